"""The few lines that answer a run or a report, on a terminal and on the live page."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..fields.poses import format_coordinates
from .conformity import list_conformity
from .summary import (
    LABELS,
    Entry,
    Row,
    choose_tiles,
    format_figure,
    join_notes,
    judge,
    list_errors,
    list_estimate,
    list_figures,
    list_range_time,
    name_case,
)

QUALITIES = {"severe": ("Probably wrong", "fail"), "warning": ("Doubtful", "undecided")}
_FURTHER = "efficiency_db", "axial_ratio_db", "cross_polar_db", "front_to_back_db"
_NAMED = 8  # faults


def list_headline(summary: Row) -> Iterator[Entry]:
    """List any verdict first, then how far the result can be trusted, and then its main figures."""
    if "frequencies" not in summary:
        yield from list_image(summary)
        return
    yield from list_conformity(summary)
    is_run, rows = "range_time_s" in summary, summary["frequencies"]
    errors = list_errors(summary, "") if is_run else _list_reference(rows)
    estimate = list(list_estimate(rows, brief=True))[: 1 if summary.get("conformity") else None]
    yield from (each for each in errors if each.verdict or each.value != "not known")
    yield rate_scan(summary, checked=summary["method_reason"] is not None)
    yield from _list_main_figures(summary)
    yield from (replace(each, detail=True) if summary.get("exact") else each for each in estimate)
    yield from list_range_time(summary)
    yield from _list_beams(summary)
    yield Entry("Method", summary["method"], detail=True)


def _list_main_figures(summary: Row) -> Iterator[Entry]:
    """List the directivity and the gain; and unless requirements take their room, some more."""
    tiles = choose_tiles(summary)
    yield from list_figures(summary, tiles[:2])
    if not summary.get("conformity"):
        pointing = [] if summary["peak_phi_deg"] is None else ["peak_theta_deg", "peak_phi_deg"]
        yield from list_figures(summary, dict.fromkeys([*pointing, *tiles[2:], *_FURTHER]))


def rate_scan(summary: Row, checked: bool) -> Entry:
    label, severities = "Scan quality", [each["severity"] for each in summary["diagnostics"]]
    for severity, (words, verdict) in QUALITIES.items():
        if severity in severities:
            count = sum(map(severities.count, QUALITIES))
            return Entry(label, words, f"{count} warning{'s' if count > 1 else ''}", verdict)
    if not checked or summary.get("checks_skipped"):
        note = "the checks were skipped" if checked else "a pattern alone cannot be checked"
        return Entry(label, "No warnings", note)
    note = "the fit predicts held-out samples" if summary.get("fit") else ""
    return Entry(label, "No warnings", note or "the checks found no fault in the scan", "pass")


def _list_reference(rows: list[Row]) -> Iterator[Entry]:
    key = "reference_error_db"
    compared = [row for row in rows if format_figure(row, key)]
    if compared:
        worst = max(compared, key=lambda row: -math.inf if row[key] is None else row[key])
        where = f"worst at {name_case(worst)}" if len(compared) > 1 and worst[key] else ""
        note = join_notes("with one constant fitted", where)
        yield Entry(LABELS[key][0], format_figure(worst, key, 1), note)


def _list_beams(summary: Row) -> Iterator[Entry]:
    beams = summary.get("beams")
    if not beams:
        return
    note = f"the figures above are of beam {summary['beam']}, and the errors of the worst"
    yield Entry("Beams", str(len(beams)), note, detail=True)
    for key, label in (("gain_dbi", "Beam gains"), ("pointing_error_deg", "Beam pointing errors")):
        known = sorted((row for row in beams if row[key] is not None), key=lambda row: row[key])
        if known:
            ends = format_figure(known[0], key), format_figure(known[-1], key)
            yield Entry(label, " to ".join(ends), detail=True)


def list_image(summary: Row) -> Iterator[Entry]:
    """List what was found in an array, a reflector or a radar's targets."""
    if "faulty" in summary:
        named = zip(summary["faulty"], summary["faults"], strict=True)
        faults, unseen = [f"{number} ({fault})" for number, fault in named], len(summary["unseen"])
        yield from _count_faults("Faulty", faults, unseen, summary["judged"] + unseen, "elements")
        unexplained = f"{round(summary['residual_db'])} dB"
        yield Entry("Unexplained", unexplained, "of the scan, noise included")
    elif "moved" in summary:
        moved = [
            f"Ring {each['ring']}, panel {each['panel']} at {1e6 * each['height_m']:+,.0f} µm"
            for each in summary["moved"]
        ]
        unseen, total = len(summary["unseen"]), summary["panels"]
        yield from _count_faults("Panels to move", moved, unseen, total, "panels")
        yield Entry("Surface", f"{1e6 * summary['rms_m']:,.1f} µm", "rms along z, noise included")
        corrected = f"{summary['corrected_efficiency']:.3%} once corrected"
        yield Entry("Ruze efficiency", f"{summary['ruze_efficiency']:.3%}", corrected)
    else:
        yield Entry("Brightest voxel", format_coordinates("xyz", summary["peak_m"]))
        if summary["spheres"] is not None:
            yield Entry("Spheres", str(len(summary["spheres"])))
        for each in summary["spheres"] or ():
            centre = format_coordinates("xyz", [round(x, 4) for x in each["centre_m"]])
            yield Entry(
                "Sphere", f"radius {1e3 * each['radius_m']:.1f} mm, at {centre}", detail=True
            )
    yield from list_range_time(summary)


def _count_faults(
    label: str, faults: list[str], unseen: int, total: int, things: str
) -> Iterator[Entry]:
    """Count the faults among some things. Finding none is a pass only if none is `unseen`."""
    among = f"of the {total - unseen:,} judged" if unseen else f"of {total:,} {things}"
    if faults or not unseen:
        yield Entry(label, f"{len(faults):,}", among, judge(not faults))
    else:
        yield Entry(label, "Cannot tell", f"none {among}" if unseen < total else "", "undecided")
    if faults:
        more = f", and {len(faults) - _NAMED:,} more" if len(faults) > _NAMED else ""
        yield Entry("Which", "; ".join(faults[:_NAMED]) + more, detail=True)
    if unseen:
        yield Entry("Not judged", f"{unseen:,}", f"of {total:,} {things}")
