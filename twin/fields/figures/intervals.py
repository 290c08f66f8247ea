"""The 95 % interval of each figure of a data sheet, in closed form from the pattern's `Estimate`.

The field's error is circular Gaussian, and errors that are a beamwidth apart are independent.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..basics import Complex, Real, even_directions, spherical_angles, spherical_basis, wavenumber
from . import sector
from .beam import Beam
from .estimate import Estimate
from .merit import DYNAMIC_RANGE, Circle, make_principal_cuts

Interval = tuple[float | None, float | None]  # a side that is not known is None
Found = Iterator[tuple[str, tuple[float, float]]]  # here such a side is infinite

_MISSED = 0.05  # the share of cases in which the truth may lie outside an interval
REACH = float(ndtri(1 - _MISSED / 2))  # standard deviations, either way along a line
_RADIUS = math.sqrt(-2 * math.log(_MISSED))  # and the same in a plane
_HALF = math.sqrt(0.5)  # the field at the beam's edge
_RESOLUTION = 3e-4  # of a level: peaks, lobes and edges are sought no more finely than this
_BETWEEN_NODES = 0.02  # of a level: what a lobe may lose between the nodes of a grid
_STEPS = 48  # along a cut, on each side of the peak
# The top of a beam follows the error's slope, so it moves further than the middle of its edges
# does if the error comes from a larger volume than the antenna's own.
_TOP_OVER_MIDDLE = 2.0
# Between the errors at the peak and half a beamwidth from it. That is 0.7 for an error from the
# antenna's own aperture, and 0.1 for one from an aperture of twice the size.
_EDGE_CORRELATION = 0.4
_PLACES_IN_A_BEAM = 4  # with independent errors, round its half-power contour
LOBES = 10  # that may be about as near to a limit, so that any of them could seem to break it
_DIRECTIONS = 400  # over which the error's own power is averaged

# The figures that are another plus a constant.
FOLLOWERS = {
    "realised_gain_dbi": "gain_dbi",
    "eirp_dbm": "gain_dbi",
    "total_efficiency_db": "efficiency_db",
    "trp_dbm": "efficiency_db",
}


def find_intervals(beam: Beam, figures: Mapping[str, Any]) -> dict[str, Interval]:
    """Find the intervals of a data sheet's `figures`, among which some ratios may be infinite.

    There are none unless the pattern has a band, and can be evaluated in any direction.
    """
    if beam.estimate is None or beam.table:
        return {}
    errors = _Errors(beam, beam.estimate, figures)
    found = dict(errors.bound_powers()) | dict(errors.bound_widths()) | dict(errors.bound_ratios())
    found |= dict(errors.bound_peak())
    for key, leader in FOLLOWERS.items():
        if key in figures and leader in found:
            low, high = np.add(found[leader], figures[key] - figures[leader])
            found[key] = low, high
    return {key: (_keep(found[key][0]), _keep(found[key][1])) for key in figures if key in found}


def find_level_spreads(beam: Beam, directions: Real, field: Complex, is_relative: bool) -> Real:
    """Find the standard deviations (2, ...) of a field's level and its other polarisation's.

    They are over the peak's field. They include the peak's own error if the level `is_relative`,
    and otherwise the error of scale.
    """
    assert beam.estimate
    errors, levels = _Errors(beam, beam.estimate, {}), np.linalg.norm(field, axis=-1) / beam.top
    shared = errors.peak if is_relative else beam.estimate.scale_db * math.log(10) / 20
    own, other = errors.find_spreads(directions, levels)
    return np.array([np.hypot(own, shared * levels), other])


def find_phase_centre_reach(beam: Beam) -> float | None:
    """Find how far the phase centre may be out, which is furthest along the beam, in metres."""
    if not (beam.estimate and beam.figures):
        return None
    spread = _Errors(beam, beam.estimate, {}).peak * math.sqrt(3)  # the peak's, and the edge's
    width = max(each or math.pi for each in beam.figures.beamwidths)
    lever = wavenumber(beam.frequency) * (1 - math.cos(width / 2))
    return REACH * math.hypot(spread / lever, beam.estimate.shift)


def _keep(end: float) -> float | None:
    return float(end) if math.isfinite(end) else None


def _to_decibels(amplitude: float) -> float:
    return 20 * math.log10(amplitude) if amplitude > 0 else -math.inf


def find_reach(rivals: float) -> float:
    """Find by how many standard deviations the highest of so many equal levels may read high."""
    return float(ndtri((1 - _MISSED / 2) ** (1 / rivals)))


def _combine_moves(own: Real, shared: float) -> float:
    """Combine the moves of two edges by their `own` errors with that of both by the peak's."""
    if not math.isfinite(own.sum() + shared):
        return math.inf
    return math.sqrt(own @ own + shared**2 - 2 * _EDGE_CORRELATION * own.sum() * shared)


