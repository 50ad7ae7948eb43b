"""Drafts CBO's five types of student loan for one cohort, and fits them to CBO's rates."""

import contextlib
import math
from collections.abc import Callable
from pathlib import Path

import attrs

import fvframe
from fvframe import InputError, Rate, Spec, toolkit
from fvframe_supplement.additions import fit_setting
from fvframe_supplement.draft import Draft, percent
from fvframe_supplement.student_figures import StudentLoans, Students

TEMPLATES = Path(__file__).parent / "data" / "student"
_IN_CBOS_ECONOMY = "CBO values this program at its own projected Treasury rates."
# What is fitted to CBO's FCRA rate, with its range. Few parents pay by income, so theirs is how soon they repay.
_FITTED = {"cash_flows.income": (15_000.0, 250_000.0)}
_FITTED_FOR_PARENTS = {"cash_flows.prepayment_rate": (0.0, 0.3), "cash_flows.years_in_school": (0.0, 6.0)}


def build_student_loans(
    students: Students, cohort: int, economy: Path, plugins: fvframe.Plugins, warn: Callable[[str], None]
) -> dict[str, Spec]:
    """Return a fitted spec for each type of loan, by id, such as "education/subsidized".

    `economy` is the file that holds CBO's projections and the curve "cbo".
    """
    builder = _Builder(cohort, economy, plugins, warn)
    return {f"education/{name}": builder.build(name, loans, students) for name, loans in students.types.items()}


@attrs.frozen
class _Mix:
    fixed: dict[str, Rate]
    income_driven: dict[str, Rate]


@attrs.frozen
class _Law:
    from_cohort: int
    reason: str
    capitalize: bool
    chances: dict[str, Rate]
    chances_label: str
    plans: dict[str, _Mix]


@attrs.frozen
class _Laws:
    law: tuple[_Law, ...]


@attrs.frozen
class _Builder:
    cohort: int
    economy: Path
    plugins: fvframe.Plugins
    warn: Callable[[str], None]

    def build(self, name: str, loans: StudentLoans, students: Students) -> Spec:
        draft = Draft({"extends": str(TEMPLATES / f"{name}.toml")})
        draft.tables["program"] = {"cohort": self.cohort, "source": students.source}
        draft.put("program.volume", loans.volume, "published", students.source)
        draft.put("discount", {"economy": self.economy, "curve": "cbo"}, "assumed", _IN_CBOS_ECONOMY)
        draft.tables["published"] = {"source": students.source, "fcra": percent(100 * loans.fcra)}
        if students.standing_in:
            draft.tables["published"]["source"] += f". {students.standing_in}"
        draft.put("cash_flows.dollars_of", self.cohort, "assumed", "A later cohort has that year's wages.")
        _put_law(draft, name, self.cohort, loans.income_driven, students.source)
        for key, setting in (("default_rate", "lifetime_default"), ("recovery_rate", "recovery_rate")):
            if (rate := getattr(loans, key)) is not None:
                draft.tables["published"][key] = percent(100 * rate)
                draft.put(f"cash_flows.{setting}", percent(100 * rate), "published", students.source)
        if loans.default_rate is not None:
            draft.drop("cash_flows.default_probability")
        spec = self._meet_fcra(
            draft.load(self.plugins), loans.fcra, _FITTED_FOR_PARENTS if "parent" in name else _FITTED
        )
        if loans.default_rate is None:
            return spec
        # A lifetime rate would force any reform's losses back to it. A chance of default does not.
        chance = percent(100 * fvframe.project(spec).flows.details["default_probability"], 5)
        key, note = "cash_flows.default_probability", f"To CBO's lifetime default rate of {loans.default_rate:.1%}."
        return fvframe.load(spec, set={key: chance, "provenance.fitted": {key: note}}, plugins=self.plugins)

    def _meet_fcra(self, spec: Spec, fcra: float, ranges: dict[str, tuple[float, float]]) -> Spec:
        """Each setting in turn, from where the one before stopped, so that near rates give near specs."""
        note = f"To CBO's FCRA rate of {fcra:.2%}. It takes up every error in the assumptions, so it is no estimate."
        for key, between in ranges.items():
            with contextlib.suppress(InputError):
                return fit_setting(spec, key, between, note, self.plugins)
            label = {"provenance.fitted": {key: f"Toward CBO's FCRA rate of {fcra:.2%}, as far as is plausible."}}
            ends = (fvframe.format_rate(end) if key.endswith("_rate") else end for end in between)
            at_ends = (fvframe.load(spec, set={key: end} | label, plugins=self.plugins) for end in ends)
            spec = min(at_ends, key=lambda at_end: abs(fvframe.value(at_end).fcra.rate - fcra))
        self.warn(f"{spec.program.name}: no plausible {' or '.join(ranges)} gives CBO's FCRA rate, so it is anchored.")
        left = percent(round(100 * (fcra - fvframe.value(spec).fcra.rate), 4), 9)
        label = {"anchor.other": f"CBO's FCRA rate of {fcra:.2%}, less what the model gives."}
        return fvframe.load(spec, set={"anchor.other": left, "provenance.fitted": label}, plugins=self.plugins)


def _put_law(draft: Draft, name: str, cohort: int, income_driven: float | None, source: str) -> None:
    laws = toolkit.read_parameters(None, TEMPLATES / "_law.toml", _Laws).law
    law = max((law for law in laws if law.from_cohort <= cohort), key=lambda law: law.from_cohort, default=laws[0])
    mix, reason = law.plans[name], law.reason
    shares = mix.fixed | mix.income_driven
    if income_driven is not None and mix.income_driven:
        parts = ((mix.fixed, 1 - income_driven), (mix.income_driven, income_driven))
        shares = {
            plan: whole * share / math.fsum(part.values()) for part, whole in parts for plan, share in part.items()
        }
        reason += f" The {income_driven:.0%} in income-driven plans is from {source}."
    draft.put("cash_flows.plan_shares", {plan: percent(100 * s, 4) for plan, s in shares.items()}, "assumed", reason)
    chance = percent(100 * law.chances[name])
    draft.put("cash_flows.default_probability", chance, "fitted", law.chances_label)
    draft.put("cash_flows.capitalize", law.capitalize, "published", "34 CFR 685.202, amended from 1 July 2023")
