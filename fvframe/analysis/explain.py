"""One estimate, from its rate down to each input and where that came from."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fvframe.basics.errors import InputError
from fvframe.pricing.case import Case
from fvframe.pricing.method import method_members
from fvframe.product.bases import BASES, Basis
from fvframe.reading.record import readings_of
from fvframe.registry.plugins import Plugins, load_plugins
from fvframe.reports.report import Report
from fvframe.running import engine
from fvframe.running.catalog import Named
from fvframe.running.engine import Draws
from fvframe.running.fiscal_years import by_fiscal_year
from fvframe.running.results import Result
from fvframe.running.runs import about_run
from fvframe.running.successors import with_successors
from fvframe.running.working import reasons_of
from fvframe.specs.inputs import Input, inputs_of
from fvframe.specs.spec import load
from fvframe.text.plain import plain
from fvframe.text.report import as_written, percent, with_messages
from fvframe.version import RESULT_FORMAT

WIDE_GAP = (0.01, 1 / 3)
"""Two fair values differ widely if by this share of volume, and by this share of the larger cost of market risk."""


@attrs.frozen
class Alternative:
    """Another way in which the method could price the same risk, and that gives a widely different answer."""

    settings: dict[str, Any]
    fair_value_rate: float
    reason: str


@attrs.frozen(kw_only=True)
class Explanation(Report):
    """The answer of `explain`: a result, the reasons for its method, its inputs and its cash flows by year."""

    result: Result
    inputs: tuple[Input, ...]
    reasons: tuple[str, ...]
    """Why this method, and why its rating, category or premium."""
    run: Mapping[str, Any] = attrs.field(repr=False)
    alternatives: tuple[Alternative, ...] = ()
    files_read: tuple[dict[str, str], ...] = ()
    """For each table that the spec names: which sheet and columns were read, with what scale and timing."""

    def to_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {
            "format": RESULT_FORMAT,
            "run": with_messages(self.run),
            "program": self.result.to_dict(),
            "reasons": list(self.reasons),
            "alternatives": [attrs.asdict(alternative) for alternative in self.alternatives],
            "by_year": {basis: _by_year(self.result, basis) for basis in BASES},
            "inputs": [attrs.asdict(item) for item in self.inputs],
            "files_read": list(self.files_read),
        }

    def _records(self) -> list[dict[str, Any]]:
        """Return the year-by-year tables, with one figure in each row."""
        records = []
        for basis in BASES:
            ledger = by_fiscal_year(self.result, basis)
            rows = [("", name, line) for name, line in ledger.lines.items()]
            rows += [
                (p.name, key, getattr(p, key)) for p in ledger.parts for key in ("inflow", "factors", "present_value")
            ]
            records += [
                {"basis": basis, "part": part, "line": line, "year": int(year), "value": float(value)}
                for part, line, figures in rows
                for year, value in zip(ledger.years, figures, strict=True)
            ]
        return records


def _by_year(result: Result, basis: Basis) -> dict[str, Any]:
    ledger = by_fiscal_year(result, basis)
    parts = [attrs.asdict(part) for part in ledger.parts]
    outside = result._outside(basis)
    found: dict[str, Any] = plain({"years": ledger.years, "lines": ledger.lines, "parts": parts, **outside})
    return found


def _alternatives(result: Result, case: Case) -> Iterator[Alternative]:
    """Yield the method's other ways of pricing the risk, where they give a widely different fair value."""
    fcra, ours = result.fcra.rate, result.fair_value.rate
    for settings, why in method_members(result.spec.valuation).alternatives(case, result.fair_value.details):
        try:
            other = engine.fair_value_rate_with(result.spec, case, settings)
        except InputError:  # these cash flows cannot be priced that way
            continue
        if abs(other - ours) >= max(WIDE_GAP[0], WIDE_GAP[1] * max(abs(ours - fcra), abs(other - fcra))):
            keyed = {f"valuation.{key}": value for key, value in settings.items()}
            change = " and ".join(f'{key} = "{as_written(value)}"' for key, value in keyed.items())
            gap = f"The ways of pricing this risk differ widely: with {change}, the fair value is {percent(other)}"
            yield Alternative(keyed, other, f"{gap}, against {percent(ours)} here. {why}")


def explain(
    target: Named,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int = 0,
    paths: int | None = None,
    plugins: Plugins | None = None,
) -> Explanation:
    """Return the working behind one program's two estimates."""
    draws, plugins = Draws(seed, paths), plugins or load_plugins()
    spec = load(target, set=set, plugins=plugins)
    result, case = engine.value_with_case(spec, draws)
    result = attrs.evolve(result, warnings=with_successors(result.warnings, spec, set_alone=bool(set)))
    with engine.FaultScope(spec, "valuation", f'The method "{spec.method}"'):
        alternatives = tuple(_alternatives(result, case))
    return Explanation(
        result=result,
        inputs=tuple(inputs_of(spec)),
        reasons=(*reasons_of(result), *(alternative.reason for alternative in alternatives)),
        alternatives=alternatives,
        files_read=tuple(readings_of(spec.inputs())),
        run=about_run([spec], draws, set or {}, plugins),
    )