class _Edges:
    """This finds how far the half-power points on a circle through the peak may be out.

    `narrower` and `wider` are the reaches of the width, and `sideways` is that of its middle. They
    are angles round the circle, and are infinite if the beam may have no edge.
    """

    def __init__(self, errors: "_Errors", circle: Circle, width: float | None) -> None:
        beam = errors.beam
        self._angles = np.linspace(0, min(1.5 * (width or math.pi), math.pi), _STEPS + 1)
        sides = circle.directions(circle.angles(beam.peak) + np.outer([-1, 1], self._angles))
        self._levels = np.linalg.norm(beam.field(sides), axis=-1) / beam.top
        self.narrower = self.wider = self.sideways = math.inf
        edges = self._cross(np.full(2, _HALF))
        if np.isfinite(edges).all():
            places = circle.directions(circle.angles(beam.peak) + edges * [-1, 1])
            own = REACH * errors.find_spreads(places, _HALF)[0]
            shared = np.full(2, REACH * _HALF * errors.peak)
            inward, outward = (self._cross(_HALF + sign * own) - edges for sign in (1, -1))
            both = [np.sum(self._cross(_HALF + sign * shared) - edges) for sign in (1, -1)]
            self.narrower, self.wider = map(_combine_moves, (inward, outward), both)
            self.sideways = math.hypot(*(outward - inward)) / 4

    def _cross(self, levels: Real) -> Real:
        """Find the angle at which each side first falls to its level."""
        angles = []
        for side, level in zip(self._levels, levels, strict=True):
            out = int(np.argmax(side <= level))
            pair = [out, max(out - 1, 0)]
            crossed = side[out] <= level
            angles.append(np.interp(level, side[pair], self._angles[pair]) if crossed else math.inf)
        return np.array(angles)


