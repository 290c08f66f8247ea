"""What the plot methods of scans and patterns draw."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..fields import Pattern, Scan
from ..fields.beams import require_one_beam
from ..fields.figures.beam import Beam
from ..fields.probe import find_frequency
from .near_field import of_samples
from .pattern_plots import plot_components
from .scan_plots import plot_near_field

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_pattern(pattern: Pattern, frequency: float | None) -> "Figure":
    middle = pattern.frequencies[(len(pattern.frequencies) - 1) // 2]
    return plot_components(Beam(pattern, middle if frequency is None else frequency))


def plot_scan(scan: Scan, frequency: float | None) -> "Figure":
    index = (len(scan.frequencies) - 1) // 2
    index = index if frequency is None else find_frequency(scan.frequencies, frequency, "the scan")
    require_one_beam(scan.beam_numbers, "scan")
    if not scan.values[index].any():
        raise InputError("every sample is zero")
    panels = of_samples(scan.at(index), np.zeros(len(scan.poses), bool))
    return plot_near_field([each.gridded() for each in panels])
