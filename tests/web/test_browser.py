"""The application in headless Chromium, used as an analyst uses it."""

import json
import re
import shutil
import tomllib

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright
from serving import FHA, VA

import fvframe

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PHONE = 375
PATIENCE = 60_000  # milliseconds

TUTORIAL = """
[bill]
title = "A made-up bill"

[[section]]
title = "Sec. 2. VA's funding fee"
programs = "veterans-affairs/home-loan-guarantees"
from = 2028
through = 2030
set = { "cash_flows.upfront_fee" = "+=25bp" }

[[section]]
title = "Sec. 3. Parent PLUS"
programs = "education/plus-parent"
from = 2029
end = true

[[section]]
title = "Sec. 4. FHA's premium"
programs = "housing-and-urban-development/fha-single-family"
from = 2027-07-01
share = "65%"
set = { "cash_flows.annual_fee" = "-=25bp" }
"""
TWO_FEES = f"""
[bill]
title = "Two fees"

[[section]]
title = "Lower"
programs = "{VA}"
through = 2028
set = {{ "cash_flows.upfront_fee" = "-=0.5%" }}

[[section]]
title = "Raise"
programs = "{VA}"
through = 2028
set = {{ "cash_flows.annual_fee" = "0.01%" }}
"""

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def visit(chromium, address):
    """Opens an address in a browser that has stored nothing. An error, or a request to elsewhere, fails the test."""
    problems, pages = [], []

    def opened(url=address, width=1360):
        page = chromium.new_page(viewport={"width": width, "height": 860})
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda request: request.url.startswith((address, "blob:")) or problems.append(request.url))
        page.goto(url)
        pages.append(page)
        return page

    yield opened
    for page in pages:
        page.close()
    assert not problems


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def box(within, label):
    return within.get_by_label(label, exact=True)


def add_section(page, title, program, action="change"):
    press(page, "Add a section")
    card = page.locator(".card").last
    box(card, "Section title").fill(title)
    box(card, "What it does").select_option(action)
    box(card, "Similar program" if action == "add" else "Program").select_option(program)
    return card


def open_saved(page, text):
    follow(page, "Open a bill")
    page.locator("#file").set_input_files({"name": "saved.toml", "mimeType": "text/plain", "buffer": text.encode()})
    return headlines(page)


def headlines(page):
    """Wait until the estimate is up to date, and return its totals on the two bases."""
    expect(page.locator("#estimate .panel[data-state=current]")).to_be_visible()
    return page.locator("#estimate .totals dt + dd").all_inner_texts()[:2]


def download(page, what):
    with page.expect_download() as started:
        press(page, f"Download the {what}")
    return started.value


def saved_bill(page):
    return tomllib.loads(download(page, "bill file").path().read_text("utf-8"))


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def cells(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, int | float)]


def test_the_tutorials_bill_from_an_empty_page_to_its_files(visit, cli, tmp_path):
    page = visit()
    follow(page, "Write a bill")
    box(page, "Bill title").fill("A made-up bill")
    card = add_section(page, "Sec. 2. VA's funding fee", VA)
    box(card, "Starts").fill("2028")
    box(card, "Lasts through").fill("2030")
    box(card, "Upfront fee").fill("25bp")  # a fee that differs by group is raised, unless the analyst says otherwise
    box(add_section(page, "Sec. 3. Parent PLUS", "education/plus-parent", "end"), "Starts").fill("2029")
    card = add_section(page, "Sec. 4. FHA's premium", FHA)
    box(card, "Starts").fill("2027-07-01")
    box(card, "Share of lending").fill("65")
    expect(card.locator('[data-key="set.cash_flows.annual_fee"]')).to_contain_text("Today: 0.52%")
    box(card, "How to change Annual premium").select_option("Lower by")
    box(card, "Annual premium").fill("25bp")
    shown = headlines(page)

    for what in ("bill file", "page", "workbook"):
        file = download(page, what)
        file.save_as(tmp_path / file.suggested_filename)
    assert tomllib.loads((tmp_path / "a-made-up-bill.toml").read_text("utf-8")) == tomllib.loads(TUTORIAL)
    assert cli("score", "a-made-up-bill.toml", "-o", "command.xlsx").status == 0
    assert cells(tmp_path / "a-made-up-bill.xlsx") == cells(tmp_path / "command.xlsx") != []

    scored = json.loads(cli("score", "a-made-up-bill.toml", "--format", "json").out)
    assert shown == [
        f"+${sum(scored['total'][basis]['outlays']) / 1e9:.1f} billion" for basis in ("fcra", "fair_value")
    ]
    on_screen, saved = page.locator("#estimate").inner_text(), (tmp_path / "a-made-up-bill.html").read_text("utf-8")
    for part in (*scored["sections"], scored["total"]):
        millions = f"{sum(part['fcra']['outlays']) / 1e6:,.0f}".replace("-", "−")
        assert millions in on_screen and millions in saved


