"""Runs each request's work away from the server's loop, so that it can report progress and be cancelled."""

import asyncio
import collections
import json
import logging
import threading
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs

import fvframe
from fvframe_web import limits

_SECONDS_BETWEEN_REPORTS = 0.25


class _Stopped(BaseException):
    """This is no `Exception`, so that it is not taken for the failure of a model."""


class Turns:
    """Lets one job compute at a time, in the order of arrival. Models need not be safe in threads."""

    def __init__(self) -> None:
        self._queue: collections.deque[object] = collections.deque()
        self._changed = threading.Condition()

    def take(self, job: object) -> None:
        """Wait until it is this job's turn."""
        with self._changed:
            self._queue.append(job)
            self._changed.wait_for(lambda: self._queue[0] is job)

    def give_up(self) -> None:
        """End the turn of the job that is computing."""
        with self._changed:
            self._queue.popleft()
            self._changed.notify_all()

    @property
    def is_wanted(self) -> bool:
        """Say whether another job is waiting."""
        return len(self._queue) > 1


@attrs.define(eq=False)
class Job:
    """The work for one request."""

    turns: Turns
    is_cancelled: bool = False
    progress: dict[str, Any] = attrs.field(factory=dict)
    _started: float = attrs.field(factory=time.monotonic)

    def check_in(self) -> None:
        """Let any other request have a turn, and then stop if this one is cancelled or out of time."""
        if self.turns.is_wanted:
            self.turns.give_up()
            self.turns.take(self)
        if self.is_cancelled or time.monotonic() - self._started > limits.SECONDS:
            raise _Stopped

    def report(self, done: int, total: int, working_on: str) -> None:
        """Record how far the work is, as fvframe's `progress` argument is told."""
        self.progress = {"done": done, "total": total, "working_on": working_on}
        self.check_in()

    def run(self, work: Callable[["Job"], Any]) -> str:
        """Do the work, and return its answer or its faults as a line of JSON."""
        self.turns.take(self)
        try:
            self.check_in()
            return _line({"answer": work(self)})
        except fvframe.InputError as error:
            return faults_line(error)
        except _Stopped:
            return faults_line(limits.over_limit("The work is", f"{limits.SECONDS} seconds"))
        except Exception as error:
            logging.getLogger(__name__).exception("A request failed.")
            message = f"fvframe failed with {type(error).__name__}. The window that it runs in shows where."
            return faults_line(fvframe.InputError(message, code="internal-error"))
        finally:
            self.turns.give_up()


def _line(data: dict[str, Any]) -> str:
    return json.dumps(data, default=str, allow_nan=False) + "\n"


def faults_line(error: fvframe.InputError) -> str:
    """Return an error as the page reads it."""
    return _line({"faults": [fault.to_dict() for fault in error.faults]})


class Jobs:
    """The jobs that are running or waiting."""

    def __init__(self) -> None:
        self._turns = Turns()
        self._threads = ThreadPoolExecutor(limits.REQUESTS_AT_ONCE)
        self._open = 0

    async def lines(self, work: Callable[[Job], Any]) -> AsyncIterator[str]:
        """Yield lines of progress, and then the answer. If the page stops listening, the work is cancelled."""
        if self._open >= limits.REQUESTS_AT_ONCE:
            yield faults_line(limits.over_limit("The requests under way are", str(limits.REQUESTS_AT_ONCE)))
            return
        job = Job(self._turns)
        self._open += 1
        try:
            outcome = asyncio.wrap_future(self._threads.submit(job.run, work))
            while not (await asyncio.wait([outcome], timeout=_SECONDS_BETWEEN_REPORTS))[0]:
                yield _line({"progress": job.progress})
            yield outcome.result()
        finally:
            job.is_cancelled = True
            self._open -= 1
