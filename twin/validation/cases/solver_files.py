"""Solvers' files against each other, and as the antenna of a scan."""

import cmath
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...fields import compare
from ...fields.basics import IMPEDANCE, decibels
from ...fields.near_field import NearField
from ...formats import read_pattern
from ...formats.dispatch import read_content
from ...sources.imported import convert_pattern
from ...studies.running import run
from .check import Check, below, near


def own_directivity() -> Iterator[Check]:
    """Check what references/own_files.py had each solver write, against its own figure there.

    The readers keep a stated power, so each field is integrated afresh too.
    """
    folder = Path(__file__).parents[1] / "data"
    printed = (folder / "nec2c-dipole.out").read_text("utf-8")
    gains = re.findall(
        r"^ +[\d.]+ +[\d.]+ +\S+ +\S+ +(\S+) .*E[-+].*E[-+]",
        printed.split("PATTERNS")[1],
        re.MULTILINE,
    )
    with h5py.File(folder / "openems-dipole.h5") as file:
        stated = {
            "nec2c-dipole.out": [max(map(float, gains))],  # its directive gains
            "openems-dipole.h5": 10 * np.log10(file["nf2ff"].attrs["Dmax"]),
        }
    for name, expected in stated.items():
        pattern = read_pattern(folder / name)
        tables: Any = pattern.expansions
        plain = replace(pattern, expansions=tuple(replace(each, radiated=None) for each in tables))
        for frequency, dbi in zip(pattern.frequencies, expected, strict=True):
            for how, each in (("as read", pattern), ("integrated", plain)):
                found = each.figures(frequency).directivity_dbi or 0
                yield near(f"{name} at {frequency / 1e9:g} GHz, {how}", found, dbi, 0.05, "dBi")


def ticra(folder: Path) -> Iterator[Check]:
    modes, cuts = (
        read_pattern(folder / f"center_element_rhcp_excited_q.{kind}") for kind in ("sph", "cut")
    )
    yield below(".sph against .cut, nothing fitted", compare(modes, cuts)[0].error_db, -160)


def panel(folder: Path) -> Iterator[Check]:
    path = folder / "IEC-62232-panel-antenna_FarField1.sph"
    modes = read_pattern(path)
    for name in ("hor", "ver"):
        cut = read_pattern(folder / f"IEC-62232-panel-antenna_{name}CutFF.ffe")
        yield below(
            f".sph against the {name}Cut .ffe, nothing fitted", compare(modes, cut)[0].error_db, -60
        )
    plane = read_content(folder / "IEC-62232-panel-antenna (3)_YZ.efe")
    assert isinstance(plane, NearField) and plane.electric is not None
    outside = np.linalg.norm(plane.points, axis=1) > 2
    ours = convert_pattern(modes, 9e8).electric_field(plane.points[outside])
    theirs = plane.electric[0, outside]
    miss = (
        np.abs(ours * np.vdot(ours, theirs) / np.vdot(ours, ours) - theirs).max()
        / np.abs(theirs).max()
    )
    yield below("its currents against the .efe, one constant fitted", float(decibels(miss)), -40)
    scenario = {
        "frequency": "900 MHz",
        "aut": {"kind": "pattern", "file": path},
        "probe": {"kind": "waveguide"},
        "scan": {"surface": "sphere", "radius": "3 m"},
    }
    yield near(
        "directivity from the virtual range",
        run(scenario).summary["directivity_dbi"],
        17.03,
        0.005,
        "dBi",
    )


def dipoles(folder: Path) -> Iterator[Check]:
    """Check each dipole's radiated component in one direction, against Feko's phase of it."""
    cases = {
        "": (90, 0, 0, 90),
        "x_": (0, 0, 0, -90),
        "y_": (90, 0, 1, -90),
        "xy_": (90, 135, 1, 90),
    }
    for name, (theta, phi, component, phase) in cases.items():
        pattern = read_pattern(folder / f"hertzian_{name}dipole_FarField1_299MHz.sph")
        value = complex(pattern.field(math.radians(theta), math.radians(phi))[component])
        yield near(f"{name or 'z_'}dipole, field", abs(value), IMPEDANCE / 2, 0.001, "V")
        yield near(
            f"{name or 'z_'}dipole, phase", math.degrees(cmath.phase(value)), phase, 0.001, "deg"
        )
