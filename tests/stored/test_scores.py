"""The bundled bills' budget authority by year: as release a79b488 scored it, and as today's code does.

After a change that is meant to move a score, `python tests/stored/test_scores.py` writes today's table again.
The release's table is never changed.
"""

import csv
import sys
from pathlib import Path

import pytest

import fvframe

EXPECTED = Path(__file__).parent / "expected" / "scores.csv"
RELEASE = Path(__file__).parent / "a79b488"
BILLS = {
    "examples/enterprises-fee-rise": ("fy2026",),
    "examples/fha-premium-cut": ("fy2026",),
    "examples/new-program": (),
    "examples/student-plan-change": ("fy2026",),
}
"""By bill, what it is scored against."""
AS_RELEASED = {
    "examples/enterprises-fee-rise": ("fy2026/enterprises/single-family-guarantees.toml", "enterprises-fee-rise.toml"),
    "examples/fha-premium-cut": ("fy2026/housing-and-urban-development/fha-single-family.toml", "fha-premium-cut.toml"),
    "examples/new-program": ("examples/new-program",),
}
"""By bill, its inputs as the release had them, since a new import moves a catalog's curves and fitted settings.

The student bill is absent, because a better model of student loans moves it.
"""


def budget_authority(*targets, **options):
    score = fvframe.score(*targets, **options).to_dict()
    assert not score["errors"]
    bases = (score["total"][basis]["budget_authority"] for basis in ("fcra", "fair_value"))
    return list(zip(score["years"], *bases, strict=True))


def rows_of(bill):
    return budget_authority(*BILLS[bill], bill)


def stored_rows(path, bill):
    with path.open() as file:
        return [tuple(map(float, row[1:])) for row in csv.reader(file) if row[0] == bill]


def assert_same(rows, stored):
    assert [row[0] for row in rows] == [row[0] for row in stored]
    assert rows == [pytest.approx(row, rel=1e-6, abs=1) for row in stored], "See this file's first lines."


@pytest.mark.parametrize("bill", BILLS)
def test_a_bill_gives_its_expected_table(bill):
    assert_same(rows_of(bill), stored_rows(EXPECTED, bill))


@pytest.mark.parametrize("bill", AS_RELEASED)
def test_a_bill_of_release_a79b488_scores_as_it_did(bill, monkeypatch):
    monkeypatch.chdir(RELEASE)
    # A program outside its catalog makes one cohort, unless it is told to go on.
    options = {"last_cohort": 2035} if BILLS[bill] else {}
    assert_same(budget_authority(*AS_RELEASED[bill], **options), stored_rows(RELEASE / "scores.csv", bill))


if __name__ == "__main__":
    lines = [f"{bill},{year},{fcra:z.0f},{fair:z.0f}" for bill in BILLS for year, fcra, fair in rows_of(bill)]
    output = Path(sys.argv[1]) if sys.argv[1:] else EXPECTED
    output.write_text("\n".join(["bill,year,fcra_budget_authority,fair_value_budget_authority", *lines]) + "\n")
