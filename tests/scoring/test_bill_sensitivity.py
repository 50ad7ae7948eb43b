"""`sensitivity` on a bill, against figures worked by hand and against scoring an edited baseline."""

import json

import pytest
from small_programs import FEE, LOAN, STEEP, bill, codes, loan_data, score, write

import fvframe
from fvframe.analysis import sensitivity_bill
from helpers import PLUGINS, refusal

DEFAULTS = "cash_flows.annual_default_rate"
RISKY = loan_data(
    cash_flows={"model": "terms", "maturity": 10, "interest_rate": "4%", "annual_default_rate": "2%"},
    discount=STEEP,
    valuation={"loss_multiple": 2},
    budget={"last_cohort": 2036},
)
CHEAPER = {"set": {"cash_flows.interest_rate": "-=1%"}, "from": 2028}


def varied(target, **options):
    return fvframe.sensitivity(target, plugins=PLUGINS, **options)


def moves(answer, basis="fcra"):
    return {row.key: (getattr(row, basis).low, getattr(row, basis).high) for row in answer.inputs}


def outlays(target, basis="fcra"):
    return sum(getattr(score(target).total, basis).outlays)


def edited(data, key, value):
    table, name = key.split(".")
    return data | {table: data.get(table, {}) | {name: value}}


@pytest.fixture(autouse=True)
def base(cli):
    write("base.toml", **LOAN)


def test_a_fee_with_a_response_by_hand():
    # A point of fee on half of $5 million loses a tenth of that half: 2.25m × 19% − 2.5m × 20% = −72,500.
    write("base.toml", **loan_data(response={"volume": "10%"}))
    fee = bill({"set": {FEE: "+=1%"}, "share": "50%"})
    answer = varied(fee)
    found = moves(answer)
    assert (answer.central.fcra, answer.years) == (pytest.approx(-72_500), tuple(range(2027, 2037)))
    assert found["section[0].share"] == found["program.volume"] == pytest.approx((7_250, -7_250))
    assert found["response.volume"] == pytest.approx((4_750, -4_750))
    # Only the lost $250,000 is repriced: at 24.5% and 25.5%, in place of 25%.
    assert found["discount.shift"] == pytest.approx([250_000 * (1 / (1 + rate) - 0.8) for rate in (0.245, 0.255)])
    assert "response.volume" not in moves(varied(fee, static=True))
    assert varied(fee, window="2027:2028").central.fcra == pytest.approx(-29_000)


@pytest.mark.parametrize("section", [CHEAPER, {"end": True, "from": 2030}, {"set": {DEFAULTS: "1%"}, "share": "40%"}])
@pytest.mark.parametrize("budget", [{"volume_growth": "5%"}, {"last_cohort": 2032, "fcra_rates": {"2027": "3%"}}])
def test_each_end_is_the_score_against_an_edited_baseline(section, budget):
    data = RISKY | {"budget": budget}
    write("base.toml", **data)
    answer = varied(bill(section), window="2027:2036")
    highs = {DEFAULTS: "2.2%", "discount.shift": "0.5%", "cash_flows.maturity": 11, "program.volume": 1.1e6}
    if "volume_growth" in budget:
        highs["budget.volume_growth"] = "5.5%"
    for key, value in highs.items():
        write("base.toml", **edited(data, key, value))
        for basis in ("fcra", "fair_value"):
            expected = outlays(bill(section), basis) - getattr(answer.central, basis)
            assert moves(answer, basis)[key][1] == pytest.approx(expected, abs=1e-3), key


def test_the_price_of_market_risk():
    write("base.toml", **RISKY)
    answer = varied(bill(CHEAPER))
    write("base.toml", **edited(RISKY, "valuation.loss_multiple", 2.1))
    expected = outlays(bill(CHEAPER), "fair_value") - answer.central.fair_value
    assert moves(answer, "fair_value")["market_risk"][1] == pytest.approx(expected)
    assert moves(answer)["market_risk"] == (0, 0)


