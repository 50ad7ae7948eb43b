"""CBO's published scores of mortgage bills, and its Parent PLUS figures under a loan limit, beside ours."""

from collections.abc import Iterator
from typing import Any

import attrs

import fvframe
from fvframe import Figure

# A score within this share of CBO's is near enough to be useful.
_TOLERANCE = 0.25
_STATIC = "CBO scores a change in the enterprises' fee at about a third of its static value, and does not say why."
_AFTER_FIT = (
    "The pass-through is fitted to CBO's estimate of 2024. In this baseline's economy rates rise, so the model's loans "
    "last longer and a fee is worth more. CBO's score is only about a quarter of our static one."
)
_FHA_SOURCE = "A second-hand account of CBO's estimate for FHA's premiums of 2011"
_BILLION = 1e9


@attrs.frozen
class _Estimate:
    """A published change in the enterprises' fair-value cost, over some years of a bundled bill."""

    name: str
    bill: str
    years: tuple[int, int]
    published: float
    source: str
    is_fitted: bool = False


_ESTIMATES = (
    _Estimate(
        "Keep the enterprises' 10 bp, in 2033",
        "bills/enterprises-keep-fee-2024",
        (2033, 2033),
        -3.3 * _BILLION,
        "CBO, Options for Reducing the Deficit, December 2024",
        is_fitted=True,
    ),
    _Estimate(
        "Extend the enterprises' 10 bp, 2022 to 2031",
        "bills/enterprises-extend-fee-2021",
        (2022, 2031),
        -21 * _BILLION,
        "A second-hand account of the infrastructure act of 2021",
    ),
    _Estimate(
        "Raise the enterprises' fee by an assumed 5 bp, 2023 to 2032",
        "bills/enterprises-raise-fee-2022",
        (2023, 2032),
        -11.1 * _BILLION,
        "CBO, Options for Reducing the Deficit, December 2022",
    ),
)


def mortgage_scores() -> Iterator[Figure]:
    """Yield each published estimate beside our score, with the responses of borrowers and markets."""
    for estimate in _ESTIMATES:
        if estimate.is_fitted:
            yield _enterprises(estimate, "fitted", "The pass-through is fitted to it.", static=False)
        else:
            yield _enterprises(estimate, "selected", _AFTER_FIT, static=False)
    yield from _fha(static=False)


def mortgage_scores_before_responses() -> Iterator[Figure]:
    """Yield each published estimate beside the model's static score."""
    for estimate in _ESTIMATES:
        yield _enterprises(estimate, "predicted", _STATIC, static=True)
    yield from _fha(static=True)


def _score(*targets: Any, **options: Any) -> fvframe.Score:
    score = fvframe.score(*targets, **options)
    if score.errors:
        raise fvframe.InputError(score.errors)
    return score


def _enterprises(estimate: _Estimate, evidence: Any, note: str, *, static: bool) -> Figure:
    score = _score(estimate.bill, window=estimate.years, static=static)
    return Figure(
        name=estimate.name,
        source=estimate.source,
        published=estimate.published,
        ours=sum(score.total.fair_value.budget_authority),
        tolerance=_TOLERANCE * abs(estimate.published),
        unit="billions",
        evidence=evidence,
        note=note,
        is_score=not static,
    )


def _fha(*, static: bool) -> Iterator[Figure]:
    (cohort,) = _score("bills/fha-premiums-2011", static=static).cohorts
    yield Figure(
        name="FHA's premiums of 2011, change in the FCRA rate",
        source=_FHA_SOURCE,
        published=-0.004,
        ours=(cohort.fcra_rate or 0) - (cohort.base_fcra_rate or 0),
        tolerance=_TOLERANCE * 0.004,
        unit="percent",
        evidence="selected",
        note="It is a small difference of two large changes, so it turns on how long the loans last.",
        is_score=not static,
    )
    if static:
        return  # before responses, the volume does not change
    yield Figure(
        name="FHA's premiums of 2011, change in volume",
        source=_FHA_SOURCE,
        published=-8 * _BILLION,
        ours=cohort.volume - cohort.base_volume,
        tolerance=_TOLERANCE * 8 * _BILLION,
        unit="billions",
        evidence="fitted",
        note="The response is fitted to CBO's own change in the rate, so it carries any miss in ours.",
    )


def loan_limit() -> Iterator[Figure]:
    """Yield the fall in Parent PLUS's volume in 2030, from CBO's baseline before the limit to that after it."""
    limit = {"budget.loan_limit": 20_000}
    by_default = limit | {"budget.loan_size_dispersion": "56%", "budget.share_leaving": "0%"}
    cause = "By default no one leaves, and sizes vary no more than mortgages'. The $65,000 limit in all is left out."
    cases: list[tuple[str, dict[str, Any], Any, str]] = [
        ("with the default spread of loan sizes", by_default, "predicted", cause),
        ("with the baselines' fitted spread", limit, "fitted", "The spread and the share leaving are fitted to it."),
    ]
    published = (7_513 - 12_454) * 1e6
    for name, settings, evidence, note in cases:
        score = _score("baseline-2024-06/education/plus-parent", set=settings, window=(2030, 2030))
        cohort = next(cohort for cohort in score.cohorts if cohort.cohort == 2030)
        yield Figure(
            name=f"Change in Parent PLUS's volume in 2030, {name}",
            source="CBO's student loan baselines of June 2024 and February 2026",
            published=published,
            ours=cohort.volume - cohort.base_volume,
            tolerance=_TOLERANCE * abs(published),
            unit="billions",
            evidence=evidence,
            note=note,
        )
