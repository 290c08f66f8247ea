"""Where cases run: in this process, in others on this machine, or on a dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from ...errors import InputError
from .worker import Order, execute, forget

_MAX_UNSTAFFED = 60.0  # seconds for which a cluster may have no worker
_MOST_WORKERS = 61 if sys.platform == "win32" else 1024  # Windows can wait on no more


class Pool:
    """The plainest pool runs its cases in this process."""

    width = 1

    def submit(self, order: Order) -> "Future[Any]":
        future: Future[Any] = Future()
        future.set_result(execute(order, is_alone=True))
        return future

    def check(self) -> None:
        """Fail if the cases that are out can never come back."""

    def close(self) -> None:
        forget()


class Cores(Pool):
    def __init__(self, width: int) -> None:
        self.width = width
        self._executor: ProcessPoolExecutor | None = None

    def submit(self, order: Order) -> "Future[Any]":
        try:
            return (self._executor or self._start()).submit(execute, order)
        except BrokenProcessPool:  # one process has died, perhaps for want of memory
            self.close()
            return self._start().submit(execute, order)

    def close(self) -> None:
        if self._executor:
            for process in list(self._executor._processes.values()):
                process.kill()
            self._executor.shutdown(cancel_futures=True)
            self._executor = None

    def _start(self) -> ProcessPoolExecutor:
        self._executor = ProcessPoolExecutor(
            self.width, multiprocessing.get_context("spawn"), init_worker
        )
        try:
            for started in [self._executor.submit(forget) for _ in range(self.width)]:
                started.result()
        except BrokenProcessPool:
            raise InputError(
                "no worker process could start. In a script, put the study under if __name__ == "
                '"__main__", or pass workers=1'
            ) from None
        return self._executor


def init_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def follow() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


class Cluster(Pool):
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs dask: pip install ".[cluster]"') from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no dask scheduler answers at {address}: {error}") from None
        self._address, self._last_staffed = address, time.monotonic()
        self._executor = self._client.get_executor(pure=False)
        self.check()

    def submit(self, order: Order) -> "Future[Any]":
        return self._executor.submit(execute, order)

    def check(self) -> None:
        workers = len(self._client.nthreads()) if self._client.status == "running" else 0
        self.width = 2 * workers or 1
        if workers:
            self._last_staffed = time.monotonic()
        elif time.monotonic() - self._last_staffed > _MAX_UNSTAFFED:
            raise InputError(
                f"the cluster at {self._address} has no workers. Start some with dask worker"
            )

    def close(self) -> None:
        self._client.close()


def start_pool(workers: int | None, scheduler: str | None) -> Pool:
    if scheduler:
        if workers:
            raise InputError("--workers is for the local cores, and does not go with --scheduler")
        return Cluster(scheduler)
    if workers is not None and workers < 1:
        raise InputError("the number of workers must be 1 or more")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    width = min(workers or cores or 1, _MOST_WORKERS)
    return Cores(width) if width > 1 else Pool()
