"""What a search for dollars varies: a setting's value or a relative change to it, in a program or a bill's section."""

import copy
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import attrs

from fvframe.analysis.numeric_setting import NotNumeric, NumericSetting
from fvframe.basics.errors import InputError, UsageError, suggest
from fvframe.basics.rates import Rate
from fvframe.scoring.bill import Bill
from fvframe.scoring.sides import Sides
from fvframe.scoring.volumes import VOLUME
from fvframe.specs.layers import Layer, lookup, settings_layer
from fvframe.specs.relative import Relative, split_key
from fvframe.specs.sections import Section
from fvframe.specs.spec import Spec

DIGITS = 10
"""An answer has enough digits to meet a target of billions to within dollars."""


@attrs.frozen
class Unknown:
    """A number to solve for. With a `sign` of "+" or "*" it is the amount of a relative change."""

    number: NumericSetting
    sign: str = ""

    @classmethod
    def change_in(cls, key: str, sign: str, kind: Any) -> "Unknown":
        """Return a relative change to a setting of this kind, starting from no change at all."""
        if sign == "*":
            return cls(NumericSetting(key, float, 1.0, 0.0, None), "*")
        return cls(NumericSetting(key, kind, 0.0, None, None), "+")

    def starting_at(self, value: float | None) -> "Unknown":
        """Return the same unknown with another present value."""
        return attrs.evolve(self, number=attrs.evolve(self.number, current=value))

    def between(self, ends: Sequence[float | str] | None) -> "Unknown":
        """Return the unknown with the bounds that the user gave, if any."""
        if not ends:
            return self
        lowest, highest = sorted(map(self.number.read, ends))
        return attrs.evolve(self, number=attrs.evolve(self.number, lowest=lowest, highest=highest))

    def written(self, value: float, digits: int = DIGITS) -> str:
        """Return a value as a section's `set` or `--set` takes it."""
        if not self.sign:
            return self.number.written(value, digits)
        if self.sign == "*":
            return f"*={self.number.written(value, digits)}"
        size = self.number.written(abs(value), digits)
        if self.number.kind == Rate:
            size = f"{(Decimal(size.removesuffix('%')) * 100).normalize():f}bp"
        return f"{'-' if value < 0 else '+'}={size}"


def section_index(bill: Bill, key: str, chosen: int | str | None) -> int:
    """Return the place of the section to change: the chosen one, or else the only one that sets the key."""
    sections = bill.sections
    if chosen is None:
        found = [index for index, section in enumerate(sections) if _sets(section, key)]
        problem = f"{len(found)} sections set {key}. Choose one with --section"
        if not found:
            keys = [split_key(given)[0] for section in sections for given in section.settings]
            near = suggest(key, keys) if keys else ""
            near = f" {near}" if near.startswith("Did") else ""
            problem = f"No section sets {key}.{near} To add it to one, name that with --section"
    elif (text := str(chosen).strip().lower()).isdecimal():
        found = [index for index in range(len(sections)) if str(index + 1) == text]
        problem = f"There is no section {chosen}. Choose from"
    else:
        titles = [section.title.lower() for section in sections]
        found = [index for index, title in enumerate(titles) if title == text]
        found = found or [index for index, title in enumerate(titles) if title.startswith(text)]
        problem = f'{len(found) or "No"} titles start with "{chosen}". Choose from'
    if len(found) != 1:
        listed = "; ".join(f'{index + 1}, "{sections[index].title}"' for index in found or range(len(sections)))
        raise UsageError(f"{problem}: {listed}.", file=bill.path, code="which-section")
    if sections[found[0]].ends:
        message = f'"{sections[found[0]].title}" ends lending, and so sets nothing. Choose another section.'
        raise UsageError(message, file=bill.path, code="which-section")
    return found[0]


def _layer_of(section: Section) -> Layer:
    return settings_layer(section.settings, (section.folder,))


def _sets(section: Section, key: str) -> bool:
    return "." in key and _layer_of(section).gives(key)


def section_with(section: Section, key: str, written: str) -> Section:
    """Return a section in which this is all that is said of the key."""
    settings = {name: copy.deepcopy(value) for name, value in section.settings.items() if split_key(name)[0] != key}
    for name, value in settings.items():
        if key.startswith(f"{name}.") and isinstance(value, Mapping):  # the key is an entry of this table
            *parents, entry = key.removeprefix(f"{name}.").split(".")
            if isinstance(table := lookup(value, ".".join(parents)) if parents else value, dict):
                table.pop(entry, None)
    return attrs.evolve(section, settings=settings | {key: written})


def unknown_in_section(sides: Sides, index: int, key: str, sign: str) -> Unknown:
    """Return the unknown in the form that `sign` asks for, or else in the form that the section gives it."""
    assert sides.bill
    section, before, after = sides.bill.sections[index], *sides.reform.stages[index : index + 2]
    layer = _layer_of(section)
    timelines = [timeline for id, timeline in after.items() if timeline is not before.get(id)]
    specs = [each.state_in(each.changes[-1].years[0]).version().spec for each in timelines]
    relative = next((each for each in layer.relatives if each.key == key), None)
    given = lookup(layer.data, key)
    number = _number_among(specs or sides.reform.catalog.specs, key, is_relative=bool(sign or relative))
    if not sign and relative:
        sign = relative.sign
    elif not sign and given is None and not section.add and number.current is not None:
        # A change keeps the differences between programs and years, which one value would erase.
        sign = "*" if key == VOLUME else "+"
    if not sign:
        return Unknown(number).starting_at(number.read(given) if key == VOLUME and given else number.current)
    return _as_change(number, sign, relative)


def _as_change(number: NumericSetting, sign: str, given: Relative | None) -> Unknown:
    kind = number.kind
    if given and given.sign != "*":
        kind = Rate if given.amount.lower().endswith(("%", "bp", "bps")) else kind
    unknown = Unknown.change_in(number.key, sign, kind)
    if given is None or (given.sign == "*") != (sign == "*"):
        return unknown
    return unknown.starting_at(given.of(unknown.number.current or 0.0, kind))


def unknown_in_program(spec: Spec, key: str, sign: str) -> Unknown:
    """Return the value of a program's setting, or the relative change to it that `sign` asks for."""
    number = _number_among([spec], key, is_relative=bool(sign))
    return _as_change(number, sign, None) if sign else Unknown(number)


def _number_among(specs: Sequence[Spec], key: str, *, is_relative: bool) -> NumericSetting:
    """It is enough that one of the programs has the setting. A relative change may also be to a list or table."""
    refusals: list[InputError] = []
    for spec in specs:
        try:
            return NumericSetting.of(spec, key, in_score=True)
        except UsageError as error:
            refusals.append(error)
    if is_relative and any(isinstance(error, NotNumeric) for error in refusals):
        return NumericSetting(key, float, None, None, None)
    raise refusals[0]
