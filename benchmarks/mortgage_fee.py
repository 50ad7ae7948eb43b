"""A changed fee for ten cohorts on both bases, in a warm process, against `python -c "import numpy, scipy.optimize"`.

Run `python benchmarks/mortgage_fee.py`; with a number, that many edits are made in place of five. Times are CPU times.
"""

import importlib.util
import resource
import statistics
import sys
import time

import attrs
from processes import usage

import fvframe

PROGRAMS = {
    "The enterprises": "latest/enterprises/single-family-guarantees",
    "FHA": "latest/housing-and-urban-development/fha-single-family",
}


def seconds_for_ten_cohorts(program, fee, kernel, plugins):
    start = time.process_time()
    spec = fvframe.load(program, set={"cash_flows.annual_fee": fee, "cash_flows.kernel": kernel}, plugins=plugins)
    for ahead in range(1, 11):
        later = attrs.evolve(
            spec,
            program=attrs.evolve(spec.program, cohort=spec.program.cohort + ahead),
            discount=attrs.evolve(spec.discount, years_ahead=ahead),
        )
        later.valuation.value(fvframe.project(later))
    return time.process_time() - start


if __name__ == "__main__":
    edits, plugins = int(sys.argv[1]) if sys.argv[1:] else 5, fvframe.load_plugins()
    yardstick = statistics.median(usage(["-c", "import numpy, scipy.optimize"])[0] for _ in range(5))
    for kernel in ("auto", "numba") if importlib.util.find_spec("numba") else ("auto",):
        for name, program in PROGRAMS.items():
            first, *warm = (
                seconds_for_ten_cohorts(program, f"{40 + edit / 10} bp", kernel, plugins) for edit in range(1 + edits)
            )
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            ratios = f"{first / yardstick:.2f} at first, then {statistics.median(warm) / yardstick:.2f}"
            print(f"{name}, kernel {kernel}: {ratios} times the import; {peak:.0f} MB at most")
