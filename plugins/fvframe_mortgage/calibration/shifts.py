"""Equation 5 of the housing-finance paper: the shifts that price the notes, and best fit the insurers' premiums."""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message
from fvframe.toolkit import context_of, save_parameters
from fvframe_mortgage.arrays import QUARTERS, Array
from fvframe_mortgage.engine import factoring, numpy_kernel
from fvframe_mortgage.engine.performance import BLOCK, by_purpose, chosen_kernel
from fvframe_mortgage.gse.model import GseModel, Inputs
from fvframe_mortgage.macro.var import SHIFT_NAMES, Shocks
from fvframe_mortgage.risk_neutral import read_shifts
from fvframe_mortgage.targets import Target

MOST_BINS = 2_000
# The paper has α₁, α₂ ≤ 0. Each lower end takes a fifth or more off house prices in two years.
_INITIAL, _PERSISTENT = (-0.04, 0.0), (-0.02, 0.0)
_AT_PAR = 1e-4
_SIGNIFICANCE = 0.05
_EVALUATIONS = 50
"""About as many as a search takes."""


@attrs.frozen(eq=False)
class _Obligation:
    model: GseModel
    context: fvframe.Context
    inputs: Inputs
    shocks: Shocks

    @classmethod
    def of(
        cls, spec: fvframe.Spec, table: str, shocks: Shocks, seed: int, paths: int | None, warn: Callable[[str], None]
    ) -> Any:
        """Read a spec of notes or of insurance, and draw its paths once."""
        model, file = spec.cash_flows, spec.files[0] if spec.files else None
        if not isinstance(model, GseModel) or getattr(model, table) is None:
            raise InputError(
                f'Name a spec with model = "gse" and a table [cash_flows.{table}].', file=file, code="wrong-model"
            )
        context = context_of(spec, seed=seed, paths=paths, warn=warn)
        inputs = model.inputs(context)
        if len(inputs.pool) > MOST_BINS:
            message = f"The pool is over the limit of {MOST_BINS:,} loans for calibration. Group them into bins."
            raise InputError(message, file=file)
        if table == "insurance" and (
            inputs.pool["age_quarters"].any() or inputs.pool["term_quarters"].min() < QUARTERS
        ):
            raise InputError("Premiums are fitted on new 30-year loans. Give bins of those alone.", file=file)
        work = _EVALUATIONS * len(inputs.pool) * inputs.details["paths"] * QUARTERS
        return cls(attrs.evolve(model, kernel=chosen_kernel(model.kernel, work, warn)), context, inputs, shocks)

    def _shifted(self, initial: float, persistent: float) -> fvframe.Context:
        return attrs.evolve(self.context, shift=dict(zip(SHIFT_NAMES[self.shocks], (initial, persistent), strict=True)))

    def gain(self, initial: float, persistent: float) -> float:
        """Return the notes' value less their price, V − P, in dollars."""
        context, inputs = self._shifted(initial, persistent), self.inputs
        economy = self.model.economy(inputs, context)
        pool = self.model.roll(inputs.pool, inputs.coefficients, economy, inputs.outlook, context)
        return -float(self.model.obligation(pool, inputs, context).cost(context.curve).mean())

    def premiums_and_costs(self, initial: float, persistent: float) -> Array:
        """Return π and c by bin, for a dollar insured. The costs are unadjusted: no claim is rejected."""
        economy = self.model.economy(self.inputs, self._shifted(initial, persistent))
        pool = self.inputs.pool.with_columns(balance=1)
        factors = self.context.curve.factors(np.arange(1, QUARTERS + 1) / 4)
        values = np.zeros((2, len(pool)))
        for rows, equations in by_purpose(pool, self.inputs.coefficients):
            for start in range(0, economy.paths, BLOCK):
                shared = factoring.share(equations, economy.block(slice(start, start + BLOCK)))
                groups = factoring.group(pool.take(rows), equations, shared, economy.dispersion)
                fee, cover = (
                    np.repeat(amount * factors[:, None], groups.sizes, axis=1)
                    for amount in (groups.amounts.fee, groups.amounts.cover)
                )
                for quarters, dollars in numpy_kernel.steps(groups, shared):
                    if not fee[quarters].any() and not cover[quarters].any():
                        break  # every policy has ended
                    premiums = fee[quarters] * (dollars.staying + dollars.prepaying).sum(axis=2)
                    values[:, rows] += (
                        premiums.sum(axis=0),
                        (cover[quarters] * dollars.defaulting.sum(axis=2)).sum(axis=0),
                    )
        return values / economy.paths


