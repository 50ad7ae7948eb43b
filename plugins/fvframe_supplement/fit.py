"""Fits what OMB does not publish, prepayment and the timing of defaults, then anchors what is left."""

import contextlib
import itertools
import math
from typing import Any

import attrs
import numpy as np

import fvframe
from fvframe import CashFlows, InputError, toolkit
from fvframe_supplement.characteristics import COMPONENTS
from fvframe_supplement.discount_rates import NEAR_ZERO
from fvframe_supplement.draft import Draft, percent
from fvframe_supplement.fees import Annuity, read_fees
from fvframe_supplement.outline import Entry
from fvframe_supplement.rules import Rule

Point = tuple[int, int, int]


@attrs.frozen
class _Axis:
    """A fitted setting. It moves in whole steps, so that a spec is readable and the same on every machine."""

    key: str
    step: float
    lowest: int
    highest: int
    cost: float
    """The miss, in percentage points, that one step from the starting point must be worth."""


AXES = (
    _Axis("prepayment_rate", 0.01, 0, 30, 0.01),
    _Axis("default_trend", 0.05, -10, 5, 0.01),
    # OMB counts defaults as payments fall due, over decades on a long loan, and its recoveries follow those.
    _Axis("recovery_lag", 1.0, 0, 25, 0.02),
)
# Direct loans are made near Treasury rates, so few are refinanced. A higher fit would only be making up for a
# term that OMB does not print.
_MOST_PREPAID_DIRECT = 10
_CURVE_ERROR = 0.0015  # about the typical miss of a Treasury-rate loan from the fitted discount rates
_FAR_OFF, _FAR_OFF_AT_BOUND = 1.0, 0.25  # points of the default component
_PRINTED = 0.01  # points; the last digit of a component
_MOST_RECOVERED = 3.0  # the bound of `recovery_rate`


@attrs.frozen
class Fitted:
    """A finished spec, and how well its terms explain OMB's rate."""

    spec: fvframe.Spec
    unfitted_rate: float
    """The FCRA rate that the terms give with nothing fitted."""
    at_bound: bool


def fit_spec(draft: Draft, row: Entry, rules: dict[str, Rule], plugins: fvframe.Plugins) -> Fitted:
    """Finish a draft with its fees, its fitted settings and its anchor."""
    fit = _Fit(draft.load(plugins), row, rules)
    usual = rules["usual_prepayment"]
    point = start = (round((usual.usual_prepayment or 0) / AXES[0].step), 0, 0)
    if "fit" not in rules or rules["fit"].fit:
        point = fit.best(start)
        if (needed := fit.default_rate_needed(point)) is not None:
            fit = _Fit(fit.spec, row, rules, needed)
            point = fit.best(start)
    for axis, steps in zip(AXES, point, strict=True):
        value = steps if axis.key == "recovery_lag" else percent(100 * steps * axis.step)
        if axis.key == "prepayment_rate" and steps == start[0]:
            draft.put("cash_flows.prepayment_rate", value, *usual.label)
        elif steps or axis.key == "prepayment_rate":
            draft.put(f"cash_flows.{axis.key}", value, "fitted", "To OMB's subsidy components.")
    fit.fees.put(draft, fit.annuity(point), row.place, rules)
    _put_defaults(draft, fit, point, row)
    if fit.spec.program.kind == "guarantee" and "guarantee_position" in rules:
        _put_position(draft, fit, rules, plugins)
    _anchor(draft, draft.load(plugins))
    return Fitted(draft.load(plugins), sum(fit.components((0, 0, 0)).values()) / 100, fit.is_at_bound(point))


