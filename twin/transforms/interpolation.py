"""From nonredundant samples to the classical grid, by optimal sampling interpolation.

D'Agostino's direct transform of a helix has the same sums in another order. It takes each sample's
kernel along its own generatrix, on past the ends of the scan, and needs nothing in φ.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..errors import warn
from ..fields import Envelope, Poses, Region, Scan, wavelength, wavenumber
from ..fields.basics import Complex, Index, Real, decibels, even_directions
from ..fields.poses import ANGLES
from ..progress import track
from ..sampling.nonredundant import Layout, Rings
from ..sampling.record import Record
from ..sampling.spiral import Helix
from .doubts import Doubts
from .gridding import Channel, NotAGrid, find_channels, port_models

_PLACES_AT_ONCE = 10_000
_STRAY = 1 / 50  # wavelengths


def interpolated(scan: Scan, record: Record, doubts: Doubts) -> tuple[Scan, Region] | None:
    """The scan on a classical grid, and the directions that its own samples cover.

    If they cannot be interpolated, this says why and gives None.
    """
    layout, envelope = record.layout(), Envelope.parse(record.envelope)
    area, nodes = replace(record.area, coordinates=record.area.surface), np.vstack(layout.curves)
    try:
        channels, rows = _matched(scan, area.poses(nodes, 0), envelope.radius, record.frequency)
        if isinstance(layout, Rings) and area.surface == "sphere" and any(layout.poles):
            _check_symmetry(scan)
    except NotAGrid as error:
        warn(f"{error}, so the samples were fitted and not interpolated")
        return None

    places, taper = area.nodes(record.frequency, envelope), np.ones(1)
    if isinstance(layout, Helix):
        ((low, high),) = area.spans
        longer = replace(area, spans=((1.5 * low - high / 2, 1.5 * high - low / 2),))
        z = np.unique(longer.nodes(record.frequency, envelope)[:, 0])
        places = np.stack(np.meshgrid(z, layout.around), axis=-1).reshape(-1, 2)
        beyond = np.abs(2 * places[:, 0] - low - high) / (high - low) - 1
        taper = np.cos(math.pi / 2 * beyond.clip(0, 1)) ** 2

    waves = np.array([wavenumber(f) for f in scan.frequencies])[:, None, None]
    reduced = scan.values[:, rows] * np.exp(1j * waves * layout.meridian.delay(nodes[:, 0]))
    values = resampled(layout, reduced, places) * taper
    values *= np.exp(-1j * waves * layout.meridian.delay(places[:, 0]))
    _doubt(scan, layout, reduced, places, doubts)
    ports = np.repeat([channel.port for channel in channels], len(places))
    grid = replace(
        scan,
        poses=Poses.joined([area.poses(places, channel.roll) for channel in channels]),
        values=values.reshape(len(values), -1),
        ports=None if scan.ports is None else ports,
        times=None,
        drift=None,
    )
    return grid, layout.reach.region(scan.envelope or envelope)


def resampled(layout: Layout, reduced: Complex, places: Real, short: bool = False) -> Complex:
    """Reduced values (..., sample) at other places."""
    columns = reduced.reshape(-1, reduced.shape[-1]).T
    starts = track("Interpolating", range(0, len(places), _PLACES_AT_ONCE))
    parts = [
        layout.matrix(places[start : start + _PLACES_AT_ONCE], short) @ columns for start in starts
    ]
    return np.concatenate(parts).T.reshape(*reduced.shape[:-1], -1)


def _matched(
    scan: Scan, planned: Poses, lever: float, frequency: float
) -> tuple[tuple[Channel, ...], Index]:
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

    channels, channel = find_channels(scan, poses.column("chi"), port_models(scan))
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
            raise NotAGrid("the probe is not the same when it is upside down, as at a pole")


def _doubt(scan: Scan, layout: Layout, reduced: Complex, places: Real, doubts: Doubts) -> None:
    """Two kernels of different lengths agree on values that are within the band, and no others."""
    places = places[layout.reach.holds(places)]
    places = np.random.default_rng(0).permutation(places)[:2000]
    gaps = resampled(layout, reduced, places) - resampled(layout, reduced, places, short=True)
    for frequency, values, gap in zip(scan.frequencies, np.abs(reduced), gaps, strict=True):
        edge = float(decibels(values[:, layout.rim].max(initial=0) / values.max()))
        doubts.edge(edge, frequency)
        if (level := float(decibels(np.abs(gap).max() / values.max()))) > max(edge - 10, -32):
            doubts.add(
                "band",
                level,
                "the samples vary faster than their plan allows for, so interpolation is uncertain "
                f"at {level:.0f} dB. The envelope is too small, or there are echoes",
            )
