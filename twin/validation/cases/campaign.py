"""The defaults on many seeded scans, of antennas that twin did not model, off the origin.

The transform is told only the probe. The estimator's constants were chosen on other seeds.

Two faults that these seeds showed were then mended. There are 108 scans in each of two settings:
with noise at -65 dB, and with real instruments, a room and typical tolerances. The antennas are
Yagis, helices, arrays and omnis from nec2c, the openEMS horn, the Feko panel and a dish, on
truncated planes and cylinders and on partial and whole spheres. Dishes keep their direct transform,
and set the worst error with noise.
"""

import math
import tempfile
from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ... import sources
from ...fields import Dipoles, Envelope, Pattern, Poses, Scan, data_sheet, rotation, wavelength
from ...fields.basics import (
    TURN,
    Complex,
    Mask,
    Real,
    decibels,
    draw_complex_normal,
    even_directions,
    spherical_angles,
)
from ...fields.expansions.combined import Placed
from ...fields.figures.comparison import find_feed_ratio
from ...formats import read_dipoles, read_pattern, write
from ...measurement.measuring import measure
from ...measurement.world import World
from ...progress import silently, track
from ...scenario import load
from ...scenario.loading import example
from ...transforms.pipeline import process
from ...transforms.processing import Processing
from . import wires
from .check import Check, above, below
from .subjects import add_noise, make_scan

Generator = np.random.Generator
Keys = dict[str, Any]

SURFACES = "plane", "cylinder", "partial sphere", "sphere"
FIGURES = (
    "directivity_dbi",
    "gain_dbi",
    "peak_theta_deg",
    "beamwidth_1_deg",
    "beamwidth_2_deg",
    "sidelobe_db",
    "cross_polar_db",
    "axial_ratio_db",
)
_RANGES = ("lab", 10e9), ("hobby", 2.8e9), ("lab", 2.8e9)
_FIRST, _NOISE_DB = 216, -65
_DIRECTIONS = even_directions(6000)
_ANGLES = spherical_angles(_DIRECTIONS)
_NUDGE = 1e-4  # radians


def _retune(antenna: Dipoles, frequency: float) -> Dipoles:
    """Scale an antenna to another frequency, and put its middle at the origin."""
    positions = (antenna.positions - antenna.middle) * antenna.frequency / frequency
    return Dipoles(frequency, positions, antenna.electric, antenna.magnetic)


@cache
def _read_horn(data: Path) -> Dipoles:
    return read_dipoles(data / "openems-horn/dipoles.csv")(1e10)


@cache
def _read_panel(data: Path) -> Dipoles:
    pattern = read_pattern(next((data / "feko-iec62232-panel").glob("*.sph")))
    facing_x = sources.equivalent_dipoles(pattern, pattern.frequencies[0])
    return facing_x.turned(rotation([0, 1, 0], -math.pi / 2))


def _make_dish(draw: Generator) -> Dipoles:
    diameter = draw.uniform(7, 11) * wavelength(1e10)
    aut = {"kind": "reflector", "diameter": diameter, "focal_length": 0.45 * diameter}
    scan = {"surface": "sphere", "radius": 1}
    return World.of(load({"frequency": 1e10, "aut": aut, "scan": scan})).antenna[0]


# Each has its beam along z.
_ANTENNAS: tuple[tuple[str, Callable[[Generator, Path], Dipoles]], ...] = (
    ("Yagi", lambda draw, _: wires.yagi(draw).solve(1e10)),
    ("helix", lambda draw, _: wires.helix(draw).solve(1e10)),
    ("unbacked array", lambda draw, _: wires.array(draw).solve(1e10)),
    ("backed array", lambda draw, _: wires.array(draw, backed=True).solve(1e10)),
    ("omni", lambda draw, _: wires.omni(draw).solve(1e10)),
    ("openEMS horn", lambda _, data: _read_horn(data)),
    ("Feko panel", lambda _, data: _read_panel(data)),
    ("dish", lambda draw, _: _make_dish(draw)),
    ("backed array", lambda draw, _: wires.array(draw, backed=True).solve(1e10)),
)