class _Fit:
    """The search for one program's prepayment rate, default trend and recovery lag. A point gives their steps."""

    def __init__(self, spec: fvframe.Spec, row: Entry, rules: dict[str, Rule], default_rate: float | None = None):
        self.spec, self._row, self._rules = spec, row, rules
        self.terms: Any = spec.cash_flows
        self._published = {key: row.figure(key) or 0 for key in COMPONENTS}
        # A few rows print these two as negative.
        self.printed_default_rate = abs(row.figure("default_rate") or 0) / 100
        self.default_rate = self.printed_default_rate if default_rate is None else default_rate
        self.recovered = abs(row.figure("recovery_rate") or 0) / 100
        self.most_prepaid = _MOST_PREPAID_DIRECT if spec.program.kind == "direct" else AXES[0].highest
        maturity: float = getattr(self.terms, "maturity", 0)
        self.longest_lag = min(max(round(maturity), 5), AXES[2].highest)
        self._misses: dict[Point, float] = {}
        self._projected: dict[Point, tuple[fvframe.Case, float]] = {}
        longest = shortest = self.annuity((0, 0, 0))
        with contextlib.suppress(InputError):
            shortest = self.annuity((self.most_prepaid, 0, 0))
        self.fees = read_fees(row, shortest, longest, rules)
        # A miss that the discount rates' own error could cause says nothing of prepayment. Nor does any miss on a
        # loan at the discount rate, which is worth par whenever it is repaid.
        at_par = abs(self._published["interest"]) <= NEAR_ZERO
        self._excused = math.inf if at_par else 100 * _CURVE_ERROR * longest.present_value

    def project(self, point: Point) -> tuple[fvframe.Case, float]:
        """Return the cash flows with a yearly fee of 1 and full recoveries, and the recovery rate that gives OMB's."""
        if point not in self._projected:
            settings = {axis.key: steps * axis.step for axis, steps in zip(AXES, point, strict=True)}
            settings |= {"lifetime_default": self.default_rate, "recovery_rate": 1.0, "annual_fee": 1.0}
            case = fvframe.project(attrs.evolve(self.spec, cash_flows=attrs.evolve(self.terms, **settings)))
            gross, whole = (case.flows.defaults + case.flows.claims).sum(), case.flows.recoveries.sum()
            self._projected[point] = case, min(self.recovered * gross / whole, _MOST_RECOVERED) if whole else 0.0
        return self._projected[point]

    def annuity(self, point: Point) -> Annuity:
        """Return what a yearly fee of 1 comes to."""
        case = self.project(point)[0]
        fees = np.maximum(case.flows.fees / case.program.volume, 1e-12)  # every borrower may default at once
        return Annuity(float((fees * case.flows.factors(case.curve)).sum()), float(fees.sum()))

    def components(self, point: Point) -> dict[str, float]:
        """Return the four subsidy components, in percentage points."""
        case, recovery_rate = self.project(point)
        flows: CashFlows = case.flows
        dollars = flows.components(case.curve)
        dollars["defaults"] += (1 - recovery_rate) * float((flows.recoveries * flows.factors(case.curve)).sum())
        points = {key: 100 * amount / case.program.volume for key, amount in dollars.items()}
        return points | {"fees": -100 * self.fees.present_value(self.annuity(point))}

    def is_at_bound(self, point: Point) -> bool:
        """Say whether any fitted setting is at the end of its range."""
        ends = ((self.most_prepaid,), (AXES[1].lowest, AXES[1].highest), (self.longest_lag,))
        return any(steps in end for steps, end in zip(point, ends, strict=True))

    def default_rate_needed(self, point: Point) -> float | None:
        """Return the default rate that gives OMB's component, if the printed one is blank or plainly does not."""
        published, ours = self._published["defaults"], self.components(point)["defaults"]
        far_off = _FAR_OFF_AT_BOUND if self.is_at_bound(point) else max(_FAR_OFF, published / 4)
        # Where nearly all is recovered, the component is a small difference that no default rate explains.
        if published <= 0 or self.recovered > 0.8 or abs(published - ours) < far_off:
            return None
        probe = _Fit(self.spec, self._row, self._rules, 0.01)
        point = (point[0], 0, 0)
        needed = 0.01 * published / max(probe.components(point)["defaults"], 1e-9)
        return round(needed, 4) if needed < 1 else None

    def recovery_rate_needed(self, point: Point) -> float | None:
        """Return the recovery rate that gives OMB's default component, if the printed one misses it by over a tenth.

        An anchor could make up the miss, but it would not follow a change in the guaranteed share.
        """
        published = self._published["defaults"]
        gap = published - self.components(point)["defaults"]
        if published <= 0 or abs(gap) <= max(published / 10, _PRINTED):
            return None
        case, recovery_rate = self.project(point)
        whole = 100 * float((case.flows.recoveries * case.flows.factors(case.curve)).sum()) / case.program.volume
        return min(max(recovery_rate - gap / whole, 0), _MOST_RECOVERED)

    def _miss(self, point: Point) -> float:
        if point[0] > self.most_prepaid or point[2] > self.longest_lag:
            return math.inf
        if point not in self._misses:
            try:
                gap = {key: self._published[key] - ours for key, ours in self.components(point).items()}
            except InputError:  # too few loans are left to default as much as OMB says
                self._misses[point] = math.inf
            else:
                # OMB books the effect of prepayment on a direct loan under "all other", and we under interest.
                interest = max(abs(gap["interest"] + gap["other"]) - self._excused, 0)
                self._misses[point] = math.hypot(gap["defaults"], gap["fees"], interest)
        return self._misses[point]

    def best(self, start: Point) -> Point:
        """Return the best point of a pattern search, which takes long strides first and then single steps."""

        def loss(point: Point) -> float:
            moved = sum(axis.cost * abs(at - first) for axis, at, first in zip(AXES, point, start, strict=True))
            return round(self._miss(point) + moved, 9)

        free = [0, *([1] if self.default_rate else []), *([2] if self.default_rate and self.recovered else [])]
        best = min(start, (0, 0, 0), key=loss)
        for stride in (4, 2, 1):
            while True:
                near = [_moved(best, index, sign * stride) for index, sign in itertools.product(free, (1, -1))]
                found = min(best, *near, key=loss)
                if found == best:
                    break
                best = found
        return best


