"""Build a served range from a scenario."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..diagnostics import quietly
from ..errors import InputError, blaming, suggestion
from ..fields.basics import Complex
from ..fields.frames import Placement
from ..instruments.drivers.registry import find
from ..instruments.emulators.line import Faults
from ..instruments.emulators.room import ServedRoom
from ..instruments.emulators.server import POSITIONERS, VNAS, Server
from ..instruments.served import WallClock
from ..instruments.simulated import Analyser
from ..instruments.simulated.detector import Coupling
from ..scenario.schema import Scenario
from .world import World

_REACH = 3  # the factor beyond the band at which the antenna is too large or too close to model


def serve(
    scenario: Scenario,
    vna: str | None = None,
    positioner: str | None = None,
    speed: float = 1.0,
    faults: Faults | Sequence[str] = (),
    host: str = "127.0.0.1",
    ports: tuple[int, int] = (0, 0),
) -> Server:
    """Serve a scenario's virtual range on two TCP ports, as an emulated VNA and motion controller.

    A NanoVNA is served on a pseudo-terminal, and "scikit-rf" is a FieldFox.

    Parameters
    ----------
    scenario
        A `Scenario`, from `twin.load`.
    vna
        The name of a built-in driver. By default it is the scenario's, or "keysight-pna".
    positioner
        The same, or "grbl".
    speed
        How many times faster than real time the range runs, from 0.001 to 100,000.
    faults
        Faults to inject, each as KIND@N for the Nth chance or KIND=P for a probability. The kinds
        are "drop", "silence", "split", "garble", "limit" and "missed-trigger".
    host
        The address to listen on. By default only this machine can connect.
    ports
        Those of the VNA and of the controller. Zero is any free port.

    Returns
    -------
    Server
        It listens for the length of a `with` block. Inside that, its `instruments` are the
        overrides for `twin.load` that point a scenario at it.

    Raises
    ------
    InputError
        If an emulator or a fault is not known, the speed is out of range, or the antenna has no
        model; and, on entering the block, if a port cannot be opened.
    """
    if not 1e-3 <= speed <= 1e5:
        raise InputError("the speed must be between 0.001 and 100,000 times that of real time")
    section, names = scenario.instruments, []
    for asked, named, known in (
        (vna, section.vna, VNAS),
        (positioner, section.positioner, POSITIONERS),
    ):
        if asked and asked not in known:
            raise InputError(f"there is no emulator of '{asked}'. {suggestion(asked, known)}")
        names.append(asked or (named.driver if named.driver in known else next(iter(known))))
    faults = faults if isinstance(faults, Faults) else Faults(faults, scenario.seed)
    scenario.aut.require_model()
    world = World.of(scenario)  # its diagnostics are about a scan that a client need not make
    design = world.design
    kind = find("twin.positioners", names[1])
    with blaming(f"{scenario.source}: instruments.positioner"):
        channels = section.positioner.channels(design.mount, kind.letters, kind.scale, roll=True)

    @lru_cache(1024)
    def bench(frequency: float, fed: bool) -> tuple[Analyser, Coupling]:
        chambers = None
        with suppress(InputError), quietly():  # where there is no model, it reads only noise
            if scenario.frequency[0] / _REACH <= frequency <= scenario.frequency[-1] * _REACH:
                chambers = world.build_chambers_at(frequency)
        chamber = chambers.of(chambers.numbers[0]) if chambers else None
        if chamber:
            chamber.silent = not fed

        def s21(placement: Placement, index: int, port: int, beams: Sequence[int] = ()) -> Complex:
            if not chambers:
                return np.zeros(len(placement.probe), complex)
            return chambers.s21(placement, index, port, beams or chambers.numbers[:1], log=False)

        analyser = replace(scenario.analyser([frequency], design.analyser.ports), has_phase=True)
        return (scenario.probe.through(analyser, chamber.probe) if chamber else analyser), s21

    home, seed = design.home, scenario.seed
    for frequency in scenario.frequency:  # now, so that no client waits for this or for numba
        bench(frequency, True)[1](design.mount.place(np.array([home])), 0, 0)
    room = ServedRoom(
        design.mechanics, channels, home, design.analyser, bench, seed, WallClock(speed), faults
    )
    return Server(room, names[0], names[1], host, ports)
