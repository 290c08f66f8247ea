"""Echo suppression by mode filtering, or MARS (Gregson, Dupuy, Parini, Newell and Hindman, 2012).

With the pattern's phase referred to the middle of the antenna, the antenna has only low modes.
Echoes come from elsewhere, and the further the antenna was from the centre of rotation, the
higher their modes are. The filter drops those, and the phase is referred back.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...diagnostics import Diagnostic, emit
from ...errors import InputError, suggestion
from ...fields import Envelope, Expansion, Pattern, SphericalWaves, wavenumber
from ...fields.basics import TURN, Complex, Real, format_frequency, unit_vectors
from ...fields.expansions.combined import ModeSpectrum, Placed, Window, unwrap_expansion
from ...fields.expansions.cylindrical_waves import CylindricalWaves
from ...fields.expansions.spherical_waves import list_orders, resize_modes
from ...fields.expansions.tabulated import PatternCut, TabulatedPattern
from ...fields.figures.merit import make_direction_grid
from ...fields.kernels.harmonics import expand
from ...fields.pattern import ValidRegion
from ...fields.region import GriddedRegion
from ...progress import track

FILTERS = ("brick-wall", "cosine-squared")


def mars(
    pattern: Pattern, envelope: Envelope, shape: str = "cosine-squared", margin: int = 0
) -> Pattern:
    """Remove echoes by mode filtering: mathematical absorber reflection suppression (MARS).

    The pattern is referred to the middle of the antenna, and the modes beyond those of its minimum
    sphere or cylinder are dropped. It works best if the antenna was measured well away from the
    centre of rotation.

    Parameters
    ----------
    pattern
        A transformed pattern, or a table of far-field cuts or of a grid.
    envelope
        A tight shape round the antenna, with its true centre.
    shape
        The filter's edge: "cosine-squared" or "brick-wall".
    margin
        Keep this many more modes, or fewer if it is negative.

    Returns
    -------
    Pattern
        The filtered pattern, with its phase referred to the origin again.

    Raises
    ------
    InputError
        If the shape is not known, or a table is not cuts or a grid in equal steps that divide 360°.

    Examples
    --------
    A stray source 10 wavelengths from a dipole is suppressed by about 10 dB.

    >>> import twin
    >>> from twin.transforms import mars
    >>> dipole = twin.sources.element(1e9)
    >>> both = twin.Dipoles.joined([dipole, dipole.scaled(0.1).shifted([0, 3, 0])])
    >>> seen, truth = twin.Pattern.exact(both), twin.Pattern.exact(dipole)
    >>> filtered = mars(seen, twin.Envelope("sphere", (0.05,)))
    >>> [round(twin.compare(each, truth)[0].error_db) for each in (seen, filtered)]
    [-20, -31]
    """
    filtered = filter_modes(pattern, envelope, shape, margin)
    emit(filtered.warnings[len(pattern.warnings) :])
    return filtered


def filter_modes(pattern: Pattern, envelope: Envelope, shape: str, margin: int) -> Pattern:
    """Filter as `mars` does, and only add the diagnostics to the pattern's."""
    if shape not in FILTERS:
        raise InputError(f"no filter '{shape}'. {suggestion(shape, FILTERS)}")
    pattern.require_phase("mode filtering")
    window, expansions, dropped = choose_window(shape, margin), [], 0.0
    diagnostics: list[Diagnostic] = []
    for expansion in track("Filtering modes", pattern.expansions):
        modes = expand_in_modes(expansion, envelope)
        expansions.append(modes.filtered(window))
        diagnostics += _check_cuts(unwrap_expansion(expansion), envelope)
        if expansion is pattern.expansions[-1]:
            diagnostics += _check_centre(expansion, modes, envelope)
        dropped = max(
            dropped, 1 - modes.power @ window(modes.orders, modes.kr) ** 2 / modes.power.sum()
        )
    if dropped > 0.5:
        message = (
            f"mode filtering dropped {dropped:.0%} of the power. Unless the echoes are that "
            f"strong, the antenna is not inside {envelope}: check its size and its centre"
        )
        diagnostics.append(Diagnostic(message, "filter-cuts-antenna"))
    regions = [
        new if isinstance(new, TabulatedPattern) else _as_map(old)
        for new, old in zip(expansions, pattern.regions, strict=True)
    ]
    return replace(
        pattern,
        expansions=tuple(expansions),
        regions=tuple(regions),
        warnings=(*pattern.warnings, *dict.fromkeys(diagnostics)),
        estimates=(),
    )


