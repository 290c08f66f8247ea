"""[probe], and a probe by name or file."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from .. import sources
from ..errors import InputError, blaming
from ..fields import Frames, Pattern, Probe
from ..fields.frames import DUAL_POLARISED, SECOND_PORT
from ..formats import ReadOptions, read_dipoles, read_pattern
from ..formats.dispatch import assign_frequencies, holds_dipoles
from ..instruments.analyser import Analyser
from ..instruments.mounts import Mount
from ..sources.waveguides import WR_NAME
from . import radiators
from .options import Reading
from .quantities import NOT_NEGATIVE, Count, File, Level, Size, SmallAngle, reader
from .radiators import Model
from .section import KeyProblem, one_of


class ProbeSection(radiators.Radiator):
    """A probe with two ports and no model of the second uses the first, turned by 90°.

    More ports are a row of such probes along x′, `spacing` apart.
    """

    ports: Annotated[Count, Field(le=1000)] = 1
    """1, or 2 for a dual-polarised probe. With 4, 6 or more, it is a row of such probes."""
    spacing: Size | None = None
    """The distance between the probes of a row, along x′."""

    @model_validator(mode="after")
    def _is_a_row(self) -> "ProbeSection":
        if (self.ports > 2) != bool(self.spacing) or (self.spacing and self.ports % 2):
            raise KeyProblem(
                "ports",
                "one probe has 1 or 2. A row of dual-polarised probes has 4, 6 or more, and needs "
                "probe.spacing, the distance between them",
            )
        return self

    def carried(self, mount: Mount) -> Mount:
        """Return the mount with any row of probes on it."""
        places = np.outer(np.arange(self.ports // 2), [self.spacing or 0, 0, 0])
        ports = tuple(Frames(place, each.axes) for place in places for each in DUAL_POLARISED)
        return replace(mount, ports=ports) if self.spacing else mount

    def name(self, frequencies: Sequence[float]) -> str:
        return self.kind

    def second_model(self, frequencies: Sequence[float]) -> Model | None:
        return None

    def through(self, analyser: Analyser, probe: Probe) -> Analyser:
        """Return the receiver with any errors that the probe adds."""
        return analyser

    def build(self, frequencies: Sequence[float], at: Sequence[float] | None = None) -> Probe:
        """Build the probe that suits a band of `frequencies`, modelled there or `at` others."""
        first, second = self.model(frequencies), self.second_model(frequencies)
        if self.ports > 1 and second is None and (any(self.offset) or any(self.tilt)):
            second = _turn_a_quarter(
                first
            )  # the two ports then no longer share an axis with the roll
        models = self.mounted(first), second and self.mounted(second)
        return sources.probe(
            self.name(frequencies), at or frequencies, *models, 10 ** (-self.loss / 10)
        )


class Ideal(ProbeSection):
    def name(self, frequencies: Sequence[float]) -> str:
        return "displaced dipole" if any(self.offset) or any(self.tilt) else "ideal"

    def model(self, frequencies: Sequence[float]) -> Model:
        return sources.element


class OpenWaveguide(radiators.OpenWaveguide, ProbeSection):
    def name(self, frequencies: Sequence[float]) -> str:
        return self.guide(frequencies).name


class Horn(radiators.Horn, ProbeSection):
    pass


class Photonic(ProbeSection):
    """A photonic sensor has Hirose and Kurokawa's figures by default, but for `loss`."""

    loss: Annotated[Level, NOT_NEGATIVE] = 40.0
    """Its loss against a matched dipole. The paper gives none."""
    sensitivity: Annotated[float, reader("a field", "0.5 V/m"), NOT_NEGATIVE] = 0.5
    """The field that equals its noise, at an IF bandwidth of 100 Hz."""
    drift: Annotated[Level, NOT_NEGATIVE] = 0.14
    """The rms wander of its gain, over minutes."""
    drift_phase: SmallAngle = math.radians(0.23)
    """The rms wander of its phase."""
    creep: Annotated[float, reader("a rate of phase", "0.4 deg/h")] = math.radians(0.4)
    """Its steady drift in phase."""

    def model(self, frequencies: Sequence[float]) -> Model:
        return sources.photonic_sensor

    def through(self, analyser: Analyser, probe: Probe) -> Analyser:
        """Add the sensor's errors. Its sensitivity is the field that equals its noise in 100 Hz."""
        scales = [probe.reaction_per_s21(f, 0, 1.0) for f in analyser.frequencies]
        milliwatts = 1e3 * (self.sensitivity / np.array(scales)) ** 2 / 10
        with np.errstate(divide="ignore"):
            floor = 10 * np.log10(milliwatts + 10 ** (analyser.errors.noise_floor / 10))
        wander = self.drift, self.drift_phase, self.creep / 3600
        return replace(analyser, errors=replace(analyser.errors, noise_floor=floor), wander=wander)


