"""A rehearsal of the three-antenna method: some antennas, and the distances between each two."""

from itertools import combinations
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationError

from ..errors import InputError, blaming
from .loading import from_data, read_data
from .quantities import Size
from .schema import Scenario
from .section import Section, explain


class Distances(Section):
    """The distances between the antennas' origins. They are spaced evenly in 1/d."""

    start: Size
    """The nearest."""
    stop: Size
    """The furthest."""
    points: Annotated[int, Field(strict=True, ge=1, le=10_000)] = 20
    """How many there are."""


def read_rehearsal(path: Path) -> tuple[dict[str, Scenario], np.ndarray]:
    """Make a scenario of each of a file's [antennas], and list the distances."""
    data = read_data(path)
    antennas, written = data.pop("antennas", None), data.pop("distances", None)
    with blaming(path):
        if not (isinstance(antennas, dict) and antennas and isinstance(written, dict)):
            raise InputError(
                "a rehearsal needs [distances], and an [antennas.NAME] for each antenna"
            )
        try:
            span = Distances.model_validate(written)
        except ValidationError as error:
            raise InputError(f"distances.{explain(error)}") from None
    scan: dict[str, Any] = {"surface": "plane", "distance": span.start, "size": "1 lambda"}
    data["chamber"] = data.get("chamber", {}) | {"exact": True}
    scenarios = {
        name: from_data(data | {"aut": aut, "scan": scan}, f"{path}: {name}", path.parent, {})
        for name, aut in antennas.items()
    }
    return scenarios, 1 / np.linspace(1 / span.start, 1 / span.stop, span.points)


def list_pairs(names: list[str]) -> list[tuple[str, str]]:
    """Pair each antenna with each other one; or with its like, if there are fewer than three."""
    return list(combinations(names, 2)) if len(names) > 2 else [(name, name) for name in names]
