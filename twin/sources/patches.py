"""A microstrip patch: the cavity model's TM10 mode, on a finite ground plane.

The patch's edges are magnetic currents M just above the ground. Half of M on each side of the
ground radiates as if that were not there. What is left, +M/2 above and -M/2 below, radiates
nothing, but drives the ground as voltage gaps would. The method of moments gives the ground's
currents, and so the diffraction at its edges and the back lobe.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..errors import InputError
from ..fields import Dipoles, wavelength, wavenumber
from ..fields.basics import IMPEDANCE, Complex, Real
from . import quadrature
from .illumination import Polarisation, polarise

_CELL = 0.125  # wavelengths, at the most
_THICKEST = 0.1  # wavelengths of substrate
_LARGEST = 4.0  # wavelengths of ground, beyond which its currents take too long to solve for


@dataclass(frozen=True)
class Patch:
    """The design of a square microstrip patch.

    Parameters
    ----------
    resonance
        The frequency that it is cut for, in hertz.
    permittivity
        The substrate's relative permittivity.
    thickness
        The substrate's, in metres. By default it is a fiftieth of the resonant wavelength.
    ground
        The side of the square ground plane, in metres. By default it is that wavelength.
    """

    resonance: float
    permittivity: float = 2.2
    thickness: float | None = None
    ground: float | None = None

    @property
    def side(self) -> float:
        """The distance between its radiating edges in metres, with their fringing fields."""
        length, relative = wavelength(self.resonance), self.permittivity
        depth = (self.thickness or length / 50) * 2 * math.sqrt(relative) / length
        effective = (relative + 1 + (relative - 1) / math.sqrt(1 + 12 * depth)) / 2
        return length / 2 / math.sqrt(effective)


def patch(frequency: float, design: Patch, polarisation: Polarisation = "x") -> Dipoles:
    """Make a square microstrip patch in the plane z = 0, which looks along +z.

    Its mode is the same at every frequency, with 1 V across its radiating edges, so its mismatch
    away from resonance is not modelled. Nor are its feed and the substrate's surface waves.

    Parameters
    ----------
    frequency
        In hertz.
    design
        Its size and its substrate.
    polarisation
        "x", "y", "rhcp", "lhcp", an angle from x in radians, or the complex (x, y). A circular
        patch has two feeds in quadrature.

    Raises
    ------
    InputError
        If the ground is smaller than the patch or over four wavelengths across, or the substrate
        is over a tenth of one thick.

    Examples
    --------
    >>> import twin
    >>> antenna = twin.sources.patch(1.575e9, twin.sources.Patch(1.575e9), "rhcp")
    >>> round(twin.Pattern.exact(antenna).figures().directivity_dbi)
    8
    """
    side, ground = design.side, design.ground or wavelength(design.resonance)
    if not design.permittivity >= 1 or not side < ground <= _LARGEST * wavelength(frequency):
        raise InputError(
            f"the patch's ground must be larger than the patch, which is {side:.3g} m across, and "
            f"no more than {_LARGEST:g} wavelengths"
        )
    if (design.thickness or 0) > _THICKEST * wavelength(design.resonance):
        raise InputError(
            f"the patch's substrate is {design.thickness:g} m thick, and the cavity model needs "
            f'{_THICKEST:g} wavelengths or less. Check its unit, as in "1.6 mm"'
        )
    lines = _make_mesh(
        side, ground, _CELL * min(wavelength(frequency), wavelength(design.resonance))
    )
    edges, middles, widths = lines[1:-1], (lines[1:] + lines[:-1]) / 2, np.diff(lines)

    # Arrays on the cells' edges are (edge, cell): those across x, and then those across y.
    rim, under = np.sign(edges) * np.isclose(np.abs(edges), side / 2), np.abs(middles) < side / 2
    volts = np.array(
        [np.outer(np.abs(rim), under), np.outer(rim, under * np.sin(math.pi * middles / side))]
    )
    electric = (
        _solve_ground_currents(wavenumber(frequency), lines, volts / 2) * np.diff(middles)[:, None]
    )

    nodes = quadrature.line(ground, wavenumber(frequency) * ground)[0]
    from_edges, from_cells = map(
        scipy.interpolate.BarycentricInterpolator(nodes, np.eye(len(nodes))), (edges, middles)
    )
    (px, py), (my, mx) = (from_edges.T @ each @ from_cells for each in (electric, volts * widths))
    points, none = np.stack(np.meshgrid(nodes, nodes, [0.0], indexing="ij"), axis=-1), 0 * px
    parts = points, np.dstack([px, py.T, none]), np.dstack([-mx.T, my, none])
    return polarise(Dipoles(frequency, *(each.reshape(-1, 3) for each in parts)), polarisation)


def _make_mesh(side: float, ground: float, cell: float) -> Real:
    """Rule lines that close up towards the ground's edges, with two on those of the patch."""
    inner = np.linspace(-side / 2, side / 2, math.ceil(side / cell) + 2)
    angles = np.linspace(0, math.pi / 2, math.ceil(0.75 * (ground - side) / cell) + 2)[1:]
    outer = side / 2 + (ground - side) / 2 * np.sin(angles)
    return np.r_[-outer[::-1], inner, outer]


def _solve_ground_currents(k: float, lines: Real, volts: Real) -> Complex:
    """Find the amperes across the cells' edges (2, edge, cell), for these gap voltages on them."""
    count, middles = len(lines) - 1, (lines[1:] + lines[:-1]) / 2
    lengths = np.diff(middles).repeat(count)
    inductive = _average_green(k, middles, lines) * np.outer(lengths, lengths)
    step = np.diff(np.eye(count), axis=0)
    across_x = np.kron(step, np.eye(count))
    across_y = across_x.reshape(-1, count, count).swapaxes(1, 2).reshape(across_x.shape)
    gradient = np.vstack([across_x, across_y])
    capacitive = gradient @ _average_green(k, lines, lines) @ gradient.T
    impedances = 1j * IMPEDANCE * (k * np.kron(np.eye(2), inductive) - capacitive / k)
    return np.linalg.solve(impedances, volts.ravel()).reshape(volts.shape)


def _average_green(k: float, x: Real, y: Real) -> Complex:
    """Average exp(-jkR) / 4πR from the middle of each cell of a grid over each other cell."""
    u, v = (lines - (lines[1:, None] + lines[:-1, None]) / 2 for lines in (x, y))
    u, v = u[:, None, :, None], v[None, :, None, :]
    corners = u * np.arcsinh(v / np.abs(u)) + v * np.arcsinh(u / np.abs(v))
    static = np.diff(np.diff(corners, axis=2), axis=3) / np.outer(np.diff(x), np.diff(y))
    apart = np.hypot(u[:, :, 1:] + u[:, :, :-1], v[..., 1:] + v[..., :-1]) / 2
    rest = -1j * k * np.exp(-0.5j * k * apart) * np.sinc(k * apart / (2 * math.pi))
    return (static + rest).reshape(apart[..., 0, 0].size, -1) / (4 * math.pi)
