"""`score`: closed forms, the years of each cohort, reforms that start later, and calls that make no sense."""

import csv
import io
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_programs import LOAN, STEEP, lines, loan, score, thousands, write

import fvframe
from helpers import PLUGINS, refusal
from workbench.toy import PLUGINS as TOY_PLUGINS
from workbench.toy import toy

FARM = "fy2026/agriculture/farm-ownership"


def test_a_table_worked_by_hand():
    answer = score(loan({"cash_flows.disbursement": "50%,30%,20%", "budget.volume_growth": "100%"}), window="2028:2032")
    assert thousands(answer.total.fcra.budget_authority) == [400, 800, 1600, 3200, 0]
    assert thousands(answer.total.fcra.outlays) == [
        200 + 60,
        400 + 120 + 40,
        800 + 240 + 80,
        1600 + 480 + 160,
        960 + 320,
    ]
    before, after = answer.outside
    assert thousands([before.fcra.budget_authority, before.fcra.outlays, after.fcra.outlays]) == [200, 100, 640]
    assert any("after the window, in 2033" in caveat and "$640,000" in caveat for caveat in answer.caveats)


def test_the_json_and_its_totals(cli):
    write("loan.toml", **LOAN)
    found = json.loads(cli("score", "loan.toml", "--format", "json", "--title", "A bill").out)
    assert (found["format"], found["title"], found["years"], found["errors"]) == (1, "A bill", [*range(2027, 2037)], [])
    (program,) = found["programs"]
    rate = pytest.approx(0.2)
    assert program["cohorts"][4] == {"cohort": 2031, "volume": 1e6, "fcra_rate": rate, "fair_value_rate": rate}
    assert program["fcra"] == found["total"]["fcra"]
    assert [(span["last"], round(span["fcra"]["outlays"])) for span in found["spans"]] == [(2031, 1e6), (2036, 1e6)]
    assert "2027-2036" in cli("score", "loan.toml").out


def test_the_page_and_the_workbook(cli):
    write("loan.toml", **LOAN)
    assert "A &amp; B" in cli("score", "loan.toml", "--format", "html", "--title", "A & B").out
    assert cli("score", "loan.toml", "-o", "out.xlsx").status == 0 and Path("out.xlsx").read_bytes()[:2] == b"PK"


def test_each_cohort_is_valued_at_its_own_forward_rate():
    answer = score(loan({"budget.last_cohort": 2028}, discount={"zero_rates": {"1y": "2%", "2y": "4%"}}))
    forward = 1.04**2 / 1.02 - 1
    assert [c.fcra_rate for c in answer.cohorts] == pytest.approx([1 - 1 / 1.02, 1 - 1 / (1 + forward)])
    assert "lends at a stated rate" in " ".join(answer.caveats)
    held = score(loan({"budget.last_cohort": 2028}, discount=STEEP), hold_rates=True)
    assert [c.fcra_rate for c in held.cohorts] == pytest.approx([1 - 1 / 1.01] * 2)


@settings(max_examples=15)
@given(
    rates=st.lists(st.integers(-50, 900), min_size=3, max_size=3),
    maturity=st.integers(1, 30),
    per_year=st.sampled_from([1, 2, 12]),
    terms=st.sampled_from(
        [{"amortization": "bullet"}, {"floating": True}, {"floating": True, "prepayment_rate": "7%"}]
    ),
)
def test_a_bullet_or_floating_loan_at_treasurys_rate_costs_nothing(rates, maturity, per_year, terms):
    curve = {"zero_rates": {tenor: f"{rate} bp" for tenor, rate in zip(("1y", "7y", "30y"), rates, strict=True)}}
    flows = {"model": "terms", "maturity": maturity, "payments_per_year": per_year, "interest_spread": "0%", **terms}
    assert not lines(score(loan(discount=curve, cash_flows=flows | {"disbursement": ["60%", "40%"]}))).any()


@settings(max_examples=15)
@given(
    weights=st.lists(st.integers(1, 9), min_size=1, max_size=8), growth=st.integers(-50, 50), years=st.integers(1, 14)
)
def test_outlays_over_all_years_sum_to_budget_authority(weights, growth, years):
    changes = {
        "cash_flows.disbursement": [f"{100 * weight / sum(weights)}%" for weight in weights],
        "cash_flows.annual_default_rate": "3%",
        "budget.volume_growth": f"{growth}%",
    }
    answer = score(loan(changes, discount=STEEP), window=(2027, 2026 + years))
    for basis in ("fcra", "fair_value"):
        sums = [getattr(span, basis) for span in (answer.spans[-1], *answer.outside)]
        subsidy = sum(cohort.volume * getattr(cohort, f"{basis}_rate") for cohort in answer.cohorts)
        assert sum(s.outlays for s in sums) == pytest.approx(subsidy) == sum(s.budget_authority for s in sums)


