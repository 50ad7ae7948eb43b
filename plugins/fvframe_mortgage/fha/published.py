"""What the figures of the FHA paper share."""

import functools
from typing import Any

import attrs

import fvframe
from fvframe import Figure, InputError, Rate
from fvframe.toolkit import read_parameters
from fvframe_mortgage.files import DATA

PAPER = "CBO Working Paper 2014-05"
FEW_PATHS: dict[str, Any] = {"paths": 128, "set": {"cash_flows.sampling": "sobol"}}
"""For the long tables, whose tolerance is far above the error that this leaves."""

# Every simulated figure rests on the fitted intercept, or on loans that were assumed with the paper in view.
percent = functools.partial(Figure, unit="percent", evidence="conditional")
billions = functools.partial(Figure, unit="billions", evidence="conditional")


@attrs.frozen
class Published:
    """This holds the FHA paper's published figures."""

    source: str
    vintage: int
    contributions: tuple[float, ...]
    prepayments: tuple[Rate, ...]
    loss_given_default: tuple[Rate, ...]
    subsidy_rates: dict[str, dict[str, Rate]]


def read_published() -> Published:
    """Read the bundled file of the FHA paper's figures."""
    return read_parameters(None, DATA / "fha-published-2014.toml", Published)


def run(*targets: str, **options: Any) -> fvframe.Results:
    """Value bundled specs, and raise an error if any of them fails."""
    results = fvframe.run(*targets, **options)
    if results.errors:
        raise InputError(results.errors)
    return results


def stated(result: fvframe.Result) -> Any:
    """Return the published figures that a bundled spec carries."""
    return result.spec.published
