"""Put results into the units and words of a file, a page or a terminal."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..fields import Envelope, Pattern
from ..fields.basics import format_frequency
from ..fields.figures.comparison import IDENTICAL
from ..fields.figures.data_sheet import (
    BEAMWIDTHS,
    BOUNDS,
    ONLY_BOUNDED,
    SHEET,
    name_cut,
)
from ..fields.figures.intervals import Interval
from ..progress import duration

# The parts of a goal.
GOAL_UNITS = {"max_error": "dB", "gain": "dB", "sidelobe": "dB", "pointing": "deg", "max_time": "s"}
GOAL_NAMES = {
    "max_error": "error level",
    "gain": "gain error",
    "sidelobe": "sidelobe error",
    "pointing": "pointing error",
    "max_time": "range time",
}

_COMPARED: dict[str, tuple[str, Any]] = {
    "case": ("Case", str),
    "strategy": ("Strategy", str),
    "method": ("Method", str),
    "positions": ("Positions", "{:,}".format),
    "range_time_s": ("Range time", duration),
    "max_error_db": ("Error (dB)", "{:.1f}".format),
    "fitted_error_db": ("With a constant fitted", "{:.1f}".format),
    "transform_time_s": ("Time (s)", "{:.3g}".format),
    "memory_mb": ("Memory (MB)", "{:.0f}".format),
}
Row = dict[str, Any]  # a summary, or one of its frequencies
# The label and the unit of every figure that a row may have.
LABELS = SHEET | {
    "estimated_error_db": ("Estimated error level", "dB"),
    "max_error_db": ("Error level", "dB"),
    "reference_error_db": ("Difference from the reference", "dB"),
    "scan_angle_deg": ("Scan angle", "deg"),
    "pointing_error_deg": ("Pointing error", "deg"),
}
_PEAKS = "directivity_dbi", "gain_dbi"
_WORDS = {True: "yes", False: "no", "right": "right-hand", "left": "left-hand", "linear": "linear"}
# The figures that equal others, if the gain has the mismatch in it.
SAME_IF_REALISED = {"realised_gain_dbi": "gain_dbi", "total_efficiency_db": "efficiency_db"}
_OF_A_SECTOR = (
    "azimuth_beamwidth_deg",
    "elevation_beamwidth_deg",
    "tilt_deg",
    "first_upper_sidelobe_db",
    "front_to_back_30_db",
    "upper_sidelobe_db",
    "squint_deg",
)
_OMNI_DEG = 120  # stands for an omni's azimuth beamwidth, so that a plain dipole is no sector
_FAN = 2.5  # the ratio of its beamwidths beyond which a beam is a sector's
_MOST_DECIMALS = 3
_ONE_DIGIT = 3  # a half-width that starts with this digit or a higher one needs no second digit
_EVEN = 0.25  # of a half-width: two sides that differ by less are written as one ± figure
_NEGLIGIBLE_DB = -100  # a contribution below this is the arithmetic's, and not the range's


def tabulate_comparison(entries: list[dict[str, Any]]) -> list[list[str]]:
    """Make a header, and a row for each entry. One that failed is short, and ends with why."""
    keys = [key for key in _COMPARED if any(key in entry for entry in entries)]
    rows = [[_COMPARED[key][0] for key in keys]]
    for entry in entries:
        rows.append([_COMPARED[key][1](entry[key]) for key in keys if key in entry])
        rows[-1] += [entry["failure"]] if "failure" in entry else []
    return rows


def summarise_estimate(pattern: Pattern, frequency: float) -> dict[str, Any]:
    """Return the keys of a summary for the error that is estimated from the scan alone."""
    if (estimate := pattern.estimate(frequency)) is None:
        return {"estimated_error_db": None, "estimate": None}
    return {
        "estimated_error_db": estimate.error_db,
        "estimate": {
            "parts_db": {
                name: level if level > IDENTICAL else None for name, level in estimate.parts.items()
            },
            "unseen": estimate.unseen,
            "assumed": estimate.assumed or None,
            "sources": estimate.sources or None,
        },
    }


def format_envelope(envelope: Envelope) -> str:
    """Write an envelope in metres, with the three digits that a reader needs."""
    sizes, centre = (
        tuple(float(f"{round(x, 4):.3g}") for x in each)
        for each in (envelope.sizes, envelope.centre)
    )
    return str(replace(envelope, sizes=sizes, centre=centre))


def describe_left_out(terms: list[str]) -> str:
    """Count and name the error terms that a scenario does not have, to end a sentence."""
    names = ", ".join(name[0].lower() + name[1:] for name in terms)
    return f"{len(terms)} of the 18 error terms: {names}" if terms else "none of the 18 error terms"


@dataclass(frozen=True)
class Entry:
    """An entry is one labelled value: a line on a terminal, and a card on a page.

    Its `verdict` is "pass", "fail" or "undecided", if it is judged. A page gives no card to a
    `detail`, since it has a table or a paragraph for that.
    """

    label: str
    value: str
    note: str = ""
    verdict: str | None = None
    detail: bool = False

    @property
    def text(self) -> str:
        return f"{self.value} ({self.note})" if self.note else self.value


def judge(met: bool) -> str:
    return "pass" if met else "fail"


def format_figure(row: Row, key: str, digits: int = 2) -> str:
    """Write one of a row's figures with its unit, or return "" if the row does not have it.

    It has the decimals that its interval supports. With no interval, it has so many `digits`.
    """
    value, unit = row.get(key), LABELS[key][1]
    if key in row.get("intervals", {}):
        is_bounded = row.get("assumed", {}).get(key) == ONLY_BOUNDED
        suffix = "°" if unit == "deg" else f" {unit}"
        return format_interval(None if is_bounded else value, row["intervals"][key], suffix)
    if value is None:
        return str(row.get("unbounded", {}).get(key, ""))
    if not unit:
        return _WORDS[value]
    numbers, unit = (np.ravel(value) * 1e3, "mm") if unit == "m" else ([value], unit)
    if unit == "mm" and (reach := row.get("phase_centre_within_m")):
        digits = _count_decimals(1e3 * reach)
    text = ", ".join(f"{round(each, digits) + 0.0:.{digits}f}" for each in numbers)
    return f"{text}°" if unit == "deg" else f"{text} {unit}"


def format_interval(value: float | None, interval: Interval, unit: str) -> str:
    """Write a value with its interval, whose ends are rounded outwards."""
    low, high = interval
    if low is None:
        return "not known" if high is None else f"at most {_round(high, 1, math.ceil)}{unit}"
    if high is None:
        return f"at least {_round(low, 1, math.floor)}{unit}"
    half = max((high - low) / 2, 10**-_MOST_DECIMALS)
    decimals = _count_decimals(half)
    ends = f"{_round(low, decimals, math.floor)} to {_round(high, decimals, math.ceil)}"
    if value is None:
        return ends + unit
    middle = _round(value, decimals, round)
    if abs(high + low - 2 * value) < _EVEN * half:
        reach = max(high - value, value - low, half)
        return f"{middle} ± {_round(reach, decimals, math.ceil)}{unit}"
    return f"{middle}{unit} ({ends})"


def _count_decimals(half_width: float) -> int:
    return min(max(math.ceil(-math.log10(half_width / _ONE_DIGIT)), 0), _MOST_DECIMALS)


def _round(value: float, decimals: int, to_whole: Callable[[float], int]) -> str:
    steps = round(value * 10**decimals, 6)  # so that binary rounding is not rounded up
    return f"{to_whole(steps) / 10**decimals:.{decimals}f}"


def label_figure(row: Row, key: str) -> str:
    """Label one of a row's figures. A beamwidth is labelled with the cut that it lies in."""
    if key in BEAMWIDTHS and row.get(key) is not None:
        return f"3 dB beamwidth, {name_cut(row, key)}"
    if key == "cross_polar_db" and row.get("hand"):
        return f"{LABELS[key][0]}, {'Ludwig 3' if row['hand'] == 'linear' else 'other hand'}"
    if key == "gain_dbi" and row.get(key) is not None and row.get("realised_gain_dbi") == row[key]:
        return LABELS["realised_gain_dbi"][0]
    return LABELS[key][0]


