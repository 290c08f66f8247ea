"""Stored scans and patterns: transform, convert and compare files."""

import cmath
import math
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import scenario
from ..diagnostics import recording, warn
from ..errors import InputError, blaming
from ..fields import Envelope, Pattern, Scan, compare, wavelength
from ..fields.basics import decibels
from ..fields.figures.alignment import aligned
from ..fields.figures.comparison import Interval, feed_ratio
from ..fields.figures.data_sheet import figure_values
from ..fields.probe import find_frequency
from ..formats import ReadOptions, read, read_directions, read_pattern, read_scan, write
from ..formats.dispatch import read_companion, read_poses, tuned
from ..formats.listings import UNTUNED
from ..formats.outputs import check_target
from ..formats.tables.beam_table import read_channels, write_channels
from ..formats.writing import kind_of, writer_of
from ..progress import track
from ..transforms import ChannelGains, channel_gains, mars, propagate, transform
from ..transforms.chain import ProcessingChain, uncorrected
from ..transforms.methods import method_named, plain_method

if TYPE_CHECKING:  # a plain transform does without the virtual range, which is slow to import
    from ..measurement.setup import Setup

_ONLY_FILTERED = (
    "holds a pattern, to which only --mars with --envelope can be applied. If it is a table of "
    "samples at a finite range, give --distance"
)


@dataclass(frozen=True)
class Inputs:
    """What a stored scan is given before it is transformed.

    `standard` is the scan of a standard antenna, its gains in dBi if it has loss, and else its
    reflection. `plan` is a scenario that gives the scan its probe, its envelope, its strategy
    and any of the processing chain that is not set. `channels` is a table of the ports' gains.
    """

    probe: str | None = None
    second_port: str | None = None
    envelope: str | None = None
    background: Path | None = None
    second_scan: Path | None = None
    s21: bool = False
    standard: tuple[Path, list[float] | None, float] | None = None
    plan: Path | None = None
    channels: Path | None = None

    @property
    def scans(self) -> tuple[Path | None, ...]:
        """The other scans, which are read with the same options as the first."""
        return self.background, self.second_scan, self.standard[0] if self.standard else None

    @property
    def files(self) -> list[Any]:
        """Everything here that may name a file, with the files that the plan names."""
        return [self, scenario.load(self.plan).inputs if self.plan else []]


@dataclass(frozen=True, eq=False)
class Processed:
    """A pattern, and any scan that it came from by the `chain`."""

    pattern: Pattern
    scan: Scan | None
    chain: ProcessingChain


def transform_file(
    source: Path,
    target: Path,
    chain: ProcessingChain,
    inputs: Inputs = Inputs(),
    at: Path | None = None,
    hints: ReadOptions | None = None,
    overwrite: bool = False,
) -> Pattern:
    """A source that is a pattern already can only have its modes filtered."""
    writer_of(target)
    check_target(target, "pattern", [source, at, hints, inputs.files], overwrite)
    directions, hints = None if at is None else read_directions(at), hints or ReadOptions()
    if isinstance(data := read(source, hints, inputs.scans), Pattern) and not chain.mars:
        raise InputError(f"{source}: {_ONLY_FILTERED}")
    pattern = processed(data, str(source), chain, inputs, hints).pattern
    with recording() as warnings:
        cases = list(product(map(pattern.beam, pattern.beam_numbers), pattern.frequencies.tolist()))
        for beam, frequency in track("Measuring the pattern", cases):
            _figures(beam, frequency)
            beam.estimate(frequency)
    doubted = replace(pattern, warnings=(*pattern.warnings, *warnings))
    write(doubted, target, directions, overwrite=overwrite)
    return pattern


