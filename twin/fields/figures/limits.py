"""What a mask is made of: limits on a pattern, each with its plane, component and allowance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..basics import Mask, Real

Component = Literal["total", "co", "cross"]

ROUNDING = 0.005  # dB: a pattern that only touches a limit, as a peak does 0 dB, is not over it


class OutOfScopeError(Exception):
    """The mask does not apply to this antenna, for the reason that is given."""


@dataclass(frozen=True, eq=False)
class Excess:
    """An excess says how far a cut through the beam is over a limit, in dB, where both are known.

    `degrees` rise from -180 to 180, and `lobes` marks the tops of the sidelobes. A step in angle of
    more than `widest_step` is a gap.
    """

    degrees: Real
    decibels: Real
    lobes: Mask
    widest_step: float

    def select(self, low: float, high: float) -> Mask:
        """Mark the angles of a window, on both sides of the beam."""
        return (np.abs(self.degrees) > low) & (np.abs(self.degrees) <= high)

    def covers(self, low: float, high: float) -> bool:
        """Say whether a window has no gap on either side."""
        inside = self.degrees[self.select(low, high)]
        sides = (np.sort([low, *np.abs(inside[sign * inside > 0]), high]) for sign in (-1, 1))
        return all(np.diff(side).max() <= self.widest_step for side in sides)

    def measure_share(self, over: Mask, low: float, high: float) -> float:
        """Find how much of a window's range is marked. What was not seen counts as unmarked."""
        steps = np.minimum(np.diff(self.degrees, append=180), self.widest_step)
        return float(steps[over & self.select(low, high)].sum() / (2 * (high - low)))


@dataclass(frozen=True, eq=False)
class Limit:
    """An `envelope` gives levels in dB at degrees from the beam's axis, or NaN if any is allowed.

    It starts, bends and ends at its `corners`. It holds in one principal `plane`, 0 or 1, or else
    in every direction. In a plane, an `allowance` says whether an excess is still permitted.
    """

    envelope: Callable[[Real], Real]
    corners: Sequence[float]
    component: Component = "total"
    plane: int | None = None
    allowance: Callable[[Excess], bool] | None = None
    spares_main_beam: bool = False


@dataclass(frozen=True)
class Case:
    """A case has the `limits` that hold under some `conditions` of use, which no pattern shows."""

    limits: Sequence[Limit]
    conditions: Sequence[str] = ()
