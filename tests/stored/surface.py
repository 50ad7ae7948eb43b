"""What a release offers to programs written against it, as plain data.

`python tests/stored/surface.py FILE`, run with a release installed, writes that release's pin.
"""

import contextlib
import csv
import importlib
import inspect
import io
import json
import shutil
import sys
import tempfile
from pathlib import Path

import attrs
import click

import fvframe
from fvframe.cli import build, main

PLUGINS = ("commercial", "consumer", "housing", "mortgage", "supplement")
PACKAGES = ("fvframe", "fvframe.toolkit", *(f"fvframe_{name}" for name in PLUGINS))
STORED = Path(__file__).parent / "a79b488"
LOAN, POOL, FHA = "examples/table-b1", "examples/gse-2018 --paths 4", "examples/fha-2014 --paths 4"
FEE = "--set cash_flows.upfront_fee=1%"
WITH_CSV = [
    f"run {LOAN} fy2022/education/subsidized fy2022/agriculture/farm-operating examples/tifia-adjusted-rate",
    f"run {POOL}",
    f"run {FHA}",
    f"run {LOAN} broken.toml",
    f"explain {LOAN}",
    f"compare {LOAN} {FEE}",
    f"reestimate {LOAN} {FEE}",
    f"solve {LOAN} --for cash_flows.upfront_fee --target fcra=-5%",
    f"sweep {LOAN} --vary cash_flows.upfront_fee=0%,1% --market-risk",
    "replicate asset-backed",
    "history supplement.xlsx",
    "score examples/new-program",
    "score fy2026 examples/fha-premium-cut --paths 4 --window 2026-2028",
    f"sensitivity {LOAN}",
    "sensitivity examples/new-program",
    "loans portfolio.toml",
    "loans portfolio.toml --by state",
]
JSON_ONLY = [
    "import supplement supplement.xlsx -o imported",
    "calibrate abs abs.csv",
    "calibrate bonds bonds.csv",
    "calibrate pmi pmi.csv --vintage 2027 --ltv 96 --credit-score 700 --scaling 2 --admin-cost 0 --expected-loss 0",
    "calibrate var --house-prices series.csv --unemployment series.csv --ten-year series.csv",
    "calibrate risk-neutral --paths 16",
    f"calibrate oas {FHA} --price 104",
    f"fha breakdown {FHA}",
    "fha reserve",
]


def arguments(function):
    """Each parameter as [name, how it is passed, whether it is required]."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, p.default is p.empty and "VAR" not in p.kind.name] for p in parameters]


def members(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("fvframe")]
    names = {name for base in own for name in (*vars(base), *getattr(base, "__annotations__", ()))}
    found = {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    return {name: arguments(member) if inspect.isroutine(member) else None for name, member in found.items()}


def public_names():
    names = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            found = getattr(package, name)
            names[f"{package.__name__}.{name}"] = {
                "arguments": arguments(found) if inspect.isclass(found) or inspect.isfunction(found) else None,
                "members": members(found) if inspect.isclass(found) else {},
            }
    return names


def returned():
    """The attributes of what the public calls return, by the way to reach them."""
    fee = {"cash_flows.upfront_fee": "1%"}
    answers = {
        "run": fvframe.run(LOAN),
        "explain": fvframe.explain(LOAN),
        "compare": fvframe.compare(LOAN, set=fee),
        "reestimate": fvframe.reestimate(LOAN, set=fee),
        "solve": fvframe.solve(LOAN, "cash_flows.upfront_fee", fcra="-5%"),
        "sweep": fvframe.sweep(LOAN, market_risk=True),
        "replicate": fvframe.replicate("asset-backed"),
        "score": fvframe.score("examples/new-program", set=fee),
        "sensitivity": fvframe.sensitivity("examples/new-program"),
        "loans": fvframe.loans(STORED / "portfolio.toml"),
        "check": fvframe.check(STORED / "portfolio.toml"),
        "project": fvframe.project(LOAN),
    }
    found = {}

    def visit(path, value):
        if isinstance(value, tuple) and value:
            visit(f"{path}[0]", value[0])
        elif attrs.has(type(value)) and path.count(".") < 4:
            found[path] = members(type(value))
            for field in attrs.fields(type(value)):
                if not field.name.startswith("_") and field.name != "result":
                    visit(f"{path}.{field.name}", getattr(value, field.name))

    for name, answer in answers.items():
        visit(name, answer)
    return found


def flags(command, words=()):
    if isinstance(command, click.Group):
        return {
            key: value
            for name, inner in command.commands.items()
            for key, value in flags(inner, (*words, name)).items()
        }
    options = [option for option in command.params if isinstance(option, click.Option)]
    return {" ".join(words): {flag: sorted(getattr(o.type, "choices", ())) for o in options for flag in o.opts}}


def printed(line):
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()) as err:
        main(line.split())
    assert out.buffer.getvalue(), f"{line}: {err.getvalue()}"
    return out.buffer.getvalue().decode()


def keys(value, path=""):
    """Dotted paths. Hashes and labels are keyed by a file or a setting, and are data."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{path}[]")}
    if isinstance(value, dict) and not path.endswith(("run.inputs", ".provenance")):
        return {key for name, item in value.items() for key in {f"{path}.{name}", *keys(item, f"{path}.{name}")}}
    return set()


def outputs():
    sys.path.insert(0, str(Path(__file__).parents[1] / "supplement"))
    from made_up_supplement import saved, tables

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        saved(tables(), "supplement.xlsx")
        for name in ("portfolio.toml", "portfolio.csv"):
            shutil.copy(STORED / name, name)
        Path("broken.toml").write_text("[program]")
        for name in ("abs", "bonds", "pmi"):
            Path(f"{name}.csv").write_text(printed(f"calibrate {name} --example"))
        draws = fvframe.random(0, "series").random((60, 3))
        rows = [
            f"{2000 + q // 4}-{q % 4 * 3 + 1:02}-01,{100 + q + a},{5 + b},{3 + c}" for q, (a, b, c) in enumerate(draws)
        ]
        Path("series.csv").write_text("\n".join(["date,house_prices,unemployment,ten_year", *rows]))
        return {
            "json": {line: sorted(keys(json.loads(printed(f"{line} --format json")))) for line in WITH_CSV + JSON_ONLY},
            "csv": {line: next(csv.reader(io.StringIO(printed(f"{line} --format csv")))) for line in WITH_CSV},
        }


def models_and_methods(plugins):
    return {f"{kind} {name}": cls for kind in ("model", "method") for name, cls in plugins.usable(kind).items()}


def surface():
    plugins = fvframe.load_plugins()
    classes = models_and_methods(plugins)
    return {
        "names": public_names(),
        "returned": returned(),
        "flags": flags(build(plugins)),
        "settings": {name: [field.name for field in attrs.fields(cls)] for name, cls in classes.items()},
        # No package exports these classes, but a program reaches them through `spec.cash_flows` and `spec.valuation`.
        "members": {name: members(cls) for name, cls in classes.items()},
        "ids": {name: fvframe.load(name, plugins=plugins).model for name in fvframe.list_programs()},
        "curves": fvframe.list_curves(),
        **outputs(),
    }


if __name__ == "__main__":
    parts = (
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in found.items())
        + "\n }"
        if isinstance(found, dict)
        else f' "{part}": {json.dumps(found)}'
        for part, found in surface().items()
    )
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(parts) + "\n}\n")
