"""Figures of merit of a far field."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import ndimage

from ...diagnostics import Diagnostic
from ...errors import InputError, require_memory
from ..basics import (
    IMPEDANCE,
    TURN,
    Complex,
    Mask,
    Real,
    cross,
    decibels,
    format_frequency,
    ring_weights,
    spherical_angles,
    spherical_basis,
    unit_vectors,
    wavenumber,
)
from .estimate import Estimate, find_band

_ON_IT = 1e-3  # radians
FarField = Callable[[Real, Real], Complex]
Valid = Callable[[Real, Real], Mask]
Intensity = Callable[[Real], Real]
_CANDIDATES = 24  # local maxima of the grid that are climbed to their tops
# A maximum that is less than this above the dip between it and the beam is a shoulder of the beam.
SHOULDER_DB, _PATH = 1.0, 24  # and the dip is sought in so many steps
_SHORTEST, _LONGEST = 100, 4000  # steps on either side of the peak, in a search for a beamwidth
_STRONGER = 1.25  # times the peak's intensity: what is above this is another beam
_GAIN_ERROR = 1.2  # dB: typical errors of a probe's gain and of mismatch stay below this
_LEVEL = 1e-4  # of the peak's intensity: a rise that the rounding of a table can make
# dB: a greater ratio of two levels comes from rounding, or from a program's floor, so is infinite.
DYNAMIC_RANGE = 90.0


@dataclass(frozen=True, eq=False)
class Circle:
    """The directions at the angle `cone` from `axis`, counted from the side of `start`."""

    axis: Real
    start: Real
    cone: float = math.pi / 2

    @classmethod
    def about(cls, axis: Real, through: Real, start: Real | None = None) -> "Circle":
        """Make the circle through a direction. By default it is counted from there."""
        if start is None:
            across = through - axis * (axis @ through)
            size = np.linalg.norm(across)
            start = across / size if size > 1e-12 else np.roll(axis, 1)
        return cls(axis, start, math.acos(np.clip(axis @ through, -1, 1)))

    @classmethod
    def great(cls, start: Real, towards: Real) -> "Circle":
        """Make the great circle from one direction towards another at right angles to it."""
        return cls(cross(start, towards), start)

    def directions(self, angles: Real) -> Real:
        turned = np.multiply.outer(np.cos(angles), self.start)
        turned += np.multiply.outer(np.sin(angles), cross(self.axis, self.start))
        return math.cos(self.cone) * self.axis + math.sin(self.cone) * turned

    def angles(self, directions: Real) -> Real:
        """Find how far round the circle each direction is, between -π and π."""
        return np.arctan2(directions @ cross(self.axis, self.start), directions @ self.start)

    def among(self, directions: Real) -> tuple[Real, Real]:
        """Find the directions that lie on the circle, once each, with their rising angles first."""
        lying = directions[
            np.abs(np.arccos((directions @ self.axis).clip(-1, 1)) - self.cone) < _ON_IT
        ]
        angles, rows = np.unique(self.angles(lying).round(9), return_index=True)
        return angles, lying[rows]


@dataclass(frozen=True)
class Figures:
    """A pattern's figures of merit at one frequency, as `Pattern.figures` returns them.

    A table has no directivity if its directions are too few to fix one, as cuts are, unless its
    file states it. The other figures of cuts are taken along them.

    Attributes
    ----------
    directivity_dbi, gain_dbi
        At the peak. The gain is None unless the power that feeds the antenna is known. On an open
        surface, a fit's directivity counts only the power in its valid region.
    theta, phi
        The direction of the peak, in radians.
    beamwidths
        The half-power beamwidths in the two principal cuts through the peak, in radians. Within 45°
        of the z axis, the cuts run towards x and y, and elsewhere along θ̂ and φ̂. A width is None if
        the valid region does not hold both its half-power points, or if it runs round an omni.
    sidelobe_db
        The highest sidelobe within 90° of the peak, relative to the peak, or None if the valid
        region holds none.
    axial_ratio_db
        At the peak. It is 0 dB for circular polarisation, and infinite for linear. It is NaN for a
        pattern with no phase, or with only one polarisation.
    radiated_power
        In watts, or None if there is no directivity.
    valid_share
        The fraction of the radiated power that is in the valid region.
    beam_outside
        Whether the pattern is strongest outside the valid region, so that the peak may be a
        sidelobe.
    directivity_bounds_dbi
        The least and the most that the directivity can be, or None if every direction is valid.
        At most, the other directions are silent. At least, they are as strong as the valid region's
        edge is on average, or radiate all the rest of the feed's power, if that is known and more.
    omni_axis
        0, 1 or 2 if the beam runs all round x, y or z without falling to half power; else None.
    listed_cuts
        For a table of cuts, the names of those that have the beamwidths, such as "φ = 45°".
    diagnostics
        The reasons to doubt these figures.
    partial_directivities_dbi
        With `directivity_bounds_dbi`: the directivity if the other directions are as strong as the
        valid region's edge, and if they are silent. Neither allows for any error.
    strongest
        θ and φ of the strongest direction on a grid, whether or not it is valid.
    sidelobes
        The highest few, each as its unit vector and then its field over the peak's.
    rivals
        The other lobes above half power on a grid, each as its θ and its field over the peak's.
    """

    directivity_dbi: float | None
    gain_dbi: float | None
    theta: float
    phi: float
    beamwidths: tuple[float | None, ...]
    sidelobe_db: float | None
    axial_ratio_db: float
    radiated_power: float | None
    valid_share: float = 1.0
    beam_outside: bool = False
    directivity_bounds_dbi: tuple[float, float] | None = None
    omni_axis: int | None = None
    listed_cuts: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    partial_directivities_dbi: tuple[float, ...] = field(default=(), repr=False)
    strongest: tuple[float, float] = field(default=(0.0, 0.0), repr=False)
    sidelobes: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    rivals: tuple[tuple[float, ...], ...] = field(default=(), repr=False)


def check_beam(
    figures: Figures, far_field: FarField, estimate: Estimate | None
) -> Iterator[Diagnostic]:
    """Find a beam outside the valid region that beats the peak, even with its band taken off."""
    theta, phi = np.array([figures.strongest, (figures.theta, figures.phi)]).T
    fields = far_field(theta, phi)
    outside, peak = np.linalg.norm(fields, axis=0)
    band = np.nan_to_num(find_band(estimate, theta, phi, fields)[0])
    if outside - band > math.sqrt(_STRONGER) * peak:
        yield Diagnostic(
            f"the pattern is strongest at θ = {math.degrees(theta[0]):.0f}°, "
            f"φ = {math.degrees(phi[0]):.0f}°, where it is not valid, so the peak, the gain and "
            "the directivity may be those of a sidelobe. Turn the antenna towards the scan, as "
            "with aut.tilt in a scenario, or scan more of the beam",
            "beam-not-valid",
            "severe",
        )


def check_gain(figures: Figures) -> Iterator[Diagnostic]:
    """Find a gain that cannot be right."""
    gain, directivity = figures.gain_dbi or -math.inf, figures.directivity_dbi or math.inf
    if gain > directivity + _GAIN_ERROR:
        yield Diagnostic(
            "the gain is above the directivity, which no passive antenna's can be. Check the "
            "probe, and that the values are S21 between the two antennas' ports",
            "gain-above-directivity",
            "severe",
        )


def make_direction_grid(degree: int, fewest: int = 180) -> tuple[Real, Real]:
    """Make θ (n, 1) and φ (1, m) that resolve a pattern, in a multiple of `fewest` steps of θ."""
    steps = fewest * math.ceil(2 * degree / fewest)
    require_memory(
        200 * steps**2, f"a whole sphere in steps of {180 / steps:.2g}°", "Use a coarser table"
    )
    return np.linspace(0, math.pi, steps + 1)[:, None], np.arange(2 * steps)[None] * math.pi / steps


def check_size(radius: float, frequency: float) -> None:
    """Refuse a radiator so large that a grid which resolves its pattern would not fit in memory."""
    require_memory(
        2000 * (wavenumber(frequency) * radius) ** 2,
        f"the pattern of something {2 * radius:.4g} m across at {format_frequency(frequency)}",
        "Check the units of its lengths; for a scan, give a smaller envelope",
    )


def make_principal_cuts(theta: float, phi: float, angles: Real) -> Real:
    """Give unit vectors (2, n, 3) at `angles` along two great circles through a direction.

    Within 45° of the z axis these set out towards x and y; elsewhere along θ̂ and φ̂.
    """
    radial, down, around = spherical_basis(theta, phi)
    if abs(radial[2]) > math.sqrt(0.5):
        down = down * math.copysign(1, radial[2])
        cosine, sine = math.cos(phi), math.sin(phi)
        down, around = down * cosine - around * sine, down * sine + around * cosine
    tangents = np.array([down, around])[:, None]
    return radial * np.cos(angles)[:, None] + tangents * np.sin(angles)[:, None]


def measure(
    far_field: FarField,
    valid: Valid,
    degree: int,
    power: float | None,
    fit_error_db: float | None = None,
    rings: tuple[Real, Real, Real] | None = None,
) -> Figures:
    """Measure a pattern's figures. Where nothing is valid, they are those of all that is known.

    A fit that extrapolates, whose error level is given, may radiate anything outside its region.
    `rings` are θ (n, 1), φ (1, m) and a weight for each ring, in place of an even grid.
    """
    theta, phi, weights = rings or _make_even_rings(degree)
    grid = np.sum(np.abs(far_field(theta, phi)) ** 2, axis=0)
    if not grid.any():
        raise InputError("the pattern is zero in every direction")

    def watts(levels: Real) -> float:
        return float(TURN * weights @ levels.mean(axis=1) / (2 * IMPEDANCE))

    trusted = valid(*np.broadcast_arrays(theta, phi))
    anywhere = not (grid * trusted).any()

    def intensity(directions: Real) -> Real:
        angles = spherical_angles(directions)
        levels = np.sum(np.abs(far_field(*angles)) ** 2, axis=0)
        return np.where(valid(*angles) | anywhere, levels, np.nan)

    directions, step = unit_vectors(theta, phi), float(np.median(np.diff(theta[:, 0])))
    seen = np.where(trusted | anywhere, grid, 0)
    peak, top = _find_peak(intensity, directions, seen, step)
    peak, top = _prefer_the_edge(intensity, directions, seen, peak, top)
    peak_theta, peak_phi = map(float, spherical_angles(peak))
    isotropic = 4 * math.pi * top / (2 * IMPEDANCE)
    lobes = _mark_local_maxima(grid) & (seen > 0) & ~_mark_main_lobe(seen, top, directions @ peak)
    high = lobes & (seen > top / 2)
    rivals = np.c_[np.broadcast_to(theta, grid.shape)[high], np.sqrt(seen[high] / seen.max())]
    lobes &= directions @ peak > 0
    radiated, bounds = watts(grid if fit_error_db is None else seen), None
    partial: tuple[float, ...] = ()
    if not (anywhere or trusted.all()):
        edge = trusted & ~ndimage.minimum_filter(trusted, 5, mode=("nearest", "wrap"))
        most = max(watts(np.where(trusted, grid, watts(grid * edge) / watts(edge))), radiated)
        partial = tuple(10 * math.log10(isotropic / each) for each in (most, watts(seen)))
        most = max(most, power or 0)  # it may be lossless, and radiate the rest unseen
        doubt = 0 if fit_error_db is None else float(decibels(1 + 10 ** (fit_error_db / 20)))
        bounds = 10 * math.log10(isotropic / most) - doubt, partial[1] + doubt
    widths, omni = (
        _measure_beamwidths(intensity, peak_theta, peak_phi, step),
        _find_omni_axis(intensity, peak, top),
    )
    if omni is not None:
        headings = make_principal_cuts(peak_theta, peak_phi, np.array([math.pi / 2]))[:, 0]
        round_it = np.argmax(np.abs(headings @ cross(np.eye(3)[omni], peak)))
        widths = tuple(None if n == round_it else width for n, width in enumerate(widths))
    sidelobes = _find_sidelobes(
        intensity, _rank_directions(directions, seen, lobes), peak, top, step
    )
    ring, cut = np.unravel_index(np.argmax(grid), grid.shape)
    return Figures(
        directivity_dbi=10 * math.log10(isotropic / radiated),
        gain_dbi=None if power is None else 10 * math.log10(isotropic / power),
        theta=peak_theta,
        phi=peak_phi % TURN,
        beamwidths=widths,
        sidelobe_db=keep_finite(float(decibels(sidelobes[:, 3].max(initial=0)))),
        axial_ratio_db=compute_axial_ratio(*far_field(np.array(peak_theta), np.array(peak_phi))),
        radiated_power=radiated,
        valid_share=watts(seen) / watts(grid),
        beam_outside=bool(grid.max() > _STRONGER * top),
        strongest=(float(theta[ring, 0]), float(phi[0, cut])),
        directivity_bounds_dbi=bounds,
        omni_axis=omni,
        partial_directivities_dbi=partial,
        sidelobes=tuple(map(tuple, sidelobes.tolist())),
        rivals=tuple(map(tuple, rivals.tolist())),
    )


def _find_omni_axis(intensity: Intensity, peak: Real, top: float) -> int | None:
    """Find the axis that is below half power, while the cone round it through the peak is above."""
    for number in (2, 1, 0):
        axis = np.eye(3)[number]
        ring = Circle.about(axis, peak).directions(np.arange(72) * TURN / 72)
        levels = intensity(np.vstack([axis, -axis, ring]))
        if (levels[2:] > top / 2).all() and not (levels[:2] > top / 2).any():
            return number
    return None


def _make_even_rings(degree: int) -> tuple[Real, Real, Real]:
    theta, phi = make_direction_grid(degree, fewest=36)
    weights = ring_weights(theta[:, 0], phi.size)
    weights[[0, -1]] /= 2
    return theta, phi, weights


def compute_axial_ratio(first: complex, second: complex) -> float:
    """Return the axial ratio in dB of a field with these two orthogonal components."""
    right, left = abs(first + 1j * second), abs(first - 1j * second)
    ratio = -float(decibels((right - left) / (right + left)))
    return math.inf if ratio > DYNAMIC_RANGE else ratio


def _mark_local_maxima(grid: Real) -> Mask:
    found = grid >= ndimage.maximum_filter(grid, size=3, mode=("nearest", "wrap"))
    for pole, ring in ((0, 1), (-1, -2)):
        found[pole] = False
        found[pole, 0] = grid[pole, 0] >= grid[ring].max()
    return found


def _mark_main_lobe(grid: Real, top: float, nearness: Real) -> Mask:
    """Return the directions above half power that are connected to the peak."""
    width = grid.shape[1]
    labels = ndimage.label(np.tile(grid >= top / 2, 3), np.ones((3, 3)))[0]
    row, column = np.unravel_index(np.argmax(np.where(grid >= top / 2, nearness, -2)), grid.shape)
    lobe = labels == labels[row, column + width]
    return lobe.reshape(len(grid), 3, width).any(axis=1)


def _rank_directions(directions: Real, grid: Real, among: Mask) -> Real:
    return directions[among][np.argsort(-grid[among], kind="stable")]


def _climb(intensity: Intensity, starts: Real, step: float, rounds: int) -> tuple[Real, Real]:
    """Find the highest direction near each of `starts` and its level, on ever finer local grids."""
    offsets = np.linspace(-1, 1, 9)
    a, b = (axis.reshape(-1, 1) for axis in np.meshgrid(offsets, offsets))
    reluctance = 1 - 1e-11 * (a * a + b * b).T  # stay put on a ridge that is level
    rows = np.arange(len(starts))
    for zoom in range(rounds):
        _, down, around = spherical_basis(*spherical_angles(starts[:, None]))
        trials = starts[:, None] + step / 4**zoom * (a * down + b * around)
        trials /= np.linalg.norm(trials, axis=-1, keepdims=True)
        levels = np.nan_to_num(intensity(trials))
        best = np.argmax(levels * reluctance, axis=1)
        starts = trials[rows, best]
    return starts, levels[rows, best]


def find_peak_near(expansion: Any, start: Real) -> tuple[Real, float]:
    """Find the direction and field of the top of the lobe that holds the unit vector `start`."""

    def intensity(directions: Real) -> Real:
        return np.sum(np.abs(expansion.far_field(*spherical_angles(directions))) ** 2, axis=0)

    tops, levels = _climb(intensity, start[None], math.pi / (2 * expansion.degree), rounds=8)
    return tops[0], math.sqrt(levels[0])


def _find_peak(
    intensity: Intensity, directions: Real, grid: Real, step: float
) -> tuple[Real, float]:
    high = _mark_local_maxima(grid) & (grid >= grid.max() / 2)
    # A table that gives its pole several levels may have no maximum.
    starts = _rank_directions(directions, grid, high if high.any() else grid == grid.max())
    tops, levels = _climb(intensity, starts[:_CANDIDATES], step, rounds=6)
    # Among equal peaks, as a symmetric antenna has, take the one nearest to +z, then to +x.
    ties = np.flatnonzero(levels >= levels.max() * (1 - 1e-6))
    best = ties[np.argmax(tops[ties] @ [1e-3, 1e-6, 1])]
    return tops[best], float(levels[best])


def _prefer_the_edge(
    intensity: Intensity, directions: Real, grid: Real, peak: Real, top: float
) -> tuple[Real, float]:
    """Move a peak to the nearest node, if that is on the valid region's edge and is as high.

    A beam on a ground plane is level at the horizon, where a spline's end may overshoot a little.
    """
    nearest = np.unravel_index(np.argmax(directions @ peak), grid.shape)
    node, level = directions[nearest], float(grid[nearest])
    if level < top * (1 - _LEVEL):
        return peak, top
    theta, phi = map(float, spherical_angles(node))
    beside = make_principal_cuts(theta, phi, np.array([-1e-3, 1e-3]))
    return (node, level) if np.isnan(intensity(beside)).any() else (peak, top)


def find_highest_near(intensity: Intensity, starts: Real, step: float) -> tuple[Real, float]:
    """Find the direction and the value of the highest `intensity` within a `step` of `starts`."""
    tops, levels = _climb(intensity, starts, step, rounds=5)
    return tops[np.argmax(levels)], float(levels.max())


def _find_sidelobes(
    intensity: Intensity, starts: Real, peak: Real, top: float, step: float
) -> Real:
    """Find the highest lobes' directions and fields (n, 4), from a grid's falling maxima."""
    for batch in np.split(starts, _CANDIDATES * 2 ** np.arange(12)):
        if len(batch):
            tops, levels = _climb(intensity, batch, step, rounds=3)
            # A ridge that crosses the grid obliquely has maxima on the grid that are not tops.
            is_top = _climb(intensity, tops, step, rounds=1)[1] <= levels * 1.002
            paths = peak + np.linspace(0, 1, _PATH)[:, None, None] * (tops - peak)
            dips = np.nan_to_num(intensity(paths / np.linalg.norm(paths, axis=-1, keepdims=True)))
            is_top &= dips.min(axis=0) <= levels * 10 ** (-SHOULDER_DB / 10)
            if levels[is_top].any():
                return np.c_[tops, np.sqrt(levels / top)][is_top]
    return np.empty((0, 4))


def keep_finite(ratio_db: float) -> float | None:
    """Give a ratio of two levels, or None if one of them is nothing but rounding."""
    return ratio_db if abs(ratio_db) <= DYNAMIC_RANGE else None


def _measure_beamwidths(
    intensity: Intensity, theta: float, phi: float, step: float
) -> tuple[float | None, ...]:
    """Seek each width ever further out, and in coarser steps beyond the reach of the finest."""
    fine, most, widths = step / 8, _SHORTEST, list[float | None]([None, None])
    while True:
        count = min(round(math.pi / fine), most)
        cuts = intensity(make_principal_cuts(theta, phi, fine * np.arange(-count, count + 1)))
        widths = [
            old or measure_beamwidth(cut, count, fine)
            for old, cut in zip(widths, cuts, strict=True)
        ]
        if count < most or all(widths):
            return tuple(widths)
        fine, most = 16 * fine if most == _LONGEST else fine, _LONGEST


def measure_beamwidth(levels: Real, peak: int, step: float) -> float | None:
    """Return the angle between the half-power points on either side of `levels[peak]`."""
    half, width = levels[peak] / 2, 0.0
    for side in (levels[peak:], levels[peak::-1]):
        outside = np.flatnonzero(~(side > half))
        if not len(outside):
            return None
        last, first = side[outside[0] - 1], side[outside[0]]
        width += (outside[0] - 1 + (last - half) / (last - first)) * step
    return None if math.isnan(width) else float(width)
