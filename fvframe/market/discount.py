"""The `[discount]` table of a spec."""

import datetime
import functools
from collections.abc import Callable, Mapping
from pathlib import Path

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import InputError, suggest
from fvframe.basics.rates import Rate
from fvframe.basics.settings import setting
from fvframe.market import treasury
from fvframe.market.curves import Curve, by_years
from fvframe.market.economy import Economy, bundled_economies, check_maturities, read_economy
from fvframe.reading.structure import read_settings


@attrs.frozen
class _Bundled:
    source: str
    par_yields: dict[str, dict[str, Rate]]


@functools.cache
def bundled_curves() -> Mapping[str, Mapping[str, float]]:
    """Return the bundled par yields by the curve's name, then by maturity."""
    return read_settings(Path(__file__).parent / "data" / "curves.toml", _Bundled).par_yields


def list_curves() -> list[str]:
    """Return the names of the bundled Treasury curves."""
    return list(bundled_curves())


@attrs.frozen
class Discount:
    """The Treasury rates that FCRA discounts at. Give one of the first five keys, or `economy`, or both."""

    rate: Rate | None = setting(
        "One annual effective rate for every maturity.",
        label="Flat Treasury rate",
        default=None,
        minimum=-0.5,
        maximum=1,
        one_of="curve",
    )
    zero_rates: dict[str, Rate] | None = setting(
        'Annual effective zero rates by maturity, as in `{ 6m = "0.1%", 2y = "0.5%" }`.',
        label="Treasury zero rates",
        default=None,
        minimum=-0.5,
        maximum=1,
        one_of="curve",
        check=check_maturities,
    )
    par_yields: dict[str, Rate] | None = setting(
        "Bond-equivalent par yields by maturity, as Treasury publishes them. They are bootstrapped.",
        label="Treasury par yields",
        default=None,
        minimum=-0.5,
        maximum=1,
        one_of="curve",
        check=check_maturities,
    )
    curve: str | None = setting(
        "The name of a bundled curve, or of one in `economy`.", label="Treasury curve", default=None, one_of="curve"
    )
    file: Path | None = setting(
        "A Treasury or H.15 download of par yields.", label="File of Treasury yields", default=None, one_of="curve"
    )
    date: datetime.date | None = setting("The day to take from `file`.", label="Date of the yields", default=None)
    economy: Path | None = setting(
        'A budget year\'s economy: a bundled one such as `"fy2026"`, or a file. It gives models their baseline, and '
        "its first curve is used if no other is given.",
        label="Economic projections",
        default=None,
        bundled=bundled_economies,
    )
    shift: Rate = setting(
        "Added to every zero rate, whatever gave the curve. Rates tied to Treasury's follow it.",
        label="Shift in Treasury rates",
        default=0.0,
        minimum=-0.25,
        maximum=0.25,
    )
    years_ahead: float = setting(
        "Use the curve's forward rates for this much later, as `score` does for later cohorts.",
        label="Years until the loans are made",
        default=0.0,
        unit="years",
        minimum=0,
        maximum=limits.YEARS,
    )

    def __attrs_post_init__(self) -> None:
        if self.file and not self.date:
            raise InputError(
                "Missing. Say which day of the file to use, as in 2021-03-31.", key="date", code="missing-key"
            )
        if self.date and not self.file:
            raise InputError("A date goes with `file`. Add the file, or remove the date.", key="date")
        if self.rate is None and not (self.zero_rates or self.par_yields or self.curve or self.file or self.economy):
            raise InputError("Give one of: rate, zero_rates, par_yields, curve, file and date, or economy.")
        if self.curve is not None and self.curve not in (named := self._named_curves()):
            remedy = f"{suggest(self.curve, named)} `fvframe list --curves` shows them all."
            raise InputError(f'No bundled curve is named "{self.curve}". {remedy}', key="curve", code="unknown-name")

    def _named_curves(self) -> Mapping[str, Mapping[str, float]]:
        own = read_economy(self.economy).curves if self.economy else {}
        return {name: curve.par_yields for name, curve in own.items()} | {
            name: yields for name, yields in bundled_curves().items() if name not in own
        }

    @property
    def takes_curve_from_economy(self) -> bool:
        """Say whether the Treasury curve is one of the economy's, as opposed to the spec's own or a bundled one."""
        if self.economy is None or self.rate is not None or self.zero_rates or self.par_yields or self.file:
            return False
        return self.curve is None or self.curve in read_economy(self.economy).curves

    def outlook(self) -> Economy | None:
        """Return the economy, with `shift` added to its Treasury rates."""
        return read_economy(self.economy).shifted(self.shift) if self.economy else None

    def build(self, warn: Callable[[str], None]) -> Curve:
        """Return the curve, with `shift` and `years_ahead` applied."""
        return self._as_given(warn).shifted(self.shift).forward(self.years_ahead)

    def _as_given(self, warn: Callable[[str], None]) -> Curve:
        if self.rate is not None:
            return Curve.flat(self.rate)
        if self.zero_rates:
            points = by_years(self.zero_rates)
            return Curve(tuple(points), tuple(points.values()))
        if self.file and self.date:
            yields = treasury.par_yields(self.file, self.date, warn)
        else:
            named = self._named_curves()
            yields = by_years(self.par_yields or named[self.curve or next(iter(named))])
        return _bootstrap(tuple(yields.items()))


@functools.lru_cache(maxsize=32)
def _bootstrap(yields: tuple[tuple[float, float], ...]) -> Curve:
    return Curve.from_par_yields(dict(yields))
