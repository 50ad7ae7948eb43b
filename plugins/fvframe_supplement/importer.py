"""Turns one year's Supplement into a folder of specs."""

import datetime
import math
import os
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import attrs
import tomli_w

import fvframe
from fvframe import InputError, Spec
from fvframe_supplement import economy, writing
from fvframe_supplement.about import Note
from fvframe_supplement.additions import load_addition
from fvframe_supplement.cbo_figures import CboFigures
from fvframe_supplement.cbo_programs import IDS, CboPrograms
from fvframe_supplement.characteristics import Year, draft_spec
from fvframe_supplement.discount_rates import DiscountRates, infer_discount_rates
from fvframe_supplement.fit import Fitted, fit_spec
from fvframe_supplement.identities import assign_ids, identity_of
from fvframe_supplement.rules import Rule, Rules, read_rules
from fvframe_supplement.supplement import KINDS, Kind, Listing, Supplement
from fvframe_supplement.tallies import LeftOut, Tally, disagreements, left_out_row, tally_of

Named = str | os.PathLike[str]


@attrs.frozen(kw_only=True)
class Imported:
    """What an import did. The misses are medians, in absolute FCRA rate, before anchoring."""

    year: int
    tallies: dict[Kind, Tally]
    left_out: tuple[LeftOut, ...]
    added: tuple[str, ...]
    kept: tuple[Path, ...]
    removed: tuple[Path, ...]
    miss_of_terms: float | None
    miss_after_fit: float | None
    warnings: tuple[str, ...]
    errors: tuple[fvframe.Fault, ...]
    """Bad cells and rules. Their programs are among those left out."""
    discount_rates: DiscountRates
    """How OMB's discount rates were inferred."""
    direct_volume_at_bound: float | None
    """The share of OMB's direct loans whose fit ended at one of its bounds."""


def import_supplement(
    *paths: Named,
    output: Named,
    rules: Iterable[Named] = (),
    curve: Named | None = None,
    date: datetime.date | None = None,
    projections: Named | None = None,
    cbo: Named | None = None,
    force: bool = False,
    progress: Callable[[int, int, str], None] | None = None,
) -> Imported:
    """Write a catalog from one year's workbooks. `force` overwrites edited files.

    `curve` replaces OMB's inferred rates: a bundled name, or a Treasury download with its `date`. `projections` is
    CBO's file of economic projections, and `cbo` a file of its volumes and rates for the programs that it projects.
    """
    folder, plugins = Path(output), fvframe.load_plugins()
    writing.check_folder(folder)
    rulebook, supplement = read_rules(map(Path, rules)), Supplement(map(Path, paths))
    cohort, warn = supplement.year, supplement.warnings.append
    figures = _read_figures(cbo, projections, cohort)
    listings = [listing for kind in KINDS for listing in supplement.listings(kind)]
    decided = {listing: rulebook.decide(listing, cohort) for listing in listings}
    rates = infer_discount_rates(listings)
    outlook = Path(projections) if projections else None
    content = economy.economy_of(cohort, rates, outlook, figures.projections, (lambda _: None) if curve else warn)

    final = folder / economy.FILE
    with tempfile.TemporaryDirectory() as scratch:
        # The specs are fitted in this economy, and nothing reaches the folder until all of them are made.
        draft = final if writing.is_kept(final, force) else Path(scratch, economy.FILE)
        if draft != final:
            draft.write_text(tomli_w.dumps(content), "utf-8")
        year = _year(cohort, _discount(draft, content, curve, date), rates, decided, warn)
        fits, left_out, errors = _fit_all(decided, year, plugins, progress)
        counted = [(row, fit.spec) for row, fit in fits.items() if fit.spec.program.in_totals]
        ombs = {name: spec for row, spec in reversed(counted) for name in _replacements(decided[row])}
        extra = CboPrograms(cohort, draft, plugins, warn).build(figures, ombs)
        extra |= {addition.id: load_addition(addition, plugins) for addition in rulebook.add}
        ids = assign_ids(list(fits), extra)
        specs = {ids[row]: _superseded(fit.spec, decided[row], extra, folder) for row, fit in fits.items()} | extra
        tallies = {kind: tally_of(kind, supplement, listings, {r: f.spec for r, f in fits.items()}) for kind in KINDS}
        misses = [_misses(fit) for fit in fits.values()]
        files = {final: content, folder / writing.ABOUT_FILE: _about(cohort, rulebook, figures, left_out, specs)}
        for name, spec in specs.items():
            file = folder / f"{name}.toml"
            files[file] = writing.tables_of(spec, file, draft, final)
    written = writing.write_all(folder, files, cohort, force)

    terms, after_fit = map(statistics.median, zip(*misses, strict=True)) if misses else (None, None)
    direct = [(row.volume, fit.at_bound) for row, fit in fits.items() if row.kind == "direct"]
    gaps = [fvframe.Message(note.text, note.code) for note in figures.gaps]
    return Imported(
        year=cohort,
        tallies=tallies,
        left_out=left_out,
        added=tuple(extra),
        kept=written.kept,
        removed=written.removed,
        miss_of_terms=terms,
        miss_after_fit=after_fit,
        warnings=(*supplement.warnings, *gaps, *disagreements(listings)),
        errors=errors,
        discount_rates=rates,
        direct_volume_at_bound=sum(v * at for v, at in direct) / math.fsum(v for v, _ in direct) if direct else None,
    )


