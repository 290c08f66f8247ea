"""The shipped plans against fresh seeds, and the error budget against closed forms.

Fresh antennas vary by -20 dB, and have strays at -25 dB, an offset of λ/6 and, for an array, a dead
element.
"""

import math
import tempfile
from collections.abc import Iterator
from operator import truediv
from pathlib import Path
from typing import Any

import numpy as np

from ...fields import Pattern, Scan, compare, wavenumber
from ...fields.basics import decibels
from ...formats import read_dipoles, write
from ...formats.dispatch import read_poses
from ...measurement.measuring import measure
from ...measurement.world import World
from ...progress import duration
from ...report.plan import describe_saving
from ...report.summary import format_figure
from ...scenario import load
from ...scenario.loading import apply_changes, example
from ...studies.budgeting import EFFECTS, Budget, budget
from ...studies.planning import plan
from ...studies.position_list import positions
from ...studies.processing import transform_file
from ...studies.running import run
from ...studies.sweeping import sweep
from ...studies.terms import ALIASING, TRUNCATION
from .check import Check, above, below, near

_FREQUENCY, _STEP, _POINTS = 10e9, 0.012, 31**2
_SCENARIO: dict[str, Any] = {
    "frequency": _FREQUENCY,
    "aut": {
        "kind": "array",
        "count": 12,
        "spacing": "15 mm",
        "element": "huygens",
        "taper": "hann",
    },
    "scan": {"surface": "plane", "size": 0.36, "step": _STEP, "distance": "2 lambda"},
    "goal": {"theta": [0, 45]},
}


_AS_BUILT = {
    "tolerances.antenna_variation": "-20 dB",
    "tolerances.strays": "-25 dB",
    "tolerances.antenna_offset": "0.16667 lambda",
    "tolerances.dead_elements": 0.05,
}
_TIMES = "range_time_s", "reference_time_s"


def shipped(name: str, quick: bool) -> Iterator[Check]:
    """Plan a shipped scenario, and run the plan on antennas that it has not seen."""
    found, seeds = plan(example(name)), 2 if quick else 20
    fresh = apply_changes(found.scenario, _AS_BUILT | {"seed": 100})
    rows = sweep(fresh, {}, seeds=seeds, workers=1).rows
    met, worst = sum(bool(row["goal_met"]) for row in rows), max(r["max_error_db"] for r in rows)
    scan = f"{found.scenario.scan.strategy}, {duration(found.summary['range_time_s'])}"
    check = above("fresh seeds and antennas that meet the goal", met, math.ceil(0.95 * seeds), "")
    yield check.noting(
        f"{scan}; at worst {worst:.1f} dB; {describe_saving(found.summary)}"
    ).pinned()


def carried_out(name: str, quick: bool) -> Iterator[Check]:
    """Plan a scenario, and run and report the plan. The reduced form has no plan."""
    with tempfile.TemporaryDirectory() as folder:
        scenario, output = load(example(name)), Path(folder, "run")
        if not quick:
            found = plan(scenario)
            scenario, times = found.scenario, (found.summary[k] for k in _TIMES)
            check = below("planned range time, over that as written", truediv(*times), 1, "")
            yield check.pinned()
        result = run(apply_changes(scenario, {"seed": 100}), output, picture=False)
        summary = result.summary
        check = below("error level of a run", summary["max_error_db"], summary["goal_db"])
        yield check.noting(f"{summary['method']}, {duration(summary['range_time_s'])}")
        page = (output / "report.html").read_text(encoding="utf-8")
        words = format_figure(summary, "directivity_dbi").split()
        shown = page.count(next(word for word in words if word[-1].isdigit()))
        yield above("places in the report that give its directivity", shown, 1, "").pinned()


def full_wave_horn(folder: Path) -> Iterator[Check]:
    """Plan for the built-in horn, and measure openEMS's at the positions of the plan."""
    size = {"aut.width": "100 mm", "aut.height": "76 mm", "aut.length": "140 mm"}
    solved = read_dipoles(folder / "dipoles.csv")(_FREQUENCY)
    with tempfile.TemporaryDirectory() as name:
        best, listed, measured, pattern = (
            Path(name, each) for each in ("best.toml", "positions.csv", "scan.csv", "pattern.nc")
        )
        found = plan(example("plan-horn"), name, size)
        positions(load(best), listed)
        poses, probe = read_poses(listed), found.scenario.probe.build([_FREQUENCY]).port(_FREQUENCY)
        write(Scan.of(_FREQUENCY, poses, solved.reaction(probe, poses.frames)), measured)
        result = transform_file(measured, pattern, plan=best)
    goal, scan = found.scenario.goal, found.scenario.scan
    error = compare(result, Pattern.exact(solved), goal.theta)[0].error_db
    note = f"{scan.strategy}, {duration(found.summary['range_time_s'])}"
    yield below("error level in the goal's region", error, goal.max_error or 0).noting(note)
    theta, phi = np.meshgrid(np.radians(np.arange(56)), np.radians(np.arange(0, 360, 5)))
    yield above("valid share of that region", 100 * result.valid(theta, phi).mean(), 100, "%")


