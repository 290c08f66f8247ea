"""Gregson, Dupuy, Parini, Newell and Hindman, on a physical-optics model of far-field MARS, 2012.

A WR90 waveguide at 10 GHz is cut at 200 m, past a 0.3 m plate, at three offsets.

The plate is lit from the antenna. The five observations are given in words and plots, so their
trends are judged. At the least offset, the filter removes nothing. The side wall is this project's
case.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ...fields import Envelope, Pattern, compare, wavenumber
from ...fields.basics import Complex, decibels
from ...fields.expansions.spherical_waves import list_orders
from ...fields.expansions.tabulated import TabulatedPattern
from ...measurement.measuring import measure
from ...measurement.world import World
from ...scenario import load
from ...transforms import mars, transform
from ...transforms.corrections.mode_filter import FILTERS
from .check import Check, above, below, near

_K = wavenumber(10e9)
_OFFSETS = (0.1, 0.3, 0.5)
_PLATE = {
    "scatterers": [
        {
            "shape": "plate",
            "size": 0.3,
            "position": [-0.1, 0, 1],
            "rotation": [0, 90, 0],
            "lit_from": "antenna",
        }
    ]
}


@dataclass(frozen=True)
class _Cut:
    pattern: Pattern
    truth: Pattern
    envelope: Envelope

    @classmethod
    def of(cls, offset: float, chamber: dict[str, Any], distance: float = 200) -> "_Cut":
        aut = {
            "kind": "waveguide",
            "waveguide": "WR90",
            "polarisation": "y",
            "offset": [0, 0, offset],
        }
        scan = {"surface": "cut", "radius": distance, "step": "0.5 deg"}
        world = World.of(
            load({"frequency": "10 GHz", "aut": aut, "scan": scan, "chamber": chamber})
        )
        return cls(transform(measure(world).scan), world.truth, world.design.envelope)

    @property
    def listing(self) -> TabulatedPattern:
        return cast(TabulatedPattern, self.pattern.expansion())

    def modes(self, values: Complex) -> Complex:
        """Find cylindrical mode coefficients, with the antenna moved back to the origin."""
        return np.fft.fft(
            values * np.exp(-1j * _K * self.envelope.centre[2] * np.cos(self.listing.theta))
        )

    def filtered(self, shape: str) -> "_Cut":
        return replace(self, pattern=mars(self.pattern, self.envelope, shape))


def _rms_order(modes: Complex) -> float:
    return math.sqrt(np.average(list_orders(len(modes)) ** 2, weights=np.abs(modes) ** 2))


def _grows(name: str, values: list[float], unit: str) -> Check:
    """Judge the steps from offset to offset, since the paper's claim is a trend."""
    check = above(f"{name}, least rise with offset", np.diff(values).min(), 1, unit)
    note = f"{', '.join(f'{value:.3g}' for value in values)} at {', '.join(map(str, _OFFSETS))} m"
    return check.beside("grows with offset").noting(note)


def observations() -> Iterator[Check]:
    ripples, separations, gains = [], [], []
    for offset in _OFFSETS:
        clear, cut = _Cut.of(offset, {}), _Cut.of(offset, _PLATE)
        theta, direct = clear.listing.theta, clear.listing.values[1]
        echo, at = cut.listing.values[1] - direct, f"offset {offset} m"

        central = np.abs(theta) < 0.2
        curvature = -2 * np.polyfit(theta[central], np.unwrap(np.angle(direct[central])), 2)[0]
        name, exact = f"1. curvature of the phase, {at}", _K * offset
        yield near(name, curvature, exact, round(exact / 100, 2), "rad/rad²").beside("parabolic")

        own, moved = _rms_order(np.fft.fft(direct)), _rms_order(cut.modes(direct))
        name = f"3. antenna's rms order once moved back, from {own:.0f}, {at}"
        yield below(name, moved, 2, "").beside("falls")

        left = cut.filtered("cosine-squared").listing.values[1] - direct
        ripples.append(_rms_order(np.fft.fft(echo * direct.conj())))
        separations.append(_rms_order(cut.modes(echo)) - moved)
        gains.append(decibels(np.linalg.norm(echo) / np.linalg.norm(left)))
    yield _grows("2. ripple", ripples, "cycles/turn")
    yield _grows("3 and 4. echo's rms order beyond the antenna's", separations, "")
    yield _grows("5. rms error removed", gains, "dB")
    yield above(f"5. rms error removed, {at}", gains[-1], 10).pinned()


def side_wall() -> Iterator[Check]:
    walls = {"size": [4, 4, 14], "material": "none", "x_min": {"reflectivity": "-15 dB"}}
    clear, cut = _Cut.of(0.5, {}, 6), _Cut.of(0.5, {"walls": walls}, 6)
    for shape in FILTERS:
        before, after = (
            compare(each.pattern, cut.truth)[0].error_db for each in (cut, cut.filtered(shape))
        )
        yield above(f"error removed, {shape}", before - after, 10).pinned()
        change = compare(clear.filtered(shape).pattern, clear.pattern)[0].error_db
        yield below(f"change to an echo-free cut, {shape}", change, -50).pinned()
