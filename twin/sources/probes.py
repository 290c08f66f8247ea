"""Build probes from the radiators of this package, and check that they face the right way."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ..diagnostics import warn
from ..fields import Dipoles, Probe
from ..fields.frames import SECOND_PORT

Model = Callable[[float], Dipoles]


def photonic_sensor(frequency: float) -> Dipoles:
    """Make the dipoles of Hirose's photonic field sensor, at a frequency in hertz.

    Its strips are 2.4 mm long in x and 2 mm across, with a triangular current of 1 A·m in all.
    """
    along, across = (
        1.2e-3 / math.sqrt(6),
        1e-3 / math.sqrt(3),
    )  # their rms distances from its middle
    corners = [[x, y, 0] for x in (-along, along) for y in (-across, across)]
    return Dipoles(frequency, corners, [0.25, 0, 0])


def probe(
    name: str,
    frequencies: Iterable[float],
    first: Model,
    second: Model | None = None,
    efficiency: float = 1.0,
) -> Probe:
    """Make a `Probe` from radiators, with a warning if a port looks backwards or is rolled.

    Parameters
    ----------
    name
        What reports and messages call it.
    frequencies
        Those at which to model it, in hertz.
    first
        A function from a frequency to the first port's dipoles, which look along +z′ and are
        polarised along x′.
    second
        The same for the second port, in the same frame, so polarised along y′. By default any
        second port is the first, rolled by 90°.
    efficiency
        Its gain over its directivity, as a power ratio.
    """
    models = tuple(
        (first(f),) if second is None else (first(f), second(f).placed(SECOND_PORT.inverse()))
        for f in frequencies
    )
    for port, dipoles in enumerate(models[0]):
        ahead, behind = np.abs(dipoles.far_vector(np.array([[0, 0, 1.0], [0, 0, -1.0]])))
        if np.linalg.norm(behind) > 2 * np.linalg.norm(ahead):
            warn(
                "probe-backwards",
                f"the probe {name} looks along -z′. Its boresight should be +z′ in its own frame",
                "severe",
            )
        elif ahead[1] > 2 * ahead[0]:
            warn(
                "probe-rolled",
                f"port {port + 1} of the probe {name} is polarised along {'yx'[port]}′, and should "
                f"be along {'xy'[port]}′. If the roll was counted from its polarisation, the "
                "pattern's two polarisations are swapped",
            )
    return Probe(name, models, efficiency)
