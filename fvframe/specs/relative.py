"""Relative changes: `+=`, `-=` and `*=`, as they are written and as arithmetic."""

import operator
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, get_origin

import attrs

from fvframe.basics.errors import InputError, suggest
from fvframe.basics.messages import Message
from fvframe.basics.rates import Rate, format_rate, parse_rate
from fvframe.basics.settings import fields_of
from fvframe.reading import values
from fvframe.reading.structure import item_type, required_type, unstructure

Path = tuple[str, ...]

NUMBERS = (Rate, float, int)
_OPERATIONS = {"+": operator.add, "-": operator.sub, "−": operator.sub, "*": operator.mul}
_IN_KEY = re.compile(r"(.*?)\s*([-+*−])=?\s*", re.DOTALL)
_IN_VALUE = re.compile(r"\s*([-+*−])=\s*(.*?)\s*", re.DOTALL)
_AMOUNT = re.compile(r"[-+−]?[\d.][\d._]{0,40}(e[-+]?\d{1,3})?\s*(%|bps?)?", re.IGNORECASE)
_PROSE = ("provenance.", "program.name.", "program.agency.", "program.notes.", "program.source.", "published.source.")


class NothingToChange(InputError):
    """The program has no value there. Across a catalog, such a program is passed over."""


@attrs.frozen
class Relative:
    """A change to a setting from what it is."""

    path: Path
    sign: str
    amount: str

    @property
    def key(self) -> str:
        """Return the dotted key of the setting."""
        return ".".join(self.path)

    @property
    def change(self) -> str:
        """Return the change as it is written, such as "+=10bp"."""
        return f"{self.sign}={self.amount}"

    def __str__(self) -> str:
        return self.key + self.change

    def check(self) -> None:
        """Refuse an amount that is not one number."""
        if not _AMOUNT.fullmatch(self.amount):
            message = f'"{self.amount[:60]}" is not an amount. Write one number, as in +=10bp, -=2 or *=1.1.'
            raise InputError(message, key=self.key)

    def of(self, number: float, kind: Any) -> float:
        """Return the changed number. The sum is decimal, so 0.45% and 10 bp make exactly the 0.55% one would type."""
        return float(_OPERATIONS[self.sign](Decimal(repr(float(number))), Decimal(repr(self._operand(kind)))))

    def _operand(self, kind: Any) -> float:
        has_unit = not self.amount[-1].isdigit() and self.amount[-1] != "."
        if self.sign == "*" and has_unit:
            raise InputError(f"*= takes a plain factor, not {self.amount}. For a tenth more, write *=1.1.")
        if self.sign != "*" and kind == Rate:
            return parse_rate(self.amount)
        if has_unit:
            raise InputError(f"This is not a rate, so {self.change} has no meaning. For a tenth more, write *=1.1.")
        return values.number(values.Text.of(self.amount.replace("−", "-"), (), typed=True))


def split_key(key: str) -> tuple[str, str]:
    """Return the key and the sign of `key+=`, or of the `key+` that is left when a command line is cut at `=`."""
    found = _IN_KEY.fullmatch(key)
    return (found[1], found[2]) if found else (key, "")


def take_relatives(table: dict[str, Any], above: Path = ()) -> list[Relative]:
    """Remove the values such as "+=10bp" from TOML data, and return them."""
    found = []
    for name, value in list(table.items()):
        path = (*above, name)
        if _is_prose(path):
            continue
        if isinstance(value, dict) and value:
            found += take_relatives(value, path)
            if not value:
                del table[name]
        elif above and isinstance(value, str) and (written := _IN_VALUE.fullmatch(value)):
            found.append(Relative(path, written[1], written[2]))
            del table[name]
    return found


def leading_pluses(table: Mapping[str, Any], above: Path = ()) -> Iterator[Message]:
    """Yield a warning for each value such as "+10bp", which reads like a change and is not one."""
    for name, value in table.items():
        path = (*above, name)
        if isinstance(value, dict) and not _is_prose(path):
            yield from leading_pluses(value, path)
        elif isinstance(value, str) and not _is_prose(path):
            text, key = value.strip(), ".".join(path)
            if text.startswith("+") and _AMOUNT.fullmatch(text):
                amount = text[1:]
                remedy = f'To add {amount} to it, write {key}+={amount}, or in a file "+={amount}".'
                yield Message(
                    f"{key} is set to {amount}: a leading plus adds nothing. {remedy}", "leading-plus", key=key
                )


def _is_prose(path: Path) -> bool:
    return ".".join((*path, "")).startswith(_PROSE)


def apply(relative: Relative, written: Any, kind: Any, path: Path) -> Any:
    """Return TOML data with the number at `path` changed. In a list or table, every number is changed."""
    kind = required_type(kind)
    if written is None:
        raise NothingToChange(f"There is no value for {relative.change} to change. Give one with =.")
    if get_origin(kind) in (tuple, list) and (items := values.items(written)):
        return [apply(relative, item, item_type(kind), path) for item in items]
    if get_origin(kind) is dict and (table := values.table(written)):
        names = path[:1] or tuple(table)
        return table | {name: apply(relative, table.get(name), item_type(kind), path[1:]) for name in names}
    if get_origin(kind) in (tuple, list, dict):
        return apply(relative, None, kind, path)
    if attrs.has(kind) and path:
        table, fields = values.table(written), fields_of(kind)
        if (field := fields.get(path[0])) is None:
            raise InputError(f"Unknown key. {suggest(path[0], fields)}")
        return table | {path[0]: apply(relative, table.get(path[0], default_of(field)), field.type, path[1:])}
    if path or kind not in NUMBERS:
        raise InputError(f"Not a number, or a list or table of numbers, so {relative.change} cannot change it. Use =.")
    changed = relative.of(parse_rate(written) if kind == Rate else values.number(written), kind)
    return format_rate(changed) if kind == Rate else unstructure(changed)


def default_of(field: "attrs.Attribute[Any]") -> Any:
    """Return a setting's default as a spec would write it, or None if it has none."""
    default: Any = field.default
    if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
        default = None if default.takes_self else default.factory()
    return None if default is attrs.NOTHING or default is None else unstructure(default, field.type)
