"""Fits the five types of student loan to CBO's rates for one cohort. The `student` model supplies their law."""

import functools
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import Message, Spec, toolkit
from fvframe_supplement.draft import percent
from fvframe_supplement.student_figures import StudentLoans, Students

OUTSTANDING = "outstanding/student-loans"
RISK_PREMIUM = 0.0157
"""The mean premium net of expected losses, over the four student categories of CBO Working Paper 2021-14, Table 3."""
# The values between which each setting is fitted. Cost stops falling at high incomes, so that range is taken in steps.
_PLAUSIBLE = {
    "income": (15_000.0, 60_000.0, 100_000.0, 150_000.0, 250_000.0),
    "default_probability": (0.02, 0.9),
    "prepayment_rate": (0.0, 0.3),
    "years_in_school": (0.0, 6.0),
}
_RATES = ("default_probability", "prepayment_rate")
_TOLERANCE = 2e-5
_ROUNDS = 3
_IN_CBOS_ECONOMY = "CBO values this program at its own projected Treasury rates."


def build_student_loans(
    students: Students, cohort: int, economy: Path, plugins: fvframe.Plugins, warn: Callable[[str], None]
) -> dict[str, Spec]:
    """Return a fitted spec for each type of loan, by id, such as "education/subsidized".

    `economy` is the file that holds CBO's projections and the curve "cbo".
    """
    fitter = _Fitter(plugins, warn)
    return {
        f"education/{name}": fitter.fit(fitter.draft(name, students, cohort, economy), loans)
        for name, loans in students.types.items()
    }


def build_outstanding_loans(portfolio: Path, cohort: int, economy: Path, plugins: fvframe.Plugins) -> Spec:
    """Return the spec of the student loans already made, from a file that lacks only the year and the economy."""
    tables = {
        "extends": str(portfolio),
        "program": {"cohort": cohort},
        "discount": {"economy": economy, "curve": "cbo"},
        "provenance": {"assumed": {"discount": _IN_CBOS_ECONOMY}},
    }
    return _Fitter(plugins, lambda _: None).with_derived_multiple(fvframe.load(tables, plugins=plugins))


