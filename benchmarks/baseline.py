"""Ten years of current law against one year's run of a catalog. Each is a new process, timed by its CPU time."""

import statistics
import sys

from processes import usage

COMMANDS = [["run", "latest"], ["score", "current-law"], ["score", "bills/enterprises-keep-fee-2024"]]
MOST_TIMES, MOST_MEGABYTES = 8, 1000


if __name__ == "__main__":
    # The commands take turns, so that a busy moment slows them all.
    count = int(sys.argv[1]) if sys.argv[1:] else 3
    rounds = [[usage(["-m", "fvframe", *arguments]) for arguments in COMMANDS] for _ in range(count)]
    seconds = [statistics.median(each[index][0] for each in rounds) for index in range(len(COMMANDS))]
    peaks = [max(each[index][1] for each in rounds) for index in range(len(COMMANDS))]
    for arguments, taken, peak in zip(COMMANDS, seconds, peaks, strict=True):
        line = f"fvframe {' '.join(arguments)}"
        print(f"{line:48}{taken:6.2f} s{taken / seconds[0]:6.1f} times a run{peak:7.0f} MB")
    is_met = seconds[1] <= MOST_TIMES * seconds[0] and peaks[1] < MOST_MEGABYTES
    print(f"The limit of {MOST_TIMES} times a run, in under {MOST_MEGABYTES:,} MB, is {'met' if is_met else 'missed'}.")
