"""What differs between two versions of one program."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics.messages import Message
from fvframe.basics.settings import fields_of
from fvframe.reading.files import read_toml
from fvframe.reading.structure import unstructure
from fvframe.specs import inheritance, targets
from fvframe.specs.spec import Spec
from fvframe.text.plain import plain

_NOT_SETTINGS = (
    "provenance",
    "published",
    "program.name",
    "program.notes",
    "program.source",
    "program.identity",
    "program.successors",
)


@attrs.frozen
class Setting:
    """A setting that differs. Each value is as a spec writes it, or None where it is not given."""

    key: str
    before: Any
    after: Any
    _defaults: tuple[Any, Any] = attrs.field(default=(None, None), repr=False, eq=False)

    @property
    def in_force(self) -> tuple[Any, Any]:
        """Return both values for a reader. One that is not given is its default, such as a fee of zero."""
        before, after = self._defaults
        return before if self.before is None else self.before, after if self.after is None else self.after

    def to_dict(self) -> dict[str, Any]:
        """Return the setting as JSON gives it."""
        return {"key": self.key, "before": self.before, "after": self.after}


def other_base_warnings(before: Spec, after: Spec) -> Iterator[Message]:
    """Warn of a reform that was written against one year's catalog, and is run against another's."""
    ours, theirs = ([file for file in spec.files if not file.name.startswith("_")] for spec in (before, after))
    if ours and len(theirs) > 1 and not {file.resolve() for file in ours} & {file.resolve() for file in theirs}:
        extended, base = (targets.label(_first_written(files)).removesuffix(".toml") for files in (theirs, ours))
        yield Message(
            f"The reform extends {extended}, and not {base}. So the change includes every difference between those "
            "two. For the reform's own effect, name what it extends as the base.",
            "other-base",
            program=after.id,
        )


def _first_written(files: list[Path]) -> Path:
    """Return the file that the others amend."""
    return next((file for file in files if "extends" not in read_toml(file)), files[-1])


def changed_settings(before: Spec, after: Spec) -> tuple[Setting, ...]:
    """Return the settings that differ between two specs. Names, notes and labels do not count."""
    old, new = (dict(flat_settings(spec._tables(_by_content))) for spec in (before, after))
    for settings, spec in ((old, before), (new, after)):
        first_year = f"budget.volumes.{spec.program.cohort}"
        if settings.get(first_year):  # it only repeats program.volume
            del settings[first_year]
    old["valuation.method"], new["valuation.method"] = before.method, after.method
    keys = (key for key in dict.fromkeys([*old, *new]) if not key.startswith(_NOT_SETTINGS))
    # Where the base leaves a setting out, a relative change knows the value that was in force.
    in_force = {adjustment.relative.key: adjustment.before for adjustment in reversed(after._adjustments)}
    changed = (key for key in keys if old.get(key) != new.get(key))
    return tuple(
        Setting(key, old.get(key, in_force.get(key)), new.get(key), (_default(before, key), _default(after, key)))
        for key in changed
    )


def _default(spec: Spec, key: str) -> Any:
    table, _, name = key.partition(".")
    settings = getattr(spec, table, None)
    field = fields_of(type(settings)).get(name) if attrs.has(type(settings)) else None
    return unstructure(field.default, field.type) if field and isinstance(field.default, int | float | str) else None


def _by_content(path: Path) -> str:
    return f"{path.name} (sha256 {inheritance.digest(path)[:8]})"


def flat_settings(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value of nested tables with its dotted key."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from flat_settings(value, f"{prefix}{key}.")
        else:
            yield prefix + key, plain(value)
