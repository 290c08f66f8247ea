"""Rectangular waveguide in its TE10 mode: its standard sizes, open ends, horns and slots.

At an open end, the mode's own fields leave out the reflection at the mouth and the currents on the
outer walls, and make the H-plane 4 dB too strong at 60°. Eight shapes of current stand for all of
those. Their amounts are polynomials in the guide's width, height and wall, which
references/fit_waveguide.py fitted to full-wave patterns. None of those was of a guide that is used
to validate this.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, suggestion
from ..fields import Dipoles, wavelength, wavenumber
from ..fields.basics import IMPEDANCE, LIGHT_SPEED, TURN, Complex, Real, format_frequency
from . import quadrature
from .apertures import make_huygens_sources, rectangular_aperture
from .illumination import UNIFORM, Polarisation, Taper, polarise

# Inside width and height of each standard size, in inches.
_INCHES = {
    2300: (23.0, 11.5), 2100: (21.0, 10.5), 1800: (18.0, 9.0), 1500: (15.0, 7.5),
    1150: (11.5, 5.75), 975: (9.75, 4.875), 770: (7.7, 3.85), 650: (6.5, 3.25),
    510: (5.1, 2.55), 430: (4.3, 2.15), 340: (3.4, 1.7), 284: (2.84, 1.34),
    229: (2.29, 1.145), 187: (1.872, 0.872), 159: (1.59, 0.795), 137: (1.372, 0.622),
    112: (1.122, 0.497), 102: (1.02, 0.51), 90: (0.9, 0.4), 75: (0.75, 0.375),
    62: (0.622, 0.311), 51: (0.51, 0.255), 42: (0.42, 0.17), 34: (0.34, 0.17),
    28: (0.28, 0.14), 22: (0.224, 0.112), 19: (0.188, 0.094), 15: (0.148, 0.074),
    12: (0.122, 0.061), 10: (0.1, 0.05), 8: (0.08, 0.04), 6: (0.065, 0.0325),
    5: (0.051, 0.0255), 4: (0.043, 0.0215), 3: (0.034, 0.017),
}  # fmt: skip
WR_NAME = re.compile(r"wr[- ]?(\d{1,4})", re.IGNORECASE)
WEIGHTS = Path(__file__).with_name("open_waveguide.csv")
# The ranges of the fit: the width in wavelengths, and the height and the wall over the width.
_RANGES = (0.58, 0.99), (0.2, 1.0), (0.02, 0.15)


@dataclass(frozen=True)
class Waveguide:
    """The cross-section of a rectangular waveguide. `Waveguide.named` gives the standard sizes.

    Parameters
    ----------
    name
        What messages call it.
    width, height
        The inside lengths of the broad and the narrow wall, in metres.
    wall
        The walls' thickness at an open end, in metres. By default they are thin, as a probe's are:
        an eighteenth of the width, and 2 mm at the most.

    Examples
    --------
    >>> from twin.sources import Waveguide
    >>> guide = Waveguide.suiting(10e9)
    >>> guide.name, round(guide.width, 5), round(guide.height, 5)
    ('WR90', 0.02286, 0.01016)
    """

    name: str
    width: float
    height: float
    wall: float | None = None

    @classmethod
    def named(cls, name: str) -> "Waveguide":
        """Get a standard size from "WR3" to "WR2300". Any other name raises `InputError`."""
        found = WR_NAME.fullmatch(name.strip())
        if not found or int(found[1]) not in _INCHES:
            raise InputError(
                f"no waveguide '{name}'. {suggestion(name, (f'WR{n}' for n in _INCHES))}"
            )
        width, height = _INCHES[int(found[1])]
        return cls(f"WR{int(found[1])}", width * 0.0254, height * 0.0254)

    @classmethod
    def suiting(cls, frequency: float) -> "Waveguide":
        """Return the standard size whose band is best centred on a frequency in hertz."""
        best = 0.78 * wavelength(frequency) / 0.0254
        return cls.named(f"WR{min(_INCHES, key=lambda n: abs(math.log(_INCHES[n][0] / best)))}")

    def phase_constant(self, frequency: float) -> float:
        """Compute β of the TE10 mode in radians per metre, at a frequency in hertz.

        It raises `InputError` at or below the cut-off frequency, and warns above twice that.
        """
        cutoff = LIGHT_SPEED / (2 * self.width)
        if frequency <= cutoff:
            raise InputError(
                f"{self.name} is cut off below {format_frequency(cutoff)}, so it carries nothing "
                f"at {format_frequency(frequency)}. {Waveguide.suiting(frequency).name} would suit"
            )
        if frequency > 2 * cutoff:
            warn(
                "overmoded",
                f"{self.name} has more modes above {format_frequency(2 * cutoff)}; the model has "
                "only TE10",
            )
        return wavenumber(frequency) * math.sqrt(1 - (cutoff / frequency) ** 2)


def horn(
    frequency: float,
    width: float,
    height: float,
    length: float,
    guide: Waveguide,
    polarisation: Polarisation = "x",
) -> Dipoles:
    """Make a pyramidal horn, as a TE10 aperture field with quadratic phase. It looks along +z.

    Parameters
    ----------
    frequency
        In hertz.
    width, height
        The sides of the mouth in the H-plane and in the E-plane, in metres. With the default
        polarisation, the height is along x.
    length
        The axial length from the guide to the mouth, which is at z = 0, in metres.
    guide
        The waveguide that feeds it.
    polarisation
        "x", "y", "rhcp" or "lhcp"; an angle from x in radians; or complex (x, y) components.

    Raises
    ------
    InputError
        If the guide is cut off at this frequency, or is larger than the mouth.

    Examples
    --------
    >>> import twin
    >>> from twin.sources import Waveguide, horn
    >>> antenna = horn(10e9, 0.09, 0.07, 0.15, Waveguide.named("WR90"))
    >>> round(twin.Pattern.exact(antenna).figures().directivity_dbi, 1)
    18.3
    """
    guide.phase_constant(frequency)
    if width < guide.width * (1 - 1e-6) or height < guide.height * (1 - 1e-6):
        raise InputError(f"the horn's mouth is smaller than its {guide.name} feed")
    if not length > 0:
        raise InputError("the horn's length must be above zero")
    e_lag, h_lag = (
        wavenumber(frequency) * mouth * (mouth - throat) / (8 * length)
        for mouth, throat in ((height, guide.height), (width, guide.width))
    )
    tapers = UNIFORM, Taper("cosine")
    mouth = rectangular_aperture(frequency, (height, width), tapers, (e_lag, h_lag))
    return polarise(mouth, polarisation)


def slotted_waveguide(
    frequency: float, guide: Waveguide, slots: int, design_frequency: float,
    spacing: float | None = None, taper: Taper = UNIFORM,
) -> Dipoles:  # fmt: skip
    """Make a row of longitudinal slots in a broad wall, fed by a wave that travels towards +x.

    The slots alternate about the centre line in the plane z = 0. The array radiates towards +z, and
    is polarised along y.

    Parameters
    ----------
    frequency
        In hertz.
    guide
        The waveguide's cross-section.
    slots
        How many there are.
    design_frequency
        That at which the slots are half a wavelength long, in hertz.
    spacing
        In metres. By default it is half a guide wavelength at the design frequency, which puts the
        beam broadside there.
    taper
        The slots' amplitudes.

    Raises
    ------
    InputError
        If the guide is cut off.
    """
    spacing = spacing or TURN / guide.phase_constant(design_frequency) / 2
    length, weights = wavelength(design_frequency) / 2, taper.weights(slots)
    along, widths = quadrature.line(length, wavenumber(frequency) * length + math.pi)
    flux = np.outer(widths * np.cos(math.pi * along / length) * length / 10, [0, 1, 0])
    slot = make_huygens_sources(frequency, np.outer(along, [1, 0, 0]), flux)

    index = np.arange(slots)
    x, side = (index - (slots - 1) / 2) * spacing, 1 - 2 * (index % 2)
    # A slot's coupling grows with its offset; the strongest sits a twentieth of the width out.
    y = side * weights / weights.max() * guide.width / 20
    feeds = side * weights * np.exp(-1j * guide.phase_constant(frequency) * index * spacing)
    return Dipoles.joined(
        slot.scaled(a).shifted([u, v, 0]) for a, u, v in zip(feeds, x, y, strict=True)
    )


def open_waveguide(frequency: float, guide: Waveguide, polarisation: Polarisation = "x") -> Dipoles:
    """Make an open-ended waveguide, the usual probe. Its mouth is at z = 0 and faces +z.

    It has no flange. On its axis, the field is that of the TE10 mode with 1 V/m in the middle.

    Parameters
    ----------
    frequency
        In hertz.
    guide
        Its cross-section, such as ``Waveguide.named("WR90")``.
    polarisation
        "x", "y", "rhcp" or "lhcp"; an angle from x in radians; or complex (x, y) components.

    Raises
    ------
    InputError
        If the guide is cut off at this frequency.
    """
    admittance = guide.phase_constant(frequency) / wavenumber(frequency)
    points, shapes = mouth_currents(frequency, guide)
    moments = np.tensordot(_load_weights() @ polynomials(frequency, guide), shapes, 1)
    on_axis = np.sum(moments[:, 4] + IMPEDANCE * moments[:, 0])
    moments *= -(1 + admittance) * guide.width * guide.height * 2 / math.pi / on_axis
    return polarise(Dipoles(frequency, points, moments[:, :3], moments[:, 3:]), polarisation)


def mouth_currents(frequency: float, guide: Waveguide) -> tuple[Real, Real]:
    """Give points (n, 3) across the mouth and its rim, and each shape's p and m there (8, n, 6)."""
    height, width = (side + 2 * _choose_wall(guide) for side in (guide.height, guide.width))
    points, areas = quadrature.rectangle(frequency, (height, width), (0, math.pi))
    u, v = 2 * points[:, 0] / height, 2 * points[:, 1] / width
    mode, (px, _, pz, _, my, mz) = np.cos(math.pi * v / 2), np.diag([1 / IMPEDANCE] * 3 + [1] * 3)
    # These have the mode's symmetry. A shape across the height is scaled to matter in any guide.
    narrow = width / height
    shapes = [
        (each, moment)
        for each in (mode, v * v, narrow**2 * (u * u - 1 / 3) * mode)
        for moment in (my, px)
    ]
    shapes += [(narrow * u * mode, pz), (v, mz)]
    return points, np.array([np.outer(areas * each, moment) for each, moment in shapes])


def polynomials(frequency: float, guide: Waveguide) -> Real:
    """Give the terms up to second order in the guide's proportions, kept to the fit's ranges."""
    sizes = (
        guide.width / wavelength(frequency),
        guide.height / guide.width,
        _choose_wall(guide) / guide.width,
    )
    scaled = [np.interp(x, ends, (-1, 1)) for x, ends in zip(sizes, _RANGES, strict=True)]
    return np.outer([1, *scaled], [1, *scaled])[np.triu_indices(4)]


def _choose_wall(guide: Waveguide) -> float:
    wall = min(guide.width / 18, 0.002) if guide.wall is None else guide.wall
    return min(wall, _RANGES[2][1] * guide.width)


@cache
def _load_weights() -> Complex:
    return np.loadtxt(WEIGHTS, delimiter=",").view(complex)
