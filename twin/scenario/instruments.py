"""[instruments]: a preset, and whichever of its figures the user overrides."""

import math
import tomllib
from collections.abc import Sequence
from importlib.resources import files
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ..errors import InputError
from ..fields.basics import Real
from ..fields.poses import ANGLES, LENGTHS
from ..instruments import MOUNTS, Axis, Mount
from ..instruments.simulated import Analyser, AxisErrors, Mechanics, VnaErrors
from .quantities import (
    ASCENDING,
    NOT_NEGATIVE,
    POSITIVE,
    Angle,
    Angles,
    Count,
    Duration,
    Frequency,
    Length,
    Level,
    Power,
    Size,
    SmallAngle,
    SmallLength,
    reader,
)
from .section import Section, choose

PRESETS = {"ideal": ["ideal"], "lab": ["ideal", "lab"], "hobby": ["hobby"]}
_UNLIMITED = -math.inf, math.inf


class LinearAxis(Section):
    speed: Annotated[float, reader("a speed", "0.25 m/s"), POSITIVE]
    acceleration: Annotated[float, reader("an acceleration", "0.5 m/s^2"), POSITIVE]
    settling: Duration
    travel: Annotated[tuple[Length, Length], ASCENDING] = _UNLIMITED
    backlash: SmallLength = 0.0
    encoder_step: SmallLength = 0.0
    random_error: SmallLength = 0.0
    periodic_error: SmallLength = 0.0
    period: Size = 0.02
    misalignment: SmallAngle = 0.0


class RotaryAxis(Section):
    speed: Annotated[float, reader("an angular speed", "15 deg/s"), POSITIVE]
    acceleration: Annotated[float, reader("an angular acceleration", "30 deg/s^2"), POSITIVE]
    settling: Duration
    travel: Angles = _UNLIMITED
    backlash: SmallAngle = 0.0
    encoder_step: SmallAngle = 0.0
    random_error: SmallAngle = 0.0
    periodic_error: SmallAngle = 0.0
    period: Annotated[Angle, POSITIVE] = math.radians(10)
    misalignment: SmallAngle = 0.0
    axis_offset: SmallLength = 0.0


class Positioner(Section):
    """`linear` and `rotary` hold for every axis of their kind; an axis's own section wins."""

    mount: Annotated[str, BeforeValidator(lambda name: choose("", name, MOUNTS))] | None = None
    planarity: SmallLength = 0.0
    planarity_length: Size = 0.3
    linear: LinearAxis
    rotary: RotaryAxis
    x: LinearAxis | None = None
    y: LinearAxis | None = None
    z: LinearAxis | None = None
    rho: LinearAxis | None = None
    r: LinearAxis | None = None
    arm: LinearAxis | None = None
    swing: RotaryAxis | None = None
    theta: RotaryAxis | None = None
    phi: RotaryAxis | None = None
    az: RotaryAxis | None = None
    el: RotaryAxis | None = None
    chi: RotaryAxis | None = None

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, data: Any) -> Any:
        for name in (*LENGTHS, *ANGLES):
            if isinstance(data, dict) and isinstance(data.get(name), dict):
                shared = data["rotary" if name in ANGLES else "linear"]
                if isinstance(shared, dict):
                    data = data | {
                        name: {k: v for k, v in shared.items() if k != "travel"} | data[name]
                    }
        return data

    def mount_for(self, surface: str) -> Mount:
        suited = [name for name, mount in MOUNTS.items() if mount.surface == surface]
        if self.mount not in (None, *suited):
            raise InputError(
                f"the {self.mount} mount cannot make this scan; use {' or '.join(suited)}"
            )
        mount = MOUNTS[self.mount or suited[0]]
        for name in self.model_fields_set & {*LENGTHS, *ANGLES} - set(mount.names):
            raise InputError(
                f"the {mount.name} mount has no {name} axis, only {', '.join(mount.names)}"
            )
        return mount

    def mechanics(self, surface: str) -> Mechanics:
        mount, axes, errors = self.mount_for(surface), [], []
        for name in mount.names:
            shared = self.rotary if name in ANGLES else self.linear
            figures = dict(getattr(self, name) or shared)
            # The probe's distance is set once by hand, so the scanner's travel does not bind it.
            if getattr(self, name) is None or figures["travel"] == _UNLIMITED:
                figures["travel"] = _UNLIMITED if name in (mount.standoff, "arm") else shared.travel
            axes.append(
                Axis(name, *map(figures.pop, ("speed", "acceleration", "settling", "travel")))
            )
            errors.append(AxisErrors(**figures))
        return Mechanics(mount, axes, errors, self.planarity, self.planarity_length)


def _banded(value: Any) -> Any:
    return value if isinstance(value, list) else [["1 Hz", value]]


class Vna(Section):
    if_bandwidth: Frequency
    averages: Count = 1
    power: Power = 0.0
    overhead: Duration
    retune: Duration
    readout: Duration
    trigger_delay: Duration = 0.0
    noise_floor: Annotated[list[tuple[Frequency, Power]], BeforeValidator(_banded)] = []
    trace_noise: Annotated[Level, NOT_NEGATIVE] = 0.0
    trace_noise_phase: SmallAngle = 0.0
    compression: Power = math.inf
    leakage: Annotated[
        list[tuple[Frequency, Annotated[Level, Field(le=0)]]], BeforeValidator(_banded)
    ] = []
    drift: Annotated[float, reader("a drift in level", "0.02 dB/K")] = 0.0
    drift_phase: Annotated[float, reader("a drift in phase", "0.3 deg/K")] = 0.0
    temperature_swing: Annotated[float, reader("a change of temperature", "0.5 K")] = 0.0
    temperature_period: Annotated[Duration, POSITIVE] = 1800.0
    temperature_rate: Annotated[float, reader("a rate of warming", "0.001 K/s")] = 0.0
    cable_flex: SmallAngle = 0.0

    def analyser(self, frequencies: Sequence[float], ports: int) -> Analyser:
        figures = dict(self)
        for name in ("noise_floor", "leakage"):
            figures[name] = _at(figures[name], frequencies)
        errors = VnaErrors(**{name: figures.pop(name) for name in VnaErrors.__dataclass_fields__})
        return Analyser(np.array(frequencies), ports, errors=errors, **figures)


def _at(bands: list[tuple[float, float]], frequencies: Sequence[float]) -> Real:
    """Each band's level holds from its frequency up; the first one's also holds below."""
    starts, levels = np.array(sorted(bands) or [(0, -math.inf)]).T
    return levels[np.maximum(np.searchsorted(starts, frequencies, side="right") - 1, 0)]


class InstrumentsSection(Section):
    preset: str
    positioner: Positioner
    vna: Vna

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        name = choose("preset", data.get("preset", "ideal"), PRESETS)
        figures: dict[str, Any] = {"preset": name}
        for layer in PRESETS[name]:
            text = files(__package__).joinpath("presets", f"{layer}.toml").read_text("utf-8")
            figures = _merged(figures, tomllib.loads(text))
        return _merged(figures, data)


def _merged(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    return under | {
        key: _merged(under[key], value)
        if isinstance(value, dict) and isinstance(under.get(key), dict)
        else value
        for key, value in over.items()
    }