@dataclass(frozen=True, eq=False)
class Trial:
    """A `scan` with no envelope, its `truth`, and which of some directions it has `scanned`."""

    name: str
    scan: Scan
    truth: Pattern
    scanned: Mask


def make_trial(seed: int, data: Path, on_a_range: bool) -> Trial:
    """Scan an antenna: with white noise only, or on a range with a room and typical tolerances."""
    draw, surface = np.random.default_rng(seed), SURFACES[seed % 4]
    (name, make), (preset, frequency) = _ANTENNAS[seed % 9], _RANGES[seed // 4 % 3]
    antenna, length = _retune(make(draw, data), frequency), wavelength(frequency)
    if surface == "cylinder":
        antenna = antenna.turned(rotation([0, 1, 0], math.pi / 2))
    antenna = antenna.turned(rotation([0, 0, 1], draw.uniform(0, TURN)))
    antenna = antenna.shifted(length * draw.uniform(-1, 1, 3))
    scan_keys, extent = _choose_scan(draw, surface, antenna.positions / length)
    with tempfile.TemporaryDirectory() as folder:
        write(antenna, file := Path(folder, "antenna.csv"))
        keys = {"frequency": frequency, "seed": seed, "scan": scan_keys}
        keys["aut"] = {"kind": "dipoles", "file": str(file)}
        if on_a_range:
            size = extent * length * draw.uniform(1.5, 2.2, 3) + 0.6
            walls = {"size": size.tolist(), "material": {"thickness": max(0.15, 2 * length)}}
            travel = {"linear": {"travel": ["-9 m", "9 m"]}}
            keys |= {
                "probe": {"kind": "waveguide"},
                "instruments": {"preset": preset, "positioner": travel},
                "tolerances": {"preset": "typical"},
                "chamber": {"walls": walls, "accuracy": -40},
            }
        world = World.of(load(keys))
        scan = measure(world, trial=True).scan
    if not on_a_range:
        noise = 10 ** (_NOISE_DB / 20) * np.abs(scan.values).max()
        scan = replace(
            scan, values=scan.values + noise * draw_complex_normal(draw, *scan.values.shape)
        )
    scanned = _transform_directly(scan).valid(*_ANGLES)
    label = f"{seed}: {name} on a {surface}" + (f", {preset}" if on_a_range else "")
    return Trial(label, replace(scan, envelope=None, settings={}), world.truth, scanned)


def _choose_scan(draw: Generator, surface: str, places: Real) -> tuple[Keys, float]:
    """Choose a truncated scan round some places, and give its extent. Both are in wavelengths."""
    gap, height = draw.uniform(2.5, 4), np.abs(places[:, 2]).max()
    outline = Envelope.around(places).outline  # which the probe must clear too
    if surface == "plane":
        distance = max(places[:, 2].max() + gap, outline[:, 2].max() + 0.5)
        reach = (distance - places[:, 2].mean()) * math.tan(draw.uniform(0.75, 1.05))
        lengths = {"distance": distance, "size": 2 * (np.abs(places[:, :2]).max() + reach)}
    elif surface == "cylinder":
        radius = max(np.hypot(*places.T[:2]).max() + gap, np.hypot(*outline.T[:2]).max() + 0.5)
        reach = radius * math.tan(draw.uniform(0.6, 0.9))
        lengths = {"radius": radius, "height": 2 * (height + reach)}
    else:
        lengths = {"radius": 1.5 * np.linalg.norm(places, axis=1).max() + 2 * gap}
    keys: Keys = {key: f"{value:.3f} lambda" for key, value in lengths.items()}
    keys["surface"] = surface.split()[-1]
    if surface == "partial sphere":
        keys["theta"] = [0, draw.uniform(95, 140)]
    doubled = (
        value * (2 if key in ("radius", "distance") else 1) for key, value in lengths.items()
    )
    return keys, max(doubled)


def _transform_directly(scan: Scan) -> Pattern:
    return process(scan, Processing().without_checks().without_search()).pattern


@dataclass(frozen=True)
class Score:
    """How the default did on a trial.

    The error levels are those in the scanned region. `held` is the share of the valid directions in
    which the band holds the truth, and `width` the median band over the median error. `inside`
    says whether each figure's interval holds the truth.
    """

    error_db: float
    direct_db: float
    held: float
    width: float
    inside: dict[str, bool]
    severities: Set[str]


def score(trial: Trial, pattern: Pattern) -> Score:
    """Score the pattern of a trial's scan."""
    truth, frequency = trial.truth, float(pattern.frequencies[0])
    exact = truth.field(*_ANGLES)

    def find_errors(found: Pattern) -> Real:
        field = found.field(*_ANGLES) * find_feed_ratio(found, truth, frequency)
        return np.linalg.norm(field - exact, axis=0) / np.linalg.norm(exact, axis=0).max()

    direct = _transform_directly(trial.scan)
    ours, plain = (
        float(decibels(find_errors(each)[trial.scanned].max())) for each in (pattern, direct)
    )
    held, width = measure_band(pattern, truth)
    severities = {each.severity for each in (*pattern.warnings, *data_sheet(pattern).diagnostics)}
    return Score(ours, plain, held, width, _check_intervals(pattern, truth), severities)


def measure_band(pattern: Pattern, truth: Pattern) -> tuple[float, float]:
    """Give the share of valid directions that the band holds, and its median over the error's."""
    valid = pattern.valid(*_ANGLES)
    errors = _find_errors_of_shape(pattern, truth, valid)
    band = pattern.uncertainty(_ANGLES[0][valid], _ANGLES[1][valid])
    return float(np.mean(errors <= band)), float(np.median(band) / np.median(errors))


def _find_errors_of_shape(pattern: Pattern, truth: Pattern, valid: Mask) -> Real:
    """Find the errors that are left when the truth is scaled, shifted and turned to match best."""
    angles, antenna = (_ANGLES[0][valid], _ANGLES[1][valid]), truth.expansion()
    found, exact = pattern.field(*angles), truth.field(*angles)
    scale = np.vdot(exact, found) / np.vdot(exact, exact)
    turns = (Placed(antenna, np.zeros(3), rotation(axis, _NUDGE)) for axis in np.eye(3))
    changes: list[Complex] = [exact, 1j * exact, *(1j * exact * x for x in _DIRECTIONS[valid].T)]
    changes += [(each.far_field(*angles) - exact) / _NUDGE for each in turns]
    rows, miss = (scale * np.array(changes)).reshape(len(changes), -1), found - scale * exact
    amounts = np.linalg.lstsq(rows.view(float).T, miss.ravel().view(float))[0]
    return np.linalg.norm(miss - (amounts @ rows).reshape(miss.shape), axis=0)


def measure_true_figures(pattern: Pattern, truth: Pattern) -> dict[str, Any]:
    """Measure the truth's figures as a pattern's valid region shows them, and its directivity."""
    exact = data_sheet(replace(truth, regions=pattern.regions)).values
    return exact | {"directivity_dbi": data_sheet(truth).values["directivity_dbi"]}


def _check_intervals(pattern: Pattern, truth: Pattern) -> dict[str, bool]:
    """Tell whether each interval holds the true figure."""
    intervals, exact, inside = (
        data_sheet(pattern).intervals,
        measure_true_figures(pattern, truth),
        {},
    )
    for key in FIGURES:
        low, high = intervals.get(key) or (None, None)
        if exact[key] is not None and (low, high) != (None, None):
            inside[key] = (low is None or low <= exact[key]) and (
                high is None or exact[key] <= high
            )
    return inside


def _choose_seeds(quick: bool) -> range:
    """The quick form strides, so that its few seeds have every surface and every range."""
    return range(_FIRST, _FIRST + 30, 5) if quick else range(_FIRST, _FIRST + 108)


def _run(data: Path, seeds: range, on_a_range: bool) -> list[Score]:
    scores = []
    for seed in track("Scanning and transforming", seeds):
        with silently():
            trial = make_trial(seed, data, on_a_range)
            scores.append(score(trial, process(trial.scan).pattern))
    return scores


def _check_bands(scores: list[Score], quick: bool) -> Iterator[Check]:
    held = 100 * float(np.mean([each.held for each in scores]))
    yield above("valid directions in which the band holds the truth", held, 90, "%")
    yield below("the same, at most", held, 100 if quick else 99, "%")
    yield below("median band over the error", float(np.median([s.width for s in scores])), 4, "")
    for key in () if quick else FIGURES:
        share = 100 * float(np.mean([each.inside[key] for each in scores if key in each.inside]))
        yield above(f"scans whose interval holds the true {key}", share, 90, "%")
    severe = sum("severe" in each.severities for each in scores)
    yield below("scans with a severe warning", severe, 0, "")
    if not quick:
        warned = 100 * float(np.mean([bool(each.severities - {"notice"}) for each in scores]))
        yield below("scans with a warning", warned, 3, "%")


def with_noise(folder: Path, quick: bool) -> Iterator[Check]:
    scores = _run(folder.parent, _choose_seeds(quick), on_a_range=False)
    errors = [each.error_db for each in scores]
    yield below("median error level in the scanned region", float(np.median(errors)), -55)
    yield below("worst error level in the scanned region", max(errors), -45)
    yield from _check_bands(scores, quick)


def on_ranges(folder: Path, quick: bool) -> Iterator[Check]:
    scores = _run(folder.parent, _choose_seeds(quick), on_a_range=True)
    loss = max(each.error_db - each.direct_db for each in scores)
    yield below("most that the default loses to the direct transform", loss, 1)
    yield from _check_bands(scores, quick)


def hard_cases() -> Iterator[Check]:
    """Check the bands of a dish on a laboratory's range, of a horn's feed, and with no phase."""
    dish = World.of(load(example("reflector-spherical")))
    scan = replace(measure(dish, trial=True).scan, envelope=None, settings={})
    yield from _check_some("a dish with the lab preset", [(scan, dish.truth)])

    horn = {"kind": "horn", "width": 0.1, "height": 0.076, "length": 0.14}
    plane = {"surface": "plane", "size": 0.42, "distance": 0.1}
    world = World.of(load({"frequency": 1e10, "aut": horn, "scan": plane}))
    poses = measure(world, trial=True).scan.poses
    feeds = [_add_feed(world, poses, seed) for seed in range(12)]
    yield from _check_some("feeds at -30 dB, 8 wavelengths behind a horn", feeds)

    phaseless = World.of(load(example("horn-phaseless")))
    scan = measure(phaseless, trial=True).scan
    yield from _check_some("a horn without phase", [(scan, phaseless.truth)])


def _add_feed(world: World, poses: Poses, seed: int) -> tuple[Scan, Pattern]:
    """Scan a horn with a feed that is somewhere behind it, and outside its envelope."""
    antenna, draw = world.antenna[0], np.random.default_rng(seed)
    feed = sources.element(1e10).shifted(wavelength(1e10) * np.append(draw.uniform(-1, 1, 2), -8))
    peaks = [np.linalg.norm(each.far_vector(np.eye(3)[2])) for each in (antenna, feed)]
    size = 10 ** (-30 / 20) * peaks[0] / peaks[1] * np.exp(1j * draw.uniform(0, TURN))
    both = Dipoles.joined([antenna, feed.scaled(size)])
    scan = add_noise(make_scan(both, poses), _NOISE_DB, seed)
    return replace(scan, envelope=world.design.envelope), Pattern.exact(both)


def _check_some(name: str, cases: list[tuple[Scan, Pattern]]) -> Iterator[Check]:
    held, widths = np.transpose(
        [measure_band(process(scan).pattern, truth) for scan, truth in cases]
    )
    share = above(
        f"{name}: directions in which the band holds the truth", 100 * held.mean(), 90, "%"
    )
    yield (
        share.noting(f"{100 * held.min():.0f} % in the worst of {len(held)}")
        if len(held) > 1
        else share
    )
    yield below(f"{name}: median band over the error", float(np.median(widths)), 4, "")
