"""Charts that a page draws for itself, so that its reader can zoom them and save their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

Style = Literal["line", "dashes", "points", "both", "bars", "rings", "crosses", "outline"]
Colours = Literal["levels", "phases", "signed"]

_DIGITS = 5  # of the largest value in a map


@dataclass(frozen=True)
class Series:
    """A series has values `y` at `x`, and may have a band between its `ends`, or `labels`.

    Bars run across, from the left edge to `x`. Series of the same `colour`, which is a number, are
    drawn alike. One with no name has no key.
    """

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Style = "line"
    ends: ArrayLike | None = None
    labels: Sequence[str] = ()
    colour: int | None = None

    def pack(self) -> dict[str, Any]:
        return vars(self) | {key: _to_list(getattr(self, key)) for key in ("x", "y", "ends")}


@dataclass(frozen=True)
class Chart:
    """A chart has the titles of its axes, and its series. `floor` is the lowest value to show."""

    across: str
    up: str
    series: Sequence[Series]
    is_logarithmic: bool = False
    floor: float | None = None
    title: str = ""

    def pack(self) -> dict[str, Any]:
        """Give it as JSON holds it."""
        return vars(self) | {"series": [each.pack() for each in self.series]}


@dataclass(frozen=True)
class Map:
    """A map has `values` (y, x) on a grid, or one for each x and y, and `marks` on top of them.

    The `colours` run between its `limits`. `labels` name the values that are not on a grid.
    """

    title: str
    unit: str
    axes: Sequence[str]
    x: ArrayLike
    y: ArrayLike
    values: ArrayLike
    limits: tuple[float, float]
    colours: Colours = "levels"
    marks: Sequence[Series] = ()
    is_to_scale: bool = True
    labels: Sequence[str] = ()

    def pack(self) -> dict[str, Any]:
        """Give it as JSON holds it."""
        decimals = _DIGITS - 1 - int(np.floor(np.log10(np.abs(self.limits).max() or 1)))
        arrays = {"x": self.x, "y": self.y, "values": np.asarray(self.values).round(decimals)}
        packed = {key: _to_list(each) for key, each in arrays.items()}
        return vars(self) | packed | {"marks": [each.pack() for each in self.marks]}


def _to_list(values: ArrayLike | None) -> Any:
    if values is None or (array := np.asarray(values)).dtype.kind == "U":
        return values and list(values)  # type: ignore[arg-type]
    array = array.astype(float)
    return np.where(np.isfinite(array), array.astype("f4").astype(str).astype(float), None).tolist()  # type: ignore[call-overload]
