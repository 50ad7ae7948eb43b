"""Bills: sections with dates, sunsets and shares, new programs, the budget's categories, and mistakes."""

import datetime
import json
from pathlib import Path

import attrs
import pytest
from small_programs import FEE, LOAN, authority, bill, codes, lines, loan_data, score, thousands, volumes, write

import fvframe
from helpers import PLUGINS, refusal

RISE = {"set": {FEE: "+=1%"}}


@pytest.fixture(autouse=True)
def base(cli):
    write("base.toml", **LOAN)
    write("all/farms/loans.toml", **loan_data(budget={"last_cohort": 2031, "category": "mandatory"}))
    write(
        "all/homes.toml",
        **loan_data(
            cash_flows=LOAN["cash_flows"] | {"annual_default_rate": "10%"},
            valuation={"loss_multiple": 2},
            budget={"last_cohort": 2031, "recorded_at": "fair-value"},
        ),
    )


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        ({}, [-10, -10, -10, -10, -10, 0]),
        ({"from": 2028, "through": 2029}, [0, -10, -10, 0, 0, 0]),
        ({"through": 2027}, [-10, 0, 0, 0, 0, 0]),
        ({"share": "35%", "from": "FY2031"}, [0, 0, 0, 0, -3.5, 0]),
        ({"share": {2028: "20%", 2030: "45%"}}, [0, -2, -2, -4.5, -4.5, 0]),
        ({"from": datetime.date(2029, 7, 1)}, [0, 0, -10 * 92 / 365, -10, -10, 0]),
        ({"from": "2029-10-01", "through": "2030-12-31"}, [0, 0, 0, -10, -10 * 92 / 365, 0]),
    ],
)
def test_a_sections_start_sunset_and_share(section, expected):
    assert authority(score(bill(RISE | section))) == pytest.approx(expected)


def test_a_date_follows_when_in_the_year_the_program_lends():
    write("base.toml", **loan_data(budget={"last_cohort": 2028, "lending_by_quarter": ["10%", "10%", "10%", "70%"]}))
    assert authority(score(bill(RISE | {"from": "2027-07-01"})), 2) == [-7, -10]


def test_a_fee_waiver_with_a_sunset():
    write("base.toml", **loan_data(cash_flows=LOAN["cash_flows"] | {"upfront_fee": "2%"}))
    assert authority(score(bill({"set": {FEE: "0%"}, "from": 2028, "through": 2029}))) == [0, 20, 20, 0, 0, 0]


def test_each_section_is_scored_on_top_of_those_before():
    answer = score(bill(RISE, {"set": {"program.volume": "*=2"}, "from": 2030}, {"end": True, "from": 2031}))
    assert [thousands(section.fcra.budget_authority[:5]) for section in answer.sections] == [
        [-10, -10, -10, -10, -10],
        [0, 0, 0, 190, 190],
        [0, 0, 0, 0, -380],
    ]
    assert [section.title for section in answer.sections] == ["Section 1", "Section 2", "Section 3"]


def test_shares_overlap_at_random_and_dates_do_not():
    half, july = {"share": "50%", "through": 2027}, {"from": "2027-07-01", "through": 2027}
    for reach, expected in ((half, -2.5), (july, -10 * 92 / 365)):
        answer = score(bill(RISE | reach, {"set": {FEE: "*=2"}} | reach))
        assert answer.sections[1].fcra.budget_authority[0] / 1000 == pytest.approx(expected)


@pytest.mark.parametrize(
    ("volume", "expected"), [(5e6, [5000, 5000]), ("*=0.5", [1000, 2000]), ("+=1000000", [3000, 5000]), (0, [0, 0])]
)
def test_a_volume_applies_to_each_year_of_the_span(volume, expected):
    write("base.toml", **loan_data(budget={"last_cohort": 2031, "volume_growth": "100%"}))
    answer = score(bill({"set": {"program.volume": volume}, "from": 2028, "through": 2029}))
    assert volumes(answer) == dict(zip((2028, 2029), expected, strict=True))


def test_a_section_extends_a_program_or_ends_a_share_of_it():
    assert authority(score(bill({"set": {"budget.last_cohort": 2032}})), 7) == [0, 0, 0, 0, 0, 200, 0]
    assert authority(score(bill({"end": True, "share": "25%", "from": 2031}))) == [0, 0, 0, 0, -50, 0]


