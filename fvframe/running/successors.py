"""The warning on a spec that others have taken over."""

from collections.abc import Iterable

from fvframe.basics.messages import Message, Severity
from fvframe.reading.files import read_toml
from fvframe.specs.layers import lookup
from fvframe.specs.spec import Spec

_SUMMARY = "Other specs have taken over these programs. Reform those instead; `program.successors` names them."


def with_successors(warnings: Iterable[str], spec: Spec, *, set_alone: bool = False) -> tuple[str, ...]:
    """The warnings, led by one that names the spec's successors if it has any. A second call adds no second one.

    It is routine unless the spec is a reform. `set_alone` says that `--set` changed this spec and not a whole catalog.
    """
    if not (successors := spec.program.successors):
        return tuple(warnings)
    text = (
        f"This program has been taken over by {', '.join(successors)}. "
        f"Estimate a reform on {'that spec' if len(successors) == 1 else 'those specs'} instead."
    )
    is_reform = set_alone or _inherits_successors(spec)
    severity: Severity = "warning" if is_reform else "note"
    first = Message(
        text, "taken-over", severity=severity, program=spec.id, summary=_SUMMARY, dollars=spec.program.volume
    )
    return (first, *(warning for warning in warnings if warning != text))


def _inherits_successors(spec: Spec) -> bool:
    return len(spec.files) > 1 and lookup(read_toml(spec.files[0]), "program.successors") is None
