"""Makes a folder of specs from a recipe, CBO's tables and a catalog."""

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
from fvframe_supplement.baseline import tables
from fvframe_supplement.baseline.builder import Builder
from fvframe_supplement.baseline.recipe import Recipe
from fvframe_supplement.baseline.tables import Projection
from fvframe_supplement.cbo_programs import CboPrograms
from fvframe_supplement.identities import is_proposal
from fvframe_supplement.student_loans import OUTSTANDING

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
        builder = Builder(plan, path, catalog, projected, by_account, Path(projections), cbo)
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
    curves: dict[str, Any] = {}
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
