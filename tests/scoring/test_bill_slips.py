"""The slips that people make in a bill, and the words in which an estimate repeats it."""

from pathlib import Path

import pytest
from small_programs import FEE, LOAN, bill, codes, score, write

import fvframe
from helpers import refusal

VA = "veterans-affairs/home-loan-guarantees"


def against_current_law(**section):
    return score({"section": [{"through": 2027} | section]})


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("from = 7/1/2027", "year-month-day"),
        (f'set = {{\n"{FEE}" = "1%",\n}}', "Join its lines"),
        (f'set = {{ "{FEE}" = +=25bp }}', "Put a change in quotes"),
        (f'set = {{ "{FEE}": "1%" }}', "not a colon"),
        ("end = 2030", "through = 2030"),
        ("share = 35", '"35%"'),
    ],
)
def test_a_bill_that_cannot_be_read_is_refused_and_not_scored_as_zero(cli, line, remedy):
    Path("bill.toml").write_text(f"[bill]\n[[section]]\n{line}\n")
    Path("estimate.html").write_text("The last good estimate")
    assert remedy in refusal(score, "bill.toml")
    assert remedy in refusal(score, bill({"end": True}, baseline="bill.toml"))
    assert remedy in str(fvframe.check("bill.toml")[0])
    assert cli("score", "bill.toml", "-o", "estimate.html").status != 0
    assert Path("estimate.html").read_text() == "The last good estimate"


def test_a_baseline_that_cannot_be_read_gives_its_own_fault(cli):
    Path("base.toml").write_text("[program]\nvolume = 1,000\n")
    assert "base.toml: line 2" in refusal(score, bill({"end": True}))


def test_a_section_outside_the_baselines_years_says_so(cli):
    write("base.toml", **LOAN)
    early, timely, late = (score(bill({"from": year, "set": {FEE: "1%"}})) for year in (2026, 2027, 2040))
    assert "section-before-baseline" in codes(early) and "section-before-baseline" not in codes(timely)
    assert "starts after 2036" in late.caveats[0]


@pytest.mark.parametrize(("name", "id"), [("Parent PLUS", "education/plus-parent"), ("VA", VA)])
def test_a_programs_name_leads_to_its_id(name, id):
    assert f'Did you mean "{id}"?' in refusal(lambda: against_current_law(programs=name, end=True))


def test_one_fee_for_all_is_set_beside_the_fees_that_it_replaces():
    words = against_current_law(programs=VA, set={FEE: "2.4%"}).sections[0].description
    assert len(words) == 2 and words[1].startswith("Upfront fee: 2.4%, in place of first-use 2.15%, later-use")


def test_a_plans_term_has_its_unit():
    settings = {"cash_flows.plan_terms.rap.minimum_payment": 50}
    assert (
        "$50 a month" in against_current_law(programs="education/subsidized", set=settings).sections[0].description[1]
    )


def test_the_page_labels_a_volume_that_is_carried_past_its_source(cli):
    write("bill.toml", section=[{"programs": VA, "from": 2034, "set": {FEE: "+=1%"}}])
    cli("score", "bill.toml", "-o", "estimate.html")
    assert "For 2036: Assumed" in Path("estimate.html").read_text("utf-8")


def test_a_subsidy_rate_of_zero_keeps_its_column(cli):
    write("base.toml", **LOAN | {"discount": {"rate": "0%"}})
    write("bill.toml", **bill({"set": {FEE: "1%"}}))
    assert "FCRA rate, base" in cli("score", "bill.toml").out


def test_a_program_that_the_totals_leave_out_is_counted_with_a_warning():
    assert "counted-by-name" in codes(against_current_law(programs="education/consolidation", end=True))
    assert "counted-by-name" not in codes(against_current_law(programs=VA, end=True))


@pytest.mark.parametrize("start", [b"PK\x03\x04\x14\x00", b"{\\rtf1\\ansi [bill]"])
def test_a_word_processors_document_is_named_as_one(cli, start):
    Path("bill.toml").write_bytes(start)
    assert "Save it as plain text" in cli("score", "bill.toml").err


def test_a_fault_in_a_sections_own_keys_gives_its_title():
    assert '(In "Sec. 3".)' in refusal(score, bill({"end": True}, {"title": "Sec. 3", "from": "soon", "end": True}))


def test_a_bill_that_notepad_saved_with_its_own_ending_is_pointed_to(cli):
    Path("bill.toml.txt").write_text("[bill]\n")
    assert '"bill.toml.txt"' in cli("score", "bill.toml").err
