"""What a stored scan is given before it is processed: its probe, its envelope and other scans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagnostics import Diagnostic, emit
from ..errors import InputError
from ..fields import Envelope, Probe, Scan, wavelength
from ..formats import ReadOptions
from ..formats.dispatch import read_companion
from ..formats.tables.range_tables import read_channels
from ..options import option
from ..transforms import ChannelGains
from ..transforms.uncertainty.tolerances import TYPICAL, Tolerances

if TYPE_CHECKING:  # a plain transform does without the virtual range, which is slow to import
    from ..measurement.design import Design

_PRESETS = {"typical": TYPICAL, "none": Tolerances()}
_SAME_PLACE = 1e-5  # metres between the middles of two scans


@dataclass(frozen=True, eq=False)
class Inputs:
    """Each input may be the thing itself, or its name or file as on the command line."""

    probe: str | Path | Probe | None = option(
        None,
        "The probe to correct for: ideal, photonic, a waveguide such as WR90, or a pattern or "
        "dipole file.",
        "NAME_OR_FILE",
    )
    second_port: str | Path | None = option(
        None, "The probe's second port, if it differs from the first.", "FILE"
    )
    envelope: str | Envelope | None = option(
        None, "The shape that holds the antenna, in metres, such as sphere:0.1.", "SHAPE"
    )
    s21: bool = option(
        False, "The values are S21, calibrated at the two antennas' ports, so they give gain."
    )
    standard: Path | Scan | None = option(
        None, "The scan of a gain standard on the same set-up, for gain by comparison.", "SCAN"
    )
    standard_gain: Sequence[float] = option(
        (), "The standard's gain: one for all frequencies, or one for each.", "DBI", like="15 dBi"
    )
    standard_certificate: Path | None = option(
        None,
        "In place of its gain: a table of that against frequency, with its uncertainty.",
        "TABLE",
    )
    probe_certificate: Path | None = option(
        None, "A table of the probe's gain against frequency, with its uncertainty.", "TABLE"
    )
    lossless: bool = option(
        False, "In place of its gain: the standard has no loss, and its scan is a whole sphere."
    )
    standard_match: float | None = option(
        None, "The reflection of a standard whose gain leaves it out.", "DB", like="-20 dB"
    )
    background: Path | Scan | None = option(
        None, "Subtract this scan of the empty chamber, with the port terminated.", "SCAN"
    )
    second_scan: Path | Scan | None = option(
        None, "Average with this scan, made a quarter wavelength further away.", "SCAN"
    )
    repeat: Path | Scan | None = option(
        None, "The same scan again, which measures the random errors.", "SCAN"
    )
    rolled: Path | Scan | None = option(
        None, "A scan of the antenna rolled by 180°, which measures alignment and echoes.", "SCAN"
    )
    plan: Path | None = option(
        None,
        "Take the probe, envelope, strategy, [transform] and [remedies] from the scenario whose "
        "positions were measured. A flag wins over its key.",
        "SCENARIO",
    )
    channels: Path | ChannelGains | None = option(
        None, "The gains of an arch's channels, from twin calibrate.", "TABLE"
    )

    tolerances: str | Path | None = option(
        None,
        "How far the range is from its model: typical, none, or a TOML file with [tolerances]. By "
        "default, typical, unless the probe is ideal or the file is a solver's.",
        "NAME_OR_FILE",
    )

    def __post_init__(self) -> None:
        if self.second_port and not isinstance(self.probe, str | Path):
            raise InputError("--second-port goes with --probe")
        gains = bool(np.size(self.standard_gain)) + bool(self.standard_certificate) + self.lossless
        if bool(self.standard) != gains:
            raise InputError(
                "--standard needs one of --standard-gain, --standard-certificate and --lossless, "
                "and each of those needs --standard"
            )
        if self.standard and self.probe_certificate:
            raise InputError("the gain comes from --standard or --probe-certificate, but not both")
        if self.standard_match is not None and not (self.lossless or self.standard_certificate):
            raise InputError("--standard-match goes with --lossless or --standard-certificate")

    @classmethod
    def split(cls, keywords: Mapping[str, Any]) -> "tuple[Inputs, dict[str, Any]]":
        """Take the inputs out of some keywords, and give the rest."""
        rest = dict(keywords)
        return cls(**{f.name: rest.pop(f.name) for f in fields(cls) if f.name in rest}), rest

    @property
    def scan_files(self) -> list[Path]:
        """List the other scans' files, which are read with the same options as the first."""
        given = self.background, self.second_scan, self.standard, self.repeat, self.rolled
        return [Path(each) for each in given if each and not isinstance(each, Scan)]

    @property
    def files(self) -> list[Any]:
        """List everything here that may name a file, with the files that the plan names."""
        given = (getattr(self, each.name) for each in fields(self))
        named = [each for each in given if isinstance(each, str | Path)]
        return [*named, *(self.design.scenario.inputs if self.design else ())]

    @property
    def shape(self) -> Envelope | None:
        """Give the envelope."""
        return Envelope.parse(self.envelope) if isinstance(self.envelope, str) else self.envelope

    @cached_property
    def design(self) -> "Design | None":
        """Build what the plan's scenario says about the scan."""
        if self.plan is None:
            return None
        from ..measurement.world import World
        from ..scenario import load

        world = World.of(load(self.plan))
        emit(world.diagnostics)
        return world.design

    def read_tolerances(self) -> Tolerances | None:
        """Read those that were stated, here or in the plan."""
        if self.tolerances is None:
            scenario = self.design.scenario if self.design else None
            given = scenario and "tolerances" in scenario.model_fields_set
            return scenario.tolerances.state() if scenario and given else None
        if (name := str(self.tolerances).lower()) in _PRESETS:
            return _PRESETS[name]
        from ..scenario.loading import read_tolerances

        return read_tolerances(Path(self.tolerances)).state()

    def complete(self, scan: Scan) -> Scan:
        """Give a scan its probe and its calibration, and what else the plan knows of it."""
        scan = self.remove_channel_gains(scan)
        if design := self.design:
            assumed = "probe" not in design.scenario.data and scan.probe.assumed
            scan = replace(
                scan,
                probe=replace(design.probe, assumed=assumed),
                envelope=design.envelope,
                settings=scan.settings | design.settings,
                plan=design.plan or scan.plan,
            )
        if isinstance(self.probe, Probe):
            scan = replace(scan, probe=self.probe)
        elif self.probe:
            from ..scenario import load_probe

            second = None if self.second_port is None else str(self.second_port)
            probe = load_probe(str(self.probe), scan.frequencies.tolist(), second)
            scan = replace(scan, probe=probe)
        return replace(scan, power=scan.frequencies**0) if self.s21 and scan.power is None else scan

    def remove_channel_gains(self, scan: Scan) -> Scan:
        """Divide out the gains of an arch's channels, if they are given."""
        if (gains := self.channels) is None:
            return scan
        if not isinstance(gains, ChannelGains):
            gains = ChannelGains(*read_channels(Path(gains)))
        return gains.removed_from(scan)

    def check_plan(self, scan: Scan) -> list[Diagnostic]:
        """Check that the other scans which the plan rests on are given."""
        if self.design is None:
            return []
        scenario, lacking = self.design.scenario, []
        if scenario.remedies.background and not self.background:
            lacking.append("subtracting the empty chamber. Give its scan with --background")
        heights = scenario.scan.coordinates.height(scan.poses.frames.origins)
        if (
            scenario.remedies.second_scan
            and np.ptp(heights) < wavelength(scan.frequencies.max()) / 8
        ):
            lacking.append("a scan at a second distance. Give it with --second-scan")
        return [Diagnostic(f"the plan rests on {each}", "plan-not-followed") for each in lacking]


def read_other(given: Path | Scan | None, options: ReadOptions) -> Scan | None:
    """Read a scan that goes with the first, unless it has been read already."""
    return (
        given if given is None or isinstance(given, Scan) else read_companion(Path(given), options)
    )


def join_second_scan(scan: Scan, second: Scan) -> Scan:
    """Join the scans at two distances."""
    middles = [each.poses.coordinates.mean(axis=0) for each in (scan, second)]
    if np.ptp(middles, axis=0).max() < _SAME_PLACE:
        raise InputError("the second scan is at the same distance, so it would cancel nothing")
    return scan.joined(second)
