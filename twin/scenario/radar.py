"""[instruments.radar]: a radar's antennas, and the chirp that may take the VNA's place."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ..chamber.targets import Target, Turntable
from ..instruments.simulated import Analyser
from ..instruments.simulated.impairments import chirp
from .quantities import NOT_NEGATIVE, Duration, Frequency, Level, reader
from .section import Section

Span = Annotated[float, reader("a frequency", "1000 Hz"), NOT_NEGATIVE]


class Fmcw(Section):
    sweep_time: Annotated[Duration, Field(ge=1e-3)] = 0.02
    """How long one chirp takes."""
    nonlinearity: Span = 0.0
    """The peak error of its frequency."""
    switches: list[Frequency] = []
    """The frequencies at which its phase steps."""
    gap: Span = 0.0
    """The width of the irregular gap after each of those."""
    loss: Annotated[Level, NOT_NEGATIVE] = 0.0
    """The fall in its level across the band."""


class Radar(Section):
    gain: Annotated[float, reader("a gain", "10 dBi"), Field(gt=-100, lt=100)] = 10.0
    """The gain of each antenna."""
    leakage: Annotated[Level, Field(le=0)] | None = None
    """The level of the direct path between the two antennas."""
    fmcw: Fmcw | None = None

    def analyser(self, vna: Analyser) -> Analyser:
        if not self.fmcw:
            return vna
        rate = len(vna.frequencies) / self.fmcw.sweep_time
        return replace(vna, if_bandwidth=rate, overhead=0.0, retune=0.0)

    def turntable(
        self, targets: Sequence[Target], frequencies: Sequence[float], seed: int
    ) -> Turntable:
        true, response = np.array(frequencies), np.ones(len(frequencies))
        if fmcw := self.fmcw:
            true, response = chirp(
                true, fmcw.nonlinearity, fmcw.switches, fmcw.gap, fmcw.loss, seed
            )
        leakage = 0 if self.leakage is None else 10 ** (self.leakage / 20)
        return Turntable(targets, true, 10 ** (self.gain / 10), response, leakage)
