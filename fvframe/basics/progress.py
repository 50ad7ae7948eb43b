"""Progress on standard error, shown only once work has proved long."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

_PATIENCE = 1.0  # seconds before anything is shown
_LOG_INTERVAL = 5.0  # seconds between lines, where standard error is not a terminal


@contextlib.contextmanager
def show_progress(doing: str) -> Iterator[Callable[[int, int, str], None]]:
    """Show the progress of long work. It yields a function to call with the count done, the total and the next item."""
    state = (0, 0, "")
    finished = threading.Event()

    def update(done: int, total: int, item: str) -> None:
        nonlocal state
        state = (done, total, item)

    def watch() -> None:
        # This runs in a thread, so that progress still shows while one long program runs.
        if not sys.stderr.isatty():
            while not finished.wait(_LOG_INTERVAL):
                print(f"{doing}: {state[0]} of {state[1]} done", file=sys.stderr, flush=True)
        elif not finished.wait(_PATIENCE):
            from rich import console, progress

            columns = (
                progress.SpinnerColumn(),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TextColumn("{task.description}", markup=False),
            )
            with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
                task = bar.add_task(doing)
                while not finished.wait(0.1):
                    bar.update(task, completed=state[0], total=state[1], description=f"{doing} {state[2][:40]}")

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield update
    finally:
        finished.set()
        watcher.join()
