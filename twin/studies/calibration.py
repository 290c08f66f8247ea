"""Calibrate a range: its instruments from a run's journal, or its channels from a reference."""

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy.optimize import least_squares, nnls

from ..errors import InputError, blaming
from ..fields.basics import TURN, Real, decibels
from ..fields.surfaces.surface import ANGLES
from ..formats import read_pattern, read_scan
from ..formats.files import StrPath, write_text
from ..formats.native.journal import Journal
from ..formats.outputs import check_target
from ..formats.tables.range_tables import write_channels
from ..instruments import Axis, ContinuousMove
from ..instruments.served import read_speed
from ..instruments.simulated import Analyser
from ..measurement.journals import JOURNALS
from ..sampling.logbook import Logbook
from ..scenario.instruments import InstrumentsSection
from ..scenario.loading import flatten_keys, nest_keys
from ..transforms import ChannelGains, channel_gains

# These keys name real instruments or code, which a virtual range does without.
_CONNECTION = ("driver", "address", "timeout", "baud_rate", "function")
_PRIOR = 0.1  # how far a speed or an acceleration is expected to be from what was commanded


@dataclass(frozen=True)
class Calibration:
    """A calibration has the fitted keys of [instruments], and notes on what the run cannot show."""

    section: dict[str, Any]
    figures: dict[str, Any]
    notes: list[str]

    @property
    def text(self) -> str:
        notes = "".join(f"# {note}\n" for note in ["Fitted to a recorded run.", *self.notes])
        return notes + "\n" + tomli_w.dumps({"instruments": self.section})


def calibrate(run: StrPath, output: StrPath | None = None, overwrite: bool = False) -> Calibration:
    """Fit the virtual instruments' speeds, delays, noise and drift to a recorded run.

    Parameters
    ----------
    run
        The folder of a run, or its journal.
    output
        A .toml file to write the fitted [instruments] section to. By default nothing is written.
    overwrite
        Replace that file if it is there.

    Returns
    -------
    Calibration
        Its `section` is that section, `text` the same as TOML, and `figures` the keys that were
        fitted. Its `notes` say what the run cannot show.

    Raises
    ------
    InputError
        If the journal cannot be read or has no finished leg, or the output is not a .toml file.
    """
    path = Path(run) / JOURNALS["scan"] if Path(run).is_dir() else Path(run)
    if output is not None and Path(output).suffix.lower() != ".toml":
        raise InputError(f"{output}: the name must end in .toml")
    if output is not None:
        check_target(output, None, path, overwrite)
    with blaming(path):
        book = Journal(path)
        if not book.scanned:
            raise InputError("holds no finished leg yet")
    given = book.notes["instruments"]
    hardware = json.loads(book.blank.settings.get("hardware", "{}"))
    kept = {
        key: value for key, value in flatten_keys(given).items() if not key.endswith(_CONNECTION)
    }
    fitted = {key: kept[key] for key in kept if key.startswith(("preset", "positioner.", "vna."))}
    section = InstrumentsSection.model_validate(
        nest_keys(fitted), context={"wavelength": book.notes["wavelength"]}
    )
    analyser = section.vna.analyser(book.blank.frequencies.tolist(), 1)
    analyser = replace(analyser, if_bandwidth=hardware.get("vna", vars(analyser))["if_bandwidth"])
    axes = list(section.positioner.mechanics(book.blank.poses.surface).axes)
    for n, told in enumerate(hardware.get("positioner", {}).get("axes", {}).values()):
        axes[n] = replace(axes[n], speed=told["speed"], acceleration=told["acceleration"])

    notes: list[str] = []
    axes, motion = _motion(book, axes, notes)
    vna = (
        _analyser_times(book, axes, analyser, notes)
        | _noise(book, analyser, notes)
        | _drift(book, notes)
    )
    figures: dict[str, Any] = {}
    for name, found in (("positioner", motion), ("vna", vna)):
        if hardware and name not in hardware:
            notes.append(f"instruments.{name} was simulated, so it is as it was.")
            continue
        figures |= found
        if (read_speed(hardware.get(name, {}).get("identity", "")) or 1) > 2:
            notes.append(
                f"instruments.{name} was served faster than life, which magnifies its delays."
            )
    calibration = Calibration(nest_keys(kept | figures), figures, notes)
    if output is not None:
        write_text(Path(output), calibration.text)
    return calibration


