"""The page of an antenna, and of a run, which adds its timing, its truth and its room."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..diagnostics import quietly
from ..fields import Expansion, Scan
from ..fields.basics import Real, hertz
from ..fields.expansions.modes import ModeSpectrum
from ..fields.gridded import GridField
from ..instruments.simulated.clock import Span
from . import echo_plots, scan_plots
from .antenna_data import Subject, page_data
from .canvas import data_url
from .document import render
from .far_views import coverage_view
from .scripts import scripts
from .timeline import plot_timeline
from .wording import (
    NAMES,
    UNITS,
    comparison_rows,
    directivity_bounds,
    estimate_rows,
    leaves_out,
    word_requirement,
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
_QUALITIES = {
    "severe": ("Probably wrong", "missed"),
    "warning": ("Doubtful", "doubtful"),
}
_STYLES = {"pass": "met", "fail": "missed", "undecided": "doubtful"}


@dataclass(frozen=True, eq=False)
class Stages:
    """What a scan went through, at the frequency that is on show first.

    `field` has its samples as a grid, if they are one and in the near field. `unfiltered` is the
    pattern before any mode filter. Where there was a gate or a filter, `delays` and `modes` have
    the spectra before and after it.
    """

    field: GridField | None
    unfiltered: Expansion
    delays: Sequence[tuple[Real, Real]]
    modes: Sequence[ModeSpectrum]


def shown_first(summary: dict[str, Any]) -> int:
    """Find the row that decides a mask, or whose error is worst, or else that of the headline."""
    frequency = summary.get("worst_frequency_hz") or summary["frequency_hz"]
    beam = summary.get("beam") if summary.get("worst_beam") is None else summary["worst_beam"]
    for requirement in _list_requirements(summary):
        frequency, beam = requirement["frequency_hz"], requirement["beam"]
    cases = [(row.get("beam"), row["frequency_hz"]) for row in summary["frequencies"]]
    return cases.index((beam, frequency))


def antenna_page(
    title: str,
    lead: str,
    subject: Subject,
    summary: dict[str, Any],
    stages: Stages | None,
) -> str:
    return render("antenna.html", **_values(title, lead, subject, summary, stages, ()))


def _list_requirements(summary: dict[str, Any]) -> list[dict[str, Any]]:
    return summary["conformity"]["requirements"] if summary.get("conformity") else []


def run_page(
    title: str,
    scan: Scan,
    subject: Subject,
    summary: dict[str, Any],
    stages: Stages,
    theta: tuple[float, float] | None,
    spans: Sequence[Span],
    picture: Callable[[], bytes | str],
) -> str:
    """`picture` gives a PNG of the range, or the reason why there is none."""
    lead = (
        f"Probe {scan.probe.name} · envelope {scan.envelope} · {summary['strategy']} scan · "
        f"{summary['method']} transform · seed {summary['seed']}"
    )
    notes = [
        "The error is the complex vector difference from the exact pattern, with "
        f"{'nothing' if scan.has_phase else 'one constant phase'} fitted. It leaves out "
        f"{leaves_out(summary['left_out'])}"
    ]
    values = _values(title, lead, subject, summary, stages, notes * bool(summary["exact"]))
    values["images"]["path"] = data_url(scan_plots.plot_path(scan))
    values["images"]["time"] = data_url(scan_plots.plot_time(summary["time_s"]))
    values["images"]["timeline"] = data_url(plot_timeline(spans))
    if isinstance(view := picture(), bytes):
        values["images"]["view"] = data_url(view)
    return render(
        "run.html",
        **values,
        names=NAMES,
        units=UNITS,
        scenario=scan.settings.get("scenario", ""),
        theta=theta and [f"{math.degrees(angle):g}" for angle in theta],
        contest=comparison_rows(summary["contest"]),
        view=view,
    )


def _values(
    title: str,
    lead: str,
    subject: Subject,
    summary: dict[str, Any],
    stages: Stages | None,
    notes: Sequence[str],
) -> dict[str, Any]:
    first, plots = shown_first(summary), {}
    data, thinned = page_data(subject, first)
    frequency, data["coverage"] = subject.rows[first]["frequency_hz"], _coverage(subject, summary)
    with quietly():  # the warnings have been given already
        if stages and stages.field:
            plots["spectrum"] = scan_plots.plot_spectrum(stages.field, stages.unfiltered)
        if stages and stages.delays:
            plots["gate"] = echo_plots.plot_delays(*stages.delays)
        if stages and stages.modes:
            plots["mars"] = echo_plots.plot_modes(*stages.modes)
    return scripts(*_SCRIPTS) | {
        "title": title,
        "lead": lead,
        "summary": summary,
        "frequency": frequency,
        "requirements": list(map(_make_mask_card, _list_requirements(summary))),
        "quality": _rate_scan(summary, checked=stages is not None),
        "diagnostics": sorted(
            summary["diagnostics"], key=lambda each: [*_QUALITIES, "notice"].index(each["severity"])
        ),
        "cards": _cards(summary),
        "estimate": estimate_rows(summary["frequencies"]),
        "notes": notes,
        "thinned": thinned,
        "data": data,
        "images": {name: data_url(plot) for name, plot in plots.items()},
    }


def _coverage(subject: Subject, summary: dict[str, Any]) -> dict[str, Any] | None:
    if not (found := summary.get("coverage")):
        return None
    return dict(
        found,
        label=hertz(found["frequency_hz"]),
        **coverage_view(subject.pattern, found["frequency_hz"]),
    )


def _card(label: str, value: str, note: str, style: str = "") -> dict[str, str]:
    return {"label": label, "value": value, "note": note, "style": style}


def _make_mask_card(requirement: dict[str, Any]) -> dict[str, str]:
    style = _STYLES[requirement["verdict"]]
    return _card(f"Mask: {requirement['mask']}", *word_requirement(requirement), style)


def _rate_scan(summary: dict[str, Any], checked: bool) -> dict[str, str]:
    label, severities = "Scan quality", [each["severity"] for each in summary["diagnostics"]]
    for severity, (words, style) in _QUALITIES.items():
        if severity in severities:
            doubts = sum(map(severities.count, _QUALITIES))
            return _card(label, words, f"{doubts} warning{'s' if doubts > 1 else ''}, below", style)
    if not checked or summary.get("checks_skipped"):
        note = "the checks were skipped" if checked else "a pattern alone cannot be checked"
        return _card(label, "No warnings", note)
    note = "the fit predicts held-out samples" if summary.get("fit") else ""
    return _card(label, "No warnings", note or "the checks found no fault in the scan", "met")


def _cards(summary: dict[str, Any]) -> list[dict[str, str]]:
    rows, cards, exact = summary["frequencies"], list[dict[str, str]](), summary.get("exact")
    for key, label in (("directivity_dbi", "Directivity"), ("gain_dbi", "Gain")):
        if summary[key] is not None:
            notes = [f"exact: {exact[key]:.2f} dBi"] if exact and exact[key] is not None else []
            notes += [
                f"at {hertz(summary['frequency_hz'])}"
                + f", beam {summary.get('beam')}" * ("beam" in summary),
                directivity_bounds(summary) * (not cards),
            ]
            cards.append(_card(label, f"{summary[key]:.2f} dBi", "; ".join(filter(None, notes))))
    for key, label, note in (
        ("estimated_error_db", "Estimated error level", "from the scan alone"),
        ("reference_error_db", "From the reference", "with a constant fitted"),
    ):
        if (levels := [row[key] for row in rows if row.get(key) is not None]) and not exact:
            note += ", at worst" if len(levels) > 1 else ""
            cards.append(_card(label, f"{max(levels):.1f} dB", note))
        elif words := summary["unbounded"].get(key):
            cards.append(_card(label, words.capitalize(), note))
    return cards
