"""A scenario's pattern from the virtual range alone, whatever instruments it names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..diagnostics import emit
from ..fields import Pattern, Scan
from ..fields.basics import Complex
from ..fields.frames import Placement
from ..instruments import Timing
from ..instruments.simulated.detector import unit_coupling
from ..measurement.setup import Setup
from ..memo import remembered
from ..scenario import Scenario
from ..transforms.pipeline import process


@dataclass(frozen=True, eq=False)
class Simulation:
    setup: Setup
    scan: Scan
    background: Scan | None
    timing: Timing

    @classmethod
    def of(cls, setup: Setup, frequency: float | None = None) -> "Simulation":
        """With a `frequency`, the scans have no others, unless they or their remedies need them."""
        scenario, index = setup.scenario, None
        scenario.aut.require_model()
        if frequency and not (scenario.remedies.gate or scenario.scan.sampler.adaptive):
            index = list(scenario.frequency).index(frequency)

        def coupling(placement: Placement, at: int, *channel: Any) -> Complex:
            if index in (None, at):
                return setup.shared_s21(placement, at, *channel)
            return 0 * unit_coupling(placement, at, *channel)

        def acquired(silent: bool) -> tuple[Scan, Timing]:
            scan, timing = setup.acquire(silent, instruments)
            return scan if index is None else scan.at(index), timing

        instruments = setup.virtual(coupling=coupling)
        (scan, timing), background = acquired(False), None
        if scenario.remedies.background:
            background, more = acquired(True)
            timing = replace(timing, activities=timing.activities | {"background": more.total})
        return cls(setup, scan, background, timing)

    def of_beams(self, numbers: Sequence[int]) -> "Simulation":
        """With the samples of only these beams, if it has several. One alone loses its number."""
        if self.scan.beams is None:
            return self

        def kept(scan: Scan) -> Scan:
            chosen = np.isin(np.asarray(scan.beams), numbers)
            return scan.beam(numbers[0]) if len(numbers) == 1 else scan.select(chosen)

        setup = self.setup.of_beam(numbers[0]) if len(numbers) == 1 else self.setup
        return Simulation(
            setup, kept(self.scan), self.background and kept(self.background), self.timing
        )

    def pattern(self, scenario: Scenario | None = None) -> Pattern:
        """As `scenario` would process these samples, if it is not the one that took them."""
        scenario = scenario or self.setup.scenario
        processing = replace(scenario.processing, background=self.background).without_checks()
        scan, empty = self.scan, self.background
        samples = replace(scan, settings={}, times=None), empty and empty.values
        inputs = samples, scenario.digest("transform", "remedies")
        pattern = remembered("pattern", inputs, lambda: process(scan, processing).pattern)
        emit(pattern.warnings)
        return pattern
