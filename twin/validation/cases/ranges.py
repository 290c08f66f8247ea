"""Run a strategy on a virtual range, beside the classical grid."""

import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ...fields import Dipoles, Pattern, Scan, compare
from ...fields.figures.comparison import Interval
from ...formats import write
from ...measurement.measuring import measure
from ...measurement.world import World
from ...progress import duration
from ...scenario import Scenario, load
from ...studies.batch import Study
from ...studies.planning.recommendation import find_quickest_grid
from ...studies.planning.trials import Trials
from ...transforms import transform
from .check import Check, below


@dataclass(frozen=True, eq=False)
class Trial:
    antenna: Dipoles
    world: World
    scan: Scan
    seconds: float

    @classmethod
    def of(cls, antenna: Dipoles, envelope: str, scan: dict[str, Any], **sections: Any) -> "Trial":
        """Measure an antenna.

        `scan` and `sections` are those of a scenario. Its `design` may be dipoles too.
        """
        with tempfile.TemporaryDirectory() as folder:
            world = World.of(_scenario(antenna, envelope, scan, sections, folder))
        measured = measure(world)
        return cls(antenna, world, measured.scan, measured.timing.total)

    @property
    def positions(self) -> int:
        return self.scan.count_positions()

    @cached_property
    def pattern(self) -> Pattern:
        return transform(self.scan)

    def error(self, theta: Interval | None = None) -> float:
        return compare(self.pattern, Pattern.exact(self.antenna), theta)[0].error_db

    def beside(self, grid: "Trial", theta: Interval | None = None) -> str:
        """State the trial's figures, each with the classical grid's in brackets."""
        return (
            f"{grid.positions:,} on the grid; {duration(self.seconds)} ({duration(grid.seconds)}), "
            f"{self.error(theta):.1f} dB ({grid.error(theta):.1f})"
        )

    def count(self, name: str, paper: int, note: str = "") -> Check:
        """Check that the trial takes no more positions than the paper."""
        return below(f"{name}, positions", self.positions, paper, "").beside(paper).noting(note)


def quickest_grid(
    antenna: Dipoles, envelope: str, scan: dict[str, Any], motion: str, **sections: Any
) -> tuple[int, float]:
    """Find the positions and the seconds of the quickest grid that meets the goal, with no
    strays.
    """
    sections |= {"plan": {"strays": False, "offset": 0, "runs": 4}}
    with tempfile.TemporaryDirectory() as folder:
        scenario = _scenario(antenna, envelope, scan, sections, folder)
        with Study(scenario, workers=1) as study:
            trials = Trials(study, {})
            found = find_quickest_grid(trials, study.build_world(scenario), motion)
    assert found
    return found.runs[0]["positions"], found.seconds


def _scenario(
    antenna: Dipoles, envelope: str, scan: dict[str, Any], sections: dict[str, Any], folder: str
) -> Scenario:
    aut = _as_table(antenna, Path(folder, "aut.csv")) | {"envelope": envelope}
    if "design" in scan:
        scan = scan | {"design": _as_table(scan["design"], Path(folder, "design.csv"))}
    return load(sections | {"frequency": antenna.frequency, "aut": aut, "scan": scan})


def _as_table(dipoles: Dipoles, path: Path) -> dict[str, str]:
    write(dipoles, path)
    return {"kind": "dipoles", "file": str(path)}
