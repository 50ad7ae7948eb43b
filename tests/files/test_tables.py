"""One reader for every table, tried through a schedule of cash flows."""

import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
from books import write_book

from helpers import refusal, valued

CLEAN = "year,disbursement,principal,other\n0,100000,0,1234.5\n1,0,101500,-1234\n"
COST = 1234.5 - 1234 / 1.015
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows-1252": f"Prêts – 2022\n{CLEAN}".encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": b"year;disbursement;principal;other\n0;100.000;0;1.234,5\n1;0;101.500;-1234\n",
    "excel's hint": b"sep=|\n" + CLEAN.replace(",", "|").encode(),
    "headings": CLEAN.replace("year,disbursement,principal", " YEAR ,Disbursement ($),Principal ").encode(),
    "title and footnotes": (
        "My loan, 2022\n\n" + CLEAN.replace("\n1", "\n,,,\n1") + "\nSource: the agency, 2021\n"
    ).encode(),
    "remarks": b"year,disbursement,principal,other,remarks\n0,100000,0,1234.5,paid\n1,0,101500,-1234,see 2\n",
    "pasted from a page": f"```csv\n{CLEAN}```\n".replace("1234.5", "１２３４．５").encode(),
    "money": b'year,disbursement,principal,other\n0,"$100,000",-,"$1,234.50"\n1,,"101,500","(1,234)"\n',
    "calendar years, out of order": b"year,disbursement,principal,other\n2023,0,101500,-1234\n2022,100000,0,1234.5\n",
}
FAULTY = {
    "text": (CLEAN.replace("101500", "lots"), "line 3, column 3", "not a number"),
    "ambiguous": ("year;other\n0;1.234\n", "line 2, column 2", "decimal point or a decimal comma"),
    "unquoted thousands": (CLEAN.replace("101500", "101,500"), "line 3", "quote numbers"),
    "negative": (CLEAN + "2,0,-5,0\n", "line 4, column 3", "positive"),
    "percent": (CLEAN.replace("1234.5", "4.5%"), "line 2, column 4", "percentage"),
    "unknown column": (CLEAN.replace("principal", "principle"), "principle", 'columns = { principal = "principle" }'),
    "repeated period": (CLEAN.replace("\n1,", "\n0,"), "line 3", "twice"),
    "repeated column": (CLEAN.replace("other", "principal"), "column 4", "two columns"),
    "far period": (CLEAN.replace("\n1,", "\n1000,"), "line 3", "up to 200"),
    "units": (CLEAN.replace("\n0,", "\n,percent,percent,percent\n0,"), "line 2", "units"),
    "not known": (CLEAN.replace("101500", "#N/A"), "line 3, column 3", "not a number"),
    "blank period": ("disbursement,principal\n100000,0\n,\n0,101500\n", "line 3", "may be a period"),
    "too long": ("other\n" + "1\n" * 80_000, "", "limit of 73,000 rows"),
    "empty": ("", "", "No row of headings"),
    "no rows": (CLEAN.splitlines()[0], "", "no rows"),
    "broken workbook": ("PK\x03\x04 and no more", "", "Save it again"),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_same_result_however_it_was_saved(tmp_path, form):
    (tmp_path / "flows.csv").write_bytes(SAVED[form])
    assert valued(model="schedule", file=tmp_path / "flows.csv").fcra.cost == pytest.approx(COST)


@pytest.mark.parametrize("name", ["flows.xlsx", "flows.xls", "flows.csv"])
def test_a_workbook_whatever_its_extension(tmp_path, name):
    with xlsxwriter.Workbook(tmp_path / name) as book:
        book.add_worksheet("Notes").write(0, 0, "Made up")
        sheet = book.add_worksheet("Flows")
        rows = [["Year", "Disbursement", "Principal", "Other"], [0, 1e5, None, 1234.5], [1, 0, "101,500", -1234]]
        for index, row in enumerate(rows):
            sheet.write_row(index + 2, 1, row)
    assert valued(model="schedule", file=tmp_path / name).fcra.cost == pytest.approx(COST)


@pytest.mark.parametrize("fault", FAULTY)
def test_a_fault_names_its_file_cell_and_cause(tmp_path, fault):
    text, place, cause = FAULTY[fault]
    (tmp_path / "flows.csv").write_text(text)
    said = refusal(valued, model="schedule", file=tmp_path / "flows.csv")
    assert all(part in said for part in ("flows.csv", place, cause)), said


@pytest.mark.parametrize(
    ("value", "form", "said"), [("#DIV/0!", "0", "#DIV/0!"), ("=1+1", "0", "formula"), (0.03, "0.0%", "percentage")]
)
def test_a_cell_that_is_not_what_it_seems(tmp_path, value, form, said):
    book = openpyxl.Workbook()
    for row in (["period", "other"], [0, 5], [1, value]):
        book.active.append(row)
    book.active["B3"].number_format = form
    book.save(tmp_path / "flows.xlsx")
    found = refusal(valued, model="schedule", file=tmp_path / "flows.xlsx")
    assert "Sheet!B3" in found and said in found


def test_yields_formatted_as_percentages(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "yields.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "1 Yr", "10 Yr", "30 Yr"])
        sheet.write_row(1, 0, ["2021-03-31", 0.0007, 0.0174], book.add_format({"num_format": "0.00%"}))
        sheet.write(1, 3, 2.41, book.add_format({"num_format": '0.00"%"'}))
    read = valued(maturity=30, discount={"file": tmp_path / "yields.xlsx", "date": "2021-03-31"})
    typed = valued(maturity=30, discount={"par_yields": {"1y": "0.07%", "10y": "1.74%", "30y": "2.41%"}})
    assert read.fcra.cost == pytest.approx(typed.fcra.cost)


def test_more_default_than_is_owed_is_doubted():
    result = valued(model="schedule", disbursement=[1e5], principal=[0, 5e4, 5e4], defaults=[0, 0, 8e4])
    assert "In period 2, defaults are more" in result.warnings[0]


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "flows.csv").open("wb") as file:
        file.truncate(500_000_001)
    assert "limit of 500 MB" in refusal(valued, model="schedule", file=tmp_path / "flows.csv")


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="[A-Z]\d+"', "", xml),
        lambda xml: xml.replace('"', "'"),
    ],
    ids=["prefixed", "no references", "single quotes"],
)
@pytest.mark.parametrize(("value", "said"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "formula")])
def test_an_error_cell_however_its_xml_is_written(tmp_path, rewrite, value, said):
    plain = write_book(tmp_path / "plain.xlsx", Flows=[["period", "other"], [0, 5], [1, value]])
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "flows.xlsx", "w") as copy:
        for name in source.namelist():
            copy.writestr(name, rewrite(source.read(name).decode()) if "sheet1" in name else source.read(name))
    found = refusal(valued, model="schedule", file=tmp_path / "flows.xlsx")
    assert "Flows!B3" in found and said in found
