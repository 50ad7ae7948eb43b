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
# Current law ends Graduate PLUS after two cohorts. The 2026 catalog has all five types in every year.
FIRST_YEARS = {"current-law": 2027, "fy2026": 2026}
TURNS = 5


def import_seconds() -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-c", "import numpy, scipy.optimize"], check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def score_seconds(baseline: str, basis_points: int, cache: dict) -> float:
    year = FIRST_YEARS[baseline]
    section = {
        "programs": [f"education/{name}" for name in TYPES],
        "from": year,
        "set": {"cash_flows.interest_spread": f"+={basis_points}bp"},
    }
    bill = {"bill": {"title": "A higher rate", "baseline": baseline}, "section": [section]}
    start = time.process_time()
    assert not fvframe.score(bill, window=(year, year + 9), cache=cache).errors
    return time.process_time() - start


if __name__ == "__main__":
    for name in FIRST_YEARS:
        kept: dict = {}
        score_seconds(name, 1, kept)
        # The two take turns, so that a busy machine slows both.
        pairs = [(score_seconds(name, turn, kept), import_seconds()) for turn in range(2, 2 + TURNS)]
        score, imports = map(statistics.median, zip(*pairs, strict=True))
        print(
            f"{name}: a changed input takes {score:.2f} s, and the imports {imports:.2f} s: {score / imports:.1f} times"
        )
