"""Finds plugins and holds what they registered. One that is broken is named, and the rest load."""

from collections.abc import Callable, Iterable, Iterator
from importlib import metadata
from typing import Any

import attrs
import pluggy

from fvframe.basics.errors import InputError, suggest
from fvframe.basics.members import misspellings
from fvframe.basics.messages import Message
from fvframe.basics.settings import fields_of, inferred_settings
from fvframe.pricing.method import MethodMembers
from fvframe.product.model import ModelMembers
from fvframe.registry import builtin, hooks
from fvframe.version import __version__

CORE = "fvframe"
_OPTIONAL_MEMBERS: dict[str, type] = {"model": ModelMembers, "method": MethodMembers}
RESERVED_COMMANDS = (
    *("run", "check", "new", "list", "plugins", "schema"),
    *("explain", "compare", "solve", "sweep", "reestimate", "replicate"),
)
"""These are the first release's commands. A later one yields to a plugin's of the same name, which may be older."""


@attrs.frozen
class Claim:
    """A claim is a name that a plugin registered. `kind` is model, method, sector, command or figures."""

    kind: str
    name: str
    value: Any


@attrs.frozen
class Plugin:
    """This is one plugin, with what it registered or the reason why it failed to load."""

    name: str
    version: str
    claims: tuple[Claim, ...] = ()
    failure: str | None = None
    warnings: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """Members of its models and methods that look misspelled. The plugin still runs."""


@attrs.frozen
class Plugins:
    """These are the plugins of one run."""

    all: tuple[Plugin, ...]

    def names(self, kind: str) -> list[str]:
        """Return the registered names of one kind, such as "model"."""
        return list(dict.fromkeys(c.name for plugin in self.all for c in plugin.claims if c.kind == kind))

    def owners(self, kind: str, name: str) -> list[tuple[Plugin, Any]]:
        """Return each plugin that claims a name, with what it registered under it."""
        return [(p, c.value) for p in self.all for c in p.claims if (c.kind, c.name) == (kind, name)]

    def get(self, kind: str, name: str) -> Any:
        """Return what is registered under a name. A name that two plugins claim is refused."""
        owners = self.owners(kind, name)
        if len(owners) > 1:
            raise InputError(self._clash(kind, name), code="name-claimed-twice")
        if not owners:
            broken = "".join(f' The plugin "{p.name}" failed to load.' for p in self.all if p.failure)
            message = f'No plugin provides the {kind} "{name}". {suggest(name, self.names(kind))}{broken}'
            raise InputError(message, code="unknown-name")
        return owners[0][1]

    def usable(self, kind: str) -> dict[str, Any]:
        """Return what is registered of one kind, by name, leaving out any name that two plugins claim."""
        return {name: self.get(kind, name) for name in self.names(kind) if len(self.owners(kind, name)) == 1}

    @property
    def _inferred(self) -> tuple[str, ...]:
        """The settings that any method may infer. They are the same columns in every run."""
        methods = (claim.value for plugin in self.all for claim in plugin.claims if claim.kind == "method")
        return tuple(sorted({name for method in methods for name in inferred_settings(method)}))

    @property
    def problems(self) -> list[str]:
        """These are the plugins that failed to load, the names that two claim, and members that look misspelled."""
        failed = [
            Message(
                f'The plugin "{p.name}" is not loaded: {p.failure}. Mend or uninstall it.', "plugin-failed", key=p.name
            )
            for p in self.all
            if p.failure
        ]
        claimed = dict.fromkeys((c.kind, c.name) for plugin in self.all for c in plugin.claims)
        clashes = [self._clash(*claim) for claim in claimed if len(self.owners(*claim)) > 1]
        return failed + clashes + [warning for plugin in self.all for warning in plugin.warnings]

    def _clash(self, kind: str, name: str) -> str:
        both = " and ".join(f'"{plugin.name}"' for plugin, _ in self.owners(kind, name))
        text = f'The plugins {both} both claim the {kind} "{name}". Uninstall one, or rename its {kind}.'
        return Message(text, "name-claimed-twice", key=f"{kind}.{name}")


