"""[tolerances]: how the real antenna, probe and ports differ from what the transform is told."""

import cmath
import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ..fields import Dipoles, Probe, rotation, wavelength
from ..fields.basics import TURN, Real, draw_complex_normal
from ..instruments.simulated.randomness import SmoothField, sideways, stream
from ..memo import recall_or_compute
from ..sources.strays import draw_stray_currents, find_peak
from ..transforms.uncertainty import tolerances as uncertainty
from .quantities import Level, SmallAngle, SmallLength
from .section import Section

Share = Annotated[
    Annotated[Level, Field(lt=0)] | None, BeforeValidator(lambda v: None if v is False else v)
]
Spread = Annotated[Level, Field(ge=0, le=10)]

_Z = np.array([0.0, 0.0, 1.0])

_ANGLES = "probe_alignment", "antenna_alignment"
_OF_THE_GAIN = "probe_gain", "normalisation", "port_match", "antenna_match"
_OF_THE_RANGE = "probe_pattern", "probe_polarisation", *_OF_THE_GAIN, *_ANGLES
_OF_THE_CABLES = "distance", "slow_phase", "nonlinearity", "repeatability", "leakage"
TYPICAL = {
    key: f"{getattr(uncertainty.TYPICAL, key)} {'rad' if key in _ANGLES else 'dB'}"
    for key in _OF_THE_RANGE
}
# The keys that make the antenna differ from its model. The exact pattern follows them.
AS_BUILT = ("antenna_variation", "strays", "antenna_offset", "dead_elements")
AS_DESIGNED: dict[str, Any] = {f"tolerances.{key}": None for key in AS_BUILT}


