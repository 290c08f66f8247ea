"""How far some runs of a scan are from a goal, once the next antenna's luck is allowed for."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ...fields.basics import Real, decibels
from ...measurement.goals import compute_share

# The worst errors of a run, as "values", and how far its intervals go, as "reaches".
Run = dict[str, Any]
# For each part of a goal and each of those two kinds, every run's share of the limit.
Shares = dict[tuple[str, str], Real]

# Two more parts, whose limit is 1: a pattern must be valid, and must decide any specification.
REGION, SPEC = "region", "spec"

_KINDS = "values", "reaches"
_CONFIDENCE = 0.995  # errors are skewed, so this leaves out about one antenna in fifty
_FROM_ONE = {"values": 1.7, "reaches": 1.2}  # the usual bound of many runs, over a single one
_USUAL, _USUAL_RUNS = 0.35, 3  # an error level's deviation over its mean, and the weight of that
_STEADY = 3.0  # standard deviations of an interval, which varies far less


def combine(runs: Sequence[Run]) -> Run:
    """Take the worst of each part over some frequencies or beams."""
    return {
        kind: {
            name: max(
                (run[kind][name] for run in runs if name in run[kind]),
                key=lambda value: abs(compute_share(name, value, 1)),
            )
            for name in {name: None for run in runs for name in run[kind]}
        }
        for kind in _KINDS
    }


def list_shares(runs: Sequence[Run], limits: Mapping[str, float]) -> Shares:
    """List how much of each limit the runs use."""
    return {
        (name, kind): np.array([compute_share(name, run[kind][name], limit) for run in runs])
        for name, limit in limits.items()
        for kind in _KINDS
        if all(name in run[kind] for run in runs)
    }


def correct(predicted: Shares, simulated: Shares, numbers: Sequence[int]) -> Shares:
    """Put full runs in the place of the predictions with these numbers, and scale up the rest."""
    found = dict(simulated)
    for key in simulated.keys() & predicted.keys() - {(REGION, "reaches")}:
        ratio = np.linalg.norm(simulated[key]) / (np.linalg.norm(predicted[key][numbers]) or 1)
        found[key] = predicted[key] * (max(ratio, 1) if key[1] == "values" else ratio)
        found[key][numbers] = simulated[key]
    return found


def find_excesses(shares: Shares) -> dict[str, float]:
    """Find by how many dB the bound of each part is over its limit."""
    excesses: dict[str, float] = {}
    for (name, kind), runs in shares.items():
        bound = np.abs(runs).max()
        if name != REGION and len(runs) == 1:
            bound *= _FROM_ONE[kind]
        elif name != REGION:
            spread = _find_spread(runs) if kind == "values" else _STEADY * runs.std(ddof=1)
            bound = max(bound, abs(runs.mean()) + spread)
        excesses[name] = max(excesses.get(name, -math.inf), float(decibels(bound)))
    return excesses


def rank_runs(shares: Shares) -> list[int]:
    """Number the runs from the one that uses most of any limit."""
    used = [np.abs(runs) for (name, _), runs in shares.items() if name != REGION or runs.max() > 1]
    return np.argsort(-np.sum(np.power(used, 4), axis=0), kind="stable").tolist()


def _find_spread(runs: Real) -> float:
    """Give the reach of a prediction interval. A few runs lean on how much errors usually vary."""
    count, usual = len(runs), _USUAL * np.abs(runs).mean()
    freedom = count - 1 + _USUAL_RUNS
    variance = ((count - 1) * runs.var(ddof=1) + _USUAL_RUNS * usual**2) / freedom
    return float(stdtrit(freedom, _CONFIDENCE)) * math.sqrt(variance * (1 + 1 / count))
