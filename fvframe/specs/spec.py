"""A spec: one program, read whole and checked, and written back."""

import functools
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from fvframe.basics.confinement import check_spec
from fvframe.basics.errors import InputError, UsageError
from fvframe.basics.messages import warn_of
from fvframe.basics.output import write_file
from fvframe.market.discount import Discount
from fvframe.market.economy import bundled_economies
from fvframe.pricing.method import Method
from fvframe.product.budget import Budget, Response
from fvframe.product.context import Context
from fvframe.product.model import Model, model_members
from fvframe.product.program import Anchor, Program, Provenance, Published
from fvframe.reading.structure import unstructure
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.specs import targets
from fvframe.specs.changes import Adjustment, Draft, apply_layer
from fvframe.specs.history import History, Original, difference, history_data, history_of
from fvframe.specs.layers import Data, Layer, data_layers, file_layers, lookup, override_layer, reform_layer
from fvframe.specs.relative import leading_pluses
from fvframe.specs.selection import Facts, Only, facts_of, is_selected, read_only
from fvframe.specs.tables import SELECTORS, TABLES, class_of, read_tables
from fvframe.version import SPEC_FORMAT


@attrs.frozen(kw_only=True)
class Spec:
    """A program with its model's and method's settings. Two specs are equal if their content is."""

    program: Program
    model: str
    cash_flows: Model
    discount: Discount
    method: str
    valuation: Method
    budget: Budget | None = None
    response: Response | None = None
    anchor: Anchor | None = None
    published: Published | None = None
    provenance: Provenance | None = None
    id: str = attrs.field(default="", eq=False)
    files: tuple[Path, ...] = attrs.field(default=(), eq=False)
    """The spec's own file, then those it extends, then any reform of its whole catalog."""
    method_is_default: bool = attrs.field(default=False, eq=False)
    _adjustments: tuple[Adjustment, ...] = attrs.field(default=(), eq=False, repr=False)
    """The relative changes that gave its values."""
    _inferred: tuple[str, ...] = attrs.field(default=(), eq=False, repr=False)
    """The settings that the installed methods may infer."""
    _history: History = attrs.field(default=(), hash=False, repr=False)
    """Its dated law and reforms, where the tables above do not say everything."""
    _layers: tuple[Layer, ...] = attrs.field(default=(), eq=False, repr=False)
    """What it was made of, so that `score` can give its last layers a later start."""

    def inputs(self) -> Iterator[Path]:
        """Yield every file that the spec is made of or names."""
        yield from self.files
        named: list[Path] = []

        def note(path: Path) -> str:
            named.append(path)
            return ""

        for settings in (self.cash_flows, self.discount, self.valuation):
            unstructure(settings, path=note)
        history_data(self._history, note)
        yield from named

    def to_toml(self, folder: targets.Target = ".") -> str:
        """Return the whole spec, with nothing left to `extends`, and with paths relative to `folder`."""
        import tomli_w

        def relative(path: Path) -> str:
            if path in bundled_economies().values() and not Path(folder).resolve().is_relative_to(path.parent):
                return path.parent.name  # where fvframe is installed differs between machines
            try:
                return Path(os.path.relpath(path, Path(folder).resolve())).as_posix()
            except ValueError:  # another drive
                return path.as_posix()

        return tomli_w.dumps(self._data(relative))

    def _data(self, path: Callable[[Path], Any] = str) -> Data:
        return {"format": SPEC_FORMAT, **self._tables(path), **history_data(self._history, path)}

    def _tables(self, path: Callable[[Path], Any] = str) -> Data:
        data: Data = {}
        for name in TABLES:
            if (settings := getattr(self, name)) is not None:
                chosen = name in SELECTORS and not (name == "valuation" and self.method_is_default)
                selector = {SELECTORS[name]: getattr(self, SELECTORS[name])} if chosen else {}
                data[name] = selector | unstructure(settings, path=path)
        if not data["valuation"]:
            del data["valuation"]
        return data

    def save(self, path: targets.Target) -> None:
        """Write the whole spec to a file."""
        write_file(Path(path), self.to_toml(Path(path).parent))


def load(
    target: targets.Target | Mapping[str, Any] | Spec,
    *,
    set: Mapping[str, Any] | None = None,
    plugins: Plugins | None = None,
) -> Spec:
    """Read one spec from a file, a bundled id or a dictionary laid out like the file; or copy one with changes."""
    if isinstance(target, Spec) and not set:
        return target
    plugins = plugins or load_plugins()
    if isinstance(target, Spec):
        draft = with_layers(draft_of(target, plugins), [_override_of(target, set or {})], plugins)
        return attrs.evolve(_with_warnings(draft, target.id, plugins), files=target.files)
    if isinstance(target, Mapping):
        draft = with_layers(Draft(), [*data_layers(target), override_layer(set or {}, Path())], plugins)
        return _with_warnings(draft, "program", plugins)
    found, *others = targets.find([target])
    if others:
        raise UsageError(f"Holds {len(others) + 1} programs. Name one, or use `run`.", file=target)
    return _with_warnings(DraftReader(set or {}, plugins).read(found), found.id, plugins)


def _override_of(spec: Spec, overrides: Mapping[str, Any]) -> Layer:
    return override_layer(overrides, spec.files[0].parent if spec.files else Path())


