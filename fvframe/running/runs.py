"""Values many specs. One that fails is reported, and the rest are still valued."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import attrs

from fvframe.basics.errors import Fault, InputError, merge_repeats
from fvframe.basics.messages import Message, note
from fvframe.registry.plugins import CORE, Plugins, load_plugins
from fvframe.running import engine, parallel
from fvframe.running.about import label_notes
from fvframe.running.catalog import Catalog, Named, read_catalog
from fvframe.running.engine import Draws
from fvframe.running.groups import By, PublishedGroup, check_grouping, empty_group_warnings, published_groups
from fvframe.running.results import Result, Results
from fvframe.running.successors import with_successors
from fvframe.specs import inheritance, targets
from fvframe.specs.spec import Spec
from fvframe.version import __version__

Progress = Callable[[int, int, str], None]
Item = TypeVar("Item")
Done = TypeVar("Done")


def run(
    *named: Named,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    by: By | None = None,
    title: str | None = None,
) -> Results:
    """Value files, folders, bundled catalogs, bundled ids or loaded specs; with none, the default catalog.

    `set` changes settings as `--set` does. `progress` is called with (done, total, next id). `jobs` is a
    number of local processes, and `scheduler` the address of a Dask cluster; neither changes a result.
    `by` is "agency" or "sector", for subtotals, and `title` heads the table, the page and the workbook.
    """
    check_grouping(by)
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    catalog = read_catalog(named, set or {}, plugins)
    with parallel.workers(jobs, scheduler) as workers:
        programs, errors = for_each(engine.value_spec, catalog.specs, draws, workers, progress)
    if set and not catalog.abouts:
        programs = [attrs.evolve(r, warnings=with_successors(r.warnings, r.spec, set_alone=True)) for r in programs]
    errors = [*catalog.errors, *(merge_repeats(errors) if set else errors)]
    reason = "some programs failed" if errors else None
    published, withheld = _published(catalog, programs, "--set changed the programs" if set else reason)
    simulated = [result.fcra.flows.paths for result in programs if result.fcra.percentiles]
    about = about_run([result.spec for result in programs], draws, set or {}, plugins, catalog)
    about["notes"] = [*about["notes"], *_double_counting_notes(catalog.specs), *withheld]
    about["warnings"] = [*about["warnings"], *empty_group_warnings(published)]
    about["paths"] = paths or max(simulated, default=None)
    return Results(programs=tuple(programs), errors=tuple(errors), run=about, published=published, by=by, title=title)


def _published(
    catalog: Catalog, programs: list[Result], reason: str | None
) -> tuple[tuple[PublishedGroup, ...], list[str]]:
    """Return the published groups, and a note if ours cannot be compared with them. `reason` says why not."""
    groups = sorted((g for about in catalog.abouts for g in published_groups(about, programs)), key=lambda g: g.cohort)
    if not groups or not reason:
        return tuple(groups), []
    has_figures = any(group.fcra is not None or group.fair_value is not None for group in groups)
    text = f"The published figures are not set beside these, because {reason}."
    notes: list[str] = [note(text, "published-not-comparable")] if has_figures else []
    return tuple(attrs.evolve(group, ours=None) for group in groups), notes


def _double_counting_notes(specs: list[Spec]) -> list[str]:
    counted = {spec.files[0].resolve(): spec for spec in specs if spec.files and spec.program.in_totals}
    return [
        Message(
            f"{spec.id} extends {base.id}, and both are in the total. "
            "For a reform, use `compare` or in_totals = false.",
            "counted-twice",
            program=spec.id,
            key="program.in_totals",
        )
        for spec in counted.values()
        for base in filter(None, (counted.get(file.resolve()) for file in spec.files[1:2]))
        if (base.program.name, base.program.cohort) == (spec.program.name, spec.program.cohort)
    ]


def for_each(
    work: Callable[[Item, Draws], Done],
    items: Sequence[Item],
    draws: Draws,
    workers: parallel.Workers,
    progress: Progress | None = None,
) -> tuple[list[Done], list[Fault]]:
    """Do the work for each item. Return the results in order, and the faults of the items that failed.

    With fewer items than workers, the workers share each item's paths instead.
    """
    over_items, over_paths = (map, workers.map) if len(items) < workers.count else (workers.map, map)
    outcomes = iter(over_items(functools.partial(_try_one, work, attrs.evolve(draws, map=over_paths)), items))
    done, faults = [], []
    for index, item in enumerate(items):
        if progress:
            progress(index, len(items), getattr(item, "id", ""))
        succeeded, failed = next(outcomes)
        done += succeeded
        faults += failed
    return done, faults


def _try_one(work: Callable[[Item, Draws], Done], draws: Draws, item: Item) -> tuple[list[Done], list[Fault]]:
    try:
        return [work(item, draws)], []
    except InputError as error:
        return [], list(error.faults)


def about_run(
    specs: list[Spec], draws: Draws, overrides: Mapping[str, Any], plugins: Plugins, catalog: Catalog | None = None
) -> dict[str, Any]:
    """Return what it takes to get the same figures again, with the run's notes and warnings."""
    inputs = dict.fromkeys(path for spec in specs for path in spec.inputs())
    return {
        "fvframe": __version__,
        "plugins": {p.name: p.version for p in plugins.all if p.name != CORE and not p.failure},
        "seed": draws.seed,
        "paths": draws.paths,
        "set": {key: str(value) for key, value in overrides.items()},
        "inputs": {targets.label(path): inheritance.digest(path) for path in inputs},
        "notes": label_notes(catalog.notes, catalog.abouts) if catalog else [],
        "left_out": catalog.left_out if catalog else [],
        "warnings": plugins.problems,
    }
