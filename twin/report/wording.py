"""Results in the units and words of a file, a page or a terminal."""

import math
from typing import Any

from ..fields import Pattern
from ..fields.figures.comparison import IDENTICAL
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
    doubts = estimate.uncertainties(
        pattern.measure_figures(frequency) if pattern.has_figures(frequency) else None
    )
    return {
        "estimated_error_db": estimate.error_db,
        "estimate": {
            "parts_db": {
                name: level if level > IDENTICAL else None for name, level in estimate.parts.items()
            },
            "unseen": estimate.unseen,
            "gain_db": doubts.gain_db,
            "sidelobe_db": doubts.sidelobe_db,
            "pointing_deg": doubts.pointing and math.degrees(doubts.pointing),
        },
    }


def describe_left_out(terms: list[str]) -> str:
    """Count and name the error terms that a scenario does not have, to end a sentence."""
    names = ", ".join(name[0].lower() + name[1:] for name in terms)
    return f"{len(terms)} of the 18 error terms: {names}" if terms else "none of the 18 error terms"


def describe_saving(plan: dict[str, Any]) -> str:
    """Return a plan's range time, against the fair baseline and the scan as written."""
    written = f"{duration(plan['reference_time_s'])} as written"
    if not (grid := plan["baseline"]):
        none = "; no classical grid was found that meets the goal on the varied antennas"
        return f"against {written}{none if plan['baseline_sought'] else ''}"
    share, seconds = plan["range_time_s"] / grid["range_time_s"], duration(grid["range_time_s"])
    return f"{share:.0%} of the quickest classical grid's {seconds}; {written}"


def describe_stray_tolerance(plan: dict[str, Any]) -> str:
    strays = plan["strays"]
    reach = f"within {1e3 * strays['reach_m']:.3g} mm of the antenna's edge"
    if strays["tolerated_db"] is None:
        return "not allowed for"
    levels = (
        f"confirmed at {strays['level_db']:g} dB, and tolerated up to {strays['tolerated_db']:g} dB"
    )
    return f"{levels}, {reach}"
