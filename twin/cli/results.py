"""Print the result of each command."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagnostics import emit, keep_worst, restore_diagnostics
from ..fields import Pattern
from ..fields.basics import Mask, Real, format_frequency
from ..fields.figures.comparison import IDENTICAL
from ..fields.figures.data_sheet import BOUNDS, FIGURES, tabulate_pattern
from ..fields.poses import format_coordinates
from ..fields.surfaces.surface import ANGLES
from ..progress import duration
from ..report.conformity import describe_extra_scan
from ..report.headline import list_headline
from ..report.outline import describe_scan, list_outline
from ..report.plan import introduce_plan, list_plan, list_settings
from ..report.summary import (
    Entry,
    format_figure,
    list_changes,
    list_estimate,
    list_figures,
    name_case,
    summarise_estimate,
    tabulate_comparison,
)
from .terminal import say, say_pairs, say_table, say_wrapped

if TYPE_CHECKING:
    from ..studies.rehearsal import DryRun

_LEGS = 5  # that a dry run lists


def say_entries(entries: Iterable[Entry], folder: Path) -> None:
    pairs = [(entry.label, entry.text) for entry in entries]
    say_pairs([*pairs, ("Report", str(folder / "report.html"))])


def say_result(summary: dict[str, Any], folder: Path) -> None:
    """Print what a run, a report or an image found."""
    extra = [Entry("Extra scan", words)] if (words := describe_extra_scan(summary)) else []
    has_room = not ("range_time_s" in summary or summary.get("conformity"))
    say_entries([*list_headline(summary), *(extra if has_room else [])], folder)
    if summary.get("contest"):
        say("")
        say_table(tabulate_comparison(summary["contest"]), left=2)


def say_plan(summary: dict[str, Any], folder: Path) -> None:
    scenario = folder / ("best.toml" if summary["met"] else "closest.toml")
    say_wrapped(introduce_plan(summary))
    sizes = [each for each in list_outline(summary["scan"]) if each.label.startswith("Size")]
    angle = [each for each in list_settings(summary) if each.label == "Valid angle"]
    say_entries([*list_plan(summary), *sizes, *angle, Entry("Scenario", str(scenario))], folder)
    say_wrapped(summary["reason"])
    emit(restore_diagnostics(summary))


def say_dry_run(run: "DryRun") -> None:
    say_wrapped(f"It would take {duration(run.timing.total)}, for {describe_scan(run.outline)}.")
    say_pairs([(entry.label, entry.text) for entry in list_outline(run.outline)])
    if run.by_hand:
        say(f"The operator will be asked to set {' and '.join(run.by_hand)}")
    say_wrapped(
        "The path is within the travel limits, and clear of the keep-out zones. Nothing has moved"
    )
    say_table(_tabulate_legs(run), left=6)


def _tabulate_legs(run: "DryRun") -> list[list[str]]:
    """Make a row for each of the first few legs, and for the last."""
    moving = np.ptp(np.vstack([leg.asked for leg in run.legs]), axis=0) > 0
    ends = np.cumsum([sum(leg.spent.values()) for leg in run.legs])

    def place(position: Real, axes: Mask) -> str:
        names = [name for name, is_shown in zip(run.axes, axes, strict=True) if is_shown]
        is_angle = [name in ANGLES for name in names]
        text = format_coordinates(
            names, np.where(is_angle, position[axes], position[axes].round(3))
        )
        return text.replace(" = ", "=").replace(" deg", "°").replace(",", "")

    def tabulate(index: int) -> list[str]:
        leg = run.legs[index]
        first, last = leg.asked[0], leg.asked[-1]
        cells = str(index + 1), leg.kind, str(len(leg.asked)), duration(ends[index])
        return [*cells, place(first, moving), place(last, first != last)]

    header, count = ["Leg", "Kind", "Points", "Ends", "From", "To"], len(run.legs)
    if count <= _LEGS + 1:
        return [header, *map(tabulate, range(count))]
    gap = ["…", "twin positions writes every move"]
    return [header, *map(tabulate, range(_LEGS - 1)), gap, tabulate(count - 1)]


def say_info(found: dict[str, Any]) -> None:
    content = "dipoles" if found["content"] == "dipoles" else f"a {found['content']}"
    if checks := found["checks"]:
        doubts = [each["name"].lower() for each in checks if each["passed"] is False]
        say_wrapped(f"In doubt: {', '.join(doubts)}" if doubts else "No check found a fault")
    marks = {True: "fine", False: "DOUBT", None: "unknown"}
    findings = [(each["name"], f"{marks[each['passed']]}: {each['finding']}") for each in checks]
    say_pairs(
        [("Format", f"{found['format']}, holding {content}"), *found["holds"].items(), *findings]
    )


def say_check(found: dict[str, Any]) -> None:
    rows = [["VNA", found["vna"]], ["Positioner", found["positioner"]]]
    if position := found["position"]:
        driven = {name: at for name, at in position.items() if name not in found["by_hand"]}
        rows.append(["Position", format_coordinates(list(driven), list(driven.values()))])
    if found["by_hand"]:
        rows.append(["By hand", ", ".join(found["by_hand"])])
    if found["doubt"]:
        rows.append(["About the positioner", found["doubt"]])
    say_pairs([*rows, ["Alarm", found["alarm"] or "none"]])
    readings = [
        [
            format_frequency(r["frequency_hz"]),
            str(r["port"]),
            f"{r['signal_db']:.1f}",
            f"{r['noise_db']:.1f}",
        ]
        for r in found["readings"]
    ]
    say_table([["Frequency", "Port", "Signal (dB)", "Noise (dB)"], *readings])


def say_pattern(pattern: Pattern) -> None:
    say(f"Method: {pattern.method}")
    if pattern.beams:
        say(f"Beams: {len(pattern.beams)}. These are the first one's figures; twin report has all")
        pattern = pattern.beam(pattern.beam_numbers[0])
    if fit := pattern.worst_fit:
        held = (
            "" if fit.held_out_db is None else f", and {fit.held_out_db:.1f} dB on held-out samples"
        )
        say(f"Residual: {fit.residual_db:.1f} dB{held}")
    each = [
        {"frequency_hz": f} | summarise_estimate(pattern, f) for f in pattern.frequencies.tolist()
    ]
    for entry in list_estimate(each):
        say(f"{entry.label}: {entry.text}")
    frequencies = filter(pattern.has_figures, pattern.frequencies.tolist())
    measured = {f: pattern.measure_figures(f) for f in frequencies}
    if len(measured) == 1:
        (frequency,) = measured
        row = tabulate_pattern(pattern, frequency)
        table = [[entry.label, entry.text] for entry in list_figures(row, FIGURES, digits=3)]
        say_table([["Frequency", format_frequency(frequency)], *table], 2)
    else:
        rows = {frequency: tabulate_pattern(pattern, frequency) for frequency in measured}
        has_intervals = any(row["intervals"] for row in rows.values())
        keys = [key for key in FIGURES if not (has_intervals and key in BOUNDS)]
        table = [["Frequency", *(key.rpartition("_")[0] for key in keys)]]
        for frequency, row in rows.items():
            cells = (format_figure(row, key, 3) or "-" for key in keys)
            table.append([format_frequency(frequency), *cells])
        say_table(table)
    emit(keep_worst(each for figures in measured.values() for each in figures.diagnostics))


def _word_error(level: float) -> str:
    return f"{level:.2f} dB" if level > IDENTICAL else "none"


def say_comparison(comparison: dict[str, Any]) -> None:
    rows = comparison["frequencies"]
    worst = max(rows, key=lambda row: row["max_error_db"])
    fitted = "one complex constant fitted" if comparison["fitted"] else "nothing fitted"
    say(f"Error level: {_word_error(worst['max_error_db'])}, with {fitted}")
    if not comparison["with_phase"]:
        say("One has no phase, so only the total fields' magnitudes are compared")
    if moved := comparison["alignment"]:
        axis, shift = (
            ", ".join(f"{round(x, n) + 0.0:g}" for x in moved[key])
            for key, n in (("axis", 3), ("shift_m", 5))
        )
        say(f"A was turned by {moved['turn_deg']:.3f}° about ({axis}), and moved by ({shift}) m")
    if abs(worst["feed_db"]) > 0.005:
        say(f"A was scaled by {worst['feed_db']:.2f} dB, to B's feed power")
    if max(comparison["fitted_error_db"], IDENTICAL) < worst["max_error_db"] - 6:
        level = _word_error(comparison["fitted_error_db"])
        say(f"Most of it is one constant, such as a cable's phase. With --fit it is {level}")
    where = f"θ = {worst['theta_deg']:.4g}°, φ = {worst['phi_deg']:.4g}°"
    say(f"Worst at {name_case(worst)}, {where}")
    if comparison["fitted"]:
        say(f"Constant: {worst['constant_db']:.3f} dB at {worst['constant_deg']:.2f}°")
    if worst["a"] and worst["b"]:
        changes = list_changes(worst["a"], worst["b"], (k for k in FIGURES if k not in BOUNDS))
        say_table([["", "A", "B", "Change"], *changes])
    else:
        say("No figures of merit: they need whole turns of φ on a regular grid.")
    if len(rows) > 1:
        levels = ([name_case(row), _word_error(row["max_error_db"])] for row in rows)
        say_table([["Frequency", "Error level"], *levels])


def say_units(summary: dict[str, Any], folder: Path | None) -> None:
    from ..report.production_page import count_units, tabulate_units

    say_table(table := tabulate_units(summary), left=len(table[0]))
    say("")
    rows = [[entry.label, entry.text] for entry in count_units(summary)]
    say_table(rows + ([["Report", str(folder / "report.html")]] if folder else []), left=2)


def say_gains(summary: dict[str, Any], folder: Path) -> None:
    from ..report.gain_page import list_gains

    tables = ", ".join(summary["certificates"].values())
    say_entries([*list_gains(summary), Entry("Certificates", tables)], folder)
