"""Risk premiums for housing programs (CBO Working Paper 2021-14, Table 1)."""

from pathlib import Path
from typing import Literal

import attrs

from fvframe import Rate, setting, toolkit


@attrs.frozen
class OtherPrograms:
    """This is the range of premiums for housing programs that are in no category."""

    lowest: Rate = setting("The premium with no defaults.", minimum=0, maximum=1)
    highest: Rate = setting("The premium of a full guarantee that defaults as FHA's do.", minimum=0, maximum=1)
    fha_default_rate: Rate = setting("FHA's lifetime default rate.", above=0, maximum=1)

    def premium(self, default_rate: float) -> float:
        """Return a whole guarantee's premium by our rule. CBO says that it rises with defaults, but not how."""
        return self.lowest + (self.highest - self.lowest) * min(default_rate / self.fha_default_rate, 1)


@attrs.frozen
class Guarantee:
    """This is the guarantee that a category's premium is for."""

    share: Rate = setting("The share of each loan that is covered.", above=0, maximum=1)
    position: Literal["pro-rata", "first-loss", "second-loss"] = setting("As in a spec.", default="pro-rata")


@attrs.frozen
class Premiums:
    """This is a parameter file of the adjusted-discount-rate method."""

    source: str
    vintage: int
    risk_premiums: dict[str, Rate] = setting("By risk category.", minimum=0, maximum=1)
    other_programs: OtherPrograms = setting("The rule for programs in no category.")
    guarantees: dict[str, Guarantee] | None = setting(
        "The guarantee that each category's premium is for.", default=None
    )

    def guarantee_of(self, category: str) -> Guarantee | None:
        """Return the guarantee that a category's premium is for: the file's, or else Table 1's, or else None."""
        return (self.guarantees or {}).get(category) or (read_premiums(None).guarantees or {}).get(category)


def read_premiums(path: Path | None) -> Premiums:
    """Read a parameter file, or Table 1 if none is given."""
    return toolkit.read_parameters(path, Path(__file__).parent / "data" / "premiums-2022.toml", Premiums)
