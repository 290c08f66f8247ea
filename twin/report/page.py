"""The page of an antenna, and of a run, which adds its timing, its truth and its room."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..fields import Expansion, Scan
from ..fields.basics import Real, format_frequency
from ..fields.expansions.combined import ModeSpectrum
from ..fields.gridded import GridField
from ..instruments.simulated.clock import Span
from . import scan_plots
from .antenna_data import Subject, pack_page
from .document import embed_image, embed_scripts, render
from .far_views import pack_coverage
from .scan_plots import plot_timeline
from .summary import (
    Entry,
    describe_left_out,
    get_requirements,
    list_estimate,
    list_masks,
    list_summary,
    tabulate_comparison,
)

_SCRIPTS = (
    "shared.js",
    "cuts.js",
    "maps.js",
    "solid.js",
    "hologram.js",
    "figures.js",
    "beams.js",
    "antenna.js",
)
_QUALITIES = {"severe": ("Probably wrong", "fail"), "warning": ("Doubtful", "undecided")}


@dataclass(frozen=True, eq=False)
class Stages:
    """The stages are what a scan went through, at the frequency that is on show first.

    `field` has its samples as a grid, if they are one and in the near field. `unfiltered` is the
    pattern before any mode filter. Where there was a gate or a filter, `delays` and `modes` have
    the spectra before and after it.
    """

    field: GridField | None
    unfiltered: Expansion
    delays: Sequence[tuple[Real, Real]]
    modes: Sequence[ModeSpectrum]


def choose_first_row(summary: dict[str, Any]) -> int:
    """Find the row that decides a mask, or whose error is worst, or else that of the headline."""
    frequency = summary.get("worst_frequency_hz") or summary["frequency_hz"]
    beam = summary.get("beam") if summary.get("worst_beam") is None else summary["worst_beam"]
    for requirement in get_requirements(summary):
        frequency, beam = requirement["frequency_hz"], requirement["beam"]
    cases = [(row.get("beam"), row["frequency_hz"]) for row in summary["frequencies"]]
    return cases.index((beam, frequency))


def render_antenna_page(
    title: str,
    lead: str,
    subject: Subject,
    summary: dict[str, Any],
    stages: Stages | None,
) -> str:
    """Make the page of a scan, or of a pattern if there are no `stages`."""
    return render("antenna.html", **_gather_values(title, lead, subject, summary, stages))


def render_run_page(
    title: str,
    scan: Scan,
    subject: Subject,
    summary: dict[str, Any],
    stages: Stages,
    theta: tuple[float, float] | None,
    spans: Sequence[Span],
    picture: Callable[[], bytes | str],
) -> str:
    """Make a run's page. `picture` gives a PNG of the range, or the reason why there is none."""
    method = f"{summary['method']} transform"
    if summary.get("method_reason"):
        method += f", since {summary['method_reason']}"
    lead = (
        f"Probe {scan.probe.name} · envelope {scan.envelope} · {summary['strategy']} scan · "
        f"{method} · seed {summary['seed']}"
    )
    region = "over the valid region"
    if theta:
        region = f"θ from {math.degrees(theta[0]):g}° to {math.degrees(theta[1]):g}°"
    values = _gather_values(title, lead, subject, summary, stages, region)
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
    title: str,
    lead: str,
    subject: Subject,
    summary: dict[str, Any],
    stages: Stages | None,
    region: str = "",
) -> dict[str, Any]:
    first, plots = choose_first_row(summary), {}
    data, thinned = pack_page(subject, first)
    frequency, data["coverage"] = (
        subject.rows[first]["frequency_hz"],
        _gather_coverage(subject, summary),
    )
    if stages and stages.field:
        plots["spectrum"] = scan_plots.plot_spectrum(stages.field, stages.unfiltered)
    if stages and stages.delays:
        plots["gate"] = scan_plots.plot_delays(*stages.delays)
    if stages and stages.modes:
        plots["mars"] = scan_plots.plot_modes(*stages.modes)
    return embed_scripts(*_SCRIPTS) | {
        "title": title,
        "lead": lead,
        "summary": summary,
        "frequency": frequency,
        "requirements": list(list_masks(summary)),
        "quality": _rate_scan(summary, checked=stages is not None),
        "diagnostics": sorted(
            summary["diagnostics"], key=lambda each: [*_QUALITIES, "notice"].index(each["severity"])
        ),
        "cards": [entry for entry in list_summary(summary, region) if not entry.detail],
        "estimate": list(list_estimate(summary["frequencies"])),
        "notes": [],
        "thinned": thinned,
        "data": data,
        "images": {name: embed_image(plot) for name, plot in plots.items()},
    }


def _gather_coverage(subject: Subject, summary: dict[str, Any]) -> dict[str, Any] | None:
    if not (found := summary.get("coverage")):
        return None
    return dict(
        found,
        label=format_frequency(found["frequency_hz"]),
        **pack_coverage(subject.pattern, found["frequency_hz"]),
    )


def _rate_scan(summary: dict[str, Any], checked: bool) -> Entry:
    label, severities = "Scan quality", [each["severity"] for each in summary["diagnostics"]]
    for severity, (words, verdict) in _QUALITIES.items():
        if severity in severities:
            count = sum(map(severities.count, _QUALITIES))
            return Entry(label, words, f"{count} warning{'s' if count > 1 else ''}, below", verdict)
    if not checked or summary.get("checks_skipped"):
        note = "the checks were skipped" if checked else "a pattern alone cannot be checked"
        return Entry(label, "No warnings", note)
    note = "the fit predicts held-out samples" if summary.get("fit") else ""
    return Entry(label, "No warnings", note or "the checks found no fault in the scan", "pass")