def _read_figures(cbo: Named | None, projections: Named | None, cohort: int) -> CboFigures:
    figures = fvframe.read_settings(Path(cbo), CboFigures) if cbo else CboFigures(vintage=cohort)
    if figures.vintage != cohort:
        message = f"The figures are for {figures.vintage}, and the Supplement is for {cohort}. Name one year's files."
        raise InputError(message, key="vintage", file=cbo, code="wrong-year")
    if not projections and (figures.enterprises or figures.fha or figures.student):
        raise InputError(
            "These programs are valued in CBO's economy. Name its projections with --projections.", file=cbo
        )
    return figures


def _fit_all(
    decided: dict[Listing, dict[str, Rule]],
    year: Year,
    plugins: fvframe.Plugins,
    progress: Callable[[int, int, str], None] | None,
) -> tuple[dict[Listing, Fitted], tuple[LeftOut, ...], tuple[fvframe.Fault, ...]]:
    """Return the rows that were fitted, those that were left out, and the faults that left some out."""
    fits, left_out, errors = {}, [], []
    for done, (listing, rules) in enumerate(decided.items()):
        if progress:
            progress(done, len(decided), listing.entry.name)
        try:
            row = listing.assumptions
            if (reason := _why_not(listing, year.cohort)) or row is None:
                left_out.append(
                    left_out_row(listing, reason or "OMB gives a volume and a subsidy rate, but no loan terms.")
                )
                continue
            draft = draft_spec(listing, row, rules, year, plugins)
            draft.tables["program"]["identity"] = identity_of(listing, rules)
            fit = fit_spec(draft, row, rules, plugins)
            fvframe.value(fit.spec)  # a rule may have given its method something that it cannot use
            fits[listing] = fit
        except InputError as error:
            reason = " ".join(f"{f.key}: {f.message}" if f.key else f.message for f in error.faults)
            left_out.append(left_out_row(listing, reason))
            errors.append(fvframe.Fault(reason, listing.entry.place, str(listing.entry.grid.path), code="row-left-out"))
    return fits, tuple(left_out), tuple(errors)


def _misses(fit: Fitted) -> tuple[float, float]:
    """Return how far the model is from OMB's rate, with the printed terms alone and after the fit."""
    anchor, published = fit.spec.anchor, fit.spec.published
    return abs(((published and published.fcra) or 0) - fit.unfitted_rate), abs(anchor.rate if anchor else 0)


def _replacements(rules: dict[str, Rule]) -> tuple[str, ...]:
    return (rules["replaced_by"].replaced_by or ()) if "replaced_by" in rules else ()


def _superseded(spec: Spec, rules: dict[str, Rule], extra: dict[str, Spec], folder: Path) -> Spec:
    """Take OMB's row out of the totals if the import has a spec that takes its place."""
    successors = [name for name in _replacements(rules) if name in extra]
    if not successors:
        return spec
    reason = rules["replaced_by"].label[1]
    changes: dict[str, Any] = {"program.successors": [f"{folder.resolve().name}/{name}" for name in successors]}
    if spec.program.in_totals:
        notes = f"{spec.program.notes or ''} Not in totals. {reason}".strip()
        changes |= {
            "program.in_totals": False,
            "program.notes": notes,
            "provenance.assumed": {"program.in_totals": reason},
        }
    return fvframe.load(spec, set=changes)


