"""[tolerances]: how the real antenna, probe and ports differ from what the transform is told."""

import cmath
import math
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ..fields import Dipoles, Probe, rotation, wavelength
from ..fields.basics import TURN, Real, complex_normal
from ..instruments.simulated.randomness import SmoothField, sideways, stream
from .quantities import Level, SmallAngle
from .section import Section

Share = Annotated[Level, Field(lt=0)] | None
Spread = Annotated[Level, Field(ge=0, le=10)]

_Z = np.array([0.0, 0.0, 1.0])


class Tolerances(Section):
    """Each is drawn once for a seed. The matches are magnitudes, and all the others rms."""

    antenna_variation: Share = None
    antenna_alignment: SmallAngle = 0.0
    probe_pattern: Share = None
    probe_polarisation: Share = None
    probe_gain: Spread = 0.0
    probe_alignment: SmallAngle = 0.0
    normalisation: Spread = 0.0
    port_match: Share = None
    antenna_match: Share = None

    def built(self, design: list[Dipoles], seed: int, highest: float) -> list[Dipoles]:
        """The antenna as it is: its currents' errors change over the shortest wavelength."""
        if self.antenna_variation is None:
            return design
        generator, length = stream(seed, "antenna_variation"), wavelength(highest)
        real, imaginary = (SmoothField(generator, length) for _ in range(2))
        size = 10 ** (self.antenna_variation / 20) / math.sqrt(2)
        return [
            d.scaled(1 + size * (real(d.positions) + 1j * imaginary(d.positions))) for d in design
        ]

    def mounted(self, antenna: list[Dipoles], seed: int) -> list[Dipoles]:
        if not self.antenna_alignment:
            return antenna
        turn = _random_turn(self.antenna_alignment, seed, "antenna_alignment")
        return [dipoles.turned(turn) for dipoles in antenna]

    def actual(self, probe: Probe, seed: int) -> Probe:
        """The probe as it is, with the errors of gain along the whole path folded in."""
        nepers = sum(
            getattr(self, term) * math.log(10) / 20 * stream(seed, term).normal()
            for term in ("probe_gain", "normalisation")
        )
        gain = math.exp(nepers) * self._mismatch(seed)
        turn = _random_turn(self.probe_alignment, seed, "probe_alignment")

        def changed(model: Dipoles) -> Dipoles:
            return Dipoles.joined([model, *self._strays(model, seed)]).turned(turn).scaled(gain)

        if gain == 1 and not (
            self.probe_alignment or self.probe_pattern or self.probe_polarisation
        ):
            return probe
        return replace(probe, models=tuple(tuple(map(changed, ports)) for ports in probe.models))

    def _strays(self, model: Dipoles, seed: int) -> list[Dipoles]:
        frequency, strays = model.frequency, []
        unit = Dipoles(frequency, [0, 0, 0], [1, 0, 0])
        moment = np.linalg.norm(model.far_vector(_Z)) / np.linalg.norm(unit.far_vector(_Z))
        if self.probe_polarisation:
            size = 10 ** (self.probe_polarisation / 20) * complex_normal(
                stream(seed, "probe_polarisation")
            )
            strays.append(Dipoles(frequency, [0, 0, 0], np.array([0, moment * size, 0])))
        if self.probe_pattern:
            # A second difference across the mouth: nothing on the axis, and the level at 45°.
            generator = stream(seed, "probe_pattern")
            size = 10 ** (self.probe_pattern / 20) * complex_normal(generator)
            across = sideways(generator, _Z) * wavelength(frequency) / 4
            weights = np.array([1, -2, 1]) / (2 - 2 * math.cos(math.pi / 8**0.5))
            row = Dipoles(frequency, np.outer([-1, 0, 1], across), np.array([moment * size, 0, 0]))
            strays.append(row.scaled(weights))
        return strays

    def _mismatch(self, seed: int) -> complex:
        """Against a through line between the same two ports."""
        levels = self.port_match, self.port_match, self.antenna_match, self.antenna_match
        source, load, antenna, probe = (
            0 if level is None else cmath.rect(10 ** (level / 20), phase)
            for level, phase in zip(levels, stream(seed, "match").uniform(0, TURN, 4), strict=True)
        )
        return (1 - source * load) / ((1 - source * antenna) * (1 - probe * load))


def _random_turn(rms: float, seed: int, term: str) -> Real:
    vector = stream(seed, term).normal(size=3) / math.sqrt(3)
    return rotation(vector / np.linalg.norm(vector), rms * np.linalg.norm(vector))
