"""The HTML page, in headless Chromium."""

import re
import shutil
from pathlib import Path

import pytest
import toy
from playwright.sync_api import sync_playwright

import fvframe
from helpers import spec

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PHONE = 375
NAMES = ["<b>x</b>", "</script><i>", "{{ 1 + 1 }}"]
browser = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


@pytest.fixture(scope="module")
def results():
    named = [spec(program={"name": name, "agency": name}) for name in NAMES]
    return fvframe.run("fy2022", *named, toy.toy(), plugins=toy.PLUGINS)


@pytest.fixture(scope="module")
def open_page(tmp_path_factory):
    """Opens a page offline. An error in it, or a request for any other file, fails the tests."""
    problems = []

    def opened(html, width=1280):
        path = tmp_path_factory.mktemp("page") / "report.html"
        path.write_text(html, "utf-8")
        page = chromium.new_page(offline=True, viewport={"width": width, "height": 800})
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
        page.goto(path.as_uri())
        return page

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield opened
        chromium.close()
    assert not problems


@pytest.fixture(scope="module")
def page(results, open_page):
    return open_page(results.to_html())


def printed_pages(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter")))


def figures_out_of_sight(page):
    cells = "[...document.querySelectorAll('td, dd')].filter(cell => !cell.closest('details'))"
    return page.evaluate(f"{cells}.filter(cell => cell.getBoundingClientRect().right > innerWidth).length")


def names(page):
    return page.locator("#programs tbody tr:visible a").all_inner_texts()


def test_the_page_names_no_other_file(results):
    html = results.to_html()
    assert not re.search(r'https?:|src=|href="(?!#|data:)', html)
    assert "<b>x" not in html and "not official" in html


@browser
def test_totals_and_charts(page, results):
    assert f"${results.totals[0].fair_value / 1e9:.1f} billion" in page.locator(".totals").inner_text()
    by_agency, by_sector, riskiest = (
        table.locator("tbody th").all_inner_texts() for table in page.locator(".bars").all()
    )
    assert "Department of Education" in by_agency and len(by_sector) == 4 and riskiest[0].startswith("Fannie Mae")


@browser
def test_sorting_is_by_value(page, results):
    by_cost = [result.spec.program.name for result in sorted(results.programs, key=lambda result: result.fcra.cost)]
    page.get_by_role("button", name="FCRA cost").click()
    assert names(page)[:3] == by_cost[:-4:-1]
    page.get_by_role("button", name="FCRA cost").click()
    assert names(page)[:3] == by_cost[:3]


@browser
@pytest.mark.parametrize("name", NAMES)
def test_search_finds_a_name_as_typed_and_leads_to_its_cash_flows(page, name):
    page.fill("#search", name)
    assert names(page) == [name]
    page.locator("#programs tbody tr:visible a").click()
    assert "Scheduled principal" in page.locator("details[open]:visible").inner_text()
    page.fill("#search", "")


@browser
def test_a_simulated_program_has_its_distribution_and_fan(page):
    details = page.locator(".section details").last
    details.locator("summary").click()
    distribution, fan = details.locator(".plot").all()
    assert "Distribution" in distribution.text_content() and "<i>Loss</i> $rate$" in fan.text_content()
    assert fan.bounding_box()["width"] > 300


@browser
def test_a_catalog_prints_on_two_pages_and_shows_its_numbers_on_a_phone(page):
    assert printed_pages(page) <= 2
    page.set_viewport_size({"width": PHONE, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE and not figures_out_of_sight(page)
    assert page.locator("#programs tbody tr").first.locator(":is(th, td):visible").count() == 5


@browser
def test_several_years_open_with_their_table_and_chart(cli, open_page):
    toy.write_catalog("y2022", 2022, toy.PUBLISHED)
    toy.write_catalog("y2023", 2023, toy.PUBLISHED.replace("2022", "2023").replace("fair_value = 20000", ""))
    page = open_page(fvframe.run("y2022", "y2023").to_html(), PHONE)
    titles = page.locator("h2").all_inner_texts()
    assert titles[0].startswith("Each year beside") and titles[1].startswith("Fair value less FCRA")
    assert page.locator(".figures .total td:last-child").all_inner_texts() == ["29,000", "n.a."]
    total = page.locator(".multiples > section").first
    assert total.locator(".pair i + i").all_inner_texts() == ["29,000", "n.a."]
    ours, theirs = (bar.bounding_box()["height"] for bar in total.locator(".pair i").all()[:2])
    (whole,) = fvframe.run("y2022").totals
    assert ours / theirs == pytest.approx((whole.fair_value - whole.fcra) / 29_000, rel=0.02)
    assert not figures_out_of_sight(page)


@browser
@pytest.mark.parametrize("name", toy.HANDOUTS)
def test_an_estimate_prints_on_two_pages_and_shows_its_numbers_on_a_phone(open_page, name):
    answer = toy.handout(name)
    html = answer.to_html()
    page = open_page(html, PHONE)
    assert page.locator("h1").inner_text() == toy.TITLE and "not official" in page.locator("header").inner_text()
    assert page.locator(".columns, .bars").count() and "Main assumptions" in html
    # A bill's tables by section and year scroll sideways, and it lists each program's assumptions.
    page.evaluate("document.querySelectorAll('.ledger').forEach(table => table.remove())")
    assert not figures_out_of_sight(page) and printed_pages(page) <= (4 if name == "a bill" else 2)
    page.close()


@browser
def test_a_caveat_is_next_to_the_headline_that_it_qualifies(open_page):
    page = open_page(toy.handout("one change").to_html())
    fcra, fair_value = page.locator(".totals > div").all_inner_texts()
    assert "held as in the base" in fair_value and "held" not in fcra
    assert "mostly anchor" in page.locator(".totals + .caveats").inner_text()
    assert page.locator(".words tbody tr").nth(1).inner_text().split("\t") == ["Lifetime default rate", "4%", "8%"]


def test_the_command_writes_a_page_and_a_workbook(cli):
    for name in ("fee.html", "fee.xlsx"):
        done = cli("compare", "examples/table-b1", "--set", "cash_flows.upfront_fee=1%", "--title", "A fee", "-o", name)
        assert done.status == 0
    assert "<h1>A fee</h1>" in Path("fee.html").read_text("utf-8") and "−$1,000" in Path("fee.html").read_text("utf-8")
    Path("bad.toml").write_text("[program")
    for call in (["run", "bad.toml"], ["compare", "examples/table-b1", "bad.toml"]):
        for form in ("html", "xlsx"):
            done = cli(*call, "-o", f"{call[0]}.{form}")
            assert done.status == 1 and "command failed" not in done.err