class _Errors:
    """This holds a beam's errors. Its levels and their spreads are fields, over the peak's."""

    def __init__(self, beam: Beam, estimate: Estimate, values: Mapping[str, Any]) -> None:
        assert beam.figures
        self.beam, self.figures, self.estimate, self.values = beam, beam.figures, estimate, values
        self.peak, self.peak_across = map(float, self.find_spreads(beam.peak, 1.0))

    def find_spreads(self, directions: Real, levels: Real | float) -> Real:
        """Find the standard deviations (2, ...) of a level, and of the other polarisation's."""
        top = self.beam.top
        variances = self.estimate.find_variances(
            *spherical_angles(directions), np.square(top * levels)
        )
        spreads = np.sqrt((variances[0] + variances[1:]) / 2) / top
        spreads[0] = np.hypot(spreads[0], _RESOLUTION * levels)
        return spreads

    @cached_property
    def _floor(self) -> tuple[Real, Real]:
        """Some even, valid directions, and the spread in each that needs no field."""
        directions = even_directions(_DIRECTIONS)
        directions = directions[self.beam.valid(directions)]
        return directions, self.find_spreads(directions, 0.0)[0]

    @cached_property
    def _cuts(self) -> Real:
        """The directions (2, 3) in which the principal cuts leave the peak."""
        quarter = np.array([math.pi / 2])
        return make_principal_cuts(self.figures.theta, self.figures.phi, quarter)[:, 0]

    @cached_property
    def _principal(self) -> list[_Edges]:
        cuts = zip(self._cuts, self.figures.beamwidths, strict=True)
        return [_Edges(self, Circle.great(self.beam.peak, to), width) for to, width in cuts]

    @cached_property
    def _shape(self) -> tuple[Real, Real]:
        """The directions (2, 3) in which the beam's top is flattest and sharpest, and its widths.

        A fan beam may lie across both principal cuts. The widths are those of a Gaussian beam.
        """
        step = min(filter(None, self.figures.beamwidths), default=math.pi / 2) / 8
        ways = np.array([[1, 0], [0, 1], [_HALF, _HALF]]) @ self._cuts
        around = math.cos(step) * self.beam.peak + math.sin(step) * np.array([ways, -ways])
        levels = np.linalg.norm(self.beam.field(around), axis=-1) / self.beam.top
        a, b, between = -np.log(levels).mean(axis=0) / step**2
        curvatures, turn = np.linalg.eigh([[a, between - (a + b) / 2], [between - (a + b) / 2, b]])
        return turn.T @ self._cuts, np.sqrt(2 * math.log(2) / np.maximum(curvatures, 1e-2))

    @cached_property
    def _wander(self) -> Real:
        """How far the band lets the peak move in each direction of the `_shape`, in radians."""
        cuts = zip(*self._shape, strict=True)
        edges = (_Edges(self, Circle.great(self.beam.peak, to), width) for to, width in cuts)
        return np.minimum([_TOP_OVER_MIDDLE * each.sideways for each in edges], math.pi)

    def bound_powers(self) -> Found:
        """Bound the gain, the directivity and the efficiency."""
        gain, scale = self.values.get("gain_dbi"), REACH * self.estimate.scale_db
        # All round an omni, the peak is wherever the error happens to add most.
        rivals = 1 if self.beam.omni is None else 2 * self.beam.expansion.degree
        down = -_to_decibels(1 - find_reach(rivals) * self.peak)
        up = _to_decibels(1 + REACH * self.peak)
        if gain is not None:
            yield "gain_dbi", (gain - math.hypot(down, scale), gain + math.hypot(up, scale))
        if (directivity := self.figures.directivity_dbi) is None:
            return
        if not self.beam.valid(self.beam.peak):
            yield "directivity_dbi", (-math.inf, math.inf)
            return
        is_partial = self.figures.directivity_bounds_dbi is not None
        least, most = self.figures.partial_directivities_dbi if is_partial else (directivity,) * 2
        # The error has power of its own, which a transform may have added or left out.
        stray = 10 ** (most / 10) * 2 * np.sum(self._floor[1] ** 2) / _DIRECTIONS
        stray_db = 10 * math.log10(1 + stray + 2 * self.peak_across**2)
        is_bounded = self.estimate.backed or not is_partial
        low, high = least - down - stray_db if is_bounded else -math.inf, most + up + stray_db
        if gain is None:
            yield "directivity_dbi", (low, high)
            return
        lossless = gain - math.hypot(down, scale)
        if is_partial and lossless < high:  # or else the gain is wrong, and bounds nothing
            low = max(low, lossless)
        yield "directivity_dbi", (low, high)
        margin = math.hypot(up + stray_db, scale)
        best = min(gain - least + margin, gain - low) if is_partial else gain - least + margin
        yield "efficiency_db", (gain - most - margin, best if is_bounded else gain - low)

    def bound_widths(self) -> Found:
        """Bound the beamwidths, and the squint and the tilt, which lie between their edges."""
        cuts = dict(zip(("beamwidth_1_deg", "beamwidth_2_deg"), self._principal, strict=True))
        for key, middle, circle in (
            ("azimuth_beamwidth_deg", "squint_deg", sector.make_azimuth_circle(self.beam)),
            ("elevation_beamwidth_deg", "tilt_deg", sector.make_elevation_circle(self.beam)),
        ):
            if key in self.values:
                cuts[key] = _Edges(self, circle, math.radians(self.values[key]))
                turn = REACH * self.estimate.turn / math.sin(circle.cone)
                reach = math.degrees(math.hypot(cuts[key].sideways, turn))
                yield middle, (self.values[middle] - reach, self.values[middle] + reach)
        if self.beam.omni is None and self._wander.max() >= math.pi:
            cuts = {}  # they pass through a peak that may be anywhere on a ridge
        for key, edges in cuts.items():
            if (width := self.values.get(key)) is not None:
                low = max(width - math.degrees(edges.narrower), 0)
                yield key, (low, width + math.degrees(edges.wider))

    def bound_peak(self) -> Found:
        """Bound the peak's θ and φ. Any other lobe that may be higher lies within the bounds."""
        theta, phi = self.figures.theta, self.figures.phi
        reaches = np.hypot(self._wander, REACH * self.estimate.turn)
        tangents = np.array(spherical_basis(theta, phi)[1:])
        down, around = np.linalg.norm(tangents @ self._shape[0].T * reaches, axis=1)
        radius = reaches.max() * _RADIUS / REACH
        if self.beam.omni is None and math.sin(theta) < radius:  # it may be on the pole
            down, around = radius, math.inf
        least = 1 - _BETWEEN_NODES - REACH * math.sqrt(2) * self.peak
        rivals = [at for at, level in self.figures.rivals if level > least]
        is_alone = around < math.sin(theta) and not rivals
        turn = math.asin(around / math.sin(theta)) if is_alone else math.pi
        down += math.pi / (2 * self.beam.expansion.degree) if rivals else 0
        low, high = max(min([theta, *rivals]) - down, 0), min(max([theta, *rivals]) + down, math.pi)
        yield "peak_theta_deg", (math.degrees(low), math.degrees(high))
        yield "peak_phi_deg", (math.degrees(phi - turn), math.degrees(phi + turn))

    def bound_ratios(self) -> Found:
        """Bound the levels that are taken against the peak's, and the axial ratio."""
        if "sidelobe_db" in self.values:
            yield "sidelobe_db", self._bound_sidelobe()
        if "axial_ratio_db" in self.values:
            yield "axial_ratio_db", self._bound_axial_ratio()
        if "cross_polar_db" in self.values:
            spread = self.find_spreads(self.beam.lobe(0.5)[0], 1.0)[1].max()
            level = _to_level(self.values["cross_polar_db"])
            # The co-polar direction is that at the peak, and has the error there.
            spread = math.hypot(spread, _HALF * self.peak_across)
            yield "cross_polar_db", self._bound_level(level, spread, _PLACES_IN_A_BEAM)
        if "front_to_back_db" in self.values:
            yield "front_to_back_db", _negate(self._bound_back())
        if "front_to_back_30_db" in self.values:
            circle, arc = sector.make_azimuth_circle(self.beam), np.array([-1, 1]) * sector.BEHIND
            width = math.radians(self.values.get("azimuth_beamwidth_deg", 360))
            found = self._bound_arc(
                -self.values["front_to_back_30_db"], circle, math.pi + arc, width
            )
            yield "front_to_back_30_db", _negate(found)
        circle = sector.make_elevation_circle(self.beam)
        width = math.radians(self.values.get("elevation_beamwidth_deg", 360))
        ends = {
            "first_upper_sidelobe_db": sector.FIRST_LOBE * width,
            "upper_sidelobe_db": sector.UPPER,
        }
        for key in ends.keys() & self.values.keys():
            arc = np.array([min(width, ends[key]), ends[key]])
            yield key, self._bound_arc(self.values[key], circle, arc, width)

    def _bound_level(self, level: float, spread: float, rivals: float = 1) -> tuple[float, float]:
        """Bound, in dB, a level that is the highest of some `rivals` with independent errors."""
        spread = math.hypot(spread, level * self.peak)
        may_be_error = level < spread * math.sqrt(2 * math.log(rivals / _MISSED))
        low = -math.inf if may_be_error else _to_decibels(level - find_reach(rivals) * spread)
        return low if low > -DYNAMIC_RANGE else -math.inf, _to_decibels(level + REACH * spread)

    def _bound_arc(
        self, level_db: float, circle: Circle, arc: Real, width: float
    ) -> tuple[float, float]:
        """Bound the highest level between two angles from the peak, of a beam of this `width`."""
        angles = circle.angles(self.beam.peak) + np.linspace(arc[0], arc[1], _STEPS)
        level = _to_level(level_db)
        spread = self.find_spreads(circle.directions(angles), level)[0].max()
        return self._bound_level(level, spread, 1 + np.ptp(arc) / width)

    def _bound_back(self) -> tuple[float, float]:
        """Bound the level opposite the peak, which moves as the peak does."""
        beam, level = self.beam, _to_level(-self.values["front_to_back_db"])
        moves = np.minimum(self._wander, 1)[:, None] * self._shape[0]
        beside = np.linalg.norm(beam.field(-beam.peak + np.array([moves, -moves])), axis=-1)
        changes = np.abs(beside / beam.top - level).max(axis=0) / (REACH * _TOP_OVER_MIDDLE)
        return self._bound_level(
            level, math.hypot(self.find_spreads(-beam.peak, level)[0], *changes)
        )

    def _bound_sidelobe(self) -> tuple[float, float]:
        """Bound the highest sidelobe, which may be another, or lie unseen in the band."""
        directions, levels = np.hsplit(np.array(self.figures.sidelobes), [3])
        levels = levels.ravel()
        spreads, first = self.find_spreads(directions, levels)[0], np.argmax(levels)
        tops = levels + REACH * spreads
        rivals = int(np.sum(tops >= levels[first] - REACH * spreads[first]))
        low = self._bound_level(levels[first], spreads[first], rivals)[0]
        high = self._bound_level(levels[np.argmax(tops)], spreads[np.argmax(tops)])[1]
        around, floor = self._floor
        hidden = _RADIUS * floor[around @ self.beam.peak > 0].max(initial=0)
        return low, max(high, _to_decibels(hidden))

    def _bound_axial_ratio(self) -> tuple[float, float]:
        """Bound the axial ratio, whose ellipticity angle moves with the other polarisation."""
        angle, circular = math.atan(10 ** (-self.values["axial_ratio_db"] / 20)), math.pi / 4
        may_be_circular = circular - angle < _RADIUS * self.peak_across
        rounder = circular if may_be_circular else angle + REACH * self.peak_across
        flatter = max(angle - REACH * self.peak_across, 0)
        low, high = (-_to_decibels(math.tan(each)) for each in (rounder, flatter))
        return min(round(low, 12), DYNAMIC_RANGE), high if high < DYNAMIC_RANGE else math.inf


def _to_level(ratio_db: float) -> float:
    """Convert a ratio to a field. One that is only rounding is taken at the most that it can be."""
    return float(10 ** (max(ratio_db, -DYNAMIC_RANGE) / 20))


def _negate(interval: tuple[float, float]) -> tuple[float, float]:
    return -interval[1], -interval[0]