def processed(
    data: Scan | Pattern, source: str, chain: ProcessingChain, inputs: Inputs, hints: ReadOptions
) -> Processed:
    probe, second_port, envelope, background, second_scan, s21, standard, plan, channels = vars(
        inputs
    ).values()
    if second_port and not probe:
        raise InputError("--second-port goes with --probe")
    if isinstance(data, Pattern):
        _check_suits_pattern(chain, inputs, source)
    shape = None if envelope is None else Envelope.parse(envelope)
    setup = None if plan is None else _setup_of(plan)
    if setup:
        chain = _planned(chain, setup.scenario, background)

    gains = ChannelGains(*read_channels(channels)) if channels else None

    def prepared(scan: Scan) -> Scan:
        scan = gains.removed_from(scan) if gains else scan
        if setup is not None:
            settings = scan.settings | setup.settings
            assumed = "probe" not in setup.scenario.data and scan.probe.assumed
            scan = replace(scan, probe=replace(setup.probe, assumed=assumed))
            scan = replace(scan, envelope=setup.envelope, settings=settings)
            scan = replace(scan, plan=setup.plan or scan.plan)
        if probe is not None:
            scan = replace(
                scan, probe=scenario.load_probe(probe, scan.frequencies.tolist(), second_port)
            )
        scan = replace(scan, power=scan.frequencies**0) if s21 and scan.power is None else scan
        plain = setup and not (probe or setup.scenario.transform.probe_correction)
        return uncorrected(scan) if plain else scan

    scan = None
    empty, second = (
        read_companion(path, hints) if path else None for path in (background, second_scan)
    )
    with blaming(source):
        if isinstance(data, Scan):
            places = [each.poses.coordinates.mean(axis=0) for each in (data, second) if each]
            if second and np.ptp(places, axis=0).max() < 1e-5:
                raise InputError(
                    "the second scan is at the same distance, so it would cancel nothing"
                )
            scan = prepared(data.joined(second) if second else data)
            scan = replace(scan, envelope=shape or scan.envelope)
            if setup and setup.scenario.remedies.second_scan:
                _check_second_scan(scan, setup)
            empty = gains.removed_from(empty) if gains and empty else empty
            pattern = (chain := replace(chain, background=empty)).apply(scan)
        elif chain.mars and shape:
            filter_ = partial(mars, envelope=shape, shape=chain.mars, margin=chain.mars_margin)
            pattern = data.for_each_beam(filter_)
        else:
            pattern = data
    if standard:
        known = prepared(read_companion(standard[0], hints))
        with blaming(standard[0]):
            if scan and known.probe.name != scan.probe.name:
                probes = f"{known.probe.name}, and {source} has {scan.probe.name}"
                raise InputError(f"its probe is {probes}. Name the one that both used with --probe")
            pattern = pattern.calibrated(
                transform(known, plain_method(pattern.method)),
                *standard[1:],
            )
    return Processed(pattern, scan, chain)


def _check_suits_pattern(chain: ProcessingChain, inputs: Inputs, source: str) -> None:
    """Refuse the options that only a scan could use."""
    given = _changed(chain) | _changed(chain.options)
    given |= {name: value for name, value in vars(inputs).items() if value}
    unused = given.keys() - {"mars", "mars_margin", "envelope", "standard"}
    if unused or (chain.mars and not inputs.envelope):
        raise InputError(f"{source}: {_ONLY_FILTERED}")


def _changed(options: Any) -> dict[str, Any]:
    """Return the declared options that are not at their defaults."""
    values = {each: getattr(options, each.name) for each in fields(options)}
    return {f.name: v for f, v in values.items() if f.metadata and v not in (f.default, [])}


def _setup_of(plan: Path) -> "Setup":
    from ..measurement.setup import Setup

    return Setup.of(scenario.load(plan))


def _planned(
    given: ProcessingChain, plan: "scenario.Scenario", background: Path | None
) -> ProcessingChain:
    """The plan's [transform] and [remedies], but for what is `given`."""
    if plan.remedies.background and not background:
        message = "the plan rests on subtracting the empty chamber. Give its scan with --background"
        warn("plan-not-followed", message)

    from .scoring import chain_of

    chain = replace(chain_of(plan), **_changed(given))
    kind = method_named(chain.method).options
    both = _changed(chain.options) | _changed(given.options)
    return replace(
        chain, options=kind(**{f.name: both[f.name] for f in fields(kind) if f.name in both})
    )


