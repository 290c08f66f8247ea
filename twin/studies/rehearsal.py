"""Before a real scan: its moves and its time without any instrument, and the instruments alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..diagnostics import emit, warn
from ..fields.basics import decibels
from ..instruments import Timing
from ..measurement.world import World
from ..sampling.logbook import Leg, Logbook
from ..scenario.loading import Source, as_scenario
from .outline import check_outline, outline_scan

_READINGS, _SECONDS = 64, 3.0


@dataclass(frozen=True, eq=False)
class DryRun:
    """A dry run has a scan's legs and its time.

    `axes` names the columns that each leg `asked` for, and `by_hand` those of them that the
    operator will be asked to set.
    """

    legs: list[Leg]
    timing: Timing
    by_hand: list[str]
    axes: tuple[str, ...]
    outline: dict[str, Any]


def dry_run(scenario: Source) -> DryRun:
    """Check a scan's whole path, and time it on the virtual instruments. Nothing is contacted.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries.

    Returns
    -------
    DryRun
        Its `legs` are the moves, with the columns `axes`, and its `timing` is the range time.
        `by_hand` names the axes that a person will be asked to set. Its `outline` has the scan's
        size, steps, points and valid angle.

    Raises
    ------
    InputError
        If the scenario is wrong, or the path passes a travel limit or enters a keep-out zone.
    """
    scenario = as_scenario(scenario)
    world = World.of(scenario)
    emit(world.diagnostics)
    design, book = world.design, Logbook()
    scenario.instruments.announce()
    if scenario.scan.sampler.adaptive:
        warn(
            "adaptive-listed",
            "an adaptive scan decides as it goes, so these are the most moves that it can make",
            "notice",
        )
    emit(check_outline(design))
    outline = outline_scan(design, timing := design.time(book), book.legs)
    return DryRun(book.legs, timing, design.turned_by_hand, design.mount.names, outline)


def check(scenario: Source, home: bool = False) -> dict[str, Any]:
    """Connect to a scenario's instruments, and measure the signal and the noise. Nothing moves.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries.
    home
        Home the axes first, which does move them.

    Returns
    -------
    dict
        The identities of the "vna" and the "positioner"; any "alarm" or "doubt"; the "position"
        of each axis in metres or radians, or None during an alarm; the axes that are set "by_hand";
        and the "readings", with "signal_db" and "noise_db" of S21 for each frequency and port.

    Raises
    ------
    InputError
        If the scenario is wrong.
    InstrumentError
        If an instrument does not answer, or refuses its settings.
    """
    scenario = as_scenario(scenario)
    world = World.of(scenario)
    emit(world.diagnostics)
    rig, names = world.design.rig, world.design.mount.names
    rig.require_homing(home)
    scenario.instruments.announce()
    with rig.connected(home):
        found: dict[str, Any] = {
            "vna": rig.vna.identity if rig.vna else "simulated",
            "positioner": rig.controller.identity if rig.controller else "simulated",
            "alarm": rig.controller.status().alarm if rig.controller else None,
            "doubt": rig.controller.doubt if rig.controller else None,
            "position": None,
            "by_hand": list(rig.positioner.by_hand) if rig.positioner else [],
        }
        instruments = rig.instruments(world.s21)
        if not found["alarm"]:
            found["position"] = dict(zip(names, instruments.positioner.position(), strict=True))
        receiver = instruments.receiver
        count = int(np.clip(_SECONDS / receiver.point_time, 4, _READINGS))
        receiver.arm(count, external=False)
        for _ in range(count):
            receiver.trigger()
        values = receiver.read()
    signals, noises = np.abs(values.mean(axis=0)), values.std(axis=0, ddof=1)
    found["readings"] = [
        {
            "frequency_hz": frequency,
            "port": port + 1,
            "signal_db": float(decibels(signals[port, index])),
            "noise_db": float(decibels(noises[port, index])),
        }
        for index, frequency in enumerate(scenario.frequency)
        for port in range(receiver.ports)
    ]
    if (signals < 3 * noises).all():
        warn(
            "no-signal",
            "the VNA sees only noise. Check the cables, the power, and that the probe faces "
            "the antenna",
            "severe",
        )
    return found
