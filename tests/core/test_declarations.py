"""What settings, models and methods declare about themselves."""

import json

import attrs
import numpy as np
import pytest

import fvframe
from fvframe import toolkit
from fvframe.product.model import model_members


def loan(kind="direct", tables=None, **terms):
    program = {"name": "Loans", "kind": kind, "sector": "commercial", "cohort": 2026, "volume": 1000}
    spec = {"program": program, "cash_flows": {"model": "terms", **terms}, "discount": {"economy": "fy2026"}}
    return fvframe.load(spec | {"valuation": {"loss_multiple": 2}} | (tables or {}))


def test_the_schema_has_what_a_form_needs():
    schema = json.loads(json.dumps(fvframe.schema()))
    models = {option["properties"]["model"]["const"]: option for option in schema["properties"]["cash_flows"]["anyOf"]}
    terms = models["terms"]["properties"]
    wanted = {"title": "Annual fee", "default": "0%", "x-rate": True, "x-policy": True, "x-component": "fees"}
    assert wanted.items() <= terms["annual_fee"].items()
    assert (terms["age"]["x-unit"], terms["age"]["x-rate"], terms["age"]["x-policy"]) == ("years", False, False)
    assert "default" not in terms["maturity"] and "reset" in terms["floating"]["x-when-true"]


def test_an_unknown_component_is_refused():
    with pytest.raises(ValueError, match="must be one of"):
        fvframe.setting("A fee.", component="fee")


def test_a_misspelled_member_is_named_and_the_plugin_still_runs():
    @attrs.frozen
    class Gift:
        kind: str = "a setting, which may have any name"
        stand_in = ()

        def project(self, context):
            return fvframe.CashFlows(disbursement=[context.program.volume])

    class Plugin:
        @fvframe.hookimpl
        def register_models(self, register):
            register("gift", Gift)

    plugins = fvframe.load_plugins(Plugin())
    (problem,) = plugins.problems
    assert (problem.code, problem.key) == ("plugin-member-misspelled", "gift.stand_in") and "stand_ins" in problem
    assert plugins.get("model", "gift") is Gift
    members = model_members(Gift())
    assert (members.kinds, members.is_outstanding, members.states_dollars) == (("direct", "guarantee"), False, False)
    with pytest.raises(NotImplementedError):
        members.after(1, None)


def test_a_table_is_outstanding_if_every_loan_has_an_age(tmp_path):
    (table := tmp_path / "loans.csv").write_text("balance,age\n400,2\n600,\n")
    terms = {"maturity": 10, "interest_rate": "4%", "loans": str(table)}
    assert not loan(**terms).cash_flows.is_outstanding
    assert loan(**terms, age=1).cash_flows.is_outstanding


def test_the_balance_of_older_loans_is_that_of_the_annuity():
    spec = loan(maturity=10, age=2, interest_rate="5%", annual_default_rate="2%", prepayment_rate="10%")
    older, share = spec.cash_flows.after(3, toolkit.context_of(spec))
    assert older.age == 5
    assert share == pytest.approx((1 - 1.05**-5) / (1 - 1.05**-8) * (0.98 * 0.9) ** 3)
    assert spec.cash_flows.after(8, toolkit.context_of(spec))[1] == 0


@pytest.mark.parametrize("kind", ["direct", "guarantee"])
@pytest.mark.parametrize(
    "terms",
    [
        {"interest_rate": "5%", "lifetime_default": "9%", "default_trend": "-10%", "prepayment_rate": "6%"},
        {"interest_rate": "5%", "annual_default_rate": "2%", "pause_years": 4, "pause_interest": "waived"},
        {"interest_rate": "5%", "annual_default_rate": "2%", "temporary_rate": "1%", "temporary_years": 5},
        {"interest_spread": "1%", "cumulative_default": [f"{n}%" for n in range(1, 13)], "pause_years": 1},
        {"interest_spread": "1%", "floating": True, "forgiveness_share": "30%", "forgiveness_year": 5},
    ],
)
def test_older_loans_have_the_rest_of_todays_cash_flows(kind, terms):
    spec = loan(kind, maturity=12, age=2, payments_per_year=4, annual_fee="1%", recovery_rate="40%", **terms)
    older, share = spec.cash_flows.after(3, toolkit.context_of(spec))
    later = attrs.evolve(spec, cash_flows=older, discount=attrs.evolve(spec.discount, years_ahead=3))
    then, now = (fvframe.project(each).flows.net_outflow[0] for each in (later, spec))
    np.testing.assert_allclose(share * then[1:], now[13:], rtol=1e-7, atol=1e-9)


def test_anchored_market_risk_moves_the_fair_value_alone():
    terms = {"maturity": 10, "interest_rate": "5%", "annual_default_rate": "2%"}
    plain = fvframe.value(loan(**terms))
    spec = loan(tables={"anchor": {"market_risk": "1.5%"}}, **terms)
    anchored = fvframe.value(spec)
    assert (anchored.fcra.rate, anchored.fcra.anchored) == (plain.fcra.rate, False)
    assert anchored.fair_value.rate == pytest.approx(plain.fair_value.rate + 0.015)
    rate = next(row for row in fvframe.sensitivity(spec).inputs if row.key == "cash_flows.interest_rate")
    assert rate.fcra.swing > 0  # no anchor holds the FCRA rate
    swept = fvframe.sweep(spec, vary={"cash_flows.annual_fee": ["0%", "1%"]}).points[0]
    assert swept.fair_value.rate == pytest.approx(anchored.fair_value.rate)
