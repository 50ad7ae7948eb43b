"""Each input of a spec, with its unit and where it came from."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fvframe.basics.rates import Rate
from fvframe.basics.settings import declaration_of, fields_of
from fvframe.reading.structure import item_type, required_type, unstructure
from fvframe.specs import targets
from fvframe.specs.spec import Spec
from fvframe.text.plain import plain

NOT_LABELED = "Not in [provenance]."
_DESCRIPTIVE = {
    f"program.{key}"
    for key in ("name", "kind", "cohort", "agency", "source", "notes", "in_totals", "identity", "successors")
}


@attrs.frozen
class Input:
    """One setting of a spec, with its label."""

    key: str
    value: Any
    """As a spec writes it."""
    unit: str
    kind: str
    """Published, assumed, fitted, or unlabeled where the spec does not say."""
    source: str
    is_default: bool


def inputs_of(spec: Spec) -> Iterator[Input]:
    """Yield each setting that bears on the spec's cost, with its unit and where it came from."""
    labels = spec.provenance.labels() if spec.provenance else {}
    # A value that a relative change gave has lost its label, and says what it came from.
    history: dict[str, list[str]] = {}
    for adjustment in spec._adjustments:
        history.setdefault(adjustment.relative.key, []).append(str(adjustment))
    labels = {key: {"kind": "unlabeled", "note": " ".join(notes)} for key, notes in history.items()} | labels
    for table in ("program", "cash_flows", "discount", "valuation", "budget", "response", "anchor"):
        if (settings := getattr(spec, table)) is not None:
            yield from _inputs(settings, table, labels)


def _inputs(settings: object, prefix: str, labels: Mapping[str, Mapping[str, str]]) -> Iterator[Input]:
    for name, field in fields_of(type(settings)).items():
        key, value = f"{prefix}.{name}", getattr(settings, name)
        if value is None or (isinstance(value, tuple | dict) and not value):
            continue
        if key in _DESCRIPTIVE and key not in labels:
            continue
        if attrs.has(type(value)):
            yield from _inputs(value, key, labels)
            continue
        written = plain(unstructure(value, field.type, targets.label))
        unit = "percent" if item_type(required_type(field.type)) == Rate else declaration_of(field).unit
        is_default = bool(value == field.default) and key not in labels
        # An entry of a table may have a label of its own.
        own = [entry for entry in value if f"{key}.{entry}" in labels] if isinstance(value, dict) else []
        for entry in own:
            yield Input(f"{key}.{entry}", written.pop(entry), unit, *_label(f"{key}.{entry}", labels), False)
        if written != {}:
            yield Input(
                key, written, unit, *(("assumed", "The default.") if is_default else _label(key, labels)), is_default
            )


def _label(key: str, labels: Mapping[str, Mapping[str, str]]) -> tuple[str, str]:
    """The key's own, or else that of the nearest table around it."""
    while key and key not in labels:
        key = key.rpartition(".")[0]
    return (labels[key]["kind"], labels[key]["note"]) if key else ("unlabeled", NOT_LABELED)
