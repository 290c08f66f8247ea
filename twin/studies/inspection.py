"""Say what a file holds, and check it."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, quietly, summarise_diagnostics
from ..errors import InputError, blaming
from ..fields import Envelope, Pattern, Scan, SphericalWaves
from ..fields.basics import Real, decibels, even_directions, format_frequency, spherical_angles
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.data_sheet import tabulate_pattern
from ..fields.poses import format_coordinates
from ..fields.surfaces.free import FREE
from ..fields.surfaces.sphere import ARCH
from ..formats import ReadOptions
from ..formats.dispatch import find_format, naming, read_with_diagnostics
from ..formats.files import StrPath
from ..formats.listings import UNTUNED
from ..formats.tables.any_table import TABLE
from ..formats.tables.sheets import read_table
from ..report.summary import format_figure
from ..transforms.checks import CHECKS
from ..transforms.checks.check import Evidence
from ..transforms.checks.examination import check
from ..transforms.checks.polarisation import POLARISATION, judge_pole
from ..transforms.classification import classify
from ..transforms.direct import transform_grids
from ..transforms.grids import Holes, NotAGrid
from ..transforms.options import Options
from ..transforms.pipeline import process
from ..transforms.processing import Processing

_LEVELS = {"Directivity": "directivity_dbi", "Gain": "gain_dbi"}


class _Findings:
    """The findings grow as a file is checked.

    A check's `passed` is None if the file cannot settle it.
    """

    def __init__(self) -> None:
        self.holds: dict[str, str] = {}
        self.checks: list[dict[str, Any]] = []
        self.diagnostics: list[Diagnostic] = []

    def add(self, name: str, passed: bool | None, finding: str) -> None:
        self.checks.append({"name": name, "passed": passed, "finding": str(finding)})


def info(
    path: StrPath, options: ReadOptions | None = None, envelope: str | None = None
) -> dict[str, Any]:
    """Say what a file holds, and check it, as twin info does.

    Parameters
    ----------
    path, options
        A scan, a pattern or a dipole table, and how to read it.
    envelope
        What holds the antenna, such as "sphere:0.1", in metres.

    Returns
    -------
    dict
        Its "format", its "content", what it "holds" in words, its "frequencies_hz", the "checks"
        with their findings, and the "warnings" and "diagnostics" that those drew.
    """
    found, options = _Findings(), options or ReadOptions()
    with blaming(path), naming(Path(path)), quietly():  # it is read again, unless it is dipoles
        kind = find_format(Path(path))
        small = Path(path).is_file() and Path(path).stat().st_size < 1e8
        table = kind is TABLE and small and read_table(Path(path), options)
    if table and table.has("re_px"):
        content, frequencies = "dipoles", None
        found.holds["Rows"] = f"{len(table):,}"
    else:
        data, of_file = read_with_diagnostics(path, options)
        found.diagnostics += of_file
        for diagnostic in of_file:
            found.add("Reading", False, diagnostic)
        frequencies = None if UNTUNED in data.settings else data.frequencies.tolist()
        band = " to ".join(dict.fromkeys(format_frequency(f) for f in data.frequencies[[0, -1]]))
        band = band if frequencies else "not given; set them with --frequency"
        found.holds["Frequencies"] = f"{len(data.frequencies)}: {band}"
        content = "scan" if isinstance(data, Scan) else "pattern"
        numbers = data.beam_numbers
        if len(numbers) > 1:
            found.holds["Beams"] = f"{len(numbers)}. The rest is of beam {numbers[0]}; see --beam"
            data = data.beam(numbers[0])
        if isinstance(data, Scan):
            shape = Envelope.parse(envelope) if envelope else data.envelope
            _describe_scan(replace(data, envelope=shape), found)
        else:
            _describe_pattern(data, found)
    about = {"format": kind.name, "content": content, "frequencies_hz": frequencies}
    return (
        about
        | {"holds": found.holds, "checks": found.checks}
        | summarise_diagnostics(found.diagnostics)
    )


def _span(name: str, values: Real) -> str:
    ends = [
        format_coordinates([name], [value]).partition(" = ")[2]
        for value in (values.min(), values.max())
    ]
    count = len(np.unique(values.round(7)))
    return ends[0] if count == 1 else f"{ends[0]} to {ends[1]}, {count:,} values"


def _describe_scan(scan: Scan, found: _Findings) -> None:
    poses, top = scan.poses.on_surface(), scan.at(len(scan.frequencies) - 1)
    found.holds |= {
        "Surface": str(poses.surface),
        "Samples": f"{len(poses):,}, at {poses.count_positions():,} positions",
    }
    found.holds |= {
        name: _span(name, poses.column(name))
        for name in poses.names[: 3 if poses.surface is FREE else None]
    }
    found.holds |= {"Probe": scan.probe.name, "Envelope": str(scan.envelope or "not given")}
    if poses.surface is ARCH:
        return
    sampling = classify(scan)
    if not scan.has_phase or sampling.is_arch:
        kind = "no phase" if not scan.has_phase else "the probes of an arch"
        found.add("Faults", None, f"with {kind}, only its transform can check it")
        return
    match sampling.obstacle:
        case None:
            found.add("Gaps", True, "the grid is complete")
        case Holes() as error:
            found.add("Gaps", False, f"{error}. With --envelope, the rest are fitted")
        case NotAGrid() as error:
            found.add("Gaps", None, f"{error}, so the samples are fitted. Give --envelope")
        case error:
            found.add("Geometry", False, f"{error}. Check --distance and --length-unit")
    checked = check(sampling)
    diagnostics = [*checked.diagnostics, *(group.diagnostic for group in checked.faults)]
    grids = [replace(grid, scan=grid.scan.at(-1)) for grid in sampling.grids if top.values.any()]
    try:  # only its modes show that an angle's step is too coarse
        diagnostics += transform_grids(grids, Options()).warnings if grids else ()
    except InputError as error:
        found.add("Geometry", False, f"{error}. Check --length-unit")
    found.diagnostics += diagnostics
    drawn = {each.code: each for each in diagnostics}
    evidence = Evidence(top, grids[0].at(0) if grids else None, drawn, _measure_directivity)
    for each in CHECKS:
        if finding := each.finding(evidence):
            found.add(each.name, *finding)


def _measure_directivity(scan: Scan) -> float:
    with suppress(InputError):
        pattern = process(scan, Processing().without_checks().without_search()).pattern
        return pattern.measure_figures().directivity_dbi or 0
    return 0


def _describe_pattern(pattern: Pattern, found: _Findings) -> None:
    expansion = pattern.expansions[-1]
    frequency = expansion.frequency
    if isinstance(expansion, TabulatedPattern):
        shape = (
            "whole turns of φ"
            if expansion.rings
            else "a grid of azimuth and elevation"
            if expansion.turned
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
        unknown = None, "a swap shows only where a pole is listed at several φ"
        if pattern.has_phase:
            finding = judge_pole(angles[0], angles[1], rolls, expansion.values.ravel())
            found.add(POLARISATION.name, *(finding or unknown))
    elif isinstance(expansion, SphericalWaves):
        level = float(decibels(expansion.spectrum[-1] / expansion.spectrum.sum()) / 2)
        found.holds["Modes"] = f"to n = {expansion.degree}, which has {level:.0f} dB of the power"
    if not isinstance(expansion, TabulatedPattern) or expansion.is_grid:
        share = pattern.valid(*spherical_angles(even_directions(2000)), frequency).mean()
        found.holds["Valid on"] = f"{share:.0%} of the sphere"
    if not pattern.has_phase:
        found.holds["Phase"] = "none, so it serves for figures, plots and comparison"
    if not pattern.has_figures(frequency):
        assert isinstance(expansion, TabulatedPattern)
        row = np.argmax(expansion.intensity)
        peak = expansion.theta[row], expansion.phi[row]
        if pattern.power is not None:
            found.holds["Gain"] = f"{decibels(pattern.gain(*peak, frequency)) / 2:.2f} dBi"
        found.holds["Figures"] = "none, since it is neither cuts nor whole turns on a grid"
        found.holds["Strongest"] = format_coordinates(
            ["theta", "phi"], np.radians(np.degrees(peak).round(2))
        )
    else:
        figures = pattern.measure_figures(frequency)
        where = format_coordinates(
            ["theta", "phi"], np.radians(np.degrees([figures.theta, figures.phi]).round(2))
        )
        cells = tabulate_pattern(pattern, frequency)
        found.holds |= {
            name: text for name, key in _LEVELS.items() if (text := format_figure(cells, key))
        }
        found.holds["Peak"] = f"{where} in the last set" if len(pattern.expansions) > 1 else where
        if widths := [f"{math.degrees(each):.3g} deg" for each in figures.beamwidths if each]:
            found.holds["Beamwidth"] = " and ".join(widths)
        found.diagnostics += figures.diagnostics
        for diagnostic in figures.diagnostics:
            found.add("Figures", False, diagnostic)
