"""`solve` for dollars. The small loan has a subsidy rate of 20%, and each point of fee takes a point off it."""

import json
import tomllib

import pytest
from small_programs import FEE, LOAN, bill, loan, loan_data, score, write

import fvframe
from helpers import PLUGINS, refusal

VOLUME = "program.volume"
MORE_LENDING = {"title": "Lend more", "programs": "farms", "set": {VOLUME: "*=1.5"}}  # costs $500,000


def solved(target, key, **options):
    return fvframe.solve(target, key, plugins=PLUGINS, **options)


def total(answer, measure="budget_authority"):
    return sum(getattr(answer.total.fcra, measure))


def fee_bill(fee="+=1bp", **more):
    return bill(MORE_LENDING, {"title": "Raise the fee", "programs": "homes", "set": {FEE: fee}} | more, baseline="all")


@pytest.fixture(autouse=True)
def base(cli):
    write("base.toml", **LOAN)
    write("all/farms.toml", **LOAN)
    write("all/homes.toml", **loan_data(cash_flows=LOAN["cash_flows"] | {"upfront_fee": "1%"}))


@pytest.mark.parametrize(
    "text",
    ["$500 million", "$500m", "$0.5bn", "$500_000_000", "$500,000,000", "500 million", "500M", "$.5 Billion"],
)
def test_how_much_lending_an_amount_supports(text):
    found = solved("base.toml", VOLUME, fcra=text)
    assert (found.value, found.written, found.measure) == (2.5e9, "2500000000", "budget_authority")
    assert found.result.fcra.cost == pytest.approx(5e8)


@pytest.mark.parametrize(
    "text", ["500000000", "00 million", ".5 billion", " billion", "bash", "$5,00", "$5 lots", "-$-5"]
)
def test_an_amount_that_is_bare_or_cut_by_a_shell_is_refused(text):
    assert "single quotes" in refusal(solved, "base.toml", VOLUME, fcra=text)


def test_lending_over_a_window_keeps_its_growth():
    growing = loan(budget={"volume_growth": "10%"})
    found = solved(growing, VOLUME, fcra="$662,000", window="2027:2029")
    assert found.value == pytest.approx(1e6) and found.to_dict()["volume"] == pytest.approx(3.31e6)


def test_listed_volumes_are_scaled_together_at_the_published_rates():
    listed = loan(budget={"volumes": {"2028": 3e6}, "fcra_rates": {"2027": "1%", "2028": "3%"}})
    found = solved(listed, VOLUME, fcra="$50k", window="2027:2028")
    assert (found.line, found.value, found.was) == ("program.volume*=0.5", 5e5, 1e6)
    assert solved(listed, VOLUME, fcra="$50k").value == 5e6


def test_a_schedules_dollars_scale_with_the_volume():
    flows = {"model": "schedule", "disbursement": [1e6], "principal": [0, 1e6]}
    assert solved(loan(cash_flows=flows), VOLUME, fcra="$1m").value == 5e6
    found = solved(loan(cash_flows=flows), VOLUME, fcra="$2m", window="2027:2036")
    assert found.value == 2e6 and found.to_dict()["fcra_rate"] == pytest.approx(0.2)


def test_no_amount_of_lending_at_a_negative_rate_has_a_cost():
    profitable = loan({FEE: "25%"})
    assert "No amount of lending costs $1.0 million. The subsidy rate is -5.00%" in refusal(
        solved, profitable, VOLUME, fcra="$1m"
    )
    assert solved(profitable, VOLUME, fcra="-$1m").value == 2e7
    assert "zero at any volume" in refusal(solved, loan({FEE: "20%"}), VOLUME, fcra="$1m")


def test_a_programs_fee_for_a_cost():
    assert solved("base.toml", FEE, fcra="$250,000", window="2027:2036").written == "15%"


@pytest.mark.parametrize(
    ("fee", "written"), [("+=1bp", "+=1000bp"), ("-=0.5%", "+=1000bp"), ("2%", "11%"), ("1%", "11%"), ("*=2", "*=11")]
)
def test_the_fee_that_pays_for_a_bill_has_the_form_of_its_section(fee, written):
    found = solved(fee_bill(fee), FEE, fcra=0)
    assert (found.written, found.section) == (written, 2)
    assert total(score(fee_bill(written))) == pytest.approx(0, abs=0.01)


def test_a_cut_is_written_as_one():
    assert solved(fee_bill(), FEE, fcra=525_000).written == "-=50bp"
    assert solved(bill({"set": {FEE: "+=1%"}}), FEE, fcra=0).written == "+=0bp"


def test_the_pasted_line_meets_a_target_for_outlays_with_responses(cli):
    flows = LOAN["cash_flows"] | {"maturity": 5, "disbursement": ["50%", "50%"]}
    write("all/homes.toml", **loan_data(cash_flows=flows, response={"volume": "0.5%"}))
    data = fee_bill(share="80%", **{"from": 2028})
    write("bill.toml", **data)
    call = ("solve", "bill.toml", "--for", FEE, "--target", "fcra=0", "--outlays", "--window", "2027:2030")
    found = json.loads(cli(*call, "--format", "json").out)
    assert found["line"] in cli(*call).out
    data["section"][1]["set"] = tomllib.loads(found["line"])
    again = score(data, window="2027:2030")
    assert total(again, "outlays") == pytest.approx(0, abs=0.01) == found["fcra_total"]
    assert abs(total(again)) > 1000
    assert solved("bill.toml", FEE, fcra=0, outlays=True, window="2027:2030", static=True).value > found["value"]


def test_choosing_a_section():
    both = fee_bill()
    both["section"][0] = MORE_LENDING | {"set": {VOLUME: "*=1.5", FEE: "0%"}}
    assert '2 sections set cash_flows.upfront_fee. Choose one with --section: 1, "Lend more"; 2' in refusal(
        solved, both, FEE, fcra=0
    )
    assert solved(both, FEE, fcra=0, section="raise").written == solved(both, FEE, fcra=0, section=2).written
    alone = bill(MORE_LENDING, baseline="all")
    assert "No section sets" in refusal(solved, alone, FEE, fcra=0)
    assert solved(alone, FEE, fcra=0, section=1).value == pytest.approx(0.2 / 3)
    assert "no section 3" in refusal(solved, both, FEE, fcra=0, section=3)
    assert "Only a bill" in refusal(solved, "base.toml", FEE, fcra="$0", section=1)
    assert "no subsidy rate" in refusal(solved, both, FEE, fcra="0%")


def test_the_volume_of_a_program_that_a_bill_adds():
    added = bill({"add": loan_data()}, baseline="all")
    assert solved(added, VOLUME, fcra="$3m", section=1).line == '"program.volume" = 3000000'


def test_a_bill_that_no_value_pays_for():
    assert "The nearest is" in refusal(solved, fee_bill(), FEE, fcra="$1m")
    assert "The nearest is" in refusal(solved, fee_bill(), FEE, fcra=0, between=("0bp", "50bp"))
    longer = bill({"set": {"cash_flows.maturity": 3}})
    assert solved(longer, "cash_flows.maturity", fcra=5e6 * (0.36 - 0.2) / 2).value == 2
    assert "steps over it" in refusal(solved, longer, "cash_flows.maturity", fcra=2e5)


def test_other_sections_are_valued_once_and_a_linear_total_takes_three_trials():
    cache, trials = {}, set()
    solved(fee_bill(), FEE, fcra=0, cache=cache, progress=lambda done, *_: trials.add(done))
    assert len(trials) == 3
    assert [sum(key[1] == id for key in cache) for id in ("farms", "homes")] == [5, 5 * (1 + 3)]
