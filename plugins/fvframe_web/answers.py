"""The questions that the page asks, each answered through fvframe's public API."""

import base64
import fnmatch
import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import InputError, toolkit
from fvframe_web import bills, forms, limits
from fvframe_web.cache import WatchedCache, new_store
from fvframe_web.jobs import Job

CURRENT_LAW = "current-law"
_ROUNDING_OF_A_RATE = 2.5e-6


class Desk:
    """What all requests share."""

    def __init__(self, plugins: fvframe.Plugins, folder: Path | None) -> None:
        self.plugins = plugins
        self.folder = folder.resolve() if folder else None
        self.store = new_store()

    @functools.cached_property
    def schema(self) -> dict[str, Any]:
        """Return the description of every installed model's and method's settings."""
        return fvframe.schema(self.plugins)

    @functools.cached_property
    def baselines(self) -> list[str]:
        """Return the ids of the bundled baselines, the newest first."""
        folders = {id.partition("/")[0] for id in fvframe.list_programs()}
        return sorted((name for name in folders if name.startswith("baseline-")), reverse=True)

    def answer(self, question: Callable[["Request"], Any], asked: dict[str, Any], job: Job) -> Any:
        """Answer a question, within the limits on the files that it may name and on its work."""

        def check(spec: fvframe.Spec) -> None:
            job.check_in()
            limits.check_spec(spec)

        with toolkit.confined(self.folder, check):
            return question(Request(self, asked, job))


@attrs.frozen
class Request:
    """What the page sent with one question."""

    desk: Desk
    asked: dict[str, Any]
    job: Job

    def text(self, name: str, default: str = "") -> str:
        """Return one of the question's values as text."""
        return str(self.asked.get(name) or default)

    @property
    def bill(self) -> bills.Bill:
        """Return the bill that was sent."""
        return bills.to_score(self.asked.get("bill"))

    @property
    def options(self) -> dict[str, Any]:
        """Return the arguments that each analysis of a bill takes."""
        cache = WatchedCache(self.desk.store, self.job.check_in)
        return {"plugins": self.desk.plugins, "cache": cache, "progress": self.job.report}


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


def start(request: Request) -> dict[str, Any]:
    """Return what the page offers to start from."""
    headings = {id: toolkit.bill_data(id).get("bill", {}) for id in fvframe.list_bills()}
    return {
        "version": fvframe.__version__,
        "folder": request.desk.folder,
        "baselines": request.desk.baselines,
        "bills": [{"id": id, "title": id, "summary": ""} | heading for id, heading in headings.items()],
    }


def programs(request: Request) -> dict[str, Any]:
    """Return a baseline's programs, with the volume and costs of each one's first cohort."""
    return _baseline(request).listing


def program(request: Request) -> dict[str, Any]:
    """Return one program's main terms, and its working with the source of each input."""
    spec = _baseline(request).specs.get(request.text("id"))
    if spec is None:
        raise InputError("The baseline has no such program. Choose one from the list.", code="selects-nothing")
    explanation = fvframe.explain(spec, plugins=request.desk.plugins)
    return {
        "form": forms.form_of([spec], request.desk.schema),
        "sources": {each.key: f"{each.kind.capitalize()}: {each.source}" for each in explanation.inputs},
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


def open_bill(request: Request) -> bills.Bill:
    """Return a bundled bill by its `id`, or the bill in a file's `content`, which is in base 64."""
    try:
        source = request.text("id") or base64.b64decode(request.text("content"), validate=True)
    except ValueError:
        raise InputError("The file did not arrive whole. Open it again.", code="bad-request") from None
    return bills.for_page(toolkit.bill_data(source))


def _scored(request: Request) -> fvframe.Score:
    """A total that lacks a program is never shown or saved."""
    scored = fvframe.score(request.bill, **request.options)
    if scored.errors:
        raise InputError(scored.errors)
    return scored


def score(request: Request) -> dict[str, Any]:
    """Return the bill's estimate as a part of the page, and its outlays over the window."""
    scored = _scored(request)
    return {
        "html": scored.to_html(fragment=True),
        "fcra": sum(scored.total.fcra.outlays),
        "fair_value": sum(scored.total.fair_value.outlays),
    }


def solve(request: Request) -> dict[str, str]:
    """Return the value of one section's setting at which the bill's outlays meet a target in dollars."""
    basis = "fair_value" if request.text("basis") == "fair_value" else "fcra"
    section, target = request.asked.get("section"), request.text("target").strip() or "$0"
    options: dict[str, Any] = {basis: target, **request.options}
    solution = fvframe.solve(
        request.bill,
        request.text("key"),
        section=section if isinstance(section, int) else None,
        outlays=True,
        **options,
    )
    return {"html": solution.to_html(fragment=True), "written": solution.written}


def sensitivity(request: Request) -> dict[str, str]:
    """Return how far the bill's total moves with each assumption."""
    return {"html": fvframe.sensitivity(request.bill, **request.options).to_html(fragment=True)}


def download(request: Request) -> dict[str, str]:
    """Return the bill's file, page or workbook, in base 64. The browser saves it; the server writes nothing."""
    makers: dict[str, Callable[[], bytes]] = {
        "toml": lambda: bills.to_toml(request.asked.get("bill")).encode(),
        "html": lambda: _scored(request).to_html().encode(),
        "xlsx": lambda: _scored(request).to_xlsx(),
    }
    if request.text("format") not in makers:
        raise InputError(f"Choose a format from: {', '.join(makers)}.", code="unknown-format")
    return {"content": base64.b64encode(makers[request.text("format")]()).decode()}


QUESTIONS: dict[str, Callable[[Request], Any]] = {
    "start": start,
    "programs": programs,
    "program": program,
    "form": form,
    "open": open_bill,
    "score": score,
    "solve": solve,
    "sensitivity": sensitivity,
    "download": download,
}
