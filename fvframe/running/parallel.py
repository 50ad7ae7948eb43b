"""An ordered `map` on this process, on local processes, or on a Dask cluster."""

import contextlib
import itertools
import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from fvframe.basics import limits
from fvframe.basics.errors import InputError, UsageError
from fvframe.product.context import Map

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 0.25


@attrs.frozen
class Workers:
    """A `map` that keeps its order, and the number of workers that share it."""

    map: Map = map
    count: int = 1


@contextlib.contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[Workers]:
    """Start local processes or connect to a cluster, and stop or disconnect at the end."""
    if not 1 <= jobs <= limits.JOBS:
        raise UsageError(f"Cannot run {jobs} jobs. Give from 1 to the limit of {limits.JOBS}.", code="invalid-jobs")
    if scheduler is not None and jobs > 1:
        raise UsageError(
            "--jobs is for local processes and --scheduler for a cluster. Give one of them.", code="invalid-jobs"
        )
    if scheduler is None and jobs == 1:
        yield Workers()
    else:
        with _local(jobs) if scheduler is None else _cluster(scheduler) as started:
            yield started


def _ordered_map(submit: Callable[..., Any], window: int, lost: tuple[type[BaseException], ...], remedy: str) -> Map:
    """Few tasks are in flight at once, so that memory does not grow with their number."""

    def mapped(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        futures = (submit(function, item) for item in items)
        try:
            waiting = deque(itertools.islice(futures, window))
            while waiting:
                done = waiting.popleft().result()
                waiting.extend(itertools.islice(futures, 1))
                yield done
        except lost as error:
            raise InputError(f"The workers were lost ({type(error).__name__}). {remedy}", code="workers-lost") from None

    return mapped


@contextlib.contextmanager
def _local(jobs: int) -> Iterator[Workers]:
    # Unlike multiprocessing, loky needs no `__main__` guard and can send a notebook's own classes.
    import loky

    executor = loky.ProcessPoolExecutor(jobs, initializer=_follow_parent, initargs=(os.getpid(),))

    def submit(function: Callable[[Any], Any], item: Any) -> Any:
        with _interrupts_held():
            return executor.submit(function, item)

    mapped = _ordered_map(submit, 4 * jobs, (loky.BrokenProcessPool,), "If memory ran out, use fewer --jobs.")
    with _exit_on_termination():
        try:
            yield Workers(mapped, jobs)
        except BaseException:
            executor.shutdown(kill_workers=True)
            raise
        executor.shutdown()


class _Terminated(BaseException):
    """Not SystemExit, which is taken for a plugin's fault while a model runs."""


@contextlib.contextmanager
def _exit_on_termination() -> Iterator[None]:
    """SIGTERM would end this process at once. It now unwinds first, which stops the workers."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def unwind(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise _Terminated

    signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    except _Terminated:
        raise SystemExit(128 + signal.SIGTERM) from None
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _follow_parent(parent: int) -> None:
    """A worker ends by itself if its parent is killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":  # Windows does not give an orphan a new parent
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the block, so Ctrl-C reaches this process alone, which then stops them quietly."""
    if not hasattr(signal, "pthread_sigmask") or threading.current_thread() is not threading.main_thread():
        yield
        return
    from multiprocessing import resource_tracker as standard_tracker

    from loky.backend import resource_tracker

    # Starting either tracker lifts the block, so they go first.
    resource_tracker.ensure_running()
    standard_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise UsageError(
            '--scheduler needs Dask. Install fvframe with its extra: pip install ".[cluster]"', code="missing-package"
        ) from None
    from concurrent.futures import CancelledError

    dask: Any = distributed
    logging.getLogger("distributed.client").setLevel(logging.ERROR)
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f'No Dask scheduler answers at "{address}" ({error}). Give the address that `dask scheduler` prints.'
        raise UsageError(message, code="no-cluster") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise UsageError(
                f'The scheduler at "{address}" has no workers. Start one with `dask worker`.', code="no-cluster"
            ) from None
        count = max(2, sum(client.nthreads().values()))

        def submit(function: Callable[[Any], Any], item: Any) -> Any:
            # Nothing is scattered ahead, so the scheduler can run a lost worker's tasks again.
            return client.submit(_Task(function, item), pure=False)

        lost = (dask.KilledWorker, CancelledError, dask.comm.CommClosedError)
        yield Workers(_ordered_map(submit, 4 * count, lost, "See the cluster's logs."), count)


@attrs.frozen(eq=False)
class _Task:
    """Dask would otherwise look inside a tuple or list argument for tasks and keys."""

    function: Callable[[Any], Any]
    item: Any

    def __call__(self) -> Any:
        return self.function(self.item)
