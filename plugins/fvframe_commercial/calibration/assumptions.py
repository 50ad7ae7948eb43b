"""What bond calibration takes as given, and the weight of each year."""

from collections.abc import Collection
from pathlib import Path

import attrs

import fvframe
from fvframe import InputError, Rate, setting
from fvframe_commercial.ratings import ROWS, DefaultHistory, read_ratings


def _by_row(given: dict[str, float]) -> None:
    for name in given:
        if name not in ROWS:
            raise InputError(f"Not a row of Table 4. Choose from: {', '.join(ROWS)}.", key=name)


@attrs.frozen
class _File:
    recovery_rate: Rate | None = setting("Of a defaulted bond.", default=None, minimum=0, maximum=0.99)
    crisis_years: tuple[int, ...] | None = setting("Weighted apart.", default=None, minimum=1900, maximum=2200)
    crisis_weight: Rate | None = setting("Of each crisis year.", default=None, minimum=0, maximum=1)
    high_crisis_weight: Rate | None = setting("The alternative to it.", default=None, minimum=0, maximum=1)
    recent_from: int | None = setting("The first recent year.", default=None, minimum=1900, maximum=2200)
    recent_weight: Rate | None = setting("Recent years' share of what is left.", default=None, minimum=0, maximum=1)
    liquidity_premium: dict[str, Rate] | None = setting("By rating.", default=None, minimum=0, check=_by_row)
    period: str | None = setting("The years of `default_history`, as a name.", default=None)
    default_history: DefaultHistory | None = setting("Cumulative default rates by rating.", default=None)

    def __attrs_post_init__(self) -> None:
        if (self.period is None) != (self.default_history is None):
            raise InputError('Give both or neither of [default_history] and its name, as in period = "1981-2024".')


@attrs.frozen(kw_only=True)
class Assumptions:
    """These are CBO's assumptions for bond calibration, with any that the user has replaced."""

    recovery_rate: float
    crisis_years: tuple[int, ...]
    crisis_weight: float
    high_crisis_weight: float
    recent_from: int
    recent_weight: float
    liquidity_premium: dict[str, float]
    period: str
    default_history: DefaultHistory

    def year_weights(self, years: Collection[int], weighting: str) -> dict[int, float] | None:
        """Return each year's weight, or None if there are only crisis years.

        The weights sum to 1, so a period with no data leaves its weight to the other.
        """
        crises = [year for year in years if year in self.crisis_years]
        recent = [year for year in years if year not in crises and year >= self.recent_from]
        early = [year for year in years if year not in crises and year < self.recent_from]
        if weighting == "equal":
            return dict.fromkeys(sorted(years), 1 / len(years))
        if not recent and not early:
            return None
        each = {"cbo": self.crisis_weight, "high-crisis": self.high_crisis_weight, "no-crisis": 0.0}[weighting]
        left = 1 - each * len(crises)
        if left < 0:
            raise InputError(f"{len(crises)} crisis years at {each:.2%} each weigh over 100%. Lower their weight.")
        to_recent = self.recent_weight if recent and early else float(bool(recent))
        weights = dict.fromkeys(crises, each)
        weights |= {year: left * to_recent / len(recent) for year in recent}
        weights |= {year: left * (1 - to_recent) / len(early) for year in early}
        return dict(sorted(weights.items()))


def read_assumptions(path: Path | None) -> Assumptions:
    """Read CBO's assumptions, and replace those that the user's file gives."""
    table = read_ratings(None)
    values = attrs.asdict(fvframe.read_settings(Path(__file__).parents[1] / "data" / "bonds-2022.toml", _File))
    values |= {"period": next(iter(table.periods)), "default_history": table.default_history}
    if path:
        own = fvframe.read_settings(path, _File)
        liquidity = values["liquidity_premium"] | (own.liquidity_premium or {})
        values |= attrs.asdict(own, recurse=False, filter=lambda _, value: value is not None)
        values["liquidity_premium"] = liquidity
    return Assumptions(**values)
