"""Time rivals side by side, and print each ratio beside its bar."""

import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from twin.diagnostics import quietly
from twin.fields import gridded

SCALE = int(sys.argv[1]) if sys.argv[1:] else 1  # times the usual number of samples
SIDE = SCALE**0.5

ROOT = Path(__file__).parents[1]
SCENARIOS = ROOT / "benchmarks" / "scenarios"
PEER = "fbe616b"  # release 0.2.0

_UNIT = 1 if sys.platform == "darwin" else 1024  # of resident memory
_barred, _missed = True, False
_scratch = tempfile.TemporaryDirectory()
FOLDER = Path(_scratch.name)


def forget_probes() -> None:
    """Each frequency has probes of its own, so nothing worked out from them may be kept."""
    gridded._place_probes.cache_clear()  # the other caches are keyed by what this gives


def race(*rivals: Callable[[], object], rounds: int = 7, warm: bool = True) -> list[float]:
    """Each rival's best time in seconds, taking turns after one run to `warm` up."""
    times: list[list[float]] = [[] for _ in rivals]
    for _ in range(rounds + warm):
        for rival, taken in zip(rivals, times, strict=True):
            time.sleep(0.15)  # let the last rival's threads stop spinning
            forget_probes()
            start = time.perf_counter()
            rival()
            taken.append(time.perf_counter() - start)
    return [min(taken[warm:]) for taken in times]


@cache
def unpack(release: str) -> Path:
    """Copy a release's source, which keeps its compiled kernels from one benchmark to the next."""
    folder = ROOT / "runs" / release
    if not folder.exists():
        subprocess.run(
            ["git", "archive", "-o", FOLDER / "old.tar", release, "twin"],
            cwd=ROOT,
            check=True,
        )
        with tarfile.open(FOLDER / "old.tar") as archive:
            archive.extractall(folder, filter="data")
    return folder


class Cost(NamedTuple):
    """The `processor` seconds are those of any workers too. The memory is the largest process's."""

    seconds: float
    gigabytes: float
    processor: float


def python(*words: object, old: str = "", **variables: str) -> Cost:
    """The cost of a whole process, with this twin or an `old` release.

    It keeps its bytecode, as an installed program does.
    """
    settings = {"PYTHONPATH": str(unpack(old) if old else ROOT), "PYTHONDONTWRITEBYTECODE": ""}
    with (FOLDER / "log").open("w+") as log:
        start, line = time.perf_counter(), [sys.executable, *map(str, words)]
        process = subprocess.Popen(
            line, cwd=FOLDER, env=os.environ | settings | variables, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode, taken = status, time.perf_counter() - start
        if status:
            sys.exit(f"{' '.join(line)} failed:\n{(FOLDER / 'log').read_text()[-2000:]}")
    return Cost(taken, usage.ru_maxrss * _UNIT / 1e9, usage.ru_utime + usage.ru_stime)


def twin(*words: object, old: str = "", **variables: str) -> Cost:
    return python("-m", "twin", *words, old=old, **variables)


def peak_gigabytes() -> float:
    """The most memory that this process has held. Not for Windows."""
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _UNIT / 1e9


def show(
    name: str, value: float, at_least: float | None = None, at_most: float | None = None
) -> None:
    global _missed
    at_least, at_most = (at_least, at_most) if _barred else (None, None)
    bar = f"at least {at_least:g}" if at_least else f"at most {at_most:g}" if at_most else ""
    met = (at_least or -float("inf")) <= value <= (at_most or float("inf"))
    _missed |= not met
    print(f"{name:<76}{value:>10.3g}  {bar:<15}{'' if met else 'MISSED'}".rstrip(), flush=True)


def run(
    main: Callable[[], None], gigabytes: float | None = None, bars_at: tuple[int, ...] = (1,)
) -> None:
    """The bars are for the scales `bars_at`. A missed one fails the process."""
    global _barred
    _barred, start = SCALE in bars_at, time.monotonic()
    size = "its usual size" if SCALE == 1 else f"{SCALE} times its usual size"
    print(f"\n{Path(sys.argv[0]).stem}, at {size}", flush=True)
    with quietly():
        main()
    show("peak memory of the process (GB)", peak_gigabytes(), at_most=gigabytes)
    print(f"This took {time.monotonic() - start:.0f} s")
    sys.exit(_missed)
