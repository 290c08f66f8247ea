"""The quick sums against the exact one, which `tests/fields` holds to closed forms."""

import numpy as np
import pytest

from twin import Poses, load_probe
from twin.chamber.fast import ACCURACY_DB, PairSum, ScanPath, WaveSum, exact_sum
from twin.fields import Dipoles, Frames, rotation
from twin.fields.expansions.currents import transmit
from twin.fields.kernels import reaction
from twin.fields.reduced_probe import BoundingBox, FieldOfView, reduce_probe
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.scenario.loading import apply_changes, load

HORN = {"kind": "horn", "waveguide": "WR90", "width": "124 mm", "height": "92 mm", "length": 0.23}
SURFACES = [
    {"surface": "plane", "size": [0.9, 0.7], "distance": 0.15},
    {"surface": "cylinder", "radius": 0.35, "height": 0.9},
    {"surface": "sphere", "radius": 0.4},
]


def scenario(scan, **more):
    return load(
        {"frequency": "10 GHz", "aut": HORN, "probe": {"kind": "waveguide"}, "scan": scan} | more
    )


def parts(scan):
    world = World.of(scenario(scan, chamber={"exact": False}))
    return (
        world.antenna[0],
        world.design.probe.port(10e9),
        world.design.mount.place(world.site.path),
    )


def shaken(frames, by):
    return Frames(
        frames.origins + np.random.default_rng(1).normal(0, by, (len(frames), 3)), frames.axes
    )


def level(found, exact):
    return 20 * np.log10(np.abs(found - exact).max() / np.abs(exact).max())


def some(frames):
    return frames[np.random.default_rng(2).integers(len(frames), size=300)]


@pytest.mark.parametrize("scan", SURFACES)
def test_each_sum_agrees_with_the_exact_one(scan):
    antenna, probe, placement = parts(scan)
    tour = placement.relative
    frames = shaken(some(tour), 1e-4)
    exact = exact_sum(antenna, probe, frames)
    fewer = reduce_probe(probe, FieldOfView.of(BoundingBox.of(antenna.positions), tour).widen())
    assert len(fewer) < len(probe)
    for quick in (
        PairSum(antenna, probe),
        PairSum(antenna, fewer),
        WaveSum(antenna, fewer, tour),
    ):
        assert level(quick(frames), exact) < ACCURACY_DB


@pytest.mark.parametrize("stray", [0.008, 0.04])
def test_a_probe_far_from_the_tour_is_still_right(stray):
    antenna, probe, placement = parts(SURFACES[2])
    frames = shaken(some(placement.relative), stray)
    exact = exact_sum(antenna, probe, frames)
    assert level(WaveSum(antenna, probe, placement.relative)(frames), exact) < ACCURACY_DB
    chosen = ScanPath(placement).sum_for(antenna, probe, 0)
    assert level(chosen(frames), exact) < ACCURACY_DB
    askew = Frames(frames.origins, np.roll(frames.axes, 1, axis=0))
    assert level(chosen(askew), exact_sum(antenna, probe, askew)) < ACCURACY_DB


def test_a_probe_that_hardly_turns_is_taken_as_a_pattern(monkeypatch):
    antenna, probe, placement = parts(SURFACES[0])
    tour = placement.relative
    frames = shaken(some(tour[: len(tour) // 2]), 1e-4)
    turns = rotation([1, 2, 3], np.random.default_rng(3).uniform(0, 8e-4, len(frames)))
    frames = Frames(frames.origins, turns @ frames.axes)
    monkeypatch.delattr(reaction, "with_waves")
    found = WaveSum(antenna, probe, tour)(frames)
    assert level(found, exact_sum(antenna, probe, frames)) < ACCURACY_DB


def test_moments_that_nearly_cancel_get_the_exact_sum():
    antenna, probe, placement = parts(SURFACES[2])
    opposed = Dipoles(10e9, antenna.positions + 1e-7, -antenna.electric, -antenna.magnetic)
    pair, frames = Dipoles.joined([antenna, opposed]), some(placement.relative)
    exact = exact_sum(pair, probe, frames)
    assert level(PairSum(pair, probe)(frames), exact) > ACCURACY_DB
    assert np.array_equal(ScanPath(placement).sum_for(pair, probe, 0)(frames), exact)


@pytest.mark.parametrize("motion", ["stepped", "on-the-fly"])
def test_a_scan_is_the_same_either_way(motion):
    scan = {"surface": "sphere", "radius": 0.4, "motion": motion, "step": "10 deg"}
    lab = scenario(scan, instruments={"preset": "lab"})
    quick, exact = (
        measure(World.of(apply_changes(lab, {"chamber.exact": each}))).scan
        for each in (False, True)
    )
    assert -200 < level(quick.values, exact.values) < ACCURACY_DB


def test_ideal_instruments_are_worth_a_longer_wait():
    large = {"surface": "plane", "size": [1.5, 1.5], "distance": 0.15}
    assert World.of(scenario(large, instruments={"preset": "ideal"})).site.path is None
    assert World.of(scenario(large, instruments={"preset": "lab"})).site.path is not None


def test_rough_responses_of_a_waveguide_are_its_own_fields_to_95_db():
    probe = load_probe("WR90", [10e9]).port(10e9)
    points = np.random.default_rng(0).uniform(-0.08, 0.08, (600, 3)) * [1, 1, 0.1]
    line = np.linspace(-0.2, 0.2, 16)
    frames = Poses.grid("plane", line, line, 0.1, [0, np.pi / 2]).frames
    rough = np.concatenate([each for _, each in transmit(probe, frames, points, rough=True)])
    exact = np.array([probe.placed(frames[n]).fields(points)[0] for n in range(0, 512, 17)])
    miss = np.abs(rough[::17, :, :3] - exact).max() / np.abs(exact).max()
    assert 1e-12 < miss < 10 ** (-95 / 20)
