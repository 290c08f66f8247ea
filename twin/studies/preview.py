"""The pattern of a scan that is not finished.

It is found in a process of its own, so that it can neither delay the scan nor bring it down.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from ..diagnostics import Diagnostic, quietly
from ..errors import InputError
from ..fields import Pattern, Scan
from ..fields.basics import decibels, format_frequency
from ..fields.figures.beam import Beam
from ..fields.figures.merit import make_direction_grid
from ..fields.figures.named_cuts import choose_cuts
from ..fields.kernels.threads import one_thread
from ..report.charts import Chart, Series
from ..transforms.pipeline import process
from ..transforms.processing import Processing

_FLOOR = -60.0  # dB
_NEARLY = 0.9  # of the peak


@dataclass(frozen=True)
class Preview:
    """A preview has two cuts with their bands, and any faults that the samples show."""

    caption: str = "It is drawn once enough has been measured."
    cuts: Sequence[Chart] = ()
    faults: Sequence[Diagnostic] = ()


class Previewer:
    """A previewer takes a scan whenever it is free, and keeps the `latest` result."""

    def __init__(self) -> None:
        self.latest, self._folder = Preview(), tempfile.TemporaryDirectory()
        self._path = Path(self._folder.name, "job")
        self._job: subprocess.Popen[bytes] | None = None
        self._key: object = None

    def offer(self, key: object, make: Callable[[], Scan | None]) -> None:
        """Offer the scan so far, which is new if its `key` is."""
        if self._job and self._job.poll() is not None:
            if self._job.returncode == 0:
                self.latest = Preview(**pickle.loads(self._path.read_bytes()))
            self._job = None
        if self._job or key == self._key or not self._path.parent.exists() or not (scan := make()):
            return
        self._path.write_bytes(pickle.dumps(scan))
        command = [sys.executable, "-P", "-m", __name__, str(self._path)]
        settings, quiet = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, subprocess.DEVNULL
        self._job = subprocess.Popen(command, env=settings, stdin=quiet, stderr=quiet)
        self._key = key

    def show(self, pattern: Pattern, frequency: float) -> None:
        """Show the finished pattern."""
        caption = f"The finished pattern at {format_frequency(frequency)}, with its 95 % band."
        self.latest = Preview(caption, chart_cuts(pattern.beam(pattern.beam_numbers[0]), frequency))

    def close(self) -> None:
        if self._job:
            self._job.kill()
            self._job.wait()
        self._folder.cleanup()


def make_preview(scan: Scan) -> Preview:
    """Fit the sources, which fill a large gap best. An antenna too large gets the default."""
    for method in ("sources", "auto"):
        with suppress(InputError):
            processed = process(scan, Processing.of(method))
            pattern, frequency = processed.pattern, float(scan.frequencies[0])
            faults = [group.diagnostic for group in processed.beams[0].checked.faults]
            faults += [each for each in pattern.warnings if each.code == "misfit"]
            if not _holds_the_peak(pattern, frequency):
                return Preview("It is drawn once the scan has covered the beam.", (), faults)
            caption = (
                f"From the first {len(scan.poses):,} samples at {format_frequency(frequency)}, "
                "with no remedies, and with its 95 % band. 0 dB is the strongest level so far."
            )
            if pattern.has_one_polarisation or _has_one_roll(scan):
                caption += " It is of one roll, so it may be cross-polar, and may change by more."
            return Preview(caption, chart_cuts(pattern, frequency), faults)
    return Preview()


def _holds_the_peak(pattern: Pattern, frequency: float) -> bool:
    """Tell whether the strongest direction is valid. If not, a sidelobe would pass for the beam."""
    angles = make_direction_grid(pattern.expansion(frequency).degree, fewest=60)
    levels = np.linalg.norm(pattern.field(*angles, frequency), axis=0)
    return bool((levels * pattern.valid(*angles, frequency)).max() > _NEARLY * levels.max())


def _has_one_roll(scan: Scan) -> bool:
    return "chi" in scan.poses.names and bool(np.ptp(scan.poses.column("chi")) < 0.5)


def chart_cuts(pattern: Pattern, frequency: float) -> list[Chart]:
    """Chart the total level in the two principal cuts, where it is valid."""
    beam, charts = Beam(pattern, frequency), []
    for cut in choose_cuts(beam)[:2]:
        angles, directions = beam.along(cut.circle, cut.reach)
        field = beam.field(directions)
        size = np.where(beam.valid(directions), np.linalg.norm(field, axis=-1) / beam.top, np.nan)
        band = beam.find_band(directions, field)
        ends = None if band is None else decibels(np.maximum([size - band, size + band], 1e-4))
        series = Series("Total", np.degrees(angles), decibels(size), ends=ends)
        title = f"Pattern, {cut.name}"
        charts.append(
            Chart(f"{cut.angle} (deg)", "Level (dB)", [series], floor=_FLOOR, title=title)
        )
    return charts


if __name__ == "__main__":  # replace the scan in a file by its preview
    psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 10))
    with one_thread(), quietly():
        preview = make_preview(pickle.loads(Path(sys.argv[1]).read_bytes()))
    Path(sys.argv[1]).write_bytes(pickle.dumps(vars(preview)))
