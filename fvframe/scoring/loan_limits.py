"""What a limit on the size of a loan does to volume. Loan sizes are assumed to follow a gamma distribution."""

import math

from fvframe.basics.errors import InputError
from fvframe.basics.roots import root_between
from fvframe.product.budget import Budget, value_in


def volume_factor(reform: Budget, original: Budget, year: int) -> float:
    """Return the volume under the reform's limit, over that under the program's own."""
    own_limit, limit = original.loan_limit or math.inf, reform.loan_limit or math.inf
    if limit == own_limit:
        return 1.0
    average = reform.average_loan or value_in(reform.average_loans, year, before_first=True)
    if average is None:
        message = "A change of the loan limit needs the program's average loan. Give budget.average_loan."
        raise InputError(message, key="budget.loan_limit", code="no-average-loan")
    mean = _mean_without_limit(average, own_limit, reform)
    return lent_and_borrowers(mean, limit, reform)[0] / lent_and_borrowers(mean, own_limit, reform)[0]


def lent_and_borrowers(mean: float, limit: float, budget: Budget) -> tuple[float, float]:
    """Return the dollars lent to the average applicant, and the share of applicants who borrow.

    `mean` is what applicants would borrow on average with no limit.
    """
    from scipy.special import gammainc

    if limit == math.inf:
        return mean, 1.0
    shape = budget.loan_size_dispersion**-2
    in_scales = limit * shape / mean
    share_above = 1 - float(gammainc(shape, in_scales))
    lent_below = mean * float(gammainc(shape + 1, in_scales))
    lent_at_limit = limit * share_above * (1 - budget.share_leaving)
    return lent_below + lent_at_limit, 1 - share_above * budget.share_leaving


def _mean_without_limit(average: float, own_limit: float, budget: Budget) -> float:
    """The average loan is observed under the program's own limit, which already holds it down."""
    if own_limit == math.inf:
        return average

    def excess(mean: float) -> float:
        lent, borrowers = lent_and_borrowers(mean, own_limit, budget)
        return lent - average * borrowers

    highest = 100 * own_limit
    if excess(highest) <= 0:
        message = f"An average of ${average:,.0f} is too high for the program's own limit of ${own_limit:,.0f}."
        raise InputError(f"{message} Correct one of them.", key="budget.average_loan")
    return root_between(excess, average / 2, highest, 1e-9 * average)
