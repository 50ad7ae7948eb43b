"""What all requests share, and what one of them brings."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

import fvframe
from fvframe import toolkit
from fvframe_web import bills, limits
from fvframe_web.cache import WatchedCache, new_store
from fvframe_web.jobs import Job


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