@attrs.frozen
class _Fitter:
    plugins: fvframe.Plugins
    warn: Callable[[str], None]

    def draft(self, name: str, students: Students, cohort: int, economy: Path) -> Spec:
        """Return the spec of one type of loan with CBO's published figures, before anything is fitted."""
        loans, source = students.types[name], students.source
        tables = self.plugins.get("model", "student").federal_loans(name, cohort, loans.income_driven)
        labels = tables["provenance"]
        tables["program"] |= {"volume": loans.volume, "source": source}
        labels["published"]["program.volume"] = source
        tables["discount"] = {"economy": economy, "curve": "cbo"}
        labels["assumed"]["discount"] = _IN_CBOS_ECONOMY
        if loans.income_driven is not None:
            share = f" The {loans.income_driven:.0%} in income-driven plans is from {source}."
            labels["assumed"]["cash_flows.plan_shares"] += share
        tables["published"] = {"source": source, "fcra": percent(100 * loans.fcra)}
        if students.standing_in:
            tables["published"]["source"] += f". {students.standing_in}"

        for key, setting in (("default_rate", "lifetime_default"), ("recovery_rate", "recovery_rate")):
            if (rate := getattr(loans, key)) is not None:
                tables["published"][key] = tables["cash_flows"][setting] = percent(100 * rate)
                labels["published"][f"cash_flows.{setting}"] = source
        if loans.default_rate is not None:
            del tables["cash_flows"]["default_probability"], labels["assumed"]["cash_flows.default_probability"]
        if loans.loss_multiple is not None:
            tables["valuation"] = {"loss_multiple": loans.loss_multiple}
            labels["published"]["valuation.loss_multiple"] = source
        return fvframe.load(tables, plugins=self.plugins)

    def fit(self, spec: Spec, loans: StudentLoans) -> Spec:
        """Fit the spec to CBO's FCRA rates, and give it a loss multiple that suits its losses."""
        model: Any = spec.cash_flows
        is_parents = model.borrower == "parent"
        if loans.fixed_payment_fcra is not None and loans.default_rate is None and _fixed_plans(spec):
            # Income moves the risk of default, so the two fits take turns.
            for _ in range(0 if is_parents else _ROUNDS - 1):
                spec = self._fit_defaults(spec, loans.fixed_payment_fcra)
                spec = self._fit_fcra(spec, "income", loans.fcra)
            spec = self._fit_defaults(spec, loans.fixed_payment_fcra)
        # Few parents pay by income, so what is fitted for them is how soon they repay.
        settings = ("prepayment_rate", "years_in_school") if is_parents else ("income",)
        for name in settings:
            if abs(_fcra_rate(spec) - loans.fcra) > _TOLERANCE:
                spec = self._fit_fcra(spec, name, loans.fcra)
        if abs(_fcra_rate(spec) - loans.fcra) > 10 * _TOLERANCE:
            spec = self._anchor(spec, loans.fcra, " or ".join(settings))
        if loans.default_rate is not None:
            # A lifetime rate would force any reform's losses back to it. A chance of default does not.
            chance = percent(100 * fvframe.project(spec).flows.details["default_probability"], 5)
            note = f"To CBO's lifetime default rate of {loans.default_rate:.1%}."
            spec = self._with(spec, "cash_flows.default_probability", chance, "fitted", note)
        if loans.loss_multiple is None:
            spec = self.with_derived_multiple(spec)
        return spec

    def _with(self, spec: Spec, key: str, value: Any, kind: str, note: str) -> Spec:
        return fvframe.load(spec, set={key: value, f"provenance.{kind}": {key: note}}, plugins=self.plugins)

    def _fit_defaults(self, spec: Spec, target: float) -> Spec:
        def miss(trial: Spec) -> float:
            plans = _fixed_plans(trial)
            return sum(plan["share"] * (plan["rate"] - target) for plan in plans) / sum(plan["share"] for plan in plans)

        figure = f"CBO's FCRA rate of {target:.2%} for loans in fixed-payment plans"
        return self._fit(spec, "default_probability", miss, figure)

    def _fit_fcra(self, spec: Spec, name: str, target: float) -> Spec:
        return self._fit(spec, name, lambda trial: _fcra_rate(trial) - target, f"CBO's FCRA rate of {target:.2%}")

    def _fit(self, spec: Spec, name: str, miss_of: Callable[[Spec], float], figure: str) -> Spec:
        """Give one setting the lowest plausible value that meets a figure, or else the one that comes nearest."""

        @functools.cache
        def miss(value: float) -> float:
            model: Any = spec.cash_flows
            return miss_of(attrs.evolve(spec, cash_flows=attrs.evolve(model, **{name: value})))

        for low, high in itertools.pairwise(_PLAUSIBLE[name]):
            if miss(low) * miss(high) <= 0:
                value = toolkit.root_between(miss, low, high, 1e-6 * high)
                note = f"To {figure}. It absorbs other model error, so do not read it as a fact about borrowers."
                break
        else:
            value = min(_PLAUSIBLE[name], key=lambda value: abs(miss(value)))
            note = f"Toward {figure}, as far as is plausible."
        written = percent(100 * value, 5) if name in _RATES else float(f"{value:.5g}")
        return self._with(spec, f"cash_flows.{name}", written, "fitted", note)

    def _anchor(self, spec: Spec, fcra: float, tried: str) -> Spec:
        text = f"{spec.program.name}: no plausible {tried} gives CBO's FCRA rate, so it is anchored."
        self.warn(Message(text, "student-rate-anchored"))
        gap = percent(round(100 * (fcra - _fcra_rate(spec)), 4), 9)
        note = f"CBO's FCRA rate of {fcra:.2%}, less what the model gives."
        return self._with(spec, "anchor.other", gap, "fitted", note)

    def with_derived_multiple(self, spec: Spec) -> Spec:
        """Write the multiple into the spec, so that a reform holds it."""
        plans = [plan for plan in _fixed_plans(spec) if plan["losses"] > 0]
        if not plans:
            return spec
        losses = sum(plan["share"] * plan["losses"] for plan in plans)
        balance_years = sum(plan["share"] * plan["losses"] / plan["annual_loss_rate"] for plan in plans)
        loss_rate = losses / balance_years
        note = (
            f"1 + {RISK_PREMIUM:.2%} / {loss_rate:.2%}: the mean premium net of losses in Table 3 of CBO Working Paper "
            "2021-14, over the yearly loss rate of these loans in fixed-payment plans."
        )
        return self._with(spec, "valuation.loss_multiple", round(1 + RISK_PREMIUM / loss_rate, 2), "assumed", note)


def _fcra_rate(spec: Spec) -> float:
    return float(fvframe.project(spec).cost[0]) / spec.program.volume


def _fixed_plans(spec: Spec) -> list[dict[str, float]]:
    plans = fvframe.project(spec).flows.details["plans"].values()
    return [plan for plan in plans if not plan["income_driven"]]