def test_a_new_program_from_a_file_or_inline():
    write("laws/minerals.toml", **loan_data(budget=None))
    write("laws/act.toml", **bill({"add": "minerals.toml", "from": 2029, "through": 2030}, baseline="../base.toml"))
    assert authority(score("laws/act.toml")) == [0, 0, 200, 200, 0, 0]
    inline = loan_data(budget=None, program={"name": "Critical minerals", "kind": "direct", "sector": "consumer"})
    inline["program"]["volume"] = 2e6
    answer = score(bill({"add": inline, "from": 2030}, RISE | {"programs": "critical-minerals", "from": 2031}))
    assert authority(answer) == [0, 0, 0, 400, 380, 380]
    assert [program.status for program in answer.programs] == ["unchanged", "added"]


def test_a_program_written_into_a_bill_takes_the_baselines_economy():
    inline = {"program": {"name": "New", "kind": "direct", "sector": "consumer", "volume": 1e6}}
    inline["cash_flows"] = {"model": "terms", "maturity": 10, "interest_spread": "0%", "amortization": "bullet"}
    answer = score(bill({"add": inline, "from": 2029}, baseline="current-law/state"))
    assert list(volumes(answer)) == list(range(2029, 2037)) and abs(lines(answer)).max() < 1


def test_the_budget_records_each_program_in_its_category_and_on_its_basis():
    answer = score(bill({"end": True, "from": 2031}, baseline="all"))
    farms, homes = answer.programs
    assert answer.recorded.mandatory == farms.fcra
    assert answer.recorded.discretionary == homes.fair_value != homes.fcra


@pytest.mark.parametrize("programs", ["farms/loans", "farms/*", "FARMS", ["*loans"]])
def test_programs_are_chosen_by_id_pattern_or_folder(programs):
    assert score(bill(RISE | {"programs": programs}, baseline="all")).sections[0].programs == ("farms/loans",)


def test_a_setting_goes_to_the_programs_that_can_have_it():
    write("all/own.toml", **loan_data(cash_flows={"model": "schedule", "disbursement": [1e6]}))
    answer = score(bill(RISE | {"title": "Fees"}, baseline="all"))
    assert len(answer.sections[0].programs) == 2
    assert "Fees: cash_flows.upfront_fee+=1% was applied to 2 of 3" in answer.run["notes"][0]
    assert "Unknown key" in refusal(score, bill(RISE | {"programs": ["own", "homes"]}, baseline="all"))


def test_a_bill_as_either_side_as_a_baseline_and_with_set():
    write("act.toml", **bill(RISE | {"from": 2030}))
    write("bare.toml", section=[RISE | {"from": 2030}])
    alone = score("act.toml")
    assert score("base.toml", "act.toml").sections == score("base.toml", "bare.toml").sections == alone.sections
    assert lines(score("act.toml", "base.toml")) == pytest.approx(-lines(alone))
    assert authority(score(bill({"set": {FEE: "*=3"}}, baseline="act.toml"))) == [0, 0, 0, -20, -20, 0]
    assert authority(score("act.toml", set={FEE: "2%"})) == [-20] * 5 + [0]


def test_the_json_of_a_bill(cli):
    write("act.toml", **bill(RISE | {"title": "Sec. 2"}, title="An act", summary="Raises a fee.", window="2028:2029"))
    found = json.loads(cli("score", "act.toml", "--format", "json").out)
    pair = {"budget_authority": pytest.approx([-1e4] * 2), "outlays": pytest.approx([-1e4] * 2)}
    assert (found["title"], found["summary"], found["years"]) == ("An act", "Raises a fee.", [2028, 2029])
    assert [(section["title"], section["fcra"]) for section in found["sections"]] == [("Sec. 2", pair)]
    assert found["recorded"]["discretionary"] == found["before_responses"]["fair_value"] == pair
    assert "act.toml" in found["run"]["inputs"]


@attrs.frozen
class Counted:
    """Notes each cohort that it projects."""

    fee: fvframe.Rate = fvframe.setting("Up front.", default=0.0)
    projected = []  # noqa: RUF012

    def project(self, context):
        self.projected.append((context.program.cohort, self.fee))
        return fvframe.CashFlows(fees=[self.fee * context.program.volume])


class Plugin:
    @fvframe.hookimpl
    def register_models(self, register):
        register("counted", Counted)


