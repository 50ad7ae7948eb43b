"""The command line, and the JSON that users depend on."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import fvframe
from helpers import spec

posix = pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")


def test_json_has_the_contracts_keys(cli):
    results = json.loads(cli("run", "examples/table-b1", "--format", "json").out)
    (program,) = results["programs"]
    assert results["format"] == 1 and results["errors"] == []
    assert {"fvframe", "plugins", "seed", "paths", "inputs"} <= results["run"].keys()
    assert {"id", "name", "agency", "kind", "sector", "cohort", "volume", "in_totals", "warnings"} <= program.keys()
    assert {"cost", "rate", "components", "anchored", "modeled_rate", "details"} <= program["fcra"].keys()
    assert program["fcra"]["components"].keys() == {"defaults", "interest", "fees", "other"}
    assert {"cost", "rate", "method", "implied_premium", "details"} <= program["fair_value"].keys()
    assert results["totals"] == [
        {"cohort": 2022, "volume": 1e5, "fcra": program["fcra"]["cost"], "fair_value": program["fair_value"]["cost"]}
    ]


def test_a_broken_spec_is_named_and_the_rest_run(cli):
    spec().save("mine/a/good.toml")
    spec(program={"cohort": 2023}).save("mine/later.toml")
    spec(program={"in_totals": False}).save("mine/twice.toml")
    Path("mine/bad.toml").write_text("[program")
    done = cli("run", "mine", "--format", "json")
    results = json.loads(done.out)
    assert done.status == 1 and "bad.toml" in done.err
    assert [program["id"] for program in results["programs"]] == ["a/good", "later", "twice"]
    assert [(total["cohort"], total["volume"]) for total in results["totals"]] == [(2022, 1e5), (2023, 1e5)]
    assert results["errors"][0].keys() == {"file", "key", "message", "code", "severity", "program"}
    assert "incomplete" in cli("run", "mine").out


@pytest.mark.parametrize(
    "call",
    [
        "run nowhere",
        "run --format pdf",
        "run --set maturity=3",
        "run --set cash_flows.maturity",
        "run --paths 2000000",
        "run --jobs 0",
        "run --seed -1",
        "run -o results.toml",
        "run --format csv -o results.xlsx",
        "sweep --vary discount.rate=1% --vary discount.rate=2%",
        "explain fy2022",
        "compare examples/table-b1",
        "sweep examples/table-b1",
        "solve examples/table-b1 --for cash_flows.upfront_fee --target omb=0%",
        "solve examples/table-b1 --for cash_flows.upfrnt_fee --target fcra=0%",
        "replicate nothing-of-this-name",
    ],
)
def test_a_wrong_call_exits_with_2(cli, call):
    done = cli(*call.split())
    assert (done.status, done.out) == (2, "") and done.err


@pytest.mark.parametrize("kind", ["direct", "guarantee"])
@pytest.mark.parametrize("sector", ["housing", "student", "consumer", "commercial"])
def test_a_new_spec_runs_and_is_not_overwritten(cli, kind, sector):
    assert cli("new", "mine.toml", "--kind", kind, "--sector", sector).status == 0
    assert cli("run", "mine.toml").status == 0
    assert cli("new", "mine.toml").status == 1


def test_a_reform_run_beside_its_base_is_told_apart(cli):
    spec().save("base.toml")
    Path("reform.toml").write_text('extends = "base.toml"')
    out = cli("run", ".").out
    assert "Loan (base)" in out and "Loan (reform)" in out and "both are in the total" in out


def test_list_and_plugins(cli):
    assert "examples/table-b1  Table B-1" in cli("list").out
    assert "Loan Guarantees to Israel: OMB gives a volume" in cli("list", "fy2022").out
    assert "corporate-rating" in cli("plugins").out


@pytest.mark.parametrize("name", ["=1+1", "<b>x</b>", "[red]", "@SUM(A1)", "-2+3"])
def test_text_stays_text(cli, name):
    spec(program={"name": name}).save("loan.toml")
    for command in (["run"], ["explain"], ["compare", "--set", "cash_flows.maturity=5"]):
        assert name in cli(*command, "loan.toml").out
    (row,) = csv.DictReader(io.StringIO(cli("run", "loan.toml", "--format", "csv").out))
    assert row["name"] == ("'" if name[0] in "=@-" else "") + name
    assert float(row["fcra_cost"]) < 0


def test_a_name_cannot_drive_the_terminal(cli):
    spec(program={"name": "\x1b[2Ja\nb"}).save("loan.toml")
    assert "\x1b" not in cli("run", "loan.toml").out


def test_output_is_whole_or_absent(cli, monkeypatch):
    spec().save("loan.toml")
    Path("old.json").write_text("earlier")
    assert cli("run", "loan.toml", "--set", "cash_flows.maturity=0", "-o", "old.json").status == 1
    assert cli("run", "loan.toml", "--format", "json", "-o", "loan.toml").status == 2

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    assert cli("run", "loan.toml", "-o", "old.json").status == 130
    assert sorted(path.name for path in Path().iterdir()) == ["loan.toml", "old.json"]
    assert Path("old.json").read_text() == "earlier" and not fvframe.check("loan.toml")


def started(*args, **options):
    command = [sys.executable, "-m", "fvframe", *args]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def test_a_closed_pipe_is_quiet():
    with started("schema") as process:
        process.stdout.close()
        assert process.stderr.read() == ""


@posix
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_is_quiet(tmp_path, jobs):
    long = ["examples/tifia", "--vary", "cash_flows.interest_rate=1%:9%:0.0001%", "--jobs", jobs, "-o", "out.csv"]
    # A shell ignores Ctrl-C in its background jobs, and their children inherit that.
    options = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with started("sweep", *long, cwd=tmp_path, **options) as process:
        assert process.stderr.readline().startswith("Sweeping: ")
        time.sleep(0.2)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does: to the workers too
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out, err.strip(), list(tmp_path.iterdir())) == (130, "", "", [])


@posix
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_no_worker_outlives_its_parent(how):
    work = """
import time
from fvframe.running.parallel import workers
with workers(2) as started:
    for _ in started.map(time.sleep, [0, 100, 100]):
        print(flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", work], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(getattr(signal, how))
        _, err = process.communicate(timeout=60)  # a worker that lived on would hold these pipes open
    assert how == "SIGKILL" or (process.returncode, err) == (143, b"")