def choose_window(shape: str, margin: int) -> Window:
    """Choose the tightest window that leaves a dipole on the envelope's rim unchanged to -50 dB."""

    def window(order: Real, kr: float | Real) -> Real:
        past, width = np.abs(order) - kr - margin, np.maximum(kr, 1) ** (1 / 3)
        if shape == "brick-wall":
            return (past <= 3.4 * width + 0.5).astype(float)
        return np.cos(math.pi / 2 * np.clip((past - 2.2 * width) / (3 * width + 1.5), 0, 1)) ** 2

    return window


def _as_map(region: ValidRegion) -> ValidRegion:
    """Keep a table's marks of validity, without the table."""
    if not isinstance(region, TabulatedPattern):
        return region
    return GriddedRegion(region.contains(*np.broadcast_arrays(*make_direction_grid(region.degree))))


def _check_centre(
    expansion: Expansion, modes: ModeSpectrum, envelope: Envelope
) -> Iterator[Diagnostic]:
    """Check the modes just past the antenna's, which a misplaced envelope makes strong."""
    past = np.abs(modes.orders) - modes.kr
    width = max(modes.kr, 1) ** (1 / 3)
    inside, rim, beyond = (
        modes.power[(past > low) & (past <= high)].sum()
        for low, high in ((-np.inf, 2 * width), (2 * width, 4 * width + 2), (4 * width + 2, np.inf))
    )
    if rim > 1e-3 * inside and rim > beyond:
        message = (
            f"at {format_frequency(expansion.frequency)} the pattern is strong just past the modes "
            f"of {envelope}. If the antenna is larger, or is not centred there, mode filtering "
            "cuts into it"
        )
        yield Diagnostic(message, "filter-cuts-antenna", frequency=expansion.frequency)


def expand_in_modes(expansion: Expansion, envelope: Envelope) -> ModeSpectrum:
    """Expand cuts and cylindrical scans in cylindrical modes, and the rest in spherical ones."""
    centre, plain = np.array(envelope.centre), unwrap_expansion(expansion)
    centred, own = Placed(expansion, -centre, np.eye(3)), replace(envelope, centre=(0, 0, 0))
    if isinstance(plain, TabulatedPattern) and plain.rings is None:
        return _of_cuts(plain, envelope)
    if isinstance(plain, CylindricalWaves):
        return _cylindrical(centred, plain, own.axial_radius)
    return _spherical(centred, own.radius)