def _motion(book: Logbook, axes: list[Axis], notes: list[str]) -> tuple[list[Axis], dict[str, Any]]:
    """Fit the axes.

    A grid has few kinds of move, so what they leave open stays as the controller reported it.
    """
    moves = np.concatenate([leg.moves for leg in book.legs])
    moves = moves[moves[:, :-1].max(axis=1) > 1e-9]
    distances, kinds, counts = np.unique(
        moves[:, :-1].round(7), axis=0, return_inverse=True, return_counts=True
    )
    seconds = np.bincount(kinds, moves[:, -1]) / counts
    jitter = max(np.std(moves[:, -1] - seconds[kinds]), 1e-4)

    def scaled(logarithms: Real) -> list[Axis]:
        pairs = zip(axes, np.exp(logarithms).reshape(-1, 2).tolist(), strict=True)
        return [
            replace(axis, speed=axis.speed * v, acceleration=axis.acceleration * a)
            for axis, (v, a) in pairs
        ]

    def misfits(unknowns: Real) -> Real:
        trial = scaled(unknowns[1:])
        times = [max(map(Axis.move_time, trial, row)) for row in distances.tolist()]
        misses = (times + unknowns[0] - seconds) / (jitter * np.sqrt(0.1 + 1 / counts))
        return np.append(misses, unknowns[1:] / _PRIOR)

    lowest = np.append(0, np.full(2 * len(axes), -np.inf))
    # A speed that is too high to be reached has no gradient, so lower ones are tried as well.
    starts = [np.append(1e-3, [v, a] * len(axes)) for v in (0, -1, -2.5) for a in (0, -1.5)]
    fits = [least_squares(misfits, start, bounds=(lowest, np.inf)) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)
    found, shown = best.x, np.linalg.norm(best.jac[: len(seconds), 1:], axis=0) > 1 / _PRIOR
    fitted, figures = scaled(found[1:]), {}
    for axis, column, known in zip(fitted, distances.T, shown.reshape(-1, 2), strict=True):
        if not column.any():
            continue
        unit, factor = ("deg", 180 / math.pi) if axis.name in ANGLES else ("m", 1)
        figures[f"positioner.{axis.name}.speed"] = f"{axis.speed * factor:.5g} {unit}/s"
        figures[f"positioner.{axis.name}.acceleration"] = (
            f"{axis.acceleration * factor:.5g} {unit}/s^2"
        )
        if hidden := " or ".join(np.array(["speed", "acceleration"])[~known]):
            notes.append(
                f"No move shows the {axis.name} axis's {hidden}, so that is as it was set, or "
                "the nearest that the moves allow."
            )
    # A sleep that runs over is paid on every move, like the link's own delay.
    late = book.spent.get("settling", 0) - sum(
        max(axis.settling * (d > 1e-9) for axis, d in zip(axes, row, strict=False))
        for leg in book.scanned
        for row in leg.moves.tolist()
    )
    latency = found[0] + max(late, 0) / sum(len(leg.moves) for leg in book.scanned)
    return fitted, figures | {"positioner.latency": f"{1e3 * latency:.4g} ms"}


def _analyser_times(
    book: Logbook, axes: list[Axis], analyser: Analyser, notes: list[str]
) -> dict[str, Any]:
    """Find what each leg and each stepped point took, beyond what the settings explain."""
    between = book.spent["reading"] + book.spent.get("scanning", 0)
    for leg in book.of_kind("flown"):
        flight = ContinuousMove.through(leg.asked, axes, analyser.point_time)
        between -= 2 * flight.ramp + flight.intervals.sum()
    figures = {"vna.readout": f"{1e3 * max(between, 0) / len(book.scanned):.4g} ms"}
    if not (points := sum(len(leg.asked) for leg in book.of_kind("stepped"))):
        notes.append("No leg was stepped, so the VNA's latency is as it was.")
        return figures
    extra = book.spent["measuring"] / points - analyser.trigger_delay - analyser.point_time
    readings = len(analyser.frequencies) * analyser.averages
    if extra < 0 or len(analyser.frequencies) > 20:  # so many readings outweigh the link's delay
        overhead = analyser.overhead + (extra - min(analyser.latency, max(extra, 0))) / readings
        figures["vna.overhead"] = f"{1e6 * max(overhead, 0):.4g} us"
        extra = min(analyser.latency, extra)
    return figures | {"vna.latency": f"{1e3 * max(extra, 0):.4g} ms"}


