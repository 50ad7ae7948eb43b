"""Makes a folder of specs from a recipe, CBO's tables and a catalog."""

import functools
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import attrs
import tomli_w

import fvframe
from fvframe import InputError, Spec
from fvframe_supplement import economy, writing
from fvframe_supplement.about import Note
from fvframe_supplement.baseline import programs, tables
from fvframe_supplement.baseline.recipe import Recipe, baseline_name, common_inputs
from fvframe_supplement.baseline.tables import Projection
from fvframe_supplement.cbo_programs import IDS, CboPrograms
from fvframe_supplement.draft import Changes
from fvframe_supplement.identities import is_proposal
from fvframe_supplement.projections import read_price_index
from fvframe_supplement.student_figures import StudentLoans, Students
from fvframe_supplement.student_loans import OUTSTANDING, build_outstanding_loans

Named = str | os.PathLike[str]


@attrs.frozen(kw_only=True)
class ImportedBaseline:
    """What an import of a baseline did."""

    name: str
    years: range
    projected: tuple[str, ...]
    """The ids of the programs that have CBO's figures."""
    carried: tuple[str, ...]
    """The ids of the programs that are carried forward from the catalog."""
    kept: tuple[Path, ...]
    removed: tuple[Path, ...]
    warnings: tuple[str, ...]


