"""Rolls a pool forward on every path, with the kernel that suits its size."""

from collections.abc import Callable, Iterator
from typing import Literal

import attrs
import numpy as np

import fvframe
from fvframe import InputError, Message
from fvframe_mortgage.arrays import QUARTERS, Array
from fvframe_mortgage.engine import factoring, numpy_kernel, reference
from fvframe_mortgage.engine.coefficients import Coefficients, Equations
from fvframe_mortgage.engine.economy import Economy
from fvframe_mortgage.engine.lines import LINE_COUNT, Lines
from fvframe_mortgage.engine.pool import Pool

Kernel = Literal["auto", "numpy", "numba", "reference"]

BLOCK = 256
"""Paths in one call of `context.map`. It is fixed, so that results do not depend on the workers."""
# In loan-path-quarters: where Numba repays the time it takes to load, and where a user would notice its absence.
_WORTH_LOADING = 25_000_000
_LONG = 1_000_000_000
_INSTALL = "Install the extra `fast` (pip install numba)"


@attrs.frozen(eq=False)
class Performance:
    """This is what becomes of a dollar lent, by (path, age from 0)."""

    balance: Array
    """The balance of the loans still paying, at the quarter's end."""
    defaulted: Array
    """The opening balance of the loans that default."""
    prepaid: Array
    loss: Array
    interest: Array
    """Interest at the note rate, on every opening balance. The loss includes what a defaulter did not pay."""
    fees: Array
    covered: Array
    """The defaulted balance times each loan's cover."""
    defaults: Array
    """The loans that default, weighted by their original balance. Likewise `prepayments`."""
    prepayments: Array

    @property
    def opening(self) -> Array:
        """This is the balance at the start of each quarter."""
        return np.pad(self.balance[:, :-1], ((0, 0), (1, 0)))

    @property
    def repaid(self) -> Array:
        """This is the scheduled and prepaid principal, and the defaulted balance."""
        return -np.diff(self.balance, axis=1, prepend=self.balance[:, :1])

    def details(self) -> dict[str, object]:
        """Return the lifetime rates of default, prepayment and loss, and their ranges across paths."""
        defaulted, loss = self.defaulted.sum(axis=1), self.loss.sum(axis=1)
        by_path = {
            "lifetime_default": self.defaults.sum(axis=1),
            "lifetime_prepayment": self.prepayments.sum(axis=1),
            "loss_given_default": np.divide(loss, defaulted, out=np.zeros_like(loss), where=defaulted > 0),
        }
        ranges = {name: {str(p): float(np.percentile(x, p)) for p in (5, 17, 83, 95)} for name, x in by_path.items()}
        return {name: float(x.mean()) for name, x in by_path.items()} | {"percentiles": ranges}


def perform(
    pool: Pool, coefficients: Coefficients, economy: Economy, context: fvframe.Context, kernel: Kernel = "auto"
) -> Performance:
    """Roll forward a pool of new loans of one term, on every path."""
    work = len(pool) * economy.paths * QUARTERS
    kernel = chosen_kernel(kernel, work, context.warn)
    parts = [(pool.take(rows), equations) for rows, equations in by_purpose(pool, coefficients)]
    blocks = [slice(start, start + BLOCK) for start in range(0, economy.paths, BLOCK)]
    lines = np.zeros((LINE_COUNT, economy.paths, QUARTERS + 1))
    Lines(*lines).balance[:, 0] = 1
    results = context.map(_roll_block, [(parts, economy.block(block), kernel) for block in blocks])
    for block, totals in zip(blocks, results, strict=True):
        lines[:, block, 1:] = totals / pool["balance"].sum()
    return Performance(**Lines(*lines)._asdict())


def by_purpose(pool: Pool, coefficients: Coefficients) -> Iterator[tuple[np.ndarray, Equations]]:
    """Yield the rows of the loans that share their equations, in group order, with those equations."""
    order = factoring.group_order(pool)
    if coefficients.equations(False) == coefficients.equations(True):
        yield order, coefficients.equations(False)
        return
    for refinance in (False, True):
        if len(rows := order[pool["refinance"][order] == refinance]):
            yield rows, coefficients.equations(refinance)


def chosen_kernel(kernel: Kernel, work: int, warn: Callable[[str], None]) -> Kernel:
    """Choose the kernel for a job whose size, `work`, is loans × paths × quarters."""
    if kernel in ("numpy", "reference"):
        return kernel
    if kernel == "auto" and work < _WORTH_LOADING:
        return "numpy"
    try:
        import numba  # noqa: F401
    except ImportError:
        if kernel == "numba":
            raise InputError(
                f"Numba cannot be imported. {_INSTALL}, or remove this key.", key="kernel", code="missing-extra"
            ) from None
        if work > _LONG:
            warn(
                Message(
                    f"This job is large. {_INSTALL} to run it ten or more times faster.",
                    "large-job-without-numba",
                    key="cash_flows.kernel",
                )
            )
        return "numpy"
    return "numba"


def _roll_block(task: tuple[list[tuple[Pool, Equations]], Economy, Kernel]) -> Array:
    parts, economy, kernel = task
    if kernel == "reference":
        return np.asarray(sum(reference.roll_forward(pool, equations, economy) for pool, equations in parts))
    roll, size, threads = numpy_kernel.roll_forward, numpy_kernel.CHUNK, 1
    if kernel == "numba":
        from fvframe_mortgage.engine import numba_kernel

        roll, threads = numba_kernel.roll_forward, numba_kernel.threads()
        size = min(numba_kernel.CHUNK, max(sum(len(pool) for pool, _ in parts) // 2, 128))
    chunks = []
    for pool, equations in parts:
        shared = factoring.share(equations, economy)
        chunks += [(pool.take(slice(i, i + size)), equations, shared) for i in range(0, len(pool), size)]

    def roll_chunk(chunk: tuple[Pool, Equations, factoring.Shared]) -> Array:
        return roll(*chunk, economy.dispersion)

    # Chunks are fixed and are added in order, so the sum is the same for any number of threads.
    if threads == 1 or len(chunks) == 1:
        return np.asarray(sum(map(roll_chunk, chunks)))
    from concurrent.futures import ThreadPoolExecutor

    executor = ThreadPoolExecutor(threads)
    try:
        return np.asarray(sum(executor.map(roll_chunk, chunks)))
    finally:
        executor.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for every chunk
