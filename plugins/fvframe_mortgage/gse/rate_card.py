"""A mortgage insurer's premiums at the standard coverage, by LTV and credit score."""

import itertools
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from fvframe import InputError, Message, Rate, setting, toolkit
from fvframe.toolkit import read_parameters
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.pool import Pool
from fvframe_mortgage.files import DATA, is_toml


@attrs.frozen
class Band:
    """A band is one row of a rate card."""

    up_to_ltv: Rate = setting("The band's highest ratio.", above=0, maximum=2)
    coverage: Rate = setting("The coverage that the premiums buy.", above=0, maximum=1)
    premiums: tuple[Rate, ...] = setting("The yearly premium for each band of scores.", above=0, maximum=0.1)


@attrs.frozen
class RateCard:
    """A rate card gives premiums by LTV and credit score."""

    source: str
    vintage: int
    lowest_scores: tuple[float, ...] = setting(
        "The lowest score of each band, from the lowest band up.", minimum=300, maximum=850
    )
    bands: tuple[Band, ...] = setting("The bands, from the lowest LTV up.")

    def __attrs_post_init__(self) -> None:
        for key, ends in (("lowest_scores", self.lowest_scores), ("bands", [band.up_to_ltv for band in self.bands])):
            if not ends or any(low >= high for low, high in itertools.pairwise(ends)):
                raise InputError("Give each band once, from the lowest up.", key=key)
        if any(len(band.premiums) != len(self.lowest_scores) for band in self.bands):
            raise InputError(f"Give {len(self.lowest_scores)} premiums in each band.", key="bands")

    def premiums(self, pool: Pool) -> tuple[Array, int]:
        """Return each loan's premium in percent, and how many loans were off the card and took its nearest cell."""
        band = np.searchsorted([round(100 * band.up_to_ltv, 10) for band in self.bands], pool["ltv"])
        score = np.searchsorted(self.lowest_scores, np.nan_to_num(pool["credit_score"]), side="right") - 1
        per_coverage = np.array([np.array(band.premiums) / band.coverage for band in self.bands])
        off_card = int(((band == len(self.bands)) | (score < 0)).sum())
        return per_coverage[np.minimum(band, len(self.bands) - 1), np.maximum(score, 0)] * pool["mi_coverage"], off_card


def read_rate_card(path: Path | None, warn: Callable[[str], None]) -> RateCard:
    """Read a card from TOML, or from a table with a row for each LTV band and a column for each band of scores."""
    if path is None or is_toml(path):
        return read_parameters(path, DATA / "rate-card-2018.toml", RateCard)
    cells = {(cell.ltv, cell.credit_score): cell for cell in toolkit.read_rate_card(path, warn)}
    ratios, scores = (sorted(set(bands)) for bands in zip(*cells, strict=True)) if cells else ([], [])
    if gaps := [f"LTV {ltv}, score {score}" for ltv in ratios for score in scores if (ltv, score) not in cells]:
        raise InputError(f"No premium at the standard coverage for {gaps[0]}. Fill it in.", file=path)
    if not cells:
        raise InputError("The card has no premiums. Fill them in.", file=path)
    for kind, found, step in (("LTV", ratios, 0.01), ("score", scores, 1)):
        for below, above in (pair for pair in itertools.pairwise(found) if pair[1].low - pair[0].high > 1.001 * step):
            taken = above if kind == "LTV" else below
            gap = f"{path.name} has no {kind} band between {below} and {above}"
            warn(Message(f"{gap}, so such loans are priced as {taken}. Add the band.", "rate-card-gap", key=path.name))
    bands = []
    for ltv in ratios:
        row = [cells[ltv, score] for score in scores]
        premiums = tuple(round(cell.premiums[cell.coverage], 12) for cell in row)
        bands.append(Band(up_to_ltv=ltv.high / 100, coverage=round(row[0].coverage, 12), premiums=premiums))
    return RateCard(path.name, 0, lowest_scores=tuple(max(score.low, 300) for score in scores), bands=tuple(bands))