def import_baseline(
    recipe: Named,
    *,
    output: Named,
    projections: Named,
    mortgages: Named | None = None,
    student_loans: Named | None = None,
    accounts: Named | None = None,
    only: Iterable[str] = (),
    force: bool = False,
    progress: Callable[[int, int, str], None] | None = None,
) -> ImportedBaseline:
    """Write a ten-year baseline from its recipe and CBO's tables.

    `projections` is CBO's file of economic projections. `mortgages` and `student_loans` are its tables of volumes and
    rates, and `accounts` is its spending by budget account. `only` has patterns for the ids to write again in an
    existing baseline. `force` overwrites edited files.
    """
    folder, path, patterns = Path(output), Path(recipe), [only] if isinstance(only, str) else list(only)
    writing.check_folder(folder)
    if patterns and not (folder / writing.ABOUT_FILE).is_file():
        raise InputError("This folder holds no baseline yet. Make the whole of it, without --only.", file=folder)
    plan = fvframe.read_settings(path, Recipe)
    projected = _read_tables(plan, mortgages, student_loans)
    if bool(plan.accounts) != bool(accounts):
        raise InputError("This table and --accounts go together. Give both, or neither.", key="accounts", file=path)
    by_account = tables.read_accounts(Path(accounts), plan.years) if accounts else None
    catalog = _read_catalog(plan, path)
    carried = [id for id, spec in catalog.items() if plan.other_programs and id not in projected and _goes_on(spec)]
    _check_names(plan, projected, carried, path)
    outstanding = [OUTSTANDING] if plan.outstanding_student_loans else []
    chosen = _choose([*projected, *carried, *outstanding], patterns)

    warnings: list[str] = []
    curves = economy.cbo_economy(plan.vintage, Path(projections), plan.projections, warnings.append)
    curves["curves"] |= _catalogs_curves(catalog)
    final = folder / economy.FILE
    files: dict[Path, dict[str, Any]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        # The specs are fitted in a copy of the economy, so that nothing reaches the folder until all of them are made.
        draft = final.resolve()
        if not patterns and not writing.is_kept(final, force):
            draft = Path(scratch, economy.FILE).resolve()
            draft.write_text(tomli_w.dumps(curves), "utf-8")
        cbo = CboPrograms(plan.vintage, draft, fvframe.load_plugins(), warnings.append)
        builder = _Builder(plan, path, catalog, projected, by_account, Path(projections), cbo)
        for done, id in enumerate(chosen):
            if progress:
                progress(done, len(chosen), id)
            file = folder / f"{id}.toml"
            spec = builder.build(id)
            files[file] = builder.with_law(id, spec, writing.tables_of(spec, file, draft, final))
    if not patterns:
        files |= {final: curves, folder / writing.ABOUT_FILE: _about(plan, carried, builder.catalog_year)}
    written = writing.write_all(folder, files, plan.vintage, force, is_whole=not patterns)
    return ImportedBaseline(
        name=plan.name,
        years=plan.years,
        projected=tuple(id for id in chosen if id in projected),
        carried=tuple(id for id in chosen if id in carried),
        kept=written.kept,
        removed=written.removed,
        warnings=tuple(warnings),
    )


def _read_tables(plan: Recipe, mortgages: Named | None, student_loans: Named | None) -> dict[str, Projection]:
    if not mortgages and not student_loans:
        raise fvframe.UsageError("Name CBO's tables with --mortgages, --student-loans or both.")
    projected: dict[str, Projection] = {}
    if mortgages:
        projected |= tables.read_mortgages(Path(mortgages), plan.mortgages or plan.baseline, plan.years)
    if student_loans:
        projected |= tables.read_student_loans(Path(student_loans), plan.baseline, plan.years)
    return projected


def _read_catalog(plan: Recipe, path: Path) -> dict[str, Spec]:
    beside = path.parent / plan.catalog
    try:
        results = fvframe.run(beside if beside.is_dir() else plan.catalog)
    except fvframe.UsageError as error:
        message = f'"{plan.catalog}": {error.faults[0].message}'
        raise InputError(message, key="catalog", file=path, code="unknown-name") from None
    if results.errors:
        raise InputError(results.errors)
    specs = {result.id: result.spec for result in results.programs}
    if len({spec.program.cohort for spec in specs.values()}) != 1 or any(_is_dated(spec) for spec in specs.values()):
        raise InputError("Name the catalog of one budget year, such as fy2026.", key="catalog", file=path)
    return specs


def _is_dated(spec: Spec) -> bool:
    return bool(spec.budget and (spec.budget.volumes or spec.budget.volume_growth))


def _goes_on(spec: Spec) -> bool:
    """A row that another spec has replaced is no part of a baseline, and nor is a proposal."""
    return not spec.program.successors and not is_proposal(spec.program.name)


def _check_names(plan: Recipe, projected: Mapping[str, Projection], carried: list[str], path: Path) -> None:
    """Refuse a part of the recipe that would reach no program."""
    ids = [*projected, *carried]
    unknown = [f"accounts.{id}" for id in plan.accounts or () if id not in projected]
    unknown += [f"law.{id}" for id in plan.law or () if id not in ids]
    named = {"input": [item.programs for item in plan.input], "notes": [note.programs for note in plan.notes]}
    for key, lists in named.items():
        for index, patterns in enumerate(lists):
            if not all(any(fnmatchcase(id, pattern) for id in ids) for pattern in patterns):
                unknown.append(f"{key}[{index}].programs")
    message = "The baseline has no such program. Check the id, and that CBO's table for it is given."
    if unknown:
        raise InputError([fvframe.Fault(message, key, code="unknown-name") for key in unknown], file=path)


def _choose(ids: list[str], patterns: list[str]) -> list[str]:
    for pattern in patterns:
        if not any(fnmatchcase(id, pattern) for id in ids):
            message = f"\"{pattern}\" matches no program's id. Give a pattern such as 'education/*'."
            raise InputError(message, key="--only", code="selects-nothing")
    return [id for id in ids if not patterns or any(fnmatchcase(id, pattern) for pattern in patterns)]


def _catalogs_curves(catalog: Mapping[str, Spec]) -> dict[str, Any]:
    """CBO takes OMB's discount rates with OMB's cash flows, so those curves stay beside its own."""
    curves = {}
    for spec in catalog.values():
        if outlook := spec.discount.outlook():
            curves |= {name: curve for name, curve in outlook.curves.items() if name != economy.CBO}
    return {name: economy.curve_table(c.kind, c.source, c.par_yields) for name, c in curves.items()}


def _about(plan: Recipe, carried: list[str], catalog_year: int) -> dict[str, Any]:
    text = f"The levels are anchored to the rates in {plan.name}, so they test nothing. The models give only changes."
    notes = [Note(text, "baseline-anchored")]
    if carried:
        text = (
            f"The programs that CBO does not project have OMB's volumes for {catalog_year}, grown with inflation, and "
            "its FCRA rates for that year. Those are the President's request, which appropriations may have changed."
        )
        notes.append(Note(text, "carried-forward", tuple(carried)))
    return {"baseline": plan.name, "notes": [note.to_table() for note in (*notes, *plan.notes)]}


@attrs.frozen(slots=False)
class _Builder:
    plan: Recipe
    path: Path
    catalog: Mapping[str, Spec]
    projected: Mapping[str, Projection]
    accounts: tables.Accounts | None
    projections: Path
    cbo: CboPrograms

    @property
    def catalog_year(self) -> int:
        return next(iter(self.catalog.values())).program.cohort

    @functools.cached_property
    def prices(self) -> dict[int, float]:
        prices, years = read_price_index(self.projections), (self.catalog_year, self.plan.years[0], self.plan.years[-1])
        if absent := [year for year in years if year not in prices]:
            message = f"The GDP price index has no value for {absent[0]}. Name this baseline's projections."
            raise InputError(message, file=self.projections, code="wrong-year")
        return prices

    def build(self, id: str) -> Spec:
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