def test_only_the_cohorts_that_a_section_changes_are_valued_and_each_once():
    for name in ("all/homes.toml", "all/farms/loans.toml"):
        write(name, **loan_data(cash_flows={"model": "counted"}))
    sections = [
        {"programs": "homes", "set": {"cash_flows.fee": "1%"}, "from": 2029, "through": 2030, "share": "50%"},
        {"programs": "homes", "set": {"program.volume": "*=2"}, "from": 2030},
    ]
    options = {"plugins": fvframe.load_plugins(Plugin()), "cache": {}}
    Counted.projected.clear()
    first = fvframe.score(bill(*sections, baseline="all"), **options)
    assert sorted(Counted.projected) == [(2029, 0), (2029, 0.01), (2030, 0), (2030, 0.01), (2031, 0)]
    assert fvframe.score(bill(*sections, baseline="all"), **options).total == first.total
    assert len(Counted.projected) == 5


def test_workers_give_the_same_score():
    act = bill(RISE | {"share": "30%", "from": "2029-03-01"}, baseline="all")
    assert score(act, jobs=2).to_dict() == score(act).to_dict()


@pytest.mark.parametrize(
    ("section", "said"),
    [
        ({"set": {FEE: "0%"}}, "already in force"),
        (RISE | {"from": 2033}, "make no loans"),
        ({"set": {"cash_flows.recovery_rate": "50%"}}, "change in cash_flows.recovery_rate"),
    ],
)
def test_a_section_that_changes_nothing_is_named(cli, section, said):
    write(
        "act.toml",
        **bill(RISE | {"through": 2027, "share": "0.01%"}, section | {"title": "Sec. 9", "from": 2028} | section),
    )
    done = cli("score", "act.toml")
    assert done.status == 0 and 'warning: "Sec. 9" changes nothing' in done.err and said in done.err


def test_a_change_of_economy_that_reaches_some_programs_names_the_others():
    answer = score(bill({"programs": "homes", "set": {"discount.shift": "1%"}}, baseline="all"))
    assert "economy-reaches-some" in codes(answer)
    assert "economy-reaches-some" not in codes(score("all", set={"discount.shift": "1%"}))


@pytest.mark.parametrize(
    ("section", "key", "said"),
    [
        (RISE | {"programs": ["homes", "farms/laons"]}, "programs", 'Did you mean "farms/loans"'),
        (RISE | {"programs": "x*"}, "programs", "selects none of the 2"),
        (RISE | {"programs": []}, "programs", "Give text"),
        (RISE | {"sunset": 2030}, "sunset", 'Did you mean "through"'),
        (RISE | {"from": 27}, "from", "not a fiscal year or a date"),
        (RISE | {"from": 2030, "through": 2029}, "through", "before the start"),
        (RISE | {"share": 0.35}, "share", "has no unit"),
        (RISE | {"share": "135%"}, "share", "from 0% to 100%"),
        (RISE | {"share": {"next": "5%"}}, "share.next", "Not a fiscal year"),
        (RISE | {"share": {"2029": "5%"}, "from": 2028}, "share", "no share for 2028"),
        (RISE | {"end": True}, "end", "Make two sections"),
        ({"from": 2028}, "", "changes nothing"),
        ({"set": {"cash_flows.upfront_fe": "1%"}}, "set.cash_flows.upfront_fe", 'Did you mean "upfront_fee"'),
        ({"set": {"cash_flows.upfront_fe": "+=1%"}}, "set.cash_flows.upfront_fe", 'Did you mean "upfront_fee"'),
        ({"set": {FEE: "-=1%"}}, f"set.{FEE}", "too low"),
        ({"set": {FEE: 1}}, f"set.{FEE}", "has no unit"),
        ({"set": {"upfront_fee": "1%"}}, "set", "Write table.key=value"),
        ({"set": {"program.cohort": 2030}}, "set.program.cohort", "dated by `from`"),
        ({"set": {"program.volume": "+=10%"}}, "set.program.volume", "write *=1.1"),
        ({"set": {"program.volume": -5}}, "set.program.volume", "Give from 0"),
        ({"add": "nowhere.toml"}, "add", "No such file"),
        ({"add": loan_data(cash_flows={"model": "terms"})}, "add.cash_flows.maturity", "Missing"),
    ],
)
def test_a_mistake_is_placed_in_its_section(cli, section, key, said):
    write("act.toml", **bill(RISE | {"set": {"cash_flows.maturity": 2}}, section, baseline="all"))
    for command in ("score", "check"):
        done = cli(command, "act.toml")
        assert done.status == 1 and f"act.toml: section[1]{'.' * bool(key)}{key}: " in done.err, done.err
        assert said in done.err, done.err


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"bill": {}}, "has no sections"),
        ({"bill": {"baseline": "currant-law"}, "section": [RISE]}, 'bill.baseline: "currant-law": No such file'),
        ({"bill": {"baseline": "act.toml"}, "section": [RISE]}, "each other's baselines"),
        ({"bill": {"titel": "x"}, "section": [RISE]}, 'Did you mean "title"'),
        ({"bill": {}, "section": RISE}, "double brackets"),
        ({"bill": {}, "sections": [RISE]}, 'Did you mean "section"'),
        (bill(*[RISE] * 101), "limit of 100"),
        (bill(*[RISE | {"share": "50%"}] * 7), "limit of 64 groups"),
    ],
)
def test_a_mistake_in_the_bill_as_a_whole(cli, tables, said):
    write("act.toml", **tables)
    done = cli("score", "act.toml")
    assert done.status == 1 and "act.toml" in done.err and said in done.err, done.err


