"""The models of probes and antennas against openEMS and NEC-2. references/make.sh runs those.

A gap is the largest difference in gain, in any plane out to 60°. The waveguide's currents were
fitted to fifteen other guides. The patches are compared at resonance. Circular patches, arrays,
apertures, slotted waveguides, reflectors and the photonic sensor have no full-wave reference.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from ... import sources
from ...fields import Dipoles, Envelope, Pattern, Poses, Scan, compare, wavelength
from ...fields.basics import decibels, unit_vectors
from ...fields.expansions.tabulated import TabulatedPattern
from ...formats import read_dipoles, read_pattern
from ...measurement.measuring import measure
from ...measurement.world import World
from ...sampling.raster import BOTH_POLARISATIONS
from ...scenario import load, load_probe
from ...transforms import transform
from .check import Check, below, near

_DATA = Path(__file__).parents[1] / "data"
_X_BAND = 10e9
_PATCHES = (
    (2.2, 0.8, 30),
    (3.38, 0.5, 45),
    (4.4, 0.8, 21),
)  # permittivity; thickness, ground in mm


def _gaps(model: Dipoles, table: TabulatedPattern) -> tuple[float, float]:
    """Find the dB of gain from a solver's table for one watt: on the axis, and at worst to 60°."""
    ours = np.linalg.norm(model.far_field(table.theta, table.phi), axis=0) / math.sqrt(model.power)
    gaps = np.abs(decibels(ours / np.linalg.norm(table.values, axis=0)))
    return gaps[table.theta == 0].max(), gaps[table.theta < math.radians(60.1)].max()


def _tables(path: Path) -> list[TabulatedPattern]:
    return cast(list[TabulatedPattern], read_pattern(path).expansions)


def _guide(name: str, path: Path, wall: float | None = None) -> Iterator[Check]:
    guide = replace(sources.Waveguide.named(name), wall=wall)
    for table in _tables(path):
        on_axis, worst = _gaps(sources.open_waveguide(table.frequency, guide), table)
        yield below(f"{name} at {table.frequency / 1e9:g} GHz, on axis", on_axis, 0.3)
        yield below(f"{name} at {table.frequency / 1e9:g} GHz, to 60 deg", worst, 0.5)


def wr90(folder: Path) -> Iterator[Check]:
    yield from _guide("WR90", folder / "wr90.csv")


def other_guides() -> Iterator[Check]:
    """Check three other sizes of guide against their full-wave patterns.

    WR28 has the standard wall, which is thick for its size, so the model is told of it.
    """
    yield from _guide("WR42", _DATA / "openems-wr42.csv")
    yield from _guide("WR284", _DATA / "openems-wr284.csv")
    yield from _guide("WR28", _DATA / "openems-wr28.csv", 0.001016)


def steered_array() -> Iterator[Check]:
    """Measure an array with NEC-2's wire model of a WR90 probe, and correct with twin's."""
    length, taper = wavelength(_X_BAND), (sources.Taper("hann"),) * 2
    layout = sources.ArrayLayout.rectangular((8, 8), (length / 2,) * 2, taper)
    real, steps = read_dipoles(_DATA / "nec-wr90.csv")(_X_BAND), 0.48 * length * np.arange(-16, 17)
    for plane, phi in (("E", 0), ("H", math.pi / 2)):
        element = sources.element(_X_BAND, "huygens")
        antenna = sources.array(element, layout, (math.radians(45), phi))
        x, y = (steps + 5 * length * turn(phi) for turn in (math.cos, math.sin))
        poses = Poses.grid("plane", x, y, 2.5 * length, BOTH_POLARISATIONS)
        s21 = antenna.reaction(real, poses.frames) / (4 * math.sqrt(antenna.power * real.power))
        scan = Scan.of(_X_BAND, poses, s21, probe=load_probe("WR90", [_X_BAND]), power=np.ones(1))
        shape = Envelope.around(antenna.positions)
        found = transform(replace(scan, envelope=shape), "planar").figures()
        exact = Pattern.exact(antenna).figures()
        name = f"steered in the {plane}-plane"
        yield near(f"{name}, gain", found.gain_dbi or 0, exact.gain_dbi or 0, 0.5, "dB")
        peaks = [unit_vectors(each.theta, each.phi) for each in (found, exact)]
        yield below(f"{name}, pointing", math.degrees(math.dist(*peaks)), 1, "deg")


def patches() -> Iterator[Check]:
    for permittivity, thickness, ground in _PATCHES:
        (table,) = _tables(_DATA / f"openems-patch-{permittivity}.csv")
        design = sources.Patch(table.frequency, permittivity, thickness / 1e3, ground / 1e3)
        on_axis, worst = _gaps(sources.patch(table.frequency, design), table)
        name = f"permittivity {permittivity}, {ground} mm of ground, to 60 deg"
        yield below(name, worst, 1).noting(f"{on_axis:.2f} dB on axis")


def dipole() -> Iterator[Check]:
    solved = Pattern.exact(read_dipoles(_DATA / "nec-dipole.csv")(_X_BAND))
    model = Pattern.exact(sources.element(_X_BAND, "half-wave"))
    yield below(
        "half-wave dipole, one constant fitted", compare(model, solved, fit=True)[0].error_db, -30
    )


def horn(folder: Path) -> Iterator[Check]:
    solved = Pattern.exact(read_dipoles(folder / "dipoles.csv")(_X_BAND))
    model = Pattern.exact(sources.horn(_X_BAND, 0.1, 0.076, 0.14, sources.Waveguide.named("WR90")))
    ours, theirs = (each.figures().directivity_dbi or 0 for each in (model, solved))
    yield near("directivity", ours, theirs, 0.3, "dB")
    front = compare(model, solved, (0, math.pi / 2), fit=True)[0]
    yield below("front hemisphere, one constant fitted", front.error_db, -25)


def bounces() -> Iterator[Check]:
    """Check the bounces between a dipole probe and a dipole a quarter wavelength over a plane."""
    for side, distance, level in np.loadtxt(_DATA / "nec-bounces.csv", delimiter=",", skiprows=1):
        scenario = {
            "frequency": _X_BAND,
            "aut": {"kind": "dipoles", "file": str(_DATA / f"nec-ground-{side}.csv")},
            "probe": {"kind": "dipoles", "file": str(_DATA / "nec-dipole.csv")},
            "scan": {"surface": "plane", "size": 0.02, "step": 0.01, "distance": f"{distance} λ"},
        }
        direct, bounced = (
            measure(World.of(load(scenario, more))).scan.values[0]
            for more in ({}, {"chamber.bounces": {"probe": 0, "face": 0}})
        )
        middle = np.argmax(np.abs(direct))
        ours = float(decibels(abs(bounced[middle] / direct[middle] - 1)))
        yield near(f"{side:g} wavelengths of ground, from {distance:g}", ours, level, 3, "dB")
