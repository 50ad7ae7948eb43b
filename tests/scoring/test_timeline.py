"""Dates and volumes together: chains of reforms, extensions, removals and modifications."""

import itertools
from pathlib import Path

import pytest
from small_programs import FEE, LOAN, STEEP, authority, codes, lines, loan, loan_data, score, thousands, volumes, write

import fvframe
from helpers import PLUGINS, refusal

FARM = "fy2026/agriculture/farm-ownership"
SCHEDULE = {"model": "schedule", "disbursement": [6e5, 4e5], "principal": [0, 0, 9e5]}
SEASONED = {"model": "terms", "maturity": 5, "age": 1, "interest_rate": "0%", "amortization": "equal-principal"}


@pytest.fixture(autouse=True)
def base(cli):
    write("base.toml", **LOAN)


def test_each_link_of_a_chain_keeps_its_date():
    write("one.toml", extends="base.toml", cash_flows={"upfront_fee": "+=1%"}, budget={"start": 2028})
    write("two.toml", extends="one.toml", cash_flows={"upfront_fee": "+=1%"}, program={"cohort": 2030})
    assert authority(score("base.toml", "two.toml")) == [0, -10, -10, -20, -20, 0]
    assert authority(score("two.toml", "base.toml")) == [0, 10, 10, 20, 20, 0]
    assert authority(score("one.toml")) == [200, 190, 190, 190, 190, 0]


def test_a_link_without_a_date_starts_with_the_one_that_it_extends():
    write("one.toml", extends="base.toml", cash_flows={"upfront_fee": "1%"}, budget={"start": 2030})
    assert authority(score("base.toml", "one.toml", set={FEE + "+=": "1%"})) == [0, 0, 0, -20, -20, 0]


def test_start_takes_the_place_of_a_reforms_own():
    write("one.toml", extends="base.toml", cash_flows={"upfront_fee": "1%"}, budget={"start": 2031})
    assert authority(score("base.toml", "one.toml", start=2030)) == [0, 0, 0, -10, -10, 0]


@pytest.mark.parametrize("date", [{"budget": {"last_cohort": 2031, "start": 2030}}, {"program": {"cohort": 2030}}])
def test_a_dated_reform_that_was_saved_without_its_history_leaves_earlier_years_alone(date):
    tables = loan_data(cash_flows=LOAN["cash_flows"] | {"upfront_fee": "1%"})
    write("flat.toml", **{name: table | date.get(name, {}) for name, table in tables.items()})
    assert authority(score("base.toml", "flat.toml")) == [0, 0, 0, -10, -10, 0]


@pytest.mark.parametrize(
    ("budget", "options", "expected"),
    [
        ({"last_cohort": 2030}, {"start": 2028}, [0, 200, 200, 200, 0, 0]),
        ({"last_cohort": 2029, "volume_growth": "100%"}, {}, [0, 400, 800, 0, 0, 0]),
    ],
)
def test_extending_a_program_of_one_cohort_is_a_cost(budget, options, expected):
    write("base.toml", **loan_data(budget=None))
    write("more.toml", extends="base.toml", budget=budget)
    assert authority(score("base.toml", "more.toml", **options)) == expected


def test_a_later_start_carries_both_sides_where_neither_ends():
    answer = score(loan(budget=None), set={FEE: "1%"}, start=2029)
    assert authority(answer) == [0, 0, -10, -10, -10, -10] and "assumed-to-go-on" in codes(answer)


def test_a_listed_volume_holds_in_a_window_that_starts_after_it():
    write("more.toml", extends=FARM, budget={"volumes": {"2027": 5e9}})
    early, late = (score("fy2026/agriculture", "more.toml", window=w) for w in ("2028:2029", "2029:2030"))
    assert early.total.fcra.outlays[1] == late.total.fcra.outlays[0] > 0


def test_a_later_change_of_volume_scales_that_years_volume_once():
    write("base.toml", **loan_data(budget={"last_cohort": 2031, "volumes": {"2028": 2e6, "2031": 3e6}}))
    write("twice.toml", extends="base.toml", program={"cohort": 2030, "volume": "*=2"})
    assert volumes(score("base.toml", "twice.toml")) == {2030: 4000, 2031: 6000}
    assert volumes(score("base.toml", set={"program.volume*=": 2}, start=2029)) == {2029: 4000, 2030: 4000, 2031: 6000}
    assert authority(score("base.toml", set={"program.volume*=": 2})) == [200, 400, 400, 400, 600, 0]


