"""What has been measured so far, leg by leg, and the scan that it makes."""

import math
from collections import Counter
from dataclasses import astuple, dataclass

import numpy as np

from ..diagnostics import warn
from ..fields import Frames, Poses, Probe, Scan
from ..fields.basics import Complex, Index, Real, decibels
from ..fields.poses import format_coordinates
from .switching import Switching

_WEAKEST = -25.0  # dB below the scan's peak: a weaker reference adds more error than it removes
_LARGEST = 3.0  # dB


@dataclass(frozen=True, eq=False)
class Revisits:
    """Revisits say how often a scan returns to a reference point, so that drift can be corrected.

    Parameters
    ----------
    interval
        In seconds. The reference is measured at the start, after the first leg that ends this long
        after the last visit, and at the end.
    candidates
        Poses that are all measured at the start. The strongest becomes the reference.
    """

    interval: float
    candidates: Poses


def drift_factors(
    visits: Real, readings: Complex, times: Real, values: Complex, poses: Poses
) -> Complex | None:
    """Interpolate the gain (frequency, sample) at `times`, from `readings` (visit, frequency)."""
    level = decibels(np.abs(readings[0]) / np.maximum(np.abs(values).max(axis=1), 1e-300)).min()
    if level < _WEAKEST:
        strongest = poses.coordinates[np.argmax(np.abs(values).sum(axis=0))]
        warn(
            "drift-uncorrected",
            f"drift was not corrected, because the reference point is {-level:.0f} dB below the "
            f"scan's peak. A better one is {format_coordinates(poses.names[:3], strongest[:3])}",
            level_db=-level,
        )
        return None
    ratios = readings / readings[0]
    if (jump := np.abs(decibels(ratios)).max()) > _LARGEST:
        warn(
            "reference-jumped",
            f"the reference point changed by {jump:.0f} dB, which is more than drift. Check the "
            "cables",
            level_db=jump,
        )
    logarithms = np.log(np.abs(ratios)) + 1j * np.unwrap(np.angle(ratios), axis=0)
    return np.exp([np.interp(times, visits, history) for history in logarithms.T])


@dataclass(frozen=True, eq=False)
class Leg:
    """Raw `values` (pose, port, frequency) at the reported `poses`, for the axis positions `asked`.

    `kind` is "stepped" or "flown" for the scan itself. The others are a "visit" to the drift
    reference, a "repeat" that shows the noise, and the "tie" or "loose tie" that begins a resumed
    run. One that is measured "again" replaces the leg with the same positions. `gain` is the
    receiver's at each frequency, against the start of the scan. Each row of `moves` is a distance
    on every axis and the seconds that it took. `spent` is by activity.
    """

    kind: str
    asked: Real
    poses: Poses
    times: Real
    values: Complex
    gain: Complex
    moves: Real
    spent: dict[str, float]

    @property
    def tied(self) -> Complex:
        return self.values / self.gain


class Logbook:
    def __init__(self) -> None:
        self.legs: list[Leg] = []
        self.finished = False
        self.ports: tuple[Frames, ...] = ()  # the mount's
        self.switching: Switching | None = None  # if a point's channels are read in turn
        self.has_phase = True

    def add(self, leg: Leg) -> None:
        self.legs.append(leg)

    def finish(self) -> None:
        self.finished = True

    def of_kind(self, *kinds: str) -> list[Leg]:
        return [leg for leg in self.legs if leg.kind in kinds]

    @property
    def scanned(self) -> list[Leg]:
        again = {leg.asked.tobytes(): leg for leg in self.of_kind("again")}
        return [again.get(leg.asked.tobytes(), leg) for leg in self.of_kind("stepped", "flown")]

    def holding(self, samples: Index) -> list[Leg]:
        """Find the legs in which these samples of the scan were taken."""
        legs = self.scanned
        ends = np.cumsum([leg.values[..., 0].size for leg in legs])
        return [legs[number] for number in np.unique(np.searchsorted(ends, samples, "right"))]

    @property
    def spent(self) -> dict[str, float]:
        total: Counter[str] = Counter()
        for leg in self.legs:
            total.update(leg.spent)
        return dict(total)

    def scan(self, frequencies: Real, probe: Probe) -> Scan:
        """Assemble S21 for an antenna that is fed with one watt, with drift and restarts divided
        out.
        """
        legs, visits = self.scanned, self.of_kind("visit")
        # Each port's readings are samples of their own, at that port's pose.
        count = legs[0].values.shape[1]
        switching = self.switching or Switching(count, count)
        channels = np.tile(np.arange(count), sum(len(leg.poses) for leg in legs))
        beams, ports = np.divmod(channels, switching.ports)
        poses = Poses.joined([_at_each_reading(leg, switching.delays) for leg in legs])
        if self.ports:
            offsets = Frames(
                *(np.array(part)[ports] for part in zip(*map(astuple, self.ports), strict=True))
            )
            poses = Poses.of(poses.frames @ offsets)
        else:
            poses = poses.rolled(ports * math.pi / 2)
        poses = Poses(poses.surface, np.asfortranarray(poses.coordinates))
        times = (
            np.concatenate([leg.times for leg in legs]).repeat(count) + switching.delays[channels]
        )
        values = np.concatenate([leg.values for leg in legs]).reshape(len(ports), -1).T.copy()
        factors = []
        if self.of_kind("tie", "loose tie"):
            sizes = [count * len(leg.poses) for leg in legs]
            gains = np.repeat([leg.gain for leg in legs], sizes, axis=0).T
            if self.of_kind("loose tie"):  # let its error fall on the weak samples
                gains = gains / gains[:, [np.argmax(np.abs(values).sum(axis=0))]]
            factors.append(gains)
        if visits:
            port = np.argmax(np.linalg.norm(visits[0].values[0], axis=1))
            readings = np.array([visit.tied[0, port] for visit in visits])
            when = np.array([visit.times[0] for visit in visits])
            if (found := drift_factors(when, readings, times, values, poses)) is not None:
                factors.append(found)
        drift = np.prod(factors, axis=0) if factors else None
        return Scan(
            frequencies,
            poses,
            values if drift is None else values / drift,
            probe,
            power=np.ones(len(frequencies)),
            ports=ports if switching.ports > 1 else None,
            times=times,
            drift=drift,
            beams=np.take(switching.beams, beams) if switching.beams else None,
            has_phase=self.has_phase,
        )


def _at_each_reading(leg: Leg, delays: Real) -> Poses:
    """Find each reading's pose, since on the fly the axes move on from channel to channel."""
    places = leg.poses.coordinates[:, None] + np.zeros((len(delays), 1))
    if len(leg.moves) < len(leg.asked) and delays.any():
        places += np.gradient(leg.poses.coordinates, leg.times, axis=0)[:, None] * delays[:, None]
    return Poses(leg.poses.surface, places.reshape(-1, places.shape[-1]))
