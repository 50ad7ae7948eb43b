"""How a score's time grows: with years, with a bill's sections, and with a chain of reforms. All are CPU times."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from processes import usage

import fvframe

COMMANDS = [["run", "latest"], ["score", "latest"], ["score", "latest", "--set", "discount.shift+=1%"]]
CHAINED = "fy2026/agriculture"
LINKS = (5, 15, 45)


def whole_catalog(rounds):
    """Time ten years of the newest catalog against one year's run. Each is a new process."""
    # By turns, so that a busy moment slows them all.
    found = [[usage(["-m", "fvframe", *arguments]) for arguments in COMMANDS] for _ in range(rounds)]
    seconds = [statistics.median(each[index][0] for each in found) for index in range(len(COMMANDS))]
    for index, arguments in enumerate(COMMANDS):
        peak = max(each[index][1] for each in found)
        line = f"fvframe {' '.join(arguments)}"
        print(f"{line:48}{seconds[index]:6.2f} s{seconds[index] / seconds[0]:6.1f} times a run{peak:7.0f} MB")


def seconds_to_score(*targets, **options):
    start = time.process_time()
    answer = fvframe.score(*targets, **options)
    assert not answer.errors and any(answer.total.fcra.budget_authority)
    return time.process_time() - start


def sections(rounds):
    """Time a bill of ten sections against each of them alone. The baseline is read beforehand, and is not timed."""
    ids = [id for id in fvframe.list_programs() if id.startswith(f"{CHAINED}/")]
    specs = {id.partition("/")[2]: fvframe.load(id) for id in ids}
    programs = [id for id, spec in specs.items() if spec.program.in_totals][:10]
    ten = [{"programs": id, "from": 2028, "set": {"cash_flows.upfront_fee": "+=25bp"}} for id in programs]
    cache = {}
    fvframe.score({"section": ten}, cache=cache)
    baseline = {key: kept for key, kept in cache.items() if key[0] == "catalog"}

    def seconds(chosen):
        return seconds_to_score({"section": chosen}, cache=dict(baseline))

    found = [(statistics.mean(seconds([each]) for each in ten), seconds(ten)) for _ in range(rounds)]
    one, together = map(statistics.median, zip(*found, strict=True))
    print(f"{'One section, on average':48}{one:6.2f} s")
    print(f"{'Ten sections on ten programs':48}{together:6.2f} s{together / one:6.1f} times one")


def write_chain(folder, *, dated):
    """Write reforms of a catalog, each on top of the last. The starts of dated ones spread over nine years."""
    below = CHAINED
    for link in range(1, max(LINKS) + 1):
        start = f"[budget]\nstart = {2027 + (link - 1) // 5}\n" if dated else ""
        (folder / f"{link}.toml").write_text(f'extends = "{below}"\n[cash_flows]\nupfront_fee = "+=1bp"\n{start}')
        below = f"{link}.toml"


def chains(rounds):
    """Time ten years of chains of reforms, against the shortest."""
    for dated in (False, True):
        with tempfile.TemporaryDirectory() as name:
            write_chain(folder := Path(name), dated=dated)
            found = [[seconds_to_score(CHAINED, folder / f"{n}.toml") for n in LINKS] for _ in range(rounds)]
        seconds = [statistics.median(each) for each in zip(*found, strict=True)]
        for links, each in zip(LINKS, seconds, strict=True):
            line = f"A chain of {links} {'dated' if dated else 'undated'} reforms"
            print(f"{line:48}{each:6.2f} s{each / seconds[0]:6.1f} times {LINKS[0]} links")


if __name__ == "__main__":
    for benchmark in (sections, chains, whole_catalog):
        benchmark(int(sys.argv[1]) if sys.argv[1:] else 3)
