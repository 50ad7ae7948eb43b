"""A table of loans under `terms`. Each loan is projected on its own terms, many at a time, and they are added up."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from fvframe.basics import limits
from fvframe.basics.errors import InputError
from fvframe.basics.messages import Message, kind_of, note
from fvframe.basics.settings import fields_of, rivals
from fvframe.market.curves import Array, Curve
from fvframe.models.loan_flows import LoanFlows, Rows
from fvframe.models.loan_table import LoanTable, read_loan_table
from fvframe.models.loan_terms import LoanTerms
from fvframe.models.loss_layers import Cover
from fvframe.models.projection import Line, Projection, due_and_missed, loan_flows, project_terms
from fvframe.models.term_checks import check_terms
from fvframe.product.cashflows import CashFlows
from fvframe.product.context import Context

T = TypeVar("T")
_CELLS = 60_000  # loans times periods in a block: its arrays then stay in the processor's cache
# Each line's place among OMB's components, and its sign as a cost.
_COMPONENTS = {
    **{"defaults": ("defaults", 1), "claims": ("defaults", 1), "recoveries": ("defaults", -1)},
    **{"disbursement": ("interest", 1), "principal": ("interest", -1), "interest": ("interest", -1)},
    **{"fees": ("fees", -1), "other": ("other", 1)},
}


@attrs.frozen(eq=False)
class _Group:
    """These loans differ only in numbers, so that one projection can take many of them."""

    rows: Rows
    settings: Mapping[str, Any]
    numbers: Mapping[str, Array]
    """Whole columns of the table."""

    def terms(self, spec: LoanTerms, rows: Rows) -> LoanTerms:
        """Return the terms of these loans, with a column for each setting in which they differ."""
        columns: dict[str, Any] = {}
        for name, column in self.numbers.items():
            values = column[rows]
            columns[name] = values[:, None] if (values != values[0]).any() else values[0].item()
        return attrs.evolve(spec, loans=None, columns=None, **self.settings, **columns)

    def blocks(self, spec: LoanTerms, rows: Rows, vintages: int) -> Iterator[Rows]:
        """Yield loans of like length together, so that few periods are projected after a loan's end."""
        left = np.broadcast_to(np.ravel(self.terms(spec, rows).timeline().left), len(rows))
        order = np.argsort(-left, kind="stable")
        start = 0
        while start < len(rows):
            size = max(_CELLS // int(left[order[start]] * vintages), 1)
            yield rows[order[start : start + size]]
            start += size


@attrs.frozen(eq=False)
class LoanValues:
    """This holds the values of each loan of a table, in the order of its rows."""

    volumes: Array
    """Balances, scaled to the program's volume."""
    components: Mapping[str, Array]
    """OMB's four parts of the FCRA cost, in dollars."""
    defaulted: Array
    """At least the largest share of any period's payment that is missed."""
    _spec: LoanTerms
    _groups: tuple[_Group, ...]
    _shares: tuple[float, ...]

    @property
    def cost(self) -> Array:
        """This is each loan's FCRA cost, in dollars."""
        return np.asarray(sum(self.components.values()))

    def flows(self, context: Context) -> Iterator[tuple[Rows, CashFlows]]:
        """Project the loans again in blocks, to spare memory, with one dollar of each loan on a path of its own."""
        for rows, _, projection in self._again(project_terms, context, np.ones(len(self.volumes), dtype=bool)):
            yield rows, projection.flows(1.0, {})

    def payments(self, context: Context, chosen: NDArray[np.bool_]) -> Iterator[tuple[Rows, Array, Array, Array]]:
        """Yield the chosen loans in blocks, with what is due, what is missed, and their discount factors."""
        for rows, terms, (due, missed) in self._again(due_and_missed, context, chosen):
            yield rows, due, missed, _factors(context.curve, due.shape[-1], terms.payments_per_year, self._shares)

    def _again(
        self, work: Callable[[LoanTerms, Context, tuple[float, ...]], T], context: Context, chosen: NDArray[np.bool_]
    ) -> Iterator[tuple[Rows, LoanTerms, T]]:
        quiet = attrs.evolve(context, warn=lambda _: None)
        for group in self._groups:
            if (rows := group.rows[chosen[group.rows]]).size:
                for block in group.blocks(self._spec, rows, len(self._shares)):
                    terms = group.terms(self._spec, block)
                    yield block, terms, work(terms, quiet, self._shares)


def project_table(spec: LoanTerms, context: Context) -> LoanFlows:
    """Project each loan of the spec's table, and add them up."""
    assert spec.loans
    loans = read_loan_table(spec, context.program.kind)
    for warning in (*loans.warnings, *_warnings_about_spec(spec, loans, context.program.volume)):
        context.warn(warning)
    context = attrs.evolve(context, warn=_once_of_each_kind(context.warn))
    groups = tuple(_groups(spec, loans))
    terms = [
        _or_faulty_loan(functools.partial(_checked_terms, group, spec, context), group.rows, loans) for group in groups
    ]
    shares = min((each.disbursement_shares() for each in terms), key=len)
    sums = _Sums(
        loans.balances * (context.program.volume / loans.balances.sum()), _common_frequency(terms, loans), context
    )
    for group in groups:
        for block in group.blocks(spec, group.rows, len(shares)):
            sums.add(block, _or_faulty_loan(functools.partial(_project, group, spec, context, shares), block, loans))
    details = {
        "loans": {
            "count": len(sums.volumes),
            "balance": loans.balances.sum(),
            "columns": ["balance", *loans.numbers, *loans.choices],
        },
        "interest_rate": np.average(sums.first_rates, weights=sums.volumes),
    }
    flows = loan_flows(
        sums.lender,
        sums.guarantee,
        sums.cover if sums.is_described else None,
        1 - np.average(1 - sums.cover.share, weights=sums.volumes),
        periods_per_year=sums.per_year,
        disbursement_shares=shares,
        details=details,
    )
    return attrs.evolve(flows, by_loan=LoanValues(sums.volumes, sums.components, sums.defaulted, spec, groups, shares))


def _checked_terms(group: _Group, spec: LoanTerms, context: Context, rows: Rows) -> LoanTerms:
    terms = group.terms(spec, rows)
    check_terms(terms, context)
    return terms


def _project(group: _Group, spec: LoanTerms, context: Context, shares: tuple[float, ...], rows: Rows) -> Projection:
    return project_terms(group.terms(spec, rows), context, shares)


def _or_faulty_loan(work: Callable[[Rows], T], rows: Rows, loans: LoanTable) -> T:
    """Do the work. If it fails, halve the rows to find a loan that causes the fault, and report it there."""
    try:
        return work(rows)
    except InputError as error:
        if len(rows) == 1:
            raise InputError(loans.fault(int(rows[0]), fault) for fault in error.faults) from None
        for half in np.array_split(rows, 2):
            _or_faulty_loan(work, half, loans)
        raise


def _once_of_each_kind(warn: Callable[[str], None]) -> Callable[[str], None]:
    """Pass on only the first warning of each kind, because every block of loans would repeat it."""
    seen = set()

    def first_only(message: str) -> None:
        if (kind := kind_of(message)) not in seen:
            seen.add(kind)
            warn(message)

    return first_only


def _groups(spec: LoanTerms, loans: LoanTable) -> Iterator[_Group]:
    """A cell replaces the spec's value and its rivals, as `--set` does. A blank one leaves them."""
    numbers, choices = dict(loans.numbers), dict(loans.choices)
    if (per_year := numbers.pop("payments_per_year", None)) is not None:
        choices["payments_per_year"] = (tuple(range(limits.PERIODS_PER_YEAR + 1)), per_year)
    for name, values in numbers.items():
        if getattr(spec, name) is not None and not rivals(type(spec), name):
            numbers[name] = np.where(np.isnan(values), getattr(spec, name), values)
    kinds = np.zeros(len(loans.balances), dtype=np.int64)
    for values in numbers.values():
        kinds = 2 * kinds + np.isnan(values)
    for options, indexes in choices.values():
        kinds = (len(options) + 1) * kinds + np.nan_to_num(indexes + 1).astype(np.int64)
    order = np.argsort(kinds, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        first = int(rows[0])
        given = {name: values for name, values in numbers.items() if not np.isnan(values[first])}
        settings = {name: options[int(at[first])] for name, (options, at) in choices.items() if not np.isnan(at[first])}
        for name in given:
            for rival in rivals(type(spec), name):
                if rival in given:
                    message = f"Cannot be given with {rival}. Leave one blank."
                    raise InputError([loans.table.fault(first, name, message, "rival-keys")])
                settings[rival] = None
        yield _Group(rows, settings, given)


def _warnings_about_spec(spec: LoanTerms, loans: LoanTable, volume: float) -> Iterator[str]:
    file, total = loans.table.path.name, loans.balances.sum()
    if abs(total / volume - 1) > 0.005:
        text = (
            f"The loans of {file} total ${total:,.0f}. Costs in dollars are scaled to program.volume, ${volume:,.0f}."
        )
        yield Message(f"{text} Subsidy rates do not depend on it.", "balances-differ-from-volume", key=file)
    in_months = loans.table._scales.get("maturity", 1) < 1
    if in_months and spec.payments_per_year == 1 and "payments_per_year" not in loans.numbers:
        text = f"{file}: Terms are in months, and payments are yearly. For monthly ones, set payments_per_year = 12."
        yield note(text, "yearly-payments", key=file)
    filled = {name: ~np.isnan(values) for name, values in loans.numbers.items()}
    filled |= {name: ~np.isnan(indexes) for name, (_, indexes) in loans.choices.items()}
    blanks = []
    for name, field in fields_of(type(spec)).items():
        keys = (name, *rivals(type(spec), name))
        if not (columns := [key for key in keys if key in filled]):
            continue
        lacking, own = int((~np.any([filled[key] for key in columns], axis=0)).sum()), " or ".join(columns)
        value = getattr(spec, name)
        if value != field.default or type(value) is not type(field.default):
            key = f"cash_flows.{name}"
            if lacking:
                text = f"The spec's {name} is used only for the loans of {file} with no {own}"
                yield note(f"{text}: {lacking:,} of {len(loans.balances):,}.", "spec-fills-blanks", key=key)
            else:
                text = f"The spec's {name} is not used: every loan of {file} has its own {own}."
                yield Message(text, "table-overrides-spec", key=key)
        elif lacking and name == columns[0] and all(getattr(spec, key) is None for key in keys[1:]):
            blanks.append(f"{own} ({lacking:,})")
    if blanks:
        text = f"{file}: Where the spec has no value either, blank cells take the default: {', '.join(blanks)}."
        yield note(text, "default-fills-blanks", key=file)


def _common_frequency(groups: list[LoanTerms], loans: LoanTable) -> int:
    """Return the fewest periods a year that hold every loan's payments."""
    frequencies = sorted({terms.payments_per_year for terms in groups})
    if (per_year := math.lcm(*frequencies)) > limits.PERIODS_PER_YEAR:
        message = f"Loans with {' and '.join(map(str, frequencies))} payments a year share no calendar."
        raise InputError(f"{message} Split the table.", key="payments_per_year", file=loans.table.path)
    return per_year


class _Sums:
    """This gathers the table's lines and each loan's present values, block by block."""

    def __init__(self, volumes: Array, per_year: int, context: Context):
        self.volumes, self.per_year, self._curve = volumes, per_year, context.curve
        self.lender: dict[str, Array] = {}
        self.guarantee: dict[str, Array] = {}
        self.components = {name: np.zeros(len(volumes)) for name, _ in _COMPONENTS.values()}
        self.defaulted, self.first_rates = np.zeros((2, len(volumes)))
        self.cover, self.is_described = Cover.whole(len(volumes)), False

    def add(self, rows: Rows, projection: Projection) -> None:
        """Add a block of loans."""
        volumes, step = self.volumes[rows], self.per_year // projection.per_year
        for sums, lines in ((self.lender, projection.lender), (self.guarantee, projection.guarantee or {})):
            for name, line in lines.items():
                sums[name] = _plus(sums.get(name, np.zeros(1)), line, volumes, step)
        ours = projection.guarantee or projection.lender
        longest = max(line.later.shape[-1] for line in ours.values())
        factors = _factors(self._curve, longest, projection.per_year, projection.shares)
        for name, line in ours.items():
            component, sign = _COMPONENTS[name]
            value = np.einsum("lt,t->l", line.later, factors[: line.later.shape[-1]]) + np.ravel(line.today)
            self.components[component][rows] += sign * volumes * value
        survival = projection.survival[..., -1]
        self.defaulted[rows] = 1 - (survival.min(axis=0) if survival.ndim > 1 else survival)
        rates = projection.rates[..., 0]
        self.first_rates[rows] = np.average(rates, axis=0, weights=projection.shares) if len(rates) > 1 else rates[0]
        if projection.cover:
            self.is_described = True
            for name, values in attrs.asdict(projection.cover).items():
                getattr(self.cover, name)[rows] = values


def _factors(curve: Curve, periods: int, per_year: int, shares: tuple[float, ...]) -> Array:
    """Return Treasury's discount factors from period 1."""
    timing = CashFlows(other=np.zeros(periods + 1), periods_per_year=per_year, disbursement_shares=shares)
    return np.asarray(timing.factors(curve)[0, 1:])


def _plus(total: Array, line: Line, volumes: Array, step: int) -> Array:
    """`step` is the number of the table's periods in one of the line's."""
    end = step * line.later.shape[-1] + 1
    total = np.concatenate([total, np.zeros(max(end - len(total), 0))])
    total[0] += (volumes * np.ravel(line.today)).sum()
    total[step:end:step] += np.einsum(
        "l,lt->t", volumes if len(line.later) > 1 else volumes.sum(keepdims=True), line.later
    )
    return total
