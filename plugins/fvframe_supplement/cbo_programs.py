"""The programs that CBO projects itself, on the models written for them."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import Message, Spec, toolkit
from fvframe_supplement.cbo_figures import CboFigures, Projected
from fvframe_supplement.draft import Changes, Draft, percent
from fvframe_supplement.economy import CBO
from fvframe_supplement.student_figures import Students
from fvframe_supplement.student_loans import build_student_loans

TEMPLATES = Path(__file__).parent / "data" / "cbo"
IDS = {
    "enterprises": "enterprises/single-family-guarantees",
    "fha": "housing-and-urban-development/fha-single-family",
    "va": "veterans-affairs/home-loan-guarantees",
}
_LARGE_ANCHOR = 0.05
_PREPAYMENT_SCALES = (0.25, 4.0)
_IN_CBOS_ECONOMY = "CBO values this program at its own projected Treasury rates."


@attrs.frozen
class CboPrograms:
    """Drafts and anchors CBO's programs for one cohort. `economy` is the file that holds CBO's projections."""

    cohort: int
    economy: Path
    plugins: fvframe.Plugins
    warn: Callable[[str], None]

    def build(self, figures: CboFigures, ombs_rows: Mapping[str, Spec]) -> dict[str, Spec]:
        """Return a catalog's specs by id. `ombs_rows` has, by the same ids, the rows of OMB's that they replace."""
        specs = {}
        if given := figures.enterprises_with_rate:
            specs[IDS["enterprises"]] = self._meet(self.draft("enterprises", given.volume, given.source), given)
        if given := figures.fha:
            fha = self.with_ombs_loans(self.draft("fha", given.volume, given.source), ombs_rows.get(IDS["fha"]))
            specs[IDS["fha"]] = self._meet(fha, given)
        if figures.va and IDS["va"] in ombs_rows:
            specs[IDS["va"]] = self._meet(self._veterans(ombs_rows[IDS["va"]], figures.va), figures.va)
        elif figures.va:
            text = "CBO's figures for VA are not used: the Supplement has no row from which to take its terms."
            self.warn(Message(text, "no-terms-for-figures", program=IDS["va"]))
        if figures.student:
            specs |= self.student_loans(figures.student)
        return specs

    def student_loans(self, students: Students) -> dict[str, Spec]:
        """Return the fitted spec of each type of student loan, by id."""
        category = Changes()
        category.put("budget.category", "mandatory", "published", "OMB's Federal Credit Supplement, Table 1")
        specs = build_student_loans(students, self.cohort, self.economy, self.plugins, self.warn)
        return {id: category.apply(spec, self.plugins) for id, spec in specs.items()}

    def draft(self, template: str, volume: float, source: str) -> Spec:
        """Return the spec of "enterprises" or "fha", with the cohort's fees and no anchor."""
        draft = Draft({"extends": str(TEMPLATES / f"{template}.toml")})
        draft.tables["program"] = {"cohort": self.cohort, "source": source}
        draft.put("program.volume", volume, "published", source)
        draft.put("discount", {"economy": self.economy, "curve": CBO}, "assumed", _IN_CBOS_ECONOMY)
        spec = draft.load(self.plugins)
        # The fees are written out, so that a reader sees them and a reform can change them.
        model: Any = spec.cash_flows
        fees = model.implied_settings(toolkit.context_of(spec))
        note = fvframe.project(spec).flows.details["sources"]["fees"]
        for key in ("upfront_fee", "annual_fee"):
            draft.put(f"cash_flows.{key}", percent(100 * fees[key]), "assumed", f"The model's schedule: {note}")
        return draft.load(self.plugins)

    def with_ombs_loans(self, fha: Spec, ombs_row: Spec | None) -> Spec:
        """Give FHA's spec the average loan of OMB's row, and fit its prepayment to that row's fee component.

        The fee component is the only published sign of how long FHA's loans last.
        """
        key, changes = "cash_flows.prepayment_scale", Changes()
        target = _years_of_fees(ombs_row) if ombs_row else None
        if ombs_row and ombs_row.budget and ombs_row.budget.average_loan:
            source = f"OMB's {ombs_row.program.cohort} Federal Credit Supplement, Table 2"
            changes.put("budget.average_loan", ombs_row.budget.average_loan, "published", source)

        @functools.cache  # the root finder asks again for the two ends
        def miss(scale: float) -> float:
            return (_years_of_fees(fvframe.load(fha, set={key: scale}, plugins=self.plugins)) or 0) - (target or 0)

        if target is None or miss(_PREPAYMENT_SCALES[0]) * miss(_PREPAYMENT_SCALES[1]) > 0:
            text = "FHA's prepayment is the model's own: the Supplement has no fees to which it can be fitted."
            self.warn(Message(text, "prepayment-not-fitted", program=IDS["fha"], key=key))
        else:
            scale = round(toolkit.root_between(miss, *_PREPAYMENT_SCALES, tolerance=1e-3), 2)
            note = f"To OMB's fee component for the same loans, which is worth {target:.2f} years of the annual fee."
            changes.put(key, scale, "fitted", note)
        return changes.apply(fha, self.plugins)

    def anchor(self, spec: Spec) -> Spec:
        """Return the spec anchored to each rate in its `[published]` table.

        CBO gives no components, so the remainder goes under "all other". With only one of the two rates published,
        the cost of market risk stays the model's own.
        """
        published = spec.published
        if published is None or (published.fcra is None and published.fair_value is None):
            return spec
        result, changes = fvframe.value(spec), Changes()
        if published.fcra is not None:
            basis, rate, gap = "FCRA", published.fcra, published.fcra - result.fcra.rate
        else:
            basis, rate = "fair-value", published.fair_value or 0
            gap = rate - result.fair_value.rate
        other = gap + (spec.anchor.other if spec.anchor else 0)
        if abs(other) > _LARGE_ANCHOR:
            text = (
                f"{spec.program.name}: the published {basis} rate of {rate:.2%} is {100 * abs(other):.1f} points "
                "from the model's. Check that it is a rate, and of the same year."
            )
            self.warn(Message(text, "large-anchor", program=spec.program.identity, key="anchor.other"))
        if remainder := round(100 * other, 6):
            note = f"The published {basis} rate of {rate:.2%}, less what the model gives."
            changes.put("anchor.other", percent(remainder, 9), "fitted", note)
        if published.fcra is not None and published.fair_value is not None:
            risk = published.fair_value - result.fair_value.rate - gap + (spec.anchor.market_risk if spec.anchor else 0)
            note = f"The published fair-value rate of {published.fair_value:.2%}, less what the model gives."
            changes.put("anchor.market_risk", percent(round(100 * risk, 6), 9), "fitted", note)
        return changes.apply(spec, self.plugins)

    def _meet(self, spec: Spec, given: Projected) -> Spec:
        rates = {"fcra": given.fcra, "fair_value": given.fair_value}
        published = {f"published.{basis}": percent(100 * rate) for basis, rate in rates.items() if rate is not None}
        if not published:
            return spec
        published["published.source"] = given.source
        return self.anchor(fvframe.load(attrs.evolve(spec, published=None), set=published, plugins=self.plugins))

    def _veterans(self, ombs_row: Spec, given: Projected) -> Spec:
        changes = {
            "program.name": "VA home loan guarantees",
            "program.volume": given.volume,
            "program.source": f"{given.source}; the terms are from {ombs_row.program.source}",
            "program.notes": "OMB's terms and discount rates, with CBO's volume and FCRA rate.",
            "provenance.published": {"program.volume": given.source},
        }
        return fvframe.load(ombs_row, set=changes, plugins=self.plugins)


def _years_of_fees(spec: Spec) -> float | None:
    """Return the present value of the annual fees, over one year's fee on the whole volume."""
    terms: Any = spec.cash_flows
    if not terms.annual_fee:
        return None
    fees = -fvframe.value(spec).fcra.components["fees"]
    return float((fees - terms.upfront_fee) / terms.annual_fee)