def _moved(point: Point, index: int, by: int) -> Point:
    moved = list(point)
    moved[index] = min(max(point[index] + by, AXES[index].lowest), AXES[index].highest)
    return moved[0], moved[1], moved[2]


def _put_defaults(draft: Draft, fit: _Fit, point: Point, row: Entry) -> None:
    case, recovery_rate = fit.project(point)
    flows, terms = case.flows, fit.terms
    if not fit.default_rate:
        return
    refitted = f"To OMB's default component, which its default rate of {100 * fit.printed_default_rate:g}% cannot give."
    is_printed = fit.default_rate == fit.printed_default_rate
    if flows.loan is None:
        misprinted = (row.figure("default_rate") or 0) < 0
        label = ("assumed", f"{row.place}, without its minus sign.") if misprinted else ("published", row.place)
        draft.put(
            "cash_flows.lifetime_default",
            percent(100 * fit.default_rate),
            *(label if is_printed else ("fitted", refitted)),
        )
    else:
        # OMB's rate is of claims. As a rate of borrowers, it lets a changed guarantee share change the claims.
        exposure = case.program.volume * flows.guarantee_share * (1 + terms.interest_rate)
        note = f"To OMB's lifetime default rate of {100 * fit.default_rate:g}%." if is_printed else refitted
        draft.put("cash_flows.annual_default_rate", percent(100 * flows.claims[0, 1] / exposure, 5), "fitted", note)
    if recovery_rate:
        note = f"To OMB's recovery rate of {100 * fit.recovered:g}%, which is of defaults and not of balances."
        if flows.loan is not None and (needed := fit.recovery_rate_needed(point)) is not None:
            recovery_rate = needed
            note = f"To OMB's default component, which its recovery rate of {100 * fit.recovered:g}% does not give."
        draft.put("cash_flows.recovery_rate", percent(100 * recovery_rate, 5), "fitted", note)


def _put_position(draft: Draft, fit: _Fit, rules: dict[str, Rule], plugins: fvframe.Plugins) -> None:
    """Write the guarantee's position, and refit recoveries if it takes the first loss.

    Such a guarantee recovers only after the lender is whole, so the loans must recover more than OMB's rate.
    """
    position = rules["guarantee_position"]
    draft.put("cash_flows.guarantee_position", position.guarantee_position, *position.label)
    if position.guarantee_position != "first-loss" or not fit.default_rate:
        return
    if spread := rules.get("loss_dispersion"):
        draft.put("cash_flows.loss_dispersion", percent(100 * (spread.loss_dispersion or 0)), *spread.label)
    spec = draft.load(plugins)
    terms: Any = spec.cash_flows

    def excess(recovery_rate: float) -> float:
        flows = fvframe.project(attrs.evolve(spec, cash_flows=attrs.evolve(terms, recovery_rate=recovery_rate))).flows
        return float(flows.recoveries.sum() / flows.claims.sum() - fit.recovered)

    found = toolkit.root_between(excess, 0, _MOST_RECOVERED, 1e-9) if excess(_MOST_RECOVERED) > 0 else _MOST_RECOVERED
    note = f"To OMB's recovery rate of {100 * fit.recovered:g}%, which is of the government's claims alone."
    draft.put("cash_flows.recovery_rate", percent(100 * found, 5), "fitted", note)


def _anchor(draft: Draft, spec: fvframe.Spec) -> None:
    case = fvframe.project(spec)
    ours = case.flows.components(case.curve)
    left = {key: (getattr(spec.published, key) or 0) - ours[key] / spec.program.volume for key in COMPONENTS}
    # OMB's components do not quite sum to its rate. "All other" takes the difference.
    left["other"] += getattr(spec.published, "fcra", 0) - sum(getattr(spec.published, key) or 0 for key in COMPONENTS)
    anchor = {key: percent(round(100 * rate, 4), 9) for key, rate in left.items()}
    draft.put("anchor", anchor, "fitted", "OMB's subsidy components, less what the terms give.")