def test_an_anchored_rate_is_held_unless_unpinned():
    write("base.toml", **RISKY, anchor={"other": "1%"})
    ended = bill({"end": True})
    held = varied(ended)
    assert moves(held)[DEFAULTS] == (0, 0) and moves(held, "fair_value")[DEFAULTS][1] < 0 and "anchored" in codes(held)
    assert moves(varied(ended, unpinned=True))[DEFAULTS][1] < -1000


def test_an_added_programs_inputs_move_even_where_its_section_sets_them():
    def added(rate, volume):
        return bill({"add": RISKY, "set": {DEFAULTS: rate, "program.volume": volume}})

    answer = varied(added("5%", 2e6))
    assert moves(answer)[DEFAULTS][1] == pytest.approx(outlays(added("5.5%", 2e6)) - answer.central.fcra)
    assert moves(answer)["program.volume"][1] == pytest.approx(0.1 * answer.central.fcra)


def test_the_sizes_of_loans_matter_only_where_a_limit_changes():
    data = loan_data(budget={"last_cohort": 2031, "average_loan": 100_000})
    write("base.toml", **data)
    limit = bill({"set": {"budget.loan_limit": 120_000}})
    answer = varied(limit)
    assert not any(key.startswith("budget.") for key in moves(varied(bill(CHEAPER | {"set": {FEE: "1%"}}))))
    for key, value in {"budget.loan_size_dispersion": "61.6%", "budget.share_leaving": "10%"}.items():
        write("base.toml", **edited(data, key, value))
        assert moves(answer)[key][1] == pytest.approx(outlays(limit) - answer.central.fcra)


def test_a_modification_follows_the_balance_and_the_defaults():
    book = loan_data(cash_flows=RISKY["cash_flows"] | {"age": 2}, budget=None)
    write("base.toml", **book)
    answer = varied(bill(CHEAPER))
    assert moves(answer)["program.volume"][1] == pytest.approx(0.1 * answer.central.fcra)
    write("base.toml", **edited(book, DEFAULTS, "2.2%"))
    assert moves(answer)[DEFAULTS][1] == pytest.approx(outlays(bill(CHEAPER)) - answer.central.fcra)


def test_given_ranges():
    fee = bill({"set": {FEE: "+=1%"}, "share": "50%"})
    found = moves(varied(fee, ranges={"section[0].share": "20%:100%", "program.volume": (5e5, 3e6)}))
    assert found["section[0].share"] == pytest.approx((15_000, -25_000))
    assert found["program.volume"] == pytest.approx((12_500, -50_000))
    assert "Choose from: section[0].share" in refusal(varied, fee, ranges={"section[1].share": "0%:1%"})
    assert "no range" in refusal(varied, fee, ranges={"budget.last_cohort": "2028:2030"})
    assert "Unknown key" in refusal(varied, fee, ranges={"cash_flows.upfrnt_fee": "0%:1%"})
    assert "for a bill" in refusal(varied, "base.toml", window="2027:2036")


def test_one_cohort_for_nine_is_close_and_says_so(monkeypatch):
    write("base.toml", **RISKY)
    exact = varied(bill(CHEAPER))
    monkeypatch.setattr(sensitivity_bill, "MOST_VALUATIONS", 1)
    rough = varied(bill(CHEAPER))
    assert "cohorts-sampled" in codes(rough) and "cohorts-sampled" not in codes(exact)
    assert rough.central == exact.central
    for key, ends in moves(exact, "fair_value").items():
        assert moves(rough, "fair_value")[key] == pytest.approx(ends, rel=0.05)


def test_the_command_shows_plain_names(cli):
    write("bill.toml", **bill({"title": "Fee", "set": {FEE: "+=1%"}, "share": "50%"}, title="A bill"))
    text = cli("sensitivity", "bill.toml").out
    assert "Share reached by Fee" in text and "outlays over 2027 to 2036" in text
    assert "Share reached by Fee" in varied("bill.toml").to_html() and varied("bill.toml").to_xlsx()
    assert json.loads(cli("sensitivity", "bill.toml", "--format", "json").out)["inputs"][0]["ids"] == ["base"]
    assert "nothing-differs" in codes(varied(bill({"set": {FEE: "+=0%"}})))
