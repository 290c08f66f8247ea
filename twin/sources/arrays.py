"""Arrays of like elements, with no coupling between them, and the feeds that make their beams."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, require_memory, suggestion
from ..fields import Dipoles, Frames, wavelength, wavenumber
from ..fields.basics import IMPEDANCE, TURN, Complex, Real, unit_vectors
from ..fields.beams import Aim
from . import quadrature
from .illumination import UNIFORM, Polarisation, Taper, make_jones_vector

ELEMENTS = ("electric", "huygens", "half-wave")


@dataclass(frozen=True, eq=False)
class ArrayLayout:
    """A layout says where an array's elements are, and how strongly each is fed.

    Parameters
    ----------
    positions
        An array in metres, (elements, 3).
    amplitudes
        The relative amplitude of each element's feed, (elements,).
    """

    positions: Real
    amplitudes: Real

    @classmethod
    def rectangular(
        cls,
        counts: tuple[int, int],
        spacings: tuple[float, float],
        tapers: tuple[Taper, Taper] = (UNIFORM, UNIFORM),
    ) -> "ArrayLayout":
        """Make a rectangular lattice in the plane z = 0, centred on the origin.

        Elements are numbered along x first, from the corner at -x, -y.

        Parameters
        ----------
        counts
            The numbers of elements along x and y. (n, 1) is a linear array.
        spacings
            Along x and y, in metres.
        tapers
            The amplitudes along x and y, which are multiplied together.
        """
        _check(math.prod(counts))
        x, y = ((np.arange(n) - (n - 1) / 2) * d for n, d in zip(counts, spacings, strict=True))
        positions = np.stack(np.meshgrid(x, y, [0.0]), axis=-1).reshape(-1, 3)
        weights = np.outer(tapers[1].weights(counts[1]), tapers[0].weights(counts[0]))
        return cls(positions, weights.ravel())

    @classmethod
    def ring(cls, count: int, radius: float) -> "ArrayLayout":
        """Put `count` equal elements on a circle of `radius` metres, anticlockwise from +x."""
        _check(count)
        return cls(
            radius * unit_vectors(math.pi / 2, np.arange(count) * TURN / count),
            np.ones(count),
        )

    @classmethod
    def disc(
        cls, radius: float, spacings: tuple[float, float], taper: Taper = UNIFORM
    ) -> "ArrayLayout":
        """Keep the nodes of a rectangular lattice that lie in a circle, with a radial taper.

        `radius` and the `spacings` along x and y are in metres. One element is at the origin.
        """
        x, y = (2 * math.floor(radius / spacing + 1e-9) + 1 for spacing in spacings)
        positions = cls.rectangular((x, y), spacings).positions
        distance = np.linalg.norm(positions, axis=1)
        inside = distance <= radius * (1 + 1e-9)
        return cls(positions[inside], taper.at(distance[inside] / (radius + min(spacings) / 2)))


def element(frequency: float, kind: str = "electric", polarisation: Polarisation = "x") -> Dipoles:
    """Make one elementary radiator at the origin.

    Parameters
    ----------
    frequency
        In hertz.
    kind
        "electric" is a Hertzian dipole of 1 A·m. "huygens" adds the magnetic dipole that makes it
        radiate towards +z. "half-wave" is a thin half-wave dipole that is fed with 1 A.
    polarisation
        "x", "y", "rhcp" or "lhcp"; an angle from x in radians; or complex (x, y) components.

    Raises
    ------
    InputError
        If the kind or the polarisation is not known.

    Examples
    --------
    >>> import twin
    >>> from twin.sources import element
    >>> for kind in ("electric", "half-wave", "huygens"):
    ...     print(kind, round(twin.Pattern.exact(element(1e9, kind)).figures().directivity_dbi, 2))
    electric 1.76
    half-wave 2.15
    huygens 4.77
    """
    vector = make_jones_vector(polarisation)
    if kind == "electric":
        return Dipoles(frequency, [0, 0, 0], vector)
    if kind == "huygens":
        return Dipoles(frequency, [0, 0, 0], vector, IMPEDANCE * np.cross([0, 0, 1], vector))
    if kind != "half-wave":
        raise InputError(f"no element '{kind}'. {suggestion(kind, ELEMENTS)}")
    along, widths = quadrature.line(wavelength(frequency) / 2, 2 * TURN)
    current = widths * np.cos(wavenumber(frequency) * along)
    crossed = zip(np.eye(3), vector[:2], strict=False)
    return Dipoles.joined(
        Dipoles(frequency, np.outer(along, wire), np.outer(feed * current, wire))
        for wire, feed in (crossed if vector.imag.any() else [(vector.real, 1)])
    )


def array(
    radiator: Dipoles,
    layout: ArrayLayout,
    steer: tuple[float, float] = (0.0, 0.0),
    failed: Sequence[int] = (),
    reverse: Sequence[int] = (),
) -> Dipoles:
    """Make a phased array of copies of one radiator, with no mutual coupling.

    Parameters
    ----------
    radiator
        One element at the origin, as from `element`. It sets the frequency.
    layout
        The elements' positions and amplitudes.
    steer
        The θ and φ at which the array factor points, in radians. By default that is +z.
    failed, reverse
        The numbers, from 0, of elements that are dead, and of those that are fed 180° out of phase.

    Raises
    ------
    InputError
        If a number is not that of an element, or every element has failed.

    Examples
    --------
    Eight elements that are steered to 30° add in phase there.

    >>> import numpy as np
    >>> from twin.sources import ArrayLayout, array, element
    >>> one = element(10e9, polarisation="y")
    >>> row = array(one, ArrayLayout.rectangular((8, 1), (0.015, 0.015)), steer=(np.pi / 6, 0))
    >>> print(abs(row.far_field(np.pi / 6, 0)[1] / one.far_field(np.pi / 6, 0)[1]).round(6))
    8.0
    """
    count = len(layout.positions)
    if any(not 0 <= number < count for number in (*failed, *reverse)) or len(set(failed)) == count:
        raise InputError(
            f"faulty elements are numbered from 0 to {count - 1}, and they cannot all be dead"
        )
    delay = layout.positions @ unit_vectors(*steer)
    feeds = layout.amplitudes * np.exp(-1j * wavenumber(radiator.frequency) * delay)
    feeds[list(failed)] = 0
    feeds[list(reverse)] *= -1
    return radiator.placed(Frames(layout.positions, np.eye(3))).scaled(feeds.repeat(len(radiator)))


def _check(count: int) -> None:
    require_memory(
        count * 4000,
        f"an array of {count:,} elements",
        "Check its count, or the units of its radius and spacing",
    )


@dataclass(frozen=True, eq=False)
class BeamState:
    """A beam is aimed, or has a complex weight for each element, which replaces any taper."""

    aim: Aim | None = None
    weights: Complex | None = None


@dataclass(frozen=True)
class Steering:
    """Steering is by true delay, or by phase shifters of so many `bits`, `set_at` a frequency."""

    set_at: float | None = None
    bits: int | None = None

    def feeds(self, state: BeamState, places: Real, taper: Real, frequency: float) -> Complex:
        if state.weights is not None:
            sizes, phases = np.abs(state.weights), np.angle(state.weights)
        else:
            delays = places @ unit_vectors(*state.aim or (0, 0))
            sizes, phases = taper, -wavenumber(self.set_at or frequency) * delays
        if self.bits:
            step = TURN / 2**self.bits
            phases = step * np.floor(phases / step + 0.5 + 1e-9)
        return sizes * np.exp(1j * phases)
