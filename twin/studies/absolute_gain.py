"""Absolute gain by the three-antenna method, or from two like antennas."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import takes_keywords
from ..diagnostics import emit, recording, summarise_diagnostics, warn
from ..errors import InputError, blaming, suggestion
from ..fields.basics import Complex, Real, format_frequency
from ..fields.certificate import Certificate
from ..fields.figures.intervals import REACH
from ..fields.probe import SAME_FREQUENCY
from ..formats.files import StrPath, write_json, write_text
from ..formats.outputs import OutputFolder
from ..formats.tables.gain_tables import Pairs, read_pairs, write_certificate, write_pairs
from ..formats.vendors.touchstone import read_reflection
from ..progress import track
from ..transforms.absolute_gain import Gain, correct_mismatch, extrapolate, solve_gains
from .tracing import Identity, trace

CALIBRATION_DB = 0.04  # at 95 %: that of a good analyser, and as much again for each connection
_DISAGREE = 4.0  # standard deviations


@takes_keywords(Identity)
def gain(
    source: StrPath,
    output: StrPath,
    reflections: Mapping[str, StrPath] | None = None,
    ports: tuple[StrPath, StrPath] | None = None,
    calibration_db: float = CALIBRATION_DB,
    overwrite: bool = False,
    **identity: str | None,
) -> dict[str, Any]:
    """Find antennas' gains from pairs of them, and write a certificate for each.

    Parameters
    ----------
    source
        A table with the columns transmit, receive, distance_m, frequency_hz, re and im; or a TOML
        file that describes a rehearsal on the virtual range.
    output
        The folder for summary.json, report.html and the certificates.
    reflections
        A Touchstone file of each antenna's S11, by its name, for its gain without the mismatch.
    ports
        Those of the source's and the load's cable ends, if the values are only ratios to a through
        line. Every antenna then needs its reflection.
    calibration_db
        The analyser's uncertainty in the level of S21, at 95 %. Each connection adds as much.
    overwrite
        Replace results in the folder that are not this command's.
    **identity
        Text for the page's heading, as for `twin.studies.report`.

    Returns
    -------
    dict
        The content of summary.json. "antennas" has a list for each name, with the
        "realised_gain_dbi" and its "intervals" at each frequency.

    Raises
    ------
    InputError
        If a file cannot be read, or the pairs do not fix every gain.
    """
    from ..report.gain_page import render_gain_page

    path, reflections = Path(source), dict(reflections or {})
    if not 0 <= calibration_db < 10:
        raise InputError("the calibration's uncertainty must be from 0 to 10 dB")
    files = [path, *reflections.values(), *(ports or ())]
    folder = OutputFolder(output, files, overwrite, "gain")
    folder.check("summary.json", "report.html")
    is_rehearsal, exact = path.suffix.lower() == ".toml", dict[str, Real]()
    with recording() as diagnostics:
        pairs, exact = _rehearse(path) if is_rehearsal else (read_pairs(path), exact)
        band = _list_frequencies(pairs)
        names = sorted({name for pair in pairs for name in pair})
        tables = _name_certificates(names)
        folder.check(*tables.values(), *["pairs.csv"] * is_rehearsal)
        matches = _read_reflections(reflections, names, band)
        cables = ports and [read_reflection(Path(each), band) for each in ports]
        if cables and (lacking := [name for name in names if name not in matches]):
            raise InputError(
                f"--ports needs every antenna's --reflection, and {lacking[0]} has none"
            )
        found, fits = list[dict[str, Gain]](), list[dict[str, Any]]()
        for index, frequency in enumerate(track("Extrapolating", band.tolist())):
            factors = {
                (a, b): correct_mismatch(
                    *(each[index] for each in (*cables, matches[a], matches[b]))
                )
                if cables
                else 1.0
                for a, b in pairs
            }
            with blaming(f"{path}: at {format_frequency(frequency)}"):
                gains, of_pairs = _solve(pairs, factors, frequency, calibration_db / REACH)
            found, fits = [*found, gains], fits + of_pairs
    antennas = {
        name: [
            _describe(
                gains[name],
                band[n],
                *(of[name][n] if name in of else None for of in (matches, exact)),
            )
            for n, gains in enumerate(found)
        ]
        for name in names
    }
    given = {"reflections": list(reflections), "ports": ports, "calibration_db": calibration_db}
    record = trace(Identity(**identity), None, given, files, is_rehearsal)
    summary = {"antennas": antennas, "certificates": tables, "pairs": fits}
    summary |= {"traceability": record, **summarise_diagnostics(diagnostics)}
    with folder:
        for name, table in tables.items():
            own = np.array([(each[name].dbi, REACH * each[name].deviation) for each in found])
            write_certificate(folder.file(table), Certificate(name, band, *own.T))
        if is_rehearsal:
            write_pairs(folder.file("pairs.csv"), pairs)
        write_json(folder.file("summary.json"), summary)
        write_text(folder.file("report.html"), render_gain_page(summary, pairs))
    return summary


def _rehearse(path: Path) -> tuple[Pairs, dict[str, Real]]:
    """Measure the pairs on the virtual range, and give each antenna's exact gain on its axis."""
    from ..measurement.pairs import measure_pairs
    from ..measurement.world import World
    from ..scenario.pairs import read_rehearsal

    scenarios, distances = read_rehearsal(path)
    worlds = {name: World.of(scenario) for name, scenario in scenarios.items()}
    emit(each for world in worlds.values() for each in world.diagnostics)
    exact = {
        name: 10 * np.log10([world.truth.gain(0, 0, f) for f in world.scenario.frequency])
        for name, world in worlds.items()
    }
    return measure_pairs(worlds, distances), exact


