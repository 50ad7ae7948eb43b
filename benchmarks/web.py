"""A warm `fvframe serve` answering a changed input, against a process that only imports NumPy and SciPy's optimizers.

With `memory`, it makes a thousand edits instead, and prints the server's memory as they go. It needs psutil.
"""

import itertools
import json
import statistics
import subprocess
import sys
import time
import urllib.request

import psutil
from processes import usage

FLOOR = ["-c", "import numpy, scipy.optimize"]
STUDENT_LOANS = ["subsidized", "unsubsidized-undergraduate", "unsubsidized-graduate", "plus-graduate", "plus-parent"]
EDITS = {
    "FHA's annual premium": (["housing-and-urban-development/fha-single-family"], "annual_fee"),
    "The enterprises' annual fee": (["enterprises/single-family-guarantees"], "annual_fee"),
    "VA's funding fee": (["veterans-affairs/home-loan-guarantees"], "upfront_fee"),
    "Five student loans' origination fee": ([f"education/{name}" for name in STUDENT_LOANS], "upfront_fee"),
    "Five student loans' interest rate": ([f"education/{name}" for name in STUDENT_LOANS], "interest_spread"),
}
ROUNDS = 7
new_amounts = (f"+={1 + n / 100:.2f}bp" for n in itertools.count())


def edit(address, programs, setting, **dates):
    """Ask for the estimate of a change that the server has not seen, as the page does."""
    section = {"programs": programs, "set": {f"cash_flows.{setting}": next(new_amounts)}, **dates}
    body = json.dumps({"bill": {"bill": {}, "section": [section]}}).encode()
    request = urllib.request.Request(f"{address}api/score", body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        reply = json.loads(response.readlines()[-1])
    assert "answer" in reply, reply


def time_edits(address, server):
    def floor():
        start = time.perf_counter()
        return usage(FLOOR)[0], time.perf_counter() - start

    def timed(change):
        used, start = sum(server.cpu_times()[:2]), time.perf_counter()
        edit(address, *change)
        return sum(server.cpu_times()[:2]) - used, time.perf_counter() - start

    for change in EDITS.values():
        edit(address, *change)
    # By turns, so that a busy moment slows them all.
    rounds = [[floor(), *map(timed, EDITS.values())] for _ in range(ROUNDS)]
    medians = [[statistics.median(each) for each in zip(*column, strict=True)] for column in zip(*rounds, strict=True)]
    for name, (cpu, wall) in zip(["The import", *EDITS], medians, strict=True):
        print(f"{name:38}CPU {cpu:5.2f} s {cpu / medians[0][0]:4.1f} times", end="")
        print(f"    wall {wall:5.2f} s {wall / medians[0][1]:4.1f} times")


def watch_memory(address, server):
    """Most edits reach one cohort. That is the hardest case, as each leaves a whole result in the cache."""
    for count, change in zip(range(1, 1001), itertools.cycle(EDITS.values()), strict=False):
        edit(address, *change, **({} if count % 21 == 0 else {"through": 2027}))
        if count % 100 == 0:
            print(f"After {count:5,} edits{server.memory_info().rss / 2**20:6.0f} MB", flush=True)


if __name__ == "__main__":
    command = [sys.executable, "-m", "fvframe", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as child:
        try:
            measure = watch_memory if sys.argv[1:] == ["memory"] else time_edits
            measure(child.stdout.readline().strip(), psutil.Process(child.pid))
        finally:
            child.terminate()
