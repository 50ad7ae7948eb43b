"""Published figures of the housing-finance paper that the GSE model can be held to."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

import fvframe
from fvframe import Figure
from fvframe_mortgage.calibration.shifts import calibrate_risk_neutral
from fvframe_mortgage.gse.model import GseModel, backstop

_PAPER = "CBO Working Paper 2022-06"
TABLE_7 = {0.005: 22, 0.01: 15, 0.015: 10, 0.02: 7, 0.025: 5, 0.03: 4, 0.035: 3, 0.04: 2}
"""Basis points, by loss limit."""
_PATHS = 512
_TAIL_PATHS = 4096
"""Few paths pass the highest loss limits. With 512 in all, sampling error there is larger than the tolerance."""
_ALL = ", all shocks shifted"
_selected = functools.partial(Figure, evidence="selected")
_predicted = functools.partial(Figure, evidence="predicted")


def _example(name: str, shocks: str) -> fvframe.Spec:
    changes = {"valuation.shocks": shocks, "cash_flows.sampling": "sobol", "cash_flows.paths": _PATHS}
    return fvframe.load(f"examples/{name}", set=changes)


def guarantee() -> Iterator[Figure]:
    """Yield the paper's figures for the guarantee and the backstop, beside ours."""
    alone, together = (
        fvframe.value(_example("gse-2018-whole-book", shocks), paths=_TAIL_PATHS) for shocks in ("house-prices", "all")
    )
    chosen = (
        f"The whole book on {_TAIL_PATHS:,} Sobol paths, with house prices shifted alone: one of five readings tried."
    )
    yield from _losses(alone, "", tuple(TABLE_7), functools.partial(_selected, note=chosen))
    cause = "Footnote 14's reading, with our signs. Rates fall less, and the notes are then worth less than par too."
    yield from _losses(together, _ALL, tuple(TABLE_7), functools.partial(_predicted, note=cause))

    purchases, insured = _example("gse-2018", "all"), fvframe.load("examples/mi-2018").cash_flows
    model = purchases.cash_flows
    assert isinstance(insured, GseModel) and isinstance(model, GseModel)
    only_insured = attrs.evolve(purchases, cash_flows=attrs.evolve(model, bins=insured.bins))
    other_pool = functools.partial(_selected, note="Another pool that was tried. Its loans lose less than refinances.")
    for spec, label in ((purchases, "purchase loans only"), (only_insured, "Table 6's insured loans")):
        yield from _losses(fvframe.value(spec), f"{_ALL}, {label}", (0.01,), other_pool)

    yield from _central_path(alone, "", _selected)
    yield from _central_path(together, _ALL, _predicted)
    loadings = np.abs(model.read_var().loadings)
    for name, published, ours in (("unemployment", 0.05, loadings[1]), ("the 10-year rate", 0.14, loadings[2])):
        yield _predicted(
            name=f"Size of the shift in {name}",
            source=f"{_PAPER}, footnote 14",
            published=published,
            ours=ours,
            tolerance=0.005,
            note="The shocks' covariance is not published. Ours is refitted to data that have since been revised.",
        )


def _losses(
    result: fvframe.Result, label: str, limits: tuple[float, ...], figure: functools.partial[Figure]
) -> Iterator[Figure]:
    volume, curve = result.spec.program.volume, result.spec.discount.build(lambda _: None)
    yield figure(
        name=f"Mean risk-neutral loss{label}",
        source=f"{_PAPER}, Figure 4",
        published=-0.0041,
        ours=result.fair_value.rate,
        tolerance=0.001,
        unit="bp",
    )
    for limit in limits:
        yield figure(
            name=f"Backstop above {limit:.1%}{label}",
            source=f"{_PAPER}, Table 7",
            published=TABLE_7[limit] / 1e4,
            ours=backstop(result.fair_value.flows, limit * volume, curve).cost(curve).mean() / volume,
            tolerance=max(1, 0.2 * TABLE_7[limit]) / 1e4,
            unit="bp",
        )


def _central_path(result: fvframe.Result, label: str, figure: functools.partial[Figure]) -> Iterator[Figure]:
    economy = result.fair_value.flows.economy
    prices = np.exp(np.log(economy["House prices (start = 1)"]).mean(axis=0))
    yield figure(
        name=f"Shifted central path: house prices, a year, in years 2 to 10{label}",
        source=f"{_PAPER}, Results",
        published=-0.05,
        ours=(prices[40] / prices[4]) ** (1 / 9) - 1,
        tolerance=0.01,
        unit="percent",
    )
    yield figure(
        name=f'Shifted central path: 10-year rate in 2027, "near zero"{label}',
        source=f"{_PAPER}, Results",
        published=0,
        ours=np.median(economy["10-year Treasury rate"][:, 36:40].mean(axis=1)),
        tolerance=0.005,
        unit="percent",
        note="Our baseline's 10-year rate is assumed, and footnote 14 gives its shift no sign.",
    )


def calibration() -> Iterator[Figure]:
    """Yield the paper's figures for the risk-neutral calibration, beside ours."""
    notes, insurance = (_example(name, "house-prices") for name in ("crt-2018", "mi-2018"))
    fit = calibrate_risk_neutral(notes, insurance)
    shift = functools.partial(_selected, source=f"{_PAPER}, Results", published=-0.00325, tolerance=3e-4, unit="bp")
    yield shift(
        name="α₂, with α₁ at 0",
        ours=fit["persistent_shift"],
        note="The premiums cannot tell α₁ from 0, where CBO's estimate lies too. The notes' price then gives α₂.",
    )
    yield shift(
        name="α₂, with α₁ unrestricted",
        ours=fit["unrestricted"]["persistent_shift"],
        note="The error falls slowly to the end of α₁'s range. CBO's bins and policy terms are not published.",
    )
    gain = functools.partial(
        Figure,
        source=f"{_PAPER}, Figure 3",
        published=0,
        tolerance=0.01,
        unit="percent",
        note="CBO does not say which notes it used. Ours are those of CAS 2018-C02.",
    )
    unadjusted = fit["unadjusted_notes_gain"]
    yield gain(name="Mezzanine notes: unadjusted gain", published=0.0688, ours=unadjusted, evidence="predicted")
    alone, together = (-fvframe.value(spec).fair_value.rate for spec in (notes, _example("crt-2018", "all")))
    yield gain(name="Mezzanine notes: gain at CBO's α", ours=alone, evidence="selected")
    yield gain(name=f"Mezzanine notes: gain at CBO's α{_ALL}", ours=together, evidence="predicted")
    yield gain(
        name="Mezzanine notes: gain at our α", ours=fit["notes_gain"], tolerance=1e-4, evidence="fitted", note=""
    )
