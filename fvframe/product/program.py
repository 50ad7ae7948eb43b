"""The tables of a spec that are the same for every model and method."""

from typing import Literal

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.basics.rates import Rate
from fvframe.basics.settings import setting

KINDS = {"direct": "direct loans", "guarantee": "loan guarantees"}


def _not_blank(text: str) -> None:
    if not text.strip():
        raise InputError("The text is empty. Fill it in.")


@attrs.frozen
class Program:
    """This table says what is being valued."""

    name: str = setting("The name shown in results.", label="Name", check=_not_blank)
    kind: Literal["direct", "guarantee"] = setting(
        '"direct" if the government lends, or "guarantee".', label="Direct loan or guarantee"
    )
    sector: str = setting(
        "The kind of lending, which picks the method. `fvframe plugins` lists the sectors.", label="Sector"
    )
    cohort: int = setting(
        "The fiscal year in which the loans are committed.", label="Fiscal year", minimum=1900, maximum=2200
    )
    volume: float = setting(
        "Loans made or guaranteed, at face value.",
        label="Volume",
        policy=True,
        unit="dollars",
        minimum=0.01,
        maximum=limits.DOLLARS,
    )
    agency: str | None = setting("The table of results is grouped by it.", label="Agency", default=None)
    source: str | None = setting("Where the figures come from.", label="Source", default=None)
    notes: str | None = setting("Anything else that a reader should know.", label="Notes", default=None)
    in_totals: bool = setting(
        "`false` keeps out of totals a program that would count twice.",
        label="Counted in totals",
        when_true="The program is counted in totals.",
        when_false="The program is left out of totals.",
        default=True,
    )
    identity: str | None = setting(
        "What the same program goes by in every year's catalog. `compare` pairs two catalogs by it, or else by id.",
        label="Name across catalogs",
        default=None,
    )
    successors: tuple[str, ...] = setting(
        "The ids of the specs that have taken over this program. A reform of it gets a warning that names them.",
        label="Programs that replace it",
        default=(),
    )


@attrs.frozen
class Anchor:
    """Fixed present values, as shares of volume, added to the modeled components to meet a published rate.

    Both estimates include the four components, and a loss multiple also scales `defaults`.
    """

    defaults: Rate = setting(
        "Added to defaults net of recoveries.", label="Anchor on defaults", default=0.0, minimum=-10, maximum=10
    )
    interest: Rate = setting(
        "Added to the interest component.", label="Anchor on interest", default=0.0, minimum=-10, maximum=10
    )
    fees: Rate = setting("Added to the fee component.", label="Anchor on fees", default=0.0, minimum=-10, maximum=10)
    other: Rate = setting("Added to all other.", label="Anchor on other costs", default=0.0, minimum=-10, maximum=10)
    market_risk: Rate = setting(
        "Added to the fair value alone.", label="Anchor on market risk", default=0.0, minimum=-10, maximum=10
    )

    @property
    def components(self) -> dict[str, float]:
        """This is what the anchor adds to each of OMB's four components."""
        return {"defaults": self.defaults, "interest": self.interest, "fees": self.fees, "other": self.other}

    @property
    def rate(self) -> float:
        """This is what the anchor adds to the FCRA subsidy rate."""
        return self.defaults + self.interest + self.fees + self.other

    def rate_on(self, basis: str) -> float:
        """Return what the anchor adds to the subsidy rate on the basis "fcra" or "fair_value"."""
        return self.rate + self.market_risk if basis == "fair_value" else self.rate


@attrs.frozen
class Published:
    """Figures that others published for this program. They are for comparison and enter no estimate."""

    source: str = setting("The document and table.")
    fcra: Rate | None = setting("The FCRA subsidy rate.", default=None)
    fair_value: Rate | None = setting("The fair-value subsidy rate.", default=None)
    defaults: Rate | None = setting("The component for defaults net of recoveries.", default=None)
    interest: Rate | None = setting("The interest component.", default=None)
    fees: Rate | None = setting("The fee component.", default=None)
    other: Rate | None = setting("The component for all other.", default=None)
    default_rate: Rate | None = setting("Lifetime defaults or claims over volume.", default=None)
    recovery_rate: Rate | None = setting("Lifetime recoveries over defaults or claims.", default=None)


@attrs.frozen
class Provenance:
    """Where each input comes from, keyed `"table.key"` or `"table"`. A changed input loses its label."""

    published: dict[str, str] | None = setting("Inputs taken from a source, with the source.", default=None)
    assumed: dict[str, str] | None = setting("Inputs chosen, with the reason.", default=None)
    fitted: dict[str, str] | None = setting("Inputs fitted, with the figure fitted to.", default=None)

    def labels(self) -> dict[str, dict[str, str]]:
        """Return the kind and the note of each labelled input, by its key."""
        return {
            key: {"kind": kind, "note": note}
            for kind, notes in attrs.asdict(self).items()
            for key, note in (notes or {}).items()
        }