def _list_frequencies(pairs: Pairs) -> Real:
    listed = np.unique(np.concatenate([frequencies for frequencies, _, _ in pairs.values()]))
    return listed[np.append(True, np.diff(listed) > SAME_FREQUENCY * listed[1:])]


def _name_certificates(names: list[str]) -> dict[str, str]:
    """Give each antenna's certificate a plain file name of its own."""
    plain = [re.sub(r"[^\w-]+", "_", name)[:60] for name in names]
    is_distinct = len({each.casefold() for each in plain}) == len(names)
    stems = plain if is_distinct else [f"{n}-{each}" for n, each in enumerate(plain, 1)]
    return {name: f"certificate-{stem}.csv" for name, stem in zip(names, stems, strict=True)}


def _read_reflections(
    files: Mapping[str, StrPath], names: list[str], band: Real
) -> dict[str, Complex]:
    spelt = {name.casefold(): name for name in names}
    for name in (each for each in files if each.casefold() not in spelt):
        raise InputError(f"--reflection: there is no antenna '{name}'. {suggestion(name, names)}")
    return {
        spelt[name.casefold()]: read_reflection(Path(file), band) for name, file in files.items()
    }


def _solve(
    pairs: Pairs, factors: Mapping[tuple[str, str], float], frequency: float, deviation: float
) -> tuple[dict[str, Gain], list[dict[str, Any]]]:
    """Find the gains at one frequency, and describe each pair's extrapolation."""
    sums, fits = {}, []
    for pair, (frequencies, distances, values) in pairs.items():
        rows = np.isclose(frequencies, frequency, rtol=2 * SAME_FREQUENCY, atol=0)
        if not rows.any():
            raise InputError(
                f"{pair[0]} with {pair[1]} has no row. Every pair needs every frequency"
            )
        sums[pair] = extrapolate(frequency, distances[rows], np.abs(values[rows]) * factors[pair])
        about = {"transmit": pair[0], "receive": pair[1], "frequency_hz": frequency}
        fits.append(about | {"sum_db": sums[pair][0], "uncertainty_db": REACH * sums[pair][1]})
    gains = solve_gains(sums, deviation, deviation)
    for (a, b), (total, own) in sums.items():
        if abs(miss := total - gains[a].dbi - gains[b].dbi) > _DISAGREE * math.hypot(
            own, deviation
        ):
            message = f"{a} with {b} is {miss:+.2f} dB from what the other pairs give"
            remedy = "Check the names, the alignment and the polarisations"
            warn("pairs-disagree", f"{message}. {remedy}", "severe", frequency=frequency)
    return gains, fits


def _describe(
    found: Gain, frequency: float, match: complex | None, exact: float | None
) -> dict[str, Any]:
    values = {"realised_gain_dbi": found.dbi}
    if match is not None:
        values["gain_dbi"] = found.dbi - 10 * math.log10(1 - abs(match) ** 2)
    reach = REACH * found.deviation
    return (
        {"frequency_hz": float(frequency), "gain_dbi": None}
        | values
        | {
            "intervals": {key: [value - reach, value + reach] for key, value in values.items()},
            "budget_db": {cause: REACH * size for cause, size in found.parts.items()},
            "exact_dbi": exact and float(exact),
        }
    )
