"""What each command prints."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..fields import Pattern
from ..fields.basics import hertz
from ..fields.figures.comparison import IDENTICAL
from ..fields.figures.data_sheet import FIGURES, MASK_FIGURES, SHEET, figure_values
from ..fields.poses import describe
from ..progress import duration
from ..report.wording import (
    NAMES,
    UNITS,
    comparison_rows,
    directivity_bounds,
    estimate_rows,
    estimate_values,
    figure_rows,
    leaves_out,
    saving,
    stray_tolerance,
    word_requirement,
)
from .terminal import say, say_table

if TYPE_CHECKING:
    from ..studies.rehearsal import DryRun

_BOUNDS = "directivity_low_dbi", "directivity_high_dbi"


def say_run(summary: dict[str, Any], folder: Path) -> None:
    goal = ""
    if "max_error" in summary["goal"]:
        verdict = "meets" if summary["goal"]["max_error"]["met"] else "misses"
        goal = f", which {verdict} the goal of {summary['goal_db']:g} dB"
    counts = f"{summary['positions']:,} positions, {summary['samples']:,} samples"
    level = "directivity" if summary["directivity_dbi"] is not None else "gain"
    gain = []
    if (found := summary.get(f"{level}_dbi")) is not None:
        exact = f"{summary['exact'][f'{level}_dbi']:.2f} exact, " if summary["exact"] else ""
        gain.append(
            [level.capitalize(), f"{found:.2f} dBi ({exact}at {hertz(summary['frequency_hz'])})"]
        )
    if bounds := directivity_bounds(summary):
        gain.append(["With unseen power", bounds])
    for key in ("gain_dbi", "efficiency_db", "axial_ratio_db") if level == "directivity" else ():
        if (value := summary.get(key)) is not None:
            gain.append([SHEET[key][0], f"{value:.2f} {SHEET[key][1]}"])
        elif key in summary["unbounded"]:
            gain.append([SHEET[key][0], summary["unbounded"][key]])
    error = summary["max_error_db"]
    rows = [
        ["Range time", f"{duration(summary['range_time_s'])} for {counts}"],
        [
            "Error level",
            "not known for a measurement" if error is None else f"{error:.1f} dB{goal}",
        ],
        *([["It leaves out", leaves_out(summary["left_out"])]] if error is not None else []),
        *estimate_rows(summary["frequencies"]),
        *([["No remedies", f"{plain:.1f} dB"]] if (plain := summary["plain_error_db"]) else []),
        *(
            ["Worst echo", f"{e['error_db']:.1f} dB, from {e['name']}"]
            for e in summary["echoes"][:1]
        ),
        *gain,
        *_beam_rows(summary),
        *(
            [
                NAMES[name].capitalize(),
                f"{part['value']:.3g} {UNITS[name]}, which {'meets' if part['met'] else 'misses'} "
                f"the goal of {part['limit']:g}",
            ]
            for name, part in summary["goal"].items()
            if name != "max_error"
        ),
        ["Method", summary["method"]],
        ["Report", str(folder / "report.html")],
    ]
    say_table(rows, left=2)
    if summary["contest"]:
        say("")
        say_table(comparison_rows(summary["contest"]), left=2)


def _beam_rows(summary: dict[str, Any]) -> list[list[str]]:
    if not (beams := summary.get("beams")):
        return []
    whose = f"Above, the figures are of beam {summary['beam']}, and the errors of the worst"
    rows = [["Beams", f"{len(beams)}. {whose}"]]
    for key, label, unit in (
        ("gain_dbi", "Their gains", "dBi"),
        ("pointing_error_deg", "Peaks from their aims", "deg"),
    ):
        if known := [each[key] for each in beams if each[key] is not None]:
            rows.append([label, f"{min(known):.2f} to {max(known):.2f} {unit}"])
    return rows


def say_report(summary: dict[str, Any], folder: Path) -> None:
    rows = [["Frequency", hertz(summary["frequency_hz"])]]
    for key, (label, unit) in SHEET.items():
        if key in (*_BOUNDS, *MASK_FIGURES):
            continue
        if key in summary["unbounded"]:
            rows.append([label, summary["unbounded"][key]])
        elif (value := summary[key]) is not None:
            numbers = value if isinstance(value, list) else [value]
            digits = 4 if isinstance(value, list) else 2
            words = (
                f"{round(v, digits) + 0.0:.{digits}f}" if isinstance(v, float) else str(v)
                for v in numbers
            )
            rows.append([label, f"{', '.join(words)} {unit}"])
    rows += [["With unseen power", bounds]] if (bounds := directivity_bounds(summary)) else []
    if (error := summary.get("reference_error_db")) is not None:
        rows.append(["From the reference", f"{error:.1f} dB, with one constant fitted"])
    elif words := summary["unbounded"].get("reference_error_db"):
        rows.append(["From the reference", f"{words}, with one constant fitted"])
    rows += [*estimate_rows(summary["frequencies"]), *_beam_rows(summary)]
    for requirement in summary["conformity"]["requirements"] if summary["conformity"] else ():
        verdict, where = word_requirement(requirement)
        rows += [["Mask", requirement["mask"]], ["Verdict", f"{verdict}: {where}"]]
    say_table([*rows, ["Report", str(folder / "report.html")]], left=2)


def say_image(summary: dict[str, Any], folder: Path) -> None:
    rows = [["Range time", duration(summary["range_time_s"])]] if "range_time_s" in summary else []
    if "faulty" in summary:
        named = [
            f"{row} ({fault})"
            for row, fault in zip(summary["faulty"], summary["faults"], strict=True)
        ]
        judged, unseen = summary["judged"], len(summary["unseen"])
        faults = ", ".join(named[:20] + (["..."] if named[20:] else []))
        rows.append(["Faulty", faults or ("cannot tell" if unseen else "none")])
        if unseen:
            rows.append(["Not judged", f"{unseen:,} of {judged + unseen:,} elements"])
        rows.append(["Unexplained", f"{summary['residual_db']:.0f} dB of the scan"])
    if "moved" in summary:
        rows.append(
            [
                "Surface",
                f"{1e6 * summary['rms_m']:,.1f} µm rms, for a Ruze efficiency of "
                f"{summary['ruze_efficiency']:.3%}",
            ]
        )
        rows += [
            [f"Ring {m['ring']}, panel {m['panel']}", f"{1e6 * m['height_m']:+,.0f} µm"]
            for m in summary["moved"][:10]
        ]
        rows += [["And", f"{more} more"]] if (more := len(summary["moved"][10:])) else []
        if unseen := len(summary["unseen"]):
            rows.append(["Not judged", f"{unseen:,} panels"])
    if "peak_m" in summary:
        rows.append(["Brightest", describe("xyz", summary["peak_m"])])
        for each in summary["spheres"] or ():
            rows.append(
                [
                    "Sphere",
                    f"radius {1e3 * each['radius_m']:.1f} mm, at "
                    f"{describe('xyz', [round(x, 4) for x in each['centre_m']])}",
                ]
            )
    say_table([*rows, ["Report", str(folder / "report.html")]], left=2)


def say_plan(summary: dict[str, Any], folder: Path) -> None:
    say(
        "This scan meets the goal:" if summary["met"] else "No scan meets the goal. The closest is:"
    )
    say_table(
        [[f"  {key}", f"= {json.dumps(value)}"] for key, value in summary["changes"].items()]
        or [["  as written"]],
        2,
    )
    runs = f" at worst in {summary['runs']} fresh runs" * bool(summary["runs"])
    rows = [["Range time", f"{duration(summary['range_time_s'])}: {saving(summary)}"]]
    rows += [
        [NAMES[name].capitalize(), f"{value:.3g} {UNITS[name]}{runs}"]
        for name, value in summary["worst"].items()
    ]
    rows += (
        [["Margin", f"{summary['margin_db']:.1f} dB, after three standard deviations"]]
        if summary["margin_db"] is not None
        else []
    )
    rows += [["It leaves out", leaves_out(summary["left_out"])], ["Envelope", summary["envelope"]]]
    rows += [["Stray currents", stray_tolerance(summary)]] if summary["met"] else []
    rows += [["Left alone", ", ".join(summary["left_alone"])]] * bool(summary["left_alone"])
    rows.append(["Scenario", str(folder / ("best.toml" if summary["met"] else "closest.toml"))])
    say_table([*rows, ["Report", str(folder / "report.html")]], 2)
    say(summary["reason"])
    for message in summary["warnings"]:
        say(f"warning: {message}", problem=True)


def say_dry_run(run: "DryRun") -> None:
    parts = ", ".join(f"{name} {duration(spent)}" for name, spent in run.timing.activities.items())
    say(f"Range time: {duration(run.timing.total)} ({parts})")
    if run.by_hand:
        say(f"The operator will be asked to set {' and '.join(run.by_hand)}")
    say("The path is within the travel limits, and clear of the keep-out zones. Nothing has moved")
    rows = [["Leg", "Kind", "Points", "Ends after", "From", "To"]]
    names, elapsed = run.axes, 0.0
    for number, leg in enumerate(run.legs, 1):
        elapsed += sum(leg.spent.values())
        swept = [n for n, changes in enumerate(leg.asked[0] != leg.asked[-1]) if changes]
        end = describe([names[n] for n in swept], leg.asked[-1, swept])
        start = describe(names, leg.asked[0])
        rows.append([str(number), leg.kind, str(len(leg.asked)), duration(elapsed), start, end])
    say_table(rows, left=6)


def say_info(found: dict[str, Any]) -> None:
    say_table(
        [
            [
                "Format",
                f"{found['format']}, holding "
                f"{'a ' * (found['content'] != 'dipoles')}{found['content']}",
            ],
            *map(list, found["holds"].items()),
        ],
        2,
    )
    marks = {True: "fine", False: "DOUBT", None: "unknown"}
    if checks := [[c["name"], marks[c["passed"]], c["finding"]] for c in found["checks"]]:
        say("")
        say_table(checks, 3)


def say_check(found: dict[str, Any]) -> None:
    rows = [["VNA", found["vna"]], ["Positioner", found["positioner"]]]
    if position := found["position"]:
        driven = {name: at for name, at in position.items() if name not in found["by_hand"]}
        rows.append(["Position", describe(list(driven), list(driven.values()))])
    rows += [["By hand", ", ".join(found["by_hand"])]] * bool(found["by_hand"])
    rows += [["About the positioner", found["doubt"]]] * bool(found["doubt"])
    say_table([*rows, ["Alarm", found["alarm"] or "none"]], left=2)
    readings = [
        [hertz(r["frequency_hz"]), str(r["port"]), f"{r['signal_db']:.1f}", f"{r['noise_db']:.1f}"]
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
    each = [{"frequency_hz": f} | estimate_values(pattern, f) for f in pattern.frequencies.tolist()]
    for label, words in estimate_rows(each):
        say(f"{label}: {words}")
    frequencies = [f for f in pattern.frequencies.tolist() if pattern.has_figures(f)]
    figures = {f: figure_rows(figure_values(pattern.figures(f))) for f in frequencies}
    if len(figures) == 1:
        ((frequency, rows),) = figures.items()
        table = [[label, f"{value} {unit}"] for label, unit, value in rows if value != "-"]
        if bounds := directivity_bounds(figure_values(pattern.figures(frequency))):
            table.insert(1, ["Its bounds", bounds])
        say_table([["Frequency", hertz(frequency)], *table], 2)
        return
    table = [["Frequency", *(key.removeprefix("peak_") for key in FIGURES)]]
    for frequency, rows in figures.items():
        limits = pattern.figures(frequency).directivity_bounds_dbi
        ends = [f"{each:.3f}" for each in limits] if limits else ["-", "-"]
        table.append([hertz(frequency), *(row[2] for row in rows), *ends])
    say_table(table)


def _which(row: dict[str, Any]) -> str:
    return hertz(row["frequency_hz"]) + (f", beam {row['beam']}" if "beam" in row else "")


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
    say(f"Worst at {_which(worst)}, {where}")
    if comparison["fitted"]:
        say(f"Constant: {worst['constant_db']:.3f} dB at {worst['constant_deg']:.2f}°")
    if worst["a"] and worst["b"]:
        say_table([["", "", "A", "B", "Change"], *figure_rows(worst["a"], worst["b"])], left=2)
    else:
        say("No figures of merit: they need whole turns of φ on a regular grid.")
    if len(rows) > 1:
        levels = ([_which(row), _word_error(row["max_error_db"])] for row in rows)
        say_table([["Frequency", "Error level"], *levels])
