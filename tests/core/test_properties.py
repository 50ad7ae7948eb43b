"""What holds for any loan, and for any damage to a file."""

import tomllib

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fvframe
from helpers import PLUGINS, ROOT, spec, valued


def rates(most):
    return st.integers(0, most * 100).map(lambda points: f"{points} bp")


@st.composite
def loans(draw):
    kind = draw(st.sampled_from(["direct", "guarantee"]))
    sector = draw(st.sampled_from(["housing", "student", "consumer", "commercial"]))
    terms = {
        "program": {"kind": kind, "sector": sector},
        "discount": draw(st.sampled_from([{"rate": "-0.5%"}, {"rate": "4%"}, {"curve": "treasury-2021-03-31"}])),
        "maturity": draw(st.integers(4, 40)),
        "interest_rate": draw(rates(12)),
        "payments_per_year": draw(st.sampled_from([1, 4, 12])),
        "amortization": draw(st.sampled_from(["level", "equal-principal", "bullet"])),
        "deferral_years": draw(st.integers(0, 2)),
        "interest_only_years": draw(st.integers(0, 2)),
        "prepayment_rate": draw(rates(30)),
        "upfront_fee": draw(rates(3)),
        "annual_fee": draw(rates(1)),
        "disbursement": draw(st.sampled_from([["100%"], ["20%", "30%", "50%"]])),
        draw(st.sampled_from(["annual_default_rate", "lifetime_default"])): draw(rates(20)),
        "recovery_rate": draw(rates(100)),
        "recovery_lag": draw(st.sampled_from([0, 0.5, 2])),
    }
    if kind == "guarantee":
        terms["guarantee_share"] = draw(st.sampled_from(["25%", "90%", "100%"]))
        terms["guarantee_position"] = draw(st.sampled_from(["pro-rata", "first-loss", "second-loss"]))
    return terms


@given(loans())
def test_a_spec_written_and_read_back_is_equal(terms):
    written = spec(**terms)
    assert fvframe.load(tomllib.loads(written.to_toml()), plugins=PLUGINS) == written


@given(loans())
def test_components_sum_to_the_total(terms):
    fcra = valued(anchor={"fees": "-1%"}, **terms).fcra
    assert sum(fcra.components.values()) == pytest.approx(fcra.rate, abs=1e-12)


@given(loans(), st.sampled_from([1e-3, 7, 1e7]))
def test_cost_scales_with_volume(terms, factor):
    one, many = valued(**terms), valued(**terms | {"program": terms["program"] | {"volume": 1e5 * factor}})
    for basis in ("fcra", "fair_value"):
        assert getattr(many, basis).cost / factor == pytest.approx(getattr(one, basis).cost, abs=1e-6)


@given(loans(), st.sampled_from(["compound", "additive"]))
def test_no_price_of_risk_gives_the_fcra_figure(terms, convention):
    premium = {"method": "adjusted-discount-rate", "risk_premium": 0, "convention": convention}
    for valuation in (premium, {"method": "multiple-of-losses", "loss_multiple": 1}):
        result = valued(valuation=valuation, **terms)
        assert result.fair_value.rate == pytest.approx(result.fcra.rate, abs=1e-12)


@given(loans(), st.lists(st.floats(1, 60), min_size=2, max_size=2).map(sorted))
def test_a_higher_multiple_never_lowers_the_cost(terms, multiples):
    low, high = (valued(valuation={"method": "corporate-rating", "loss_multiple": m}, **terms) for m in multiples)
    assert low.fcra.rate - 1e-12 <= low.fair_value.rate <= high.fair_value.rate + 1e-12


SCRAPS = [
    *"\"'[]{}=,.;%-#\n\t\0“é09",
    "nan",
    "inf",
    "1e999",
    "1e-320",
    "true",
    "[]",
    "{}",
    '""',
    "-1",
    "9" * 400,
    "2021-01-01",
]
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(["", *SCRAPS])), min_size=1, max_size=3)
FLOWS = "year,disbursement,principal,interest,defaults\n0,100000,,,\n1,,50000,2000,500\n2,,50000,1000,500\n"
CURVE = "Date,6 Mo,1 Yr,10 Yr,30 Yr\n03/30/2021,0.04,0.06,1.73,2.38\n03/31/2021,0.05,0.07,1.74,2.41\n"


def mutated(text, edits):
    for where, length, scrap in edits:
        at = int(where * len(text))
        text = text[:at] + scrap + text[at + length :]
    return text


def assert_no_crash(results):
    """An unforeseen exception inside a model is caught too, and says "failed"."""
    assert results.programs or results.errors
    assert not [fault for fault in results.errors if "failed" in fault.message or not fault.file]
    assert results.to_json() and isinstance(results.to_table(), str)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("mutated")


@settings(max_examples=300)
@given(st.sampled_from(["examples/table-b1", "examples/primer-box-1", "fy2022/agriculture/gsm-102"]), EDITS)
def test_a_mutated_spec_never_crashes(folder, name, edits):
    text = (ROOT / "programs" / f"{name}.toml").read_text("utf-8").split("[published]")[0]
    (folder / "spec.toml").write_text(mutated(text, edits), "utf-8")
    assert_no_crash(fvframe.run(folder / "spec.toml", plugins=PLUGINS))


@settings(max_examples=300)
@given(st.sampled_from(["examples/table-b1", "examples/primer-box-1"]), st.data())
def test_any_value_for_any_key_never_crashes(name, data):
    table = data.draw(st.sampled_from(["program", "cash_flows", "discount", "valuation"]))
    key = data.draw(st.sampled_from(list(attrs.fields_dict(type(getattr(fvframe.load(name, plugins=PLUGINS), table))))))
    value = data.draw(
        st.sampled_from([*SCRAPS, "0", "100", "100%", "-50%", "1e-30%", "[1%]", "{1y=1%}", 1e15, [[1]], {"a": 1}])
    )
    assert_no_crash(fvframe.run(name, set={f"{table}.{key}": value}, plugins=PLUGINS))


@settings(max_examples=300)
@given(st.booleans(), EDITS)
def test_a_mutated_table_never_crashes(folder, is_curve, edits):
    path = folder / f"table-{abs(hash((is_curve, *edits)))}.csv"
    path.write_text(mutated(CURVE if is_curve else FLOWS, edits), "utf-8")
    changes = {"discount": {"file": path, "date": "2021-03-31"}} if is_curve else {"model": "schedule", "file": path}
    spec(**changes).save(folder / "spec.toml")
    assert_no_crash(fvframe.run(folder / "spec.toml", plugins=PLUGINS))