def test_a_search_finds_programs_by_their_sector(visit):
    page = visit()
    box(page, "Search the programs").fill("student")
    expect(page.get_by_role("link", name="Subsidized Stafford", exact=True)).to_be_visible()
    expect(page.get_by_role("link", name="TIFIA Direct Loans", exact=True)).to_be_hidden()


def test_by_keyboard_alone_at_a_phones_width(visit):
    page = visit(width=PHONE)

    def tab_to(target, key="Tab"):
        expect(target).to_be_visible()
        for _ in range(80):
            if target.evaluate("element => element === document.activeElement"):
                return page.keyboard
            page.keyboard.press(key)
        pytest.fail(f"The keyboard does not reach {target}.")

    expect(page.locator("#found")).to_contain_text("programs")
    assert fits_the_screen(page)
    tab_to(box(page, "Search the programs")).type("veterans home")
    expect(page.locator("#program-list [data-words]:visible")).to_have_count(1)
    tab_to(page.get_by_role("link", name="VA home loan guarantees")).press("Enter")
    expect(page.locator("#program-details")).to_contain_text("38 U.S.C. 3729")
    assert fits_the_screen(page)
    tab_to(page.get_by_role("button", name="Change it in your bill")).press("Enter")
    tab_to(box(page, "How to change Volume")).type("Lower")
    tab_to(box(page, "Volume")).type("10%")
    assert headlines(page)[0].startswith("−$") and fits_the_screen(page)
    expect(page.locator("#running-total")).to_contain_text(headlines(page)[0])
    with page.expect_download() as started:
        tab_to(page.get_by_role("button", name="Download the bill file")).press("Enter")
    assert tomllib.loads(started.value.path().read_text())["section"][0]["set"] == {"program.volume": "*=0.9"}


def test_a_bad_value_is_marked_and_the_last_estimate_stays(visit):
    page = visit()
    before = open_saved(page, TWO_FEES)
    card = page.locator(".card").last
    card.locator("summary").first.click()
    for label, bad in {"Maturity": "-3", "Starts": "soon", "Share of lending": "150"}.items():
        box(card, label).fill(bad)
        expect(box(card, label)).to_have_attribute("aria-invalid", "true")
        expect(card.locator(".fault:visible")).to_have_count(1)
        expect(page.locator("#estimate .status")).to_contain_text("Out of date")
        assert page.locator("#estimate .totals dt + dd").all_inner_texts()[:2] == before
        box(card, label).fill("")
    assert headlines(page) == before and not page.locator("[aria-invalid]").count()


def test_a_reload_the_back_button_and_a_link_lose_nothing(visit):
    page = visit()
    open_saved(page, TWO_FEES)
    follow(page, "Programs")
    follow(page, "Your bill")
    box(page, "Bill title").fill("Édité <b>bill</b>")
    for earlier_view in ("#programs-view", "#bill-view"):
        page.go_back()
        expect(page.locator(earlier_view)).to_be_visible()
    page.reload()
    expect(box(page, "Bill title")).to_have_value("Édité <b>bill</b>")
    link, totals = page.url, headlines(page)

    follow(page, "Open a bill")
    press(page, "Start an empty bill")
    expect(page.locator(".card")).to_have_count(0)
    page.go_back()
    expect(page.locator("#open-view")).to_be_visible()
    follow(page, "Your bill")
    expect(page.locator(".card")).to_have_count(2)

    other = visit(link)
    assert headlines(other) == totals
    assert other.locator("#estimate h1").inner_text() == "Édité <b>bill</b>"
    expect(visit(link[:-20]).locator("#notice")).to_contain_text("damaged")


