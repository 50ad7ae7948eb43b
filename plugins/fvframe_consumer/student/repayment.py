"""Rolls balances forward month by month, for many borrowers at once, as if none of them defaulted."""

import attrs
import numpy as np

from fvframe_consumer.student.draws import Integers
from fvframe_consumer.student.payments import RepaymentTerms
from fvframe_consumer.student.plans import Array

# A year's amounts are the rows of one array, so that one call sums them all by group. Twelve months each of principal,
# interest and waivers come first.
_MONTHLY_ROWS = 36
_FORGIVEN, _DISCHARGED, _BALANCE, _ROWS = range(_MONTHLY_ROWS, _MONTHLY_ROWS + 4)
_ROUNDING = 1e-9  # of a balance


@attrs.frozen(eq=False)
class Schedules:
    """These are sums by (group of borrowers, month of repayment), for each dollar of volume."""

    principal: Array
    interest: Array
    waived: Array
    """The interest that a plan does not charge, and the principal that it matches."""
    forgiven: Array
    discharged: Array
    balance: Array
    """Each month has the mean of its year's opening and closing balances."""

    @classmethod
    def from_sums(cls, sums: Array) -> "Schedules":
        """Lay out by month the sums that `repay` has added up."""
        years, _, groups = sums.shape
        monthly = sums[:, :_MONTHLY_ROWS].reshape(years, 3, 12, groups).transpose(1, 3, 0, 2).reshape(3, groups, -1)
        forgiven, discharged = np.zeros((2, groups, 12 * years))
        forgiven[:, 11::12], discharged[:, 11::12] = sums[:, _FORGIVEN].T, sums[:, _DISCHARGED].T
        balance = np.repeat(sums[:, _BALANCE].T, 12, axis=1)
        return cls(monthly[0], monthly[1], monthly[2], forgiven, discharged, balance)


def empty_sums(groups: int, years: int) -> Array:
    """Return the array by (year, row, group) into which `repay` adds its amounts."""
    return np.zeros((years, _ROWS, groups))


@attrs.define
class _Accounts:
    """These are the borrowers who still owe something."""

    index: Integers
    """Each one's place in the repayment terms."""
    surviving: Array
    """The chance of having neither prepaid nor been discharged. It scales all of the borrower's dollars."""
    principal: Array
    unpaid_interest: Array


def repay(
    terms: RepaymentTerms,
    group: Integers,
    sums: Array,
    *,
    discharge_rate: float,
    pause_waives_interest: bool,
) -> Array:
    """Add these borrowers' payments to their groups' sums, and return what each pays by (year, borrower).

    `group` must be sorted.
    """
    paid = np.zeros(terms.payment.shape)
    accounts = _Accounts(
        np.arange(len(group)), np.ones(len(group)), terms.principal.copy(), terms.unpaid_interest.copy()
    )
    for year in range(len(terms.payment)):
        index = accounts.index
        if not index.size:
            break
        opening_balance = accounts.principal + accounts.unpaid_interest
        payment = accounts.surviving * terms.payment[year, index]
        _capitalize(terms, accounts, year)
        amounts = np.zeros((_ROWS, index.size))
        to_principal, to_interest, _ = by_month = amounts[:_MONTHLY_ROWS].reshape(3, 12, -1)
        _pay_for_a_year(terms, accounts, year, payment, pause_waives_interest, by_month)
        amounts[_BALANCE] = (opening_balance + accounts.principal + accounts.unpaid_interest) / 2
        amounts[_FORGIVEN] = _forgive(terms, accounts, year)

        # What level payments leave of a balance is rounding, not debt.
        balance = accounts.principal + accounts.unpaid_interest
        owes = balance > _ROUNDING * opening_balance
        continues = owes & (terms.last_year[index] > year + 1)
        share_discharged = np.where(continues, discharge_rate, owes)
        share_prepaid = (1 - discharge_rate) * continues * _prepayment_rate(terms, accounts, year, payment)
        to_principal[-1] += share_prepaid * accounts.principal
        to_interest[-1] += share_prepaid * accounts.unpaid_interest
        paid[year, index] = by_month[:2].sum(axis=(0, 1))

        amounts[_DISCHARGED] = share_discharged * balance
        groups = group[index]
        starts = np.concatenate([[True], groups[1:] != groups[:-1]]).nonzero()[0]
        sums[year][:, groups[starts]] += np.add.reduceat(amounts, starts, axis=1)

        kept = continues.nonzero()[0]
        share_kept = 1 - discharge_rate - share_prepaid[kept]
        accounts = _Accounts(
            index[kept],
            share_kept * accounts.surviving[kept],
            share_kept * accounts.principal[kept],
            share_kept * accounts.unpaid_interest[kept],
        )
    return paid


