"""The workbook, read by openpyxl and recalculated by LibreOffice."""

import io
import re
import shutil
import subprocess

import attrs
import openpyxl
import pytest
import toy

import fvframe
from fvframe.text.report import without_residue
from helpers import spec, valued

OFFICE = shutil.which("soffice")
office = pytest.mark.skipif(not OFFICE, reason="LibreOffice (soffice) is not installed")


@pytest.fixture(scope="module")
def results():
    named = [
        spec(program={"name": name, "agency": name, "cohort": 2023}) for name in ("=1+1", "<b>x</b>", "http://x/'[a]'")
    ]
    return fvframe.run("fy2022/agriculture", "examples/primer-box-1", *named, toy.toy(), plugins=toy.PLUGINS)


@pytest.fixture(scope="module")
def workbook(results):
    return results.to_xlsx()


def summary(book):
    headings, *rows = book["Summary"].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_text_formats_and_frozen_headings(results, workbook):
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    names = [row[0] for row in book["Summary"].iter_rows(min_row=2, max_row=len(results.programs) + 1)]
    assert [(cell.value, cell.data_type) for cell in names] == [(r.spec.program.name, "s") for r in results.programs]
    assert (book["Summary"]["H2"].number_format, book["Summary"]["I2"].number_format) == ("#,##0", "0.00%")
    assert [sheet.title for sheet in book if not sheet.freeze_panes] == ["Overview", "About"]
    assert len(book.sheetnames) == len(results.programs) + 3


def test_a_viewer_that_does_not_calculate_sees_our_figures(results, workbook):
    rows = summary(openpyxl.load_workbook(io.BytesIO(workbook), data_only=True, read_only=True))
    assert [row["FCRA cost"] for row in rows[: len(results.programs)]] == pytest.approx(
        [without_residue(r.fcra.cost, r.spec.program.volume) for r in results.programs]
    )


def overview(content):
    book = openpyxl.load_workbook(io.BytesIO(content), data_only=True, read_only=True)
    return [[value for value in row if value is not None] for row in book.worksheets[0].values]


def test_a_rounding_residue_shows_as_zero():
    nearly_free = spec({"volume": 13e9}, anchor={"interest": f"{-valued().fcra.rate - 4e-7:.7%}"})
    results = fvframe.run(nearly_free, plugins=toy.PLUGINS)
    assert results.programs[0].fcra.cost == pytest.approx(-5200, abs=10)
    assert summary(openpyxl.load_workbook(io.BytesIO(results.to_xlsx()), data_only=True))[0]["FCRA cost"] == 0
    change = fvframe.compare(nearly_free, set={"cash_flows.upfront_fee": "1%"}, plugins=toy.PLUGINS)
    assert ["FCRA", 0, pytest.approx(-13e7), pytest.approx(-13e7)] in [row[:4] for row in overview(change.to_xlsx())]
    score = fvframe.score(nearly_free, plugins=toy.PLUGINS)
    assert ["FCRA outlays", *[0] * 12] in overview(score.to_xlsx())
    for text in (results.to_html(), change.to_html(), fvframe.explain(nearly_free).to_table()):
        assert not re.search(r"[-−]\$?5,[12]\d\d\b", text)


@pytest.fixture(scope="module")
def books(results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("catalog")
    toy.write_catalog(folder, 2022, toy.PUBLISHED)
    answers = {name: toy.handout(name) for name in toy.HANDOUTS}
    answers |= {
        "run": attrs.evolve(results, by="agency"),
        "published": fvframe.run(folder, spec(), plugins=toy.PLUGINS),
    }
    return {name: a.to_xlsx() for name, a in answers.items()}


def convert(folder, form):
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    command = [OFFICE, profile, "--headless", "--convert-to", form, "--outdir", folder / "out", *folder.glob("*.xlsx")]
    subprocess.run(command, check=True, capture_output=True, timeout=240)
    return folder / "out"


@pytest.fixture(scope="module")
def recalculated(books, results, tmp_path_factory):
    """Saving through openpyxl drops every stored value, so LibreOffice must work each one out."""
    folder = tmp_path_factory.mktemp("formulas")
    for name, content in books.items():
        book = openpyxl.load_workbook(io.BytesIO(content))
        book.save(folder / f"{name}.xlsx")
        if name == "run":
            sheet = book.worksheets[[result.id for result in results.programs].index("examples/primer-box-1") + 3]
            assert sheet["B8"].value == "Disbursement"
            sheet["B9"] = sheet["B9"].value - 1e6
            book.save(folder / "edited.xlsx")
    return {path.stem: path.read_bytes() for path in convert(folder, "xlsx").iterdir()}


@office
@pytest.mark.parametrize("name", [*toy.HANDOUTS, "run", "published"])
def test_an_overview_is_formulas_that_give_our_figures(books, recalculated, name):
    first = openpyxl.load_workbook(io.BytesIO(books[name]), read_only=True).worksheets[0]
    assert sum(cell.data_type == "f" for row in first for cell in row) >= 10 and first["A1"].data_type == "s"
    ours, theirs = ([row for row in overview(content) if row] for content in (books[name], recalculated[name]))
    assert theirs == [[x if isinstance(x, str) else pytest.approx(x, rel=1e-9, abs=1e-3) for x in row] for row in ours]


def test_an_overview_has_the_figures_of_the_json(books):
    (total,) = toy.handout("two years").totals
    fcra, fair_value = (row[1:] for row in overview(books["two years"]) if row[:1] == ["Total, 2022 to 2026"])
    for row, side in ((fcra, total.fcra), (fair_value, total.fair_value)):
        expected = [side.base, side.reform, side.change, side.change_from_volume, side.change_from_rate]
        assert row == pytest.approx(expected, abs=1e6)  # rounding residues are left out
    held = [row[4] for row in overview(books["a catalog's change"]) if row[:1] == ["Total, 2022"]][-1]
    assert held == pytest.approx(toy.handout("a catalog's change").totals[0].fair_value.change_held)
    outlays = next(row[1:11] for row in overview(books["a catalog's score"]) if row[:1] == ["Fair-value outlays"])
    assert outlays == pytest.approx(toy.handout("a catalog's score").total.fair_value.outlays, rel=1e-5)


@office
def test_an_edit_to_a_cash_flow_reaches_the_summary_and_the_overview(results, recalculated):
    rows = summary(openpyxl.load_workbook(io.BytesIO(recalculated["edited"]), data_only=True, read_only=True))
    for row, result in zip(rows, results.programs, strict=False):
        volume, edit = result.spec.program.volume, 1e6 * (result.id == "examples/primer-box-1")
        costs = [without_residue(cost, volume) for cost in (result.fcra.cost + edit, result.fair_value.cost)]
        assert [row["FCRA cost"], row["Fair-value cost"]] == pytest.approx(costs, abs=1e-11 * volume)
    before, after = (
        sum(row[3] for row in overview(recalculated[name]) if row and row[0].startswith("Total"))
        for name in ("run", "edited")
    )
    assert after - before == pytest.approx(1e6)


@office
def test_a_whole_workbook_prints_in_a_few_pages(books, tmp_path_factory):
    folder = tmp_path_factory.mktemp("print")
    for name in ("run", "two years", "a catalog's score"):
        (folder / f"{name}.xlsx").write_bytes(books[name])
    pages = [len(re.findall(rb"/Type\s*/Page\b", path.read_bytes())) for path in convert(folder, "pdf").iterdir()]
    assert len(pages) == 3 and 2 <= min(pages) <= max(pages) <= 4
