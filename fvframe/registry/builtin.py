"""The core's two cash-flow models, registered like any plugin's."""

from fvframe.models.schedule import Schedule
from fvframe.models.terms import Terms
from fvframe.registry.hooks import RegisterModel, hookimpl


@hookimpl
def register_models(register: RegisterModel) -> None:
    """Register `terms` and `schedule`."""
    register("terms", Terms)
    register("schedule", Schedule)
