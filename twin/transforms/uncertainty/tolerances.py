"""The errors that a scan's samples cannot show, and what each does to the estimated antenna.

Each direction of the pattern is read by the samples on the ray that leaves the antenna that way.
So an error of the probe multiplies the field there by what it is at that ray's angle to the probe.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...fields import Scan
from ...fields.basics import DB_PER_NEPER, Real
from ...fields.figures.estimate import Estimate, Origin, Term
from .maps import MapGrid, Subject, make_ray_tree, smooth

_MOST_RAYS = 4000
_UNNAMED = -2.5  # dB: at 45° in its H-plane, an open waveguide reads only half of what is there


@dataclass(frozen=True)
class Tolerances:
    """How far a range may be from its model. The defaults are those of a perfect one.

    The first eight are the keys of a scenario's [tolerances], in dB and radians.

    Attributes
    ----------
    distance
        The rms error of the antenna's place, in metres.
    scanner_alignment
        The rms turn of the scanner's axes and of their zeros, about any one axis, in radians.
    slow_phase
        The rms of drift, cable flex and the scanner's bow, in radians.
    room
        The level of echoes that seem to come from the antenna, in dB against its mean level.
    bounces, nonlinearity, repeatability
        The rms errors from the probe's reflection, from the receiver, and from one scan to the
        next, in dB against the field in each direction.
    leakage
        What leakage that is too weak to be found adds to the pattern, in dB against its peak.
    assumed
        In words, which of these are only typical values.
    """

    probe_pattern: float | None = None
    probe_polarisation: float | None = None
    probe_gain: float = 0.0
    probe_alignment: float = 0.0
    normalisation: float = 0.0
    port_match: float | None = None
    antenna_match: float | None = None
    antenna_alignment: float = 0.0
    distance: float = 0.0
    scanner_alignment: float = 0.0
    slow_phase: float = 0.0
    room: float | None = None
    bounces: float | None = None
    nonlinearity: float | None = None
    repeatability: float | None = None
    leakage: float | None = None
    assumed: str = ""


# Those of a lined room, with a waveguide probe that is modelled and not calibrated.
# docs/scenarios.md gives the source of those with a key. The others are our estimates.
TYPICAL = Tolerances(
    probe_pattern=-35,
    probe_polarisation=-40,
    probe_gain=0.2,
    probe_alignment=math.radians(0.25),
    normalisation=0.05,
    port_match=-26,
    antenna_match=-11,
    antenna_alignment=math.radians(0.05),
    distance=2e-4,
    scanner_alignment=math.radians(0.06),
    slow_phase=math.radians(0.36),
    room=-40,
    bounces=-50,
    nonlinearity=-60,
    repeatability=-56,
    leakage=-70,
    assumed="typical errors of the probe, the mounting, the cables, the ports and the room",
)
_OF_THE_FIELD = Tolerances(
    normalisation=TYPICAL.normalisation,
    antenna_alignment=TYPICAL.antenna_alignment,
    distance=TYPICAL.distance,
    assumed="an ideal probe, and typical errors of the mounting and the normalisation",
)


def choose_tolerances(scan: Scan, stated: Tolerances | None) -> Tolerances:
    """Take those that were stated, or else typical ones. A probe that nobody named adds its own."""
    if scan.is_from_solver:
        return stated or Tolerances()
    if scan.probe.assumed:
        given = stated or TYPICAL
        words = "; ".join(filter(None, ["the probe may be an open waveguide", given.assumed]))
        return replace(given, probe_pattern=_UNNAMED, assumed=words)
    is_ideal = len(scan.probe.models[0][0]) == 1
    return stated or (_OF_THE_FIELD if is_ideal else TYPICAL)


def add_tolerances(
    estimate: Estimate, subject: Subject, off_axis: Real, tolerances: Tolerances
) -> Estimate:
    """Add what a range with these tolerances does to a pattern that is seen so far `off_axis`."""
    given, seen = tolerances, np.where(subject.valid, subject.intensity, 0)

    def term(
        number: int, key: str, cause: str = "", *variances: Real | float, **sizes: float
    ) -> Term:
        value = getattr(given, key)
        origin: Origin = "typical" if value in (getattr(TYPICAL, key), _UNNAMED) else "stated"
        layers = (*variances, 0.0, 0.0, 0.0)[:3]
        return Term(number, origin if value else "none", cause, layers, **sizes)

    turns = given.probe_alignment**2 / 3
    # The pattern's error lies along a random azimuth, so half its power at 45° is the mean.
    pattern = _to_power(given.probe_pattern) * (2 * off_axis) ** 2 / 2
    # Each pair of reflections that face each other adds its product, at a random phase.
    ports, antennas = _to_power(given.port_match), _to_power(given.antenna_match)
    mismatch = DB_PER_NEPER * math.sqrt((2 * ports * antennas + ports**2) / 2)
    terms = [
        term(1, "probe_pattern", "probe", 0, pattern),
        term(2, "probe_polarisation", "probe", 0, 0, _to_power(given.probe_polarisation)),
        term(3, "probe_gain", scale_db=given.probe_gain),
        term(4, "probe_alignment", "probe", 0, 4 * turns * off_axis, turns),
        term(5, "normalisation", scale_db=given.normalisation),
        term(6, "port_match", scale_db=mismatch),
        term(7, "antenna_alignment", turn=given.antenna_alignment / math.sqrt(3)),
        term(10, "scanner_alignment", turn=given.scanner_alignment),
        term(11, "distance", shift=given.distance),
        term(12, "bounces", "bounces", 0, _to_power(given.bounces)),
        term(13, "nonlinearity", "receiver", 0, _to_power(given.nonlinearity)),
        term(14, "slow_phase", "drift and flex", given.slow_phase**2 * smooth(seen).astype("f4")),
        term(16, "room", "room", _to_power(given.room) * subject.grid.average(seen)),
        term(17, "leakage", "receiver", _to_power(given.leakage) * subject.peak**2),
        term(18, "repeatability", "receiver", 0, _to_power(given.repeatability)),
    ]
    return replace(subject.add(estimate, terms), assumed=given.assumed)


def map_off_axis(scan: Scan, centre: tuple[float, ...], grid: MapGrid) -> Real:
    """Map the squared sine of the angle at which the probe sees each direction's ray."""
    frames = scan.poses.frames[:: len(scan.poses) // _MOST_RAYS + 1]
    rays = frames.origins - centre
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    directions = grid.directions
    axes = frames.axes[make_ray_tree(rays).query(directions)[1], :, 2]
    return (1 - np.sum(directions * axes, axis=-1) ** 2).clip(0).astype(np.float32)


def _to_power(level_db: float | None) -> float:
    return 0.0 if level_db is None else 10 ** (level_db / 10)