def calibrate_risk_neutral(
    notes: Target | Sequence[Target] = "examples/crt-2018",
    insurance: Target = "examples/mi-2018",
    *,
    price: float | None = None,
    rate_card: str | os.PathLike[str] | None = None,
    unrestricted: bool = False,
    shocks: Shocks | None = None,
    seed: int = 0,
    paths: int | None = None,
    output: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Find α₁, α₂, γ₁ and γ₂. `output` gets a file for `valuation.parameters`.

    `notes` and `insurance` are specs of the GSE model. `price`, a share of face value, and `rate_card` replace theirs.
    α₁ stays at 0 unless it fits the premiums significantly better, or `unrestricted` is set. `shocks` are those that
    move, as in the method, and by default the same.
    """
    shocks = shocks or read_shifts(None).shocks
    if shocks not in SHIFT_NAMES:
        raise InputError(f'"{shocks}" is not a choice of shocks. Choose from: {", ".join(SHIFT_NAMES)}.')
    warnings: list[str] = []
    several = notes if isinstance(notes, Sequence) and not isinstance(notes, str) else [notes]
    specs = [_with_price(fvframe.load(target), price) for target in several]
    deals = [_Obligation.of(spec, "notes", shocks, seed, paths, warnings.append) for spec in specs]
    policy = _without_haircut(fvframe.load(insurance), rate_card)
    insurer = _Obligation.of(policy, "insurance", shocks, seed, paths, warnings.append)
    pool = insurer.inputs.pool
    insured = (pool["cover"] > 0) & (pool["ltv"] > pool["cancel_ltv"])
    if insured.sum() < 4:
        raise InputError("Four parameters need four or more insured bins. Add some to the insurance's spec.")
    weights = pool["balance"][insured] / pool["balance"][insured].sum()
    face = sum(spec.program.volume for spec in specs)

    @functools.cache
    def gain(initial: float, persistent: float) -> float:
        return float(sum(deal.gain(initial, persistent) for deal in deals) / face)

    def fit(initial: float, persistent: float) -> dict[str, Any]:
        premiums, costs = insurer.premiums_and_costs(initial, persistent)[:, insured]
        return _regression(premiums, costs, weights)

    tried = _search(gain, lambda *shifts: float(fit(*shifts)["squared_error"]))
    at_zero, least = tried[0], min(tried, key=lambda point: point["squared_error"])
    p_value = _p_value(at_zero["squared_error"], least["squared_error"], weights)
    chosen = least if unrestricted or p_value < _SIGNIFICANCE else at_zero
    initial, persistent = chosen["initial_shift"], chosen["persistent_shift"]
    if chosen is not least:
        warnings.append(
            Message(
                f"The premiums do not pin α₁ down (p = {p_value:.2f}), so it stays at 0. Equation 5's least error is "
                f"at α₁ = {least['initial_shift']:.3%}, α₂ = {least['persistent_shift']:.4%}; --unrestricted takes "
                "those.",
                "initial-shift-not-identified",
            )
        )
    if abs(gain(initial, persistent)) > _AT_PAR:
        warnings.append(
            Message(
                f"The notes miss their price by {gain(initial, persistent):.3%}. Use more paths.", "notes-miss-price"
            )
        )
    if initial < 0.99 * _INITIAL[0]:
        warnings.append(
            Message(
                f"α₁ is at the end of its range, {_INITIAL[0]:.0%}. The fit may improve beyond it.", "shift-at-bound"
            )
        )
    best = fit(initial, persistent)

    names = ", ".join(spec.program.name for spec in specs)
    head = {
        "source": f"Fitted by `fvframe calibrate risk-neutral` to {names}; and to {policy.program.name}",
        "vintage": max(spec.program.cohort for spec in specs),
        "shocks": shocks,
    }
    shifts = {"initial_shift": initial, "persistent_shift": persistent}
    written = {name: fvframe.format_rate(value) for name, value in shifts.items()}
    save_parameters(output, head | written, [file for spec in (*specs, policy) for file in spec.inputs()])
    columns = {"ltv": pool["ltv"][insured] / 100, "credit_score": pool["credit_score"][insured], "weight": weights}
    columns |= best.pop("bins")
    return {
        **head,
        **shifts,
        **best,
        "notes_gain": gain(initial, persistent),
        "unadjusted_notes_gain": gain(0.0, 0.0),
        "unrestricted": least,
        "initial_shift_p_value": p_value,
        "search": tried,
        "bins": [
            {name: None if np.isnan(value) else value for name, value in zip(columns, row, strict=True)}
            for row in np.array(list(columns.values())).T.tolist()
        ],
        "seed": seed,
        "paths": insurer.inputs.details["paths"],
        "warnings": list(dict.fromkeys(warnings)),
    }


def _with_price(spec: fvframe.Spec, price: float | None) -> fvframe.Spec:
    if price is not None and not 0.1 <= price <= 2:
        raise InputError(f"The price is {price:.1%} of face value. Give from 10% to 200%.", code="out-of-range")
    return spec if price is None else _with(spec, "notes", {"price": price})


def _without_haircut(spec: fvframe.Spec, rate_card: str | os.PathLike[str] | None) -> fvframe.Spec:
    card = {} if rate_card is None else {"rate_card": Path(rate_card), "premium": None}
    return _with(spec, "insurance", {"haircut": 0.0, **card})


def _with(spec: fvframe.Spec, table: str, changes: Mapping[str, Any]) -> fvframe.Spec:
    model: Any = spec.cash_flows
    if not isinstance(model, GseModel) or getattr(model, table) is None:
        return spec  # refused, by name, when it is read as an obligation
    return attrs.evolve(spec, cash_flows=attrs.evolve(model, **{table: attrs.evolve(getattr(model, table), **changes)}))


def _regression(premiums: Array, costs: Array, weights: Array) -> dict[str, Any]:
    """For given shifts, equation 5 is weighted least squares in γ₁ and γ₂."""
    terms, root = np.column_stack([np.ones_like(costs), costs]), np.sqrt(weights)
    gamma = np.linalg.lstsq(terms * root[:, None], premiums * root, rcond=None)[0]
    error = float(weights @ (premiums - terms @ gamma) ** 2)
    variance = float(weights @ (premiums - weights @ premiums) ** 2)
    return {
        "gamma_1": float(gamma[0]),
        "gamma_2": float(gamma[1]),
        "squared_error": error,
        "r_squared": 1 - error / variance if variance else None,
        "bins": {"premiums": premiums, "costs": costs, "fitted_premiums": terms @ gamma},
    }


def _p_value(at_zero: float, least: float, weights: Array) -> float:
    """Test α₁ = 0 with an F test. Unequal weights count as Kish's effective number of bins."""
    from scipy.special import fdtrc

    freedom = max(1 / (weights**2).sum() - 3, 1)
    return float(fdtrc(1, freedom, freedom * (at_zero - least) / max(least, 1e-300)))


def _search(gain: Callable[[float, float], float], error: Callable[[float, float], float]) -> list[dict[str, float]]:
    """Minimize the error along the line on which the constraint fixes α₂ for each α₁

    Return the points tried, from α₁ = 0.
    """
    from scipy.optimize import brentq, minimize_scalar

    if gain(0.0, 0.0) < 0 or gain(0.0, _PERSISTENT[0]) > 0:
        low, high = gain(0.0, _PERSISTENT[0]), gain(0.0, 0.0)
        raise InputError(
            f"No α₂ from {_PERSISTENT[0]:.0%} to 0 gives the notes their price: over that range their value less "
            f"their price runs from {low:.2%} to {high:.2%} of face value. Check the price and the spreads.",
            code="no-solution",
        )
    lowest = _INITIAL[0]
    if gain(lowest, 0.0) < 0:  # α₁ alone would take the notes below their price
        lowest = float(brentq(lambda initial: gain(initial, 0.0), lowest, 0.0, xtol=1e-5)) + 2e-5
    tried: dict[float, tuple[float, float]] = {}

    def along_constraint(initial: float) -> float:
        if initial not in tried:
            # The neighbors already solved bracket α₂, as a deeper α₁ needs less of it.
            low = max((a2 for a1, (a2, _) in tried.items() if a1 > initial), default=_PERSISTENT[0])
            high = min((a2 for a1, (a2, _) in tried.items() if a1 < initial), default=0.0)
            if gain(initial, low) * gain(initial, high) > 0:
                low, high = _PERSISTENT
            persistent = float(brentq(lambda a2: gain(initial, a2), low, high, xtol=2e-8))
            tried[initial] = (persistent, error(initial, persistent))
        return tried[initial][1]

    with fvframe.show_progress("Calibrating") as update:
        # A grid first, as in the paper: the best fit can lie at an end of the range.
        grid = np.linspace(0, min(lowest, 0), 5).tolist()
        for done, initial in enumerate(grid):
            update(done, len(grid) + 1, "")
            along_constraint(initial)
        best = int(np.argmin([tried[initial][1] for initial in grid]))
        update(len(grid), len(grid) + 1, "")
        bounds = (grid[min(best + 1, len(grid) - 1)], grid[max(best - 1, 0)])
        inward = {0: grid[0] + grid[1] / 20, len(grid) - 1: grid[-1] - grid[1] / 20}.get(best)
        if inward is None or along_constraint(inward) < tried[grid[best]][1]:
            minimize_scalar(lambda a1: along_constraint(float(a1)), bounds=bounds, options={"xatol": 1e-4})
    return [
        {"initial_shift": a1, "persistent_shift": a2, "squared_error": squared}
        for a1, (a2, squared) in sorted(tried.items(), reverse=True)
    ]
