"""What holds for every score, because each side is a timeline of its own and a score is their difference."""

import contextlib
import datetime
import tempfile

import attrs
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from small_programs import STEEP, bill, lines, score, write

import fvframe
from helpers import PLUGINS

FIRST = 2027
TERMS = {"model": "terms", "maturity": 6, "interest_rate": "3%", "annual_default_rate": "1%", "upfront_fee": "1%"}
MODELS = {
    "terms": ({"cash_flows": TERMS | {"disbursement": ["50%", "30%", "20%"]}}, "upfront_fee", "+=25bp"),
    "seasoned": ({"cash_flows": TERMS | {"age": 1, "maturity": 9, "upfront_fee": "0%"}}, "interest_rate", "+=25bp"),
    "schedule": (
        {"cash_flows": {"model": "schedule", "disbursement": [6e5, 4e5], "principal": [0, 0, 1e6], "fees": [1e4]}},
        "fees",
        "*=1.5",
    ),
    "student": ("fy2026/education/subsidized", "upfront_fee", "+=25bp"),
    "gse": ("fy2026/enterprises/single-family-guarantees", "annual_fee", "+=5bp"),
    "fha": ("fy2026/housing-and-urban-development/fha-single-family", "annual_fee", "+=5bp"),
}
EXAMPLES = {"terms": 25, "seasoned": 8, "schedule": 8, "student": 2, "gse": 2, "fha": 2}
years = st.integers(FIRST, FIRST + 3)
amounts = st.sampled_from([0.5e6, 2e6, 3e6])
listed = st.dictionaries(st.integers(FIRST + 1, FIRST + 3).map(str), amounts, min_size=1, max_size=2)
budgets = st.one_of(st.just({}), st.just({"volume_growth": "10%"}), listed.map(lambda table: {"volumes": table}))
volume_changes = st.one_of(
    st.just({}),
    st.one_of(amounts, st.sampled_from(["*=2", "*=0.5", "+=100000"])).map(lambda volume: {"program.volume": volume}),
    st.just({"budget.volume_growth": "-20%"}),
    amounts.map(lambda volume: {"budget.volumes": {str(FIRST + 3): volume}}),
)
links = st.fixed_dictionaries(
    {
        "changes_terms": st.booleans(),
        "volume": volume_changes,
        "start": years,
        "spelling": st.sampled_from(["budget.start", "program.cohort", "section", "none"]),
    }
)
sections = st.fixed_dictionaries(
    {"what": st.sampled_from(["terms", "terms", "volume", "end"]), "volume": volume_changes.filter(bool)},
    optional={
        "from": st.one_of(years, st.dates(datetime.date(FIRST, 1, 1), datetime.date(FIRST + 1, 9, 1))),
        "through": st.integers(FIRST + 3, FIRST + 3) | st.just(datetime.date(FIRST + 3, 3, 31)),
        "share": st.sampled_from(["35%", {str(FIRST): "20%", str(FIRST + 2): "60%"}]),
    },
)


def write_base(model, budget, responds):
    tables = MODELS[model][0]
    if isinstance(tables, str):
        smaller = {"cash_flows.borrower_count": 64} if model == "student" else {}
        tables = fvframe.load(tables, set=smaller, plugins=PLUGINS)._tables()
    tables = {"program": {"name": "Loans", "kind": "direct", "sector": "consumer"}, "discount": STEEP} | tables
    tables["program"] = tables["program"] | {"cohort": FIRST, "volume": 1e6}
    if model != "seasoned":
        tables["budget"] = budget | {"last_cohort": FIRST + 3}
        if responds:
            tables["budget"]["fcra_rates"] = {str(FIRST): "2%", str(FIRST + 2): "3%"}
            tables["response"] = {"volume": "5%", "pass_through": "40%"}
    write("base.toml", **tables)


def settings_of(model, changes_terms, volume):
    _, key, change = MODELS[model]
    return ({f"cash_flows.{key}": change} if changes_terms or not volume else {}) | (
        {} if model == "seasoned" else volume
    )


def write_link(name, extends, model, link):
    """Return the year before which the link changes nothing, if it gives one."""
    changes, spelling = settings_of(model, link["changes_terms"], link["volume"]), link["spelling"]
    if spelling == "section":
        write(name, extends=extends, section=[{"from": link["start"], "set": changes}] if changes else [])
        return link["start"]
    if spelling == "program.cohort":
        changes.pop("budget.volumes", None)
    tables = {}
    for key, value in (changes | ({} if spelling == "none" else {spelling: link["start"]})).items():
        tables.setdefault(key.split(".")[0], {})[key.split(".")[1]] = value
    if fvframe.load(extends, plugins=PLUGINS).program.cohort == FIRST + 3:
        tables.get("budget", {}).pop("volumes", None)  # the first cohort's volume is program.volume
    write(name, extends=extends, **tables)
    return FIRST if spelling == "none" else link["start"]


def as_section(model, drawn):
    section = {key: value for key, value in drawn.items() if key in ("from", "through", "share")}
    if model == "seasoned":
        section.pop("through", None)
    elif drawn["what"] == "end":
        return section | {"end": True}
    is_volume = drawn["what"] == "volume" and model != "seasoned"
    return section | {"set": drawn["volume"] if is_volume else settings_of(model, True, {})}


def first_year_of(section):
    start = section.get("from", FIRST)
    return start if isinstance(start, int) else start.year + (start.month >= 10)


def assert_close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_mirror_chain_window_sections_equality_and_zero_before_the_start(model):
    cache = {}

    def scored(*sides, window=(FIRST, FIRST + 6), **options):
        answer = score(*sides, window=window, paths=4, cache=cache, **options)
        assert not answer.errors
        return answer

    @settings(max_examples=EXAMPLES[model], phases=[Phase.generate])  # shrinking a failure would take minutes
    @given(budgets, st.booleans(), links, links, st.lists(sections, min_size=1, max_size=3), links)
    def check(budget, responds, first, second, drawn, last):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            write_base(model, budget, responds)
            starts = [
                write_link("one.toml", "base.toml", model, first),
                write_link("two.toml", "one.toml", model, second),
            ]
            act = bill(*(as_section(model, each) for each in drawn), baseline="two.toml")
            whole = lines(scored("base.toml", act))

            assert_close(lines(scored(act, "base.toml")), -whole)
            steps = [("base.toml", "one.toml"), ("one.toml", "two.toml"), (act,)]
            assert_close(sum(lines(scored(*step)) for step in steps), whole)
            assert_close(lines(scored("base.toml", act, window=(FIRST + 2, FIRST + 4))), whole[:, 2:5])

            answer = scored(act)
            by_section = [
                lines(attrs.evolve(answer, total=type(answer.total)(s.fcra, s.fair_value))) for s in answer.sections
            ]
            assert_close(sum(by_section), lines(answer))
            for section, figures in zip(act["section"], by_section, strict=True):
                assert not figures[:, : first_year_of(section) - FIRST].any()
            assert not lines(scored("base.toml", "two.toml"))[:, : min(starts) - FIRST].any()

            changes = settings_of(model, True, {k: v for k, v in last["volume"].items() if k != "budget.volumes"})
            in_memory = fvframe.load("two.toml", set=changes, plugins=PLUGINS)
            in_memory.save("saved/copy.toml")
            assert fvframe.load("saved/copy.toml", plugins=PLUGINS) == in_memory
            by_set = lines(scored("base.toml", "two.toml", set=changes))
            assert_close(lines(scored("base.toml", in_memory)), by_set)
            assert_close(lines(scored("base.toml", "saved/copy.toml")), by_set)

    check()
