"""Builds each spec of a baseline: its terms, then CBO's figures, then the recipe's inputs, and last its anchor."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import InputError, Spec
from fvframe_supplement.baseline import programs, tables
from fvframe_supplement.baseline.recipe import Recipe, baseline_name, common_inputs
from fvframe_supplement.baseline.tables import Projection
from fvframe_supplement.cbo_programs import IDS, CboPrograms
from fvframe_supplement.draft import Changes
from fvframe_supplement.projections import read_price_index
from fvframe_supplement.student_figures import StudentLoans, Students
from fvframe_supplement.student_loans import OUTSTANDING, build_outstanding_loans


@attrs.frozen(slots=False)
class Builder:
    """Everything that a baseline's specs are made from. `path` is the recipe's file."""

    plan: Recipe
    path: Path
    catalog: Mapping[str, Spec]
    projected: Mapping[str, Projection]
    accounts: tables.Accounts | None
    projections: Path
    cbo: CboPrograms

    @property
    def catalog_year(self) -> int:
        """The budget year of the catalog that gives the terms."""
        return next(iter(self.catalog.values())).program.cohort

    @functools.cached_property
    def prices(self) -> dict[int, float]:
        """CBO's GDP price index, by year."""
        prices, years = read_price_index(self.projections), (self.catalog_year, self.plan.years[0], self.plan.years[-1])
        if absent := [year for year in years if year not in prices]:
            message = f"The GDP price index has no value for {absent[0]}. Name this baseline's projections."
            raise InputError(message, file=self.projections, code="wrong-year")
        return prices

    def build(self, id: str) -> Spec:
        """Return the finished spec of one program, without its dated law."""
        plugins = self.cbo.plugins
        if id == OUTSTANDING and (portfolio := self.plan.outstanding_student_loans):
            return build_outstanding_loans(portfolio, self.plan.vintage, self.cbo.economy, plugins)
        if id in self.projected:
            spec = self._with_cbos_figures(id)
        else:
            spec = self._from_catalog(id)
            spec = programs.carried_forward(spec, self.catalog_year, self.plan.years, self.prices).apply(spec, plugins)
        inputs = Changes()
        for item in (*common_inputs(), *self.plan.input):
            if item.applies_to(id):
                for key, value in item.set.items():
                    inputs.put(key, value, *item.label)
        try:
            spec = inputs.apply(spec, plugins)
        except InputError as error:
            raise self._of_recipe(error, f"input for {id}") from None
        if id in IDS.values():
            spec = programs.growing_with_house_prices(spec, self.catalog_year, self.plan.years).apply(spec, plugins)
        if id in self.projected or inputs.values:
            return self.cbo.anchor(spec)
        return spec

    def with_law(self, id: str, spec: Spec, written: dict[str, Any]) -> dict[str, Any]:
        """Return the tables of a spec's file, with the recipe's dated sections."""
        # The steps by which the spec was made are no reforms of it.
        written = {name: table for name, table in written.items() if name != "history"}
        sections = list((self.plan.law or {}).get(id, ()))
        if not sections:
            return written
        discount = written["discount"] | {"economy": str(spec.discount.economy)}
        try:
            fvframe.load(written | {"discount": discount, "section": sections}, plugins=self.cbo.plugins)
            for section in sections:
                fvframe.load(spec, set=section.get("set"), plugins=self.cbo.plugins)
        except InputError as error:
            raise self._of_recipe(error, f"law.{id}") from None
        return written | {"section": sections}

    def _of_recipe(self, error: InputError, place: str) -> InputError:
        return InputError(attrs.evolve(f, key=f"{place}: {f.key}", file=str(self.path)) for f in error.faults)

    def _with_cbos_figures(self, id: str) -> Spec:
        plan, projection, plugins = self.plan, self.projected[id], self.cbo.plugins
        is_student_loan = id.startswith("education/")
        source = plan.name if is_student_loan else baseline_name(plan.mortgages or plan.baseline)
        spec = self._student_loans(id, source) if is_student_loan else self._mortgages(id, source)
        spec = programs.as_projected(projection, plan.years, source).apply(spec, plugins)
        if self.accounts and (account := (plan.accounts or {}).get(id)):
            category = (spec.budget and spec.budget.category) or "discretionary"
            dollars = self.accounts.budget_authority(account.strip().lower(), category)
            source = f"account {account} in {plan.name}"
            volumes = programs.volumes_through(projection, plan.years)
            spec = programs.from_account(spec, dollars, volumes, source).apply(spec, plugins)
            source = f"{plan.name}: account {account}, over the volume"
        return programs.with_first_rates_published(spec, source, plugins)

    def _student_loans(self, id: str, source: str) -> Spec:
        year, projection = self.plan.vintage, self.projected[id]
        share = projection.income_driven_shares.get(year)
        loans = StudentLoans(
            volume=projection.volumes[year],
            fcra=projection.fcra_rates[year],
            income_driven=share,
            fixed_payment_fcra=projection.fixed_payment_rates.get(year),
        )
        students = Students(source=source, types={id.removeprefix("education/"): loans})
        spec = self.cbo.student_loans(students)[id]
        notes = "The borrowers are simulated from assumed distributions. Both rates are anchored to CBO's."
        return attrs.evolve(spec, program=attrs.evolve(spec.program, notes=notes))

    def _mortgages(self, id: str, source: str) -> Spec:
        volume = self.projected[id].volumes[self.plan.vintage]
        replaced = (spec for spec in self.catalog.values() if spec.program.identity == id and spec.program.successors)
        ombs_row = next(replaced, None)
        if id == IDS["enterprises"]:
            return self.cbo.draft("enterprises", volume, source)
        if id == IDS["fha"]:
            return self.cbo.with_ombs_loans(self.cbo.draft("fha", volume, source), ombs_row)
        spec = self._from_catalog(id)
        terms = (ombs_row or spec).program.source
        return attrs.evolve(spec, program=attrs.evolve(spec.program, source=f"{source}; the terms are from {terms}"))

    def _from_catalog(self, id: str) -> Spec:
        if id not in self.catalog:
            message = f"The catalog lacks {id}, whose terms are needed. Name one that was imported with --cbo."
            raise InputError(message, key="catalog", file=self.path, code="unknown-name")
        return programs.in_economy(self.catalog[id], self.plan.vintage, self.cbo.economy)
