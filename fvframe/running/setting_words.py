"""Settings in plain words, and the tables of the settings that a reform changes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from fvframe.basics.settings import Declaration, declaration_of, fields_of
from fvframe.reports.document import ASSUMPTIONS_SHEET, PAGE, TEXT, WORKBOOK, Row, Table
from fvframe.specs.spec import Spec
from fvframe.text.report import as_written, count

_MOST_VALUES = 3
_MOST_ON_A_PAGE = 10
_LONGEST_VALUE = 120
_VARIOUS = "various"
# A reform file often keeps itself out of its folder's totals, which is no news to the reader of a page.
_BOOKKEEPING = "program.in_totals"


def _declared(key: str, spec: Spec) -> tuple[Declaration | None, list[str]]:
    """Return the declaration of the innermost setting that a key names, and the rest of the key's parts."""
    table, *names = key.split(".")
    holder, declaration = getattr(spec, table, None), None
    while names and attrs.has(type(holder)) and names[0] in fields_of(type(holder)):
        name = names.pop(0)
        declaration, holder = declaration_of(fields_of(type(holder))[name]), getattr(holder, name)
    # In a table of tables, such as plans by name, the entry's own setting gives the unit.
    entry = type(holder.get(names[0]) if len(names) == 2 and isinstance(holder, Mapping) else None)
    if declaration and attrs.has(entry) and (field := fields_of(entry).get(names[1])):
        declaration = attrs.evolve(declaration, unit=declaration_of(field).unit)
    return declaration, names


def setting_label(key: str, spec: Spec) -> str:
    """Return a setting's plain name. Where none is declared, `cash_flows.annual_fee` becomes "Annual fee"."""
    declaration, entries = _declared(key, spec)
    table, _, name = key.partition(".")
    if declaration and declaration.label:
        words = ": ".join([declaration.label, *entries])
    elif name and table in ("cash_flows", "program", "valuation", "budget"):
        words = name.replace(".", ": ")
    else:
        words = key.replace(".", " ", 1).replace(".", ": ")
    return words[:1].upper() + words[1:].replace("_", " ")


def value_in_words(key: str, value: Any, spec: Spec) -> str:
    """Return a setting's value for a reader. True and false become what they mean, and a number gets its unit."""
    declaration = _declared(key, spec)[0] or Declaration()
    if isinstance(value, bool):
        return (declaration.when_true or "Yes") if value else (declaration.when_false or "No")
    if isinstance(value, int | float) and declaration.unit.startswith("dollars"):
        return f"${as_written(value)}{declaration.unit.removeprefix('dollars')}"
    if isinstance(value, int | float) and declaration.unit:
        return f"{as_written(value)} {declaration.unit.removesuffix('s') if value == 1 else declaration.unit}"
    text = as_written(value)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + " …"


@attrs.frozen
class ChangedSetting:
    """One setting that differs in one program. `spec` is the reform's, or the base's if the program is removed."""

    key: str
    before: Any
    after: Any
    spec: Spec


def changes_by_key(changes: Sequence[ChangedSetting]) -> list[Table]:
    """Return the table of what changed for a terminal, with the keys and ids that `--set` and a reform take."""
    rows = [
        Row([first.key, *cells])
        for first, *cells in _gathered(changes, lambda _key, value, _spec: as_written(value), lambda spec: spec.id)
    ]
    return [Table(["What changed", "Base", "Reform", "In"], rows, "words", media=[TEXT])] if rows else []


def changes_in_words(changes: Sequence[ChangedSetting]) -> list[Table]:
    """Return the table of what changed for a page and a workbook, in plain words."""
    changes = [change for change in changes if change.key != _BOOKKEEPING] or changes
    lines = [
        [setting_label(first.key, first.spec), *cells]
        for first, *cells in _gathered(changes, value_in_words, lambda spec: spec.program.name)
    ]
    headings = ["Setting", "Base", "Reform", "In"]
    if len({change.spec.id for change in changes}) == 1 and all(change.after != "" for change in changes):
        headings.pop()
    table = Table(
        headings,
        [Row(line[: len(headings)]) for line in lines],
        "words",
        title="What changed",
        media=[PAGE, WORKBOOK],
        most_on_page=_MOST_ON_A_PAGE,
        sheet=ASSUMPTIONS_SHEET,
    )
    return [table] if lines else []


def _gathered(
    changes: Iterable[ChangedSetting], show: Callable[[str, Any, Spec], str], name: Callable[[Spec], str]
) -> Iterator[tuple[ChangedSetting, str, str, str]]:
    """Yield a change, its two values and its place for each new value of a key. Many values make one row."""
    keys: dict[str, dict[str, list[ChangedSetting]]] = defaultdict(lambda: defaultdict(list))
    for change in changes:
        keys[change.key][show(change.key, change.after, change.spec)].append(change)
    for key, by_value in keys.items():
        if len(by_value) > _MOST_VALUES:
            every = [change for alike in by_value.values() for change in alike]
            by_value = {_relative_change(key, every): every}
        for after, alike in by_value.items():
            earlier = {show(key, change.before, change.spec) for change in alike}
            place = name(alike[0].spec) if len(alike) == 1 else count(len(alike), "program")
            yield alike[0], earlier.pop() if len(earlier) == 1 else _VARIOUS, after, place


def _relative_change(key: str, changes: Sequence[ChangedSetting]) -> str:
    """Return the one change, such as +=25bp, that gave all these values, if there is one."""
    written = {
        " ".join(each.relative.change for each in change.spec._adjustments if each.relative.key == key)
        for change in changes
    }
    return written.pop() if len(written) == 1 and "" not in written else _VARIOUS
