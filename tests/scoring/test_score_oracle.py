"""Chains, bills and `--set` against a plain calculation that follows each day's loans through every change."""

import collections
import datetime
import itertools
import math
import random

import pytest
from small_programs import FEE, LOAN, bill, loan_data, score, write

YEARS = range(2027, 2033)
VOLUME = "program.volume"
FEES = {"2%": lambda fee: 0.02, "+=1%": lambda fee: fee + 0.01, "*=0.5": lambda fee: fee / 2}
VOLUMES = {3e6: lambda dollars: 3e6, "*=2": lambda dollars: 2 * dollars, "+=500000": lambda dollars: dollars + 5e5}
BUDGETS = [
    ({}, [1e6] * 6),
    ({"volume_growth": "10%"}, [1e6 * 1.1**n for n in range(6)]),
    ({"volumes": {"2029": 2e6, "2030": 0, "2031": 4e6}}, [1e6, 1e6, 2e6, 0, 4e6, 4e6]),
]


def days_of(year):
    first = datetime.date(year - 1, 10, 1)
    return [first + datetime.timedelta(days) for days in range((datetime.date(year, 10, 1) - first).days)]


def share_reached(section, year, day):
    start, stop, share = section.get("from", 0), section.get("through", 9999), section.get("share", "100%")
    if (year if isinstance(start, int) else day) < start or (year if isinstance(stop, int) else day) > stop:
        return 0
    if isinstance(share, dict):
        share = ["0%", *(part for since, part in share.items() if int(since) <= year)][-1]
    return float(share[:-1]) / 100


def plain_cost(sections, year, volume, responds):
    """A loan costs 20% less its fee of 1%. One that responds is published at 5%, and loses 2% of volume a point."""
    days, total = days_of(year), 0
    for shares, alike in collections.Counter(
        tuple(share_reached(s, year, day) for s in sections) for day in days
    ).items():
        for reached in itertools.product(*({share > 0, share == 1} for share in shares)):
            weight = math.prod(share if hit else 1 - share for share, hit in zip(shares, reached, strict=True))
            fee, dollars = 0.01, volume
            for section in itertools.compress(sections, reached):
                changes = section.get("set", {})
                fee = FEES[changes[FEE]](fee) if FEE in changes else fee
                dollars = VOLUMES[changes[VOLUME]](dollars) if VOLUME in changes else dollars
                dollars *= not section.get("end")
            cost = dollars * (1 - 2 * (fee - 0.01)) * (0.06 - fee) if responds else dollars * (0.2 - fee)
            total += alike / len(days) * weight * cost
    return total


def some_section(draw):
    options = {
        "from": [2028, 2030, datetime.date(2028, 2, 29), datetime.date(2029, 9, 30)],
        "through": [2030, 2031, datetime.date(2030, 10, 1)],
        "share": ["35%", "0%", {"2027": "20%", "2030": "100%"}],
    }
    section = {key: draw.choice(choices) for key, choices in options.items() if draw.random() < 0.5}
    fee, volume = {FEE: draw.choice(list(FEES))}, {VOLUME: draw.choice(list(VOLUMES))}
    return section | draw.choice([{"set": fee}, {"set": fee}, {"set": volume}, {"set": fee | volume}, {"end": True}])


def write_chain(draw, below):
    """Write up to three reforms, and return the last one's name and the sections that they amount to."""
    sections, start = [], 0
    for link in range(draw.randrange(4)):
        fee, tables = draw.choice(list(FEES)), {}
        if draw.random() < 0.7:
            start = draw.choice(YEARS)
            tables["budget"] = {"start": start}
        sections.append({"from": start, "set": {FEE: fee}})
        if draw.random() < 0.4:
            tables["program"], sections[-1]["set"][VOLUME] = {"volume": "*=2"}, "*=2"
        write(f"{link}.toml", extends=below, cash_flows={"upfront_fee": fee}, **tables)
        below = f"{link}.toml"
    return below, sections


@pytest.mark.parametrize("seed", range(25))
def test_a_score_is_the_difference_of_two_plain_sums(cli, seed):
    draw = random.Random(seed)
    (budget, volumes), responds = draw.choice(BUDGETS), draw.random() < 0.5
    budget = budget | {"last_cohort": YEARS[-1]} | ({"fcra_rates": {"2027": "5%"}} if responds else {})
    flows, response = LOAN["cash_flows"] | {"upfront_fee": "1%"}, {"volume": "2%"} if responds else None
    write("all/base.toml", **loan_data(cash_flows=flows, budget=budget, response=response))
    write("all/other.toml", **LOAN)

    def check(answer, old, new):
        costs = [
            [plain_cost(side, *each, responds) for side in (old, new)] for each in zip(YEARS, volumes, strict=True)
        ]
        assert not answer.errors
        assert answer.total.fcra.budget_authority[:6] == pytest.approx([b - a for a, b in costs], abs=1e-4)

    reform, chain = write_chain(draw, "all/base.toml")
    sections = [some_section(draw) for _ in range(draw.randint(1, 4))]
    last = {FEE: draw.choice(list(FEES))}
    check(score("all/base.toml", reform), [], chain)
    check(score(reform, set=last), chain, [*chain, {"from": chain[-1]["from"] if chain else 0, "set": last}])
    check(score(bill(*sections, baseline=reform)), chain, [*chain, *sections])
    check(score(bill(*sections, baseline=reform), "all/base.toml", set=last), [*chain, *sections], [{"set": last}])
    check(score(bill(*(each | {"programs": "base"} for each in sections), baseline="all")), [], sections)
