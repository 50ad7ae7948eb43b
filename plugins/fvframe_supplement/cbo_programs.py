"""The programs that CBO projects itself, on the models written for them."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import Spec, toolkit
from fvframe_supplement.cbo_figures import CboFigures, Projected
from fvframe_supplement.draft import Draft, percent
from fvframe_supplement.economy import CBO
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
    """`economy` is the file that holds CBO's projections."""

    figures: CboFigures
    economy: Path
    plugins: fvframe.Plugins
    warn: Callable[[str], None]

    def build(self, ombs: Mapping[str, Spec]) -> dict[str, Spec]:
        """By id. `ombs` has, by the same ids, the rows of OMB's that these programs replace."""
        figures, specs, ombs_va = self.figures, {}, ombs.get(IDS["va"])
        if figures.enterprises:
            enterprises = self._mortgages("enterprises", self._with_reported_rate(figures.enterprises))
            specs[IDS["enterprises"]] = self._anchor(enterprises)
        if figures.fha:
            specs[IDS["fha"]] = self._anchor(self._with_ombs_life(self._mortgages("fha", figures.fha), ombs))
        if figures.va and ombs_va:
            specs[IDS["va"]] = self._veterans(ombs_va, figures.va)
        elif figures.va:
            self.warn("CBO's figures for VA are not used: the Supplement has no row from which to take its terms.")
        if figures.student:
            specs |= build_student_loans(figures.student, figures.vintage, self.economy, self.plugins, self.warn)
        return specs

    def _with_reported_rate(self, given: Projected) -> Projected:
        reported = (self.figures.report or {}).get("enterprises")
        if given.fcra is not None or reported is None or reported.fcra is None:
            return given
        return attrs.evolve(given, fcra=reported.fcra / given.volume, source=f"{given.source}; {reported.source}")

    def _draft(self, template: str, volume: float, fcra: float | None, source: str) -> Draft:
        draft = Draft({"extends": str(TEMPLATES / f"{template}.toml")})
        draft.tables["program"] = {"cohort": self.figures.vintage, "source": source}
        draft.put("program.volume", volume, "published", source)
        draft.put("discount", {"economy": self.economy, "curve": CBO}, "assumed", _IN_CBOS_ECONOMY)
        if fcra is not None:
            draft.tables["published"] = {"source": source, "fcra": percent(100 * fcra)}
        return draft

    def _mortgages(self, template: str, given: Projected) -> Spec:
        draft = self._draft(template, given.volume, given.fcra, given.source)
        spec = draft.load(self.plugins)
        # Written out, so that a reader sees them and a reform can change them.
        model: Any = spec.cash_flows
        fees = model.implied_settings(toolkit.context_of(spec))
        note = fvframe.project(spec).flows.details["sources"]["fees"]
        for key in ("upfront_fee", "annual_fee"):
            draft.put(f"cash_flows.{key}", percent(100 * fees[key]), "assumed", f"The model's schedule: {note}")
        return draft.load(self.plugins)

    def _with_ombs_life(self, spec: Spec, ombs: Mapping[str, Spec]) -> Spec:
        """FHA's prepayment is fitted to OMB's fee component, the only published sign of how long its loans last."""
        key, row = "cash_flows.prepayment_scale", ombs.get(IDS["fha"])
        target = _years_of_fees(row) if row else None

        @functools.cache  # the root finder asks again for the two ends
        def miss(scale: float) -> float:
            return (_years_of_fees(fvframe.load(spec, set={key: scale}, plugins=self.plugins)) or 0) - (target or 0)

        if target is None or miss(_PREPAYMENT_SCALES[0]) * miss(_PREPAYMENT_SCALES[1]) > 0:
            self.warn("FHA's prepayment is the model's own: the Supplement has no fees to which it can be fitted.")
            return spec
        scale = round(toolkit.root_between(miss, *_PREPAYMENT_SCALES, tolerance=1e-3), 2)
        note = f"To OMB's fee component for the same loans, which is worth {target:.2f} years of the annual fee."
        return fvframe.load(spec, set={key: scale, "provenance.fitted": {key: note}}, plugins=self.plugins)

    def _veterans(self, ombs: Spec, given: Projected) -> Spec:
        published = {"source": given.source} | ({} if given.fcra is None else {"fcra": percent(100 * given.fcra)})
        changes = {
            "program.name": "VA home loan guarantees",
            "program.volume": given.volume,
            "program.source": f"{given.source}; the terms are from {ombs.program.source}",
            "program.notes": "OMB's terms and discount rates, with CBO's volume and FCRA rate.",
            "provenance.published": {"program.volume": given.source},
        }
        if given.fcra is None:
            return fvframe.load(ombs, set=changes, plugins=self.plugins)
        changes |= {f"published.{key}": value for key, value in published.items()}
        return self._anchor(fvframe.load(attrs.evolve(ombs, published=None), set=changes, plugins=self.plugins))

    def _anchor(self, spec: Spec) -> Spec:
        """CBO gives no components, so what is left of its rate goes under "all other"."""
        if spec.published is None or spec.published.fcra is None:
            return spec
        left = spec.published.fcra - fvframe.value(spec).fcra.rate + (spec.anchor.other if spec.anchor else 0)
        if abs(left) > _LARGE_ANCHOR:
            self.warn(
                f"{spec.program.name}: CBO's FCRA rate of {spec.published.fcra:.2%} is {100 * abs(left):.1f} points "
                "from the model's. Check that it is a rate, and of the same year."
            )
        note = f"CBO's FCRA rate of {spec.published.fcra:.2%}, less what the model gives."
        changes = {"anchor.other": percent(round(100 * left, 4), 9), "provenance.fitted": {"anchor.other": note}}
        return fvframe.load(spec, set=changes, plugins=self.plugins)


def _years_of_fees(spec: Spec) -> float | None:
    """The present value of the annual fees, over one year's fee on the whole volume."""
    terms: Any = spec.cash_flows
    fees = -fvframe.value(spec).fcra.components["fees"]
    return float((fees - terms.upfront_fee) / terms.annual_fee) if terms.annual_fee else None
