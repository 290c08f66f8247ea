"""The scenario as a whole."""

import hashlib
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args

import numpy as np
import tomli_w
from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    model_validator,
)

from ..fields.basics import format_frequency
from ..fields.surfaces.sphere import AZ_EL, SPHERE
from ..instruments.analyser import Analyser
from ..instruments.mounts import MOUNTS, MULTI_PROBE
from ..memo import digest
from ..options import collect_options
from ..plugins import Plugin
from ..sampling.strategies.grid import GRID
from ..transforms.choice import check_method
from ..transforms.method import AUTO, Method
from ..transforms.methods import get_method, method_options
from ..transforms.processing import Processing
from ..transforms.uncertainty import tolerances as uncertainty
from .aut import AnyAut
from .chamber import ChamberSection
from .imaged import ImageSection, Panelled
from .instruments import InstrumentsSection
from .options import find_changes, make_keys
from .probes import AnyProbe
from .quantities import (
    ASCENDING,
    POSITIVE,
    Angle,
    Angles,
    Count,
    Duration,
    Frequency,
    Level,
    SmallLength,
    quantity,
)
from .scans import SCANS, AnyScan
from .scans.multi_probe import MultiProbeScan
from .scans.sphere import ArchScan, SphericalScan
from .section import KeyProblem, Section, choose
from .tolerances import Share, Tolerances

_BAND = 1e6, 1e13
_MOST_FREQUENCIES = 100_001
_PRESET_MOUNTS = {"arch": MULTI_PROBE}


class _Range(Section):
    start: Frequency
    """The lowest frequency."""
    stop: Frequency
    """The highest frequency."""
    points: Annotated[Count, Field(ge=2, le=_MOST_FREQUENCIES)] | None = None
    """How many there are, evenly spaced."""
    step: Frequency | None = None
    """Their spacing, in place of `points`."""

    def values(self) -> list[float]:
        if (self.points is None) == (self.step is None) or self.stop <= self.start:
            raise ValueError("a range has a start, a higher stop, and either points or step")
        if self.step is None:
            return np.linspace(self.start, self.stop, self.points or 0).tolist()
        count = math.floor((self.stop - self.start) / self.step + 1e-9) + 1
        if count > _MOST_FREQUENCIES:
            raise ValueError(
                f"that is {count:,} frequencies, and the limit is {_MOST_FREQUENCIES:,}"
            )
        return (self.start + self.step * np.arange(count)).tolist()


def _frequencies(value: Any) -> list[float]:
    if isinstance(value, dict):
        found = _Range.model_validate(value).values()
    else:
        listed = value if isinstance(value, list) else [value]
        found = [
            quantity(item, 'a frequency, or a list as in ["9 GHz", "10 GHz"]', "1e10 Hz")
            for item in listed
        ]
    for frequency in found:
        if not _BAND[0] <= frequency <= _BAND[1]:
            raise ValueError(
                f"{frequency:g} Hz is not between {format_frequency(_BAND[0])} and "
                f"{format_frequency(_BAND[1])}. "
                'Check the unit, as in "10 GHz"'
            )
    if not found or len(set(found)) < len(found):
        raise ValueError("list at least one frequency, and each only once")
    return sorted(found)


Frequencies = Annotated[list[float], BeforeValidator(_frequencies)]


_REMEDIES = collect_options(Processing)
_TransformKeys: Any = make_keys({"method": _REMEDIES.pop("method")} | method_options())
_RemedyKeys: Any = make_keys(_REMEDIES)


class Transform(_TransformKeys):
    probe_correction: bool = True
    """`false` treats the probe as ideal, but for its gain and phase on axis."""


class Remedies(_RemedyKeys):
    background: bool = False
    """Scan again with the feed terminated, and subtract that. It is kept as `background.nc`."""
    second_scan: bool = False
    """Scan again a quarter wavelength further away, and average the two patterns."""


