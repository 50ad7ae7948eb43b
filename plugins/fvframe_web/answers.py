"""The questions about a bill, and the list of all that the page may ask."""

import base64
from collections.abc import Callable
from typing import Any

import fvframe
from fvframe import InputError, toolkit
from fvframe_web import baselines, bills
from fvframe_web.desk import Request


def start(request: Request) -> dict[str, Any]:
    """Return what the page offers to start from."""
    headings = {id: toolkit.bill_data(id).get("bill", {}) for id in fvframe.list_bills()}
    return {
        "version": fvframe.__version__,
        "folder": request.desk.folder,
        "baselines": request.desk.baselines,
        "bills": [{"id": id, "title": id, "summary": ""} | heading for id, heading in headings.items()],
    }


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


def solve(request: Request) -> dict[str, Any]:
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
    assert solution.score
    # The estimate at that value gives its own caveats.
    own = [text for text in (*solution.caveats, *solution.warnings) if text not in solution.score.caveats]
    return {"written": solution.written, "caveats": own, "html": solution.score.to_html(fragment=True)}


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
    "programs": baselines.programs,
    "program": baselines.program,
    "form": baselines.form,
    "open": open_bill,
    "score": score,
    "solve": solve,
    "sensitivity": sensitivity,
    "download": download,
}
