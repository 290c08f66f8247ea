"""Direct far-field measurement: each sample is taken to be the pattern in its direction.

Range and direction are counted from the middle of the envelope, so that an antenna which is off
the centre of rotation suffers no parallax in the plane of a cut.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy

from ...diagnostics import Diagnostic
from ...errors import InputError
from ...fields import Pattern, Scan, wavelength, wavenumber
from ...fields.basics import TURN, Real, format_frequency, spherical_angles, spherical_basis
from ...fields.expansions.tabulated import TabulatedPattern, find_cuts
from ...fields.surfaces.sphere import SPHERE
from ..checks.polarisation import describe_one_polarisation
from ..method import Method
from ..options import Options

_FEW_CUTS = 2


def is_cuts(scan: Scan) -> bool:
    """Tell whether the probe faces the origin along only one or two circles."""
    poses = scan.poses.on_surface()
    if poses.surface.upright:
        return not np.abs(poses.column("z")).max() > 1e-9
    if not poses.surface.closed:
        return False
    few = poses[:: max(1, len(poses) // 2000) | 1].coordinates[:, 1:3].round(3)
    if min(len(np.unique(angles)) for angles in few.T) > 4 * _FEW_CUTS:
        return False
    return 0 < len(find_cuts(*spherical_angles(poses.frames.origins))) <= _FEW_CUTS


def transform_cuts(scan: Scan, _: Options) -> Pattern:
    """Correct the samples for the range, and for the probe's response along each ray."""
    frames, ports = scan.poses.frames, scan.port_models
    centre = np.array(scan.envelope.centre if scan.envelope else (0.0, 0.0, 0.0))
    radius, distance = (np.linalg.norm(frames.origins - point, axis=1) for point in (0, centre))
    if not (radius.all() and distance.all()):
        raise InputError("a sample is at the origin, or in the middle of the antenna")
    outward, rays = frames.origins / radius[:, None], (frames.origins - centre) / distance[:, None]
    first, group = np.unique(outward.round(6) + 0.0, True, True, axis=0)[1:]
    order = np.argsort(first)
    first, group = first[order], np.argsort(order)[group]
    theta, phi = spherical_angles(outward[first])
    if scan.poses.surface is SPHERE:  # keep the angles of the cut, negative θ and all
        theta, phi = (scan.poses.column(name)[first] for name in ("theta", "phi"))
    radial, *basis = spherical_basis(theta, phi)
    tangents = np.stack(basis, axis=1)[group]
    tangents -= rays[:, None] * (tangents @ rays[..., None])
    tangents = tangents / np.linalg.norm(tangents, axis=2, keepdims=True) @ frames.axes
    arrivals = np.einsum("si,sij->sj", rays, frames.axes)

    listings, complete = [], True
    for index, frequency in enumerate(scan.frequencies):
        responses = np.empty((len(group), 2), complex)
        for port in np.unique(ports):
            vectors = scan.probe.port(frequency, port).plane_wave_response(arrivals[ports == port])
            responses[ports == port] = np.einsum("sai,si->sa", tangents[ports == port], vectors)
        readings = scan.reactions(index) * distance * np.exp(1j * wavenumber(frequency) * distance)
        gram, target = np.zeros((len(first), 2, 2), complex), np.zeros((len(first), 2), complex)
        np.add.at(gram, group, responses.conj()[:, :, None] * responses[:, None])
        np.add.at(target, group, responses.conj() * readings[:, None])
        values = np.einsum("dab,db->ad", np.linalg.pinv(gram, 1e-3, hermitian=True), target)
        complete &= bool((np.linalg.matrix_rank(gram, hermitian=True, rtol=1e-3) == 2).all())
        centred = TabulatedPattern(float(frequency), theta, phi, values, np.ones(len(first), bool))
        centred = _without_parallax(centred, rays[first]) if centre.any() else centred
        delays = np.exp(1j * wavenumber(frequency) * radial @ centre)
        listings.append(replace(centred, values=centred.values * delays))
    diagnostics = [] if complete else [describe_one_polarisation()]
    diagnostics += _check_range(scan, float(distance.min()))
    return Pattern(tuple(listings), tuple(listings), FAR_FIELD.name, warnings=tuple(diagnostics))


def _without_parallax(listing: TabulatedPattern, rays: Real) -> TabulatedPattern:
    """Move values that were measured along `rays` to the table's own directions."""
    resampled, valid = [], listing.valid.copy()
    for cut in listing.cuts:
        radial, down, around = (
            np.sum(e * rays[cut.rows], axis=1) for e in spherical_basis(*cut.angles)
        )
        sine, cosine = math.sin(cut.fixed), math.cos(cut.fixed)
        shift = (
            np.arctan2(around, radial * sine + down * cosine)
            if cut.conical
            else np.arctan2(down, radial)
        )
        turns = TURN * (np.arange(3) - 1)[:, None]
        seen, rows = np.unique(cut.swept + shift + turns, return_index=True)
        resampled.append(
            scipy.interpolate.CubicSpline(seen, np.tile(listing.along(cut), 3)[:, rows], axis=1)(
                cut.swept
            )
        )
        after = np.searchsorted(seen, cut.swept)
        gaps = seen[after] - seen[after - 1]
        valid[cut.rows] &= (gaps < 3 * cut.circle.step) | (np.abs(shift) < cut.circle.step / 2)
    return replace(listing.with_cuts(resampled), valid=valid)


def _check_range(scan: Scan, distance: float) -> Iterator[Diagnostic]:
    top = scan.frequencies.max()
    if scan.envelope is None:
        message = (
            f"the samples are taken to be in the far field, at {distance:.4g} m. "
            "Give an envelope to have that checked"
        )
        yield Diagnostic(message, "no-envelope")
    elif distance < (needed := 8 * scan.envelope.own_radius**2 / wavelength(top)):
        message = (
            f"the range of {distance:.4g} m is less than 2D²/λ, which is {needed:.4g} m at "
            f"{format_frequency(top)}, so nulls fill and gain reads low. Scan a whole sphere, or "
            "use a longer range"
        )
        yield Diagnostic(message, "short-range", frequency=top)


FAR_FIELD = Method("far-field", transform_cuts, near_field=False)
