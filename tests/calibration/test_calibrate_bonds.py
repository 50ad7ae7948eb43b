"""`calibrate bonds`, on spreads built from known premiums."""

import json
import math
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

import fvframe
from fvframe_commercial import calibrate_bonds
from fvframe_commercial.calibration.assumptions import read_assumptions
from fvframe_commercial.calibration.figures import rating_b
from fvframe_commercial.calibration.premiums import WEIGHTINGS
from helpers import refusal, valued

YEARS = range(1996, 2021)
CRISES = (2001, 2002, 2008, 2009)
# Table 4's premium and the paper's liquidity premium in percent, and S&P's default rate at ten years.
KNOWN = {
    "AAA": (0.39, 0.1, 0.7),
    "AA": (0.48, 0.1, 0.72),
    "A": (0.72, 0.1, 1.24),
    "BBB": (1.13, 0.2, 3.32),
    "BB": (1.48, 1.1, 11.78),
    "Below B-": (1.92, 1.1, 50.38),
}


def losses(default_rate, years=10):
    return -math.log(1 - default_rate / 100) / years * 0.6


@pytest.fixture
def spreads(tmp_path):
    def write(*rows, head="year,rating,spread,maturity"):
        (tmp_path / "spreads.csv").write_text("\n".join([head, *rows]))
        return tmp_path / "spreads.csv"

    return write


def built(factor=lambda year: 1):
    return [
        f"{year},{rating},{factor(year) * premium + liquidity + 100 * losses(default)},10"
        for year in YEARS
        for rating, (premium, liquidity, default) in KNOWN.items()
    ]


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_known_premiums_are_recovered(spreads, weighting):
    result = calibrate_bonds(spreads(*built()), weighting=weighting)
    for rating, (premium, _, default) in KNOWN.items():
        row = result["ratings"][rating]
        assert row["risk_premium"] == approx(premium / 100, abs=1e-12)
        assert row["loss_multiple"] == approx(1 + premium / 100 / losses(default))
    assert (result["vintage"], result["warnings"]) == (2022, [])


def test_the_year_weights_are_the_papers(spreads):
    weights = calibrate_bonds(spreads(*built()))["year_weights"]
    for name, crisis in (("cbo", 0.0175), ("high-crisis", 0.04), ("no-crisis", 0)):
        left = 1 - 4 * crisis
        each = {y: crisis if y in CRISES else left * 2 / 3 / 11 if y > 2009 else left / 3 / 10 for y in YEARS}
        assert weights[name] == approx({str(year): weight for year, weight in each.items()})
    assert set(weights["equal"].values()) == {1 / 25}


@given(st.sets(st.integers(1990, 2030), min_size=1), st.sampled_from(WEIGHTINGS))
def test_the_weights_of_any_years_sum_to_1(years, weighting):
    assume(years - set(CRISES))
    weights = read_assumptions(None).year_weights(years, weighting)
    assert set(weights) == years and min(weights.values()) >= 0
    assert sum(weights.values()) == approx(1, abs=1e-12)


def test_crisis_years_count_by_their_weight(spreads):
    result = calibrate_bonds(spreads(*built(lambda year: 3 if year in CRISES else 1)))
    tables = {"cbo": result["ratings"]} | result["alternatives"]
    in_crisis = {"cbo": 0.07, "high-crisis": 0.16, "equal": 4 / 25, "no-crisis": 0}
    for name, share in in_crisis.items():
        assert tables[name]["BBB"]["risk_premium"] == approx(0.0113 * (1 + 2 * share))


def test_b_lies_40_percent_of_the_way_from_bb_unless_the_file_has_it(spreads):
    rows = calibrate_bonds(spreads(*built()))["ratings"]
    assert (rows["B"]["basis"], rows["B"]["risk_premium"]) == ("rule", approx(0.0148 + 0.4 * 0.0044))
    assert rows["B"]["loss_multiple"] == approx(
        0.6 * rows["BB"]["loss_multiple"] + 0.4 * rows["Below B-"]["loss_multiple"]
    )
    assert calibrate_bonds(spreads(*built(), "2015,B,5,10"))["ratings"]["B"]["basis"] == "data"
    assert [figure.status for figure in rating_b()] == ["reproduced"] * 4


def test_a_year_of_many_observations_weighs_no_more(spreads):
    monthly = [f"2015-{month:02}-28,BBB,4,2,10" for month in range(1, 13)]
    result = calibrate_bonds(spreads(*monthly, "2016-01-29,Baa,3,2,10", head="date,rating,yield,swap_rate,maturity"))
    assert result["ratings"]["BBB"]["spread"] == approx(0.015)
    assert result["ratings"]["AAA"] == {"basis": "kept", "risk_premium": 0.0039, "loss_multiple": 11.6}
    assert "CBO's 2022 values are kept" in result["warnings"][0]


