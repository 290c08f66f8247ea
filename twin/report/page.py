"""The page of an antenna, and of a run, which adds its timing, its truth and its room."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..fields import Scan
from ..fields.labelled import describe_band
from ..instruments.simulated.clock import Span
from . import scan_plots
from .antenna_data import Subject, pack_page
from .conformity import (
    VERDICTS,
    describe_extra_scan,
    drop_flags,
    find_deciding,
    get_requirements,
    list_identity,
    list_records,
    rate_conformity,
    word_requirement,
)
from .document import embed_image, embed_scripts, render
from .headline import QUALITIES, rate_scan
from .scan_plots import plot_timeline
from .summary import (
    Entry,
    describe_left_out,
    format_envelope,
    list_errors,
    list_range_time,
    tabulate_comparison,
)

_SCRIPTS = (
    "shared.js",
    "keys.js",
    "cuts.js",
    "maps.js",
    "solid.js",
    "hologram.js",
    "figures.js",
    "beams.js",
    "antenna.js",
)


def choose_first_row(summary: dict[str, Any]) -> int:
    """Find the row that decides a specification, or whose error is worst, or the headline's."""
    frequency = summary.get("worst_frequency_hz") or summary["frequency_hz"]
    beam = summary.get("beam") if summary.get("worst_beam") is None else summary["worst_beam"]
    if requirement := find_deciding(summary):
        frequency, beam = requirement["frequency_hz"], requirement["beam"]
    cases = [(row.get("beam"), row["frequency_hz"]) for row in summary["frequencies"]]
    return cases.index((beam, frequency))


def render_antenna_page(
    title: str, subject: Subject, summary: dict[str, Any], scan: Scan | None
) -> str:
    """Make the page of a scan, or of a pattern if there is no `scan`."""
    return render("antenna.html", **_gather_values(title, subject, summary, scan))


def render_run_page(
    title: str,
    scan: Scan,
    subject: Subject,
    summary: dict[str, Any],
    theta: tuple[float, float] | None,
    spans: Sequence[Span],
    picture: Callable[[], bytes | str],
) -> str:
    """Make a run's page. `picture` gives a PNG of the range, or the reason why there is none."""
    region = "over the valid region"
    if theta:
        region = f"θ from {math.degrees(theta[0]):g}° to {math.degrees(theta[1]):g}°"
    values = _gather_values(title, subject, summary, scan)
    cards = *list_range_time(summary), *list_errors(summary, region)
    values["cards"] += [each for each in cards if not each.detail]
    values["records"] += [
        Entry("Strategy", summary["strategy"]),
        Entry("Seed", str(summary["seed"])),
    ]
    if summary["exact"]:
        values["notes"].append(
            "The error is the complex vector difference from the exact pattern, with "
            f"{'nothing' if scan.has_phase else 'one constant phase'} fitted. It leaves out "
            f"{describe_left_out(summary['left_out'])}"
        )
    values["images"]["path"] = embed_image(scan_plots.plot_path(scan))
    values["images"]["time"] = embed_image(scan_plots.plot_time(summary["time_s"]))
    if spans:
        values["images"]["timeline"] = embed_image(plot_timeline(spans))
    if isinstance(view := picture(), bytes):
        values["images"]["view"] = embed_image(view)
    return render(
        "run.html",
        **values,
        scenario=scan.settings.get("scenario", ""),
        contest=tabulate_comparison(summary["contest"]),
        view=view,
    )


def _gather_values(
    title: str, subject: Subject, summary: dict[str, Any], scan: Scan | None
) -> dict[str, Any]:
    data, thinned = pack_page(subject, choose_first_row(summary))
    record, severities = summary["traceability"], [*QUALITIES, "notice"]
    diagnostics = sorted(summary["diagnostics"], key=lambda d: severities.index(d["severity"]))
    lines = list(map(word_requirement, get_requirements(summary)))
    cards = rate_conformity(summary), rate_scan(summary, checked=scan is not None)
    return embed_scripts(*_SCRIPTS) | {
        "title": title,
        "summary": summary,
        "record": record,
        "identity": list(list_identity(record)),
        "records": [*_list_method(subject, summary, scan), *list_records(record)],
        "cards": [each for each in cards if each],
        "lines": lines,
        "verdicts": VERDICTS,
        "diagnostics": diagnostics,
        "findings": [
            (each["severity"], drop_flags(each["message"].partition(". ")[0]))
            for each in diagnostics
        ],
        "extra_scan": describe_extra_scan(summary),
        "drop_flags": drop_flags,
        "notes": [],
        "thinned": thinned,
        "data": data,
        "images": {},
    }


def _list_method(subject: Subject, summary: dict[str, Any], scan: Scan | None) -> Iterator[Entry]:
    yield Entry("Frequencies", describe_band(subject.pattern.frequencies))
    if scan is None:
        return
    surface = scan.poses.on_surface().surface
    yield Entry("Scan", f"{scan.count_positions():,} positions ({surface})")
    yield Entry("Transform", summary["method"], summary["method_reason"] or "")
    if scan.envelope:
        yield Entry("Envelope", format_envelope(scan.envelope), "in metres")
