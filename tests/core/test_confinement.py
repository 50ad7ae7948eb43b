"""Under `toolkit.confined`, input names no file outside the bundled programs and one folder."""

import pytest
import tomli_w

import fvframe
from fvframe import toolkit
from helpers import refusal

LOAN = {
    "program": {"name": "Loan", "kind": "direct", "sector": "commercial", "cohort": 2027, "volume": 1000},
    "cash_flows": {"model": "terms", "maturity": 5, "interest_rate": "3%", "annual_default_rate": "1%"},
    "discount": {"rate": "2%"},
}
LONGER = {"set": {"cash_flows.maturity": 6}}


def bill(section=LONGER, baseline="loan.toml"):
    return {"bill": {"baseline": baseline}, "section": [section]}


def through_a_file(tables):
    def way(name, folder):
        write(folder / "middle.toml", tables(name))
        return bill(baseline="middle.toml")

    return way


WAYS = {
    "baseline": lambda name, _: bill(baseline=f"{name}/loan.toml"),
    "folder as baseline": lambda name, _: bill(baseline=name),
    "add": lambda name, _: bill({"add": f"{name}/loan.toml"}),
    "extends": lambda name, _: bill({"add": {"extends": f"{name}/loan"}}),
    "set": lambda name, _: bill({"set": {"cash_flows.loans": f"{name}/loans.csv"}}),
    "history": lambda name, _: bill({"add": LOAN | {"history": [{"set": tables_with(f"{name}/loans.csv")}]}}),
    "a file's extends": through_a_file(lambda name: {"extends": f"{name}/loan.toml"}),
    "a file's reform of a folder": through_a_file(lambda name: {"extends": name}),
    "a file's setting": through_a_file(lambda name: {"extends": "loan", "cash_flows": {"loans": f"{name}/loans.csv"}}),
}


def tables_with(loans):
    flat = {f"{table}.{key}": value for table, settings in LOAN.items() for key, value in settings.items()}
    return flat | {"cash_flows.loans": loans}


def write(path, tables):
    path.write_text(tomli_w.dumps(tables))


def fill(folder):
    folder.mkdir()
    write(folder / "loan.toml", LOAN)
    (folder / "loans.csv").write_text("balance\n600\n400\n")
    return folder


def outcome(data, folder):
    with toolkit.confined(folder):
        try:
            return [str(fault) for fault in fvframe.score(data).errors]
        except fvframe.InputError as error:
            return [str(fault) for fault in error.faults]


@pytest.mark.parametrize("way", WAYS)
def test_a_file_inside_is_read_and_one_outside_seems_not_to_exist(way, tmp_path):
    folder = fill(tmp_path / "mine")
    fill(folder / "inner")
    assert outcome(WAYS[way]("inner", folder), folder) == []

    (folder / "link").symlink_to(tmp_path / "other")
    names = ["../other", str(tmp_path / "other"), "link", "../other/../mine/inner"]
    while_absent = [outcome(WAYS[way](name, folder), folder) for name in names]
    fill(tmp_path / "other")
    assert all(while_absent)
    assert [outcome(WAYS[way](name, folder), folder) for name in names] == while_absent


def test_a_folder_is_run_without_the_links_that_leave_it(tmp_path):
    folder = fill(tmp_path / "mine")
    (folder / "linked.toml").symlink_to(fill(tmp_path / "other") / "loan.toml")
    with toolkit.confined(folder):
        assert [result.id for result in fvframe.run(".").programs] == ["loan"]
    assert len(fvframe.run(folder).programs) == 2


def test_with_no_folder_only_bundled_files_are_read(tmp_path, monkeypatch):
    monkeypatch.chdir(fill(tmp_path / "mine"))
    assert outcome(bill(), None)
    with toolkit.confined(None):
        assert not fvframe.run("fy2026/veterans-affairs").errors  # these name a plugin's own parameter file


def test_the_check_sees_each_spec_before_it_is_valued(tmp_path):
    def at_most_five_years(spec):
        if spec.cash_flows.maturity > 5:
            raise fvframe.InputError("Too long.", key="cash_flows.maturity")

    with toolkit.confined(fill(tmp_path / "mine"), at_most_five_years):
        assert "section[0].set.cash_flows.maturity: Too long." in refusal(fvframe.score, bill())


def test_a_bundled_bill_scores_alike_as_a_dictionary():
    name = "bills/fha-premiums-2011"  # its baseline is a file beside it
    assert fvframe.score(toolkit.bill_data(name)).total == fvframe.score(name).total
    assert "not a bill" in refusal(toolkit.bill_data, tomli_w.dumps(LOAN).encode())


def test_the_values_in_force_include_those_that_the_model_works_out():
    spec = fvframe.load(LOAN, set={"program.kind": "guarantee"})
    assert toolkit.values_in_force(spec)["cash_flows"] == LOAN["cash_flows"] | {"guarantee_share": "100%"}
