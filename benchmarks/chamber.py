"""A whole spherical scan in a room, against the direct sum at some of its poses."""

import time

import numpy as np
from harness import SIDE, run, show

from twin import Dipoles, load
from twin.fields.basics import decibels
from twin.measurement.measuring import measure
from twin.measurement.world import World

SAMPLED = 40
SCENARIO = {
    "frequency": "10 GHz",
    "aut": {"kind": "horn", "width": 0.124, "height": 0.092, "length": 0.23, "offset": [0, 0, 0.2]},
    "probe": {"kind": "waveguide"},
    "scan": {"surface": "sphere", "radius": 3, "step": 2 / SIDE},
    "chamber": {
        "walls": {"size": [5, 4, 8], "centre": [0, 0, 1], "material": {"thickness": 0.1}},
        "scatterers": [
            {"shape": "plate", "size": 2.1, "position": [-1.8, 0, 1.5], "rotation": [0, 90, 0]}
        ],
    },
}


def direct_sum(world, currents, pose):
    """Every dipole of the probe, its images and the currents that it induces, with the
    antenna's.
    """
    at, antenna = world.design.mount.place(pose[None]), world.antenna[0]
    probe = world.design.probe.port(10e9).placed(at.probe)
    middle = at.antenna.place(antenna.middle[None])[0, 0]
    images = [
        wall.image(probe).scaled(wall.reflectivity(10e9, middle, at.probe.origins[0]))
        for wall in world.chamber.room.walls
    ]
    return [
        each.reaction(antenna, at.antenna)[0]
        for each in (probe, Dipoles.joined(images), currents[pose[3]])
    ]


def main():
    measure(
        World.of(load(SCENARIO, {"scan.step": 90, "chamber.scatterers.0.size": 0.2}))
    )  # compile
    start = time.perf_counter()
    world = World.of(load(SCENARIO))
    scan = measure(world).scan
    fast = time.perf_counter() - start

    lit = world.chamber.paths(0, 0).currents["the plate"]
    currents = {
        chi: lit(world.design.mount.place(np.array([[3, 0, 0, chi]])))[0].dipoles
        for chi in world.design.strategy.rolls
    }
    echo = np.abs(world.chamber.echoes(scan, 0)["the plate"])
    rows = np.append(np.random.default_rng(0).choice(len(echo), SAMPLED - 1), np.argmax(echo))
    start = time.perf_counter()
    parts = np.array([direct_sum(world, currents, pose) for pose in scan.poses.coordinates[rows]])
    slow = (time.perf_counter() - start) / SAMPLED * len(scan.poses)

    print(f"{len(scan.poses)} poses, six walls, and a horn of {len(world.antenna[0])} dipoles")
    miss = np.abs(scan.reactions(0)[rows] - parts.sum(axis=1)).max()
    show("patches on the scatterer", len(currents[0]), at_least=100_000)
    show(
        "difference from the direct sum, against the echo (dB)",
        decibels(miss / np.abs(parts[:, 2]).max()),
        at_most=-70,
    )
    show("times faster than the direct sum, scaled to all poses", slow / fast, at_least=50)


if __name__ == "__main__":
    run(main, gigabytes=4)