def keep_radiated_modes(expansion: Expansion, envelope: Envelope) -> Expansion:
    """Filter as the brick wall does, but faster, by not finding all the modes that it drops."""
    window, centre = choose_window("brick-wall", 0), np.array(envelope.centre)
    if isinstance(unwrap_expansion(expansion), TabulatedPattern | CylindricalWaves):
        return expand_in_modes(expansion, envelope).filtered(window)
    centred = Placed(expansion, -centre, np.eye(3))
    kr = wavenumber(centred.frequency) * envelope.own_radius
    degree = max(int(np.sum(window(np.arange(centred.bandwidth + 1), kr) > 0)) - 1, 1)
    unfolded = min((centred.bandwidth + degree) // 2 + 8, centred.bandwidth)
    modes = expand(centred.far_field, unfolded, degree)
    return Placed(SphericalWaves(centred.frequency, modes), centre, np.eye(3))


def _spherical(centred: Placed, radius: float) -> ModeSpectrum:
    frequency, degree = centred.frequency, centred.bandwidth
    modes, kr = expand(centred.far_field, degree, degree), wavenumber(frequency) * radius
    n = np.arange(degree + 1)

    def filtered(window: Window) -> Expansion:
        weights = window(n, kr)
        kept = resize_modes(modes * weights[:, None], max(int(np.sum(weights > 1e-12)) - 1, 1))
        return Placed(SphericalWaves(frequency, kept), -centred.origin, np.eye(3))

    return ModeSpectrum("Degree n", n, np.sum(np.abs(modes) ** 2, axis=(0, 2)), kr, filtered)


def _cylindrical(centred: Placed, rings: CylindricalWaves, radius: float) -> ModeSpectrum:
    k = wavenumber(rings.frequency)
    shift = k * math.hypot(*centred.origin[:2])
    count = rings.harmonics.shape[-1] + 2 * math.ceil(shift + 6 * shift ** (1 / 3))
    samples = centred.far_field(rings.theta[:, None], np.arange(count) * TURN / count)
    harmonics, m = np.fft.fft(samples, norm="forward").transpose(1, 0, 2), list_orders(count)
    sine = np.sin(rings.theta)[:, None, None]

    def filtered(window: Window) -> Expansion:
        # A window that moved with θ would put steps in the pattern, so the widest serves for all.
        weights = window(m, k * radius)
        kept = list_orders(2 * int(np.abs(m[weights > 1e-12]).max(initial=0)) + 1)
        return Placed(
            replace(rings, harmonics=(harmonics * weights)[..., kept]), -centred.origin, np.eye(3)
        )

    power = np.sum(np.abs(harmonics) ** 2 * sine, axis=(0, 1))
    return ModeSpectrum("Order m", np.fft.fftshift(m), np.fft.fftshift(power), k * radius, filtered)


def _of_cuts(listing: TabulatedPattern, envelope: Envelope) -> ModeSpectrum:
    if not listing.cuts:
        raise InputError("mode filtering needs cuts or a grid, in equal steps that divide 360°")
    k, outline = wavenumber(listing.frequency), envelope.outline - envelope.centre
    delays = np.exp(1j * k * unit_vectors(listing.theta, listing.phi) @ envelope.centre)
    centred = replace(listing, values=listing.values / delays)
    spectra: list[tuple[Complex, float]] = []
    for cut in listing.cuts:
        samples = np.zeros((2, cut.circle.count), complex)
        samples[:, cut.nodes] = centred.along(cut)
        spectra.append((np.fft.fft(samples), k * _measure_reach(cut, outline)))

    def filtered(window: Window) -> Expansion:
        smooth = [
            np.fft.ifft(spectrum * window(list_orders(cut.circle.count), kr))[:, cut.nodes]
            for cut, (spectrum, kr) in zip(listing.cuts, spectra, strict=True)
        ]
        return replace(listing, values=listing.with_cuts(smooth).values * delays)

    spectrum, kr = spectra[0]
    power = np.fft.fftshift(np.sum(np.abs(spectrum) ** 2, axis=0))
    return ModeSpectrum("Order m", np.sort(list_orders(len(power))), power, kr, filtered)


def _measure_reach(cut: PatternCut, points: Real) -> float:
    """Measure how far some points are from a cut's axis, as the cut's directions see it."""
    axis = np.array([0, 0, 1] if cut.conical else [-math.sin(cut.fixed), math.cos(cut.fixed), 0])
    scale = math.sin(cut.fixed) if cut.conical else 1
    return float(scale * np.linalg.norm(np.cross(points, axis), axis=1).max())


def _check_cuts(expansion: Expansion, envelope: Envelope) -> Iterator[Diagnostic]:
    for cut in expansion.cuts if isinstance(expansion, TabulatedPattern) else ():
        modes = wavenumber(expansion.frequency) * _measure_reach(cut, envelope.outline)
        if cut.circle.count < 2 * modes:
            message = (
                "the cut is undersampled for an antenna so far from the centre of rotation, so "
                f"echoes alias onto its modes. Use a step of {180 / (modes + 10):.3g}° or less"
            )
            yield Diagnostic(message, "undersampled")
        if len(np.unique(cut.nodes)) < cut.circle.count:
            message = "the cut is not a whole circle, so mode filtering distorts it near its ends"
            yield Diagnostic(message, "filter-open-cut")