def name_case(row: Row) -> str:
    """Name a row's frequency, and its beam if it has one."""
    frequency = format_frequency(row["frequency_hz"])
    return frequency if row.get("beam") is None else f"{frequency}, beam {row['beam']}"


def is_sector(row: Row) -> bool:
    """Tell whether a beam is a base station's: all round, or a fan that is wide in azimuth."""
    across, up = row["azimuth_beamwidth_deg"], row["elevation_beamwidth_deg"]
    is_omni = row["omitted"].get("azimuth_beamwidth_deg") == "an omni has none"
    return bool(up and (_OMNI_DEG if is_omni else across or 0) > _FAN * up)


def choose_figures(row: Row) -> list[str]:
    """Choose the figures of a data sheet that suit its antenna, and that repeat no other."""
    needless = [key for key, same in SAME_IF_REALISED.items() if row[key] == row[same]]
    needless += BEAMWIDTHS if is_sector(row) else _OF_A_SECTOR
    needless += BOUNDS if "directivity_dbi" in row["intervals"] else ()
    return [key for key in SHEET if key not in needless]


def choose_tiles(row: Row) -> list[str]:
    """Choose the few figures that say most about this antenna."""
    keys = [*_PEAKS, *(_OF_A_SECTOR[:5] if is_sector(row) else (*BEAMWIDTHS, "sidelobe_db"))]
    if row["hand"] in ("right", "left"):
        keys[2:2] = "hand", "axial_ratio_db"
    return keys