@pytest.mark.parametrize("spelling", ["budget.start", "program.cohort", "--start"])
def test_a_volume_with_a_start_is_that_of_the_starts_year(spelling):
    write("base.toml", **loan_data(budget={"last_cohort": 2031, "volume_growth": "10%"}))
    tables = {"program": {"volume": 2e6}, "budget": {}}
    if spelling != "--start":
        table, key = spelling.split(".")
        tables[table][key] = 2030
    write("more.toml", extends="base.toml", **tables)
    answer = score("base.toml", "more.toml", start=2030 if spelling == "--start" else None)
    assert volumes(answer) == {2030: 2000, 2031: 2200}


@pytest.mark.parametrize(("budget", "options"), [({"volume_growth": "100%"}, {}), ({}, {"growth": "100%"})])
def test_growth_goes_on_until_a_reforms_first_listed_year(budget, options):
    write("base.toml", **loan_data(budget={"last_cohort": 2031, **budget}))
    write("listed.toml", extends="base.toml", budget={"volumes": {"2030": 9e6}})
    assert authority(score("base.toml", "listed.toml", **options)) == [0, 0, 0, 200, -1400, 0]


def test_a_table_of_volumes_replaces_the_later_ones_and_an_entry_does_not():
    listed = loan({"budget.volumes": {2028: 2e6, 2031: 3e6}})
    assert volumes(score(listed, set={"budget.volumes": {2029: 5e6}})) == {2029: 5000, 2030: 5000, 2031: 5000}
    assert volumes(score(listed, set={"budget.volumes.2029": 5e6})) == {2029: 5000, 2030: 5000}


def test_shares_that_sum_to_one_replace_the_inherited_ones():
    shares = {"cash_flows.plan_shares": {"standard": "60%", "rap": "40%"}}
    changed = fvframe.load("fy2026/education/subsidized", set=shares, plugins=PLUGINS)
    assert changed.cash_flows.plan_shares == {"standard": 0.6, "rap": 0.4}


def test_a_schedule_follows_a_change_of_volume():
    write("base.toml", **loan_data(cash_flows=SCHEDULE, discount={"rate": "0%"}))
    assert authority(score("base.toml", set={"program.volume*=": 2})) == [100] * 5 + [0]
    write("listed.toml", extends="base.toml", budget={"volumes": {"2028": 2e6}})
    write("same.toml", extends="listed.toml", program={"cohort": 2029})
    assert not lines(score("listed.toml", "same.toml")).any()


@pytest.mark.parametrize("volume", [2e6, "*=2", "+=1000000"])
@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ({"disbursement": "*=2", "principal": "*=2"}, 100),  # the same loans, written at their new size
        ({"disbursement": [2e6], "principal": [0, 1.9e6]}, 0),
        ({"fees": [1e4]}, 80),  # a fee of 1% on the schedule as it stands, and twice as many loans
    ],
)
def test_a_schedule_that_changes_with_its_volume_is_scaled_once(volume, flows, expected):
    write("base.toml", **loan_data(cash_flows=SCHEDULE, discount={"rate": "0%"}))
    write("reform.toml", extends="base.toml", program={"volume": volume}, cash_flows=flows)
    act = {"section": [{"set": {"program.volume": volume, "cash_flows": flows}}]}
    assert authority(score("base.toml", "reform.toml")) == authority(score("base.toml", act)) == [expected] * 5 + [0]


def test_an_edited_copy_of_outstanding_loans_is_a_modification_in_the_year_of_its_start():
    write("book.toml", **loan_data(cash_flows=SEASONED, budget=None))
    edited = SEASONED | {"interest_rate": "2%"}
    write("copy.toml", **loan_data(cash_flows=edited, budget=None))
    write("dated.toml", **loan_data(cash_flows=edited, budget={"start": 2029}))
    # Two yearly payments are left, on balances of $500,000 and $250,000, and the discount rate is 25%.
    expected = [0, 0, -0.02 * (500 / 1.25 + 250 / 1.25**2), 0, 0, 0]
    assert authority(score("book.toml", "copy.toml", start=2029)) == pytest.approx(expected)
    assert authority(score("book.toml", "dated.toml")) == pytest.approx(expected)
    assert lines(score("dated.toml", "book.toml")) == pytest.approx(-lines(score("book.toml", "dated.toml")))


def test_programs_and_options_that_the_totals_pass_over_are_named():
    for name in ("a", "b"):
        write(f"new/{name}.toml", **loan_data(program=LOAN["program"] | {"name": name}))
    assert "reform-programs-passed-over" in codes(score("base.toml", "new"))
    assert "reform-programs-passed-over" not in codes(score("new", "base.toml"))
    assert "option-ignored" in codes(score(loan(cash_flows=SEASONED, budget=None), last_cohort=2030))


