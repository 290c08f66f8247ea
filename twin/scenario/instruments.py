"""[instruments]: a preset, and whichever of its figures the user overrides."""

import math
import re
import tomllib
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    create_model,
    model_validator,
)

from ..diagnostics import warn
from ..errors import InputError
from ..fields.basics import Real
from ..fields.surfaces.surface import ANGLES, LENGTHS
from ..formats.files import read_text
from ..instruments import MOUNTS, Axis, Mount
from ..instruments.mounts import Channel
from ..instruments.simulated import Analyser, AxisErrors, Mechanics, VnaErrors
from ..progress import LOG
from .beams import BeamController, ProbeSwitch
from .drivers import HAND, AxisWiring, Instrument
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
    locate,
    reader,
)
from .radar import Radar
from .section import KeyProblem, Section, choose

PRESETS = {
    "ideal": ["ideal"],
    "lab": ["ideal", "lab"],
    "hobby": ["hobby"],
    "arch": ["ideal", "lab", "arch"],
}
_UNLIMITED = -math.inf, math.inf
_SERVED_COUNTS = 1000.0  # in a millimetre or a degree, for an emulated controller with no scale


def _not_millimetres(value: Any) -> Any:
    if isinstance(value, int | float) and abs(value) > 3:
        raise ValueError(f'a bare number is in metres. Write "{value} mm" or "{value} m"')
    return value


Limit = Annotated[Length, BeforeValidator(_not_millimetres)]
Limits = Annotated[tuple[Limit, Limit], ASCENDING]


class LinearAxis(AxisWiring):
    speed: Annotated[float, reader("a speed", "0.25 m/s"), POSITIVE]
    """The top speed. Axes move together, and the slowest sets the time."""
    acceleration: Annotated[float, reader("an acceleration", "0.5 m/s^2"), POSITIVE]
    """The acceleration, which gives a trapezoid of speed."""
    settling: Duration
    """The wait after a move."""
    travel: Limits = _UNLIMITED
    """The two limits. The whole path is checked against them, run-ups included. By default, the
    preset's.
    """
    backlash: SmallLength = 0.0
    """The load lags by half of this, against the last direction of travel."""
    encoder_step: SmallLength = 0.0
    """The axis stops at whole counts of this size, and the scan records them."""
    random_error: SmallLength = 0.0
    """An rms error of position, drawn for each point."""
    periodic_error: SmallLength = 0.0
    """The peak of a sinusoidal error along the axis."""
    period: Size = 0.02
    """The period of that error."""
    misalignment: SmallAngle = 0.0
    """A tilt of the axis, in a random direction."""
    tolerance: Annotated[SmallLength, Field(le=0.01)] = 1e-5
    """How near a real axis must come to its target. It is never less than two steps."""


class RotaryAxis(AxisWiring):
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
    """A sideways shift of a rotary axis, in a random direction."""
    tolerance: SmallAngle = math.radians(0.01)


Zone: Any = create_model(
    "Zone",
    __base__=Section,
    **dict.fromkeys(LENGTHS, (Limits | None, None)),  # type: ignore[call-overload]
    **dict.fromkeys(ANGLES, (Angles | None, None)),
)


_Axes: Any = create_model(
    "Axes",
    __base__=Instrument,
    linear=(LinearAxis, ...),
    rotary=(RotaryAxis, ...),
    **dict.fromkeys(LENGTHS, (LinearAxis | None, None)),  # type: ignore[call-overload]
    **dict.fromkeys(ANGLES, (RotaryAxis | None, None)),
)