def list_tiles(row: Row) -> Iterator[Entry]:
    for key in (*choose_tiles(row), "pointing_error_deg", "reference_error_db"):
        if value := format_figure(row, key, 1 if key.endswith("error_db") else 2):
            exact = format_figure(row.get("exact") or {}, key)
            yield Entry(label_figure(row, key), value, exact and f"exact: {exact}")


def list_figures(row: Row, keys: Iterable[str], digits: int = 2) -> Iterator[Entry]:
    """List those of these figures that a row has. A directivity has its interval or its bounds."""
    for key in keys:
        value = format_figure(row, key, digits)
        if not value or key in BOUNDS:
            continue
        note = ""
        if key in _PEAKS and "frequency_hz" in row:
            exact = format_figure(row.get("exact") or {}, key)
            note = join_notes(exact and f"exact: {exact}", f"at {name_case(row)}")
        yield Entry(label_figure(row, key), value, note, detail=key not in _PEAKS)
        has_interval = key in row.get("intervals", {})
        if key == "directivity_dbi" and row[BOUNDS[0]] is not None and not has_interval:
            unless = "unless it has strong lobes that the scan did not see"
            bounds = f"{row[BOUNDS[0]]:.2f} to {format_figure(row, BOUNDS[1])}"
            yield Entry("Directivity bounds", bounds, unless if row["gain_dbi"] is None else "")


