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
from ..fields.figures.comparison import make_standard_grid
from ..instruments import Timing
from ..measurement.measuring import measure
from ..measurement.world import World
from ..memo import Memo, remembering
from ..plugins import Plugin
from ..sampling.strategies.grid import GRID
from ..scenario.loading import apply_changes
from ..transforms.method import AUTO
from ..transforms.pipeline import process
from ..transforms.processing import Processing
from .scoring import find_differences, find_worst

COSTS = ("transform_time_s", "memory_mb")
Entry = dict[str, Any]


def measure_cost(processing: Processing, scan: Scan) -> tuple[Pattern, Entry]:
    """Measure the cost of the transform, and of listing its pattern on the whole sphere.

    Memory is what Python and NumPy allocate. Tracing it is slow, so the time is that of a second
    run, which also leaves any compiling out.
    """

    def work() -> Pattern:
        with remembering(Memo({})):
            pattern = process(scan, processing.without_checks()).pattern
        for each in pattern.expansions:
            if not isinstance(each, TabulatedPattern):
                each.far_field(*make_standard_grid(each.degree, len(pattern.expansions)))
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


def make_entry(
    strategy: str,
    processing: Processing,
    scan: Scan,
    timing: Timing,
    errors: Callable[[Pattern], Entry],
) -> Entry:
    """Make one row of a comparison. A method that refuses the scan has a "failure"."""
    entry = {"strategy": str(strategy), "method": str(processing.method)}
    try:
        pattern, costs = measure_cost(processing, scan)
        counts = {"positions": scan.count_positions(), "range_time_s": timing.total}
        return entry | {"method": pattern.method} | counts | errors(pattern) | costs
    except InputError as error:
        return entry | {"failure": str(error).removeprefix(f"{processing.method}: ")}


def compare_with_defaults(
    world: World, scan: Scan, processing: Processing, timing: Timing, truth: Pattern
) -> list[Entry]:
    """Compare a run that has something of the user's own with the defaults."""
    scenario, strategy, usual = world.scenario, world.scenario.scan.strategy, processing
    if not scenario.has_plugin:
        return []

    def errors(pattern: Pattern) -> Entry:
        differences = find_differences(world.design, pattern, truth)
        return {"max_error_db": find_worst(differences, scenario).error_db}

    entries = [make_entry(strategy, processing, scan, timing, errors)]
    if isinstance(processing.method, Plugin):
        usual = replace(processing, method=AUTO.name)
        entries.append(make_entry(strategy, usual, scan, timing, errors))
    if isinstance(strategy, Plugin):
        with quietly():  # any doubts are about the grid, which the user did not ask for
            world = World.of(apply_changes(scenario, {"scan.strategy": GRID.name}))
            grid = measure(world, trial=True)
        usual = replace(usual, background=grid.background)
        entries.append(make_entry(GRID.name, usual, grid.scan, grid.timing, errors))
    return entries
