"""Run one case, in whatever process it has been sent to."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...diagnostics import quietly, summarise_diagnostics
from ...errors import InputError
from ...fields.kernels.threads import one_thread, serial_blas
from ...memo import Entries, Memo, remembering
from ...progress import LOG, listening
from ...scenario.loading import from_data

VERSION = version("range-twin")
TRAVELLING = ("antenna", "probe", "plan", "field", "exact")  # small enough to send to others
LASTING = "selection"  # so small, and so slow to find, that every case sends it back

_one_at_a_time = threading.Lock()  # the memo and the thread limits belong to the whole process
_kept: Entries = {}


@dataclass(frozen=True)
class Order:
    """An order is all that a case needs.

    One that `shares` sends back what later cases can reuse.
    """

    job: Callable[..., dict[str, Any]]
    name: str
    data: dict[str, Any]
    files: dict[str, bytes]
    arguments: dict[str, Any]
    given: Entries
    shares: bool
    version: str = VERSION


def execute(order: Order, is_alone: bool = False) -> tuple[dict[str, Any], Entries]:
    """Return the job's result with its warnings, or else the reason for its failure.

    A case that `is_alone` on the machine has every core. BLAS has one thread either way, so that
    sums run in one order wherever the case does.
    """
    threads = serial_blas() if is_alone else one_thread()
    with _one_at_a_time, threads, tempfile.TemporaryDirectory() as folder:
        memo = Memo(_kept | order.given)
        _kept.clear()
        paths = {name: Path(folder, str(n), Path(name).name) for n, name in enumerate(order.files)}
        try:
            if order.version != VERSION:
                raise InputError(
                    f"a worker has twin {VERSION}, and the study needs {order.version}"
                )
            for name, path in paths.items():
                path.parent.mkdir()
                path.write_bytes(order.files[name])
            with quietly() as warnings, remembering(memo), listening(lambda *_: None), _unlogged():
                scenario = from_data(order.data, order.name, Path(folder), paths)
                result = order.job(scenario, *order.arguments.values())
            result = summarise_diagnostics(warnings) | result
        except Exception as error:
            reason = (
                str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            )
            for name, path in paths.items():
                reason = reason.replace(str(path), name)
            result = {"failure": reason.removeprefix(f"{order.name}: ")}
        _kept.update(memo.used)
    names = (LASTING, *TRAVELLING) if order.shares else (LASTING,)
    cached_stages = {key: entry for key, entry in memo.used.items() if key[0] in names}
    return result | {"computed": dict(memo.computed), "process": os.getpid()}, cached_stages


def forget() -> None:
    _kept.clear()


@contextmanager
def _unlogged() -> Iterator[None]:
    """Log no user's code: the study has named it, and a case has only a passing copy of it."""
    LOG.disabled = True
    try:
        yield
    finally:
        LOG.disabled = False
