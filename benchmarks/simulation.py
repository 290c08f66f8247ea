"""The dish's samples on each surface, against the direct sum at some of the same true poses."""

import gc
import time

import numpy as np
from harness import SCENARIOS, run, show

import twin
from twin.fields import Frames
from twin.fields.basics import decibels
from twin.measurement.measuring import record_scan
from twin.measurement.world import World

SCANS = {
    "plane": {"size": 1.6, "distance": 0.7},
    "cylinder": {"radius": 1.5, "height": 1.6},
    "sphere": {"radius": 1.6},
}
TRAVEL = {"instruments.positioner.linear.travel": [-3, 3]}
SAMPLED = 200


def compared(scenario):
    start, world, read = time.perf_counter(), World.of(scenario), []

    def coupling(placement, index, port):
        read.append((placement.relative, world.s21(placement, index, port)))
        return read[-1][1]

    scan = record_scan(world, world.design.rig.simulate(coupling))[0]
    ours, values = time.perf_counter() - start, np.concatenate([each for _, each in read])
    frames = Frames(
        *(np.concatenate([getattr(f, part) for f, _ in read]) for part in ("origins", "axes"))
    )
    generator = np.random.default_rng(0)
    strong = np.argsort(-np.abs(values))[: len(values) // 50]
    rows = np.r_[
        generator.choice(strong, SAMPLED // 2), generator.choice(len(values), SAMPLED // 2)
    ]
    antenna, start = world.antenna[0], time.perf_counter()
    exact = antenna.reaction(world.design.probe.port(antenna.frequency), frames[rows])
    direct = (time.perf_counter() - start) * len(values) / SAMPLED
    exact /= scan.probe.reaction_per_s21(antenna.frequency, 0, antenna.power)
    return (
        len(values),
        direct / ours,
        decibels(np.abs(values[rows] - exact).max() / np.abs(values).max()),
    )


def main():
    compared(twin.load(SCENARIOS / "dish.toml", {"frequency": "8 GHz"}))  # to compile the kernels
    for surface, keys in SCANS.items():
        scenario = twin.load(
            SCENARIOS / "dish.toml", {"scan": {"surface": surface} | keys} | TRAVEL
        )
        gc.collect()
        count, speed, level = compared(scenario)
        show(f"a {surface} of {count:,} samples: speed over that of the direct sum", speed, 50)
        show("  its largest error, over the strongest sample (dB)", level, at_most=-90)


if __name__ == "__main__":
    run(main, gigabytes=2)
