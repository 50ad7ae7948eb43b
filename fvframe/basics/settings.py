"""How a model or method declares its settings."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, get_args

import attrs

_KEY = "fvframe"

Component = Literal["fees", "interest", "defaults", "other"]
"""One of OMB's four components of a subsidy rate."""


@attrs.frozen(kw_only=True)
class Declaration:
    """This holds what `setting` records about a field."""

    doc: str = ""
    label: str = ""
    unit: str = ""
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    one_of: str | None = None
    check: Callable[[Any], None] | None = None
    only_for: str | None = None
    inferred: bool = False
    bundled: Callable[[], Mapping[str, Path]] | None = None
    component: Component | None = None
    policy: bool = False
    eligibility: bool = False
    when_true: str = ""
    when_false: str = ""


def setting(
    doc: str,
    *,
    default: Any = attrs.NOTHING,
    label: str = "",
    unit: str = "",
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
    one_of: str | None = None,
    check: Callable[[Any], None] | None = None,
    only_for: Literal["direct", "guarantee"] | None = None,
    inferred: bool = False,
    bundled: Callable[[], Mapping[str, Path]] | None = None,
    component: Component | None = None,
    policy: bool = False,
    eligibility: bool = False,
    when_true: str = "",
    when_false: str = "",
) -> Any:
    """Declare a field of a settings class. A field with no `default` is required.

    - `label` is a short plain name for forms and reports, such as "Upfront fee".
    - The bounds hold for a number, or for each number of a list or table.
    - Fields that share a `one_of` name exclude each other. One that `extends` or `--set` gives replaces the others.
    - `check` gets the parsed value, and raises `InputError` to refuse it.
    - A setting that is `only_for` one kind of program is dropped when a reform changes the kind. Across a catalog,
      `--set` passes over programs of the other kind.
    - A method's setting is `inferred` if the method chooses it when the spec leaves it out, and reports its choice in
      the details under the same name. Results then give it a column, and `compare` watches it.
    - A path may be written as one of the names that `bundled` returns.
    - `component` is the component of the subsidy that a model's setting mainly changes.
    - `policy` marks the few terms that bills change. A form shows them first.
    - `eligibility` marks a rule on who may borrow. It is no price, so `response.volume` leaves out its effect.
    - `when_true` and `when_false` are sentences that say what each value of a boolean means.
    """
    if component not in (None, *get_args(Component)):
        raise ValueError(f"component={component!r} must be one of: {', '.join(get_args(Component))}")
    declaration = Declaration(
        doc=doc,
        label=label,
        unit=unit,
        minimum=minimum,
        above=above,
        maximum=maximum,
        one_of=one_of,
        check=check,
        only_for=only_for,
        inferred=inferred,
        bundled=bundled,
        component=component,
        policy=policy,
        eligibility=eligibility,
        when_true=when_true,
        when_false=when_false,
    )
    return attrs.field(default=default, kw_only=True, metadata={_KEY: declaration})


def declaration_of(field: "attrs.Attribute[Any]") -> Declaration:
    """Return what `setting` recorded about a field. A plain attrs field has an empty declaration."""
    found: Declaration = field.metadata.get(_KEY) or Declaration()
    return found


def label_of(field: "attrs.Attribute[Any]") -> str:
    """Return a setting's plain name. If it declares none, its key is written out as words."""
    return declaration_of(field).label or field.name.replace("_", " ").capitalize()


def fields_of(cls: type) -> "Mapping[str, attrs.Attribute[Any]]":
    """Return the settings of a class by name, with their annotations resolved."""
    return _fields(cls)


@functools.cache
def _fields(cls: type) -> "Mapping[str, attrs.Attribute[Any]]":
    attrs.resolve_types(cls, include_extras=True)
    return {field.name: field for field in attrs.fields(cls) if field.init}


def settings_for(cls: type, kind: object) -> set[str]:
    """Return the names of the settings that a program of this kind may have."""
    return {name for name, field in fields_of(cls).items() if declaration_of(field).only_for in (None, kind)}


def inferred_settings(cls: type) -> list[str]:
    """Return the names of the settings that a method chooses when the spec leaves them out."""
    return [name for name, field in fields_of(cls).items() if declaration_of(field).inferred]


def rivals(cls: type, name: str) -> tuple[str, ...]:
    """Return the names of the settings that cannot be given together with this one."""
    fields = fields_of(cls)
    if name not in fields or not (group := declaration_of(fields[name]).one_of):
        return ()
    return tuple(key for key in fields if key != name and declaration_of(fields[key]).one_of == group)