def load_plugins(*extra: object) -> Plugins:
    """Load the installed plugins, and any `extra` modules or objects that implement hooks but are not installed."""
    core = _load_plugin(CORE, __version__, lambda: builtin)
    found = [attrs.evolve(core, claims=core.claims + tuple(Claim("command", n, None) for n in RESERVED_COMMANDS))]
    # pluggy's own loader catches no import error, and drops the second of two plugins with one name.
    for point in sorted(metadata.entry_points(group="fvframe"), key=lambda point: (point.name, point.value)):
        taken = any(plugin.name == point.name for plugin in found)
        name = f"{point.name} ({point.value})" if taken else point.name
        found.append(_load_plugin(name, point.dist.version if point.dist else "", point.load))
    for plugin in extra:
        name = getattr(plugin, "__name__", type(plugin).__name__)
        found.append(_load_plugin(name, getattr(plugin, "__version__", ""), lambda given=plugin: given))  # type: ignore[misc]
    return Plugins(tuple(found))


def _load_plugin(name: str, version: str, load: Callable[[], object]) -> Plugin:
    """Load a plugin with a manager of its own, so that a failure halfway leaves nothing registered."""
    claims: list[Claim] = []

    def model(name: str, model: type) -> None:
        claims.append(Claim("model", name, _settings_class(model, "project")))

    def method(name: str, method: type, *, default_for: Iterable[str] = ()) -> None:
        claims.append(Claim("method", name, _settings_class(method, "value")))
        sectors = [default_for] if isinstance(default_for, str) else default_for
        claims.extend(Claim("sector", sector, name) for sector in sectors)

    def command(name: str, command: object) -> None:
        import click

        if not isinstance(command, click.Command) or len(name.split()) not in (1, 2):
            raise TypeError(f'the command "{name}" must be a click.Command, named by one or two words')
        claims.append(Claim("command", name, command))

    def figures(name: str, compute: object) -> None:
        claims.append(Claim("figures", name, compute))

    try:
        manager = pluggy.PluginManager("fvframe")
        manager.add_hookspecs(hooks)
        plugin = load()
        manager.register(plugin)
        manager.check_pending()
        if not manager.get_hookcallers(plugin):
            raise TypeError("it implements no hook; mark its functions with @fvframe.hookimpl")
        manager.hook.register_models(register=model)
        manager.hook.register_methods(register=method)
        manager.hook.register_commands(register=command)
        manager.hook.register_figures(register=figures)
        if not all(isinstance(claim.name, str) for claim in claims):
            raise TypeError("a registered name must be text")
    except (Exception, SystemExit) as error:
        return Plugin(name, version, failure=f"{type(error).__name__}: {error}")
    return Plugin(name, version, tuple(claims), warnings=tuple(_misspelled_members(name, claims)))


def _misspelled_members(plugin: str, claims: Iterable[Claim]) -> Iterator[str]:
    for claim in claims:
        if claim.kind in _OPTIONAL_MEMBERS:
            for written, meant in misspellings(claim.value, _OPTIONAL_MEMBERS[claim.kind]):
                yield Message(
                    f'In the plugin "{plugin}", the {claim.kind} "{claim.name}" has a member `{written}`, which is '
                    f"never read. If `{meant}` is meant, rename it. If not, start its name with an underscore.",
                    "plugin-member-misspelled",
                    key=f"{claim.name}.{written}",
                )


def _settings_class(cls: type, needs: str) -> type:
    if not (isinstance(cls, type) and attrs.has(cls) and callable(getattr(cls, needs, None))):
        raise TypeError(f"{cls!r} must be an attrs class with a `{needs}` method")
    for name, field in fields_of(cls).items():
        if field.type is None:
            raise TypeError(f"the setting {cls.__name__}.{name} needs a type annotation")
    return cls