class FromFile(ProbeSection):
    file: File
    """The probe's dipoles, or its pattern or modes."""
    second_file: File | None = None
    """The same for a second port that differs. By default, the first, rolled by 90°."""
    read: Reading = Reading()

    @model_validator(mode="after")
    def _has_its_ports(self) -> "FromFile":
        if self.second_file and self.ports == 1:
            raise KeyProblem("second_file", "a second port needs ports = 2")
        return self

    def name(self, frequencies: Sequence[float]) -> str:
        return self.file.name

    def model(self, frequencies: Sequence[float]) -> Model:
        return _from_file(self.file, self.kind == "dipoles", frequencies, self.read.make_options())

    def second_model(self, frequencies: Sequence[float]) -> Model | None:
        second = self.model_copy(update={"file": self.second_file})
        return second.model(frequencies) if self.second_file else None

    def build(self, frequencies: Sequence[float], at: Sequence[float] | None = None) -> Probe:
        probe = super().build(frequencies, at)
        if self.kind == "dipoles" or "loss" in self.model_fields_set:
            return probe
        files = self.file, self.second_file or self.file
        return _apply_stated_loss(probe, files, frequencies, self.read.make_options())


class FromBox(radiators.FromBox, ProbeSection):
    def name(self, frequencies: Sequence[float]) -> str:
        return self.files[0].name

    def model(self, frequencies: Sequence[float]) -> Model:
        whole = super().model(frequencies)  # far more dipoles than a scan could afford at each pose
        return lambda frequency: sources.equivalent_dipoles(
            Pattern.exact(whole(frequency)), frequency
        )


KINDS = {
    "ideal": Ideal,
    "waveguide": OpenWaveguide,
    "horn": Horn,
    "photonic": Photonic,
    "dipoles": FromFile,
    "pattern": FromFile,
    "fields": FromBox,
}
AnyProbe = Annotated[ProbeSection, one_of("kind", dict(KINDS), default="ideal")]


def load_probe(source: str, frequencies: Sequence[float], second: str | None = None) -> Probe:
    """Load a probe's model for probe correction, from a name or a file.

    Parameters
    ----------
    source
        "ideal", "photonic", an open-ended waveguide such as "WR90", or the path of a dipole table
        or a pattern file. A pattern must look along +z and be polarised along x. It keeps any
        gain that its file states.
    frequencies
        A list of those at which to model it, in hertz.
    second
        The second port, given in the same way and the same frame, so polarised along y. By default
        any second port is the first, rolled by 90°.

    Raises
    ------
    InputError
        If the name is not known, the waveguide is cut off, or the file cannot be read, lacks a
        frequency or holds only cuts.

    Examples
    --------
    >>> import twin
    >>> probe = twin.load_probe("WR90", [9e9, 10e9])
    >>> probe.name, round(twin.Pattern.exact(probe.port(10e9)).figures().directivity_dbi, 1)
    ('WR90', 6.9)
    """
    probe = sources.probe(
        Path(source).name,
        frequencies,
        _named(str(source), frequencies),
        _named(str(second), frequencies) if second else None,
    )
    names = str(source), str(second or source)
    files = [None if _is_built_in(each) or holds_dipoles(each) else Path(each) for each in names]
    return _apply_stated_loss(probe, files, frequencies, ReadOptions()) if any(files) else probe


def _apply_stated_loss(
    probe: Probe, files: Sequence[Path | None], frequencies: Sequence[float], options: ReadOptions
) -> Probe:
    """Give each port the gain that its pattern's file states. One with no file is lossless."""
    efficiency = np.ones((len(probe.models), probe.distinct_ports))
    for port, path in enumerate(files[: probe.distinct_ports]):
        if path:
            models = [ports[port] for ports in probe.models]
            efficiency[:, port] = radiators.read_efficiencies(path, options, frequencies, models)
    return replace(probe, efficiency=efficiency)


_BUILT_IN: dict[str, Model] = {"ideal": sources.element, "photonic": sources.photonic_sensor}


def _is_built_in(source: str) -> bool:
    return source in _BUILT_IN or bool(WR_NAME.fullmatch(source))


def _named(source: str, frequencies: Sequence[float]) -> Model:
    if source in _BUILT_IN:
        return _BUILT_IN[source]
    if WR_NAME.fullmatch(source):
        guide = sources.Waveguide.named(source)
        return lambda frequency: sources.open_waveguide(frequency, guide)
    if not Path(source).is_file():
        raise InputError(
            f"the probe '{source}' is not 'ideal', a waveguide such as WR90, or a file"
        )
    return _from_file(Path(source), holds_dipoles(source), frequencies, ReadOptions())


def _from_file(
    path: Path, dipoles: bool, frequencies: Sequence[float], options: ReadOptions
) -> Model:
    if dipoles:
        return read_dipoles(path, options)
    pattern = read_pattern(path, options)
    with blaming(path):
        pattern.require_phase("a probe's model")
    return radiators.from_file(
        path, lambda f: sources.equivalent_dipoles(assign_frequencies(pattern, frequencies), f)
    )


def _turn_a_quarter(model: Model) -> Model:
    return lambda frequency: model(frequency).placed(SECOND_PORT)
