"""MSI Planet files: a gain, and the losses below it round a horizontal and a vertical cut.

z is up. Horizontal angles run clockwise from x as seen from above, and vertical ones down from the
horizon.
"""

import math
import re
from pathlib import Path

import numpy as np

from ...diagnostics import warn
from ...errors import InputError
from ...fields import Pattern
from ...fields.basics import DIPOLE_DBI, IMPEDANCE, TURN, Real, spherical_angles, unit_vectors
from ...fields.expansions.tabulated import TabulatedPattern
from ..files import read_opening_words, write_text
from ..format import Format
from ..lines import HERTZ, NUMBER, Lines
from ..listings import UNTUNED, Block, PatternExport, make_pattern
from ..options import ReadOptions
from ..redundancy import check_keys, note_mismatch
from ..tables.cells import parse_number
from ..usage import note

_CUTS = "horizontal", "vertical"
_KEYS = (
    "name make model family frequency gain tilt electrical_tilt mechanical_tilt h_width v_width "
    "front_to_back polarization polarisation comment date"
)
_FLOOR = 99.0  # dB: the loss that is written for nothing


def read(path: Path, options: ReadOptions) -> Pattern:
    lines, keys, cuts = Lines(path), dict[str, str](), dict[str, Real]()
    while line := lines.peek():
        key, value = (*re.split(r"[\s;]+", lines.take("its cuts")[:500].lower(), maxsplit=1), "")[
            :2
        ]
        if key in _CUTS:
            if key in cuts:
                lines.fail(f"it has a second {key} cut")
            (count,) = lines.counts(
                [_leading(value) or 0.0], f"the number of {key} angles", least=4
            )
            lines.need(count)
            cuts[key] = np.array([_row(lines) for _ in range(count)]).T
        elif keys or cuts or key in _KEYS.split():
            if re.match(r"[-+.\d]", line):
                lines.fail("this row is beyond those that its cut announces")
            keys[key] = value
        else:
            keys["name"] = line  # which may come with no keyword
    if len(cuts) < 2:
        raise InputError("does not have both a HORIZONTAL and a VERTICAL cut")
    check_keys(keys, _KEYS.split())
    (around, horizontal), (down, vertical) = (cuts[name] for name in _CUTS)
    losses = np.append(horizontal, vertical)
    if np.median(losses) < 0:
        note(
            "unit-assumed",
            "its losses are negative, so they are read as levels below its gain",
            "notice",
        )
        horizontal, vertical, losses = -horizontal, -vertical, -losses
    if not -0.5 < losses.min() < 1:
        note_mismatch(f"its cuts peak {losses.min():.1f} dB below its gain, and not at it")
    azimuth, tilt = _crossing(around, horizontal, down, vertical)
    theta = np.radians(90 + np.append(np.full(len(around), tilt), down))
    phi = -np.radians(np.append(around, np.full(len(down), azimuth)))
    theta, phi = spherical_angles(unit_vectors(theta, phi))
    gain, frequency = _leading(keys.get("gain", "")), _leading(keys.get("frequency", ""))
    if gain is not None:
        gain += DIPOLE_DBI * ("dbi" not in keys["gain"])
    unit = HERTZ["ghz" if "ghz" in keys.get("frequency", "") else "mhz"]
    power = (
        None
        if gain is None or abs(gain) > 200
        else 4 * math.pi / (2 * IMPEDANCE) / 10 ** (gain / 10)
    )
    block = Block(
        0, frequency * unit if frequency else None, theta, phi, 10 ** (-losses[None] / 20), power
    )
    pattern = make_pattern([block], options)
    _check_widths(pattern, keys)
    return pattern


def _leading(text: str) -> float | None:
    found = re.search(NUMBER, text.replace(",", "."))
    return float(found[0]) if found and abs(float(found[0])) < 1e15 else None


def _row(lines: Lines) -> list[float]:
    """Read an angle and a loss, with decimal points or commas."""
    line = lines.take("the end of a cut")
    cells = re.split(r",?[\s;]+", line.strip(" ;,"))
    cells = cells if len(cells) > 1 else line.strip(" ,").split(",")
    row = [parse_number(cell, ",."["," not in cell]) for cell in cells]
    if len(row) != 2 or not all(abs(each) < 1000 for each in row):
        lines.fail(f"{line[:60]!r} should be an angle and a loss")
    return row


def _crossing(around: Real, horizontal: Real, down: Real, vertical: Real) -> tuple[float, float]:
    """Infer the vertical cut's azimuth and the horizontal one's tilt, in degrees.

    They are zero if the cuts agree there, and else those of the peak that make them agree.
    """
    front = np.cos(np.radians(down)) > 0.1
    peaks = _least(around, horizontal), _least(down, np.where(front, vertical, np.inf))

    def miss(azimuth: float, tilt: float) -> float:
        crossing = np.interp(azimuth, around, horizontal, period=360) - np.interp(
            tilt, down, vertical, period=360
        )
        return max(abs(crossing), 0.2)

    tries = [(float(azimuth), float(tilt)) for azimuth in (0, peaks[0]) for tilt in (0, peaks[1])]
    return min(tries, key=lambda each: miss(*each))