def test_outstanding_loans_have_no_sunset():
    write(
        "base.toml",
        **loan_data(cash_flows={"model": "terms", "maturity": 5, "age": 1, "interest_rate": "5%"}, budget=None),
    )
    assert "already made" in refusal(score, bill({"set": {"cash_flows.interest_rate": "1%"}, "through": 2029}))


def test_other_commands_say_that_a_bill_is_for_score(cli):
    write("all/act.toml", **bill(RISE, baseline="."))
    assert "Use `fvframe score`" in cli("run", "all/act.toml").err
    assert len(fvframe.run("all", plugins=PLUGINS).programs) == 2


def test_new_starts_a_bill_that_checks_and_scores(cli):
    assert cli("new", "--bill", "act.toml").status == 0
    assert "[[section]]" in Path("act.toml").read_text()
    done = cli("check", "act.toml")
    assert done.status == 0 and "Faults: 0" in done.out
    assert lines(score("act.toml", window="2027:2028")).any()


def test_the_page_says_what_each_section_does_and_assumes():
    risky = LOAN["cash_flows"] | {"annual_default_rate": "10%", "recovery_rate": "40%"}
    sections = [
        RISE | {"programs": "homes", "from": "2028-01-01", "through": 2030, "share": {2028: "20%", 2029: "45%"}},
        {"programs": "farms", "set": {"program.volume": "*=0.9"}, "notes": "A <b>note</b>."},
        {"add": loan_data(cash_flows=risky, program=LOAN["program"] | {"name": "Minerals"})},
    ]
    answer = score(bill(*sections, baseline="all", title="An act", summary="It does three things."))
    fee, volume, new = (" ".join(section.description) for section in answer.sections)
    assert "from January 1, 2028 through fiscal year 2030. Outstanding loans are untouched." in fee
    assert "20% in 2028, 45% from 2029" in fee and "Upfront fee: 1%, in place of 0%." in fee
    assert "The volume falls by 10%." in volume and "Starts a new program, Minerals" in new
    page = answer.to_html(fragment=True)
    assert page.index("An act") < page.index("It does three things.") < page.index(fee[:20])
    assert "&lt;b&gt;note" in page and "As the budget would record it" in page
    assert "10.0% of the volume" in page and "40.0% of the defaults" in page
    assert "FCRA rate" not in answer.to_table()  # the rates of the three programs are not blended


def test_the_recorded_figure_is_a_headline_where_a_program_is_recorded_at_fair_value():
    headline = "Change in outlays as the budget would record it, 2027-2036: −$360,000."
    assert headline in " ".join(
        score(bill({"programs": "homes", "end": True, "from": 2031}, baseline="all")).to_table().split()
    )
    assert "record it, 2027-2036:" not in score(bill(RISE)).to_table()


def test_an_id_may_start_with_its_own_baseline_and_no_other():
    ends = {"end": True, "from": 2036}
    assert lines(score({"section": [ends | {"programs": "current-law/state/repatriation-loans"}]})).any()
    assert "selects none" in refusal(score, {"section": [ends | {"programs": "fy2022/state/repatriation-loans"}]})
