"""A cohort drawn from stated distributions (section 6.1)."""

import math

import attrs
import numpy as np

from fvframe import InputError, Rate, setting
from fvframe.toolkit import check_rising, check_shares
from fvframe_mortgage.arrays import Array
from fvframe_mortgage.engine.pool import PURPOSES, Pool
from fvframe_mortgage.macro.var import Matrix, check_correlations


@attrs.frozen
class Borrowers:
    """Scores, DTIs, spreads and the log of loan size are normal. Means are over loans, not dollars."""

    ltv: tuple[Rate, ...] = setting(
        "The loan-to-value ratios at origination, from the lowest up.",
        label="Loan-to-value ratios",
        minimum=0.02,
        maximum=2,
    )
    ltv_shares: tuple[Rate, ...] = setting(
        "The share of loans at each of those ratios.",
        label="Share at each ratio",
        minimum=0,
        maximum=1,
        check=check_shares,
    )
    credit_score: float | None = setting(
        "The mean credit score. Without it, no loan has a score.",
        label="Mean credit score",
        default=None,
        minimum=300,
        maximum=850,
    )
    credit_score_deviation: float = setting(
        "The standard deviation of credit scores.",
        label="Deviation of credit scores",
        default=0.0,
        minimum=0,
        maximum=200,
    )
    dti: Rate | None = setting(
        "The mean of debt payments over income.", label="Mean debt-to-income ratio", default=None, minimum=0, maximum=1
    )
    dti_deviation: Rate = setting(
        "The standard deviation of that ratio.",
        label="Deviation of debt-to-income ratios",
        default=0.0,
        minimum=0,
        maximum=0.5,
    )
    loan_size: Rate = setting(
        "The mean loan, over the enterprises' average loan in its state.",
        label="Mean relative loan size",
        minimum=0.01,
        maximum=20,
    )
    loan_size_deviation: Rate = setting(
        "The standard deviation of relative loan size.",
        label="Deviation of loan sizes",
        default=0.0,
        minimum=0,
        maximum=20,
    )
    spread: Rate = setting(
        "The mean note rate less the market's.",
        label="Mean spread at origination",
        default=0.0,
        minimum=-0.1,
        maximum=0.1,
    )
    spread_deviation: Rate = setting(
        "The standard deviation of that spread.", label="Deviation of spreads", default=0.0, minimum=0, maximum=0.05
    )
    outside_downpayment: Rate = setting(
        "The share whose down payment came from someone else.",
        label="Share helped with the down payment",
        default=0.0,
        minimum=0,
        maximum=1,
    )

    def __attrs_post_init__(self) -> None:
        if len(self.ltv) != len(self.ltv_shares):
            raise InputError(f"Give a share for each of the {len(self.ltv)} ratios.", key="ltv_shares")
        check_rising(self.ltv, "ltv")

    def columns(self, normal: Array, market_rate: float) -> dict[str, Array]:
        """Turn standard normal draws, by (variable, loan), into a pool's columns."""
        from scipy.special import ndtr

        ltv, score, dti, size, spread, helped = normal
        band = np.searchsorted(np.cumsum(self.ltv_shares)[:-1] / sum(self.ltv_shares), ndtr(ltv))
        variance = math.log1p((self.loan_size_deviation / self.loan_size) ** 2)
        # Lenders quote in eighths of a point.
        note_rate = 100 * (market_rate + self.spread) + np.round(800 * self.spread_deviation * spread) / 8
        return {
            "ltv": np.round(100 * np.array(self.ltv)[band], 10),
            "credit_score": np.clip(_or_nan(self.credit_score) + self.credit_score_deviation * score, 300, 850).round(),
            "dti": 100 * np.clip(_or_nan(self.dti) + self.dti_deviation * dti, 0, 1),
            "loan_size": 100 * self.loan_size * np.exp(math.sqrt(variance) * size - variance / 2),
            "note_rate": np.maximum(note_rate, 0),
            "outside_downpayment": 1.0 * (ndtr(helped) < self.outside_downpayment),
        }


@attrs.frozen
class Distributions:
    """Streamline refinances are drawn like other refinances. Purchases are the rest of the volume."""

    purchase: Borrowers = setting("The distributions of purchase loans.", label="Purchase loans")
    refinance: Borrowers | None = setting(
        "The distributions of refinances. By default they are those of purchases.", label="Refinances", default=None
    )
    refinance_share: Rate = setting(
        "The share of the volume that is fully underwritten refinances.",
        label="Share of underwritten refinances",
        default=0.0,
        minimum=0,
        maximum=1,
    )
    streamline_share: Rate = setting(
        "The share that is streamline refinances, other than early ones.",
        label="Share of streamline refinances",
        default=0.0,
        minimum=0,
        maximum=1,
    )
    early_streamline_share: Rate = setting(
        "The share that is streamline refinances of loans endorsed by 31 May 2009.",
        label="Share of early streamlines",
        default=0.0,
        minimum=0,
        maximum=1,
    )
    streamline_ltv_change: Rate = setting(
        "Added to each streamline's LTV.", label="Added LTV of streamlines", default=0.0, minimum=0, maximum=1
    )
    correlations: Matrix = setting(
        "The correlations of LTV, score, DTI, loan size and spread, in that order. By default there are none.",
        label="Correlations",
        default=(),
    )
    draws: int = setting(
        "The number of loans drawn for each purpose. It must be a power of 2.",
        label="Loans drawn",
        default=128,
        minimum=2,
        maximum=2**18,
    )

    def __attrs_post_init__(self) -> None:
        if self._shares["purchase"] < -1e-9:
            raise InputError("The shares of refinances add up to more than 100%. Lower them.", key="refinance_share")
        if self.correlations:
            check_correlations(self.correlations, 5, "correlations")
        if self.draws & (self.draws - 1):
            raise InputError("Give a power of 2, such as 128 or 1024.", key="draws")

    @property
    def _shares(self) -> dict[str, float]:
        shares = {
            "refinance": self.refinance_share,
            "streamline": self.streamline_share,
            "early-streamline": self.early_streamline_share,
        }
        return {"purchase": 1 - sum(shares.values()), **shares}

    def pool(self, market_rate: float) -> Pool:
        """Draw the loans. With Sobol points a few loans cover the distributions, and no seed moves them."""
        from scipy.special import ndtri
        from scipy.stats import qmc

        normal = ndtri(qmc.Sobol(6, scramble=False).random(self.draws).T + 0.5 / self.draws)
        if self.correlations:
            normal[:5] = np.einsum("ij,jl->il", np.linalg.cholesky(self.correlations), normal[:5])
        parts = []
        for purpose, share in self._shares.items():
            if share > 1e-9:
                borrowers = self.purchase if purpose == "purchase" else self.refinance or self.purchase
                part = borrowers.columns(normal, market_rate)
                part["ltv"] += 100 * self.streamline_ltv_change * ("streamline" in purpose)
                part["balance"] = share * part["loan_size"] / part["loan_size"].sum()
                parts.append(part | {"purpose": np.full(self.draws, float(PURPOSES.index(purpose)))})
        return Pool({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
