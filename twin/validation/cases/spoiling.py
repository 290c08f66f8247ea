"""Seeded scans of varied antennas with real presets, and the faults that can be put into them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...fields import Poses, Probe, Scan
from ...fields.basics import TURN, Complex, Index, Real
from ...fields.surfaces import get_surface
from ...fields.surfaces.surface import LENGTHS
from ...measurement.measuring import measure
from ...measurement.world import World
from ...scenario import load

Generator = np.random.Generator
Keys = dict[str, Any]

SURFACES = ("plane", "cylinder", "sphere")
# A preset, a frequency and the longest scan in wavelengths. The hobby VNA is noisy above 3 GHz.
_RANGES = (("lab", 10e9, 18), ("hobby", 2.8e9, 15), ("lab", 28e9, 18), ("hobby", 5.8e9, 18))


def _lengths(*wavelengths: float) -> Any:
    texts = [f"{each:.3f} lambda" for each in wavelengths]
    return texts if len(texts) > 1 else texts[0]


def _antenna(draw: Generator, surface: str) -> tuple[Keys, float]:
    """Give an antenna's keys, and its width in wavelengths."""
    a, b = sorted(draw.uniform(2, 5.5, 2))
    taper = str(draw.choice(["uniform", "cosine", "hann"]))
    polarisation = {"polarisation": str(draw.choice(["x", "y", "45 deg", "rhcp"]))}
    array = {
        "count": [round(2 * b), round(2 * a)],
        "spacing": _lengths(draw.uniform(0.45, 0.55)),
        "element": str(draw.choice(["huygens", "half-wave"])),
        "steer": [draw.uniform(0, 30) * draw.integers(2), draw.uniform(0, 360)],
    }
    kinds = [
        (
            "horn",
            {"width": _lengths(0.8 * b), "height": _lengths(0.7 * a), "length": "7 lambda"},
            b,
        ),
        ("array", array | polarisation | {"taper": taper}, b),
        ("array", array | polarisation | {"taper": {"kind": "chebyshev", "level": -25}}, b),
        ("aperture", polarisation | {"diameter": _lengths(b), "edge_phase": 20 * a}, b),
        ("aperture", polarisation | {"size": _lengths(a, b), "taper": taper}, b),
        ("slotted-waveguide", {"slots": round(1.4 * b), "taper": taper}, b),
        ("patch", polarisation, 1),
        ("half-wave", {}, 1),
    ]
    kind, keys, width = kinds[draw.integers(len(kinds) - get_surface(surface).flat)]
    tilt = draw.normal([0, 90 * get_surface(surface).upright, 0], 1.5)
    place = {"tilt": tilt.tolist(), "offset": _lengths(*draw.normal(0, 0.3, 3))}
    return {"kind": kind} | keys | place, width


def _surface(draw: Generator, surface: str, width: float, travel: float) -> Keys:
    gap = draw.uniform(2, 3) + draw.uniform(0, travel / 9)
    side = min(width + 2 * gap * math.tan(draw.uniform(0.95, 1.2)), travel)
    radius = _lengths(0.75 * width + gap)
    keys: Keys = {
        "plane": {"size": _lengths(side, side), "distance": _lengths(gap)},
        "cylinder": {"radius": radius, "height": _lengths(travel)},
        "sphere": {
            "radius": radius,
            "layout": "theta-scan" if draw.random() < 0.25 else "phi-scan",
        },
    }[surface]
    axes = {"plane": ["x", "y"], "cylinder": ["z", "phi"], "sphere": ["phi", "theta"]}[surface]
    motion = "on-the-fly" if draw.random() < 0.3 else "stepped"
    return keys | {"surface": surface, "fast_axis": str(draw.choice(axes)), "motion": motion}


