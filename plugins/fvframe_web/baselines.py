"""The questions about a baseline: its programs, the working of one, and the form that changes some."""

import fnmatch
import re
from typing import Any

import attrs

import fvframe
from fvframe import InputError
from fvframe_web import forms, limits
from fvframe_web.desk import Request

CURRENT_LAW = "current-law"
_ROUNDING_OF_A_RATE = 2.5e-6


@attrs.frozen
class Baseline:
    """A baseline's programs, without their cash flows."""

    specs: dict[str, fvframe.Spec]
    listing: dict[str, Any]


def _baseline(request: Request) -> Baseline:
    """Only a bundled baseline is kept, since a user's files may change."""
    desk, name = request.desk, request.text("baseline", CURRENT_LAW)
    found: Baseline | None = desk.store.get(("listing", name))
    if found is None:
        results = fvframe.run(name, plugins=desk.plugins, progress=request.job.report)
        if not results.programs:
            raise InputError(results.errors)
        found = Baseline({result.id: result.spec for result in results.programs}, _listing(results))
        if name in (CURRENT_LAW, *desk.baselines):
            desk.store["listing", name] = found
    return found


def _listing(results: fvframe.Results) -> dict[str, Any]:
    programs = [
        {
            "id": result.id,
            **{key: getattr(result.spec.program, key) for key in ("name", "kind", "volume", "cohort", "in_totals")},
            "sector": result.spec.program.sector,
            "source": result.spec.program.source,
            "is_outstanding": bool(getattr(result.spec.cash_flows, "is_outstanding", False)),
            "agency": result.spec.program.agency or "No agency given",
            "fcra": _cost(result.fcra),
            "fair_value": _cost(result.fair_value),
        }
        for result in results.programs
    ]
    notes = [*results.run["notes"], *results.run["warnings"], *map(str, results.errors)]
    return {"programs": programs, "totals": [attrs.asdict(total) for total in results.totals], "notes": notes}


def _cost(estimate: fvframe.Estimate) -> dict[str, float]:
    """A published rate of zero is rebuilt from rounded parts, which leave a few dollars."""
    if abs(estimate.rate) < _ROUNDING_OF_A_RATE:
        return {"cost": 0.0, "rate": 0.0}
    return {"cost": estimate.cost, "rate": estimate.rate}


def programs(request: Request) -> dict[str, Any]:
    """Return a baseline's programs, with the volume and costs of each one's first cohort."""
    return _baseline(request).listing


def program(request: Request) -> dict[str, Any]:
    """Return one program's main terms, and its working with the source of each input."""
    spec = _baseline(request).specs.get(request.text("id"))
    if spec is None:
        raise InputError("The baseline has no such program. Choose one from the list.", code="selects-nothing")
    explanation = fvframe.explain(spec, plugins=request.desk.plugins)
    given = [each for each in explanation.inputs if not each.is_default]
    return {
        "form": forms.form_of([spec], request.desk.schema),
        "sources": {each.key: f"{each.kind.capitalize()}: {each.source}" for each in given},
        "html": explanation.to_html(fragment=True),
    }


def form(request: Request) -> list[dict[str, Any]]:
    """Return the fields of a section that changes some `programs`, or that adds one."""
    added, patterns = request.asked.get("add"), request.asked.get("programs")
    if added and isinstance(added, str | dict):
        specs = [fvframe.load(added, plugins=request.desk.plugins)]
    else:
        by_id = _baseline(request).specs
        patterns = patterns if isinstance(patterns, list) else [patterns or "*"]
        ids = (id for pattern in patterns[: limits.PROGRAMS_NAMED] for id in _selected(str(pattern), list(by_id)))
        specs = [by_id[id] for id in dict.fromkeys(ids)]
    return forms.form_of(specs, request.desk.schema, request.asked.get("method"))


def _selected(pattern: str, ids: list[str]) -> list[str]:
    """This chooses only which fields are offered. The score makes its own selection, and reports any fault in it."""
    bare = re.sub(rf"^({CURRENT_LAW}|baseline-[\d-]+)/", "", pattern).rstrip("/")
    return fnmatch.filter(ids, pattern) or fnmatch.filter(ids, bare) or fnmatch.filter(ids, f"{bare}/*")
