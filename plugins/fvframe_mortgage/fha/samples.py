"""The bundled cohorts as the FHA paper's two estimation samples would have recorded them (Tables 4.2 and 5.2)."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import fvframe
from fvframe.toolkit import context_of
from fvframe_mortgage.arrays import Array, origination
from fvframe_mortgage.engine import reference
from fvframe_mortgage.engine.pool import AGES
from fvframe_mortgage.fha.model import FhaModel

COHORTS = range(1992, 2010)
"""Both samples end in 2009. They start in 1990, but no bundled cohort is so early."""


@attrs.frozen(eq=False)
class Sample:
    """A sample has one value for each loan and quarter of age. It leaves out streamline refinances."""

    active: Array
    """The number of loans at the quarter's start, to some scale. The tables count loans, not dollars."""
    defaulting: Array
    year: Array
    age: Array
    hpr: Array
    current_ltv: Array
    negative_equity: Array
    mortgage_premium: Array
    credit_score: Array
    outside_downpayment: Array

    def mean_at_age(self, values: Array, age: int) -> float:
        """Return a mean over the loans of this age, up to 2009 (Table 4.2)."""
        return float(np.average(values, weights=self.active * (self.age == age) * (self.year <= 2009)))

    def share_of_defaults(self, among: Any) -> float:
        """Return a share of the loans that defaulted in 2000 to 2009 (Table 5.2)."""
        return float(np.average(among, weights=self.defaulting * (self.year >= 2000) * (self.year <= 2009)))


def sample(changes: Mapping[str, Any] | None = None) -> Sample:
    """Gather the bundled cohorts' loans into a sample, with `changes` made to each cohort's spec."""
    parts = [_of_cohort(fvframe.load(f"examples/fha-cohorts/{cohort}", set=changes or {})) for cohort in COHORTS]
    return Sample(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _of_cohort(spec: fvframe.Spec) -> dict[str, Array]:
    model, origin = spec.cash_flows, origination(spec.program.cohort)
    assert isinstance(model, FhaModel)
    inputs = model.inputs(context_of(spec, paths=1))  # to 2009, every path is the record
    pool, economy, history = inputs.pool.take(inputs.pool["streamline"] == 0), inputs.economy, inputs.outlook.history
    # A loan's dollars are its relative size times the level of house prices.
    prices = np.prod(1 + history.at("house_price_growth", np.arange(history.first, origin + 1)))
    made = spec.program.volume * pool["balance"] / pool["loan_size"] / prices
    default, prepayment, _ = reference.probabilities(pool, inputs.coefficients.equations(False), economy)
    staying = 1 - default - prepayment
    active = made[:, None, None] * np.cumprod(staying, axis=2) / staying
    columns = {
        "active": active,
        "defaulting": active * default,
        "year": (origin + AGES) // 4,
        "age": AGES,
        "hpr": economy.hpr(),
        "current_ltv": reference.current_ltv(pool, economy),
        "negative_equity": reference.negative_equity(pool, economy),
        "mortgage_premium": reference.refinance_savings(pool, economy) / 100,
        "credit_score": pool["credit_score"][:, None, None],
        "outside_downpayment": pool["outside_downpayment"][:, None, None],
    }
    return {name: np.broadcast_to(values, active.shape).ravel() for name, values in columns.items()}