@dataclass(frozen=True, eq=False)
class Subject:
    """A subject is an antenna with a sound scan, on a range whose real preset the seed draws."""

    seed: int

    @property
    def surface(self) -> str:
        return SURFACES[self.seed % 3]

    @cached_property
    def keys(self) -> Keys:
        draw = np.random.default_rng(self.seed)
        preset, frequency, travel = _RANGES[self.seed % 4]
        aut, width = _antenna(draw, self.surface)
        probe = {"kind": "waveguide" if draw.random() < 0.5 else "ideal"}
        return {
            "frequency": frequency,
            "seed": self.seed,
            "aut": aut,
            "probe": probe | {"ports": 2 if draw.random() < 0.25 else 1},
            "scan": _surface(draw, self.surface, width, travel),
            "instruments": {"preset": preset, "positioner": {"linear": {"travel": [-1, 1]}}},
        }

    def world(self, changes: Keys | None = None) -> World:
        return World.of(load(self.keys, changes))

    @cached_property
    def scan(self) -> Scan:
        return measure(self.world()).scan

    def shift(self, draw: Generator) -> float:
        """Pick a good share of a step along the legs, in metres or radians."""
        along = np.sort(np.abs(np.diff(self.scan.poses.column(self.keys["scan"]["fast_axis"]))))
        return float(draw.uniform(0.1, 0.4) * along[-len(along) // 4])


def _with(scan: Scan, values: Complex) -> Scan:
    return replace(scan, values=values)


def _strong(scan: Scan, draw: Generator) -> int:
    """Pick a sample within 6 dB of the peak."""
    levels = np.abs(scan.values[0])
    return int(draw.choice(np.flatnonzero(levels > levels.max() / 2)))


def _leg(scan: Scan, sample: int) -> Index:
    """Pick the samples on either side of one, for as long as only one coordinate is swept."""
    steps = np.abs(np.diff(scan.poses.coordinates[:, :3], axis=0))
    scale = steps.max(axis=0) + 1e-12
    fast = np.argmax((steps > 1e-3 * scale).sum(axis=0))
    slow = np.delete(steps > 1e-3 * scale + 1e-9, fast, axis=1).any(axis=1)
    if scan.ports is None:
        slow |= np.abs(np.diff(scan.poses.column("chi"))) > 0.1
    legs = np.cumsum(np.append(0, slow))
    return np.flatnonzero(legs == legs[sample])


def _strong_leg(scan: Scan, draw: Generator) -> Index:
    legs = (_leg(scan, _strong(scan, draw)) for _ in range(100))
    return next(leg for leg in legs if len(leg) > 4)


def _scaled(scan: Scan, rows: Any, factor: complex) -> Scan:
    values = scan.values.copy()
    values[:, rows] *= factor
    return _with(scan, values)


def _turn(draw: Generator, low: float, high: float) -> float:
    return math.radians(draw.uniform(low, high) * draw.choice([-1, 1]))


def leakage(scan: Scan, draw: Generator, level_db: float | None = None) -> Scan:
    level = 10 ** ((level_db or draw.uniform(-45, -15)) / 20) * np.exp(1j * draw.uniform(0, TURN))
    return _with(scan, scan.values + level * np.abs(scan.values).max(axis=1, keepdims=True))


def spike(scan: Scan, draw: Generator) -> Scan:
    return _scaled(
        scan, _strong(scan, draw), draw.uniform(3, 10) * np.exp(1j * _turn(draw, 0, 180))
    )


def dropped(scan: Scan, draw: Generator) -> Scan:
    start = _strong(scan, draw)
    return _scaled(scan, slice(start, start + draw.integers(1, 4)), 0)


def dead_row(scan: Scan, draw: Generator) -> Scan:
    return _scaled(scan, _strong_leg(scan, draw), draw.choice([0, 1e-3]))


def shifted_row(scan: Scan, draw: Generator, degrees: float | None = None) -> Scan:
    turn = _turn(draw, degrees or 20, degrees or 180)
    return _scaled(scan, _strong_leg(scan, draw), np.exp(1j * turn))


def _progress(scan: Scan) -> Real:
    times = np.arange(len(scan.poses)) if scan.times is None else scan.times
    return (times - times[0]) / np.ptp(times)


def drift(scan: Scan, draw: Generator) -> Scan:
    """Simulate an instrument that warms up: an exponential approach to another gain."""
    warming = 1 - np.exp(-_progress(scan) * draw.uniform(0.2, 2))
    change = draw.uniform(-0.1, 0.1) + 1j * _turn(draw, 10, 60)
    return _with(scan, scan.values * np.exp(change * warming / warming[-1]))


def polarisation_drift(scan: Scan, draw: Generator) -> Scan:
    second = np.abs(np.sin(scan.poses.on_surface().column("chi"))) > 0.7
    return _scaled(scan, second, np.exp(1j * _turn(draw, 10, 60)))


def compression(scan: Scan, draw: Generator) -> Scan:
    """Apply Rapp's model of an amplifier, by 0.5 to 3 dB at the peak."""
    knee, loss = draw.choice([2, 4]), 10 ** (draw.uniform(0.5, 3) / 20)
    drive = (np.abs(scan.values) / np.abs(scan.values).max()) ** knee * (loss**knee - 1)
    return _with(scan, scan.values / (1 + drive) ** (1 / knee))


def _phase(change: Callable[[Real], Real]) -> Callable[[Scan, Generator], Scan]:
    return lambda scan, _: _with(
        scan, np.abs(scan.values) * np.exp(1j * change(np.angle(scan.values)))
    )


def _wrong(draw: Generator, low: float, high: float) -> float:
    return float(draw.uniform(low, high) ** draw.choice([-1, 1]))


def _stretched(scan: Scan, names: tuple[str, ...], factor: float) -> Scan:
    poses = scan.poses.on_surface()
    factors = np.where(np.isin(poses.names, names), factor, 1)
    return replace(scan, poses=Poses(poses.surface, poses.coordinates * factors))


def wrong_distance(scan: Scan, draw: Generator) -> Scan:
    return _stretched(scan, (scan.poses.on_surface().surface.standoff,), _wrong(draw, 1.5, 2.5))


def wrong_unit(scan: Scan, draw: Generator) -> Scan:
    return _stretched(scan, LENGTHS, float(draw.choice([2.54, 10, 1 / 2.54])))


def wrong_frequency(scan: Scan, draw: Generator) -> Scan:
    frequencies = scan.frequencies * _wrong(draw, 1.2, 2)
    return replace(scan, frequencies=frequencies, probe=Probe.ideal(frequencies))


def backlash(subject: Subject, draw: Generator) -> Scan:
    fast, play = subject.keys["scan"]["fast_axis"], 2 * subject.shift(draw)
    key = f"instruments.positioner.{fast}.backlash"
    return measure(subject.world({key: f"{play} {'m' if fast in LENGTHS else 'rad'}"})).scan


def trigger_lag(subject: Subject, draw: Generator) -> Scan:
    """Delay the triggers of a subject that is scanned on the fly."""
    assert subject.scan.times is not None
    interval = np.median(np.diff(np.unique(subject.scan.times)))
    delay = draw.uniform(0.1, 0.4) * interval
    return measure(subject.world({"instruments.vna.trigger_delay": f"{delay} s"})).scan


@dataclass(frozen=True)
class Spoiler:
    """A spoiler is one kind of fault, and the code of the right diagnostic for it.

    It changes a finished scan, unless it is `mechanical`, and has the subject scanned again. It is
    `hidden_on` the surfaces where another antenna in the same envelope could give the same samples.
    """

    code: str
    spoil: Callable[[Any, Generator], Scan]
    mechanical: bool = False
    hidden_on: tuple[str, ...] = ()

    def __call__(self, subject: Subject, draw: Generator) -> Scan:
        return self.spoil(subject if self.mechanical else subject.scan, draw)


SPOILERS = {
    "leakage": Spoiler("leakage", leakage),
    "spike": Spoiler("bad-samples", spike),
    "dropped samples": Spoiler("bad-samples", dropped),
    "dead row": Spoiler("bad-row", dead_row),
    "phase-shifted row": Spoiler("bad-row", shifted_row),
    "backlash": Spoiler("backlash", backlash, mechanical=True),
    "trigger lag": Spoiler("backlash", trigger_lag, mechanical=True),
    "drift along the scan": Spoiler("drift", drift, hidden_on=SURFACES[:2]),
    "drift between polarisations": Spoiler("drift", polarisation_drift, hidden_on=SURFACES[:2]),
    "compression": Spoiler("compression", compression, hidden_on=SURFACES),
    "no phase": Spoiler("no-phase", _phase(lambda phase: 0 * phase + 0.3)),
    "radians read as degrees": Spoiler("phase-unit", _phase(np.radians)),
    "degrees read as radians": Spoiler("phase-unit", _phase(np.degrees)),
    "opposite time convention": Spoiler("time-convention", _phase(np.negative)),
    "wrong distance": Spoiler("cannot-radiate", wrong_distance, hidden_on=SURFACES),
    "wrong frequency": Spoiler("cannot-radiate", wrong_frequency, hidden_on=SURFACES[2:]),
    "wrong length unit": Spoiler("cannot-radiate", wrong_unit, hidden_on=SURFACES[2:]),
}
