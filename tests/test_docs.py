"""The docs' examples run, their links lead somewhere, and their figures are today's."""

import re
import shlex
from pathlib import Path

import pytest

import api_page
import fvframe
from helpers import PLUGINS, ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("*/README.md")), *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]
COMMAND = "^fvframe (?!serve)"  # the server runs until it is stopped; tests/web starts it
BLOCK = re.compile(r"(?:[Ss]ave this as `(\S+)`(?:(?!```).)*?)?```(\w+)\n(.*?)```", re.DOTALL)


def text_of(name):
    return (ROOT / name).read_text("utf-8")


def has_examples(page):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    return any(kind == "python" or (kind == "sh" and re.search(COMMAND, code, re.M)) for _, kind, code in blocks)


def label(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [label(page) for page in PAGES if has_examples(page)])
def test_the_examples_run(cli, page):
    ran = 0
    for name, language, code in BLOCK.findall(text_of(page)):
        if name:
            Path(name).write_text(code, "utf-8")
        elif language == "python":
            exec(code, {"__name__": __name__})
            ran += 1
        for line in code.replace("\\\n", " ").splitlines():
            if language == "sh" and re.match(COMMAND, line):
                command, _, file = line.partition(" > ")
                done = cli(*shlex.split(command, comments=True)[1:])
                if file:
                    Path(file).write_text(done.out, "utf-8")
                assert done.status == 0, f"{line}\n{done.err}"
                ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=label)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_plugin_page_is_the_example_package():
    for name in ("pyproject.toml", "src/fvframe_capital_charge/__init__.py"):
        assert text_of(f"examples/fvframe-capital-charge/{name}") in text_of("docs/plugins.md")


def test_the_reference_is_current(cli):
    assert cli("schema", "--format", "markdown").out == text_of("docs/reference.md"), "See CONTRIBUTING.md."


def test_the_api_page_is_current():
    assert api_page.page() == text_of("docs/api.md"), "See CONTRIBUTING.md."


def test_the_index_of_equations_names_functions_that_exist():
    named = re.findall(r"`(\S+\.py)` `(\w+)`", text_of("docs/equations.md"))
    assert len(named) > 50
    for path, function in named:
        (file,) = (found for folder in ("", "plugins", "tests") if (found := ROOT / folder / path).exists())
        assert f"def {function}(" in file.read_text("utf-8"), (path, function)


def saved(page, folder):
    """Write the files that a page tells the reader to save."""
    for name, _, code in BLOCK.findall(text_of(page)):
        if name:
            (folder / name).write_text(code, "utf-8")
    return folder


def markdown(headings, rows):
    lines = [f"| {' | '.join(cells)} |" for cells in (headings, *rows)]
    return "\n".join([lines[0], "|---|" + "--:|" * (len(headings) - 1), *lines[1:]])


def outlays_by_section(bill):
    answer = fvframe.score(bill, plugins=PLUGINS)
    rows = [
        [title, *(f"{sum(side.outlays) / 1e9:.1f}" for side in (part.fcra, part.fair_value))]
        for title, part in (*((section.title, section) for section in answer.sections), ("Total", answer.total))
    ]
    return markdown([f"Change in outlays, {answer.years[0]}–{answer.years[-1]}, billions", "FCRA", "Fair value"], rows)


def amendment_in_words(bill):
    whole = fvframe.score(bill, plugins=PLUGINS).spans[-1]
    saving, cost = (f"${dollars / 1e6:.1f} million" for dollars in (-whole.fcra.outlays, whole.fair_value.outlays))
    return f"The amendment saves {saving} under FCRA and costs {cost} at fair value."


def five_years():
    years = range(2022, 2027)
    published = fvframe.run(*(f"fy{year}" for year in years), plugins=PLUGINS).to_dict()["published"]
    found = {(row["group"], row["cohort"]): row for row in published}

    def figure(side, basis):
        if basis != "risk":
            return side[basis]
        return None if None in (side["fcra"], side["fair_value"]) else side["fair_value"] - side["fcra"]

    def cell(row, basis):
        ours, theirs = figure(row["ours"], basis), figure(row, basis)
        return f"{ours / 1e9:.1f}" + ("" if theirs is None else f" ({theirs / 1e9:.1f})")

    lines = [("FCRA", "Total", "fcra"), ("Fair value", "Total", "fair_value")]
    lines += [("**Market risk: fair value less FCRA**", "Total", "risk")]
    lines += [(f"&emsp;{group}", group, "risk") for group, year in found if year == 2024 and group != "Total"]
    rows = [[name, *(cell(found[group, year], basis) for year in years)] for name, group, basis in lines]
    return markdown(["Billions of dollars", *map(str, years)], rows)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_score_of_the_pages_bill_is_current(tmp_path, page):
    table = outlays_by_section(saved(page, tmp_path) / "bill.toml")
    assert table in text_of(page), f"\n{table}"


def test_the_tutorials_amendment_is_current(tmp_path):
    words = amendment_in_words(saved("docs/tutorial.md", tmp_path) / "amendment.toml")
    assert words in text_of("docs/tutorial.md"), words


def test_the_readmes_five_years_are_current():
    table = five_years()
    assert table in text_of("README.md"), f"\n{table}"


def test_the_readme_quotes_the_validation_page():
    page, readme = text_of("docs/validation.md"), " ".join(text_of("README.md").split())
    scores, error = re.search(
        r"Of the (\d+) scores that nothing was fitted to, the median error is (\d+%)", page
    ).groups()
    predicted, met = re.search(r"\| predicted \| (\d+) \| (\d+) \|", page).groups()
    assert f"median error is {error} on {scores} published scores" in readme
    assert f"only {met} of {predicted} are met" in readme
    misses = [line for line in page.splitlines() if "| predicted | missed |" in line]
    assert sum("all shocks shifted" in line for line in misses) > len(misses) / 2