def _least(angles: Real, losses: Real) -> float:
    """Find the listed angle in the middle of those with the least loss."""
    tied = angles[losses == losses.min()]
    turns = np.exp(1j * np.radians(tied))
    return float(tied[np.argmax((turns * turns.sum().conj()).real)])


def _check_widths(pattern: Pattern, keys: dict[str, str]) -> None:
    widths = pattern.measure_figures().beamwidths if pattern.has_figures() else ()
    for key, width in zip(("h_width", "v_width"), widths, strict=False):
        stated = _leading(keys.get(key, ""))
        if stated and width and not 0.7 < math.degrees(width) / stated < 1.4:
            note_mismatch(
                f"its {key.upper()} is {stated:g}°, and that cut is {math.degrees(width):.3g}° wide"
            )


def write(export: PatternExport, path: Path) -> None:
    """Write cuts through the peak. A beam near the z axis is taken to face along it, with y up."""
    pattern, table = export.pattern, export.pattern.expansions[0]
    if len(export.sets) > 1:
        raise InputError("an MSI file holds one frequency. Choose it with twin convert --only")
    figures, cuts = (
        pattern.figures(),
        table.cuts if isinstance(table, TabulatedPattern) else [],
    )
    peak = unit_vectors(figures.theta, figures.phi)
    upright = any(cut.conical for cut in cuts) or not (cuts or abs(peak[2]) > math.sqrt(0.5))
    axes = np.eye(3) if upright else np.eye(3)[[2, 0, 1]]
    cone, plane = np.radians(np.degrees(spherical_angles(axes @ peak)).round())
    if cuts:
        cone, plane = (cuts[0].fixed, cuts[-1].fixed) if upright else (math.pi / 2, 0)
        plane += (
            math.pi
            * (math.cos(plane) * (axes @ peak)[0] + math.sin(plane) * (axes @ peak)[1] < -1e-9)
            * upright
        )
    angles = np.radians(np.arange(360))
    both = [
        _intensity(pattern, unit_vectors(*each) @ axes)
        for each in ((cone, -angles), (math.pi / 2 + angles, plane))
    ]
    top = max(each.max() for each in both)
    watts = export.power(0) or figures.radiated_power
    header = [f"NAME {' '.join(path.stem.split())}"]
    header += [f"FREQUENCY {export.sets[0][1] / 1e6:.12g}"] * (UNTUNED not in pattern.settings)
    if watts:
        header.append(
            f"GAIN {10 * math.log10(4 * math.pi * top / (2 * IMPEDANCE * watts)):.3f} dBi"
        )
    if not upright:
        warn("own-frame", "an MSI file has z up, so the beam along z is turned to face x", "notice")
    facing = "z is up" if upright else "the antenna faces z, with y up"
    header.append(
        f"COMMENT Total field through the peak; {facing}"
        + ("; GAIN is the directivity" if watts and not export.power(0) else "")
    )
    for name, levels in zip(_CUTS, both, strict=True):
        losses = -10 * np.log10(np.maximum(levels / top, 10 ** (-_FLOOR / 10)))
        header += [
            f"{name.upper()} 360",
            *(f"{n} {loss + 0.0:.3f}" for n, loss in enumerate(losses)),
        ]
    write_text(path, "\n".join(header) + "\n")


def _intensity(pattern: Pattern, directions: Real) -> Real:
    """Evaluate the intensity round one circle. Where the pattern is not known, it is zero."""
    table, angles = pattern.expansions[0], spherical_angles(directions)
    if isinstance(table, TabulatedPattern) and table.cuts:
        levels = _along_a_cut(table, directions)
    else:
        levels = np.sum(np.abs(table.far_field(*angles)) ** 2, axis=0)
        levels[~pattern.valid(*angles)] = np.nan
    if np.isnan(levels).any():
        warn(
            "validity-lost",
            f"where the pattern is not valid, the loss is written as {_FLOOR:g} dB",
            "notice",
        )
    return np.nan_to_num(levels)


def _along_a_cut(table: TabulatedPattern, directions: Real) -> Real:
    phi = spherical_angles(directions)[1]
    for cut in table.cuts:
        swept = (
            phi
            if cut.conical
            else np.arctan2(
                directions[:, :2] @ [math.cos(cut.fixed), math.sin(cut.fixed)], directions[:, 2]
            )
        )
        on_it = (cut.fixed, swept) if cut.conical else (swept, cut.fixed)
        if np.abs(unit_vectors(*on_it) - directions).max() < 1e-3:
            levels = np.full(cut.circle.count, np.nan)
            levels[cut.nodes[::-1]] = table.intensity[cut.rows[::-1]]
            steps = ((swept - cut.circle.start) % TURN / cut.circle.step).round(6)
            low, high = (
                levels[each(steps).astype(int) % len(levels)] for each in (np.floor, np.ceil)
            )
            return low + (high - low) * (steps % 1)
    raise InputError("an MSI file needs a horizontal and a vertical cut, and the pattern lacks one")


def _is_planet(path: Path) -> bool:
    return bool(re.search(r"^horizontal[\s;]+\d+[\s;]*$", read_opening_words(path), re.MULTILINE))


FORMAT = Format(
    "MSI Planet", (".msi", ".pln"), read, write, recognises=_is_planet, listed=False, levels=True
)
