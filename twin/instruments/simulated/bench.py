"""Wire the simulated instruments together."""

from ..analyser import Analyser
from ..axes import Position
from ..protocols import Clock, Instruments
from .clock import SimulatedClock
from .detector import Coupling
from .mechanism import Mechanics
from .positioner import SimulatedPositioner
from .vna import SimulatedVna


def simulate(
    mechanics: Mechanics,
    analyser: Analyser,
    coupling: Coupling,
    home: Position,
    seed: int = 0,
    clock: Clock | None = None,
) -> Instruments:
    """A virtual range whose axes start at `home`, and whose true S21 comes from `coupling`.

    It keeps its own time, unless it is given the `clock` of a real instrument beside it.
    """
    clock = clock or SimulatedClock()
    positioner = SimulatedPositioner(clock, mechanics, home, seed)
    vna = SimulatedVna(clock, analyser, positioner, coupling, seed)
    positioner.trigger_line = vna.pulse
    return Instruments(positioner, vna, clock, mount=mechanics.mount, analyser=analyser)