def _why_not(listing: Listing, year: int) -> str | None:
    if listing.entry.is_average:
        return "An average of other rows, not a program."
    if listing.volumes is None:
        return "No row of the table of volumes matches it."
    return None if (listing.volumes.figure("volume") or 0) > 0 else f"OMB gives no volume for {year}."


def _discount(
    draft: Path, content: dict[str, Any], curve: Named | None, date: datetime.date | None
) -> tuple[dict[str, Any], tuple[str, str]]:
    """Return the `[discount]` of OMB's programs, and its label."""
    dated: dict[str, Any] = {"date": date} if date else {}
    if curve is None:
        omb = content["curves"][economy.OMB]
        return {"economy": draft} | dated, (omb["kind"], omb["source"])
    key = "curve" if str(curve) in fvframe.list_curves() else "file"
    return {key: str(curve)} | dated, ("assumed", "The importer was given this curve, in place of OMB's own rates.")


def _year(
    cohort: int,
    discount: tuple[dict[str, Any], tuple[str, str]],
    rates: DiscountRates,
    decided: dict[Listing, dict[str, Rule]],
    warn: Callable[[str], None],
) -> Year:
    try:
        curve = economy.context_in(discount[0], cohort, warn).curve
    except InputError as error:
        options = {"discount.date": "--date", "discount.file": "--curve"}
        raise InputError(attrs.evolve(f, key=options.get(f.key or "", f.key)) for f in error.faults) from None
    printed = defaultdict(list)
    for listing, rules in decided.items():
        if listing.kind == "guarantee" and listing.assumptions and (rate := listing.assumptions.peek("borrower_rate")):
            printed[rules["sector"].sector or ""].append(rate)
    usual = {sector: statistics.median(found) for sector, found in printed.items()}
    used = frozenset(loan.place for loan in rates.loans if loan.used)
    stale = frozenset(loan.place for loan in rates.loans if rates.par_yields) - used
    return Year(cohort, *discount, curve, usual, used, stale)


def _about(
    year: int, rules: Rules, figures: CboFigures, left_out: tuple[LeftOut, ...], specs: dict[str, Spec]
) -> dict[str, Any]:
    """Return the content of `_catalog.toml`."""
    notes = [Note(note.text) for note in rules.note if not note.years or year in note.years]
    if missing := [row.volume for row in left_out if row.volume]:
        text = (
            f"Left out: {len(missing)} of OMB's programs, with ${sum(missing) / 1e9:,.1f} billion, that cannot be "
            "modeled. `fvframe list` on this catalog gives the reasons."
        )
        notes.append(Note(text, "left-out"))
    if not rules.add and not figures.enterprises:
        text = "Fannie Mae and Freddie Mac are left out: OMB's Supplement gives no volume for them."
        notes.append(Note(text, "enterprises-left-out"))
    for id, spec in specs.items():
        if spec.program.in_totals and spec.published is None:
            text = f"{spec.program.name}: the FCRA figure is the model's own, as CBO's for {year} is not bundled."
            notes.append(Note(text, "level-not-anchored", (id,)))
        elif spec.program.in_totals and spec.published and spec.published.fcra is None and spec.anchor:
            text = (
                f"{spec.program.name}: the level is anchored to CBO's fair value for {year}, so it tests nothing. "
                "The FCRA figure is that, less the model's own cost of market risk."
            )
            notes.append(Note(text, "anchored-to-fair-value", (id,)))
    if figures.va and IDS["va"] in specs:
        text = (
            "VA's upfront fee is OMB's average over all loans, many of which are exempt. `current-law` has the law's "
            "schedule of fees, so score a change in it there."
        )
        notes.append(Note(text, "average-fee", (IDS["va"],)))
    notes += [*figures.gaps, *map(Note, figures.notes), *figures.note]
    if rules.vintage != year:
        text = f"The market-risk parameters are of {rules.vintage} vintage, not estimated for {year}."
        notes.append(Note(text, "parameters-of-another-year"))
    about: dict[str, Any] = {
        "notes": [note.to_table() for note in notes],
        "left_out": [attrs.asdict(row) for row in left_out],
    }
    if figures != CboFigures(vintage=year):
        about |= {"publisher": "CBO", "published": figures.published_totals()}
    return about
