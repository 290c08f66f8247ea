"""aut.beams, and the keys of [instruments] for what switches beams and probes."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, ValidationInfo, model_validator

from ..formats.tables.range_tables import read_beams
from ..sources.arrays import BeamState
from .quantities import NOT_NEGATIVE, Angle, Count, Duration, File, Level, SmallAngle, locate, named
from .section import Section

_MOST_BEAMS = 4096


class _Beam(Section):
    steer: tuple[Angle, Angle] | None = None
    """The θ and φ of the beam."""
    amplitudes: list[Annotated[float, Field(gt=-1e9, lt=1e9)]] | None = None
    """In place of `steer`: an amplitude for each element."""
    phases: list[Angle] | None = None
    """In place of `steer`: a phase for each element."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> "_Beam":
        if (self.steer is None) == (self.amplitudes is self.phases is None):
            raise ValueError("a beam has either steer, or amplitudes and phases for its elements")
        if self.amplitudes and self.phases and len(self.amplitudes) != len(self.phases):
            raise ValueError("a beam needs as many phases as amplitudes")
        return self

    @property
    def state(self) -> BeamState:
        if self.steer:
            return BeamState(self.steer)
        return BeamState(
            None, np.multiply(self.amplitudes or 1, np.exp(1j * np.array(self.phases or 0)))
        )


def _states(value: Any, info: ValidationInfo) -> dict[int, BeamState]:
    if isinstance(value, str):
        listed = read_beams(locate(Path(value), info)).items()
        states = {
            n: BeamState(each) if isinstance(each, tuple) else BeamState(None, each)
            for n, each in listed
        }
    elif isinstance(value, int) and 1 < value <= _MOST_BEAMS:
        states = {number: BeamState() for number in range(value)}
    elif isinstance(value, list):
        tables = [each if isinstance(each, dict) else {"steer": each} for each in value]
        states = {
            n: each.state for n, each in enumerate(TypeAdapter(list[_Beam]).validate_python(tables))
        }
    else:
        raise ValueError("give a list of beams, such as [[0, 0], [30, 90]], or a table's file")
    if not 1 < len(states) <= _MOST_BEAMS:
        raise ValueError(f"list from 2 to {_MOST_BEAMS} beams. For one, use steer")
    return dict(sorted(states.items()))


Beams = Annotated[
    Any,
    PlainValidator(_states),
    Field(description="Several beams to measure in one scan. By default, one beam."),
]
Function = Annotated[str, named((), "twin.switches")]


class BeamController(Section):
    time: Duration = 1e-3
    """How long it takes to change beams."""
    function: Function | None = None
    """Your function that sets a real antenna's beam, as `"file.py:name"`."""


class ProbeSwitch(Section):
    """A switch chooses among the probes.

    `calibration` is a table of the channels' gains, or true to find them in a simulation.
    """

    time: Duration = 1e-3
    """How long the switch takes from one position to the next."""
    ports: Count | None = None
    """How many probe ports are read at each position of the switch. By default, 1 on an arch, and
    otherwise all.
    """
    function: Function | None = None
    """Your function that sets a real switch, as `"file.py:name"`."""
    gain_error: Annotated[Level, NOT_NEGATIVE, Field(le=20)] = 0.0
    """The rms error of gain, drawn for each channel."""
    phase_error: SmallAngle = 0.0
    """The rms error of phase, drawn for each channel."""
    calibration: Annotated[bool, Field(strict=True)] | File = False
    """A table of the channels' gains. In a simulation, `true` finds them by scanning a slanted
    dipole first.
    """
