"""A spec for a schedule's file, and the rate of the loan that most of those files hold."""

from helpers import spec

PROGRAM = {"cohort": 2027, "volume": 1_000_000}
RATE = {"rate": "3%"}


def rate_at(*years):
    return 1 - 0.642 / 1.03 ** years[0] - 0.415 / 1.03 ** years[1]


def schedule(file, kind="direct", valuation=None, **settings):
    return spec(PROGRAM | {"kind": kind}, RATE, valuation, model="schedule", file=file, **settings)


def warned(result):
    return " ".join(warning for warning in result.warnings if "implied premium" not in warning)
