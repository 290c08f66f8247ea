"""Set a user's own transform or strategy beside the built-in ones: error, time and memory."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..diagnostics import quietly
from ..errors import InputError
from ..fields import Pattern, Scan
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.comparison import standard_grid
from ..instruments import Timing
from ..measurement.setup import Setup
from ..memo import Memo, remembering
from ..plugins import Plugin
from ..sampling.strategies.grid import GRID
from ..scenario.loading import changed
from ..transforms.method import AUTO
from ..transforms.pipeline import process
from ..transforms.processing import Processing
from .judging import differences_for
from .scoring import worst_of
from .simulation import Simulation

COSTS = ("transform_time_s", "memory_mb")
Entry = dict[str, Any]


def cost_of(processing: Processing, scan: Scan) -> tuple[Pattern, Entry]:
    """Of the transform, and of listing its pattern on the whole sphere.

    Memory is what Python and NumPy allocate. Tracing it is slow, so the time is that of a second
    run, which also leaves any compiling out.
    """

    def work() -> Pattern:
        with remembering(Memo({})):
            pattern = process(scan, processing.without_checks()).pattern
        for each in pattern.expansions:
            if not isinstance(each, TabulatedPattern):
                each.far_field(*standard_grid(each.degree, len(pattern.expansions)))
        return pattern

    tracemalloc.start()
    try:
        work()
        memory = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    start = time.perf_counter()
    pattern = work()
    return pattern, dict(zip(COSTS, (time.perf_counter() - start, memory / 1e6), strict=True))


def entry_for(
    strategy: str,
    processing: Processing,
    scan: Scan,
    timing: Timing,
    errors: Callable[[Pattern], Entry],
) -> Entry:
    """One row of a comparison. A method that refuses the scan has a "failure"."""
    entry = {"strategy": str(strategy), "method": str(processing.method)}
    try:
        pattern, costs = cost_of(processing, scan)
        counts = {"positions": scan.count_positions(), "range_time_s": timing.total}
        return entry | {"method": pattern.method} | counts | errors(pattern) | costs
    except InputError as error:
        return entry | {"failure": str(error).removeprefix(f"{processing.method}: ")}


def beside_built_in(
    setup: Setup, scan: Scan, processing: Processing, timing: Timing, truth: Pattern
) -> list[Entry]:
    """For a run that has something of the user's own: its entry, and those of the defaults."""
    scenario, strategy, usual = setup.scenario, setup.scenario.scan.strategy, processing
    if not scenario.has_plugin:
        return []

    def errors(pattern: Pattern) -> Entry:
        differences = differences_for(setup, pattern, truth)
        return {"max_error_db": worst_of(differences, scenario).error_db}

    with quietly():
        entries = [entry_for(strategy, processing, scan, timing, errors)]
        if isinstance(processing.method, Plugin):
            usual = replace(processing, method=AUTO.name)
            entries.append(entry_for(strategy, usual, scan, timing, errors))
        if isinstance(strategy, Plugin):
            grid = Simulation.of(Setup.of(changed(scenario, {"scan.strategy": GRID.name})))
            usual = replace(usual, background=grid.background)
            entries.append(entry_for(GRID.name, usual, grid.scan, grid.timing, errors))
    return entries
