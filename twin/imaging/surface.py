"""A reflector's surface and its panels' errors, from the phase of its current.

Ruze's efficiency is from the map's phase, weighted by the illumination, so noise lowers it.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, cg

from ..diagnostics import warn
from ..fields import Frames, Scan, wavelength, wavenumber
from ..fields.basics import TURN, Complex, Index, Real, decibels, wrap_angle
from ..fields.dish import Dish
from ..fields.kernels.threads import serial_blas
from ..fields.probe import find_frequency
from ..progress import report
from .holography import Inversion, Window

_ITERATIONS = 60
_DAMPING = 0.01
_SURE = 5.0  # standard deviations: noise would do that to one of 1,000 panels in 2,000 scans
_SURFACE_LIMIT = 1 / 16  # wavelengths: the usual limit of a reflector's surface error
_MISFIT = 0.5  # of the image: where the dish leaves more, the phase is not that of its heights


@dataclass(frozen=True, eq=False)
class SurfaceMap:
    """A reflector's surface errors, as `surface` finds them. Lengths are in metres.

    Attributes
    ----------
    dish, frequency
        The design, and the frequency in hertz.
    rho, phi
        The radii and the angles, in radians, of the map's polar grid.
    height
        The surface's displacement along +z, (rho, phi).
    level
        The amplitude of the illumination over its peak, (rho, phi).
    panels
        Each panel's mean height, and its rise from the middle to the outer edge and to the
        anticlockwise edge, (panels, 3).
    spread
        The standard uncertainty of each mean height, (panels,). It is infinite for a panel that
        is outside the scan's window, and for all if the dish does not explain its image.
    rms
        That of the height, weighted by area.
    resolution
        The smallest detail that the scan's window resolves.
    pointing, feed
        The best-fit pointing error (x, y) in radians and shift of the feed (x, y, z). Both have
        been taken out of the map.
    efficiency
        Ruze's surface efficiency as a ratio, for the map as it is and after the panels are
        corrected.
    areas
        That of each cell of the map, in square metres, (rho, phi).
    """

    dish: Dish
    frequency: float
    rho: Real
    phi: Real
    height: Real
    level: Real
    panels: Real
    spread: Real
    rms: float
    resolution: float
    pointing: Real
    feed: Real
    efficiency: tuple[float, float]
    areas: Real

    @property
    def moved(self) -> Index:
        """The panels that are surely out of place, with the furthest first."""
        heights = np.abs(self.panels[:, 0])
        # Even with no noise, the rim and a moved panel's neighbours show a few thousandths of λ.
        floor = 0.05 * heights[np.isfinite(self.spread)].max(initial=0) + 1e5 / self.frequency
        sure = np.flatnonzero(heights > np.maximum(_SURE * self.spread, floor))
        return sure[np.argsort(-heights[sure])]

    @property
    def unseen(self) -> Index:
        """The panels that could be out by a sixteenth of a wavelength without showing it."""
        doubtful = _SURE * self.spread > _SURFACE_LIMIT * wavelength(self.frequency)
        return np.setdiff1d(np.flatnonzero(doubtful), self.moved)

    @property
    def states(self) -> np.ndarray:
        """A word for each panel: "moved", "unseen", or "" if it is in place."""
        states = np.full(len(self.panels), "", object)
        states[self.moved], states[self.unseen] = "moved", "unseen"
        return states


def surface(
    scan: Scan, dish: Dish, frequency: float | None = None, frame: Frames | None = None
) -> SurfaceMap:
    """Map a reflector's surface and panel errors from a Fresnel-zone scan, by holography.

    Parameters
    ----------
    scan
        The hologram: a complete, regular grid on the "az-el" surface round the dish's axis. Its
        step should be under λ/D, and it should be wider than the angle that the dish subtends. Only
        the roll with the strongest sample is used.
    dish
        The reflector's design.
    frequency
        In hertz. May be left out if the scan has only one.
    frame
        The dish's own frame, if the middle of its rim is not where the axes cross.

    Raises
    ------
    InputError
        If the scan is not such a grid, does not reach to each side of the axis, lacks the
        frequency, or is closer than two diameters.

    Examples
    --------
    One panel of a 2 m dish is 0.2 mm too high.

    >>> import numpy as np
    >>> import twin
    >>> from twin.imaging import Dish, surface
    >>> dish, moved = Dish(0.8, edges=(0.2, 0.6, 1.0), counts=(4, 8)), np.zeros((12, 2))
    >>> moved[5] = 0.2e-3
    >>> antenna = twin.sources.panelled_reflector(30e9, dish, 0.1, moved)
    >>> angles = np.linspace(-0.05, 0.05, 31)
    >>> poses = twin.Poses.grid("az-el", 100, angles, angles, 0)
    >>> values = antenna.reaction(twin.sources.element(30e9), poses.frames)
    >>> heights = surface(twin.Scan.of(30e9, poses, values), dish).panels[:, 0]
    >>> print(heights.argmax(), round(1e3 * heights.max(), 2))
    5 0.2
    """
    index = find_frequency(scan.frequencies, frequency, "the scan")
    window = Window.of(scan, index, dish, frame or Frames.identity())
    with serial_blas():  # its matrices are small
        return _map_surface(window, Inversion(window, dish), dish)


def _map_surface(window: Window, inversion: Inversion, dish: Dish) -> SurfaceMap:
    k = wavenumber(window.frequency)
    rho, phi, angle = inversion.rho[:, None], inversion.phi, dish.feed_angle(inversion.rho[:, None])
    path = dish.focal_length + rho**2 / (4 * dish.focal_length)
    nominal = inversion.roots[:, None] * dish.feed(angle) * np.exp(-1j * k * path) / path + 0 * phi
    resolution = wavelength(window.frequency) / (2 * math.sin(inversion.half_angle))
    _check_window(window, inversion, dish, resolution)

    # What pointing and a shifted feed do to the phase is no fault of the panels.
    sideways = [np.cos(phi), np.sin(phi)]
    terms = [
        *(-rho * s for s in sideways),
        *(np.sin(angle) * s for s in sideways),
        -np.cos(angle),
        1,
    ]
    smooth = k * np.stack(np.broadcast_arrays(*terms), axis=-1)
    shifts = np.zeros(len(terms))
    for lags in (1, 1, 8, 0):
        reference = inversion.seen(nominal * np.exp(1j * smooth @ shifts))
        shifts += _fit_phase(inversion.image * reference.conj(), smooth, lags)
    nominal = nominal * np.exp(1j * smooth @ shifts)

    shapes, panel = _make_panel_shapes(dish, inversion)
    model = _fit_panels(inversion, nominal, shapes)
    current = (model + inversion.image - inversion.seen(model)) / nominal
    misfit = np.linalg.norm(inversion.image - inversion.seen(model)) / np.linalg.norm(
        inversion.image
    )
    phase, sensitivity = np.angle(current), k * (1 + np.cos(angle))
    light = np.abs(nominal) * inversion.roots[:, None]
    shifts += (more := _fit_phase_robustly(phase, smooth, light))
    phase = wrap_angle(phase - smooth @ more)
    height, areas = phase / sensitivity, inversion.roots[:, None] ** 2 * TURN / len(phi) + 0 * phi

    weighted = shapes.T * areas.ravel()
    norms = (weighted @ shapes).diagonal()
    panels = weighted @ height.ravel() / norms
    rest = height - (shapes @ panels).reshape(height.shape)
    sizes, scatter = (np.bincount(panel.ravel(), (areas * each).ravel()) for each in (1, rest**2))
    spread = np.sqrt(scatter / sizes * np.minimum(2 * resolution**2 / sizes, 1))
    spread[(dish.centres[0] > inversion.half_angle * window.distance) | (misfit > _MISFIT)] = np.inf
    panels = panels.reshape(3, -1).T
    # The opposite time convention doubles the range's own phase, which looks like this defocus.
    mirrored = dish.radius**2 / window.distance / (1 - math.cos(angle.max()))
    if (shift := np.linalg.norm(shifts[2:5])) > 2 * TURN / k or abs(shifts[4] / mirrored - 1) < 0.3:
        warn(
            "feed-displaced",
            f"the feed seems {1e3 * shift:.3g} mm out of place. If it is not, check the distance, "
            "the focal length, and the time convention, whose opposite mirrors the map",
        )
    if misfit > _MISFIT:
        warn(
            "image-misfit",
            f"the dish explains its image only to {decibels(misfit):.0f} dB. Unless the scan is "
            "that noisy, check the distance, the focal length and the time convention",
            level_db=decibels(misfit),
        )
    if np.average(np.abs(phase) > 1.2, weights=areas) > 0.3 / len(sizes):
        warn(
            "height-ambiguous",
            "some heights are large, and phase gives them only to within steps of about "
            f"{1e3 * TURN / sensitivity.mean():.3g} mm, so a panel may be out the other way. Check "
            "at a lower frequency",
        )

    def ruze(errors: Real) -> float:
        return math.exp(-np.average((errors * sensitivity) ** 2, weights=light))

    level = np.abs(current * nominal) / inversion.roots[:, None]
    return SurfaceMap(
        dish,
        window.frequency,
        inversion.rho,
        phi,
        height,
        level / np.quantile(level, 0.99),
        panels,
        spread,
        math.sqrt(np.average(height**2, weights=areas)),
        resolution,
        shifts[:2],
        shifts[2:5],
        (ruze(height), ruze(rest)),
        areas,
    )


def _check_window(window: Window, inversion: Inversion, dish: Dish, resolution: float) -> None:
    if inversion.half_angle < (needed := dish.radius / window.distance):
        warn(
            "panels-unseen",
            f"the window reaches {math.degrees(inversion.half_angle):.3g}° from the axis, and the "
            f"rim's rays need {math.degrees(needed):.3g}°, so the outer panels are not seen. Widen "
            "it",
        )
    inner, outer = np.array(dish.edges[:-1]), np.array(dish.edges[1:])
    smallest = min((outer - inner).min(), (math.pi * (outer + inner) / dish.counts).min())
    if resolution > smallest / 2:
        warn(
            "low-resolution",
            f"the map resolves {resolution:.3g} m, and the smallest panels are {smallest:.3g} m "
            "across, so they blur together. Widen the window",
        )


def _fit_phase(ratio: Complex, smooth: Real, lag: int) -> Real:
    """Fit the `smooth` terms to a phase; with a `lag`, to its differences, which do not wrap."""
    if lag:
        values = [ratio[lag:] * ratio[:-lag].conj(), ratio * np.roll(ratio, lag, 1).conj()]
        terms = [smooth[lag:] - smooth[:-lag], smooth - np.roll(smooth, lag, 1)]
        mean = 0.0
    else:
        mean = float(np.angle(ratio.sum()))
        values, terms = [ratio * np.exp(-1j * mean)], [smooth]
    flat = np.concatenate([each.ravel() for each in values])
    rows = np.concatenate([each.reshape(-1, smooth.shape[-1]) for each in terms])
    weights = np.sqrt(np.abs(flat))
    found = np.linalg.lstsq(rows * weights[:, None], np.angle(flat) * weights)[0]
    found[-1] += mean / smooth[0, 0, -1]
    return found


def _fit_phase_robustly(phase: Real, smooth: Real, weights: Real) -> Real:
    """Fit a small phase by the cells that agree, so that moved panels do not bias the terms."""
    step = phase.size // 20_000 + 1 | 1
    values = phase.ravel()[::step]
    rows = smooth.reshape(phase.size, -1)[::step]
    weights = weights.ravel()[::step]
    found = np.zeros(rows.shape[1])
    for _ in range(30):
        misses = np.abs(values - rows @ found)
        roots = np.sqrt(weights / (1 + (misses / (2 * np.median(misses) + 1e-12)) ** 2))
        found = np.linalg.lstsq(rows * roots[:, None], values * roots)[0]
    return found


def _make_panel_shapes(dish: Dish, inversion: Inversion) -> tuple[scipy.sparse.csr_array, Real]:
    """Make the matrix from panels' pistons and two tilts to the cells, and each cell's panel."""
    panel, share = dish.panel_at(inversion.ring, inversion.phi)
    middles: Real = np.bincount(inversion.ring, inversion.roots**2 * inversion.across)
    middles = middles / np.bincount(inversion.ring, inversion.roots**2)
    outwards = (inversion.across - middles[inversion.ring])[:, None]
    cells = np.arange(panel.size), panel.ravel()
    columns = [
        scipy.sparse.csr_array((np.broadcast_to(each, panel.shape).ravel(), cells))
        for each in (1.0, outwards, 2 * share - 1)
    ]
    return scipy.sparse.hstack(columns, "csr"), panel


def _fit_panels(inversion: Inversion, nominal: Complex, shapes: scipy.sparse.csr_array) -> Complex:
    """Fit a gain and two slopes on each panel, so that the current's image is the measured one.

    It supplies the sharp edges that the window cuts off, which would otherwise ring. Noise would
    swamp those, so the fit is damped by as much noise as a first one leaves.
    """
    reference = inversion.seen(nominal)
    nominal = nominal * abs(np.vdot(nominal, inversion.image) / np.vdot(nominal, reference))
    norms, done = shapes.power(2).T @ (np.abs(nominal) ** 2).ravel(), itertools.count(1)

    def current(gains: Complex) -> Complex:
        return nominal * (shapes @ (gains / np.sqrt(norms))).reshape(nominal.shape)

    def apply_adjoint(image: Complex) -> Complex:
        return shapes.T @ (nominal.conj() * image).ravel() / np.sqrt(norms)

    def fit(damping: float) -> Complex:
        def normal(gains: Complex) -> Complex:
            report("Fitting the panels", 1 - 0.95 ** next(done))
            return apply_adjoint(inversion.seen(current(gains))) + damping * gains

        operator = LinearOperator((len(norms),) * 2, normal, dtype=complex)
        return nominal + current(cg(operator, target, rtol=1e-3, maxiter=_ITERATIONS)[0])

    target = apply_adjoint(inversion.image - inversion.seen(nominal))
    left = np.linalg.norm(inversion.image - inversion.seen(fit(_DAMPING))) ** 2
    noise = left / max(inversion.freedom - len(norms), inversion.freedom / 4)
    model = fit(_DAMPING + noise / np.mean(np.abs(target) ** 2))
    report("Fitting the panels", 1)
    return model
