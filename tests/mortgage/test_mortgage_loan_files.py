"""Loan files: a table with headings, and Fannie Mae's and Freddie Mac's layouts."""

import json
import tomllib

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from mortgage_specs import fha, gse
from pytest import approx

import fvframe
from fvframe_mortgage import limits
from fvframe_mortgage.loans.loan_file import read_loans
from helpers import refusal

CLEAN = "balance,ltv,credit_score,note_rate,dti,purpose\n750000,95,700,4.9,40,purchase\n250000,75,760,4.5,,cash-out\n"


def freddie(score=700, mi="30", dti=40, balance=750000, ltv=95, rate=4.9, purpose="P", term=360, **more):
    codes = {"first": "Y", "occupancy": "P", "product": "FRM", "home": "SF", "io": "N"} | more
    return (
        f"{score}|201805|{codes['first']}|204804||{mi}|1|{codes['occupancy']}|{ltv}|{dti}|{balance}|{ltv}|{rate}|R|N|"
        f"{codes['product']}|IA|{codes['home']}|51100|F18Q10000001|{purpose}|{term}|02|A BANK, N.A.|Other|||9||2|"
        f"{codes['io']}|7\n"
    )


def acquisition(loan=1, score=700, second="", mi="30", purpose="P", first="Y", product="FRM"):
    return (
        f"{loan}|R|A BANK, N.A.|4.9|750000|360|03/2018|05/2018|95|97|1|40|{score}|{first}|{purpose}|SF|1|P|IA|511|"
        f"{mi}|{product}|{second}|1|N\n"
    )


def monthly(loan=1, score=700, second="", mi="30", purpose="P", first="Y", product="FRM", io="N", month="04"):
    return (
        f"|{loan}|{month}2018|R|A BANK, N.A.|Other||4.900|3.000|750000.00||0.00|360|032018|052018|0|360|360|042048|"
        f"95|97|1|40|{score}|{second}|{first}|{purpose}|SF|1|P|IA|11111|511|{mi}|{product}|N|{io}{'|' * 71}\n"
    )


FREDDIE_HEADINGS = (
    "fico|dt_first_pi|flag_fthb|dt_matr|cd_msa|mi_pct|cnt_units|occpy_sts|cltv|dti|orig_upb|ltv|orig_int_rt|channel|"
    "ppmt_pnlty|amrtzn_type|st|prop_type|zipcode|id_loan|loan_purpose|orig_loan_term|cnt_borr|seller_name|"
    "servicer_name|flag_sc|id_loan_preharp|ind_afdl|ind_harp|cd_ppty_val_type|flag_int_only|mi_cancel\n"
)


@pytest.fixture
def read(tmp_path):
    def call(content, warnings=None):
        path = tmp_path / "loans.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        pool = read_loans(path, (warnings if warnings is not None else []).append)
        return {name: [None if np.isnan(x) else x for x in values] for name, values in pool.columns.items()}

    return call


@pytest.mark.parametrize("model", [gse, fha])
def test_a_file_gives_what_the_same_bins_give(tmp_path, model):
    (tmp_path / "loans.csv").write_text(CLEAN)
    result = fvframe.value(model(loans=tmp_path / "loans.csv"))
    assert result.fair_value.rate == approx(fvframe.value(model()).fair_value.rate, rel=1e-12)
    assert any("assumed for missing values" in w and "dti: " in w and "(1 of 2)" in w for w in result.warnings)


@pytest.mark.parametrize("name", ["gse-2018", "mi-2018", "crt-2018", "fha-2014"])
def test_four_columns_replace_an_examples_pool(cli, tmp_path, name):
    (tmp_path / "pool.csv").write_text("balance,ltv,credit_score,note_rate\n200000,95,700,4.9\n100000,75,760,4.5\n")
    done = cli("run", f"examples/{name}", "--set", "cash_flows.loans=pool.csv", "--paths", 4, "--format", "json")
    (program,) = json.loads(done.out)["programs"]
    assert program["fcra"]["details"]["pool"]["count"] == 2
    assert program["fcra"]["details"]["assumed"]["purpose"] == "purchase (all of 2)"
    assert any("total $300,000" in warning for warning in program["warnings"])


def test_the_average_loan_gives_the_relative_size(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN)
    (tmp_path / "b.csv").write_text(
        "\n".join(f"{row},{size}" for row, size in zip(CLEAN.split(), ("loan_size", 150, 50), strict=True))
    )
    derived = fvframe.value(gse(loans=tmp_path / "a.csv", average_loan=500_000))
    assert derived.fcra.rate == fvframe.value(gse(loans=tmp_path / "b.csv")).fcra.rate


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Our pool\n\nBalance ($),LTV,Credit Score,Note Rate (%),DTI,Purpose\n"
        '"$750,000",95%,700,4.9%,40%,Purchase\n\n"$250,000",75%,760,4.5%,n/a,Cash Out\nSource: our own records\n',
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, content):
    assert read(content) == read(CLEAN)