def test_later_cohorts_keep_the_inferred_category():
    flows = {"model": "terms", "maturity": 30, "interest_spread": "0%", "annual_default_rate": "0.3%"}
    curve = {"zero_rates": {"1y": "0%", "30y": "0%", "31y": "1%", "40y": "15%"}}
    answer = score(loan(cash_flows=flows, discount=curve, budget={"last_cohort": 2036}))
    category = answer.programs[0].reform.fair_value.details["risk_category"]
    anew, held = (
        fvframe.value(loan({"discount.years_ahead": 9, **given}, cash_flows=flows, discount=curve)).fair_value.rate
        for given in ({}, {"valuation.risk_category": category})
    )
    assert answer.cohorts[-1].fair_value_rate == pytest.approx(held) != anew


def test_a_schedule_has_its_own_timing_and_follows_volume(tmp_path):
    (tmp_path / "flows.csv").write_text("year,disbursement,principal\n2027,750000,\n2028,250000,\n2029,,900000\n")
    flows = {"model": "schedule", "file": str(tmp_path / "flows.csv")}
    answer = score(loan(cash_flows=flows, discount={"rate": "0%"}, budget={"volumes": {2028: 2e6}}), window="2027:2029")
    assert thousands(answer.total.fcra.budget_authority) == [100, 200, 0]
    assert thousands(answer.total.fcra.outlays) == [75, 25 + 150, 50]


def test_a_guarantees_outlays_follow_the_lenders_quarterly_disbursements():
    lent = {"disbursement": [4e5, 0, 0, 2e5, 4e5], "principal": [0] * 8 + [1e6], "claims": [0] * 8 + [1e5]}
    flows = {"model": "schedule", "periods_per_year": 4, **lent}
    spec = loan({"program.kind": "guarantee"}, cash_flows=flows, discount={"rate": "0%"}, budget=None)
    assert thousands(score(spec).total.fcra.outlays[:3]) == [60, 40, 0]


@pytest.mark.parametrize(
    ("target", "same"),
    [
        ("examples/tifia", {"cash_flows.upfront_fee+=": "0bp"}),
        ("examples/student-ibr", {"program.agency": "Another"}),
        ("examples/gse-2018", {"program.cohort": 2019}),
    ],
)
def test_a_reform_equal_to_its_base_scores_zero(target, same):
    spec = fvframe.load(target, set={"cash_flows.borrower_count": 64} if "student" in target else {}, plugins=PLUGINS)
    for answer in (
        score(spec, set=same, growth="3%", paths=4, window=f"{spec.program.cohort}:{spec.program.cohort + 2}"),
        score(spec, spec, paths=4),
    ):
        assert answer.programs[0].cohorts and not lines(answer).any() and not answer.errors


def test_a_plugins_simulated_model():
    answer = fvframe.score(toy(), set={"cash_flows.fee+": "1%"}, last_cohort=2024, plugins=TOY_PLUGINS)
    assert thousands(answer.total.fair_value.outlays[:4]) == [-1, -1, -1, 0]
    assert "standard error" in fvframe.score(toy(), plugins=TOY_PLUGINS).caveats[-1]


@pytest.mark.parametrize(
    ("tables", "options"),
    [({}, {"start": 2029}), ({"budget": {"start": 2029}}, {}), ({"program": {"cohort": 2029}}, {})],
)
@pytest.mark.parametrize("budget", [{"volume_growth": "100%"}, {"volumes": {"2028": 2e6, "2029": 4e6, "2030": 8e6}}])
def test_three_ways_to_start_a_reform_later(tmp_path, tables, options, budget):
    write(tmp_path / "base.toml", **LOAN | {"discount": STEEP, "budget": {"last_cohort": 2030, **budget}})
    write(tmp_path / "reform.toml", extends="base.toml", cash_flows={"upfront_fee": "+=1%"}, **tables)
    answer = score(tmp_path / "base.toml", tmp_path / "reform.toml", **options)
    assert thousands(answer.total.fcra.budget_authority[:5]) == [0, 0, -40, -80, 0]


def test_faster_growth_counts_from_the_start():
    answer = score(loan(), set={"budget.volume_growth": "100%"}, start=2030)
    assert thousands(answer.total.fcra.budget_authority[:6]) == [0, 0, 0, 200, 600, 0]


def test_a_reform_ends_or_extends_a_program():
    listed = loan({"budget.volumes": {2028: 2e6, 2031: 3e6}})
    assert thousands(score(listed, set={"budget.last_cohort": 2029}).total.fcra.outlays[:6]) == [0, 0, 0, -400, -600, 0]
    assert thousands(score(listed, set={"budget.last_cohort+": 1}).total.fcra.outlays[:7]) == [0, 0, 0, 0, 0, 600, 0]


def test_only_a_catalogs_programs_go_on_lending_unasked():
    alone = score(loan(budget=None))
    assert len(alone.cohorts) == 1 and "makes one cohort" in alone.caveats[0]
    carried = score(FARM, growth="2%")
    volume = carried.cohorts[0].volume
    assert [cohort.volume for cohort in carried.cohorts] == pytest.approx([volume * 1.02**n for n in range(10)])
    assert carried.cohorts[0].fcra_rate == fvframe.value(FARM).fcra.rate
    assert "Only the first cohort has that rate" in " ".join(carried.caveats)


