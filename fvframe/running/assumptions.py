"""The main assumptions of one program or of many, short enough for a page that is handed on."""

import itertools
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import attrs

from fvframe.market.economy import read_economy
from fvframe.reading.structure import unstructure
from fvframe.reports.document import ASSUMPTIONS_SHEET, PAGE, WORKBOOK, Row, Table
from fvframe.running.results import Result
from fvframe.running.setting_words import setting_label, value_in_words
from fvframe.specs.inputs import NOT_LABELED, Input, inputs_of
from fvframe.specs.spec import Spec
from fvframe.text.report import as_written, count, percent, rounded

Assumption = tuple[str, str, str]
"""A name, a value, and its source or reason."""

_MOST_TERMS = 10
_MOST_VARIANTS = 4
_NOT_LISTED = ("anchor.", "program.sector", "valuation.")


def assumptions_table(assumptions: Iterable[Assumption]) -> list[Table]:
    """Return the table for a page and a workbook, or nothing if there are no assumptions."""
    return grouped_assumptions_table([("", list(assumptions))])


def grouped_assumptions_table(groups: Sequence[tuple[str, Sequence[Assumption]]], note: str = "") -> list[Table]:
    """Return the same table with the assumptions under headings, such as the names of programs."""
    has_sources = any(source for _, lines in groups for *_, source in lines)
    headings = ["Input", "Value", "Source or reason"] if has_sources else ["Input", "Value"]
    rows = [Row(line[: len(headings)], group=group) for group, lines in groups for line in lines]
    if not rows:
        return []
    media = [PAGE, WORKBOOK]
    return [Table(headings, rows, "sources", note=note, title="Main assumptions", media=media, sheet=ASSUMPTIONS_SHEET)]


def assumption_of(item: Input, spec: Spec) -> Assumption:
    """Return one input in plain words."""
    return setting_label(item.key, spec), _value(item, spec), _source(item)


def price_of_risk(result: Result) -> tuple[str, str]:
    """Say how the fair value is found, and why."""
    details = result.fair_value.details
    parts = [f"{key.replace('_', ' ')} {details[key]}" for key in result.spec._inferred if details.get(key)]
    if multiple := details.get("loss_multiple"):
        parts.append(f"loss multiple {multiple:.3g}")
    elif premium := details.get("risk_premium"):
        parts.append(f"risk premium {percent(premium)}")
    source = f"From {str(details['source']).rstrip('.')}." if details.get("source") else ""
    return ", ".join([result.spec.method, *parts]), f"{details.get('reason', '')} {source}".strip()


def program_assumptions(spec: Spec, pricing: tuple[str, str]) -> Iterator[Assumption]:
    """Yield one program's main inputs. `pricing` is what `price_of_risk` says of it."""
    listed = (item for item in inputs_of(spec) if not item.is_default and not item.key.startswith(_NOT_LISTED))
    given = list(_fold_tables(listed))
    left_out = [item for item in given if item.key.startswith("cash_flows.")][_MOST_TERMS:]
    for item in given:
        if item not in left_out:
            yield assumption_of(item, spec)
    yield "Market risk", *pricing
    if spec.anchor:
        reason = "Fitted: a fixed share of volume, added on both bases to meet a published FCRA rate."
        yield "Anchor", percent(spec.anchor.rate), reason
    rest = f", including {len(left_out)} more that the spec gives" if left_out else ""
    yield "Cash-flow model", spec.model, f"`fvframe explain` lists all of its inputs{rest}."
    if spec.program.source:
        yield "Source of the program's terms", "", textwrap.shorten(spec.program.source, 200, placeholder=" …")


def _fold_tables(inputs: Iterable[Input]) -> Iterator[Input]:
    """A setting that is a large table of its own takes one row, with the source of its first entry."""
    for key, found in itertools.groupby(inputs, lambda item: ".".join(item.key.split(".")[:2])):
        entries = list(found)
        if len(entries) > _MOST_VARIANTS:
            entries = [attrs.evolve(entries[0], key=key, value=f"A table of {len(entries)} inputs", unit="")]
        yield from entries


def _value(item: Input, spec: Spec) -> str:
    value = item.value
    if item.key == "discount.economy":
        return _economy_name(spec)
    if item.key == "discount.curve" and spec.discount.economy:
        return _curve_name(spec)
    if item.unit == "dollars" and isinstance(value, int | float):
        return rounded(value)
    if item.unit == "dollars" and isinstance(value, dict):
        value = {key: rounded(dollars) for key, dollars in value.items()}
    return textwrap.shorten(value_in_words(item.key, value, spec).strip("{}"), 90, placeholder=" …")


def _economy_name(spec: Spec) -> str:
    assert spec.discount.economy
    economy = read_economy(spec.discount.economy)
    if economy.projections is None:
        return f"Those of budget year {economy.vintage}"
    return textwrap.shorten(economy.projections.source, 90, placeholder=" …")


def _curve_name(spec: Spec) -> str:
    """Name the curve of a spec that has an economy."""
    assert spec.discount.economy
    economy = read_economy(spec.discount.economy)
    name = spec.discount.curve or next(iter(economy.curves))
    if name not in economy.curves:
        return name
    return f'Curve "{name}" of budget year {economy.vintage}, {economy.curves[name].kind}'


def _source(item: Input) -> str:
    if item.kind == "unlabeled":
        return "" if item.source == NOT_LABELED else item.source
    return f"{item.kind.capitalize()}: {textwrap.shorten(item.source, 150, placeholder=' …')}"


def catalog_assumptions(specs: Sequence[Spec]) -> Iterator[Assumption]:
    """Yield a summary of what many programs assume."""
    programs = f"{len(specs):,}, with a volume of {rounded(sum(spec.program.volume for spec in specs))}."
    anchored = sum(spec.anchor is not None for spec in specs)
    if anchored == len(specs):
        programs += " Each is anchored, which means fitted to a published rate."
    elif anchored:
        programs += f" Of these, {anchored:,} {'is' if anchored == 1 else 'are'} anchored: fitted to a published rate."
    yield "Programs", programs, ""
    yield "Cash-flow models", _tally(spec.model for spec in specs), ""
    yield "Market risk", _tally(spec.method for spec in specs), ""
    yield "Treasury rates", _tally(map(_treasury_rates, specs)), ""


def _treasury_rates(spec: Spec) -> str:
    given, parts = unstructure(spec.discount, path=lambda path: path.name), []
    if "economy" in given and given.keys() <= {"economy", "curve", "shift"}:
        parts.append(_curve_name(spec))
        given.pop("curve", None)
    given.pop("economy", None)
    for name, value in given.items():
        parts.append(f"{name.replace('_', ' ')} {textwrap.shorten(as_written(value), 70, placeholder=' …')}")
    return ", ".join(parts)


def _tally(names: Iterable[str]) -> str:
    counts = Counter(names).most_common()
    if rest := sum(number for _, number in counts[_MOST_VARIANTS:]):
        counts[_MOST_VARIANTS:] = [("others", rest)]
    return "; ".join(f"{name} ({count(number, 'program')})" for name, number in counts)