def takes_change(spec: Spec, key: str, amount: str, plugins: Plugins) -> bool:
    """Say whether a relative change, such as `key="cash_flows.annual_fee+="`, finds a value to change."""
    draft = with_layers(draft_of(spec, plugins), [_override_of(spec, {key: amount})], plugins, required=())
    return all(draft.taken.values())


def _with_warnings(draft: Draft, id: str, plugins: Plugins) -> Spec:
    for warning in warnings_of(draft):
        warn_of(warning)
    return build(draft, id, plugins)


def warnings_of(draft: Draft) -> list[str]:
    """Return the warnings on how the changes to a spec are written."""
    return [warning for step in draft.steps()[1:] for warning in leading_pluses(step.layer.data)]


@attrs.define
class DraftReader:
    """Reads the drafts of a run's programs, and each reform of their whole catalog only once."""

    overrides: Mapping[str, Any]
    plugins: Plugins
    required: Collection[str] | None = None
    """If it is given, a program may pass over any other change that is made across the catalog."""
    reforms: dict[Path, tuple[Layer, Only]] = attrs.field(factory=dict)
    offered: dict[Path, list[Facts]] = attrs.field(factory=dict)
    """By reform, the programs that it could have selected."""

    def read(self, found: targets.Found) -> Draft:
        """Return the draft of a program's files, the reforms of its catalog that select it, and `--set`."""
        draft = with_layers(Draft(), file_layers(found.path), self.plugins)
        for path in found.reforms:
            if path not in self.reforms:
                layer, only = reform_layer(path)
                self.reforms[path] = layer, read_only(only, path)
            layer, patterns = self.reforms[path]
            facts = facts_of(found.path.relative_to(found.folder or "").with_suffix("").as_posix(), draft.data)
            self.offered.setdefault(path, []).append(facts)
            if is_selected(patterns, facts):
                draft = with_layers(draft, [layer], self.plugins, self.required)
        return with_layers(draft, [override_layer(self.overrides, found.path.parent)], self.plugins, self.required)


def draft_of(spec: Spec, plugins: Plugins) -> Draft:
    """Return a draft that holds all of a spec, for more layers to be laid over it."""
    own = spec.files[0] if spec.files else None
    layers = [attrs.evolve(layer, path=own) for layer in data_layers(spec._data())]
    return attrs.evolve(with_layers(Draft(), layers, plugins), adjustments=spec._adjustments)


def with_layers(
    draft: Draft, layers: Iterable[Layer], plugins: Plugins, required: Collection[str] | None = None
) -> Draft:
    """Lay these layers over a draft, in order."""

    def implied(so_far: Draft) -> Mapping[str, Any]:
        return implied_settings(without_history(so_far, plugins))

    classes = functools.partial(class_of, plugins=plugins)
    for layer in layers:
        if layer.is_summary:
            draft = _with_summary(draft, layer, plugins)
        else:
            draft = apply_layer(draft, layer, classes, implied, required)
    return draft


def _with_summary(history: Draft, summary: Layer, plugins: Plugins) -> Draft:
    """Whatever a saved spec's tables say that its history does not, someone has edited since. That is a reform too."""
    alone = with_layers(Draft(), [attrs.evolve(summary, is_summary=False)], plugins)
    given, removed = difference(*(without_history(draft, plugins)._tables() for draft in (history, alone)))
    edits = Layer(given, summary.path, sections=summary.sections, removed=removed)
    return attrs.evolve(with_layers(history, [edits], plugins), data=alone.data)


def implied_settings(spec: Spec) -> Mapping[str, Any]:
    """Return the values in force for the settings of its model that a spec leaves out."""
    context = Context(
        program=spec.program,
        curve=spec.discount.build(lambda _: None),
        warn=lambda _: None,
        economy=spec.discount.outlook(),
        rate_shift=spec.discount.shift,
        years_ahead=spec.discount.years_ahead,
    )
    try:
        return dict(model_members(spec.cash_flows).implied_settings(context))
    except InputError:
        raise
    except Exception as error:  # a plugin's own code
        raise InputError(f'The model "{spec.model}" failed with {error!r}. Tell its author.') from error


def without_history(draft: Draft, plugins: Plugins) -> Spec:
    """Check a draft, and return the spec that its merged tables make."""
    spec = Spec(
        **read_tables(draft, plugins),
        method_is_default=lookup(draft.data, "valuation.method") is None,
        adjustments=tuple(
            a for a in draft.adjustments if lookup(draft.data, ".".join(a.relative.path[:2])) is not None
        ),
        inferred=plugins._inferred,
    )
    check_spec(spec)
    return spec


def build(draft: Draft, id: str, plugins: Plugins) -> Spec:
    """Check a draft, and return its spec."""
    spec = without_history(draft, plugins)

    def original_of(step: Draft) -> Original | None:
        try:
            original = spec if step.data == draft.data else without_history(step, plugins)
        except InputError:
            return None  # a template, which the next layer completes
        return Original(original._tables(Path), model_members(original.cash_flows).states_dollars)

    layers = tuple(step.layer for step in draft.steps())
    own = [layer.path for layer in reversed(layers) if layer.path and not layer.is_shared]
    files = dict.fromkeys([*own, *(layer.path for layer in layers if layer.path and layer.is_shared)])
    history = history_of(draft, original_of, functools.partial(class_of, plugins=plugins))
    return attrs.evolve(spec, id=id, files=tuple(files), history=history, layers=layers)
