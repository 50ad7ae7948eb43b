"""A spec in the making, and changes to a finished one. Each input is labelled with where it came from."""

from collections.abc import Mapping
from typing import Any

import attrs

import fvframe


def percent(points: float, digits: int = 6) -> str:
    """Write percentage points as a spec does, to so many significant digits."""
    # Products of printed rates often end in a 5. Without this, the last bit, which differs by machine, breaks the tie.
    rate = float(f"{points / 100:.11g}")
    return fvframe.format_rate(float(f"{rate:.{digits}g}"))


@attrs.define
class Draft:
    """The tables of a spec that is not yet whole."""

    tables: dict[str, Any] = attrs.field(factory=dict)
    _labels: dict[str, tuple[str, str]] = attrs.field(factory=dict)

    def put(self, key: str, value: Any, kind: str, note: str) -> None:
        """Set `table.key`, or a whole table, with its label: published, assumed or fitted."""
        table, _, name = key.partition(".")
        self.tables.setdefault(table, {}).update({name: value} if name else value)
        self._labels[key] = (kind, note)

    def drop(self, key: str) -> None:
        """Remove `table.key` and its label."""
        table, _, name = key.partition(".")
        del self.tables[table][name], self._labels[key]

    def load(self, plugins: fvframe.Plugins) -> fvframe.Spec:
        """Return the spec as it now stands."""
        return fvframe.load({**self.tables, "provenance": _by_kind(self._labels)}, plugins=plugins)


@attrs.define
class Changes:
    """New values for some settings of a spec."""

    values: dict[str, Any] = attrs.field(factory=dict)
    _labels: dict[str, tuple[str, str]] = attrs.field(factory=dict)

    def put(self, key: str, value: Any, kind: str, note: str) -> None:
        """Set `table.key` with its label: published, assumed or fitted."""
        self.values[key] = value
        self.label(key, kind, note)

    def label(self, key: str, kind: str, note: str) -> None:
        """Label a setting, or one entry of a setting that is a table."""
        self._labels[key] = (kind, note)

    def apply(self, spec: fvframe.Spec, plugins: fvframe.Plugins) -> fvframe.Spec:
        """Return a copy of the spec with these values and labels."""
        labels = {f"provenance.{kind}": notes for kind, notes in _by_kind(self._labels).items()}
        return fvframe.load(spec, set=self.values | labels, plugins=plugins)


def _by_kind(labels: Mapping[str, tuple[str, str]]) -> dict[str, dict[str, str]]:
    provenance: dict[str, dict[str, str]] = {}
    for key, (kind, note) in labels.items():
        provenance.setdefault(kind, {})[key] = note
    return provenance