def test_sections_move_go_and_come_back(visit):
    page = visit()
    open_saved(page, TWO_FEES)
    page.locator(".card > summary").last.click()
    press(page.locator(".card").last, "Move up")
    assert [section["title"] for section in saved_bill(page)["section"]] == ["Raise", "Lower"]
    press(page.locator(".card").first, "Remove")
    assert [section["title"] for section in saved_bill(page)["section"]] == ["Lower"]
    press(page, "Undo")
    press(page, "Add a section")
    expect(page.locator("#estimate .status")).to_contain_text("Left out until finished: Section 3.")
    assert saved_bill(page)["section"] == tomllib.loads(TWO_FEES)["section"][::-1]


def test_a_new_program_takes_a_third_partys_method(visit):
    page = visit()
    follow(page, "Your bill")
    card = add_section(page, "Bridges", "agriculture/farm-ownership", "add")
    box(card, "Name of the new program").fill("<i>Toll</i> bridges")
    box(card, "Lasts through").fill("2027")
    box(card, "Volume").fill("$2 billion")
    for term in ("Method", "Capital ratio"):
        box(card, "Another term").select_option(label=term)
        press(card, "Show")
        if term == "Method":
            box(card, "Method").select_option("capital-charge")
    expect(card.locator('[data-key="set.valuation.capital_ratio"]')).to_contain_text("Today: 8%")
    box(card, "Capital ratio").fill("0")
    fcra, fair_value = headlines(page)
    assert fcra == fair_value  # with no capital, there is no charge for it
    box(card, "Capital ratio").fill("10")
    assert headlines(page)[0] == fcra != headlines(page)[1]
    assert saved_bill(page)["section"][0]["set"]["program.volume"] == 2e9
    assert "<i>Toll</i> bridges" in page.locator("#estimate").inner_text()


def test_a_bundled_bill_opens(visit):
    page = visit()
    follow(page, "Open a bill")
    scored = fvframe.score("bills/fha-premiums-2011")
    press(page, scored.title)
    assert all(figure.replace("−", "-") in scored.to_table().replace("−", "-") for figure in headlines(page))
    expect(box(page, "Annual premium")).to_have_value("0.88")


def test_the_fee_that_breaks_even(visit):
    page = visit()
    open_saved(page, TWO_FEES)
    press(page, "Break even")
    expect(box(page, "Term to find")).to_have_value("2 cash_flows.annual_fee")
    press(page, "Find the value")
    expect(page.locator(".found b")).to_have_text(re.compile(r"Set to 0\.0\d+%"))
    press(page, "Use this value in the bill")
    headlines(page)
    scored = fvframe.score(saved_bill(page))
    assert abs(sum(scored.total.fcra.outlays)) < 1e-4 * sum(scored.sections[0].fcra.outlays)


def test_a_fee_that_differs_by_group_is_raised_for_each_to_break_even(visit):
    page = visit()
    open_saved(page, TWO_FEES)
    press(page, "Break even")
    box(page, "Term to find").select_option(label="Upfront fee (Raise)")
    press(page, "Find the value")
    expect(page.locator(".found b")).to_contain_text("Raise by")
    press(page, "Use this value in the bill")
    assert saved_bill(page)["section"][1]["set"]["cash_flows.upfront_fee"].startswith("+=")


def test_what_is_typed_is_never_misread(visit):
    typed = {
        ("rate", "", "1.5"): "1.5%",
        ("rate", "+=", "25 bp"): "+=25 bp",
        ("rate", "*=", "1.1"): "*=1.1",
        ("number", "", "$20,000"): 20_000,
        ("number", "-=", "1.1 billion"): "-=1100000000",
        ("number", "+=", "10%"): "*=1.1",
        ("number", "", "1,5"): "1,5",  # refused by the server, and not read as 15
    }
    read = "async cases => { const { valueOf } = await import('./values.js'); return cases.map(c => valueOf(...c)); }"
    assert visit().evaluate(read, [list(case) for case in typed]) == list(typed.values())


def test_how_sure_it_is_and_an_edit_cancels_the_work(visit):
    page = visit()
    open_saved(page, TUTORIAL)
    press(page, "How sure is it?")
    press(page, "Test the assumptions")
    expect(page.locator("#sureness progress")).to_have_attribute("max", re.compile(r"\d+"))
    with page.expect_event("requestfailed", lambda request: request.url.endswith("/sensitivity")):
        box(page, "Bill title").fill("Another title")
    expect(page.locator("#sureness .status")).to_contain_text("Out of date")

    open_saved(page, TWO_FEES)
    press(page, "How sure is it?")
    press(page, "Test the assumptions")
    expect(page.locator("#sureness .tornado").first).to_contain_text("Prepayment rate")
