"""The page of an error budget."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..fields.basics import Mask, Real, format_frequency
from .charts import Chart, Series
from .document import Part, document
from .summary import Entry, Row, describe_left_out, format_interval, join_notes, judge

# The digits that a few draws support, and the size below which an effect is only rounding.
_FORMATS = {
    "gain_db": (".2g", 1e-3),
    "sidelobe_db": (".2g", 1e-3),
    "cross_polar_db": (".0f", -120),
    "pointing_deg": (".2g", 1e-3),
    "error_db": (".0f", -120),
}
_DEEPEST = 70  # dB below the largest term, or the peak, that a chart shows
_WILDEST = 6.0  # dB of error that a chart shows


def _format_effects(values: Row) -> list[str]:
    def write(value: Any, style: str, floor: float) -> str:
        if isinstance(value, list):
            return format_interval(None, (value[0], value[1]), "")
        return f"< {floor:g}" if value < floor else format(value, style)

    return [write(values[key], *rule) for key, rule in _FORMATS.items()]


def _list_totals(summary: Row) -> list[list[str]]:
    totals = {"Root sum of squares": summary["root_sum_of_squares"]}
    if joint := summary["joint"]:
        totals |= {
            "All together, rms": joint["rms"],
            "All together, 95 % within": joint["within_95"],
        }
    return [[name, *_format_effects(values)] for name, values in totals.items()]


def tabulate_budget(summary: Row) -> list[list[str]]:
    """Make a row for each term and each total. One with no figures has its note instead."""
    lobe = f"{summary['sidelobe_level_db']:g} dB lobe (dB)"
    rows = [["Term", "Gain (dB)", lobe, "Cross-polar (dB)", "Pointing (deg)", "Error level (dB)"]]
    for term in summary["terms"]:
        cells = [term["note"]] if term["note"] else _format_effects(term)
        rows.append([f"{term['number']}. {term['term']}", *cells])
    return rows + _list_totals(summary)


def list_budget(summary: Row) -> Iterator[Entry]:
    """List the totals, the largest terms, and what was left out."""
    total, terms = _list_totals(summary)[-1], _rank_terms(summary)
    note = f"95 % of {summary['runs']} runs" if summary["joint"] else "root sum of squares"
    if absent := len(summary["left_out"]):
        note += f"; without {absent} of the 18 terms"
    goal, joint = summary["goal_db"], summary["joint"]
    is_met = (joint["within_95"] if joint else summary["root_sum_of_squares"])["error_db"] <= (
        goal or 0
    )
    judged = "" if goal is None else f"{'within' if is_met else 'over'} the goal of {goal:g} dB"
    yield Entry(
        "Error level", f"{total[5]} dB", join_notes(judged, note), judge(is_met) if judged else None
    )
    yield Entry("Gain error", f"{total[1]} dB", note)
    yield Entry("Largest term", terms[0]["term"], f"to lower it, {terms[0]['advice']}")
    ranking = (f"{each['term'].lower()} {_format_effects(each)[-1]} dB" for each in terms[:5])
    yield Entry("Largest first", ", ".join(ranking), detail=True)
    yield Entry("Not simulated", describe_left_out(summary["left_out"]), detail=True)


def chart_cuts(
    names: Sequence[str], angles: Real, levels: Real, inside: Mask, band: Real
) -> list[Chart]:
    """Chart two cuts and their errors. `levels`, `inside` and `band` run along each in turn."""
    x, levels = np.degrees(angles), np.where(inside, levels, np.nan).reshape(2, -1)
    bands = np.where(inside, band, np.nan).reshape(2, 2, -1).swapaxes(0, 1)
    floor = max(np.nanmin([*levels.ravel(), -20]) - 5, -_DEEPEST)
    across, cuts, errors = "Angle from the peak (deg)", [], []
    for name, level, ends in zip(names, levels, bands, strict=True):
        exact = Series("Exact", x, level, ends=level + ends)
        cuts.append(Chart(across, "Level (dB)", [exact], floor=floor, title=f"Pattern, {name}"))
        error = Series("Error", x, 0 * level, ends=ends.clip(-_WILDEST, _WILDEST))
        errors.append(Chart(across, "Error (dB)", [error], title=f"Error, {name}"))
    return cuts + errors


def render_budget_page(
    title: str, summary: Row, cuts: Sequence[Chart], record: Row, scenario: str
) -> str:
    text = (
        f"Each term is the rms of {summary['draws']} draws with the others off. The lobe's error "
        "is that of directions near its level. Cross-polar is the false level in the main beam."
    )
    parts = [
        Part("Largest first", charts=[_chart_terms(_rank_terms(summary))]),
        Part("Terms", text, tabulate_budget(summary), totals=len(_list_totals(summary))),
    ]
    if cuts:
        text = (
            f"Where 95 % of {summary['runs']} runs with every error fall, in the goal's region. "
            f"Errors are drawn up to {_WILDEST:g} dB."
        )
        parts.append(Part("Bands", text, charts=cuts))
    lead = (
        f"Error budget at {format_frequency(summary['frequency_hz'])}. "
        f"It leaves out {describe_left_out(summary['left_out'])}."
    )
    cards = [each for each in list_budget(summary) if not each.detail]
    return document(title, lead, cards, parts, summary["warnings"], record, scenario)


def _rank_terms(summary: Row) -> list[Row]:
    known = (term for term in summary["terms"] if term["error_db"] is not None)
    return sorted(known, key=lambda term: -term["error_db"])


def _chart_terms(terms: list[Row]) -> Chart:
    levels = np.array([term["error_db"] for term in terms])
    floor = max(10 * np.floor(levels.min() / 10 - 0.5), 10 * np.floor(levels.max() / 10) - _DEEPEST)
    labels = [f"{level:.0f} dB" if level > floor else f"< {floor:g} dB" for level in levels]
    bars = Series("Error level", levels, [term["term"] for term in terms], "bars", labels=labels)
    return Chart("Error level (dB)", "", [bars], floor=floor, title="Error budget")
