"""Published figures that the student model and the ABS calibration can be held to."""

import functools
import statistics
from collections.abc import Iterator

import fvframe
from fvframe import Figure
from fvframe_consumer.calibration.command import EXAMPLE
from fvframe_consumer.calibration.multiples import calibrate_abs

_BOX = "CBO Working Paper 2021-14, box"
_SLIDES = "CBO's slides on its 2022 estimates"
_REPORT = "CBO, Estimates of the Cost of Federal Credit Programs in 2022"
PROGRAMS = ("subsidized", "unsubsidized-undergraduate", "unsubsidized-graduate", "plus-graduate", "plus-parent")
# CBO's fair-value rate less its FCRA rate, in points and in the order of PROGRAMS. No parent's plan follows income.
_BY_PLAN = {
    2025: ("fy2025", "CBO's June 2024 baseline", (7.3, 8.3, 6.1, 6.2, 13.6), (3.5, 4.3, 5.4, 6.3)),
    2027: ("baseline-2026-02", "CBO's February 2026 baseline", (10.1, 11.7, 9.4, 10.4, 10.2), (18.2, 19.6, 14.4, 12.2)),
}
_BY_PLAN_TOLERANCE = 0.045
_CAUSES = {
    2025: "Under SAVE our wage adjustment alone costs more than all of CBO's market risk.",
    2027: "Under RAP the incomes that meet CBO's FCRA rate are so high that lower wages cost little.",
}
_arithmetic = functools.partial(Figure, source=_BOX, evidence="arithmetic")


def abs_box() -> Iterator[Figure]:
    """Yield each figure of the paper's box on an asset-backed security."""
    deal = calibrate_abs(EXAMPLE)["deals"][0]
    rows = deal["sources"] | {"weighted average": deal}
    box = {
        "investors": (20, 70, 90),
        "debt": (1420, 150, 1570),
        "equity": (1420, 715, 2135),
        "weighted average": (300, 143, 443),
    }
    for name, share in (("investors", 0.8), ("debt", 0.1), ("equity", 0.1)):
        label, ours = f"{name.capitalize()}: share of funding", rows[name]["share"]
        yield _arithmetic(name=label, published=share, ours=ours, tolerance=0.005, unit="percent")
    for name, points in box.items():
        for key, published in zip(("collateral_losses", "expected_return", "risk_premium"), points, strict=True):
            twice = published in (143, 443)
            yield _arithmetic(
                name=f"{name.capitalize()}: {key.replace('_', ' ')}",
                published=published / 1e4,
                ours=rows[name][key],
                tolerance=1e-4 if twice else 0.5e-4,
                unit="bp",
                note="The box rounds twice: its rounded parts give half a point less." if twice else "",
            )
    yield _arithmetic(name="Loss multiple", published=1.5, ours=deal["loss_multiple"], tolerance=0.05)


def student_loans() -> Iterator[Figure]:
    """Yield CBO's figures for the five types of student loan in 2022."""
    return figures_of([fvframe.value(fvframe.load(f"fy2022/education/{name}")) for name in PROGRAMS])


def figures_of(results: list[fvframe.Result]) -> Iterator[Figure]:
    """Yield those figures, from the results of the five types."""
    for result in results:
        published, details = result.spec.published, result.fcra.details
        assert published is not None
        for label, source, theirs, ours, tolerance in (
            ("FCRA rate", "CBO's July 2021 baseline", published.fcra, result.fcra.rate, 0.005),
            ("lifetime default rate", _SLIDES, published.default_rate, details["lifetime_default"], 0.01),
            ("lifetime recovery rate", _SLIDES, published.recovery_rate, details["lifetime_recovery"], 0.01),
        ):
            assert theirs is not None
            yield Figure(
                name=f"{result.spec.program.name}: {label}",
                source=source,
                published=theirs,
                ours=ours,
                tolerance=tolerance,
                unit="percent",
                evidence="fitted",
                note="The chance of default is fitted to it." if "default" in label else "",
            )
    wages, losses = (
        sum(r.fair_value.details["market_risk"][part] * r.spec.program.volume for r in results)
        for part in ("wage_adjustment", "loss_multiple")
    )
    yield Figure(
        name="Five programs: fair value less FCRA",
        source=_REPORT,
        published=14.3e9,
        ours=sum(result.fair_value.cost - result.fcra.cost for result in results),
        tolerance=0.2 * 14.3e9,
        evidence="selected",
        unit="billions",
        note=(
            f"CBO's own default rates, recovery rates and multiples give ${losses / 1e9:.1f} billion here, and the "
            f"wage adjustment ${wages / 1e9:.1f} billion more. Nothing is fitted to it, but it depends on assumed "
            "plan shares, prepayment and recovery times, which were chosen with this figure in view."
        ),
    )


def market_risk_by_plan() -> Iterator[Figure]:
    """Yield the modeled cost of market risk by type of loan and kind of plan, before any anchor, and its mean miss."""
    figures = []
    for year, (target, source, fixed, income_driven) in _BY_PLAN.items():
        results = [fvframe.value(fvframe.load(f"{target}/education/{name}")) for name in PROGRAMS]
        for is_income_driven, published in ((False, fixed), (True, income_driven)):
            kind = "income-driven" if is_income_driven else "fixed-payment"
            for result, points in zip(results, published, strict=False):
                ours = _market_risk(result, is_income_driven)
                is_missed = abs(ours - points / 100) > _BY_PLAN_TOLERANCE
                cause = "The multiple holds one premium in every year, and CBO's was lower in this one."
                if is_income_driven:
                    cause = _CAUSES[year]
                figures.append(
                    Figure(
                        name=f"{result.spec.program.name}, {kind} plans, {year}",
                        source=source,
                        published=points / 100,
                        ours=ours,
                        tolerance=_BY_PLAN_TOLERANCE,
                        unit="percent",
                        evidence="selected",
                        note=cause if is_missed else "",
                    )
                )
    yield from figures
    yield Figure(
        name=f"Mean miss over those {len(figures)} figures",
        source="CBO's June 2024 and February 2026 baselines",
        published=0,
        ours=statistics.mean(abs(figure.error) for figure in figures),
        tolerance=_BY_PLAN_TOLERANCE,
        unit="percent",
        evidence="selected",
        note="Nothing is fitted to them, but the rule for the multiple and other choices were made in view of them.",
    )


def _market_risk(result: fvframe.Result, is_income_driven: bool) -> float:
    """Return the fair-value rate less the FCRA rate, for the loans in one kind of plan. A plan's rate has no anchor."""
    plans = {
        name: plan for name, plan in result.fcra.details["plans"].items() if plan["income_driven"] == is_income_driven
    }
    risks = [result.fair_value.details["plans"][name]["rate"] - plan["rate"] for name, plan in plans.items()]
    return statistics.fmean(risks, [plan["share"] for plan in plans.values()])
