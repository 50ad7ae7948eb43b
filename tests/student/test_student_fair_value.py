"""The paper's two steps, and the bundled programs."""

import csv
import tomllib

import numpy as np
import pytest
from pytest import approx
from student_specs import VOLUME, result, settings_in_force, student

import fvframe
from fvframe_consumer.figures import PROGRAMS, figures_of
from fvframe_consumer.student.borrowers import draw_borrowers
from helpers import DATA, PLUGINS, needs_data, refusal, valued

MIXED = {
    "plan_shares": {"standard": "30%", "extended": "10%", "paye": "30%", "rap": "30%"},
    "lifetime_default": "15%",
    "recovery_rate": "50%",
    "borrower_count": 256,
}


@pytest.fixture(scope="module")
def programs():
    return [fvframe.value(fvframe.load(f"fy2022/education/{name}", plugins=PLUGINS)) for name in PROGRAMS]


def test_the_wage_adjustment_costs_in_income_driven_plans_and_is_nothing_in_fixed_ones():
    mixed = result({"loss_multiple": 1}, **MIXED)
    before, after = mixed.fcra.details["plans"], mixed.fair_value.details["plans"]
    for name in ("standard", "extended"):
        assert after[name]["rate"] == before[name]["rate"]
    for name in ("paye", "rap"):
        assert after[name]["rate"] > before[name]["rate"] + 0.03
        assert after[name]["forgiven_share"] > before[name]["forgiven_share"]


def test_a_fixed_payment_program_has_the_same_cash_flows_at_lower_wages():
    case = fvframe.project(student(lifetime_default="20%", recovery_rate="50%", prepayment_rate="3%"))
    assert np.array_equal(case.shifted(wage_growth=-0.02).flows.net_outflow, case.flows.net_outflow)


def test_fair_value_is_lower_wages_on_the_same_draws_and_then_the_multiple():
    mixed = result({"loss_multiple": 2.5}, **MIXED)
    chance = f"{mixed.fcra.details['default_probability'] * 100:.13f}%"
    same = {key: value for key, value in MIXED.items() if key != "lifetime_default"}
    poorer = result(wage_growth="1.1%", default_probability=chance, **same).fcra
    assert mixed.fair_value.details["market_risk"] == approx(
        {"wage_adjustment": poorer.rate - mixed.fcra.rate, "loss_multiple": 1.5 * poorer.components["defaults"]}
    )
    assert mixed.fair_value.rate == approx(poorer.rate + 1.5 * poorer.components["defaults"])


def test_the_shifted_projection_does_not_depend_on_what_ran_before():
    case = fvframe.project(student(**MIXED))
    first = case.shifted(wage_growth=-0.02).cost
    result(lifetime_default="5%")
    assert case.shifted(wage_growth=-0.02).cost == first


@pytest.mark.parametrize(
    ("valuation", "adjustment"), [({}, 0.02), ({"equity_premium": "5.5%"}, 0.020625), ({"wage_adjustment": "1%"}, 0.01)]
)
def test_the_adjustment_is_2_percent_or_three_eighths_of_the_equity_premium(valuation, adjustment):
    fair = result({"loss_multiple": 1} | valuation, plan="paye").fair_value
    assert fair.details["wage_adjustment"] == approx(adjustment)
    assert fair.rate == approx(result(plan="paye", wage_growth=f"{3.1 - 100 * adjustment:.4f}%").fcra.rate)


def test_no_adjustment_and_a_multiple_of_1_give_the_fcra_figure():
    mixed = result({"loss_multiple": 1, "wage_adjustment": 0}, **MIXED)
    assert mixed.fair_value.cost == approx(mixed.fcra.cost, abs=1e-9 * VOLUME)


def test_a_higher_multiple_never_lowers_the_cost():
    costs = [result({"loss_multiple": multiple}, **MIXED).fair_value.cost for multiple in (1, 2, 4, 8, 100)]
    assert costs == sorted(costs) and costs[0] < costs[-1]


