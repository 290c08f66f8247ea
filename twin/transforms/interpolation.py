"""From nonredundant samples to the classical grid, by optimal sampling interpolation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..diagnostics import Diagnostic, keep_worst
from ..fields import Poses, Scan, wavelength, wavenumber
from ..fields.basics import Complex, Index, Real, decibels, even_directions
from ..fields.gridded import ProbeChannel
from ..fields.plan import SamplingPlan
from ..fields.surfaces.surface import ANGLES
from ..progress import track
from ..sampling.strategies import lay_out_plan
from ..sampling.strategies.nonredundant import NonredundantSamples
from .checks.truncation import check_edge
from .grids import NotAGrid, find_channels

_PLACES_AT_ONCE = 10_000
_STRAY = 1 / 50  # wavelengths


@dataclass(frozen=True, eq=False)
class PlannedSamples:
    """Each of a scan's `channels` has `rows` that lie at the positions of its `layout`."""

    plan: SamplingPlan
    layout: NonredundantSamples
    channels: tuple[ProbeChannel, ...]
    rows: Index


def match_plan(scan: Scan) -> PlannedSamples | NotAGrid | None:
    """Find the samples of a plan to interpolate, if the scan has one; or say why they are not."""
    if not (scan.plan and scan.plan.rates) or scan.plan.lines:
        return None
    plan, layout = scan.plan, lay_out_plan(scan.plan)
    poses = replace(plan.area, coordinates=plan.area.surface).poses(np.vstack(layout.curves), 0)
    try:
        channels, rows = _match(scan, poses, plan.envelope.radius, plan.frequency)
        if layout.inverts:
            _check_symmetry(scan)
    except NotAGrid as error:
        return error
    return PlannedSamples(plan, layout, channels, rows)


def interpolate(scan: Scan, planned: PlannedSamples) -> tuple[Scan, list[Diagnostic]]:
    """Interpolate a scan onto the classical grid."""
    plan, layout, channels, rows = planned.plan, planned.layout, planned.channels, planned.rows
    area, nodes = replace(plan.area, coordinates=plan.area.surface), np.vstack(layout.curves)
    places, taper = layout.classical_places(plan.frequency, plan.envelope)
    waves = np.array([wavenumber(f) for f in scan.frequencies])[:, None, None]
    reduced = scan.values[:, rows] * np.exp(1j * waves * layout.meridian.delay(nodes[:, 0]))
    values = resample(layout, reduced, places) * taper
    values *= np.exp(-1j * waves * layout.meridian.delay(places[:, 0]))
    ports = np.repeat([channel.port for channel in channels], len(places))
    on_grid = replace(
        scan,
        poses=Poses.joined([area.poses(places, channel.roll) for channel in channels]),
        values=values.reshape(len(values), -1),
        ports=None if scan.ports is None else ports,
        times=None,
        drift=None,
        plan=None,
    )
    return on_grid, keep_worst(_check_band(scan, layout, reduced, places))


def resample(
    layout: NonredundantSamples, reduced: Complex, places: Real, short: bool = False
) -> Complex:
    """Interpolate reduced values (..., sample) at other places."""
    columns = reduced.reshape(-1, reduced.shape[-1]).T
    starts = track("Interpolating", range(0, len(places), _PLACES_AT_ONCE))
    parts = [
        layout.matrix(places[start : start + _PLACES_AT_ONCE], short) @ columns for start in starts
    ]
    return np.concatenate(parts).T.reshape(*reduced.shape[:-1], -1)


def _match(
    scan: Scan, planned: Poses, lever: float, frequency: float
) -> tuple[tuple[ProbeChannel, ...], Index]:
    """Find the channels, and for each the sample at every planned position."""
    poses = scan.poses.on_surface()
    if poses.surface != planned.surface or scan.frequencies.max() > 1.001 * frequency:
        raise NotAGrid("the scan does not have the surface or the frequencies of its plan")

    def points(each: Poses) -> Real:
        columns = [
            lever * np.exp(1j * each.column(name)) if name in ANGLES else each.column(name) + 0j
            for name in each.names[:3]
        ]
        return np.column_stack(columns).view(float)

    channels, channel = find_channels(scan, poses.column("chi"), scan.port_models)
    found = []
    for number in range(len(channels)):
        rows = np.flatnonzero(channel == number)
        misses, nearest = KDTree(points(poses[rows])).query(points(planned))
        if len(rows) != len(planned) or np.max(misses) > _STRAY * wavelength(frequency):
            raise NotAGrid("the samples are not those of the scan's plan")
        found.append(rows[nearest])
    return channels, np.array(found)


def _check_symmetry(scan: Scan) -> None:
    directions = even_directions(40)
    for probe in (port for ports in scan.probe.models for port in ports):
        upright = probe.far_vector(directions)
        inverted = probe.turned(np.diag([-1.0, -1, 1])).far_vector(directions)
        if np.abs(upright + inverted).max() > 2e-3 * np.abs(upright).max():
            raise NotAGrid(
                "the samples of an offset or tilted probe cannot be joined across a pole"
            )


def _check_band(
    scan: Scan, layout: NonredundantSamples, reduced: Complex, places: Real
) -> Iterator[Diagnostic]:
    """Check that the values are within their band.

    Two kernels of different lengths agree on such values, and on no others.
    """
    places = places[layout.reach.holds(places)]
    places = np.random.default_rng(0).permutation(places)[:2000]
    gaps = resample(layout, reduced, places) - resample(layout, reduced, places, short=True)
    for frequency, values, gap in zip(scan.frequencies, np.abs(reduced), gaps, strict=True):
        edge = float(decibels(values[:, layout.rim].max(initial=0) / values.max()))
        yield from check_edge(scan, edge, frequency)
        if (level := float(decibels(np.abs(gap).max() / values.max()))) > max(edge - 10, -32):
            message = (
                "the samples vary faster than their plan allows for, so interpolation is uncertain "
                f"at {level:.0f} dB. The envelope is too small, or there are echoes"
            )
            yield Diagnostic(message, "out-of-band", level_db=level, frequency=frequency)
