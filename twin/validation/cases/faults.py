"""Break a served scan at a random moment, resume it, and audit what was stored."""

import os
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InstrumentError
from ...formats import read_scan
from ...formats.native.journal import Journal
from ...instruments.drivers.registry import find
from ...instruments.emulators.line import KINDS as LINE_FAULTS
from ...instruments.emulators.line import Faults
from ...instruments.emulators.server import POSITIONERS, VNAS, Server
from ...measurement.journals import JOURNALS
from ...measurement.serving import serve
from ...measurement.world import World
from ...progress import track
from ...scenario import Scenario, load
from .check import Check, above, below, near
from .served import SCENARIO, measure_into

KINDS = ["kill", *LINE_FAULTS]
if os.name == "posix":
    KINDS.append("full-disk")

_SCAN = SCENARIO | {  # in a NanoVNA's band
    "frequency": "5 GHz",
    "aut": SCENARIO["aut"] | {"size": "60 mm"},
    "scan": {"surface": "plane", "size": "144 mm", "step": "24 mm", "distance": "120 mm"},
}
_TRIGGERED = "keysight-pna", "rohde-schwarz", "copper-mountain"
_PHASED = [name for name in VNAS if find("twin.vnas", name).has_phase]
_STRAY = 1e-5  # metres: the drivers' tolerance
_WRONG = 3e-3  # of the peak: a little more than that tolerance is worth


class _Killing(Faults):
    """This fault kills a process, up to a few milliseconds after a given reply."""

    process: "subprocess.Popen[bytes] | None" = None
    reply = 0

    def strikes(self, kind: str) -> bool:
        if kind == "drop" and self.chances[kind] + 1 == self.reply and self.process:
            self.struck["kill"] += 1
            threading.Timer(self.random.uniform(0, 0.005), self.process.kill).start()
        return super().strikes(kind)


@dataclass(frozen=True)
class _Range:
    vna: str
    positioner: str
    motion: str

    def server(self, planned: Faults) -> tuple[Server, list[None]]:
        """Serve the range, with a list that grows by one for each sweep."""
        server = serve(load(_SCAN), self.vna, self.positioner, 1000, planned)
        sweeps: list[None] = []
        reading = server.room.measure

        def counted(*arguments: Any, **settings: Any) -> Any:
            sweeps.append(None)
            return reading(*arguments, **settings)

        server.room.measure = counted  # type: ignore[method-assign]
        return server, sweeps

    def scenario(self, server: Server, timeout: float = 20) -> Scenario:
        waits = {f"instruments.{name}.timeout": timeout for name in ("vna", "positioner")}
        return load(_SCAN, server.instruments | waits | {"scan.motion": self.motion})


@cache
def _unharmed(where: _Range) -> tuple[Counter[str], list[int], int]:
    """Count the chances of each fault, the sweeps that end each leg, and the journal's size."""
    planned = Faults()
    server, made = where.server(planned)
    with server, tempfile.TemporaryDirectory() as folder:
        measure_into(World.of(where.scenario(server)), Path(folder))
        path = Path(folder, JOURNALS["scan"])
        sweeps = [1 if leg.kind == "flown" else len(leg.asked) for leg in Journal(path).legs]
        ends = np.cumsum(sweeps) + len(made) - sum(sweeps)  # a driver may sweep as it connects
        return planned.chances, ends.tolist(), path.stat().st_size


def trial(seed: int) -> Counter[str]:
    """Count what happened in one trial. The kinds of fault take turns."""
    generator, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    vna, positioner = (str(generator.choice(list(names))) for names in (_PHASED, POSITIONERS))
    flown = kind == "missed-trigger" or (positioner == "galil" and generator.random() < 0.5)
    if flown:
        vna, positioner = vna if vna in _TRIGGERED else _TRIGGERED[0], "galil"
    where = _Range(vna, positioner, "on-the-fly" if flown else "stepped")
    chances, ends, size = _unharmed(where)
    # Polling makes the number of replies vary, so the last of them are left out.
    moment = int(generator.uniform(1, 0.7 * chances.get(kind, chances["drop"])))
    planned = _Killing([f"{kind}@{moment}"] if kind in LINE_FAULTS else [], seed)
    server, sweeps = where.server(planned)
    with server, tempfile.TemporaryDirectory() as name:
        folder, found = Path(name, "run"), Counter[str]()
        if kind in LINE_FAULTS:
            try:
                measure_into(World.of(where.scenario(server, 0.5)), folder)
            except InstrumentError:
                found["stopped"] = 1
        else:
            planned.reply = moment * (kind == "kill")
            room = int(generator.integers(size // 2, size - 4096)) * (kind == "full-disk")
            found["stopped"] = _in_a_process(where.scenario(server), folder, planned, room) != 0
        found["struck"] = planned.struck[kind] or found["stopped"] * (kind == "full-disk")

        path, begun = folder / JOURNALS["scan"], sum(end < len(sweeps) for end in ends)
        kept = Journal(path).legs if path.exists() else []
        world = World.of(where.scenario(server))
        measure_into(world, folder, resume=True, home=_is_lost(world))
        after = Journal(path).legs
        same = sum(np.array_equal(a.values, b.values) for a, b in zip(kept, after, strict=False))
        found["lost"] = max(begun, len(kept)) - same
        found.update(_audit(world, folder))
    return found


def _is_lost(world: World) -> bool:
    """Say whether a resumption without homing would be refused."""
    with world.design.rig.connected():
        controller = world.design.rig.controller
        assert controller
        return bool(controller.status().alarm) or controller.restarted()


def _in_a_process(scenario: Scenario, folder: Path, killer: _Killing, room: int) -> int:
    """Return the exit status of twin run. If there is any `room`, no file may outgrow it."""
    path = folder.with_name("scenario.toml")
    path.write_text(scenario.text, "utf-8")
    limit = None
    if room:
        import resource

        limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room))
    command = [sys.executable, "-m", "twin", "run", str(path), "-o", str(folder), "--no-picture"]
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(command, preexec_fn=limit, **quiet) as killer.process:  # type: ignore[call-overload]
        assert killer.process
        return killer.process.wait(300)


def _audit(world: World, folder: Path) -> dict[str, int]:
    """Compare each stored value with the field at its stored position, and those with the plan."""
    scan = read_scan(folder / "scan.nc")
    exact = world.chamber.s21(world.design.mount.place(scan.poses.coordinates), 0, 0)
    plan = np.concatenate([leg.coordinates for leg in world.design.strategy.legs()])
    whole = plan.shape == scan.poses.coordinates.shape
    return {
        "wrong": int(np.sum(np.abs(scan.values[0] - exact) > _WRONG * np.abs(exact).max())),
        "complete": bool(whole and np.abs(plan - scan.poses.coordinates).max() <= _STRAY),
    }


def campaign(quick: bool) -> Iterator[Check]:
    """Interrupt scans with faults, and resume them. The reduced form has one fault of each kind."""
    count = len(KINDS) if quick else 200
    total = sum(map(trial, track("Injecting faults", range(count))), Counter[str]())
    note = f"{total['stopped']} stopped the run, and the rest were ridden out"
    yield near("faults that struck", total["struck"], count, 0).noting(note)
    yield below("committed legs that were lost", total["lost"], 0, "")
    yield below("values that are wrong for their position", total["wrong"], 0, "")
    yield above("scans that were completed", total["complete"], count, "")