class Positioner(_Axes):
    """A positioner's `linear` and `rotary` hold for such axes, and an axis's own section wins."""

    group = "twin.positioners"
    latency: Duration = 0.0
    """What the controller and its link add to each move."""
    keep_out: list[Zone] = []
    """Zones that the axes must not enter. Each gives two limits for one or more axes."""
    mount: Annotated[str, BeforeValidator(lambda name: choose("", name, MOUNTS))] | None = None
    """The kind of scanner. By default, the first that suits the surface."""
    planarity: SmallLength = 0.0
    """The rms error of the scan surface, along its normal."""
    planarity_length: Size = 0.3
    """The distance over which that error changes."""
    waviness: SmallLength = 0.0
    """The peak of a sinusoidal error of the surface, which runs along x or up a tower."""
    waviness_period: Size = 0.3
    """The period of that sinusoid."""

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, data: Any) -> Any:
        for name in (*LENGTHS, *ANGLES):
            if isinstance(data, dict) and isinstance(data.get(name), dict):
                shared = data["rotary" if name in ANGLES else "linear"]
                if isinstance(shared, dict):
                    data = data | {
                        name: {k: v for k, v in shared.items() if k not in ("travel", "channel")}
                        | data[name]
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
            errors.append(
                AxisErrors(
                    **{k: figures[k] for k in figures.keys() & AxisErrors.__dataclass_fields__}
                )
            )
        return Mechanics(
            mount,
            axes,
            errors,
            self.planarity,
            self.planarity_length,
            self.latency,
            self.waviness,
            self.waviness_period,
        )

    def zones(self, mount: Mount) -> list[dict[str, tuple[float, float]]]:
        zones = [zone.model_dump(exclude_none=True) for zone in self.keep_out]
        for number, zone in enumerate(zones):
            if not zone or zone.keys() - set(mount.names):
                raise InputError(
                    f"keep_out.{number}: give the two limits of one or more of the {mount.name} "
                    f"mount's axes, which are {', '.join(mount.names)}"
                )
        return zones

    def channels(
        self, mount: Mount, letters: str, scale: float | None, roll: bool = False
    ) -> dict[str, Channel]:
        """Describe the wiring to a controller with these `letters`, and this usual `scale`.

        The two scanning axes take its first two, unless told otherwise. With `roll`, the probe's
        roll takes the third if that is free, as it does on a served range.
        """
        if self.linear.channel or self.rotary.channel:
            raise InputError(
                "a channel belongs to one axis, as in instruments.positioner.x.channel"
            )
        scanning = [name for name in mount.names if name not in (mount.standoff, "chi", "arm")]
        usual = dict(zip(scanning, letters, strict=False))
        wired = {name: self._axis(name).channel or usual.get(name, HAND) for name in mount.names}
        third = letters[2:3]
        if roll and third and not self._axis("chi").channel and third not in wired.values():
            wired["chi"] = third
        channels = {}
        for name, letter in wired.items():
            if letter == HAND:
                continue
            if letter not in letters:
                raise InputError(f"{name}.channel: the controller's axes are {', '.join(letters)}")
            if len(sharing := [other for other in wired if wired[other] == letter]) > 1:
                raise InputError(
                    f"{' and '.join(sharing)} are both on channel {letter}. Give each its own"
                )
            axis, unit = self._axis(name), math.degrees(1) if name in ANGLES else 1e3
            factor = (axis.scale or scale or _SERVED_COUNTS) * unit
            channels[name] = Channel(letter, factor, axis.zero, axis.tolerance)
        if not channels:
            raise InputError("every axis is set by hand, so there is nothing to drive")
        return channels

    def require_scales(self, mount: Mount, letters: str) -> None:
        for name in self.channels(mount, letters, None):
            if self._axis(name).scale is None:
                unit = "degree" if name in ANGLES else "millimetre"
                raise InputError(
                    f"instruments.positioner.{name}.scale is needed: its counts in a {unit}"
                )

    def _axis(self, name: str) -> LinearAxis | RotaryAxis:
        return getattr(self, name) or (self.rotary if name in ANGLES else self.linear)


def _banded(value: Any) -> Any:
    return value if isinstance(value, list) else [["1 Hz", value]]


def _s_parameter(name: str) -> str:
    if not re.fullmatch(r"S[1-9][1-9]", name, re.IGNORECASE):
        raise ValueError(f'{name!r} is not an S-parameter, such as "S21"')
    return name.upper()


class Vna(Instrument):
    group = "twin.vnas"
    parameters: list[Annotated[str, AfterValidator(_s_parameter)]] | None = None
    """The S-parameter that a real VNA reads for each probe port. By default, S21, S31 and so on."""
    reset: bool = True
    """`false` keeps a real VNA's calibration and other settings, and a PNA's other measurements."""
    detector: Literal["vector", "power"] | None = None
    """`power` is for a receiver that reads no phase. By default, `vector`, but `power` for a
    spectrum analyser.
    """
    latency: Duration = 0.0
    """What the link adds to each stepped point."""
    if_bandwidth: Frequency
    """The IF bandwidth. One reading takes averages × (1/IFBW + overhead), and two ports are read at
    once.
    """
    averages: Count = 1
    """How many readings are averaged."""
    power: Power = 0.0
    """The power at the antenna's port. Lower it to allow for cable loss."""
    overhead: Duration
    """The time that each reading takes beyond 1/IFBW."""
    retune: Duration
    """The time before each reading, when there are several frequencies."""
    readout: Duration
    """The time to transfer one leg of readings."""
    trigger_delay: Duration = 0.0
    """The time from a trigger to its first reading."""
    noise_floor: Annotated[list[tuple[Frequency, Power]], BeforeValidator(_banded)] = []
    """The noise power at an IF bandwidth of 10 Hz. It rises with IFBW / averages."""
    trace_noise: Annotated[Level, NOT_NEGATIVE] = 0.0
    """The rms noise of a strong signal's level, at 1 kHz. It scales as the noise floor does."""
    trace_noise_phase: SmallAngle = 0.0
    """The rms noise of its phase."""
    compression: Power = math.inf
    """The received power at which the gain is 0.1 dB down."""
    leakage: Annotated[
        list[tuple[Frequency, Annotated[Level, Field(le=0)]]], BeforeValidator(_banded)
    ] = []
    """The level of a constant that is added to S21."""
    drift: Annotated[float, reader("a drift in level", "0.02 dB/K")] = 0.0
    """The change of gain with temperature."""
    drift_phase: Annotated[float, reader("a drift in phase", "0.3 deg/K")] = 0.0
    """The change of phase with temperature."""
    temperature_swing: Annotated[float, reader("a change of temperature", "0.5 K")] = 0.0
    """The peak of a sinusoidal change of temperature."""
    temperature_period: Annotated[Duration, POSITIVE] = 1800.0
    """The period of that sinusoid."""
    temperature_rate: Annotated[float, reader("a rate of warming", "0.001 K/s")] = 0.0
    """A steady rise in temperature."""
    cable_flex: SmallAngle = 0.0
    """The rms phase error of the probe's cable at 10 GHz. It is proportional to frequency, and
    varies with the probe's position.
    """

    @property
    def has_phase(self) -> bool:
        return self.detector != "power" and getattr(self.kind, "has_phase", True)

    @model_validator(mode="after")
    def _can_detect(self) -> "Vna":
        if self.detector == "vector" and not self.has_phase:
            raise KeyProblem("detector", f"a {self.kind.name} reads no phase")
        return self

    def analyser(self, frequencies: Sequence[float], ports: int) -> Analyser:
        figures = {
            k: v
            for k, v in self
            if k not in (*Instrument.model_fields, "parameters", "reset", "detector")
        }
        for name in ("noise_floor", "leakage"):
            figures[name] = _at(figures[name], frequencies)
        errors = VnaErrors(
            **{name: figures.pop(name) for name in figures.keys() & VnaErrors.__dataclass_fields__}
        )
        return Analyser(
            np.array(frequencies), ports, errors=errors, has_phase=self.has_phase, **figures
        )

    def s_parameters(self, ports: int) -> list[str]:
        if self.parameters is not None and len(self.parameters) != ports:
            raise InputError(f"vna.parameters: list one for each of the probe's {ports} ports")
        if self.parameters and len(set(self.parameters)) < ports:
            raise InputError("vna.parameters: each of the probe's ports needs its own")
        for name in (name for name in self.parameters or () if name[1] == name[2]):
            warn(
                "reflection-measured",
                f"{name} is a reflection, and not the transmission from the antenna to the probe",
            )
        if ports > 8:
            raise InputError("a real analyser has at most 8 ports to receive with")
        return self.parameters or [f"S{port + 2}1" for port in range(ports)]


def _at(bands: list[tuple[float, float]], frequencies: Sequence[float]) -> Real:
    """Find the level at a frequency.

    Each band's holds from its start up, the first's also below.
    """
    starts, levels = np.array(sorted(bands) or [(0, -math.inf)]).T
    return levels[np.maximum(np.searchsorted(starts, frequencies, side="right") - 1, 0)]


class InstrumentsSection(Section):
    preset: str
    """One of the presets, or a `.toml` file with an `[instruments]` section. By
    default, `ideal`.
    """
    positioner: Positioner
    vna: Vna
    radar: Radar = Radar()
    switch: ProbeSwitch = ProbeSwitch()
    beam: BeamController = BeamController()
    _written: dict[str, Any] = PrivateAttr({})

    @property
    def written(self) -> dict[str, Any]:
        """The keys that the user gave, in the scenario or in a preset of their own."""
        return self._written

    def announce(self) -> None:
        """Name each real instrument's driver and address, which a preset may have given."""
        for name, each in (("Positioner", self.positioner), ("VNA", self.vna)):
            if each.kind:
                LOG.warning("%s: driver %s at %s", name, each.driver, each.address)

    @model_validator(mode="wrap")
    @classmethod
    def _with_preset(cls, data: Any, read: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return read(data)
        if str(data.get("preset")).lower().endswith(".toml"):
            data = _merge(
                _own_preset(data["preset"], info), {k: v for k, v in data.items() if k != "preset"}
            )
        name = choose("preset", data.get("preset", "ideal"), PRESETS)
        figures: dict[str, Any] = {"preset": name}
        for layer in PRESETS[name]:
            text = files(__package__).joinpath("presets", f"{layer}.toml").read_text("utf-8")
            figures = _merge(figures, tomllib.loads(text))
        section = read(_merge(figures, data))
        section._written = data
        return section


def _own_preset(name: str, info: ValidationInfo) -> dict[str, Any]:
    try:
        section = tomllib.loads(read_text(locate(Path(name), info))).get("instruments")
    except ValueError as error:
        raise KeyProblem("preset", f"{name}: {error}") from None
    if not isinstance(section, dict):
        raise KeyProblem("preset", f"{name} has no [instruments] section")
    return section


def _merge(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    return under | {
        key: _merge(under[key], value)
        if isinstance(value, dict) and isinstance(under.get(key), dict)
        else value
        for key, value in over.items()
    }
