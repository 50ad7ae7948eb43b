"""Programs that a rules file adds to an import."""

from typing import Any

import fvframe
from fvframe import InputError
from fvframe_supplement.rules import Addition

_DIGITS = 5


def load_addition(addition: Addition, plugins: fvframe.Plugins) -> fvframe.Spec:
    """Read a program that a rule adds, and fit its setting if the rule names one."""
    spec = fvframe.load(addition.spec, plugins=plugins)
    key = addition.fit
    if key is None:
        return spec
    if spec.published is None or spec.published.fcra is None:
        raise InputError(f"Missing, and {key} is to be fitted to it. Add it.", key="published.fcra", file=addition.spec)
    between = (addition.between[0], addition.between[1]) if addition.between else None
    note = f"To the published FCRA rate of {spec.published.fcra:.2%}."
    labels = spec.provenance.labels() if spec.provenance else {}
    if labels.get(key, {}).get("kind") == "fitted":
        note = labels[key]["note"]
    return fit_setting(spec, key, between, note, plugins)


def fit_setting(
    spec: fvframe.Spec, key: str, between: tuple[Any, Any] | None, note: str, plugins: fvframe.Plugins
) -> fvframe.Spec:
    """Return the spec with one setting solved to meet its `published.fcra`, and labelled as fitted."""
    target = spec.published.fcra if spec.published else None
    solution = fvframe.solve(spec, key, fcra=target, between=between, plugins=plugins)
    rounded = float(f"{solution.value:.{_DIGITS}g}")
    value = fvframe.format_rate(rounded) if solution.written.endswith("%") else rounded
    return fvframe.load(spec, set={key: value, "provenance.fitted": {key: note}}, plugins=plugins)
