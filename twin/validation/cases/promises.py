"""Whether plans keep their promises, on antennas and ranges that the search was not tuned on.

There are 20 plans with random goals, on three surfaces and two ranges. Twelve are for Yagis,
helices and arrays that nec2c solves. Each of those is then solved again, 1 % out of shape and with
10 % errors in its feeds.

The promised gain from the limiting term can miss. It is found on the few antennas that are
predicted to be hardest, and the prediction of each antenna's own band can rank them wrongly.
"""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...fields import Dipoles, rotation, wavelength
from ...fields.basics import decibels
from ...formats import write
from ...progress import silently, track
from ...scenario import Scenario, load
from ...scenario.loading import apply_changes
from ...scenario.scans.section import TUNING
from ...studies.batch import Study
from ...studies.planning import plan
from ...studies.planning.margins import list_shares
from ...studies.planning.space import Candidate, list_tolerances
from ...studies.planning.trials import ANTENNAS, Trials
from ...studies.sweeping import summarise
from . import wires
from .check import Check, above, below

Generator = np.random.Generator
Keys = dict[str, Any]

_FIRST, _CANDIDATES = 700, 5
_PREDICTABLE = Candidate("", "", None, True, True, ())
# Keys that a plan sets only for some of its candidates.
_OPTIONAL = *(f"scan.{key}" for key in (*TUNING, "revisit")), "remedies", "instruments.vna"
_FRESH = 7000  # added to a plan's seed
# Each surface, the turn about y that points a beam at its middle, and the θ that is wanted.
_SURFACES = ("plane", 0.0, [0, 45]), ("cylinder", math.pi / 2, [55, 125]), ("sphere", 0.0, [0, 100])
_RANGES = ("lab", 10e9, (-36, -28)), ("hobby", 2.8e9, (-24, -18))  # with the goals to draw from
_WIRES = wires.yagi, wires.helix, lambda draw: wires.array(draw, backed=True)


class Kept(NamedTuple):
    """How one plan did.

    `misses` are its predicted less its simulated error levels, and `shortfall` is its promised less
    its found gain from the limiting term, all in dB.
    """

    is_planned: bool
    is_met: bool
    misses: list[float]
    shortfall: float


def keep_promise(seed: int) -> Kept:
    """Plan for an antenna's model, and scan another one that was built to the same drawing."""
    draw, (surface, turn, theta) = np.random.default_rng(seed), _SURFACES[seed % 3]
    preset, frequency, goals = _RANGES[seed % 4 == 3]
    length = wavelength(frequency)
    keys: Keys = {"frequency": frequency, "seed": seed, "probe": {"kind": "waveguide"}}
    keys |= {"scan": {"surface": surface}, "instruments": {"preset": preset}}
    keys |= {"goal": {"max_error": round(draw.uniform(*goals)), "theta": theta}}
    with tempfile.TemporaryDirectory() as folder:

        def describe(antenna: Dipoles, name: str) -> Keys:
            write(antenna.turned(rotation([0, 1, 0], turn)), file := Path(folder, name))
            return {"kind": "dipoles", "file": str(file)}

        if seed % 5 < 3:
            drawing = _WIRES[seed % 5](draw)
            keys["aut"] = describe(drawing.solve(frequency), "model.csv")
            built = {
                "aut.file": describe(drawing.build(draw).solve(frequency), "built.csv")["file"]
            }
            built["tolerances.antenna_offset"] = length / 6
        else:
            keys["aut"], built = _draw_model(draw, seed % 5 == 3, length, turn), {}
        found = plan(keys)
        built = built or list_tolerances(found.scenario)
        is_met = summarise(load(found.scenario.data, built | {"seed": seed + _FRESH}))["goal_met"]
        unplanned = apply_changes(found.scenario, dict.fromkeys(_OPTIONAL))
        misses = _compare(unplanned, found.summary, draw)
        return Kept(
            found.summary["met"], is_met, misses, _remove_limit(found.scenario, found.summary)
        )


def _draw_model(draw: Generator, is_horn: bool, length: float, turn: float) -> Keys:
    tilt = {"tilt": [0, math.degrees(turn), 0]}
    if is_horn:
        width, height, depth = length * draw.uniform([2, 1.5, 4], [4, 3, 7])
        return tilt | {"kind": "horn", "width": width, "height": height, "length": depth}
    steer = [draw.uniform(0, 20), draw.uniform(0, 360)]
    count = draw.integers(3, 8, 2).tolist()
    return tilt | {
        "kind": "array",
        "element": "huygens",
        "count": count,
        "spacing": length / 2,
        "steer": steer,
    }


def _compare(scenario: Scenario, summary: Keys, draw: Generator) -> list[float]:
    """Predict and simulate some of the scans that a plan scored, good and bad."""
    scored = [each["changes"] for each in summary["candidates"] if each["is_predicted"]]
    with Study(scenario, workers=1) as study:
        trials, misses = Trials(study, {}), list[float]()
        for row in draw.permutation(len(scored))[:_CANDIDATES]:
            trial, number = trials.time(_PREDICTABLE, scored[row]), [int(draw.integers(ANTENNAS))]
            runs = trials.foresee(trial, {}, {}, number) + trials.simulate(trial.changes, number)
            misses.append(runs[0]["values"]["max_error"] - runs[1]["values"]["max_error"])
    return misses


def _remove_limit(scenario: Scenario, summary: Keys) -> float:
    """Run all of a plan's antennas in full, with and without the term that it named."""
    limit = summary["limit"]
    with Study(scenario, workers=1) as study:
        trials, worst = Trials(study, {}), []
        for changes in (Keys(), limit["changes"]):
            runs = trials.simulate(changes, range(ANTENNAS))
            shares = list_shares(runs, {limit["part"]: trials.limits[limit["part"]]})
            worst.append(decibels(np.abs([*shares.values()]).max()))
    return float(limit["gain_db"] - (worst[0] - worst[1]))


def fresh_plans(quick: bool) -> Iterator[Check]:
    found = []
    for seed in track("Planning", range(_FIRST, _FIRST + (1 if quick else 20))):
        with silently():
            found.append(keep_promise(seed))
    met, planned = sum(each.is_met for each in found), sum(each.is_planned for each in found)
    name = f"plans of {len(found)} whose goal a fresh antenna meets"
    yield above(name, met, math.ceil(0.95 * len(found)), "").noting(f"{planned} were promised")
    misses = np.abs([miss for each in found for miss in each.misses])
    name = f"predictions of {len(misses)} within 3 dB of the simulation"
    check = above(name, 100 * np.mean(misses <= 3), 80 if quick else 90, "%")
    yield check.noting(f"the median miss is {np.median(misses):.1f} dB")
    worst = max(abs(each.shortfall) for each in found)
    yield below("promised less found gain from the limiting term, at worst", worst, 2).known_miss(3)
