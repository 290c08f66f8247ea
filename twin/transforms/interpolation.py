"""From nonredundant samples to the classical grid, by optimal sampling interpolation."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..diagnostics import warn, worst_of_each
from ..fields import Poses, Scan, wavelength, wavenumber
from ..fields.basics import Complex, Index, Real, decibels, even_directions
from ..fields.gridded import ProbeChannel
from ..fields.plan import SamplingPlan
from ..fields.surfaces.surface import ANGLES
from ..progress import track
from ..sampling.strategies.nonredundant import NonredundantSamples
from .checks.truncation import check_edge
from .grids.assembly import NotAGrid, find_channels

_PLACES_AT_ONCE = 10_000
_STRAY = 1 / 50  # wavelengths


def interpolated(scan: Scan, plan: SamplingPlan, layout: NonredundantSamples) -> Scan | None:
    """The scan on a classical grid. If it cannot be interpolated, this says why and gives None."""
    area, nodes = replace(plan.area, coordinates=plan.area.surface), np.vstack(layout.curves)
    try:
        channels, rows = _matched(scan, area.poses(nodes, 0), plan.envelope.radius, plan.frequency)
        if layout.inverts:
            _check_symmetry(scan)
    except NotAGrid as error:
        warn(
            "fitted-instead", f"{error}, so the samples were fitted and not interpolated", "notice"
        )
        return None

    places, taper = layout.classical_places(plan.frequency, plan.envelope)
    waves = np.array([wavenumber(f) for f in scan.frequencies])[:, None, None]
    reduced = scan.values[:, rows] * np.exp(1j * waves * layout.meridian.delay(nodes[:, 0]))
    values = resampled(layout, reduced, places) * taper
    values *= np.exp(-1j * waves * layout.meridian.delay(places[:, 0]))
    with worst_of_each():
        _doubt(scan, layout, reduced, places)
    ports = np.repeat([channel.port for channel in channels], len(places))
    return replace(
        scan,
        poses=Poses.joined([area.poses(places, channel.roll) for channel in channels]),
        values=values.reshape(len(values), -1),
        ports=None if scan.ports is None else ports,
        times=None,
        drift=None,
    )


def resampled(
    layout: NonredundantSamples, reduced: Complex, places: Real, short: bool = False
) -> Complex:
    """Reduced values (..., sample) at other places."""
    columns = reduced.reshape(-1, reduced.shape[-1]).T
    starts = track("Interpolating", range(0, len(places), _PLACES_AT_ONCE))
    parts = [
        layout.matrix(places[start : start + _PLACES_AT_ONCE], short) @ columns for start in starts
    ]
    return np.concatenate(parts).T.reshape(*reduced.shape[:-1], -1)


def _matched(
    scan: Scan, planned: Poses, lever: float, frequency: float
) -> tuple[tuple[ProbeChannel, ...], Index]:
    """The channels, and for each the sample at every planned position."""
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


def _doubt(scan: Scan, layout: NonredundantSamples, reduced: Complex, places: Real) -> None:
    """Two kernels of different lengths agree on values that are within the band, and no others."""
    places = places[layout.reach.holds(places)]
    places = np.random.default_rng(0).permutation(places)[:2000]
    gaps = resampled(layout, reduced, places) - resampled(layout, reduced, places, short=True)
    for frequency, values, gap in zip(scan.frequencies, np.abs(reduced), gaps, strict=True):
        edge = float(decibels(values[:, layout.rim].max(initial=0) / values.max()))
        check_edge(scan, edge, frequency)
        if (level := float(decibels(np.abs(gap).max() / values.max()))) > max(edge - 10, -32):
            warn(
                "out-of-band",
                "the samples vary faster than their plan allows for, so interpolation is uncertain "
                f"at {level:.0f} dB. The envelope is too small, or there are echoes",
                level_db=level,
                frequency=frequency,
            )
