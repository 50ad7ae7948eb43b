"""The value of one setting at which a program reaches a subsidy rate, or a program or a bill reaches a cost."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from fvframe.analysis.numeric_setting import NumericSetting, with_values
from fvframe.analysis.solution import Solution
from fvframe.analysis.solve_dollars import DollarSolver
from fvframe.analysis.solve_goal import Goal, read_goal
from fvframe.analysis.solve_search import Search
from fvframe.analysis.solve_unknown import Unknown
from fvframe.basics.errors import UsageError
from fvframe.basics.messages import as_message
from fvframe.product.cashflows import mean
from fvframe.product.program import Provenance
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.running import engine
from fvframe.running.engine import Draws
from fvframe.running.runs import Progress, about_run
from fvframe.scoring.bill import bill_in
from fvframe.scoring.options import Window
from fvframe.scoring.valuing import Cache
from fvframe.specs import targets
from fvframe.specs.relative import split_key
from fvframe.specs.spec import Spec, load


def solve(
    target: targets.Target | Spec | Mapping[str, Any],
    key: str,
    *,
    fcra: float | str | None = None,
    fair_value: float | str | None = None,
    between: tuple[float | str, float | str] | None = None,
    section: int | str | None = None,
    window: Window | None = None,
    outlays: bool = False,
    static: bool = False,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
    progress: Progress | None = None,
    cache: Cache | None = None,
) -> Solution:
    """Find the value of the setting `key` at which a program or a bill meets a target.

    Give the target as `fcra` or `fair_value`: a subsidy rate such as "1.5%", or dollars such as "$500 million". A
    number is a fraction for a program, and dollars for a bill. If there is no solution, it raises `InputError`.

    Dollars are budget authority, or else `outlays`, over the `window`. By default that is a program's first cohort, or
    a bill's own window. In a bill, the value is that of the one section that sets the key. `section` chooses another,
    by its number from 1 or the start of its title. `static` and `cache` are as in `score`.
    """
    bill = bill_in(target)
    goal = read_goal(fcra, fair_value, of_bill=bill is not None, outlays=outlays)
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    if section is not None and bill is None:
        raise UsageError("Only a bill has sections to choose from. Leave this out.", key="--section", code="not-a-bill")
    if not goal.is_dollars:
        for option, is_given in {"--window": window is not None, "--outlays": outlays, "--static": static}.items():
            if is_given:
                message = "This is for a target in dollars, such as '$0'. A subsidy rate is the first cohort's."
                raise UsageError(message, key=option, code="needs-dollars")
        spec = load(target, set=set, plugins=plugins)
        return _solve_for_rate(spec, key, goal, between, draws, about_run([spec], draws, set or {}, plugins))
    solver = DollarSolver(
        goal=goal,
        between=between,
        window=window,
        static=static,
        set=set or {},
        draws=draws,
        plugins=plugins,
        progress=progress,
        cache={} if cache is None else cache,
    )
    if bill:
        return solver.for_bill(bill, *split_key(key), section)
    return solver.for_program(load(target, set=set, plugins=plugins), *split_key(key))


def _solve_for_rate(
    spec: Spec, key: str, goal: Goal, between: Sequence[float | str] | None, draws: Draws, run: Mapping[str, Any]
) -> Solution:
    number = Unknown(NumericSetting.of(spec, key)).between(between).number
    is_simulated = False

    def rate_at(value: float) -> float:
        nonlocal is_simulated
        trial = with_values(spec, {number: value})
        case = engine.case_of(trial, draws, lambda _: None)
        is_simulated = case.flows.paths > 1
        return mean(engine.subsidy_rates(trial, case, goal.basis))

    search = Search(number, goal, rate_at, number.written, spec.files[0] if spec.files else None, lambda: is_simulated)
    value = search.root()
    solved = attrs.evolve(with_values(spec, {number: value}), provenance=_provenance_with_fit(spec, key, goal))
    result = engine.value_spec(solved, draws)
    return Solution(
        key=key,
        value=value,
        written=number.written(value, 7),
        was=number.current,
        basis=goal.basis,
        target=goal.amount,
        searched=(min(search.misses), max(search.misses)),
        result=result,
        warnings=(*(as_message(warning, program=spec.id) for warning in search.warnings), *result.warnings),
        run=run,
    )


def _provenance_with_fit(spec: Spec, key: str, goal: Goal) -> Provenance:
    kept = {
        kind: {k: v for k, v in (notes or {}).items() if k != key}
        for kind, notes in attrs.asdict(spec.provenance or Provenance()).items()
    }
    kept["fitted"][key] = f"To {goal}."
    return Provenance(**{kind: notes or None for kind, notes in kept.items()})
