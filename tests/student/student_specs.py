"""Small student specs for the tests."""

import fvframe
from fvframe.toolkit import context_of
from fvframe_consumer.student.in_force import in_force
from helpers import spec

VOLUME = 100_000
BASE = {"model": "student", "interest_rate": "5%", "debt": 40_000, "income": 45_000, "borrower_count": 64}
# Every borrower alike: single, straight into repayment, and with an income that never changes.
ALIKE = {
    "borrower_count": 16,
    "years_in_school": 0,
    "grace_months": 0,
    "debt_dispersion": 0,
    "income_dispersion": 0,
    "family_sizes": ["100%"],
    "wage_growth": 0,
    "career_growth": 0,
    "income_shock": 0,
    "no_income_rate": 0,
    "inflation": 0,
}


def student(valuation=None, program=None, discount=None, **settings):
    program = {"sector": "student", "cohort": 2021} | (program or {})
    return spec(program, discount, valuation or {"loss_multiple": 2}, **BASE | settings)


def settings_in_force(spec):
    return in_force(spec.cash_flows, context_of(spec))


def result(*args, seed=0, **settings):
    return fvframe.value(student(*args, **settings), seed=seed)


def one_borrower(debt=40_000, **settings):
    """The cash flows of a program that is one loan."""
    return fvframe.project(student(program={"volume": debt}, debt=debt, **ALIKE | settings)).flows


def paid(flows):
    return (flows.principal + flows.interest)[0]
