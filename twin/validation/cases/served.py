"""Scans over the wire: against the same in one process, and as a record to calibrate from."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...fields.basics import decibels
from ...measurement.journals import run_folder
from ...measurement.measuring import Measurement, measure
from ...measurement.serving import serve
from ...measurement.world import World
from ...scenario import load
from ...studies.calibration import calibrate
from .check import Check, below, near

SCENARIO: dict[str, Any] = {
    "frequency": "10 GHz",
    "aut": {
        "kind": "aperture",
        "size": "30 mm",
        "polarisation": "30 deg",
        "offset": ["5 mm", 0, 0],
    },
    "scan": {"surface": "plane", "size": "72 mm", "step": "12 mm", "distance": "60 mm"},
}
_UNREACHED = {  # a dry run knows what these drivers can do, and connects to nothing
    "instruments.vna": {"driver": "keysight-pna", "address": "TCPIP::127.0.0.1::0::SOCKET"},
    "instruments.positioner.driver": "grbl",
    "instruments.positioner.address": "socket://127.0.0.1:0",
}


def measure_into(
    world: World, folder: Path | None, overwrite: bool = False, resume: bool = False, **options: Any
) -> Measurement:
    """Make a run's scans in a folder, and none of its other results."""
    with run_folder(world.scenario, folder, (), overwrite, resume) as held:
        return measure(world, held, **options)


def over_the_wire(
    changes: dict[str, Any],
    hidden: dict[str, Any] | None = None,
    folder: Path | None = None,
    positioner: str = "grbl",
    speed: float = 1000,
) -> Measurement:
    """Measure a served range. Only the server is told of the `hidden` changes."""
    with serve(load(SCENARIO, changes | (hidden or {})), None, positioner, speed) as server:
        return measure_into(World.of(load(SCENARIO, changes | server.instruments)), folder)


def agreement() -> Iterator[Check]:
    """Check that a scan over the wire agrees with a simulated one.

    Half a step of 1 µm, at a wavelength of 30 mm, is worth -80 dB.
    """
    adaptive = {"scan.strategy": "adaptive", "scan.size": "0.2 m", "goal.max_error": "-20 dB"}
    cases = {
        "grid, PNA and GRBL": ({"scan.step": "11.1111 mm"}, "grbl"),
        "adaptive, PNA and GRBL": (adaptive, "grbl"),
        "flown grid, PNA and Galil": ({"scan.motion": "on-the-fly"}, "galil"),
    }
    for name, (changes, positioner) in cases.items():
        wired = over_the_wire(changes, positioner=positioner).scan
        world = World.of(load(SCENARIO, changes))
        direct = measure(world).scan
        yield near(f"{name}, samples", len(wired.poses), len(direct.poses), 0).pinned()
        apart = np.abs(wired.poses.coordinates - direct.poses.coordinates).max()
        yield below(f"{name}, positions", 1e6 * apart, 1, "µm").pinned()
        level = decibels(np.abs(wired.values - direct.values).max() / np.abs(direct.values).max())
        yield below(f"{name}, values", float(level), -80).pinned()


def calibration(quick: bool) -> Iterator[Check]:
    """Calibrate in real time, since the link's own delay is one of the things to be found.

    The reduced form leaves out the prediction of time, which a busy computer would spoil.
    """
    hidden = {
        "instruments.positioner.x": {"speed": "0.07 m/s", "acceleration": "0.9 m/s^2"},
        "instruments.positioner.y": {"speed": "0.04 m/s", "acceleration": "0.3 m/s^2"},
        "instruments.positioner.latency": "17 ms",
        "instruments.vna.latency": "23 ms",
        "instruments.vna.noise_floor": "-90 dBm",
        "instruments.vna.drift_phase": "0.5 deg/K",
        "instruments.vna.temperature_rate": "0.2 K/s",
    }
    told = {"scan.chi": [0], "instruments.positioner.linear.settling": "20 ms"}
    other = told | {"scan.size": ["90 mm", "60 mm"], "scan.step": "7.5 mm", "scan.fast_axis": "y"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        over_the_wire(told | {"scan.revisit": "5 s"}, hidden, folder, speed=1)
        found = calibrate(folder, folder / "range.toml").figures
        preset = {"instruments.preset": str(folder / "range.toml")}
        before, after = (
            World.of(load(SCENARIO, other | _UNREACHED | more)).design.time().total
            for more in ({}, preset)
        )
    yield near("noise floor", float(found["vna.noise_floor"][0][1].split()[0]), -90, 1.5, "dBm")
    yield near("drift", float(found["vna.temperature_rate"].split()[0]), 0.1, 0.01, "deg/s")
    if not quick:
        spent = over_the_wire(other, hidden, speed=1).timing.total
        name = "time of another scan, predicted over measured"
        note = f"{spent:.1f} s; before calibration, {before / spent:.0%} was predicted"
        yield near(name, 100 * after / spent, 100, 3, "%").noting(note).pinned()