def test_a_workbook(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(CLEAN.split()):
            sheet.write_row(row, 0, line.split(","))
    assert read((tmp_path / "book.xlsx").read_bytes()) == read(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("4.9", "0.049", "line 2, column 4 (note_rate): 0.049 is out of range. Give 0, or a percentage from 0.3 to 30"),
        (",95,", ",0.95,", "line 2, column 2 (ltv): 0.95 is out of range"),
        (",700,", ",9999,", "a blank is a missing score"),
        ("750000", "-5", "(balance): -5 is out of range"),
        ("750000", "", "line 2, column 1 (balance): The cell has no value"),
        ("cash-out", "boat", 'line 3, column 6 (purpose): "boat" is not a choice'),
        ("credit_score", "fico", "No column is named credit_score"),
    ],
)
def test_a_faulty_cell_is_named(read, old, new, said):
    assert said in refusal(read, CLEAN.replace(old, new))


def test_freddie_macs_codes(read):
    missing = {"first": "9", "occupancy": "9", "home": "99"}
    other = {"first": "N", "occupancy": "I", "home": "MH"}
    text = freddie() + freddie(9999, "999", 999, purpose="9", **missing) + freddie(mi="000", purpose="C", **other)
    assert {name: values for name, values in read(text).items() if name != "term_months"} == {
        "credit_score": [700, None, 700],
        "mi_coverage": [30, None, 0],
        "dti": [40, None, 40],
        "balance": [750000] * 3,
        "ltv": [95] * 3,
        "note_rate": [4.9] * 3,
        "first_time_buyer": [1, None, 0],
        "owner_occupied": [1, None, 0],
        "manufactured": [0, None, 1],
        "purpose": [0, None, 2],
    }
    headed = "|".join(f"field {i}" for i in range(32)) + "\n" + text
    for saved in (text.encode("utf-16"), text.encode("utf-8-sig"), text.replace("|", "\t"), headed):
        assert read(saved) == read(text)


def test_loans_outside_the_model_are_left_out_and_counted(read):
    warnings = []
    outside = freddie(term=480) + freddie(product="ARM") + freddie(ltv=999) + freddie(io="Y")
    assert read(freddie(balance=1_000_000) + outside, warnings)["balance"] == [1e6]
    (warning,) = warnings
    assert "75.0% of the balance: 1 with an adjustable rate, 1 interest-only, 1 with no LTV, 1 with a term" in warning
    assert "No loan is left" in refusal(read, outside)


def test_freddie_macs_2026_form_has_its_interest_only_flag_a_field_earlier(read):
    old = freddie() + freddie(score=650, io="Y")
    new = old.replace("|Other|||9||2|", "|N|||N|2|").replace("|7\n", "|9999\n")
    assert new.splitlines()[1].split("|")[29:] == ["Y", "9999"]
    assert read(new) == read(old) == read(freddie())


@pytest.mark.parametrize("mark", ["|", "\t"])
@pytest.mark.parametrize("renamed", [False, True])
def test_headings_over_freddie_macs_layout_change_nothing(read, mark, renamed):
    text, headings = freddie() + freddie(term=180, purpose="N") + freddie(io="Y"), FREDDIE_HEADINGS
    for theirs, ours in (("fico", "credit_score"), ("orig_upb", "balance"), ("orig_int_rt", "note_rate")) * renamed:
        headings = headings.replace(theirs, ours)
    assert read((headings + text).replace("|", mark)) == read(text)
    numbered = "".join(f"{index or ''}|{line}\n" for index, line in enumerate((headings + text).splitlines()))
    assert read(numbered.replace("|", mark)) == read(text)


def test_a_users_own_table_may_share_a_heading_with_a_publisher(read):
    assert read(CLEAN.replace("dti", "product")) == {
        name: values for name, values in read(CLEAN).items() if name != "dti"
    }


def test_a_column_added_to_a_layout_is_read(read):
    text = FREDDIE_HEADINGS.replace("\n", "|mi_premium\n") + freddie().replace("\n", "|0.5\n")
    assert read(text) == read(freddie()) | {"mi_premium": [0.5]}


def test_some_of_a_publishers_fields_are_read_by_their_headings(read):
    rows = [line.split("|") for line in (FREDDIE_HEADINGS + freddie() + freddie(product="ARM")).splitlines()]
    warnings = []
    found = read("\n".join(",".join(row[at] for at in (15, 12, 11, 10, 0, 16)) for row in rows), warnings)
    assert found == {"credit_score": [700], "balance": [750000], "ltv": [95], "note_rate": [4.9]}
    assert "not used: st." in warnings[0] and "1 with an adjustable rate" in warnings[1]