def test_a_row_may_give_its_own_liquidity_and_default_rate(spreads):
    head = "year,rating,spread,maturity,liquidity_premium,default_rate"
    result = calibrate_bonds(spreads("2015,High yield,6,6,1.5,18", "2015,Investment grade,1,9,,", head=head))
    assert result["ratings"]["Below B-"]["risk_premium"] == approx(0.045 - losses(18, 6))
    assert "investment grade" in result["warnings"][0]


def test_another_default_history_goes_into_the_parameter_file(spreads, tmp_path):
    rows = "\n".join(f'"{rating}" = ["{n}%", "{2 * n}%"]' for n, rating in enumerate([*KNOWN, "B"], start=1))
    (tmp_path / "a.toml").write_text(
        'period = "1981-2024"\nrecovery_rate = "50%"\nliquidity_premium = { BBB = "30 bp" }\n[default_history]\n'
        f'source = "Made up"\nrecovery_rate = "40%"\nyears = [5, 10]\n[default_history.cumulative]\n{rows}'
    )
    output = tmp_path / "out.toml"
    calibrate_bonds(spreads("2015,BBB,2,10"), assumptions=tmp_path / "a.toml", output=output)
    loan = valued(program={"sector": "commercial"}, valuation={"parameters": str(output), "rating": "BBB"})
    assert loan.fair_value.details["period"] == "1981-2024"
    assert loan.fair_value.details["risk_premium"] == approx(0.017 + math.log(0.92) / 10 * 0.5, abs=5e-7)


def test_the_command_writes_parameters_that_a_spec_can_name(cli):
    Path("spreads.csv").write_text(cli("calibrate", "bonds", "--example").out)
    shown = cli("calibrate", "bonds", "spreads.csv", "--weighting", "equal", "-o", "ratings.toml")
    assert shown.status == 0 and "no-crisis" in shown.out and max(map(len, shown.out.splitlines())) <= 100
    result = json.loads(cli("calibrate", "bonds", "spreads.csv", "--weighting", "equal", "--format", "json").out)
    assert result["ratings"] == calibrate_bonds("spreads.csv")["alternatives"]["equal"] and not result["warnings"]
    loan = valued(program={"sector": "commercial"}, valuation={"parameters": "ratings.toml", "rating": "BB"})
    assert loan.fair_value.details["loss_multiple"] == approx(result["ratings"]["BB"]["loss_multiple"], abs=5e-5)
    assert "made-up" in loan.fair_value.details["source"]
    overruled = valued(program={"sector": "commercial"}, valuation={"parameters": "ratings.toml", "loss_multiple": 2})
    assert "parameters is not used" in overruled.warnings[0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2015,BBB-,2,10", '"BBB-" is not a row of Table 4'),
        ("2015,Baa2,2,10", '"Baa2" is not a row of Table 4'),
        ("2015,BBB,150,10", "(spread): 150 is out of range"),
        ("2015,BBB,0.015,10", "Rates are in percent"),
        ("2015,BBB,2,0", "(maturity)"),
        ("15,BBB,2,10", "(year)"),
        ("2015,speculative,6,6", "Give its `default_rate`"),
        ("2015,AAA,0.5,1", "Give its `default_rate`"),
        ("2015,BB,1,10", "BB comes out with a risk premium of -85 bp"),
        ("2008,BBB,5,10", "crisis years only"),
        ("2015,Investment grade,1,10", "No row has a rating"),
    ],
)
def test_bad_spreads_are_refused_and_nothing_is_written(spreads, tmp_path, row, words):
    message = refusal(calibrate_bonds, spreads(row), output=tmp_path / "out.toml")
    assert "spreads.csv" in message and words in message
    assert not (tmp_path / "out.toml").exists()


def test_wrong_calls(cli, spreads):
    file = spreads("2015,BBB,2,10")
    assert cli("calibrate", "bonds").status == 2
    assert "not a weighting" in refusal(calibrate_bonds, file, weighting="mean")
    assert "This is an input" in cli("calibrate", "bonds", file, "-o", file).err


@given(st.integers(0, 110), st.integers(0, 9), st.sampled_from(["", "0", "-", ",", "\n", "1e999", "%", '"', "99"]))
def test_mutated_spreads_give_usable_premiums_or_a_message(tmp_path_factory, at, cut, text):
    file = tmp_path_factory.getbasetemp() / "mutated-spreads.csv"
    clean = "year,rating,spread,maturity,default_rate\n2008,BB,7.2,7,\n2012,BB,3.9,7,\n2012,speculative,6,6,18\n"
    file.write_text(clean[:at] + text + clean[at + cut :])
    try:
        assert all(row["loss_multiple"] >= 1 for row in calibrate_bonds(file)["ratings"].values())
    except fvframe.InputError as error:
        assert file.name in str(error)
