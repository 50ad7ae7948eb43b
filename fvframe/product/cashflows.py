"""What is paid and when, and its present value."""

import functools
import operator
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fvframe.basics.errors import InputError
from fvframe.market.curves import Array, Curve

LINES = ("disbursement", "principal", "interest", "fees", "defaults", "recoveries", "claims", "other")
_lines_of = operator.attrgetter(*LINES)


def _line(amounts: ArrayLike) -> Array:
    line = np.asarray(amounts, dtype=np.float64)
    return line if line.ndim > 1 else line.reshape(1, -1)


_NONE = _line(())


@attrs.frozen(kw_only=True, eq=False)
class CashFlows:
    """These are the government's cash flows in dollars. Each line has the axes (path, period), from period 0.

    Amounts are positive and a line's name gives its direction; `other` is an outflow of either sign.
    `principal` and `interest` are what is owed, and `defaults` the part of that which is not paid. A line
    may be left out, be short or have no path axis: it is padded with zeros and shared by all paths.
    """

    disbursement: Array = attrs.field(default=_NONE, converter=_line)
    principal: Array = attrs.field(default=_NONE, converter=_line)
    interest: Array = attrs.field(default=_NONE, converter=_line)
    fees: Array = attrs.field(default=_NONE, converter=_line)
    defaults: Array = attrs.field(default=_NONE, converter=_line)
    recoveries: Array = attrs.field(default=_NONE, converter=_line)
    claims: Array = attrs.field(default=_NONE, converter=_line)
    other: Array = attrs.field(default=_NONE, converter=_line)
    periods_per_year: int = 1
    disbursement_shares: tuple[float, ...] = (1.0,)
    """The share of loans made in each year. Periods count from a loan's own disbursement."""
    disbursed_by_fiscal_year: tuple[float, ...] | None = None
    """The share of the loans disbursed in each fiscal year, from the cohort's year, if the model knows the calendar."""
    loan: "CashFlows | None" = None
    """For a guarantee, the lender's cash flows from the same loans with no guarantee."""
    guarantee_share: float = 1.0
    treasury_factors: Array | None = None
    """Discount factors by (path, period), from a model that simulates rates. They replace the curve's."""
    antithetic: bool = False
    """Whether paths 0 and 1, 2 and 3, and so on, mirror each other. The standard error depends on it."""
    independent_sets: int | None = None
    """For quasi-random paths: path n belongs to set n modulo this, and only whole sets are independent."""
    nonlinear: str | None = None
    """Why losses are not in proportion to risk, if they are not. A premium or a multiple is then refused."""
    economy: Mapping[str, Array] = attrs.field(factory=dict)
    """Simulated economic variables by label, each by (path, period), for reports."""
    details: Mapping[str, Any] = attrs.field(factory=dict)
    """What the model adds to `fcra.details`."""
    payment_periods: tuple[int, ...] | None = None
    """Where most periods are empty, as when they are days: those that a report gives a row."""

    def __attrs_post_init__(self) -> None:
        lines = _lines_of(self)
        counts = list(map(len, lines))
        paths, periods = max(counts), max([line.shape[-1] for line in lines]) or 1
        if self.treasury_factors is not None:
            paths = max(paths, len(self.treasury_factors))
        # One block for all lines: a sweep makes thousands of these, and each NumPy call counts.
        block = np.zeros((sum(counts), periods))
        row = 0
        for name, line, count in zip(LINES, lines, counts, strict=True):
            if line.ndim != 2 or count not in (1, paths):
                raise InputError(
                    f"The model's `{name}` has the shape {line.shape}, not ({paths}, periods).", code="plugin-failed"
                )
            padded = block[row : (row := row + count)]
            if line.size:
                padded[:, : line.shape[1]] = line
            padded.setflags(write=False)
            object.__setattr__(self, name, padded if count == paths else np.broadcast_to(padded, (paths, periods)))
        if not np.isfinite(block).all():
            name = next(name for name, line in zip(LINES, lines, strict=True) if not np.isfinite(line).all())
            raise InputError(f"The model's `{name}` is not finite. Check its settings for extremes.", code="not-finite")

    @property
    def paths(self) -> int:
        """This is the number of simulated paths, or 1 if nothing is simulated."""
        return len(self.other)

    @property
    def years(self) -> Array:
        """This is each period's time since disbursement."""
        return np.arange(self.other.shape[1]) / self.periods_per_year

    @property
    def losses(self) -> Array:
        """These are defaults and claims, net of recoveries."""
        return self.defaults + self.claims - self.recoveries

    @property
    def net_outflow(self) -> Array:
        """This is what the government pays less what it receives."""
        return self.disbursement - self.principal - self.interest - self.fees + self.losses + self.other

    def with_payment_periods(self) -> "CashFlows":
        """Return the same cash flows, to be reported only when something is paid and at each year's end."""
        lines = [line for flows in (self, self.loan) if flows for line in _lines_of(flows)]
        last = max(line.shape[1] for line in lines) - 1
        paid = {period for line in lines for period in np.flatnonzero(line.any(axis=0)).tolist()}
        return attrs.evolve(self, payment_periods=tuple(sorted({*paid, *range(0, last, self.periods_per_year), last})))

    def factors(self, curve: Curve, premium: float = 0.0, *, additive: bool = False) -> Array:
        """Return discount factors by (path, period), at Treasury rates plus a premium that is compounded or added.

        Loans made in a later year are discounted to that year, at the forward rates of the curve.
        """
        periods = self.other.shape[1]
        if self.treasury_factors is not None:
            return _with_premium(self.treasury_factors[:, :periods], self.years, premium, additive)
        shares = tuple(self.disbursement_shares)
        return _on_curve(curve, periods, self.periods_per_year, shares, float(premium), additive).copy()

    def cost(self, curve: Curve) -> Array:
        """Return the subsidy cost on each path, at Treasury rates."""
        return present_value(self.net_outflow, self.factors(curve))

    def components(self, curve: Curve) -> dict[str, float]:
        """Return OMB's four components of the expected cost, in dollars."""
        parts = {
            "defaults": self.losses,
            "interest": self.disbursement - self.principal - self.interest,
            "fees": -self.fees,
            "other": self.other,
        }
        factors = self.factors(curve)
        return {name: float(present_value(part, factors).mean()) + 0.0 for name, part in parts.items()}


@functools.lru_cache(maxsize=64)
def _on_curve(
    curve: Curve, periods: int, per_year: int, shares: tuple[float, ...], premium: float, additive: bool
) -> Array:
    years = np.arange(periods) / per_year
    starts = np.arange(len(shares), dtype=np.float64)[:, None]
    by_vintage = _with_premium(curve.factors(starts + years) / curve.factors(starts), years, premium, additive)
    return np.asarray((np.array(shares)[:, None] * by_vintage).sum(axis=0, keepdims=True))


def _with_premium(factors: Array, years: Array, premium: float, additive: bool) -> Array:
    if not additive:
        return np.asarray(factors * (1 + premium) ** -years)
    growth = factors ** (-1 / np.where(years > 0, years, 1))
    return np.asarray((growth + premium) ** -years)


def present_value(amounts: Array, factors: Array) -> Array:
    """Return the present value on each path, from amounts and factors by (path, period)."""
    return np.asarray(np.add.reduce(amounts * factors, axis=-1))


def mean(by_path: Array) -> float:
    """Return the mean over paths."""
    return float(by_path[0] if len(by_path) == 1 else by_path.mean())
