"""The risk-neutral method (CBO Working Paper 2022-06)."""

from pathlib import Path

import attrs

from fvframe import Case, FairValue, Message, Rate, setting
from fvframe.toolkit import read_parameters
from fvframe_mortgage.files import DATA
from fvframe_mortgage.macro.var import SHIFT_NAMES, Shocks

LARGEST_INITIAL, LARGEST_PERSISTENT = 0.2, 0.02
_OUTCOMES = ("lifetime_default", "lifetime_prepayment", "loss_given_default", "chance_of_loss", "tranches")


@attrs.frozen
class Shifts:
    """This is a parameter file of risk-neutral shifts."""

    source: str
    vintage: int
    initial_shift: Rate = setting("α₁.", minimum=-LARGEST_INITIAL, maximum=LARGEST_INITIAL)
    persistent_shift: Rate = setting("α₂.", minimum=-LARGEST_PERSISTENT, maximum=LARGEST_PERSISTENT)
    shocks: Shocks = setting("Those that the shifts were found for.", default="all")


def read_shifts(path: Path | None) -> Shifts:
    """Read a file of shifts. With no path, read CBO's."""
    return read_parameters(path, DATA / "shifts-2022.toml", Shifts)


@attrs.frozen
class RiskNeutral:
    """This method projects the cash flows again with house price shocks shifted, and discounts at Treasury rates."""

    initial_shift: Rate | None = setting(
        "α₁: added to the mean shock to quarterly house price growth in the first quarter. CBO's is 0.",
        label="Initial shift",
        default=None,
        minimum=-LARGEST_INITIAL,
        maximum=LARGEST_INITIAL,
    )
    persistent_shift: Rate | None = setting(
        'α₂: the mean of that shock in every quarter. CBO\'s is "-0.32495%".',
        label="Persistent shift",
        default=None,
        minimum=-LARGEST_PERSISTENT,
        maximum=LARGEST_PERSISTENT,
    )
    shocks: Shocks | None = setting(
        'Whether the shock to house prices is shifted alone, or `"all"` three are, the other two by their expected '
        'value given it (footnote 14). By default, as the parameter file says; with the bundled one, `"house-prices"`.',
        label="Shocks that shift",
        default=None,
        one_of="calibration",
    )
    parameters: Path | None = setting(
        "A file from `fvframe calibrate risk-neutral`, for the shifts that the spec does not give.",
        label="Parameter file",
        default=None,
        one_of="calibration",
    )

    def value(self, case: Case) -> FairValue:
        """Return the mean cost on the shifted paths."""
        file = read_shifts(self.parameters)
        given = {"initial_shift": self.initial_shift, "persistent_shift": self.persistent_shift}
        shifts = {name: getattr(file, name) if value is None else value for name, value in given.items()}
        if max(shifts.values()) > 0:
            case.warn(
                Message(
                    "A positive shift raises house prices, and so prices risk as a gain. CBO's are 0 or less.",
                    "positive-shift",
                    key="valuation",
                )
            )
        shocks = self.shocks or file.shocks
        if self.shocks is None and not set(SHIFT_NAMES[shocks]) <= set(case.shifts):
            shocks = "all"  # another plugin's model may know only these names
        shifted = case.shifted(**dict(zip(SHIFT_NAMES[shocks], shifts.values(), strict=True)))
        details = (
            shifts
            | {"shocks": shocks}
            | {name: shifted.flows.details[name] for name in _OUTCOMES if name in shifted.flows.details}
        )
        if None in given.values():
            details |= {"source": file.source, "vintage": file.vintage}
        own = " and ".join(name for name, value in given.items() if value is not None)
        details["reason"] = f"The spec gives {own}." if own else "The shifts are the parameter file's."
        return FairValue(shifted.cost, details, shifted.flows)
