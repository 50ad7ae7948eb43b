"""CBO's published scores of student loan bills, beside our scores of the bundled bills."""

from collections.abc import Iterator
from typing import Any

import fvframe
from fvframe import Figure

_BILLION = 1e9
_OPTIONS_SOURCE = "CBO, Options for Reducing the Deficit, December 2020"
_CANCELLATION_SOURCE = "CBO's letter of September 2022 on cancellation and the payment pause (publication 58494)"
_IN_VIEW = "Nothing is fitted to it, but the assumed borrowers were chosen with it in view."
_ONLY_GRADUATE_LOANS = f"{_IN_VIEW} We leave graduate students' undergraduate loans as they are, so ours is low."
_OPTION_TOLERANCE = 0.25

# Each option has its bill, its name, CBO's change in FCRA outlays in 2030 in billions, and a note.
_OPTIONS = (
    ("end-subsidized", "End subsidized loans", -3.1, _IN_VIEW),
    ("end-public-service", "End Public Service Loan Forgiveness", -4.7, _IN_VIEW),
    ("graduate-payments", "Graduate students pay an assumed 15% of income", -4.6, _ONLY_GRADUATE_LOANS),
    ("graduate-term", "Graduate students repay for an assumed 25 years", -2.4, _ONLY_GRADUATE_LOANS),
    ("graduate-exemption", "Graduate students exempt an assumed 125% of poverty", -1.0, _ONLY_GRADUATE_LOANS),
    (
        "remove-rate-caps",
        "Remove the caps on student loans' rates",
        -1.6,
        "Our Treasury rates follow a random walk, which was chosen with this figure in view. Rates that revert to a "
        "mean would save less.",
    ),
)


def student_scores() -> Iterator[Figure]:
    """Yield one figure for each published score: six options for new loans, and two changes to outstanding ones."""
    cache: dict[Any, Any] = {}
    for bill, name, billions, note in _OPTIONS:
        score = _score(f"bills/student-{bill}-2020", 2030, cache)
        yield Figure(
            name=f"{name}, in 2030",
            source=_OPTIONS_SOURCE,
            published=billions * _BILLION,
            ours=sum(score.total.fcra.outlays),
            tolerance=_OPTION_TOLERANCE * abs(billions) * _BILLION,
            unit="billions",
            is_score=True,
            evidence="selected",
            note=note,
        )
    for bill, name, billions, tolerance in (
        ("cancellation", "The student debt cancellation of August 2022", 400, 0.2),
        ("pause", "A month of the student loan payment pause, in 2022", 5, 0.3),
    ):
        yield Figure(
            name=name,
            source=_CANCELLATION_SOURCE,
            published=billions * _BILLION,
            ours=sum(_score(f"bills/student-{bill}-2022", 2023, cache).total.fcra.outlays),
            tolerance=tolerance * billions * _BILLION,
            unit="billions",
            is_score=True,
            evidence="conditional",
            note="Nothing is fitted to it. The assumed incomes follow those fitted to CBO's rates for new loans.",
        )


def related_figures() -> Iterator[Figure]:
    """Yield the published amounts that lie behind those scores: what is forgiven, and what is cancelled."""
    for students, names, published in (
        ("undergraduate", ("subsidized", "unsubsidized-undergraduate"), 0.21),
        ("graduate", ("unsubsidized-graduate", "plus-graduate"), 0.56),
    ):
        yield Figure(
            name=f"Forgiveness as a share of {students} volume in income-driven plans",
            source="CBO, Income-Driven Repayment Plans for Student Loans, February 2020",
            published=published,
            ours=_share_forgiven([f"baseline-2020-03/education/{name}" for name in names]),
            tolerance=0.25 * published,
            unit="percent",
            evidence="selected",
            note="The chances of default in that baseline were chosen with it in view.",
        )

    def cancelled(dollars: float) -> float:
        loans = fvframe.load("baseline-2022-05/outstanding/student-loans", set={"cash_flows.cancellation": dollars})
        return float(fvframe.project(loans).flows.details["cancelled"])

    yield Figure(
        name="Face value of the cancellation of August 2022",
        source="A second-hand account of CBO's estimate",
        published=430 * _BILLION,
        ours=0.95 * 0.9 * (0.35 * cancelled(10_000) + 0.65 * cancelled(20_000)),
        tolerance=0.1 * 430 * _BILLION,
        unit="billions",
        evidence="selected",
        note="It follows from Federal Student Aid's balances by size of debt, and CBO's shares of borrowers.",
    )


def _score(bill: str, year: int, cache: dict[Any, Any]) -> fvframe.Score:
    score = fvframe.score(bill, window=(year, year), cache=cache)
    if score.errors:
        raise fvframe.InputError(score.errors)
    return score


def _share_forgiven(targets: list[str]) -> float:
    """Return the present value of what is forgiven, over the volume in income-driven plans."""
    forgiven = lent = 0.0
    for case in map(fvframe.project, targets):
        for plan in case.flows.details["plans"].values():
            if plan["income_driven"]:
                lent += case.program.volume * plan["share"]
                forgiven += case.program.volume * plan["share"] * plan["forgiven_share"]
    return forgiven / lent
