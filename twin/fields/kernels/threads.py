"""Share the cores between kernels, frequencies, BLAS and FFTs."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from itertools import pairwise
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (so that its BLAS is loaded before the libraries are listed)
from numba import config
from threadpoolctl import ThreadpoolController

from ...diagnostics import emit, quietly
from ...progress import report, silently

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_A_THREAD = 200_000  # steps of an inner loop, which take as long as waking one twice
_LARGE = 15_000  # numbers in an array
_PIECES = 4  # for each thread, so that a slow piece holds no core up

_threads = ContextVar("threads", default=int(config.NUMBA_NUM_THREADS))  # type: ignore[attr-defined]
_is_serial = ContextVar("is_serial", default=False)
_pool = ThreadPoolExecutor(_threads.get(), "twin")
_controller = functools.cache(ThreadpoolController)


class cached_property(functools.cached_property[Result]):
    """In Python 3.11 all instances share one lock, so only one frequency could use it at a time."""

    def __init__(self, function: Callable[[Any], Result]) -> None:
        super().__init__(function)
        self.lock = nullcontext()


def count_threads() -> int:
    """Count the threads that the present work may use."""
    return _threads.get()


@contextmanager
def one_thread() -> Iterator[None]:
    """Leave the other cores to other processes."""
    token = _threads.set(1)
    try:
        with serial_blas():
            yield
    finally:
        _threads.reset(token)


def serial_blas() -> AbstractContextManager[object]:
    """For work that alternates BLAS with kernels, which its idle threads would starve."""
    return nullcontext() if _is_serial.get() else _limit_blas()


@contextmanager
def _limit_blas() -> Iterator[None]:
    token = _is_serial.set(True)
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _is_serial.reset(token)


def workers_for(array: Any) -> int:
    """Count the threads for its FFT. They cost more than a small one does."""
    return count_threads() if array.size > 100_000 else 1


def share_out(kernel: Callable[..., None], count: int, work: float, *arguments: Any) -> None:
    """Call `kernel(first, last, *arguments)` over `range(count)`, which has so much `work`."""
    if count_threads() == 1 or work < _WORTH_A_THREAD:
        return kernel(0, count, *arguments)
    pieces = max(min(count, _PIECES * count_threads()), 1)
    edges = [count * piece // pieces for piece in range(pieces + 1)]
    return _run_all(lambda span: kernel(*span, *arguments), pairwise(edges), count_threads())


def map_in_parallel(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    task: str = "",
    size: float = math.inf,
) -> list[Result]:
    """Apply a function to each frequency or beam, on every core, and show any `task`'s progress.

    `size` is that of the arrays that it works on. With small ones the time is the interpreter's,
    which threads cannot share. Diagnostics, and the first error, come in the order of the items.
    """
    if len(items) == 1:
        return [function(items[0])]
    outer, done = copy_context(), dict[int, tuple[Any, Exception | None, list[Any]]]()
    failed: list[int] = []

    def run(number: int) -> None:
        if failed and number > failed[0]:
            return
        if task:
            outer.copy().run(report, task, len(done) / len(items))
        token = _threads.set(1 if size > _LARGE else count_threads())
        with silently(), quietly() as diagnostics:
            try:
                done[number] = function(items[number]), None, diagnostics
            except Exception as error:
                done[number] = None, error, diagnostics
                failed.append(number)
            finally:
                _threads.reset(token)

    with serial_blas():
        _run_all(run, range(len(items)), count_threads() if size > _LARGE else 1)
    for _, error, diagnostics in (done[number] for number in sorted(done)):
        emit(diagnostics)
        if error:
            raise error
    if task:
        report(task, 1)
    return [done[number][0] for number in range(len(items))]


def _run_all(job: Callable[[Item], None], items: Iterable[Item], threads: int) -> None:
    """Have each thread take the next item. This one works too, so a busy pool is no delay."""
    waiting = list(items)[::-1]

    def drain() -> None:
        while True:
            try:
                item = waiting.pop()
            except IndexError:
                return
            job(item)

    helpers = [_pool.submit(copy_context().run, drain) for _ in range(threads - 1)]
    try:
        drain()
    finally:
        waiting.clear()  # after Ctrl-C
        for helper in helpers:
            if not helper.cancel():
                helper.result()