class Goal(Section):
    band: Annotated[tuple[Frequency, Frequency], ASCENDING] | None = None
    """The lowest and highest frequency at which the goal is judged. By default, all."""
    max_error: Annotated[Level, Field(lt=0)] | None = None
    """The error level that is good enough. A fast scan is also planned for it."""
    theta: Angles | None = None
    """The interval of θ in which the error is taken. By default, the valid region."""
    phi: Angles | None = None
    """An interval of φ that narrows the region. By default, all."""
    cuts: Annotated[list[Angle], Field(max_length=4)] = []
    """Up to four values of φ. The region is then only those planes through z."""
    gain: Annotated[Level, POSITIVE] | None = None
    """The largest error in the peak gain. Those of the probe's gain, the normalisation and the
    mismatch count at typical values, unless [tolerances] gives them.
    """
    sidelobe: Annotated[Level, POSITIVE] | None = None
    """The largest error in the highest sidelobe of the valid region. A scan that sees none of the
    antenna's sidelobes misses this goal.
    """
    pointing: Annotated[Angle, POSITIVE] | None = None
    """The largest error in the direction of the peak."""
    max_time: Annotated[Duration, POSITIVE] | None = None
    """The longest range time."""

    @model_validator(mode="after")
    def _on_the_sphere(self) -> "Goal":
        if self.theta and (self.theta[0] < 0 or self.theta[1] > math.pi + 1e-9):
            raise KeyProblem("theta", "it runs from 0 to 180 deg")
        return self


SEARCHED = (
    *(
        f"scan.{key}"
        for key in ("strategy", "motion", "size", "height", "theta", "distance", "radius")
    ),
    *(f"scan.{key}" for key in ("step", "target", "fast_axis", "bidirectional", "revisit", "cuts")),
    "scan.separation",
    *(f"remedies.{key}" for key in ("mars", "gate", "second_scan", "background")),
    "instruments.vna.if_bandwidth",
    "transform.extrapolate",
)


class PlanSection(Section):
    free: list[Annotated[str, BeforeValidator(lambda key: choose("", key, SEARCHED))]] = []
    """Dotted keys to search, although the scenario gives them."""
    variation: Annotated[Level, Field(lt=0)] = -20.0
    """How much the real antenna's currents may differ from the model's, as in
    `tolerances.antenna_variation`.
    """
    strays: Share = -25.0
    """The level of stray currents that the plan must tolerate, or `false`."""
    stray_reach: SmallLength | None = None
    """How far from the antenna's edge those may be. By default, λ/2."""
    offset: SmallLength | None = None
    """The mounting error that the plan must tolerate. By default, λ/6."""
    dead_elements: Annotated[float, Field(ge=0, le=0.5)] = 0.05
    """The share of an array's elements that may be dead."""
    baseline: bool = False
    """Whether to search for the quickest classical grid too, for comparison."""
    runs: Annotated[Count, Field(ge=4, le=1000)] = 4
    """How many full runs confirm a scan. If its errors cannot be predicted, a small one gets 16."""