def _noise(book: Logbook, analyser: Analyser, notes: list[str]) -> dict[str, Any]:
    """Fit the variance of repeated readings as a floor, plus trace noise that grows with signal."""
    repeats = [leg.values for leg in book.of_kind("repeat")]
    if not repeats:
        notes.append("The run has no repeated readings, so the noise is as it was.")
        return {}
    means = np.array([values.mean(axis=0) for values in repeats])
    turned = [values * np.exp(-1j * np.angle(values.mean(axis=0))) for values in repeats]
    along, across = (
        np.array([part(v).var(axis=0, ddof=1) for v in turned]) for part in (np.real, np.imag)
    )
    if (along + across).max() < 1e-24:
        return {"vna.noise_floor": [], "vna.trace_noise": "0 dB", "vna.trace_noise_phase": "0 deg"}
    bandwidth, power = analyser.if_bandwidth / analyser.averages, np.abs(means) ** 2
    count = len(analyser.frequencies)
    bands = np.arange(count) * min(count, 8) // count
    members = np.broadcast_to(np.eye(bands[-1] + 1)[bands], (*power.shape, bands[-1] + 1)).reshape(
        power.size, -1
    )
    levels = power.reshape(-1, 1)
    terms = np.block([[members / 2, levels, 0 * levels], [members / 2, 0 * levels, levels]])
    variances = np.append(along, across)
    weights = 1 / np.maximum(np.append(along + across, along + across), 1e-30)
    scales = np.linalg.norm(terms * weights[:, None], axis=0)
    *floors, amplitude, phase = (
        nnls(terms * weights[:, None] / scales, variances * weights)[0] / scales
    )
    starts = analyser.frequencies[np.unique(bands, return_index=True)[1]]
    floor_db = decibels(np.sqrt(np.maximum(floors, 1e-30) * 10 / bandwidth)) + analyser.power
    figures: dict[str, Any] = {
        "vna.noise_floor": [
            [f"{f / 1e9:.9g} GHz", f"{level:.1f} dBm"]
            for f, level in zip(starts, floor_db, strict=True)
        ]
    }
    if (amplitude + phase) * power.max() < max(floors):
        notes.append("The noise floor hides the trace noise, which is as it was.")
        return figures
    return figures | {
        "vna.trace_noise": f"{20 / math.log(10) * math.sqrt(amplitude * 1e3 / bandwidth):.3g} dB",
        "vna.trace_noise_phase": f"{math.degrees(math.sqrt(phase * 1e3 / bandwidth)):.3g} deg",
    }


def _drift(book: Logbook, notes: list[str]) -> dict[str, Any]:
    """Fit the drift. The temperature is not recorded, so a kelvin stands for a degree of phase."""
    visits = book.of_kind("visit")
    if len(visits) < 2:
        notes.append(
            "The run has no revisits, so the drift is as it was. Set scan.revisit to measure it."
        )
        return {}
    times = np.array([visit.times[0] for visit in visits])
    gains = np.array([np.vdot(visits[0].tied, visit.tied) for visit in visits])
    phase, level = np.degrees(np.unwrap(np.angle(gains))), decibels(gains)
    span, line = np.ptp(times), np.column_stack([times**0, times])

    def fit(terms: Real) -> tuple[float, Real]:
        found = np.linalg.lstsq(terms, phase)[0]
        return float(np.sum((terms @ found - phase) ** 2)), found

    (missed, found), swing, period = fit(line), 0.0, span
    for trial in np.geomspace(4 * span / len(times), 1.5 * span, 200) if len(times) >= 8 else ():
        wave = np.exp(1j * TURN * times / trial)
        misses, terms = fit(np.column_stack([line, wave.real, wave.imag]))
        if misses < (missed if swing else missed / 4):
            missed, found, swing, period = misses, terms, math.hypot(*terms[2:]), trial
    slope = np.polyfit(phase, level, 1)[0] if np.ptp(phase) > 1e-9 else 0.0
    return {
        "vna.drift": f"{slope:.3g} dB/K",
        "vna.drift_phase": "1 deg/K",
        "vna.temperature_rate": f"{found[1]:.3g} K/s",
        "vna.temperature_swing": f"{swing:.3g} K",
        "vna.temperature_period": f"{period:.4g} s",
    }


def calibrate_channels(
    source: Path, reference: Path, target: Path, overwrite: bool = False
) -> ChannelGains:
    """Write the channels' gains, from the scan and the pattern of a reference antenna."""
    check_target(target, None, [source, reference], overwrite)
    scan, known = read_scan(source), read_pattern(reference)
    with blaming(source):
        gains = channel_gains(scan, known)
    write_channels(target, gains.frequencies, gains.values)
    return gains