def test_a_wage_adjustment_that_saves_money_is_pointed_out():
    rich = result(plan="repaye", income=200_000, income_dispersion=0, interest_rate="9%")
    assert rich.fair_value.details["market_risk"]["wage_adjustment"] < 0
    assert "lowers the cost" in rich.warnings[0]


def test_a_program_blends_risk_categories():
    blend = result({"risk_categories": {"low": "25%", "Moderate": "75%"}}, **MIXED).fair_value
    assert blend.details["loss_multiple"] == approx(0.25 * 4.5 + 0.75 * 3.4)
    assert blend.cost == approx(result({"loss_multiple": 3.675}, **MIXED).fair_value.cost)
    assert "sum to 25%" in refusal(student, {"risk_categories": {"low": "25%"}})
    assert "risk_categories.mid" in refusal(student, {"risk_categories": {"mid": "100%"}})


def test_the_category_is_inferred_from_the_loss_rate_before_the_adjustment():
    details = result({"wage_adjustment": "2%"}, **MIXED).fair_value.details
    assert (details["risk_category"], details["loss_multiple"], details["loss_rate"]) == (
        "moderate",
        3.4,
        approx(0.075),
    )


def test_a_model_with_no_wages_refuses_the_adjustment():
    assert "cannot shift wage_growth" in refusal(valued, valuation={"wage_adjustment": "2%"})


def test_the_five_programs_meet_cbos_figures(programs):
    slides = [(27.7, 67.9, 3.6), (33.2, 64.8, 2.6), (17.5, 50.9, 2.5), (13.5, 51.5, 4.5), (24.5, 45.2, 3.4)]
    for program, fcra, row in zip(programs, [11.43, 2.35, -3.25, -0.57, -29.55], slides, strict=True):
        details = program.fcra.details
        assert program.spec.model == "student" and not program.fcra.anchored
        assert 100 * program.fcra.rate == approx(fcra, abs=0.5)
        assert [100 * details["lifetime_default"], 100 * details["lifetime_recovery"]] == approx(row[:2], abs=1)
        assert program.fair_value.details["loss_multiple"] == row[2]
    assert sum(program.fair_value.cost - program.fcra.cost for program in programs) == approx(14.3e9, rel=0.2)


def test_no_figure_of_the_five_programs_counts_as_reproduced(programs):
    assert [figure.status for figure in figures_of(programs)] == ["fitted"] * 15 + ["selected"]


def test_each_program_labels_every_setting(programs):
    for program in programs:
        labels = program.spec.provenance.labels()
        assert labels["cash_flows.default_probability"]["kind"] == "fitted"
        assert {f"cash_flows.{key}" for key in tomllib.loads(program.spec.to_toml())["cash_flows"]} <= set(labels)


def test_the_2027_example_stays_near_cbos_rate_in_the_next_years_economy():
    (total,) = fvframe.run("examples/student-2027").totals
    assert total.fcra / total.volume == approx(0.046, abs=0.015)


@needs_data
def test_volumes_and_rates_are_those_of_cbos_baseline(programs):
    with (DATA / "student" / "cbo_baseline_2021-07_subsidy_rates.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["fiscal_year"] == "2022"]
    for program, row in zip(programs, rows, strict=True):
        assert program.spec.program.volume == 1e6 * float(row["volume_musd"])
        assert 100 * program.spec.published.fcra == approx(float(row["fcra_pct"]))


def test_the_example_compares_two_plans_for_the_same_borrowers():
    ibr, rap = fvframe.run("examples/student-ibr", "examples/student-rap").programs
    ours, theirs = (draw_borrowers(settings_in_force(one.spec), 0).arrays() for one in (ibr, rap))
    assert all(np.array_equal(ours[name], theirs[name]) for name in ours)
    assert rap.fcra.details["forgiven_share"] < ibr.fcra.details["forgiven_share"]
    assert rap.fcra.details["waived_share"] > ibr.fcra.details["waived_share"] == 0