def test_a_change_to_a_standing_program_does_not_depend_on_the_window():
    answer = score(FARM, set={"cash_flows.upfront_fee+": "1%"}, window="2027:2028")
    saving = -0.01 * answer.cohorts[0].volume
    assert answer.total.fcra.outlays == pytest.approx((saving, saving))
    assert answer.outside[0].fcra.budget_authority == pytest.approx(saving)


@pytest.fixture
def folders(cli):
    twice = LOAN["program"] | {"in_totals": False}
    for path in ("old/kept", "old/ended", "new/kept", "new/added"):
        write(f"{path}.toml", **LOAN | ({"budget": {"last_cohort": 2028}} if "added" in path else {}))
    for path in ("old/twice", "new/twice"):
        write(f"{path}.toml", **LOAN | {"program": twice})


def test_programs_that_are_added_ended_or_unchanged(folders):
    answer = score("old", "new")
    statuses = {program.id: program.status for program in answer.programs}
    assert statuses == {"kept": "unchanged", "twice": "unchanged", "added": "added", "ended": "removed"}
    assert thousands(answer.total.fcra.outlays[:6]) == [0, 0, -200, -200, -200, 0]
    assert not any(program.cohorts for program in answer.programs if program.status == "unchanged")


def test_a_column_of_the_csv_sums_to_the_total(cli, folders):
    rows = list(csv.DictReader(io.StringIO(cli("score", "old", "--format", "csv").out)))
    assert sum(float(row["fcra_outlays"]) for row in rows) == pytest.approx(2e6) == score("old").spans[-1].fcra.outlays
    assert score("old/twice").spans[-1].fcra.outlays == pytest.approx(1e6)


def test_a_reform_file_that_keeps_out_of_totals_counts_with_its_base(folders):
    for name in ("kept", "ended"):
        write(
            f"bill/{name}-fee.toml",
            extends=f"../old/{name}",
            program={"in_totals": False},
            cash_flows={"upfront_fee": "1%"},
        )
    assert thousands(score("old", "bill").total.fcra.outlays[:1]) == [-20]
    assert "whole cost, not the change" in score("bill/kept-fee").caveats[0]
    write("bill/again.toml", extends="../old/kept")
    assert "Several reforms" in refusal(score, "old", "bill")


def test_a_change_to_a_superseded_program_names_its_successor():
    answer = score(loan({"program.successors": ["newer"]}), set={"cash_flows.upfront_fee": "1%"})
    assert "newer" in answer.programs[0].warnings[0]


def test_repealing_a_fee_that_is_only_in_the_anchor_is_not_silently_free():
    answer = score(loan({"anchor.fees": "-2%"}), set={"cash_flows.upfront_fee": "0%"})
    assert "mostly anchor" in answer.programs[0].warnings[0]


def test_an_anchors_residue_shows_as_zero():
    answer = score(loan({"anchor.interest": "-20.0001%"}, budget=None))
    assert answer.total.fcra.outlays[0] == pytest.approx(-1) and "-1" not in answer.to_table()


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("--window 2036:2027", 2, "Write 2027:2036"),
        ("--window 2027", 2, "not a window"),
        ("--window 27:36", 2, "not a window"),
        ("--window 2010:2020", 2, "before the first cohort"),
        ("--window 2090:2099", 2, "the amounts are in 2027 to 2031"),
        ("--window 1900:2200", 2, "limit of 200"),
        ("--growth 3", 2, "has no unit"),
        ("--growth -100%", 2, "too low"),
        ("--growth 500%", 2, "over the limit"),
        ("--last-cohort 2020", 2, "before the first cohort"),
        ("--start 2029", 2, "no change to start"),
        ("--start 2035 --set cash_flows.upfront_fee=1%", 2, "no cohort to score"),
        ("--set budget.last_cohort=2026", 1, "before program.cohort"),
        ("--set budget.last_cohort=2127", 1, "limit of 100"),
        ("--set budget.volumes.2040=5", 1, "Not one of the cohorts"),
        ("--set budget.volumes.2027=5", 1, "Differs from program.volume"),
        ("--set budget.volumes.next=5", 1, "Not a fiscal year"),
        ("--set budget.volumes.2028=-5", 1, "too low"),
        ("--set budget.last_cohort=2100 --set budget.volume_growth=90%", 2, "Lower its growth"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, arguments, status, said):
    write("loan.toml", **LOAN)
    done = cli("score", "loan.toml", *arguments.split())
    assert (done.status, done.out) == (status, "") and said in done.err, done.err


def test_a_program_that_fails_is_left_out_and_said_to_be(cli, folders):
    Path("old/ended.toml").write_text("[program")
    done = cli("score", "old")
    assert done.status == 1 and "The totals are incomplete" in done.out and "ended.toml" in done.err
    assert json.loads(cli("score", "old/ended.toml", "--format", "json").out)["programs"] == []
