"""A planar scan of 266 x 266 positions: its simulation, and its transform."""

import numpy as np
import scipy.fft
from harness import SCALE, SIDE, race, run, show

import twin
from twin.fields import wavelength
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.scenario.loading import example

COUNT = round(266 * SIDE)
PLANE = {"size": f"{(COUNT - 1) / 2} lambda", "step": "0.5 lambda", "distance": 1.5}
CHANGES = {
    "scan": {"surface": "plane"} | PLANE,
    "instruments.positioner.linear.travel": ["-9 m", "9 m"],
}


def transform(scan):
    return twin.transform(scan, method="planar", skip_checks=True)


def main():
    scenario = twin.load(example("horn-planar"), CHANGES)
    world = World.of(scenario)
    scan, horn, probe = measure(world).scan, world.antenna[0], world.design.probe.port(1e10)
    print(f"{COUNT**2:,} positions, a horn of {len(horn)} dipoles and a probe of {len(probe)}")
    rivals = lambda: measure(World.of(scenario)), lambda: horn.reaction(probe, scan.poses.frames)
    ours, bare = race(*rivals, rounds=2 if SCALE == 1 else 1, warm=False)
    show("a scan with lab instruments: time over its bare field sum", ours / bare, at_most=1.5)

    data, theta = scan.values.reshape(2, COUNT, COUNT), np.radians(np.arange(-90, 91))
    steps = transform(scan).expansion().step / wavelength(1e10)
    u, v = np.meshgrid(*(scipy.fft.fftfreq(COUNT, step) for step in steps))
    visible = np.hypot(u, v) < 1
    spectrum = np.arcsin(np.hypot(u, v)[visible]), np.arctan2(v, u)[visible]
    alone, whole, cuts, bare = race(
        lambda: transform(scan),
        lambda: transform(scan).field(*spectrum),
        lambda: transform(scan).field(theta, [[0], [np.pi / 2]]),
        lambda: scipy.fft.fft2(data),
        rounds=25 if SCALE == 1 else 3,
    )
    show("its transform, in no direction: time over the bare FFTs", alone / bare, at_most=3)
    name = "its transform, in every visible direction of its FFT: time over the bare FFTs"
    show(name, whole / bare, at_most=4)
    show("the same, in two cuts", cuts / bare)


if __name__ == "__main__":
    run(main)
