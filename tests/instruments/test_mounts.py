"""Mounts whose axes are not a surface's coordinates, and probes with many ports."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import twin
from twin import InputError, Poses
from twin.instruments import Mount, acquire
from twin.instruments.mounts import Joint
from twin.instruments.simulated import simulate
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.progress import listening
from twin.validation.cases.subjects import error_level

SKEW = np.array([[1, 0, 0, 0], [0.6, 0.8, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])


@dataclass(frozen=True, eq=False)
class Skewed(Mount):
    """A planar scanner whose second slide is at 53° to its first."""

    names = ("rho", "arm", "z", "chi")

    def poses(self, positions):
        return Poses(self.surface, positions @ SKEW)

    def positions(self, poses):
        return poses.coordinates @ np.linalg.inv(SKEW)


def test_skewed_slides_scan_a_square_grid(scenario):
    world = World.of(twin.load(scenario))
    slides = [Joint(name, along) for name, along in zip(Skewed.names, SKEW[:3, :3], strict=False)]
    mount = Skewed("skewed", "plane", (), (*slides, Joint("chi", np.array([0, 0, 1.0]))))
    axes = [
        replace(a, name=n) for a, n in zip(world.design.mechanics.axes, mount.names, strict=True)
    ]
    mechanics = replace(world.design.mechanics, mount=mount, axes=axes)
    instruments = simulate(mechanics, world.design.analyser, world.chamber.s21, world.design.home)
    scan = acquire(world.design.strategy, instruments, world.design.probe)[0]

    square = measure(world).scan
    assert scan.poses.coordinates == pytest.approx(square.poses.coordinates, abs=1e-12)
    assert scan.values == pytest.approx(square.values)
    x, y = scan.poses.coordinates[-1, :2]
    assert instruments.positioner.position()[:2] == pytest.approx([x - 0.75 * y, y / 0.8])


@pytest.fixture
def row(scenario):
    """Three dual-polarised probes, which fill in the x of a grid with thrice the step."""
    changes = {"probe.ports": 6, "probe.spacing": "12 mm", "scan.step": ["36 mm", "12 mm"]}
    return twin.load(scenario, changes)


def test_each_port_of_a_row_reads_the_field_at_its_own_place(row, tmp_path):
    result = twin.run(row, tmp_path, picture=False)
    scan, (antenna,) = result.scan, World.of(row).antenna
    frames = scan.poses.frames
    assert np.unique(scan.ports).tolist() == list(range(6))
    assert frames.origins[:6, 0] - frames.origins[0, 0] == pytest.approx(
        [0, 0, 0.012, 0.012, 0.024, 0.024]
    )
    field = np.sum(antenna.electric_field(frames.origins) * frames.axes[..., 0], axis=1)
    assert scan.reactions(0) == pytest.approx(field, abs=1e-9)
    assert result.pattern.method == "planar"
    assert error_level(result.pattern, antenna, (0, 0.8)) < -45

    twin.write(scan, tmp_path / "scan.csv")
    for name in ("scan.nc", "scan.csv", "journal.sqlite"):
        stored = twin.read_scan(tmp_path / name)
        assert stored.ports.tolist() == scan.ports.tolist()
        assert stored.values == pytest.approx(scan.values)
        assert stored.poses.frames.origins == pytest.approx(frames.origins)


@pytest.mark.slow
def test_scan_with_a_row_of_probes_resumes(row, tmp_path):
    def interrupt(task, fraction):
        if task == "Scanning" and fraction > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), listening(interrupt):
        twin.run(row, tmp_path, picture=False)
    resumed = twin.run(row, tmp_path, picture=False, resume=True).scan
    assert resumed.values == pytest.approx(measure(World.of(row)).scan.values)


@pytest.mark.parametrize("probe", [{"ports": 4}, {"ports": 3, "spacing": 0.01}, {"spacing": 0.01}])
def test_row_needs_pairs_of_ports_and_a_spacing(scenario, probe):
    with pytest.raises(InputError, match=r"probe\.spacing"):
        twin.load(scenario, {"probe": probe})


def test_real_analyser_has_only_so_many_ports(scenario, served):
    changes = {"probe.ports": 10, "probe.spacing": "4 mm"} | served().instruments
    with pytest.raises(InputError, match="at most 8 ports"):
        twin.run(twin.load(scenario, changes), picture=False)
