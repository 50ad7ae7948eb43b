"""Borrowers from the user's own file."""

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from plain_student import borrowers_of, largest_gap, plain_lines
from pytest import approx
from student_specs import ALIKE, paid, result, settings_in_force, student

import fvframe
from fvframe_consumer.student import borrower_file
from helpers import refusal, spec

HEAD = "debt,income,plan,interest_rate,family_size,dependents,years_in_school,public_service,count"
ROWS = [
    "28500.5,41000,ibr-2014,4.5,1,0,2,no,1200",
    "61000,52000,rap,6.39,3,2,1.5,yes,300",
    "145000,98000,standard,7.05,2,0,0,no,45",
]
CLEAN = "\n".join([HEAD, *ROWS])


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "borrowers.csv").write_bytes(text.encode(encoding))
        return str(tmp_path / "borrowers.csv")

    return write


def test_a_row_is_read_as_written(file):
    path = file(f"{HEAD}\n50000,40001,RAP,6,3,1,1.5,no,7")
    flows = fvframe.project(student(program={"volume": 50_000}, borrowers=path, **ALIKE)).flows
    assert paid(flows)[18:20] == approx([0, 83.34])


def test_dependents_alone_give_the_family_size(file):
    path = file("debt,income,dependents\n100000,50000,1")
    flows = fvframe.project(student(borrowers=path, plan="ibr-2014", **ALIKE)).flows
    assert paid(flows)[1] == approx(0.1 * (50_000 - 1.5 * (12_880 + 4_540)) / 12, abs=0.005)


def test_a_files_borrowers_equal_the_plain_loop(file):
    # Level-payment borrowers are rolled forward together only where rate and term agree and no minimum binds.
    level = [f"{debt},50000,extended,{rate},1,0,0,no,1" for debt in (900, 2000, 9000, 20000, 80000) for rate in (3, 7)]
    own = student(borrowers=file("\n".join([CLEAN, *level])), default_probability="20%", recovery_rate="50%")
    pool = borrower_file.read_borrowers(own.cash_flows.borrowers, settings_in_force(own), 0, print)
    assert largest_gap(fvframe.project(own).flows, plain_lines(own, borrowers_of(own, pool=pool), 0.2)) < 1e-6


def test_a_pool_is_the_sum_of_its_rows_weighted_by_debt_and_count(file):
    def rate(*rows):
        return result(borrowers=file("\n".join([HEAD, *rows])), default_probability="20%", **ALIKE).fcra.rate

    dollars = [28_500.5 * 1200, 61_000 * 300, 145_000 * 45]
    assert rate(*ROWS) == approx(sum(rate(row) * lent for row, lent in zip(ROWS, dollars, strict=True)) / sum(dollars))


def test_the_spec_fills_what_the_file_leaves_out_and_says_so(file):
    path = file("debt,income,plan\n10000,30000,icr\n30000,30000,")
    valued = result(borrowers=path, plan_shares={"standard": "40%", "rap": "60%"}, public_service_share="50%")
    shares = {name: plan["share"] for name, plan in valued.fcra.details["plans"].items()}
    assert shares == approx(
        {"standard": 0.3, "icr": 0.125, "icr, public service": 0.125, "rap": 0.225, "rap, public service": 0.225}
    )
    assert valued.warnings[0] == "borrowers.csv: `plan` is blank in 1 of 2 rows, which follow the spec."


def test_the_specs_one_plan_overrides_the_column_with_a_warning(file):
    valued = result(borrowers=file(CLEAN), plan="standard")
    assert list(valued.fcra.details["plans"]) == ["standard"]
    assert "`plan` column is not used" in valued.warnings[0]


def test_only_a_file_spares_the_spec_its_distributions(file):
    bare = {"model": "student", "interest_rate": "5%"}
    assert "cash_flows.debt: Missing" in refusal(spec, **bare)
    assert spec(borrowers=file(CLEAN), **bare).cash_flows.debt is None


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("\n".join([HEAD, *reversed(ROWS)]), "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "utf-8-sig"),
        (f"Our borrowers – 2026\n\n{CLEAN.upper().replace('_', ' ')}\n\nSource: our own records", "cp1252"),
        (CLEAN.replace("28500.5", '"$28,500.50"').replace("4.5", "4.5%").replace("ibr-2014", "IBR 2014"), "utf-8"),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_result(file, text, encoding):
    assert result(borrowers=file(CLEAN)).fair_value.cost == result(borrowers=file(text, encoding)).fair_value.cost


def test_a_workbook_gives_the_same_result(file, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, line in enumerate([HEAD, *ROWS]):
            sheet.write_row(number, 0, [{"yes": True, "no": False}.get(cell, cell) for cell in line.split(",")])
    assert result(borrowers=str(tmp_path / "b.xlsx")).fcra.cost == result(borrowers=file(CLEAN)).fcra.cost


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("debt\n100", "No column is named income"),
        ("debt,income\n-5,100", "(debt): -5 is out of range"),
        ("debt,income\n5,", "(income): The cell has no value"),
        ("debt,income\n5,nan", "(income)"),
        ("debt,income,family_size\n5,100,2.5", "a whole number"),
        ("debt,income,family_size,dependents\n5,100,2,2", "The family includes the borrower"),
        ("debt,income,plan\n5,100,sav", '"sav" is not a choice'),
        ("debt,income,public_service\n5,100,maybe", "Write yes or no"),
        ("debt,income,interest_rate\n5,100,0.045", "write 4.5, not 0.045"),
        ("id,debt,income\nA,5,100\nTotal,5,100", '"Total" is a sum of other rows'),
    ],
)
def test_a_bad_file_is_refused_with_its_place(file, text, words):
    message = refusal(result, borrowers=file(text))
    assert "borrowers.csv" in message and words in message


def test_too_many_rows_are_refused_before_they_are_simulated(file, monkeypatch):
    monkeypatch.setattr(borrower_file, "MOST_BORROWERS", 4)
    assert "over the limit of 2 rows" in refusal(result, borrowers=file(CLEAN))
    shares = {"standard": "50%", "rap": "50%"}
    assert "Add a `plan` column" in refusal(result, borrowers=file("debt,income\n1,1\n2,2"), plan_shares=shares)


@given(
    st.integers(0, len(CLEAN)), st.integers(0, 9), st.sampled_from(["", "0", "-", ",", "\n", "1e999", "%", '"', "x"])
)
def test_a_mutated_file_is_valued_or_refused(tmp_path_factory, at, cut, text):
    path = tmp_path_factory.getbasetemp() / "mutated-borrowers.csv"
    path.write_text(CLEAN[:at] + text + CLEAN[at + cut :])
    try:
        assert fvframe.project(student(borrowers=str(path), borrower_count=16)).flows.principal.min() >= 0
    except fvframe.InputError as error:
        assert path.name in str(error) and "failed with" not in str(error)
