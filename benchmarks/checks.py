"""The search for faults in a sound scan, against the transform that it guards.

A planar transform does its work only when its pattern is asked for, so each transform is timed up
to its figures of merit. The ratio to the bare call is given too.
"""

from functools import partial

from harness import SCALE, SIDE, race, run, show

import twin
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.scenario.loading import example
from twin.transforms.checks.examination import check
from twin.transforms.classification import classify

SCANS = {
    "plane": {"size": f"{100 * SIDE} lambda", "distance": f"{10 * SIDE} lambda"},
    "cylinder": {"radius": f"{16 * SIDE} lambda", "height": f"{60 * SIDE} lambda"},
    "sphere": {"radius": f"{30 * SIDE} lambda"},
}


def compare(surface, keys):
    aut = {"kind": "aperture", "diameter": f"{16 * SIDE} lambda", "taper": "cosine"}
    changes = {
        "aut": aut | {"tilt": [0, 90 * (surface == "cylinder"), 0]},
        "scan": {"surface": surface} | keys,
        "instruments.positioner.linear.travel": ["-9 m", "9 m"],
    }
    scan = measure(World.of(twin.load(example("horn-planar"), changes))).scan
    transform = partial(twin.transform, scan, extrapolate=False, skip_checks=True)
    checks, whole, bare = race(
        lambda: check(classify(scan)),
        lambda: transform().figures(),
        transform,
        rounds=5 if SCALE == 1 else 2,
    )
    name = f"{surface} of {scan.values.size:,} samples"
    show(f"{name}: checks over transform and figures", checks / whole, at_most=2)
    show(f"{name}: checks over the bare call", checks / bare)


def main():
    for surface, keys in SCANS.items():
        compare(surface, keys)


if __name__ == "__main__":
    run(main, bars_at=(1, 10))
