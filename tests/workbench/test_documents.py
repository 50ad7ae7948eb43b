"""Every report is one document, which text, a page and a workbook each render."""

import io
import json
import re
from pathlib import Path

import attrs
import openpyxl
import pytest
from toy import write_catalog

import fvframe
from fvframe.reports import as_html, as_text, as_xlsx
from fvframe.reports.charts import published_against_ours
from fvframe.reports.document import Cell, Document, Row, Table
from fvframe.reports.formats import DOLLARS, RATE, money_unit
from fvframe.reports.formulas import at, column_name
from fvframe.running.setting_words import setting_label, value_in_words
from helpers import PLUGINS, spec

LOAN, FEE = "examples/table-b1", "cash_flows.upfront_fee"


@pytest.mark.parametrize(
    ("call", "figure"),
    [
        (f"run {LOAN}", "5,941"),
        (f"explain {LOAN}", "5,941"),
        (f"compare {LOAN} --set {FEE}=1%", "4,941"),
        (f"score {LOAN} --set {FEE}=1%", "4.94%"),
        (f"reestimate {LOAN} --set {FEE}=1%", "4.94%"),
        (f"solve {LOAN} --for {FEE} --target fair_value=4%", "4,000"),
        (f"sweep {LOAN} --vary {FEE}=0%:2%:1% --market-risk", "3,941"),
        (f"sensitivity {LOAN}", "5,941"),
        ("loans table.toml", "60,000"),
        ("replicate asset-backed", "reproduced"),
    ],
)
def test_every_command_has_every_format(cli, call, figure):
    Path("loans.csv").write_text("balance\n60000\n40000\n")
    spec().save("loan.toml")
    Path("table.toml").write_text('extends = "loan.toml"\n[cash_flows]\nloans = "loans.csv"')
    for name in ("a.txt", "a.html", "a.xlsx", "a.json"):
        assert cli(*call.split(), "-o", name).status == 0
    assert figure in Path("a.txt").read_text("utf-8") and figure in Path("a.html").read_text("utf-8")
    book = openpyxl.load_workbook("a.xlsx", read_only=True)
    assert book.sheetnames[0] == "Overview" and "About" in book.sheetnames and len(book.sheetnames) > 2
    assert not list(without_messages(json.loads(Path("a.json").read_text("utf-8"))))


def without_messages(value):
    """Yield each JSON object whose warnings, caveats and notes are not exactly its messages."""
    if isinstance(value, dict):
        texts = [t for key in ("warnings", "caveats", "notes") if isinstance(value.get(key), list) for t in value[key]]
        if texts != [message["message"] for message in value.get("messages", ())]:
            yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from without_messages(item)


def test_a_sweep_has_a_chart_and_its_points_in_the_workbook():
    sweep = fvframe.sweep(LOAN, vary={FEE: "0%:4%:1%"}, plugins=PLUGINS)
    fcra, fair_value = (
        [float(point.split(",")[1]) for point in line.split()]
        for line in re.findall(r'<polyline class="\w+" points="([^"]*)"', sweep.to_html())
    )
    # Heights count from the top. Each point of fee saves $1,000, and the two bases are $8,598 apart.
    assert (fcra[0] - fair_value[0]) / (fcra[1] - fcra[0]) == pytest.approx(8.598, abs=0.01)
    headings, *rows = openpyxl.load_workbook(io.BytesIO(sweep.to_xlsx()))["Data"].values
    assert [row[headings.index("fcra_cost")] for row in rows] == pytest.approx([p.fcra.cost for p in sweep.points])


def test_a_fragment_can_go_in_another_page():
    results = fvframe.run(LOAN, plugins=PLUGINS)
    fragment = results.to_html(fragment=True).strip()
    assert fragment.startswith('<div class="fvframe">') and "5,941" in fragment
    assert not re.search("<script|<style|<details|<input|href=| id=", fragment)
    selectors = re.findall(r"^\s*([^@/\s}][^{\n]*)\{", results.stylesheet(), re.MULTILINE)
    assert len(selectors) > 50 and all(s.strip().startswith(".fvframe") for own in selectors for s in own.split(","))


