"""The probe-corrected cylindrical transform.

The scalar wave ψ_m = H_m(kρ sin θ) exp(jmφ - jkz cos θ) / (2 j^(m+1)), integrated over k cos θ,
has the far field exp(jmφ). Cartesian components are scalar waves, so with e± = x̂ ± jŷ the waves
whose patterns are θ̂ exp(jmφ) and φ̂ exp(jmφ) are

    Θ = cos θ (ψ_m+1 e₋ + ψ_m-1 e₊) / 2 - sin θ ψ_m ẑ,    Φ = j (ψ_m+1 e₋ - ψ_m-1 e₊) / 2,

with ηH equal to Φ and -Θ. Evaluating them at the probe's dipoles corrects for any probe.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.sparse.linalg import LinearOperator
from scipy.special import hankel2

from ...diagnostics import Diagnostic
from ...errors import InputError
from ...fields import Dipoles, Envelope, Poses, Region, Scan, wavelength, wavenumber
from ...fields.basics import IMPEDANCE, TURN, Complex, Index, Real, highest_mode
from ...fields.expansions.cylindrical_waves import CylindricalWaves
from ...fields.expansions.plane_waves import find_offset, find_period, solve_pairs
from ...fields.expansions.spherical_waves import list_orders
from ...fields.gridded import Gridded, GridField
from ...fields.lattice import Lattice
from ...fields.surfaces.cylinder import CYLINDER
from ..checks.sampling import check_dropped, check_resolved, check_tail, find_alias_free_region
from ..checks.truncation import EDGE_LEVEL
from ..grids import GridBuilder, Nodes, find_channels, find_scanned_sector
from ..method import Method, Solved
from ..options import Capability, Options
from ..probe_response import check_weak_modes, count_visible_rows, weakest_response

_RINGS_PER_RIPPLE = 4  # oversampling in θ, which keeps the spline's error below -120 dB


def wave_reactions(probe: Dipoles, theta: Real, limits: Index) -> Complex:
    """Compute the reaction of `probe` to Θ and Φ, (2, θ, m).

    It is zero where |m| exceeds `limits[θ]`.
    """
    k, (x, y, z), top = wavenumber(probe.frequency), probe.positions.T, int(limits.max())
    cosine, sine = np.cos(theta)[:, None], np.sin(theta)[:, None]
    argument, azimuth = k * sine * np.hypot(x, y), np.arctan2(y, x)
    basis = np.array([[1, 1, 0], [-1j, 1j, 0], [0, 0, 1]])
    moments = np.hstack([probe.electric @ basis, probe.magnetic @ basis / IMPEDANCE])

    sums = np.zeros((2 * top + 3, len(theta), 6), complex)  # Σ ψ_m times each kind of moment
    below, hankel = (hankel2(m, argument) * np.exp(-1j * k * cosine * z) for m in (-1, 0))
    for m in range(top + 2):
        hankel[limits + 1 < m] = 0  # before it can overflow
        for signed in (m, -m):
            weights = np.exp(1j * signed * azimuth)[:, None] * moments
            sums[signed] = hankel @ weights / (2 * 1j ** ((m + 1) % 4))
        below, hankel = hankel, 2 * m / argument * hankel - below

    order = list_orders(2 * top + 1)
    up, level, down = sums[order + 1, :, 0::3], sums[order, :, 2::3], sums[order - 1, :, 1::3]
    along_theta, along_phi = cosine * (up + down) / 2 - sine * level, 0.5j * (up - down)
    reactions = np.stack(
        [along_theta[..., 0] - along_phi[..., 1], along_phi[..., 0] + along_theta[..., 1]]
    )
    return reactions.transpose(0, 2, 1) * (np.abs(order) <= limits[:, None])


class CylindricalWaveOperator(LinearOperator):
    """This operator takes wave amplitudes a (2, θ, m) to reactions V (probe, φ, z).

    The `probes` stand at φ = z = 0.

    Forward: V[c, φ, z] = Σ R[c, :, θ, m]·a[:, θ, m] exp(jmφ - jkz cos θ). The adjoint conjugates.
    """

    def __init__(
        self, probes: Sequence[Dipoles], phi: Real, z: Real, theta: Real, limits: Index
    ) -> None:
        self.responses = np.array([wave_reactions(probe, theta, limits) for probe in probes])
        self._around = np.exp(1j * np.outer(phi, list_orders(self.responses.shape[-1])))
        self._along = np.exp(-1j * wavenumber(probes[0].frequency) * np.outer(np.cos(theta), z))
        super().__init__(complex, (len(probes) * len(phi) * len(z), self.responses[0].size))

    def _matvec(self, amplitudes: Complex) -> Complex:
        waves = np.sum(self.responses * amplitudes.reshape(self.responses.shape[1:]), axis=1)
        return (self._around @ waves.transpose(0, 2, 1) @ self._along).ravel()

    def _rmatvec(self, reactions: Complex) -> Complex:
        grid = reactions.reshape(len(self.responses), len(self._around), -1)
        waves = self._along.conj() @ (grid.transpose(0, 2, 1) @ self._around.conj())
        return np.sum(self.responses.conj() * waves[:, None], axis=0).ravel()


@lru_cache(2)
def _make_operator(
    probes: tuple[Dipoles, ...], phi: Lattice, z: Lattice, theta: Lattice, limits: tuple[int, ...]
) -> CylindricalWaveOperator:
    return CylindricalWaveOperator(probes, phi.nodes, z.nodes, theta.nodes, np.array(limits))


def _gridded(scan: Scan, poses: Poses) -> Gridded:
    rho, phi, z, chi = poses.coordinates.T
    builder = GridBuilder(scan)
    radius = builder.find_standoff("rho", rho)
    axes = {"phi": builder.find_axis("phi", phi, radius), "z": builder.find_axis("z", z)}
    if scan.envelope is None:
        message = (
            "no envelope was given, so the valid region is that of a point in the middle of the "
            "scan, and is too wide. Give one, as in box:0.2,0.3,1.4"
        )
        builder.diagnostics.append(Diagnostic(message, "no-envelope"))
    if radius <= (scan.envelope.axial_radius if scan.envelope else 0):
        raise InputError(f"a cylinder of radius {radius:g} m does not enclose the antenna")
    channels, channel = find_channels(scan, chi, scan.port_models)
    nodes = Nodes(channel, axes["phi"].index(phi), axes["z"].index(z))
    return builder.assemble(poses, radius, axes, channels, nodes)


def _solve(field: GridField, _: Options) -> Solved:
    grid, frequency, reactions, probes = field.grid, field.frequency, field.reactions, field.probes
    k, radius, envelope, (phi, z) = (
        wavenumber(frequency),
        grid.standoff,
        grid.scan.envelope,
        grid.axes,
    )
    diagnostics: list[Diagnostic] = []
    resolved = (phi.count - 1) // 2
    spectrum = np.sum(np.abs(np.fft.fft(reactions, axis=1)) ** 2, axis=(0, 2))
    spectrum = np.bincount(np.abs(list_orders(phi.count)), spectrum)
    if field.edge_level <= EDGE_LEVEL or not grid.blank.any():
        diagnostics += check_tail(grid.scan, "m", spectrum, frequency)
    if envelope is not None:
        diagnostics += check_resolved("m", resolved, k * envelope.axial_radius, frequency)
        allowed = highest_mode(k * envelope.axial_radius, digits=12)
        diagnostics += check_dropped(
            grid.scan, spectrum[allowed + 1 :].sum() / spectrum.sum(), frequency
        )

    low, high = _drop_aliases(field, *_view(probes, math.atan2(z.stop - z.start, radius)))
    ripples = k * math.hypot(radius, max(abs(z.start), abs(z.stop))) + 10
    theta = np.linspace(
        low, high, max(math.ceil(_RINGS_PER_RIPPLE * ripples * (high - low) / math.pi), 8)
    )
    across = k * np.sin(theta) * (envelope.axial_radius if envelope else radius)
    limits = np.minimum([highest_mode(x, digits=12) for x in across], resolved)
    operator = _make_operator(
        probes, phi, z, Lattice(low, theta[1] - low, len(theta)), tuple(limits)
    )
    responses = operator.responses
    projections = operator.rmatvec(reactions.ravel()).reshape(responses.shape[1:])
    harmonics = solve_pairs(responses, projections) * z.step / (TURN * phi.count)

    level = np.argmin(np.abs(theta - math.pi / 2))
    weakest = weakest_response(responses[:, :, level, list_orders(2 * limits[level] + 1)])
    diagnostics += check_weak_modes(weakest, frequency)

    size = envelope.own_radius if envelope else grid.radius
    rings = CylindricalWaves(
        frequency, theta, harmonics.transpose(1, 0, 2), highest_mode(k * size, digits=5)
    )
    region = _reliable_region(grid) & Region.band(low, high) & find_alias_free_region(field)
    return Solved(rings, region, diagnostics)


def _view(probes: Sequence[Dipoles], steepest: float) -> tuple[float, float]:
    """Find the interval of θ that the probe sees, within the steepest ray that crosses the scan."""
    elevation = np.linspace(0, steepest, 181)
    up, down = (
        count_visible_rows(
            probes, math.pi / 2 - sign * elevation[:, None], np.zeros(1), np.cos(elevation)
        )
        for sign in (1, -1)
    )
    return math.pi / 2 - elevation[max(up - 1, 1)], math.pi / 2 + elevation[max(down - 1, 1)]


def _drop_aliases(field: GridField, low: float, high: float) -> tuple[float, float]:
    """Narrow an interval of θ until the step along z tells all its directions apart."""
    z, radius = field.grid.axes[1], field.grid.standoff
    offset = find_offset(z.nodes, np.abs(field.reactions).max(axis=(0, 1)) ** 2)
    beam, step = offset / math.hypot(offset, radius), z.step / wavelength(field.frequency)
    lowest, highest = find_period(step, beam, math.cos(high), math.cos(low))
    return math.acos(highest), math.acos(lowest)


def _reliable_region(grid: Gridded) -> Region:
    """Find the directions in which every ray from the envelope crosses the scan."""
    phi, z = grid.axes
    envelope = grid.scan.envelope or Envelope("aperture", (0, 0), (0, 0, (z.start + z.stop) / 2))
    region = CYLINDER.region(grid.standoff, [(z.start, z.stop)], envelope)
    if grid.blank.any():
        first, last = find_scanned_sector(phi, ~grid.blank[:, 0])
        margin = math.asin(envelope.axial_radius / grid.standoff)
        region &= Region.sector(first + margin, last - margin)
    return region


CYLINDRICAL = Method(
    "cylindrical",
    solve=_solve,
    grids={CYLINDER: _gridded},
    supports=set(Capability) - {Capability.MODES},
)