class Scenario(Section):
    """A scenario file, checked, with every quantity in SI units and radians.

    Make one with `twin.load`. It cannot be changed: load it again with overrides instead. Each
    section of the file is an attribute, with its keys as attributes in turn.

    Attributes
    ----------
    title, seed
        The heading of its reports, and the seed of all its random errors.
    frequency
        A list in hertz, in ascending order.
    aut, probe, scan
        The antenna under test, the probe, and the surface and how it is sampled.
    instruments, chamber, tolerances
        The VNA and the positioner; the room's echoes; and the errors of calibration and alignment.
    transform, remedies
        The near-field to far-field method with its options, and the corrections.
    goal, plan
        The accuracy that is wanted, and what `twin.studies.plan` may vary to reach it.
    image
        How a radar's scan is focused.
    """

    title: str = ""
    """The heading of its reports. By default, the file's name."""
    frequency: Frequencies
    """One frequency, a list, or a range such as `{ start = "8 GHz", stop = "12 GHz", points = 21
    }`.
    """
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    """Sets every random draw, so that a run can be repeated."""
    aut: AnyAut
    probe: AnyProbe = Field(default={}, validate_default=True)  # type: ignore[assignment]
    scan: AnyScan
    instruments: InstrumentsSection = Field(default={}, validate_default=True)  # type: ignore[assignment]
    chamber: ChamberSection = ChamberSection()
    transform: Transform = Transform()
    remedies: Remedies = Remedies()
    tolerances: Tolerances = Tolerances()
    goal: Goal = Goal()
    plan: PlanSection = PlanSection()
    image: ImageSection = ImageSection()

    _source: str = PrivateAttr("scenario")
    _data: dict[str, Any] = PrivateAttr({})
    _folder: Path = PrivateAttr(Path())
    _files: dict[str, Path] = PrivateAttr({})

    @property
    def source(self) -> str:
        """The file that it came from, or "scenario" if it came from dictionaries."""
        return self._source

    @property
    def text(self) -> str:
        """The scenario as TOML, with any overrides."""
        return tomli_w.dumps(self._data)

    @property
    def data(self) -> dict[str, Any]:
        """The scenario as nested dictionaries, as it was written and with any overrides."""
        return self._data

    @property
    def heading(self) -> str:
        """The heading of its reports: its title, or else its file's name without the extension."""
        return self.title or Path(self.source).stem

    def digest(self, *sections: str) -> str:
        """A hash of these sections, or of all, with the frequencies and the files they name."""
        data = {key: self._data.get(key) for key in sections} if sections else self._data
        text = json.dumps([data, self.frequency], sort_keys=True, default=str)
        named = [
            path
            for name, path in self._files.items()
            if json.dumps(Path(name).name)[1:] in text
            or f"{Path(name).stem}:" in text.replace(".py:", ":")
        ]
        return digest([text, [hashlib.sha256(path.read_bytes()).hexdigest() for path in named]])

    @property
    def files(self) -> dict[str, Path]:
        """The files that it names, by what it calls them."""
        return self._files

    @property
    def inputs(self) -> list[Path]:
        """Its own file and those that it names, which no output may replace."""
        return [Path(self._source), *self._files.values()]

    @property
    def has_plugin(self) -> bool:
        """Whether the transform or the strategy is the user's own."""
        return any(isinstance(name, Plugin) for name in (self.transform.method, self.scan.strategy))

    @property
    def method(self) -> Method:
        """That of the transform: the one that is named, or else the one that the scan implies."""
        named = get_method(self.transform.method)
        return self.scan.implied_method if named is AUTO else named

    @property
    def processing_keywords(self) -> dict[str, Any]:
        """What [transform] and [remedies] say, as keywords of `twin.transform`."""
        keys = dict(self.transform) | dict(self.remedies) | {"method": self.method.name}
        keywords = find_changes(collect_options(Processing) | method_options(), keys)
        return (
            keywords if self.transform.probe_correction else keywords | {"probe_correction": False}
        )

    @property
    def processing(self) -> Processing:
        """How its scan is processed, but for the scan of any background."""
        return Processing.of(**self.processing_keywords, tolerances=self.state_tolerances())

    def state_tolerances(self) -> uncertainty.Tolerances | None:
        """Say how far its range is from the model. A real one's is typical, unless it is given.

        So are the terms of the gain, if the goal limits that.
        """
        tolerances = self.tolerances.with_gain_terms() if self.goal.gain else self.tolerances
        if self.instruments.vna.kind:
            return tolerances.state() if "tolerances" in self.model_fields_set else None
        room = bool(self.chamber.walls or self.chamber.scatterers or self.chamber.bounces)
        errors, positioner = self.instruments.vna, self.instruments.positioner
        turn = max(positioner.linear.misalignment, positioner.rotary.misalignment)
        turn = math.hypot(turn / math.sqrt(2), positioner.rotary.backlash / 2)
        return tolerances.state(bool(errors.cable_flex or errors.drift_phase), room, turn)

    @property
    def scored(self) -> list[float]:
        """The frequencies in the goal's band, in hertz. Without a band, that is all of them."""
        low, high = self.goal.band or (0, math.inf)
        return [f for f in self.frequency if low * (1 - 1e-9) <= f <= high * (1 + 1e-9)]

    def analyser(self, frequencies: Sequence[float], ports: int) -> Analyser:
        """The receiver with all that switches before it, for a mount with so many `ports`."""
        section, switch = self.instruments, self.instruments.switch
        plain = section.vna.analyser(frequencies, ports)
        return replace(
            plain,
            errors=replace(
                plain.errors, channel_gain=switch.gain_error, channel_phase=switch.phase_error
            ),
            at_once=switch.ports or self.scan.at_once,
            switch_time=switch.time,
            beams=tuple(self.aut.states),
            beam_time=section.beam.time,
        )

    @model_validator(mode="before")
    @classmethod
    def _arch_is_whole(cls, data: Any) -> Any:
        """Its mount, its preset and its surface each imply the rest."""
        with suppress(KeyError, TypeError, AttributeError):
            instruments, scan = data.get("instruments", {}), data.get("scan", {})
            positioner = instruments.get("positioner", {})
            named = (
                scan.get("surface"),
                positioner.get("mount"),
                _PRESET_MOUNTS.get(instruments.get("preset")),
            )
            if MULTI_PROBE in named and named[0] in (None, SPHERE, MULTI_PROBE):
                return data | {
                    "scan": scan | {"surface": MULTI_PROBE},
                    "probe": {"ports": 2} | data.get("probe", {}),
                    "instruments": instruments
                    | {"positioner": {"mount": MULTI_PROBE} | positioner},
                }
        return data

    @model_validator(mode="after")
    def _suits_its_receiver(self) -> "Scenario":
        vna, switch = self.instruments.vna, self.instruments.switch
        ringed = isinstance(self.scan, MultiProbeScan)
        if ringed != (self.instruments.positioner.mount == MULTI_PROBE):
            raise KeyProblem(
                "scan.surface",
                f'the mount "{MULTI_PROBE}" and the surface of that name go together',
            )
        if ringed and (
            self.probe.ports != 2 or self.scan.chi or not vna.has_phase or self.remedies.second_scan
        ):
            raise ValueError(
                "an arch needs probe.ports = 2 and a receiver with phase, and takes no "
                "scan.chi or second scan"
            )
        if switch.calibration is True and vna.kind:
            raise KeyProblem(
                "instruments.switch.calibration",
                "with a real VNA, name the table that twin calibrate writes, or give false",
            )
        if vna.has_phase and self.scan.separation:
            raise KeyProblem(
                "scan.separation",
                'it is for a phaseless scan, with instruments.vna.detector = "power"',
            )
        if not vna.has_phase:
            for key in ("background", "gate", "second_scan"):
                if getattr(self.remedies, key):
                    raise KeyProblem(
                        f"remedies.{key}", "it needs the phase, and the receiver reads only power"
                    )
            if self.aut.image or (self.method is not AUTO and self.method.needs_phase):
                raise ValueError(
                    "the receiver reads only power, so the method must be phaseless, on two "
                    "surfaces"
                )
        return self

    @model_validator(mode="before")
    @classmethod
    def _layout_follows_mount(cls, data: Any) -> Any:
        with suppress(KeyError, TypeError):
            layout = MOUNTS[data["instruments"]["positioner"]["mount"]].surface
            if layout in get_args(SCANS[data["scan"]["surface"]].model_fields["layout"].annotation):
                return data | {"scan": {"layout": str(layout), **data["scan"]}}
        return data

    @model_validator(mode="after")
    def _suits_an_image(self) -> "Scenario":
        aut, scan, radar = self.aut, self.scan, self.aut.image == "radar"
        if radar != isinstance(scan, ArchScan):
            raise KeyProblem("scan.surface", 'the surface "arch" goes with aut.kind = "targets"')
        if not radar and (
            "image" in self.model_fields_set or self.instruments.radar.model_fields_set
        ):
            raise ValueError("[image] and [instruments.radar] are for a radar's targets only")
        if not aut.image:
            return self
        for key in self.model_fields_set & {
            "chamber",
            "transform",
            "tolerances",
            "goal",
            "plan",
            *["probe"] * radar,
        }:
            raise KeyProblem(key, f"it does not apply to a {aut.image} image")
        for key in self.remedies.model_fields_set - {"background" * radar}:
            raise KeyProblem(f"remedies.{key}", f"it does not apply to a {aut.image} image")
        if radar and (
            len(self.frequency) < 8 or (self.instruments.radar.fmcw and self.instruments.vna.kind)
        ):
            raise ValueError(
                "a radar needs 8 frequencies or more, and cannot use radar.fmcw with a real VNA"
            )
        if isinstance(aut, Panelled):
            gridded = isinstance(scan, SphericalScan) and scan.sampler is GRID
            if not gridded or scan.coordinates is not AZ_EL:
                raise KeyProblem(
                    "scan", 'holography needs a grid on a "sphere" with layout = "az-el"'
                )
            aut.seen_from(
                scan.radius, math.hypot(*np.abs([scan.azimuth, scan.elevation]).max(axis=1))
            )
        return self

    @model_validator(mode="after")
    def _method_suits_scan(self) -> "Scenario":
        if self.aut.image:
            return self
        try:
            check_method(self.scan.coordinates.natural, self.method, self.processing.options)
        except ValueError as error:
            raise KeyProblem("transform", str(error)) from None
        if not self.scored:
            raise KeyProblem("goal.band", "it holds none of the frequencies")
        return self
