"""What each command prints."""

from pathlib import Path
from typing import Any

from ..fields import Pattern
from ..fields.basics import hertz
from ..report.wording import LABELS, duration, figure_rows, figure_values
from .terminal import say, say_table


def say_run(summary: dict[str, Any], folder: Path) -> None:
    goal = ""
    if summary["goal_db"] is not None:
        verdict = "meets" if summary["goal_met"] else "misses"
        goal = f", which {verdict} the goal of {summary['goal_db']:g} dB"
    counts = f"{summary['positions']:,} positions, {summary['samples']:,} samples"
    level = "directivity" if summary["directivity_dbi"] is not None else "gain"
    gain = []
    if (found := summary.get(f"{level}_dbi")) is not None:
        exact = f"{summary['exact'][f'{level}_dbi']:.2f} exact, at {hertz(summary['frequency_hz'])}"
        gain.append([level.capitalize(), f"{found:.2f} dBi ({exact})"])
    rows = [
        ["Range time", f"{duration(summary['range_time_s'])} for {counts}"],
        ["Error level", f"{summary['max_error_db']:.1f} dB{goal}"],
        *([["No remedies", f"{plain:.1f} dB"]] if (plain := summary["plain_error_db"]) else []),
        *(
            ["Worst echo", f"{e['error_db']:.1f} dB, from {e['name']}"]
            for e in summary["echoes"][:1]
        ),
        *gain,
        ["Method", summary["method"]],
        ["Report", str(folder / "report.html")],
    ]
    say_table(rows, left=2)


def say_pattern(pattern: Pattern) -> None:
    say(f"Method: {pattern.method}")
    if pattern.fits:
        fit = max(pattern.fits, key=lambda each: each.error_db)
        held = (
            "" if fit.held_out_db is None else f", and {fit.held_out_db:.1f} dB on held-out samples"
        )
        say(f"Residual: {fit.residual_db:.1f} dB{held}")
        say(f"Estimated error level: {fit.error_db:.1f} dB, in the valid region")
    frequencies = [f for f in pattern.frequencies.tolist() if pattern.has_figures(f)]
    figures = {f: figure_rows(figure_values(pattern.figures(f))) for f in frequencies}
    if len(figures) == 1:
        ((frequency, rows),) = figures.items()
        say_table(
            [["Frequency", hertz(frequency)], *([a, f"{c} {b}"] for a, b, c in rows if c != "-")], 2
        )
        return
    header = ["Frequency", *(key.removeprefix("peak_") for key in LABELS)]
    say_table([header, *([hertz(f), *(row[2] for row in rows)] for f, rows in figures.items())])


def say_comparison(comparison: dict[str, Any]) -> None:
    rows = comparison["frequencies"]
    worst = max(rows, key=lambda row: row["max_error_db"])
    fitted = "one complex constant fitted" if comparison["fitted"] else "nothing fitted"
    say(f"Error level: {worst['max_error_db']:.2f} dB, with {fitted}")
    where = f"θ = {worst['theta_deg']:.4g}°, φ = {worst['phi_deg']:.4g}°"
    say(f"Worst at {hertz(worst['frequency_hz'])}, {where}")
    if comparison["fitted"]:
        say(f"Constant: {worst['constant_db']:.3f} dB at {worst['constant_deg']:.2f}°")
    if worst["a"] and worst["b"]:
        say_table([["", "", "A", "B", "Change"], *figure_rows(worst["a"], worst["b"])], left=2)
    else:
        say("No figures of merit: they need whole turns of φ on a regular grid.")
    if len(rows) > 1:
        levels = ([hertz(row["frequency_hz"]), f"{row['max_error_db']:.2f} dB"] for row in rows)
        say_table([["Frequency", "Error level"], *levels])
