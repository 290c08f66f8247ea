"""A scenario's pattern from the virtual range alone, whatever instruments it names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..fields import Pattern, Scan
from ..fields.basics import Complex
from ..fields.frames import Placement
from ..instruments import Timing
from ..instruments.simulated.detector import unit_coupling
from ..measurement.setup import Setup
from ..memo import remembered
from ..scenario import Scenario
from ..transforms.chain import uncorrected
from .scoring import chain_of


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

    def seen(self, scenario: Scenario | None = None) -> Scan:
        corrects = (scenario or self.setup.scenario).transform.probe_correction
        return self.scan if corrects else uncorrected(self.scan)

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
        seen = self.seen(scenario)
        samples = replace(seen, settings={}, times=None), self.background and self.background.values
        inputs = samples, scenario.digest("transform", "remedies")
        return remembered(
            "pattern", inputs, lambda: chain_of(scenario, self.background).unchecked().apply(seen)
        )
