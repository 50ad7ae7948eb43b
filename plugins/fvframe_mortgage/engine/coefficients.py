"""Coefficient tables: the terms of the default, prepayment and severity equations."""

from typing import Literal, get_args

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fvframe import InputError, setting
from fvframe.toolkit import check_rising
from fvframe_mortgage.arrays import Array

LoanVariable = Literal[
    "constant",
    "cohort",
    "ltv",
    "credit_score",
    "dti",
    "loan_size",
    "note_rate",
    "sato",
    "refinance",
    "cash_out",
    "streamline",
    "first_time_buyer",
    "owner_occupied",
    "manufactured",
    "outside_downpayment",
    "insured",
    "mi_share",
]
PathVariable = Literal["age", "quarter", "unemployment", "unemployment_change", "hpa", "hpr"]
JointVariable = Literal["current_ltv", "rate_gap", "burnout", "negative_equity", "refinance_savings"]
"""Those that depend on both the loan and the path."""

EQUATIONS = ("default", "prepayment", "severity")
_MOST_PIECES = 200


@attrs.frozen
class Term:
    """A term is a linear function, a spline or a set of categories in one variable."""

    variable: Literal[LoanVariable, PathVariable, JointVariable] = setting("What the term is a function of.")
    coefficient: float | None = setting("A linear term.", default=None, one_of="form")
    mean_of: tuple[float, ...] = setting("A linear term with the mean of these.", default=(), one_of="form")
    slopes: tuple[float, ...] = setting("A spline: the slope from each knot on.", default=(), one_of="form")
    knots: tuple[float, ...] = setting("Where each slope starts. The spline is zero below the first.", default=())
    levels: tuple[float, ...] = setting("Categories: one more than there are edges.", default=(), one_of="form")
    edges: tuple[float, ...] = setting("The bounds between categories.", default=())
    closed: Literal["right", "left"] = setting("The end of a category that includes its edge.", default="right")
    missing: float | None = setting("The whole term, for a loan that lacks the variable.", default=None)

    def __attrs_post_init__(self) -> None:
        if self.coefficient is None and not (self.mean_of or self.slopes or self.levels):
            raise InputError("Give `coefficient`, or `knots` and `slopes`, or `edges` and `levels`.")
        if len(self.knots) != len(self.slopes):
            raise InputError(f"Give one slope for each of the {len(self.knots)} knots.", key="slopes")
        if (self.edges or self.levels) and len(self.levels) != len(self.edges) + 1:
            raise InputError(f"Give {len(self.edges) + 1} levels: one more than there are edges.", key="levels")
        for key, bounds in (("knots", self.knots), ("edges", self.edges)):
            if len(bounds) > _MOST_PIECES:
                raise InputError(f"The list is over the limit of {_MOST_PIECES}. Merge some pieces.", key=key)
            check_rising(bounds, key)
        if self.missing is not None and self.variable not in get_args(LoanVariable):
            raise InputError(f"{self.variable} is never missing. Remove this key.", key="missing")
        if self.variable == "negative_equity" and not self.levels:
            raise InputError("negative_equity enters only by category. Give `edges` and `levels`.")

    @property
    def linear(self) -> float:
        """This is the coefficient of a linear term, or 0 for a term of another form."""
        return float(np.mean(self.mean_of)) if self.mean_of else self.coefficient or 0.0

    def __call__(self, values: ArrayLike) -> Array:
        x = np.asarray(values, dtype=np.float64)
        if self.levels:
            side: Literal["left", "right"] = "left" if self.closed == "right" else "right"
            return np.asarray(np.array(self.levels)[np.searchsorted(self.edges, x, side=side)])
        if self.slopes:
            segments = zip(self.slopes, self.knots, (*self.knots[1:], np.inf), strict=True)
            return np.asarray(sum(slope * (np.clip(x, low, high) - low) for slope, low, high in segments))
        return self.linear * x


@attrs.frozen
class Equations:
    """These equations give the log-odds of default and of prepayment in a quarter, and the loss given default."""

    default: tuple[Term, ...] = ()
    prepayment: tuple[Term, ...] = ()
    severity: tuple[Term, ...] = ()
    assumed: dict[str, float] | None = setting("By variable, the value of a loan that lacks it.", default=None)

    def __attrs_post_init__(self) -> None:
        if unknown := sorted((self.assumed or {}).keys() - set(get_args(LoanVariable))):
            known = ", ".join(get_args(LoanVariable))
            raise InputError(f'"{unknown[0]}" is not a variable of a loan. Choose from: {known}.', key="assumed")

    @property
    def each(self) -> tuple[tuple[Term, ...], ...]:
        """These are the terms of the three equations, in the order of `EQUATIONS`."""
        return self.default, self.prepayment, self.severity

    def of_loans(self, term: Term, values: Array) -> Array:
        """Evaluate a term in one of the loans' own variables, where NaN is a missing value."""
        absent = np.isnan(values)
        if not absent.any():
            return term(values)
        stand_in = term.missing if term.missing is not None else term((self.assumed or {})[term.variable])
        return np.where(absent, stand_in, term(values))


@attrs.frozen
class Coefficients:
    """This is a coefficient file. A loan gets the terms of `all`, and those of its purpose."""

    source: str
    vintage: int
    severity_intercept: float = setting("Added to every loan's severity.", default=0.0, minimum=-1, maximum=1)
    all: Equations = Equations()
    purchase: Equations = Equations()
    refinance: Equations = Equations()

    def __attrs_post_init__(self) -> None:
        for purpose in ("purchase", "refinance"):
            for name in EQUATIONS:
                if not getattr(self.all, name) and not getattr(getattr(self, purpose), name):
                    raise InputError(f"No {name} terms for {purpose} loans. Add them to [all] or [{purpose}].")

    @property
    def terms(self) -> list[Term]:
        """These are all the terms in the file."""
        return [term for part in (self.all, self.purchase, self.refinance) for terms in part.each for term in terms]

    def uses(self, variable: str) -> bool:
        """Say whether any equation has a term in this variable."""
        return any(term.variable == variable for term in self.terms)

    def with_prepayment_odds_times(self, scale: float) -> "Coefficients":
        """Return the coefficients with every loan's odds of prepayment multiplied by `scale`."""
        terms = (*self.all.prepayment, Term(variable="constant", coefficient=float(np.log(scale))))
        return attrs.evolve(self, all=attrs.evolve(self.all, prepayment=terms))

    def equations(self, refinance: bool) -> Equations:
        """Return the equations of refinances, or of purchases."""
        own = self.refinance if refinance else self.purchase
        default, prepayment, severity = (a + b for a, b in zip(self.all.each, own.each, strict=True))
        severity += (Term(variable="constant", coefficient=self.severity_intercept),)
        return Equations(default, prepayment, severity, assumed=(self.all.assumed or {}) | (own.assumed or {}))