def test_a_phase_in_takes_later_years_for_granted():
    write("base.toml", **loan_data(budget=None))
    act = {"section": [{"set": {FEE: "1%"}, "share": {2027: "50%", 2029: "100%"}}]}
    assert authority(score("base.toml", act), 4) == [-5, -5, -10, -10]


def test_a_section_cannot_list_a_volume_after_the_last_cohort():
    listed = {"budget.volumes": {2031: 2e6, 2032: 2e6}}
    assert "last cohort is 2031" in refusal(score, "base.toml", {"section": [{"set": listed}]})
    extended = {"section": [{"set": listed | {"budget.last_cohort": 2032}}]}
    assert authority(score("base.toml", extended)) == [0, 0, 0, 0, 200, 400]


def test_a_dated_schedules_outlays_fall_in_their_fiscal_years():
    Path("flows.csv").write_text(
        "Quarter,Disbursement,Principal\nFY2027 Q4,400000,\nFY2028 Q1,600000,\nFY2030 Q1,,9e5\n"
    )
    write("base.toml", **loan_data(cash_flows={"model": "schedule", "file": "flows.csv"}, discount={"rate": "0%"}))
    assert thousands(score("base.toml").total.fcra.outlays[:2]) == [40, 100]


def test_a_folder_without_one_of_two_programs_removes_it():
    for path in ("two/a", "two/b", "one/a"):
        write(f"{path}.toml", **loan_data(budget=None))
    assert (authority(score("two", "one"), 2), authority(score("one", "two"), 2)) == ([-200, 0], [200, 0])


def test_a_reform_changes_only_what_its_files_change():
    write("wide.toml", extends="fy2026", only={"id": "agriculture/farm-ownership"}, cash_flows={"upfront_fee": "1%"})
    write("bill/fee.toml", extends=FARM, cash_flows={"upfront_fee": "1%"})
    fvframe.load("fy2026/agriculture/emergency-disaster", set={"program.name": "New"}).save("bill/new.toml")
    for reform, changed in (("wide.toml", ["changed"]), ("bill", ["changed", "added"])):
        forward, back = (
            score(*pair, window="2026:2027") for pair in itertools.permutations(["fy2026/agriculture", reform])
        )
        assert [program.status for program in forward.programs if program.status != "unchanged"] == changed
        assert lines(forward) == pytest.approx(-lines(back))


def test_two_reforms_of_different_programs_are_each_measured_from_the_base():
    for name in "ab":
        write(f"all/{name}.toml", **loan_data(program=LOAN["program"] | {"identity": name}))
    write("first.toml", extends="all/a", cash_flows={"upfront_fee": "1%"})
    write("second.toml", extends="all/b", cash_flows={"upfront_fee": "3%"})
    assert authority(score("first.toml", "second.toml")) == [-20] * 5 + [0]


def test_a_misspelled_id_in_a_list_is_refused():
    write("fee.toml", extends="fy2026/agriculture", only={"id": ["farm-ownership", "farm-operatng"]}, cash_flows={})
    assert '"farm-operatng" selects none' in refusal(score, "fy2026/agriculture", "fee.toml")


def test_a_catalogs_program_scores_alike_wherever_it_is_saved():
    write("mine/loan.toml", **loan_data(budget=None))
    write("mine/_catalog.toml")
    for target in (FARM, "mine/loan.toml"):
        fvframe.load(target).save("copy.toml")
        assert len(score("copy.toml").cohorts) == 10 and score("copy.toml").total == score(target).total


def test_an_edit_to_a_saved_reform_is_not_lost():
    fvframe.load(loan(), set={FEE: "1%", "budget.start": 2030}).save("saved.toml")
    text = Path("saved.toml").read_text()
    Path("saved.toml").write_text(text.replace('upfront_fee = "1%"', 'upfront_fee = "3%"', 1))
    assert fvframe.load("saved.toml").cash_flows.upfront_fee == 0.03
    assert authority(score("base.toml", "saved.toml")) == [0, 0, 0, -30, -30, 0]


def test_a_saved_history_keeps_its_files(tmp_path):
    for name, repaid in (("old", 900_000), ("new", 800_000)):
        Path(f"{name}.csv").write_text(f"year,disbursement,principal\n0,1000000,\n1,,{repaid}\n")
    write("base.toml", **loan_data(cash_flows={"model": "schedule", "file": "old.csv"}, discount={"rate": "0%"}))
    reform = fvframe.load("base.toml", set={"cash_flows.file": "new.csv", "budget.start": 2031})
    reform.save("elsewhere/saved.toml")
    assert str(tmp_path) not in Path("elsewhere/saved.toml").read_text()
    assert fvframe.load("elsewhere/saved.toml") == reform
    assert authority(score("base.toml", "elsewhere/saved.toml")) == [0, 0, 0, 0, 100, 0]