@pytest.mark.parametrize("fannie", [acquisition, monthly])
def test_fannie_maes_layouts_give_what_freddie_macs_does(read, fannie):
    text = (
        fannie()
        + fannie(2, 760, 720, "", "C", "N")
        + fannie(3, "", "", purpose="U", first="U")
        + fannie(4, product="ARM")
    )
    same = freddie() + freddie(720, "000", purpose="C", first="N") + freddie(9999, purpose="R", first="9")
    for saved in (text, text.encode("utf-16"), text.replace("|", "\t"), text.replace("\n", "\r\n")):
        assert read(saved) == read(same)
    assert read(text.replace("||", "|NA|") + ",,,\n") == read(same)


@pytest.mark.parametrize("mark", ["|", ";"])
def test_a_loan_of_fannie_maes_monthly_layout_counts_once(read, mark):
    text = monthly() + monthly(month="05") + monthly(12, 650) + monthly(3, io="Y") + monthly(month="06")
    assert read(text.replace("|", mark))["credit_score"] == [700, 650]


def test_the_limit_on_loans_is_not_one_on_months(read, monkeypatch):
    monkeypatch.setattr(limits, "LOANS", 3)
    assert read(monthly() * 9)["balance"] == [750000]


@pytest.mark.parametrize(
    ("second", "said"),
    [
        (freddie()[:40], "line 2: This is not a whole row"),
        (freddie(rate="nan"), 'line 2, column 13 (note_rate): "nan" is not a number'),
        (freddie(rate=490), "line 2, column 13 (note_rate): 490 is out of range"),
        (freddie(purpose="X"), 'line 2, column 21 (purpose): "X" is not a code'),
    ],
)
def test_a_damaged_row_of_freddie_macs_is_named(read, second, said):
    assert said in refusal(read, freddie() + second)
    assert said.replace("line 2", "line 1") in refusal(read, second.rstrip() + "\n" + freddie())


@pytest.mark.parametrize("content", [CLEAN + CLEAN.split("\n", 1)[1], freddie() * 4])
def test_too_many_loans_are_refused(read, monkeypatch, content):
    monkeypatch.setattr(limits, "LOANS", 3)
    assert "over the limit of 3 loans" in refusal(read, content)


@given(
    st.sampled_from([CLEAN, freddie() * 2, acquisition() * 2, monthly() + monthly(2)]),
    st.integers(0, 250),
    st.integers(0, 6),
    st.text('0189.,|-"eN \n', max_size=4),
)
def test_a_mutated_file_is_valued_or_refused_by_name(tmp_path, text, at, cut, put):
    at %= len(text)
    (tmp_path / "loans.csv").write_text(text[:at] + put + text[at + cut :])
    try:
        assert np.isfinite(fvframe.project(gse(loans=tmp_path / "loans.csv", paths=1)).cost).all()
    except fvframe.InputError as error:
        assert "loans.csv" in str(error) and "failed with" not in str(error)


@pytest.mark.parametrize(
    ("content", "said"),
    [(freddie(), "Freddie Mac's origination layout"), (acquisition().replace("|", ";"), "Fannie Mae's acquisition")],
)
def test_check_says_which_layout_was_read(cli, tmp_path, content, said):
    (tmp_path / "loans.txt").write_text(content)
    out = " ".join(cli("check", "examples/gse-2018", "--set", "cash_flows.loans=loans.txt").out.split())
    assert said in out and "(as note_rate)" in out


@pytest.mark.parametrize("mark", ["|", ";"])
def test_fannie_maes_scores_of_2026_are_found_in_their_new_fields(read, mark):
    def of_2026(loan, score, fico, vantage):
        return monthly(loan, score).rstrip("\n") + f"|||{fico}|||{vantage}\n"

    text = of_2026(1, "", 660, "") + of_2026(2, "", "", 710) + of_2026(3, 700, 640, "") + of_2026(4, 720, "", "")
    assert read(text.replace("|", mark))["credit_score"] == [660, 710, 700, 720]


def test_a_published_layout_with_no_scores_is_warned_of(tmp_path):
    (tmp_path / "loans.csv").write_text(monthly(score=""))
    assert "scores-not-found" in [m.code for m in fvframe.value(gse(loans=str(tmp_path / "loans.csv"))).warnings]


TAPE = "Loan No,Orig UPB,OrigLTV,FICO,Coupon,Term (years)\n1,250000,0.95,740,4.75,30\n2,310000,0.8,701,4.25,15\n"


def test_a_tape_with_its_own_headings_runs_with_the_line_that_the_refusal_gives(tmp_path):
    tape, ours = tmp_path / "tape.csv", tmp_path / "ours.csv"
    tape.write_text(TAPE)
    ours.write_text("balance,ltv,credit_score,note_rate,term_months\n250000,95,740,4.75,360\n310000,80,701,4.25,180\n")
    with pytest.raises(fvframe.InputError) as refused:
        fvframe.value(gse(loans=str(tape)))
    line = tomllib.loads(refused.value.faults[0].message.rpartition("[cash_flows]: ")[2])
    named, plain = fvframe.value(gse(loans=str(tape), **line)), fvframe.value(gse(loans=str(ours)))
    assert named.fcra.rate == pytest.approx(plain.fcra.rate, abs=1e-12)
