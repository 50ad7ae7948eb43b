"""`import baseline`, on small made-up tables."""

from pathlib import Path

import pytest
from made_up_baseline import VA, YEARS, accounts, write_inputs
from pytest import approx

import fvframe
from helpers import PLUGINS


@pytest.fixture
def command(cli):
    return write_inputs(cli)


def load(id):
    return fvframe.load(f"out/{id}.toml", plugins=PLUGINS)


def test_volumes_are_carried_to_the_windows_end_and_the_account_gives_the_subsidy(cli, command):
    assert cli(*command).status == 0
    (va,) = fvframe.score(f"out/{VA}.toml", plugins=PLUGINS).programs
    assert [cohort.cohort for cohort in va.cohorts] == list(YEARS)
    assert [cohort.volume for cohort in va.cohorts[:5]] == approx([100e9, 200e9, 220e9, 242e9, 266.2e9])
    assert list(va.fcra.budget_authority) == approx([millions * 1e6 for millions in range(1100, 2100, 100)])
    labels = load(VA).provenance.labels()
    assert (labels["budget.volumes"]["kind"], labels["budget.volumes.2031"]["kind"]) == ("published", "assumed")
    assert fvframe.value(load(VA)).fcra.rate == approx(0.011)


def test_other_programs_grow_with_prices_and_replaced_rows_are_left_out(cli, command):
    cli(*command)
    ids = [result.id for result in fvframe.run("out", plugins=PLUGINS).programs]
    assert ids == ["bridges/toll-bridges", "bridges/very-long-name-that-wraps", VA]
    (toll,) = fvframe.score("out/bridges/toll-bridges.toml", plugins=PLUGINS).programs
    assert list(toll.fcra.budget_authority) == approx([0.035 * 1e6 * 1.025**n for n in range(1, 11)], rel=1e-5)


def test_student_loans_meet_both_rates_and_a_type_with_no_more_rows_ends(cli, command):
    assert cli(*command, "--student-loans", "students.csv").status == 0
    result = fvframe.value(load("education/plus-graduate"))
    assert (result.fcra.rate, result.fair_value.rate) == approx((0.15, 0.27), abs=1e-7)
    assert result.spec.budget.volumes == {"2028": 4e9, "2029": 0} and result.spec.budget.category == "mandatory"


def test_only_writes_the_programs_that_it_names(cli, command):
    assert "without --only" in cli(*command, "--only", "bridges/*").err
    cli(*command)
    whole = {path: path.read_text() for path in Path("out").rglob("*.toml")}
    Path(f"out/{VA}.toml").unlink()
    Path("out/bridges/toll-bridges.toml").unlink()
    assert cli(*command, "--only", "veterans*").status == 0
    del whole[Path("out/bridges/toll-bridges.toml")]
    assert {path: path.read_text() for path in Path("out").rglob("*.toml")} == whole
    assert "matches no program" in cli(*command, "--only", "tunnels/*").err


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("mortgages.csv", "2028,fcra,100000,1000.0", "2028,fcra,100,1", "(volume_musd)"),
        ("mortgages.csv", "1000.0,1", "1000.0,0.01", "(rate_pct)"),
        ("mortgages.csv", "loans,2029", "loans,2028", "Keep one"),
        ("mortgages.csv", "loans,2029", "loans,2031", "no row for 2029"),
        ("mortgages.csv", "VA home loans,2030", "VA loans,2030", "Not a known name"),
        ("mortgages.csv", "basis", "kind", "missing: basis"),
        ("recipe.toml", "2027-01", "2026-02", "Choose from: 2027-01"),
        ("recipe.toml", '"catalog"', '"fy1999"', "recipe.toml: catalog"),
        ("recipe.toml", "036-1119", "036-9999", "accounts.xlsx"),
        ("recipe.toml", 'law."veterans', 'law."veteran', "no such program"),
        ("recipe.toml", "upfront_fee", "up_front_fee", "recipe.toml: law."),
    ],
)
def test_a_bad_input_is_named_and_nothing_is_written(cli, command, file, old, new, said):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    done = cli(*command)
    assert done.status == 1 and said in " ".join(done.err.split()) and not Path("out").exists()


def test_accounts_in_another_unit_are_refused(cli, command):
    accounts("billions")
    assert "millions of dollars" in " ".join(cli(*command).err.split())
