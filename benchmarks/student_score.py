"""Ten cohorts of the five types of student loan on both bases, in a warm process, against importing NumPy and SciPy.

Run `python benchmarks/student_score.py`. Each turn changes the interest rate, so every cohort is projected again.
"""

import resource
import statistics
import subprocess
import sys
import time

import fvframe

TYPES = ("subsidized", "unsubsidized-undergraduate", "unsubsidized-graduate", "plus-graduate", "plus-parent")
TURNS = 5


def import_seconds() -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-c", "import numpy, scipy.optimize"], check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def score_seconds(turn: int, cache: dict) -> float:
    # The 2026 catalog has all five types in every year, where current law ends Graduate PLUS.
    section = {
        "programs": [f"education/{name}" for name in TYPES],
        "set": {"cash_flows.interest_spread": f"+={turn}bp"},
    }
    start = time.process_time()
    score = fvframe.score(
        {"bill": {"title": "A higher rate", "baseline": "fy2026"}, "section": [section | {"from": 2026}]},
        window=(2026, 2035),
        cache=cache,
    )
    assert not score.errors
    return time.process_time() - start


if __name__ == "__main__":
    kept: dict = {}
    score_seconds(1, kept)
    # The two take turns, so that a busy machine slows both.
    pairs = [(score_seconds(turn, kept), import_seconds()) for turn in range(2, 2 + TURNS)]
    score, imports = map(statistics.median, zip(*pairs, strict=True))
    print(f"A changed input takes {score:.2f} s, and the imports {imports:.2f} s: {score / imports:.1f} times as long")
