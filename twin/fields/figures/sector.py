"""A base-station antenna's figures, after NGMN BASTA, in azimuth and elevation."""

import math
from collections.abc import Iterator

import numpy as np

from ..basics import Real, decibels, wrap_angle
from .beam import Beam
from .merit import SHOULDER_DB, Circle

FIRST_LOBE, _NO_LOBE = 1.78, 1.55  # beamwidths above the beam
UPPER = math.radians(20)
BEHIND = math.radians(30)
_UNRESOLVED = -20.0  # dB: a beam that falls so far in one step has no known width
_UNSEEN = "the valid region does not reach there"

Found = Iterator[tuple[str, float | str]]  # a figure, what it rests on, or why there is none


class Assumed(str):
    """An assumption says what the figure that was last found rests on."""


class Trace:
    """A trace has levels in dB round a circle, at `angles` from the strongest, at `peak`."""

    def __init__(self, beam: Beam, circle: Circle) -> None:
        angles, directions = beam.along(circle, fineness=4)
        levels = decibels(beam.levels(directions)) / 2
        self.known = np.isfinite(levels).sum() > 4
        if self.known:
            # Among equal peaks, the beam's own is wanted.
            nearness = np.cos(angles - circle.angles(beam.peak))
            self.peak = angles[np.nanargmax(levels + 0.01 * nearness)]
            order = np.argsort(offsets := wrap_angle(angles - self.peak))
            self.angles, self.levels = offsets[order], levels[order] - np.nanmax(levels)

    def half_power(self) -> tuple[float, float] | None:
        """Return the angles at which it falls to half on either side."""
        ends, half = [], 10 * math.log10(0.5)
        for sign in (-1, 1):
            side = sign * self.angles >= 0
            angles, levels = self.angles[side][::sign], self.levels[side][::sign]
            out = np.argmin(levels > half)
            if not levels[out] <= half or (out == 1 and levels[out] < _UNRESOLVED):
                return None
            ends.append(float(np.interp(half, levels[[out, out - 1]], angles[[out, out - 1]])))
        return ends[0], ends[1]

    def at(self, angle: float) -> float:
        return float(np.interp(angle, self.angles, self.levels, math.nan, math.nan))

    def lobes(self, low: float, high: float) -> Real:
        """Return the levels of its lobes between two angles above the beam, in order."""
        middle = self.levels[1:-1]
        tops = (middle > self.levels[:-2]) & (middle >= self.levels[2:])
        dips = np.fmin.accumulate(np.where(self.angles >= 0, self.levels, 0))[1:-1]
        tops &= middle >= dips + SHOULDER_DB
        return middle[tops & (self.angles[1:-1] > low) & (self.angles[1:-1] <= high)]


def make_azimuth_circle(beam: Beam) -> Circle:
    """Return the cone through the peak. Of cuts with z up, it is their own horizontal one."""
    _, up, forward = beam.axes
    cones = [cut.fixed for cut in beam.table.cuts if cut.conical] if beam.table and up[2] else []
    return Circle(up, forward, cones[0]) if cones else Circle.about(up, beam.peak, forward)


def make_elevation_circle(beam: Beam) -> Circle:
    """Return the great circle through the peak and the zenith. Of cuts, it is their nearest one."""
    up = beam.axes[1]
    level = Circle.about(up, beam.peak).start
    polar = [cut.fixed for cut in beam.table.cuts if not cut.conical] if beam.table else []
    if polar and up[2]:
        headings = [np.array([math.cos(phi), math.sin(phi), 0]) for phi in polar]
        level = max(headings + [-each for each in headings], key=lambda each: each @ level)
    return Circle.great(level, up)


def measure_azimuth(beam: Beam) -> Found:
    trace = Trace(beam, make_azimuth_circle(beam))
    if trace.known and beam.omni is None and (ends := trace.half_power()):
        yield "azimuth_beamwidth_deg", math.degrees(ends[1] - ends[0])
        yield "squint_deg", math.degrees(wrap_angle(trace.peak + sum(ends) / 2))
    else:
        reason = (
            "an omni has none" if beam.omni is not None else "its half-power points are not known"
        )
        yield from ((key, reason) for key in ("azimuth_beamwidth_deg", "squint_deg"))
    behind = trace.levels[np.abs(trace.angles) >= math.pi - BEHIND - 1e-9] if trace.known else []
    if beam.omni is not None:
        yield "front_to_back_30_db", "an omni has no back"
    else:
        seen = len(behind) and np.isfinite(behind).all()
        yield "front_to_back_30_db", -float(np.max(behind)) if seen else _UNSEEN


def measure_elevation(beam: Beam) -> Found:
    trace = Trace(beam, make_elevation_circle(beam))
    if not (trace.known and (ends := trace.half_power())):
        keys = "elevation_beamwidth_deg", "tilt_deg", "first_upper_sidelobe_db", "upper_sidelobe_db"
        yield from ((key, "its half-power points in elevation are not known") for key in keys)
        return
    width = ends[1] - ends[0]
    yield "elevation_beamwidth_deg", math.degrees(width)
    yield "tilt_deg", -math.degrees(trace.peak + sum(ends) / 2)
    near = trace.lobes(ends[1], FIRST_LOBE * width)
    first = [*near, trace.at(_NO_LOBE * width)][0]
    if trace.peak + _NO_LOBE * width > math.pi / 2:
        yield "first_upper_sidelobe_db", "the beam is too wide to have one below the zenith"
    else:
        yield "first_upper_sidelobe_db", _UNSEEN if math.isnan(first) else float(first)
        if not (len(near) or math.isnan(first)):
            yield (
                "first_upper_sidelobe_db",
                Assumed("there is no lobe, so it is the level 1.55 beamwidths up"),
            )
    lobes, edge = trace.lobes(ends[1], UPPER), trace.at(UPPER)
    rising = edge > trace.at(0.999 * UPPER)  # into a lobe whose top is just beyond
    if math.isnan(edge):
        yield "upper_sidelobe_db", _UNSEEN
    elif len(lobes) or rising:
        yield "upper_sidelobe_db", float(max([*lobes, edge] if rising else lobes))
    else:
        yield "upper_sidelobe_db", "there is no sidelobe within 20° above the beam"