def list_estimate(rows: list[Row], brief: bool = False) -> Iterator[Entry]:
    """List the error that is estimated from the scan alone, in the row where it is worst."""
    known = [row for row in rows if row.get("estimate")]
    if not known:
        return
    worst = max(known, key=lambda row: row["estimated_error_db"])
    estimate, note = worst["estimate"], "in the valid region"
    if len(known) > 1:
        note += f"; worst at {name_case(worst)}"
    yield Entry("Estimated error level", format_figure(worst, "estimated_error_db", 1), note)
    levels = {name: level for name, level in estimate["parts_db"].items() if level is not None}
    ranked = sorted(levels.items(), key=lambda part: -part[1])
    parts = [f"{name} {level:.0f} dB" for name, level in ranked if level > _NEGLIGIBLE_DB]
    if parts and len(estimate["parts_db"]) > 1:
        yield Entry("Error contributions", ", ".join(parts[: 3 if brief else None]), detail=True)
    if estimate["sources"]:
        yield Entry("Antenna found in", estimate["sources"], "in metres", detail=True)
    if estimate["assumed"]:
        yield Entry("Assumed", estimate["assumed"].removesuffix("."), detail=True)
    if not brief:
        yield Entry("Not included", estimate["unseen"], detail=True)


def list_range_time(summary: Row) -> Iterator[Entry]:
    """List the range time, if the summary is that of a run."""
    if "range_time_s" in summary:
        counts = [f"{summary[key]:,} {key}" for key in ("positions", "samples") if key in summary]
        yield Entry("Range time", duration(summary["range_time_s"]), ", ".join(counts))


def list_changes(first: Row, second: Row, keys: Iterable[str]) -> Iterator[list[str]]:
    """List each figure's label, its value in two rows, and the change from the second."""
    for key in keys:
        change = None if None in (first[key], second[key]) else first[key] - second[key]
        if key == "peak_phi_deg" and change is not None:
            # On the axis, φ says nothing about pointing.
            on_axis = abs(math.sin(math.radians(second["peak_theta_deg"]))) < 1e-3
            change = None if on_axis else (change + 180) % 360 - 180
        a, b, gap = (format_figure(row, key, 3) or "-" for row in (first, second, {key: change}))
        yield [LABELS[key][0], a, b, gap.replace("dBi", "dB")]


def list_errors(summary: Row, region: str) -> Iterator[Entry]:
    """List a run's errors against its goal. `region` says where the error level was taken."""
    goals = dict(summary["goal"])
    goal = goals.pop("max_error", None)
    if summary["max_error_db"] is None:
        note = join_notes("a measurement has no exact pattern", goal and _word_goal(goal, "dB"))
        yield Entry("Error level", "not known", note, judge(goal["met"]) if goal else None)
    else:
        plain = summary["plain_error_db"]
        note = join_notes(
            region,
            goal and _word_goal(goal, "dB"),
            None if plain is None else f"{plain:.1f} dB without the remedies",
        )
        level = format_figure(summary, "max_error_db", 1)
        yield Entry("Error level", level, note, judge(goal["met"]) if goal else None)
        left_out = f"{len(summary['left_out'])} of the 18 error terms"
        yield Entry("Not simulated", left_out, detail=True)
    for echo in summary["echoes"][:1]:
        yield Entry("Worst echo", f"{echo['error_db']:.1f} dB", f"from {echo['name']}", detail=True)
    for name, part in goals.items():
        label, unit = GOAL_NAMES[name].capitalize(), GOAL_UNITS[name]
        if part["value"] is None and (summary["exact"] or part["reach"] is None):
            yield Entry(label, "not known", describe_absence(name), "fail")
            continue
        value = "not known" if part["value"] is None else f"{part['value']:.3g} {unit}"
        yield Entry(label, value, _word_goal(part, unit), judge(part["met"]))


def describe_absence(name: str) -> str:
    """Say why a pattern lacks the figure of a goal."""
    return f"no {'sidelobe' if name == 'sidelobe' else 'beam'} lies in the valid region"


def _word_goal(part: Row, unit: str) -> str:
    verdict = f"{'meets' if part['met'] else 'misses'} the goal of {part['limit']:g} {unit}"
    if part["reach"] is None:
        return verdict
    return f"its own 95 % uncertainty is {part['reach']:.3g} {unit}; {verdict}"


def join_notes(*notes: object) -> str:
    """Join those that are not empty, false or None."""
    return "; ".join(str(each) for each in notes if each)
