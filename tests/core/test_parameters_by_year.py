"""Bundled parameters by name, ratings that vary with maturity, and ratings with no losses to scale."""

import pytest

import fvframe
from fvframe_commercial.ratings import read_ratings


def loan(valuation, sector="commercial", **terms):
    return fvframe.load(
        {
            "program": {"name": "Loans", "kind": "direct", "sector": sector, "cohort": 2026, "volume": 1000},
            "cash_flows": {"model": "terms", "maturity": 10, "interest_rate": "5%", **terms},
            "discount": {"rate": "4%"},
            "valuation": valuation,
        }
    )


@pytest.mark.parametrize(
    ("rating", "maturity", "premium", "multiple"),
    [("AAA", 5, 29, 10.2), ("AAA", 6, 57, 13.6), ("BBB", 3, 66, 3.6), ("BBB", 30, 132, 6.1), ("B-", 3, 155, 2.0)],
)
def test_a_rating_varies_with_maturity(rating, maturity, premium, multiple):
    spec = loan({"rating": rating, "parameters": "cbo-2027"}, maturity=maturity, annual_default_rate="0.1%")
    result = fvframe.value(spec)
    details = result.fair_value.details
    assert details["risk_premium"] == pytest.approx(premium / 1e4) and "second-hand" in details["source"]
    market_risk = result.fair_value.rate - result.fcra.rate
    assert market_risk == pytest.approx((multiple - 1) * result.fcra.components["defaults"])


def test_the_assumed_multiples_keep_the_loss_rates_of_2022():
    old, new = read_ratings(None), read_ratings(loan({"parameters": "cbo-2027"}).valuation.parameters)
    for rating, was in list(old.periods["1981-2019"].items())[1:]:
        for row in (new.periods["2027"][rating].at(years) for years in (1, 30)):
            assert row.loss_multiple == round(1 + (was.loss_multiple - 1) * row.risk_premium / was.risk_premium, 1)


@pytest.mark.parametrize("sector", ["commercial", "consumer", "student", "housing"])
def test_every_sector_takes_a_bundled_name_and_saves_it(sector):
    default, old, new = (
        loan(given, sector, annual_default_rate="1%")
        for given in ({}, {"parameters": "cbo-2022"}, {"parameters": "cbo-2027"})
    )
    assert fvframe.value(old).fair_value.rate == fvframe.value(default).fair_value.rate
    assert fvframe.value(new).fair_value.details["vintage"] == 2027
    assert 'parameters = "cbo-2027"' in new.to_toml()
    with pytest.raises(fvframe.InputError, match='Did you mean "cbo-202'):
        loan({"parameters": "cbo-2028"}, sector)


def test_a_parameter_file_needs_no_extension(tmp_path, monkeypatch):
    (tmp_path / "mine").write_bytes(loan({"parameters": "cbo-2027"}).valuation.parameters.read_bytes())
    monkeypatch.chdir(tmp_path)
    assert loan({"parameters": "mine"}).valuation.parameters.name == "mine"


@pytest.mark.parametrize(
    ("sector", "name", "value"),
    [("commercial", "rating", "B"), ("commercial", "loss_multiple", 3), ("consumer", "risk_category", "high")],
)
def test_a_price_of_risk_with_no_losses_to_scale_is_named(sector, name, value):
    (warning,) = fvframe.value(loan({name: value}, sector)).warnings
    assert (warning.code, warning.key, warning.severity) == ("setting-ignored", f"valuation.{name}", "warning")
    assert "defaults in [cash_flows]" in warning
    risky = fvframe.value(loan({name: value}, sector, annual_default_rate="4%"))
    assert "setting-ignored" not in [each.code for each in risky.warnings]


def test_a_rating_needs_no_losses_as_a_risk_premium():
    result = fvframe.value(loan({"rating": "B", "apply": "risk-premium"}))
    assert not result.warnings and result.fair_value.rate > result.fcra.rate