class Tolerances(Section):
    """Tolerances are drawn once for a seed. The matches are magnitudes, and all the others rms."""

    preset: Literal["none", "typical"] = "none"
    """`typical` sets the values of a range whose waveguide probe is modelled, and not
    calibrated.
    """
    antenna_variation: Share = None
    """The rms error of the antenna's currents, in dB. It changes over a wavelength."""
    strays: Share = None
    """Adds sixteen random dipoles near the antenna's edge. This is the peak of their far field, in
    dB against the antenna's.
    """
    stray_reach: SmallLength | None = None
    """How far from the edge those may be. By default, λ/2."""
    antenna_offset: SmallLength = 0.0
    """A mounting error of this length, in a random direction."""
    dead_elements: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """The share of an array's elements that are dead. Any share makes at least one dead."""
    antenna_alignment: SmallAngle = 0.0
    """An rms rotation of the antenna about a random axis."""
    probe_pattern: Share = None
    """The rms error of the probe's pattern at 45°, in dB against its field on the axis."""
    probe_polarisation: Share = None
    """The rms level of a cross-polar response that the transform does not know of."""
    probe_gain: Spread = 0.0
    """An rms error in the probe's gain."""
    probe_alignment: SmallAngle = 0.0
    """An rms rotation of the probe about a random axis."""
    normalisation: Spread = 0.0
    """An rms error of the through-line calibration."""
    port_match: Share = None
    """The reflection of each cable end, with a random phase."""
    antenna_match: Share = None
    """The reflection of the antenna, and of the probe, with random phases."""

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, data: Any) -> Any:
        typical = isinstance(data, dict) and str(data.get("preset")).strip().lower() == "typical"
        return TYPICAL | data if typical else data

    @property
    def unstated_gain_terms(self) -> list[str]:
        """The keys that only scale the pattern, and that neither a preset nor the user gave."""
        given = self.model_fields_set
        return [] if "preset" in given else [key for key in _OF_THE_GAIN if key not in given]

    def with_gain_terms(self) -> "Tolerances":
        """Fill in the `unstated_gain_terms`."""
        typical = {key: getattr(uncertainty.TYPICAL, key) for key in self.unstated_gain_terms}
        return self.model_copy(update=typical)

    def state(
        self, cables: bool = True, room: bool = True, scanner: float | None = None
    ) -> uncertainty.Tolerances:
        """Give these to the estimator, with typical errors for any real cables and any room.

        `scanner` is the turn of its axes. That is typical, unless the antenna's alignment is given.
        """
        typical = uncertainty.TYPICAL
        stated = uncertainty.Tolerances(**{key: getattr(self, key) for key in _OF_THE_RANGE})
        if scanner is None and self.antenna_alignment in (0, typical.antenna_alignment):
            scanner = typical.scanner_alignment
        stated = replace(stated, scanner_alignment=scanner or 0.0)
        if cables:
            stated = replace(stated, **{key: getattr(typical, key) for key in _OF_THE_CABLES})
        kinds = [name for name, has in (("cables", cables), ("room", room)) if has]
        words = f"typical errors of the {' and the '.join(kinds)}" if kinds else ""
        if room:
            stated = replace(stated, room=typical.room, bounces=typical.bounces)
        return replace(stated, assumed=words)

    def built(
        self, design: list[Dipoles], seed: int, highest: float, elements: int = 0
    ) -> list[Dipoles]:
        """Return the antenna as it is built.

        Its currents' errors change over the shortest wavelength.
        """
        length = wavelength(highest)

        def built(designed: Dipoles) -> Dipoles:
            antenna = designed
            if self.antenna_variation is not None:
                generator = stream(seed, "antenna_variation")
                real, imaginary = (
                    SmoothField(generator, length)(antenna.positions) for _ in range(2)
                )
                size = 10 ** (self.antenna_variation / 20) / math.sqrt(2)
                antenna = antenna.scaled(1 + size * (real + 1j * imaginary))
            if self.dead_elements and elements > 1:
                ranks = stream(seed, "dead_elements").permutation(elements)
                working = ranks >= max(round(self.dead_elements * elements), 1)
                antenna = antenna.scaled(working.repeat(len(antenna) // elements))
            if self.strays is not None:
                reach = length / 2 if self.stray_reach is None else self.stray_reach
                peak = recall_or_compute("exact", ("peak", designed), partial(find_peak, designed))
                peak *= 10 ** (self.strays / 20)
                extra = draw_stray_currents(antenna, peak, reach, stream(seed, "strays"))
                antenna = Dipoles.joined([antenna, extra])
            if self.antenna_offset:
                way = stream(seed, "antenna_offset").normal(size=3)
                antenna = antenna.shifted(self.antenna_offset * way / np.linalg.norm(way))
            return antenna

        return list(map(built, design))

    def mounted(self, antenna: list[Dipoles], seed: int) -> list[Dipoles]:
        if not self.antenna_alignment:
            return antenna
        turn = _random_turn(self.antenna_alignment, seed, "antenna_alignment")
        return [dipoles.turned(turn) for dipoles in antenna]

    def actual(self, probe: Probe, seed: int) -> Probe:
        """Return the probe as it is, with the errors of gain along the whole path folded in."""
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
            size = 10 ** (self.probe_polarisation / 20) * draw_complex_normal(
                stream(seed, "probe_polarisation")
            )
            strays.append(Dipoles(frequency, [0, 0, 0], np.array([0, moment * size, 0])))
        if self.probe_pattern:
            # A second difference across the mouth: nothing on the axis, and the level at 45°.
            generator = stream(seed, "probe_pattern")
            size = 10 ** (self.probe_pattern / 20) * draw_complex_normal(generator)
            across = sideways(generator, _Z) * wavelength(frequency) / 4
            weights = np.array([1, -2, 1]) / (2 - 2 * math.cos(math.pi / 8**0.5))
            row = Dipoles(frequency, np.outer([-1, 0, 1], across), np.array([moment * size, 0, 0]))
            strays.append(row.scaled(weights))
        return strays

    def _mismatch(self, seed: int) -> complex:
        """Draw the mismatch against a through line between the same two ports."""
        levels = self.port_match, self.port_match, self.antenna_match, self.antenna_match
        source, load, antenna, probe = (
            0 if level is None else cmath.rect(10 ** (level / 20), phase)
            for level, phase in zip(levels, stream(seed, "match").uniform(0, TURN, 4), strict=True)
        )
        return (1 - source * load) / ((1 - source * antenna) * (1 - probe * load))


def _random_turn(rms: float, seed: int, term: str) -> Real:
    vector = stream(seed, term).normal(size=3) / math.sqrt(3)
    return rotation(vector / np.linalg.norm(vector), rms * np.linalg.norm(vector))