def truncation(quick: bool) -> Iterator[Check]:
    """Budget scans that are cut off badly, and sampled too closely to alias."""
    aut = {"kind": "aperture", "size": "45 mm"}
    upright = {"aut.tilt": [0, 90, 0], "goal.theta": [75, 105]}
    plane, fine = {"surface": "plane", "size": 0.21, "distance": 0.09}, {"target": -70}
    cylinder = {"surface": "cylinder", "radius": 0.12, "height": 0.24}
    sphere = {"surface": "sphere", "radius": 0.2, "theta": [0, 50]}
    window = {"layout": "az-el", "azimuth": [-50, 50], "elevation": [-50, 50]}
    cases: dict[str, dict[str, Any]] = {
        "plane": {"scan": plane},
        "part of a sphere": {"scan": sphere},
        "cylinder": {"scan": cylinder} | upright,
        "azimuth-elevation window": {"scan": {"surface": "sphere", "radius": 0.2} | window},
        "plane-polar grid": {"scan": plane | {"layout": "plane-polar"}},
        "wide mesh": {"scan": plane | fine | {"strategy": "nonredundant", "size": 0.3}},
        "helix": {"scan": cylinder | fine | {"strategy": "spiral", "height": 0.4}} | upright,
        "rings on part of a sphere": {"scan": sphere | fine | {"strategy": "nonredundant"}},
    }
    for name in list(cases)[: 2 if quick else None]:
        scenario = {"frequency": _FREQUENCY, "aut": aut, "goal": {"theta": [0, 15]}}
        terms = budget(load(scenario, cases[name]), draws=1, runs=0, workers=1).summary["terms"]
        aliasing, cut_off = (terms[number - 1]["error_db"] for number in (ALIASING, TRUNCATION))
        check = below(f"aliasing, {name}", aliasing, max(cut_off - 20, -70))
        yield check.noting(f"truncation is {cut_off:.0f} dB")


def _level(found: Budget, term: int, theta: tuple[float, float], pooled: Any) -> float:
    angles = np.degrees(np.arccos(found.gauge.directions[:, 2].clip(-1, 1)))
    return float(decibels(pooled(found.spreads[term][(theta[0] <= angles) & (angles <= theta[1])])))


def single_terms() -> Iterator[Check]:
    """Check single terms against sums of samples.

    A plane's far field on its axis is the sum of its samples, times step² / wavelength.
    """
    total = abs(measure(World.of(load(_SCENARIO, {"scan.chi": [0]}))).scan.values.sum())
    vna = {"noise_floor": "-80 dBm", "if_bandwidth": "10 Hz", "leakage": "-75 dB"}
    ripple = {"waviness": "0.1 mm", "waviness_period": "2 lambda"}
    changes = {"instruments": {"vna": vna, "positioner": ripple}}
    found = budget(load(_SCENARIO, changes), draws=6, runs=0, workers=1)
    # Both polarisations have the noise. The cross-polar one's falls as cos θ, which is little here.
    noise = 1e-4 * math.sqrt(2 * _POINTS) / total
    rms = _level(found, 15, (0, 20), lambda spreads: np.sqrt(np.mean(spreads**2)))
    yield near("far-field noise from near-field noise", rms, float(decibels(noise)), 1, "dB")
    # A phase ripple of peak kδ makes two lobes of kδ / 2, at sin θ = wavelength / period.
    lobe = float(decibels(wavenumber(_FREQUENCY) * 1e-4 / 2))
    yield near(
        "sidelobe from a periodic error in z", _level(found, 11, (25, 35), np.max), lobe, 1, "dB"
    )
    spike = 10 ** (-75 / 20) * _POINTS * math.sqrt(2) / total
    yield near(
        "spike on the axis from leakage",
        _level(found, 17, (0, 1), np.max),
        float(decibels(spike)),
        1,
        "dB",
    )


def bands(quick: bool) -> Iterator[Check]:
    """Check the budget's bands. The reduced form has 39 runs, whose bands are far less certain."""
    runs, spread = (39, 15) if quick else (599, 4.5)
    small = {"aut.count": 6, "scan.size": 0.24, "goal.theta": [0, 40], "instruments.preset": "lab"}
    tolerances = load(example("horn-budget")).data["tolerances"]
    first, fresh = (
        budget(
            load(_SCENARIO, small | {"tolerances": tolerances, "seed": seed}),
            draws=1,
            runs=count,
            workers=1 if quick else None,
        )
        for seed, count in ((0, runs), (5000, runs + 1))
    )
    within = first.summary["joint"]["within_95"]
    values = dict(zip(EFFECTS, fresh.effects.T, strict=True))
    low, high = first.band
    in_band = (low <= fresh.errors) & (fresh.errors <= high)
    least_gain, most_gain = within["gain_db"]
    covered = {
        "the pattern's level": in_band[:, first.gauge.inside],
        "gain": (least_gain <= values["gain_db"]) & (values["gain_db"] <= most_gain),
        "the sidelobe": values["sidelobe_db"] <= within["sidelobe_db"],
        "cross-polarisation": decibels(values["cross_polar_db"]) <= within["cross_polar_db"],
        "pointing": values["pointing_deg"] <= within["pointing_deg"],
    }
    for name, hits in covered.items():
        yield near(f"fresh runs inside the band of {name}", 100 * hits.mean(), 94.5, spread, "%")