def test_a_programs_own_law_is_dated_and_a_reform_builds_on_it():
    write("base.toml", **LOAN, section=[{"from": 2030, "set": {FEE: "2%"}}])
    assert authority(score("base.toml")) == [200, 200, 200, 180, 180, 0]
    assert authority(score("base.toml", set={FEE + "+=": "1%"})) == [-10] * 5 + [0]
    assert authority(score("base.toml", set={FEE: "0%"})) == [0, 0, 0, 20, 20, 0]


def test_a_later_cohort_scored_alone_starts_then_on_its_own_curve():
    write("base.toml", **loan_data(discount=STEEP))
    write("later.toml", extends="base.toml", program={"cohort": 2030})
    first = score("later.toml").cohorts[0]
    assert (first.cohort, first.fcra_rate) == (2030, fvframe.value("later.toml").fcra.rate)


@pytest.mark.parametrize(("start", "balance", "years_left"), [(2027, 1000, 4), (2029, 500, 2)])
def test_a_modification_is_recorded_once_on_that_days_balance(start, balance, years_left):
    write("book.toml", **loan_data(cash_flows=SEASONED, discount={"rate": "0%"}, budget=None))
    answer = score("book.toml", set={"cash_flows.interest_rate": "10%"}, start=start)
    interest = 0.1 * balance * (years_left + 1) / 2
    expected = [-interest if year == start else 0 for year in answer.years]
    assert authority(answer, 10) == thousands(answer.total.fcra.outlays) == pytest.approx(expected)
    assert "modification" in codes(answer)


def test_a_second_modification_is_made_to_the_loans_as_the_first_left_them():
    write(
        "book.toml", **loan_data(cash_flows=SEASONED | {"interest_rate": "10%"}, discount={"rate": "0%"}, budget=None)
    )
    write("cut.toml", extends="book.toml", cash_flows={"interest_rate": "5%"}, budget={"start": 2028})
    write("again.toml", extends="cut.toml", cash_flows={"interest_rate": "0%"}, budget={"start": 2030})
    assert authority(score("book.toml", "again.toml")) == pytest.approx([0, 0.05 * 1500, 0, 0.05 * 250, 0, 0])


def test_a_setting_with_no_effect_is_named():
    answer = score("base.toml", set={"cash_flows.recovery_rate": "50%"})
    assert codes(answer)[0] == "change-has-no-effect" and "cash_flows.recovery_rate" in answer.caveats[0]


def test_a_catalog_is_said_to_be_no_baseline():
    (caveat,) = [each for each in score(FARM, set={FEE: "1%"}).caveats if each.code == "catalog-is-no-baseline"]
    assert "current-law" in caveat
    assert "catalog-is-no-baseline" not in codes(score(FARM, window="2026:2026"))
    assert "catalog-is-no-baseline" not in codes(score("current-law/agriculture/farm-ownership"))


@pytest.mark.parametrize("command", ["run", "compare", "score"])
def test_a_new_economy_names_the_programs_that_keep_their_own_curve(cli, command):
    write("all/own-curve.toml", **LOAN)
    write("all/follows.toml", **loan_data(discount={"economy": "fy2026"}))
    (warning,) = [
        line for line in cli(command, "all", "--set", "discount.economy=fy2022").err.splitlines() if "economy" in line
    ]
    assert "own-curve" in warning and "follows" not in warning


def test_a_new_volume_replaces_the_listed_ones_unless_it_is_only_the_first_cohorts():
    later, every = (loan({"budget.volumes": first | {2030: 3e6}}) for first in ({}, {2027: 1e6}))
    new = {"program.volume": 2e6}
    assert volumes(score(later, set=new, start=2029)) == {2029: 2000, 2030: 2000, 2031: 2000}
    assert volumes(score(every, set=new)) == dict.fromkeys(range(2027, 2032), 2000)
    assert volumes(score(later, set=new)) == dict.fromkeys(range(2027, 2030), 2000)


def test_a_folder_of_new_programs_adds_to_a_catalogs_program_in_either_order():
    for name in "ab":
        write(f"new/{name}.toml", **LOAN)
    assert authority(score(FARM, "new"), 3) == [0, 400, 400] and authority(score("new", FARM), 3) == [0, -400, -400]
