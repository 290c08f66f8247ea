"""Absolute gain, a batch and an array's calibration, all of wires whose coupling nec2c solves."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import numpy as np

from ... import studies
from ...diagnostics import quietly
from ...fields import Dipoles, Envelope, Pattern, Poses, Scan, wavelength
from ...fields.basics import IMPEDANCE, TURN, Complex, decibels, draw_complex_normal
from ...formats import write
from ...formats.tables.gain_tables import Pairs, write_pairs
from ...imaging import excitations
from ...progress import silently, track
from .check import Check, above, below, near
from .subjects import add_noise, make_scan
from .wires import Wires

_FREQUENCY = 3e9
_LENGTH = wavelength(_FREQUENCY)
_OHMS = 50.0
_DIRECTORS = {"dipole": None, "short Yagi": 2, "long Yagi": 7}
_SIDE, _SPACING = 6, 0.55


def _add_antenna(wires: Wires, directors: int | None, z: float, way: int, volts: complex) -> None:
    """Add a dipole or a Yagi whose front is at z, and that faces one `way` along it."""
    driven = z - way * 0.28 * (directors or 0)
    wires.add_dipole([0, 0, driven], 0.47, volts, ohms=_OHMS)
    if directors is not None:
        wires.add_dipole([0, 0, driven - way * 0.2], 0.5)
        for number in range(1, directors + 1):
            wires.add_dipole([0, 0, driven + way * 0.28 * number], 0.42)


def _couple(first: int | None, second: int | None, distance: float) -> complex:
    """Solve two antennas together, with a matched source and load, and give their S21."""
    wires = Wires()
    _add_antenna(wires, first, 0, 1, 1)
    _add_antenna(wires, second, distance, -1, 0)
    return 2 * _OHMS * wires.solve_ports()[1]


def _find_exact_gain(directors: int | None) -> float:
    """Find an antenna's realised gain alone, from its far field and the power that is offered."""
    wires = Wires()
    _add_antenna(wires, directors, 0, 1, 1)
    offered = 1 / (8 * _OHMS)
    return 10 * math.log10(TURN * wires.solve_axial_field() ** 2 / IMPEDANCE / offered)


def three_antennas() -> Iterator[Check]:
    draw, pairs = np.random.default_rng(1), Pairs()
    exact = {name: _find_exact_gain(count) for name, count in _DIRECTORS.items()}
    distances, misses = np.sort(draw.uniform(5, 25, 16)), []
    for a, b in combinations(_DIRECTORS, 2):
        values = np.array([_couple(_DIRECTORS[a], _DIRECTORS[b], d) for d in distances])
        misses.append(decibels(values[-1] * 2 * TURN * distances[-1]) - exact[a] - exact[b])
        values *= 1 + 1e-3 * draw_complex_normal(draw, len(values))
        pairs[a, b] = np.full(len(values), _FREQUENCY), _LENGTH * distances, values
    with tempfile.TemporaryDirectory() as folder:
        write_pairs(table := Path(folder, "pairs.csv"), pairs)
        antennas = studies.gain(table, Path(folder, "gain"))["antennas"]
    yield above("the error of Friis's formula at the furthest distance", np.abs(misses).max(), 0.4)
    for name, (row,) in antennas.items():
        low, high = row["intervals"]["realised_gain_dbi"]
        yield near(f"{name}: realised gain", row["realised_gain_dbi"], exact[name], 0.1, "dBi")
        inside = min(exact[name] - low, high - exact[name])
        yield above(f"{name}: depth of the truth in its interval", inside, 0).noting(
            f"± {(high - low) / 2:.2f} dB"
        )


def _list_places() -> np.ndarray:
    line = (np.arange(_SIDE) - (_SIDE - 1) / 2) * _SPACING
    return np.array([[x, y, 0] for x, y in product(line, line)])


def _solve_array(volts: Complex) -> Dipoles:
    """Solve an array of dipoles, each with a source of 50 ohms."""
    wires = Wires()
    for place, each in zip(_list_places(), volts, strict=True):
        wires.add_dipole(place, 0.47, each, ohms=_OHMS)
    return wires.solve(_FREQUENCY)


def _scan_array(volts: Complex, seed: int) -> Scan:
    line = np.arange(-14, 15) * 0.48 * _LENGTH
    poses = Poses.grid("plane", line, line, 3 * _LENGTH, [0, math.pi / 2])
    envelope = Envelope("box", tuple(_LENGTH * np.array([3.8, 3.4, 0.6])))
    return replace(add_noise(make_scan(_solve_array(volts), poses), -55, seed), envelope=envelope)


def _design_weights() -> Complex:
    from scipy.signal.windows import taylor

    line = taylor(_SIDE, 3, 25)
    return np.outer(line, line).ravel() + 0j


def batch(quick: bool) -> Iterator[Check]:
    """Make units whose elements scatter by 0.3 dB and 3°, and give some of them a fault."""
    draw, count, design = np.random.default_rng(2), 8 if quick else 20, np.ones(_SIDE**2, complex)
    faults = [0, -1, 1j, 0.4, 0][: 2 if quick else None]
    faulty = dict(zip(draw.permutation(count).tolist(), faults, strict=False))
    with tempfile.TemporaryDirectory() as folder, quietly():
        files = [Path(folder, f"{number}.nc") for number in range(count + 1)]
        for number, file in enumerate(track("Solving", files)):
            levels, phases = draw.normal(0, [[0.3], [3.0]], (2, len(design)))
            volts = design * 10 ** (levels / 20) * np.exp(1j * np.radians(phases))
            volts[draw.integers(len(volts))] *= faulty.get(number, 1)
            write(_scan_array(volts, number), file)
        units = studies.compare_units(files[-1], files[:-1])["units"]
    found = {int(Path(row["name"]).stem) for row in units if row["stands_out"]}
    levels = [
        [r["local_db"] for r in units if r["stands_out"] == odd] or [0] for odd in (True, False)
    ]
    note = f"local differences above {min(levels[0]):.0f} dB, against {max(levels[1]):.0f} at most"
    yield above(
        f"of {count} arrays, faulty ones found", len(found & faulty.keys()), len(faulty), ""
    ).noting(note)
    yield below("sound ones that stand out", len(found - faulty.keys()), 0, "")


def calibration(quick: bool) -> Iterator[Check]:
    """Correct an array whose channels have any phase at all, and 1 dB of rms error."""
    design = _design_weights()
    elements = Dipoles(_FREQUENCY, _LENGTH * _list_places(), np.outer(design, [1, 0, 0]))
    golden, wanted = _scan_array(design, 0), _measure_sidelobe(design)
    excess = []
    for seed in track("Calibrating", range(1 if quick else 10)):
        draw = np.random.default_rng(seed)
        errors = 10 ** (draw.normal(size=len(design)) / 20) * np.exp(
            1j * TURN * draw.random(len(design))
        )
        weights, levels = design.copy(), []
        for number in (1, 2):
            with quietly(), silently():
                scan = _scan_array(weights * errors, 10 * seed + number)
                weights = weights * excitations(scan, elements, golden=golden).corrections
            levels.append(_measure_sidelobe(weights * errors) - wanted)
        excess.append(levels)
    first, second = np.max(excess, axis=0)
    name = (
        f"sidelobes over the design's {wanted:.1f} dB after two rounds, at worst of {len(excess)}"
    )
    yield below(name, second, 2).noting(f"{first:.1f} dB after one")


def _measure_sidelobe(volts: Complex) -> float:
    return Pattern.exact(_solve_array(volts)).measure_figures().sidelobe_db or 0