def _check_second_scan(scan: Scan, setup: "Setup") -> None:
    heights = setup.scenario.scan.coordinates.height(scan.poses.frames.origins)
    if np.ptp(heights) < wavelength(scan.frequencies.max()) / 8:
        message = "the plan rests on a scan at a second distance. Give it with --second-scan"
        warn("plan-not-followed", message)


def calibrate_channels(
    source: Path, reference: Path, target: Path, overwrite: bool = False
) -> ChannelGains:
    """From a scan of a reference antenna, and that antenna's pattern."""
    check_target(target, None, [source, reference], overwrite)
    scan, known = read_scan(source), read_pattern(reference)
    with blaming(source):
        gains = channel_gains(scan, known)
    write_channels(target, gains.frequencies, gains.values)
    return gains


def propagate_file(
    source: Path, poses: Path, target: Path, probe: str, overwrite: bool = False
) -> Scan:
    writer_of(target)
    check_target(target, None, [source, poses, probe], overwrite)
    pattern, places = read_pattern(source), read_poses(poses)
    model = scenario.load_probe(probe, pattern.frequencies.tolist())
    with blaming(source):
        scan = propagate(pattern, places, model)
    write(scan, target, overwrite=overwrite)
    return scan


def convert_file(
    source: Path,
    target: Path,
    at: Path | None,
    hints: ReadOptions,
    basis: str,
    dbi: bool,
    only: float | None = None,
    overwrite: bool = False,
) -> Scan | Pattern:
    writer_of(target)
    data = read(source, hints)
    check_target(target, kind_of(data), [source, at, hints], overwrite)
    if UNTUNED in data.settings:
        warn(
            "frequency-unknown",
            f"{source} holds no frequency, so its sets are numbered 1, 2, ... GHz. Give them with "
            "--frequency",
        )
    if only:
        data = data.at(find_frequency(data.frequencies, only, str(source)))
    write(data, target, None if at is None else read_directions(at), basis, dbi, overwrite)
    return data


def compare_files(
    first: Path,
    second: Path,
    theta: Interval | None,
    phi: Interval | None,
    fit: bool,
    align: bool = False,
) -> dict[str, Any]:
    """The error level of one pattern against another, and the figures of both."""
    a, b, alignment = _pattern_in(first), _pattern_in(second), None
    with blaming(f"{first} against {second}"):
        a = tuned(a, b.frequencies.tolist())
        b = tuned(b, a.frequencies.tolist())
        if align:
            a, turn, shift = aligned(a, b)
            angle = float(np.linalg.norm(turn))
            axis = (turn / angle).tolist() if angle else [0, 0, 1]
            alignment = {"turn_deg": math.degrees(angle), "axis": axis, "shift_m": shift.tolist()}
        differences = compare(a, b, theta, phi, fit or align)
        best = differences if fit or align else compare(a, b, theta, phi, True)
    rows = [
        {
            **({} if difference.beam is None else {"beam": difference.beam}),
            "frequency_hz": difference.frequency,
            "max_error_db": difference.error_db,
            "theta_deg": math.degrees(difference.theta),
            "phi_deg": math.degrees(difference.phi),
            "constant_db": float(decibels(difference.constant)),
            "constant_deg": math.degrees(cmath.phase(difference.constant)),
            "feed_db": float(decibels(feed_ratio(ours, theirs, difference.frequency))),
            "a": _figures(ours, difference.frequency),
            "b": _figures(theirs, difference.frequency),
        }
        for difference in track("Measuring the patterns", differences)
        for ours, theirs in [(a.beam(difference.beam or 0), b.beam(difference.beam or 0))]
    ]
    return {
        "max_error_db": max(each.error_db for each in differences),
        "fitted": fit or align,
        "fitted_error_db": max(each.error_db for each in best),
        "alignment": alignment,
        "with_phase": a.has_phase and b.has_phase,
        "frequencies": rows,
    }


def _pattern_in(path: Path) -> Pattern:
    data = read(path)
    with blaming(path):
        return transform(data) if isinstance(data, Scan) else data


def _figures(pattern: Pattern, frequency: float) -> dict[str, float | None] | None:
    return figure_values(pattern.figures(frequency)) if pattern.has_figures(frequency) else None
