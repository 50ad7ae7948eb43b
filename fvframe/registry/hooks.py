"""The hooks. Each only registers things; a plugin implements those that it needs."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Protocol

import pluggy

from fvframe.pricing.method import Method
from fvframe.product.model import Model
from fvframe.registry.figures import Figure

if TYPE_CHECKING:
    import click

hookspec = pluggy.HookspecMarker("fvframe")
hookimpl = pluggy.HookimplMarker("fvframe")


class RegisterModel(Protocol):
    """Adds a cash-flow model."""

    def __call__(self, name: str, model: type[Model]) -> None: ...


class RegisterMethod(Protocol):
    """Adds a valuation method, which may be the default for some sectors."""

    def __call__(self, name: str, method: type[Method], *, default_for: Iterable[str] = ()) -> None: ...


class RegisterCommand(Protocol):
    """Adds a Click command, named "verb" or "verb noun"."""

    def __call__(self, name: str, command: "click.Command") -> None: ...


class RegisterFigures(Protocol):
    """Adds a group of published figures, which `replicate` computes when it is asked for them."""

    def __call__(self, name: str, compute: Callable[[], Iterable[Figure]]) -> None: ...


@hookspec
def register_models(register: RegisterModel) -> None:
    """Add cash-flow models: `register("name", SettingsClass)`."""


@hookspec
def register_methods(register: RegisterMethod) -> None:
    """Add valuation methods: `register("name", SettingsClass, default_for=["sector"])`."""


@hookspec
def register_commands(register: RegisterCommand) -> None:
    """Add Click commands: `register("verb", command)`, or `"verb noun"` in a group that plugins share."""


@hookspec
def register_figures(register: RegisterFigures) -> None:
    """Add published figures to replicate: `register("group", function)`. It is called by `replicate`."""