def _capitalize(terms: RepaymentTerms, accounts: _Accounts, year: int) -> None:
    """Turn unpaid interest into principal at the start of a year, where the plan does so."""
    if not terms.capitalizes[year].any():
        return
    room = np.maximum(accounts.surviving * terms.principal_limit[accounts.index] - accounts.principal, 0)
    capitalized = np.minimum(accounts.unpaid_interest, room) * terms.capitalizes[year, accounts.index]
    accounts.principal += capitalized
    accounts.unpaid_interest -= capitalized


def _pay_for_a_year(
    terms: RepaymentTerms, accounts: _Accounts, year: int, payment: Array, pause_waives_interest: bool, by_month: Array
) -> None:
    """Make twelve payments, and write the principal paid, the interest paid and the amount waived into `by_month`.

    Each is by (month, borrower). A payment goes to interest first. Unpaid interest earns no interest.
    """
    index, principal, unpaid_interest = accounts.index, accounts.principal, accounts.unpaid_interest
    full_rate, full_waiver = terms.monthly_rate[index], terms.interest_waiver[year, index]
    full_match = np.minimum(accounts.surviving * terms.principal_match[index], payment)
    waives, matches = full_waiver.any(), full_match.any()
    paused_months = terms.paused_months[index] - 12 * year
    longest_pause = paused_months.max()

    zero = np.zeros(index.size)  # NumPy compares with an array twice as fast as with a number.
    for month, (to_principal, to_interest, waived) in enumerate(zip(*by_month, strict=True)):
        rate, due, waiver, match = full_rate, payment, full_waiver, full_match
        if month < longest_pause:
            is_paying = month >= paused_months
            due, waiver, match = due * is_paying, waiver * is_paying, match * is_paying
            if pause_waives_interest:
                rate = rate * is_paying
        interest = principal * rate
        if waives:
            interest -= np.multiply(np.maximum(interest - due, zero), waiver, out=waived)
        unpaid_interest += interest
        unpaid_interest -= np.minimum(due, unpaid_interest, out=to_interest)
        principal -= np.minimum(due - to_interest, principal, out=to_principal)
        if matches:
            matched = np.minimum(np.maximum(match - to_principal, zero), principal)
            principal -= matched
            waived += matched


def _forgive(terms: RepaymentTerms, accounts: _Accounts, year: int) -> Array:
    """Forgive what is due to be forgiven at this year's end, interest first, and return the amounts."""
    most = np.zeros(accounts.index.size)
    for forgiveness in terms.forgiveness:
        is_due = forgiveness.year[accounts.index] == year + 1
        if is_due.any():
            most += is_due * accounts.surviving * forgiveness.cap[accounts.index]
    if not most.any():
        return most
    of_interest = np.minimum(accounts.unpaid_interest, most)
    of_principal = np.minimum(accounts.principal, most - of_interest)
    accounts.unpaid_interest -= of_interest
    accounts.principal -= of_principal
    return np.asarray(of_interest + of_principal)


def _prepayment_rate(terms: RepaymentTerms, accounts: _Accounts, year: int, payment: Array) -> Array:
    """Return the share of each borrower who pays in full at this year's end.

    A borrower is headed for forgiveness, and does not prepay, if this year's payment would not clear the balance
    before then. Under a cap, that holds for the share of the shortfall that would be forgiven.
    """
    index = accounts.index
    rate = terms.prepayment_rate[index] * (terms.paused_months[index] < 12 * (year + 1))
    monthly_rate = np.maximum(terms.monthly_rate[index], 1e-9)
    balance = accounts.principal + accounts.unpaid_interest
    for forgiveness in terms.forgiveness:
        years_left = np.maximum(forgiveness.year[index] - (year + 1), 0)
        discount = np.exp(-12 * years_left * np.log1p(monthly_rate))
        shortfall = balance - payment * (1 - discount) / monthly_rate
        # A payment that is capped at the ten-year amount clears the balance on the very day of forgiveness.
        shortfall *= (shortfall > _ROUNDING * balance) & (years_left > 0)
        cap = accounts.surviving * forgiveness.cap[index] * discount
        rate *= 1 - np.minimum(cap, shortfall) / np.maximum(shortfall, 1e-300)
    return np.asarray(rate)
