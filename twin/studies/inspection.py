"""Say what a file holds, and check it."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, blaming, quietly
from ..fields import Envelope, Pattern, Scan, SphericalWaves, wavelength
from ..fields.basics import Real, decibels, even_directions, hertz, spherical_angles
from ..fields.listing import Listing
from ..fields.poses import describe
from ..formats import Hints, read
from ..formats.dispatch import FORMATS, format_of
from ..formats.files import StrPath
from ..formats.listings import UNTUNED
from ..formats.sheets import read_table
from ..transforms import transform
from ..transforms.conventions import CONVERGING, divergence, pole_is_mirrored, roll_is_mirrored
from ..transforms.doubts import EDGE_LEVEL
from ..transforms.gridding import Gridded, Holes, NotAGrid, edge_level
from ..transforms.methods import grids_of

_MIRRORED = (
    "the samples at the pole agree only if the roll turns the other way. Try --swap-polarisations "
    "if the two were mixed up, or else --reverse-roll"
)


class _Findings:
    """`passed` is None for a check that the file cannot settle."""

    def __init__(self) -> None:
        self.holds: dict[str, str] = {}
        self.checks: list[dict[str, Any]] = []

    def add(self, name: str, passed: bool | None, finding: str) -> None:
        self.checks.append({"name": name, "passed": passed, "finding": finding})


def info(path: StrPath, hints: Hints | None = None, envelope: str | None = None) -> dict[str, Any]:
    """Its `format`, its `content`, what it `holds` in words, its `frequencies_hz` and `checks`."""
    found, hints = _Findings(), hints or Hints()
    with blaming(path):
        name = FORMATS[format_of(Path(path))][0]
        table = (
            name == "table" and Path(path).stat().st_size < 1e8 and read_table(Path(path), hints)
        )
    if table and table.has("re_px"):
        return {
            "format": name,
            "content": "dipoles",
            "frequencies_hz": None,
            "holds": {"Rows": f"{len(table):,}"},
            "checks": [],
        }
    with quietly() as warnings:
        data = read(path, hints)
    for warning in warnings:
        found.add("Reading", False, warning)
    frequencies = None if UNTUNED in data.settings else data.frequencies.tolist()
    band = " to ".join(dict.fromkeys(hertz(f) for f in data.frequencies[[0, -1]]))
    found.holds["Frequencies"] = (
        f"{len(data.frequencies)}: "
        f"{band if frequencies else 'not given; set them with --frequency'}"
    )
    if isinstance(data, Scan):
        _scan(
            replace(data, envelope=Envelope.parse(envelope) if envelope else data.envelope), found
        )
    else:
        _pattern(data, found)
    content = "scan" if isinstance(data, Scan) else "pattern"
    return {
        "format": name,
        "content": content,
        "frequencies_hz": frequencies,
        "holds": found.holds,
        "checks": found.checks,
    }


def _span(name: str, values: Real) -> str:
    ends = [describe([name], [value]).partition(" = ")[2] for value in (values.min(), values.max())]
    count = len(np.unique(values.round(7)))
    return ends[0] if count == 1 else f"{ends[0]} to {ends[1]}, {count:,} values"


def _scan(scan: Scan, found: _Findings) -> None:
    poses, top = scan.poses.on_surface(), scan.at(len(scan.frequencies) - 1)
    found.holds |= {
        "Surface": poses.surface,
        "Samples": f"{len(poses):,}, at {poses.count_positions():,} positions",
    }
    found.holds |= {
        name: _span(name, poses.column(name))
        for name in poses.names[: 3 if poses.surface == "free" else None]
    }
    found.holds |= {"Probe": scan.probe.name, "Envelope": str(scan.envelope or "not given")}
    if poses.surface == "arch":
        return
    grid = None
    with quietly() as warnings:
        try:
            grid = grids_of(top)[0]
            found.add("Gaps", True, "the grid is complete")
        except Holes as error:
            found.add("Gaps", False, f"{error}. With --envelope, the rest are fitted")
        except NotAGrid as error:
            found.add("Gaps", None, f"{error}, so the samples are fitted. Give --envelope")
        except InputError as error:
            found.add("Geometry", False, f"{error}. Check --distance and --length-unit")
    if grid and top.values.any():
        _grid(top, grid, found)
    if any("one polarisation" in warning for warning in warnings):
        found.add("Polarisations", False, "there is only one. Add the other's file with --with")
    elif (mirrored := roll_is_mirrored(top)) is None:
        found.add(
            "Polarisations",
            None,
            "a swap shows only at a sphere's pole. If the pattern's is wrong, use "
            "--swap-polarisations",
        )
    else:
        found.add(
            "Polarisations", not mirrored, _MIRRORED if mirrored else "they agree at the pole"
        )


def _grid(scan: Scan, grid: Gridded, found: _Findings) -> None:
    length = wavelength(scan.frequencies[0])
    linear = {"plane": grid.axes, "cylinder": grid.axes[1:]}.get(grid.surface, ())
    steps = [
        f"{axis.step / length:.3g} wavelengths"
        if axis in linear
        else f"{math.degrees(axis.step):.4g}°"
        for axis in grid.axes
    ]
    with quietly() as warnings:
        reactions = grid.reactions(0)
        try:
            pattern = transform(scan) if grid.surface != "plane" else None
        except InputError as error:
            pattern = None
            found.add("Geometry", False, f"{error}. Check --length-unit")
    coarse = any(axis.step > 0.5005 * length for axis in linear) or any(
        "undersampled" in each for each in warnings
    )
    remedy = (
        ", which is too coarse. Scan more finely, or fit it with --envelope and --extrapolate"
        * coarse
    )
    found.add(
        "Sampling",
        not coarse,
        f"steps of {' and '.join(steps)} at {hertz(scan.frequencies[0])}{remedy}",
    )
    if (edge := edge_level(grid, reactions)) > -math.inf:
        remedy = ", so the scan is truncated. Try --extrapolate with --envelope" * (
            edge > EDGE_LEVEL
        )
        found.add("Edge level", edge <= EDGE_LEVEL, f"{edge:.1f} dB{remedy}")
    if not scan.values.imag.any():
        found.add(
            "Time convention",
            False,
            "every sample is real, and a transform needs phase. Check --columns",
        )
        return
    if grid.surface != "sphere":
        sign = divergence(grid, reactions) / -CONVERGING
        evidence = ("the field spreads out", "the field converges")
    else:
        with quietly():
            both = [pattern, transform(replace(scan, values=scan.values.conj()))] if pattern else []
            ours, other = [each.figures().directivity_dbi or 0 for each in both] or [0, 0]
        sign = ours - other
        evidence = (
            "it focuses the beam better than the other",
            "the other focuses the beam better",
        )
    if abs(sign) < 1:
        found.add(
            "Time convention", None, "the data do not show it. For exp(-iωt), use --conjugate"
        )
    elif sign > 0:
        found.add("Time convention", True, f"exp(+jωt): {evidence[0]}")
    else:
        found.add(
            "Time convention", False, f"{evidence[1]}, as it would for exp(-iωt). Try --conjugate"
        )


def _pattern(pattern: Pattern, found: _Findings) -> None:
    expansion = pattern.expansions[-1]
    frequency = expansion.frequency
    if isinstance(expansion, Listing):
        shape = (
            "whole turns of φ"
            if expansion.rings
            else f"{len(expansion.cuts)} cut(s)"
            if expansion.cuts
            else "a list"
        )
        found.holds |= {"Directions": f"{len(expansion.theta):,}, as {shape}"}
        found.holds |= {
            "theta": _span("theta", expansion.theta),
            "phi": _span("phi", expansion.phi),
        }
        angles = np.tile([expansion.theta, expansion.phi], 2)
        rolls = np.repeat([0, math.pi / 2], len(expansion.theta))
        mirrored = pole_is_mirrored(angles[0], angles[1], rolls, expansion.values.ravel())
        verdict = {
            None: "a swap shows only where a pole is listed at several φ",
            True: _MIRRORED,
            False: "they agree at the pole",
        }
        found.add("Polarisations", None if mirrored is None else not mirrored, verdict[mirrored])
    elif isinstance(expansion, SphericalWaves):
        level = float(decibels(expansion.spectrum[-1] / expansion.spectrum.sum()) / 2)
        found.holds["Modes"] = f"to n = {expansion.degree}, which has {level:.0f} dB of the power"
    if not isinstance(expansion, Listing) or expansion.rings:
        share = pattern.valid(*spherical_angles(even_directions(2000)), frequency).mean()
        found.holds["Valid on"] = f"{share:.0%} of the sphere"
    if pattern.has_figures(frequency):
        with quietly() as warnings:
            figures = pattern.figures(frequency)
        levels = {"Directivity": figures.directivity_dbi, "Gain": figures.gain_dbi}
        where = describe(
            ["theta", "phi"], np.radians(np.degrees([figures.theta, figures.phi]).round(2))
        )
        found.holds |= {
            name: f"{level:.2f} dBi" for name, level in levels.items() if level is not None
        }
        found.holds["Peak"] = where + " in the last set" * (len(pattern.expansions) > 1)
        found.checks += [{"name": "Figures", "passed": False, "finding": each} for each in warnings]
