"""The phaseless method: equivalent currents that give the amplitudes on two or more surfaces."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...diagnostics import Diagnostic
from ...errors import InputError, require_memory
from ...fields import Envelope, Pattern, Poses, Region, Scan, wavelength
from ...fields.basics import (
    Complex,
    Real,
    decibels,
    format_frequency,
    spherical_angles,
)
from ...fields.expansions.currents import SPACING, EquivalentCurrents, cover_envelope
from ...fields.figures.merit import check_size
from ...fields.pattern import PHASE_REFERENCE_SETTING
from ...fields.plan import Area
from ...fields.surfaces.free import FREE
from ...fields.surfaces.surface import choose_separation
from ...progress import track
from ..checks.polarisation import describe_one_polarisation
from ..fitting.model import NEEDS_ENVELOPE
from ..fitting.samples import Samples
from ..method import Method
from ..options import Options
from ..solvers.phase_retrieval import retrieve
from ..uncertainty.fits import POSTERIOR, describe_fit, join_fits, map_unknown
from ..uncertainty.maps import MapGrid, Subject, find_intensity, smooth
from .currents import matrix

_APART = 0.5  # wavelengths: surfaces that are closer count as one
_DISC = 0.6  # of a plane's width: where the antenna is taken to be, if that is not given
_STARTS, _COMPARED = "phase retrieval", 8  # how far so many starts differ
_DOUBTFUL = -25.0  # dB
_EDGE = -15.0  # dB: a stronger rim has lost more of the beam than the currents can restore


def _run(scan: Scan, options: Options) -> Pattern:
    poses = scan.poses.on_surface()
    if poses.surface is FREE:
        raise InputError("a phaseless scan must lie on planes, cylinders or spheres")
    diagnostics = list(_check_surfaces(scan, poses))
    envelope = scan.envelope or _guess_envelope(poses)
    if scan.envelope is None:
        message = (
            f"no envelope was given, so the antenna is taken to be within {envelope}, and the "
            "valid region is that of its centre. Its own envelope would give a better pattern"
        )
        diagnostics.append(Diagnostic(message, "no-envelope"))
    check_size(envelope.own_radius, scan.frequencies.max())
    if envelope.distance(poses.frames.origins).min() <= 0:
        raise InputError(f"some samples are inside the envelope {envelope}")
    region, rolls = _region(poses, scan.envelope), _count_rolls(poses)
    if rolls == 1:
        diagnostics.append(describe_one_polarisation("as small as the envelope allows"))
    # One roll sees cross-polar electric currents faintly, so they would grow to fit its errors.
    currents = "magnetic" if rolls == 1 else "both"
    scan, parts = replace(scan, values=np.abs(scan.values) + 0j, has_phase=True), []
    for index, frequency in enumerate(track("Fitting", scan.frequencies.tolist())):
        diagnostics += _check_edge(poses, scan.values[index].real, frequency)
        shape = envelope if poses.surface.closed else envelope.flattened(wavelength(frequency))
        sheet = cover_envelope(shape, SPACING * wavelength(frequency), currents)
        require_memory(
            64 * sheet.unknowns * (len(poses) + sheet.unknowns),
            f"retrieving the phase of {len(poses):,} samples from {envelope}",
            "Give a tighter envelope, or take fewer samples",
        )
        parts.append(_retrieve(scan, index, sheet, region))
    floating = {PHASE_REFERENCE_SETTING: "none, since the scan had no phase"}
    return replace(join_fits(parts, diagnostics), settings=floating)


def _retrieve(scan: Scan, index: int, sheet: EquivalentCurrents, region: Region) -> Pattern:
    frequency = float(scan.frequencies[index])
    found = retrieve(matrix(sheet, Samples(scan, frequency)), np.abs(scan.reactions(index)))
    best, others = sheet.dipoles(frequency, found.unknowns[0]), found.unknowns[1:_COMPARED]
    subject = Subject(best, region, MapGrid.of(best))
    ours = best.far_field(*subject.grid.angles)

    def map_gaps(rivals: Complex) -> Real:
        fields = (sheet.dipoles(frequency, x).far_field(*subject.grid.angles) for x in rivals)
        turned = (f * np.exp(1j * np.angle(np.vdot(f * subject.valid, ours))) for f in fields)
        return smooth(np.mean([find_intensity(each - ours) for each in turned], axis=0), 3)

    causes = {POSTERIOR: map_gaps(found.draws) + map_unknown(subject, subject.valid)}
    causes |= {_STARTS: map_gaps(others)} if len(others) else {}
    residual, held_out = decibels([found.residual, found.held_out]).tolist()
    fit = describe_fit(PHASELESS.name, subject, causes, residual, held_out, bool(len(region.caps)))
    estimate = fit.estimates[0]
    assert estimate
    if estimate.error_db < _DOUBTFUL and len(others):
        return fit
    levels = estimate.error_db, estimate.parts.get(_STARTS, -math.inf), found.held_out
    return fit.with_warnings([_describe_doubt(frequency, *levels, len(others), found.starts)])


def _describe_doubt(
    frequency: float, error: float, spread: float, held_out: float, others: int, starts: int
) -> Diagnostic:
    if not others:
        finding = (
            f"only one of {starts} starts found this pattern, and a better one may have been missed"
        )
    elif spread > error - 3:
        finding = (
            "starts that fit the amplitudes equally well give patterns that differ by "
            f"{spread:.0f} dB"
        )
    else:
        finding = (
            f"the best pattern predicts held-out amplitudes only to {decibels(held_out):.0f} dB"
        )
    remedy = (
        "Give a tighter envelope, or put the first surface closer and the second further away, "
        "with rolls of 0°, 45° and 90° on each"
    )
    message = f"at {format_frequency(frequency)}, {finding}. {remedy}"
    return Diagnostic(
        message,
        "phase-uncertain",
        "severe" if error > -15 else "warning",
        level_db=error,
        frequency=frequency,
    )


def _check_surfaces(scan: Scan, poses: Poses) -> Iterator[Diagnostic]:
    standoffs, name = poses.column(poses.surface.standoff), poses.surface.standoff
    apart, longest = float(np.ptp(standoffs)), wavelength(scan.frequencies.min())
    here = float(standoffs.min())
    needed = choose_separation(poses.surface, here, scan.envelope, scan.frequencies.max())
    remedy = f"Scan again at {name} = {here + needed:.3g} m, beside {here:.3g} m"
    close = f"the surfaces are only {apart * 1e3:.3g} mm apart (scan.separation), so the amplitudes"
    if apart < _APART * longest:
        finding = close if apart > 0.05 * longest else "amplitudes on one surface"
        both = "give both in one table or with --with"
        raise InputError(f"{finding} do not fix a pattern. {remedy}, and {both}")
    if apart < min(needed / 2, 2 * longest):
        message = f"{close} hardly change, and the estimate may be low. {remedy}"
        yield Diagnostic(message, "surfaces-close")


def _guess_envelope(poses: Poses) -> Envelope:
    if not poses.surface.flat:
        raise InputError(NEEDS_ENVELOPE)
    places = poses.frames.origins[:, :2]
    middle, radius = (
        (places.min(axis=0) + places.max(axis=0)) / 2,
        _DISC * np.ptp(places, axis=0).min() / 2,
    )
    return Envelope("disc", (float(radius),), (*middle, 0))


def _furthest(poses: Poses) -> np.ndarray:
    standoffs = poses.column(poses.surface.standoff)
    return standoffs > standoffs.max() - 0.2 * np.ptp(standoffs)


def _region(poses: Poses, envelope: Envelope | None) -> Region:
    """Find the furthest surface's valid region, since a ray that misses it is seen only once."""
    far, surface = poses[_furthest(poses)], poses.surface
    origins = far.frames.origins
    if surface.flat:
        spans = [(float(each.min()), float(each.max())) for each in origins.T[:2]]
    elif surface.upright:
        spans = [(float(origins[:, 2].min()), float(origins[:, 2].max()))]
    else:
        theta = spherical_angles(origins)[0]
        step = np.diff(np.unique(theta.round(3))).max(initial=0)
        spans = [
            (
                theta.min() * (theta.min() > step),
                math.pi if theta.max() > math.pi - step else theta.max(),
            )
        ]
    point = Envelope("sphere", (0,), (*(np.mean(spans, axis=1) if surface.flat else (0, 0)), 0))
    return Area(surface, float(far.column(surface.standoff).mean()), tuple(spans)).region(
        envelope or point
    )


def _count_rolls(poses: Poses) -> int:
    return len(np.unique(np.rint(np.degrees(poses.column("chi")) / 10) % 18))


def _check_edge(poses: Poses, sizes: Real, frequency: float) -> Iterator[Diagnostic]:
    if poses.surface.closed:
        return
    far = _furthest(poses)
    places = poses.frames.origins[far][:, slice(2) if poses.surface.flat else slice(2, 3)]
    rim = (
        np.abs(places - (places.min(axis=0) + places.max(axis=0)) / 2)
        > 0.49 * np.ptp(places, axis=0)
    ).any(axis=1)
    if (level := float(decibels(sizes[far][rim].max() / sizes.max()))) > _EDGE:
        message = (
            f"the scan is truncated: at {format_frequency(frequency)} the signal at the edge of "
            f"its furthest surface is only {-level:.0f} dB below the peak. Scan further, or closer"
        )
        yield Diagnostic(message, "truncated", level_db=level, frequency=frequency)


PHASELESS = Method("phaseless", run=_run, needs_phase=False)
