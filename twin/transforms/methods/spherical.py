"""The probe-corrected spherical transform: direct for a first-order probe, iterative otherwise.

Samples that are not on its grid are fitted with the same waves.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from ...diagnostics import Diagnostic
from ...errors import InputError
from ...fields import Dipoles, Scan, SphericalWaves, wavenumber
from ...fields.basics import even_directions, highest_mode
from ...fields.expansions.combined import Placed
from ...fields.expansions.spherical_waves import list_orders, resize_modes
from ...fields.gridded import SHARED, Gridded, GridField
from ...fields.kernels.harmonics import circle_count
from ...fields.kernels.mode_coupling import hankel
from ...fields.surfaces.sphere import AZ_EL, SPHERE
from ..checks.sampling import check_dropped, check_resolved, check_tail
from ..checks.truncation import EDGE_LEVEL
from ..fitting.model import NEEDS_ENVELOPE, Model
from ..fitting.samples import Samples
from ..grids import assemble_sphere, mark_both_polarisations, reliable_region, turn_pole_to_y
from ..method import Method, Solved
from ..operators import odd_order, system_matrix, waves
from ..operators.odd_order import OddOrder
from ..options import Capability, Options
from ..probe_response import check_weak_modes, pole_responses, weakest_response


class _Response:
    def __init__(self, probes: tuple[Dipoles, ...], degree: int) -> None:
        self.responses = pole_responses(probes, degree)

    @cached_property
    def odd_order(self) -> OddOrder:
        return OddOrder(self.responses[0])


_respond = lru_cache(SHARED)(_Response)


def _solve(field: GridField, options: Options) -> Solved:
    grid, frequency, reactions, probes = field.grid, field.frequency, field.reactions, field.probes
    k, envelope, (rings, cuts), modes = (
        wavenumber(frequency),
        grid.scan.envelope,
        grid.axes,
        options.modes,
    )

    rolls = np.array([channel.roll for channel in grid.channels])
    complete = grid.present.all() or mark_both_polarisations(grid.present, rolls).all()
    resolved = (circle_count(rings) - 1) // 2 - (not complete)
    if resolved < 1 or cuts.count < 3:
        raise InputError("the scan has too few steps in θ or φ for even the lowest mode")
    if modes is not None and not 1 <= modes <= resolved:
        raise InputError(f"the scan's step in θ allows from 1 to {resolved} modes, not {modes}")
    degree = modes or min(resolved, _reachable_degree(grid, probes))
    order = min(degree, (cuts.count - 1) // 2)

    diagnostics: list[Diagnostic] = []
    probe = _respond(probes, degree)
    responses, is_plain = probe.responses, complete and len({c.port for c in grid.channels}) == 1
    if is_plain and odd_order.is_first_order(responses):
        found = odd_order.solve(grid, reactions, responses[0], order)
    elif is_plain and probe.odd_order.suits(grid):
        found = probe.odd_order.solve(grid, reactions, order)
    else:
        found, diagnostics = system_matrix.solve(grid, reactions, responses, order)

    norm = 2 * np.arange(degree + 1) + 1
    strengths = np.sum(np.abs(responses) ** 2, axis=(0, 3)) / norm
    radiated = np.add(*(np.einsum("snm,snm->sn", part, part) for part in (found.real, found.imag)))
    spectrum = np.sum(radiated * strengths, axis=0)
    if field.edge_level <= EDGE_LEVEL:  # a sharp edge spreads over all modes, however fine the step
        if degree == resolved:
            diagnostics += check_tail(grid.scan, "n", spectrum, frequency)
        if order < degree:
            received = np.einsum("snm,sn->m", np.abs(found) ** 2, strengths)
            by_order = np.bincount(np.abs(list_orders(2 * degree + 1)), received)
            diagnostics += check_tail(grid.scan, "m", by_order[: order + 1], frequency)
    if envelope is None and spectrum[order + 1 :].sum() > 1e-3 * spectrum.sum():
        message = (
            f"the step in φ resolves orders only up to m = {order}, which is enough only for a "
            "slender antenna along z. Give an envelope to have that checked"
        )
        diagnostics.append(Diagnostic(message, "coarse-azimuth"))
    # A spectrum that has died away shows that the antenna does not fill its envelope.
    if envelope is not None and (order < degree or spectrum[-2:].sum() > 1e-6 * spectrum.sum()):
        diagnostics += check_resolved("n", resolved, k * envelope.radius, frequency)
        diagnostics += check_resolved(
            "m", (cuts.count - 1) // 2, k * envelope.axial_radius, frequency
        )

    by_degree, kept = radiated.sum(axis=0), degree
    if envelope is not None:
        kept = modes or min(degree, highest_mode(k * envelope.radius, digits=13))
        diagnostics += check_dropped(
            grid.scan, by_degree[kept + 1 :].sum() / by_degree.sum(), frequency
        )
    if modes is not None and by_degree[-1] > 1e-4 * by_degree.sum():
        message = f"the antenna radiates more modes than the {modes} that were asked for"
        diagnostics.append(Diagnostic(message, "too-few-modes"))
    scale = np.abs(responses).max(axis=(0, 1, 3))[1 : kept + 1]
    columns = responses[:, :, 1 : kept + 1].transpose(0, 3, 1, 2).reshape(-1, 2, kept)
    weakest = weakest_response(columns / scale) * scale / np.sqrt(norm[1 : kept + 1])
    diagnostics += check_weak_modes(weakest, frequency)
    kept_waves = SphericalWaves(frequency, found if kept == degree else resize_modes(found, kept))
    if grid.frame is None:
        return Solved(kept_waves, reliable_region(grid), diagnostics)
    turned = Placed(kept_waves, np.zeros(3), grid.frame)
    return Solved(turned, reliable_region(grid).turned(grid.frame), diagnostics)


def _reachable_degree(grid: Gridded, probes: Sequence[Dipoles]) -> int:
    """Find the degree beyond which nothing inside the sphere adds to the probe's signal."""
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


def _model(samples: Samples, options: Options) -> Model:
    k, envelope, degree = wavenumber(samples.frequency), samples.scan.envelope, options.modes
    if envelope is not None:
        if Capability.ENERGY in options.needs:
            degree = degree or highest_mode(k * envelope.own_radius, 4)
        return waves.model(samples, np.array(envelope.centre), envelope.own_radius, degree)
    if not is_round(samples.scan):
        raise InputError(NEEDS_ENVELOPE)
    nearest = np.linalg.norm(samples.scan.poses.frames.origins, axis=1).min()
    most = min(math.floor(math.sqrt(len(samples) / 3)) - 1, math.ceil(k * nearest))
    return waves.model(samples, np.zeros(3), 0, degree or max(1, most))


def is_round(scan: Scan) -> bool:
    """Tell whether the samples are about equally far from the origin, in several directions."""
    origins = scan.poses.frames.origins
    radii = np.linalg.norm(origins, axis=1)
    cosines = np.sum(scan.poses.frames.axes[..., 2] * origins, axis=1) / -radii
    covered = KDTree(origins / radii[:, None]).query(even_directions(100))[0] < 0.5
    return bool(radii.max() < 2 * radii.min() and (covered.all() or cosines.min() > 0.99))


SPHERICAL = Method(
    "spherical",
    solve=_solve,
    grids={SPHERE: assemble_sphere, AZ_EL: turn_pole_to_y},
    model=_model,
    supports=set(Capability) - {Capability.SPARSE},
)