@pytest.mark.parametrize(
    ("layout", "place", "formula"), [("figures", "B9", "=SUM(B7:B8)"), ("years", "D6", "=SUM(B6:C6)")]
)
def test_a_formula_follows_its_table_to_any_place(layout, place, formula):
    rows = [Row([str(year), Cell(dollars, DOLLARS)], group="Both") for year, dollars in ((2027, 1.0), (2028, 2.0))]
    rows.append(Row(["Total", Cell(3.0, DOLLARS, f"=SUM({at(1, 0)}:{at(1, 1)})")], "total"))
    document = Document(title="A", blocks=[Table(["Year", "Cost"], rows, layout, title="Costs")])
    assert openpyxl.load_workbook(io.BytesIO(as_xlsx.render(document, []))).active[place].value == formula
    assert re.search(r"Total +3\n", as_text.render(document))
    assert [column_name(index) for index in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]


def test_a_figure_that_we_meet_lies_on_the_diagonal():
    chart = published_against_ours([("Met", 0.02, 0.02), ("<High>", 0.01, 0.05)], RATE, title="Rates", publisher="CBO")
    html = as_html.render(Document(title="A", blocks=[chart]), is_whole_page=False)
    (x0, y0), (x1, y1) = (map(float, end.split(",")) for end in re.search(r'points="(.*?)"', html)[1].split())
    met, high = (
        y0 + (float(x) - x0) * (y1 - y0) / (x1 - x0) - float(y) for x, y in re.findall(r'cx="(.*?)" cy="(.*?)"', html)
    )
    assert abs(met) < 0.1 < high and "&lt;High&gt;: CBO 1.00%, fvframe 5.00%" in html


@pytest.mark.parametrize(
    ("amounts", "shown"),
    [
        ([0.0], "0"),
        ([-2657.4, 1e5], "-2,657"),
        ([2e4, 2e4, 5e9], "20,000"),
        ([3e5, 3e5, 5e10], "0.30"),
        ([8.951e8, 9e8, 9e9], "895.1"),
        ([2.935e9, 5.73e9], "2,935"),
        ([9.4e10, 9.4e10], "94.0"),
    ],
)
def test_the_unit_of_money_shows_a_typical_amount(amounts, shown):
    assert money_unit(amounts).show(amounts[0]) == shown


def test_a_report_has_only_the_notes_on_its_own_programs(cli):
    notes = (
        '"Left out: a few.", "For all.", { text = "On one.", programs = "1" }, { text = "On two.", programs = ["2"] }'
    )
    write_catalog("y2022", 2022, f"notes = [{notes}]")
    Path("reform.toml").write_text('extends = "y2022/1.toml"\n[cash_flows]\nupfront_fee = "1%"')

    def shown(*call):
        texts = (cli(*call, "--format", form).out for form in ("table", "html"))
        (found,) = {tuple(n for n in ("Left out: a", "For all", "On one", "On two") if n in text) for text in texts}
        return found

    assert shown("run", "y2022") == ("Left out: a", "For all", "On one", "On two")
    assert shown("compare", "y2022", "reform.toml") == shown("score", "y2022", "reform.toml") == ("For all", "On one")


def test_settings_read_in_plain_words():
    @attrs.frozen
    class Loan:
        subsidized: bool = fvframe.setting("", label="Interest in school", when_true="Waived", when_false="Accrues")
        grace_years: int = fvframe.setting("", unit="years")
        is_new: bool = fvframe.setting("")

    loan = attrs.evolve(spec(), cash_flows=Loan(subsidized=True, grace_years=1, is_new=True))
    changes = {"cash_flows.subsidized": False, "cash_flows.grace_years": 1, "cash_flows.is_new": False}
    assert [(setting_label(key, loan), value_in_words(key, value, loan)) for key, value in changes.items()] == [
        ("Interest in school", "Accrues"),
        ("Grace years", "1 year"),
        ("Is new", "No"),
    ]


def test_a_page_names_the_economy_and_not_its_file():
    html = fvframe.compare("fy2026/agriculture/farm-operating", set={f"{FEE}+=": "1%"}, plugins=PLUGINS).to_html(
        fragment=True
    )
    assert "_economy.toml" not in html and "projections of" in html


def test_a_new_spec_starts_in_the_newest_year(cli):
    assert cli("new", "mine.toml").status == 0
    mine, newest = fvframe.load("mine.toml"), fvframe.load("latest/agriculture/farm-operating")
    assert (mine.program.cohort, mine.discount.economy) == (newest.program.cohort, newest.discount.economy)
    assert "run latest" in " ".join(cli("--help").out.split())
