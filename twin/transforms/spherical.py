"""The probe-corrected spherical transform: direct for a first-order probe, iterative otherwise."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..fields import Dipoles, Expansion, Region, SphericalWaves, wavenumber
from ..fields.basics import Complex, highest_mode, spherical_angles
from ..fields.harmonics import circle_count
from ..fields.mode_coupling import hankel, outgoing_reactions
from ..fields.spherical_waves import orders, resized
from . import first_order
from .doubts import EDGE_LEVEL, Doubts, weakest_response
from .gridding import Gridded, both_polarisations, edge_level
from .solver import least_squares
from .sphere_grid import reliable_region
from .system_matrix import SystemMatrix


def solve(
    grid: Gridded, index: int, doubts: Doubts, modes: int | None = None
) -> tuple[Expansion, Region]:
    frequency, envelope, (rings, cuts) = grid.scan.frequencies[index], grid.scan.envelope, grid.axes
    k = wavenumber(frequency)
    reactions, probes = grid.reactions(index), grid.probes(frequency, grid.standoff, 0, 0)
    edge = edge_level(grid, reactions)
    doubts.edge(edge, frequency)
    doubts.polarisations(probes, 0)

    rolls = np.array([channel.roll for channel in grid.channels])
    complete = grid.present.all() or both_polarisations(grid.present, rolls).all()
    resolved = (circle_count(rings) - 1) // 2 - (not complete)
    if resolved < 1 or cuts.count < 3:
        raise InputError("the scan has too few steps in θ or φ for even the lowest mode")
    if modes is not None and not 1 <= modes <= resolved:
        raise InputError(f"the scan's step in θ allows from 1 to {resolved} modes, not {modes}")
    degree = modes or min(resolved, _reachable_degree(grid, probes))
    order = min(degree, (cuts.count - 1) // 2)

    responses = pole_responses(probes, degree)
    one_model = len({channel.port for channel in grid.channels}) == 1
    if complete and one_model and first_order.is_first_order(responses):
        found = first_order.solve(grid, reactions, responses[0], order)
    else:
        matrix = SystemMatrix(grid, responses, order)
        target = matrix.rmatvec((reactions * matrix.root_weights).ravel())
        found = matrix.modes(least_squares(matrix.normal, target, matrix.blocks, doubts))

    norm = 2 * np.arange(degree + 1) + 1
    strengths = np.sum(np.abs(responses) ** 2, axis=(0, 3)) / norm
    radiated = np.add(*(np.einsum("snm,snm->sn", part, part) for part in (found.real, found.imag)))
    spectrum = np.sum(radiated * strengths, axis=0)
    if edge <= EDGE_LEVEL:  # a sharp edge spreads over all modes, however fine the step
        if degree == resolved:
            doubts.tail("n", spectrum, frequency)
        if order < degree:
            received = np.einsum("snm,sn->m", np.abs(found) ** 2, strengths)
            by_order = np.bincount(np.abs(orders(2 * degree + 1)), received)
            doubts.tail("m", by_order[: order + 1], frequency)
    if envelope is None and spectrum[order + 1 :].sum() > 1e-3 * spectrum.sum():
        doubts.add(
            "azimuth",
            0,
            f"the step in φ resolves orders only up to m = {order}, which is enough only for a "
            "slender antenna along z. Give an envelope to have that checked",
        )
    # A spectrum that has died away shows that the antenna does not fill its envelope.
    if envelope is not None and (order < degree or spectrum[-2:].sum() > 1e-6 * spectrum.sum()):
        doubts.modes("n", resolved, k * envelope.radius, frequency)
        doubts.modes("m", (cuts.count - 1) // 2, k * envelope.axial_radius, frequency)

    by_degree, kept = radiated.sum(axis=0), degree
    if envelope is not None:
        kept = modes or min(degree, highest_mode(k * envelope.radius, digits=13))
        doubts.outside(by_degree[kept + 1 :].sum() / by_degree.sum(), frequency)
    if modes is not None and by_degree[-1] > 1e-4 * by_degree.sum():
        doubts.add(
            "cut", 0, f"the antenna radiates more modes than the {modes} that were asked for"
        )
    scale = np.abs(responses).max(axis=(0, 1, 3))[1 : kept + 1]
    columns = responses[:, :, 1 : kept + 1].transpose(0, 3, 1, 2).reshape(-1, 2, kept)
    weakest = weakest_response(columns / scale) * scale / np.sqrt(norm[1 : kept + 1])
    doubts.weak_modes(weakest / max(weakest[0], 1e-300), frequency)
    waves = SphericalWaves(frequency, found if kept == degree else resized(found, kept))
    return waves, reliable_region(grid)


def pole_responses(probes: Sequence[Dipoles], degree: int) -> Complex:
    """The reactions (channel, s, n, μ) of probes at the pole, with every μ that matters."""
    off_axis = max(spherical_angles(probe.positions)[0].max() for probe in probes)
    reach = degree * math.sin(min(off_axis, math.pi / 2))
    order = 1 if reach < 1e-14 else min(degree, highest_mode(reach, digits=15))
    return np.array([outgoing_reactions(probe, degree, order) for probe in probes])


def _reachable_degree(grid: Gridded, probes: Sequence[Dipoles]) -> int:
    """The degree beyond which nothing inside the sphere adds to the probe's signal."""
    k, envelope = wavenumber(probes[0].frequency), grid.scan.envelope
    nearest = min(np.linalg.norm(probe.positions, axis=1).min() for probe in probes)
    degree = highest_mode(k * grid.standoff, digits=15)
    if envelope is not None and 0 < envelope.radius < nearest:
        # Close to the antenna, its reactive modes fall off only as the ratio of the radii.
        degree = max(degree, math.ceil(math.log(1e-15) / math.log(envelope.radius / nearest)))
    degree = min(degree, circle_count(grid.axes[0]) // 2)
    with np.errstate(over="ignore", invalid="ignore"):
        representable = np.abs(hankel(degree, np.array([k * nearest]))[0]) < 1e60
    return int(np.count_nonzero(representable)) - 1
