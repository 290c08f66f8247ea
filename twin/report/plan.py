"""Put a plan into words. Every error here is from a full run."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..fields import Envelope
from ..fields.basics import format_frequency
from ..progress import duration
from .outline import describe_scan, list_outline
from .summary import (
    GOAL_NAMES,
    GOAL_UNITS,
    Entry,
    Row,
    describe_left_out,
    format_envelope,
    join_notes,
    judge,
)

_NOTABLE = 1.0  # dB that removing a term must gain, for it to be called the limit
_PARTS = GOAL_NAMES | {"spec": "widest interval", "region": "share of the region that is not valid"}


def introduce_plan(plan: Row) -> str:
    """Say what to book, or that nothing will do."""
    scan, time = describe_scan(plan["scan"]), duration(plan["range_time_s"])
    if not plan["met"]:
        return f"No scan meets the goal. The closest takes {time}: {scan}."
    return f"Book {time} of range time, for {scan}."


def list_plan(plan: Row) -> Iterator[Entry]:
    """List a plan's time, what it covers, and its errors against the goal."""
    goal, seconds = plan.get("goal", {}), plan["range_time_s"]
    timely = judge(seconds <= goal["max_time"]) if "max_time" in goal else None
    yield Entry("Range time", duration(seconds), describe_saving(plan), timely)
    band = dict.fromkeys(format_frequency(plan["frequencies_hz"][end]) for end in (0, -1))
    yield Entry("Frequency", " to ".join(band))
    if plan["theta_deg"]:
        yield Entry("Region", _name_region(plan["theta_deg"]))
    if "worst" not in plan:
        return
    for name, value in plan["worst"].items():
        unit, reach = GOAL_UNITS[name], plan["reaches"].get(name)
        if name == "max_error":
            figure, note = f"{value:.1f} dB", reach and f"its own 95 % band is {reach:.1f} dB"
        else:  # what a user will see is the interval, which has terms that are not simulated
            figure, note = f"± {max(abs(value), reach or 0):.2g} {unit}", "at 95 %, or in any run"
        limit = name in goal and f"the goal is {goal[name]:g} {unit}"
        verdict = judge(plan["margins_db"][name] >= 0) if limit else None
        yield Entry(GOAL_NAMES[name].capitalize(), figure, join_notes(limit, note), verdict)
    if spec := plan["specification"]:
        decides = plan["margins_db"]["spec"] >= 0
        note = f"the model {'passes' if spec['model_passes'] else 'fails'} {spec['name']}"
        note += "; a unit that has lost over half of its margin may be undecided" * decides
        yield Entry("Specification", "decided" if decides else "not decided", note, judge(decides))
    if (margin := plan["margin_db"]) is not None:
        note = "for 49 antennas in 50"
        yield Entry("Margin", f"{margin:.1f} dB", note, judge(margin >= 0))


def list_settings(plan: Row) -> Iterator[Entry]:
    """List the scan's size, steps and points, and what its figures rest on."""
    for entry in list_outline(plan["scan"]):
        if entry.label == "Valid angle" and plan["changes"].get("transform.extrapolate"):
            entry = replace(entry, note="by geometry; the fit extrapolates beyond that")
        if entry.label != "Range time":
            yield entry
    parts = (f"{name} {duration(spent)}" for name, spent in plan["scan"]["time_s"].items())
    yield Entry("Time spent", ", ".join(parts))
    yield Entry("Envelope", format_envelope(Envelope.parse(plan["envelope"])), "in metres")
    if "worst" not in plan:
        return
    runs = f"the worst of {plan['runs']} full runs"
    if plan["antennas"] > plan["runs"]:
        runs += f", on the hardest of {plan['antennas']} antennas"
    yield Entry("Errors given", runs)
    level, reach = plan["strays"]["level_db"], 1e3 * plan["strays"]["reach_m"]
    strays = f"at {level or 0:g} dB, within {reach:.3g} mm of the antenna's edge"
    yield Entry("Stray currents", "not allowed for" if level is None else strays)
    yield Entry("Not simulated", describe_left_out(plan["left_out"]))
    if plan["left_alone"]:
        yield Entry("Left as written", ", ".join(plan["left_alone"]), "see plan.free")


def describe_saving(plan: Row) -> str:
    """Set a plan's range time against that of the scan as written, and of any baseline."""
    written, grid = plan.get("reference_time_s"), plan.get("baseline")
    return join_notes(
        written and f"{duration(written)} as written",
        grid and f"{duration(grid['range_time_s'])} for the quickest classical grid",
        plan.get("baseline_sought") and not grid and "no classical grid meets the goal",
    )


def explain_plan(plan: Row) -> str:
    """Say what prevents a searched plan's goal or limits its margin, and what was tried for it."""
    if plan["is_accurate"] and not plan["met"]:
        spent = plan["scan"]["time_s"]
        return (
            "The time limit prevents it. The quickest scan that will do takes "
            f"{duration(plan['range_time_s'])}, most of it {max(spent, key=spent.get)}. Allow that "
            "long, narrow the goal's region, or use faster axes or a probe with two ports."
        )
    return " ".join([*(() if plan["met"] else _list_reaches(plan)), *_list_advice(plan["limit"])])


def _list_reaches(plan: Row) -> Iterator[str]:
    for name, margin in plan["margins_db"].items():
        if margin < 0 and (limit := plan["goal"].get(name)):
            best = limit - margin if name == "max_error" else limit * 10 ** (-margin / 20)
            words = f"{best:.{1 if name == 'max_error' else 2}f} {GOAL_UNITS[name]}"
            yield f"The best {GOAL_NAMES[name]} that was found for this range is about {words}."
        elif margin < 0 and name == "spec":
            nearest = plan["specification"]["hardest"]
            yield f"The model is too near its limit on {nearest} for this range to decide."
    if not plan["is_valid"]:
        yield "No scan that the range can make is valid throughout the region."
    reached, wanted = plan["reached_theta_deg"], plan["theta_deg"]
    if reached and wanted and reached[1] - reached[0] < wanted[1] - wanted[0] - 1:
        yield f"In its runs, this one was good enough for {_name_region(reached)}."


def _list_advice(limit: Row | None) -> Iterator[str]:
    if limit is None:
        return
    term, part = limit["term"], _PARTS[limit["part"]]
    keys = {key: value for key, value in limit["changes"].items() if key.startswith("scan.")}
    tried = "without it"
    if limit["is_layout"]:
        tried = f"with {format_changes(keys)}, which takes {duration(limit['range_time_s'])}"
    if limit["gain_db"] < _NOTABLE:
        yield f"No one term limits it: the largest is {term.lower()}, and {tried} it is no better."
        return
    factor = 10 ** (limit["gain_db"] / 20)
    gain = (
        f"{limit['gain_db']:.1f} dB lower"
        if limit["part"] == "max_error"
        else f"{factor:.2g} times smaller"
    )
    yield f"{term} limits it: {tried}, the worst run's {part} is {gain}."
    if not limit["is_layout"]:
        yield f"To lower it, {limit['advice']}."


def format_changes(changes: Row) -> str:
    """Write some keys with their values."""
    return "; ".join(f"{key} = {format_value(value)}" for key, value in changes.items())


def format_value(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(format_value, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _name_region(theta: list[float]) -> str:
    return f"θ from {theta[0]:g}° to {theta[1]:g}°"
