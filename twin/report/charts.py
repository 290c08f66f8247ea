"""A chart that a page draws for itself, so that its reader can zoom it and save its numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

Style = Literal["line", "dashes", "points", "both"]


@dataclass(frozen=True)
class Series:
    """A series has values `y` at `x`, and may have a band between its `ends`, or `labels`.

    Series of the same `colour`, which is a number, are drawn alike.
    """

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Style = "line"
    ends: ArrayLike | None = None
    labels: Sequence[str] = ()
    colour: int | None = None


@dataclass(frozen=True)
class Chart:
    """A chart has the titles of its axes, and its series. `floor` is the lowest value to show."""

    across: str
    up: str
    series: Sequence[Series]
    is_logarithmic: bool = False
    floor: float | None = None

    def pack(self) -> dict[str, Any]:
        """Give it as JSON holds it."""
        series = [
            vars(each) | {key: _to_list(getattr(each, key)) for key in ("x", "y", "ends")}
            for each in self.series
        ]
        return vars(self) | {"series": series}


def _to_list(values: ArrayLike | None) -> Any:
    if values is None or (array := np.asarray(values)).dtype.kind == "U":
        return values and list(values)  # type: ignore[arg-type]
    array = array.astype(float)
    return np.where(np.isfinite(array), array.astype("f4").astype(str).astype(float), None).tolist()  # type: ignore[call-overload]
