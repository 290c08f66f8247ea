import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin import InstrumentError, Poses, Probe
from twin.fields.steps import make_line_lattice, make_point_lattice
from twin.instruments import MOUNTS, Axis, ContinuousMove, acquire
from twin.instruments.simulated import Analyser, AxisErrors, Mechanics, simulate
from twin.sampling import Grid

AXES = [
    Axis(name, speed=0.2, acceleration=1.0, settling=0.05) for name in MOUNTS["xy-scanner"].names
]
GRID = Grid(
    "plane",
    {"x": make_line_lattice(2, 0.05), "y": make_line_lattice(2, 0.1), "z": make_point_lattice(1)},
    "x",
    rolls=[0],
)


def ruler(coordinate):
    """A coupling whose S21 is the probe's true coordinate, so that the scan shows where it was."""
    return lambda placement, index, port: placement.relative.origins[:, coordinate] + 0j


def true_minus_reported(coordinate=0, x=None, fly=False, frequencies=1, planarity=0.0, **vna):
    errors = [x or AxisErrors(), *[AxisErrors()] * 3]
    mechanics = Mechanics(MOUNTS["xy-scanner"], AXES, errors, planarity, planarity_length=0.1)
    analyser = Analyser(1e8 + np.arange(frequencies), **vna)
    instruments = simulate(mechanics, analyser, ruler(coordinate), (0, 0, 1, 0), seed=3)
    scan, timing = acquire(GRID, instruments, Probe.ideal(analyser.frequencies), fly)
    return (
        (scan.values.real - scan.poses.coordinates[:, coordinate]).reshape(frequencies, 21, 41),
        scan,
        timing,
    )


@pytest.mark.parametrize("mount", MOUNTS.values(), ids=MOUNTS)
def test_mount_puts_the_probe_at_the_pose(mount, generator):
    positions = generator.uniform(-3, 3, (10, len(mount.names)))
    found, wanted = mount.place(positions).relative, Poses(mount.surface, positions).frames
    assert found.origins == pytest.approx(wanted.origins)
    assert found.axes == pytest.approx(wanted.axes)


def test_probe_stays_still_in_the_room_while_the_antenna_turns(generator):
    positions = np.column_stack([np.full(5, 2), *generator.uniform(0, 3, (2, 5)), np.zeros(5)])
    assert MOUNTS["roll-over-azimuth"].place(positions).probe.origins == pytest.approx(
        np.tile([0, 0, 2], (5, 1))
    )


@given(st.floats(0.001, 5))
def test_move_time_covers_the_distance(distance):
    axis = AXES[0]
    t = np.linspace(0, axis.move_time(-distance), 20_001)
    speed = np.minimum(axis.acceleration * np.minimum(t, t[::-1]), axis.speed)
    assert np.trapezoid(speed, t) == pytest.approx(distance, rel=1e-5)


def test_backlash_lags_in_the_direction_of_travel():
    error = true_minus_reported(x=AxisErrors(backlash=1e-3))[0][0]
    assert error[0::2, 1:] == pytest.approx(-5e-4)
    assert error[1::2, 1:] == pytest.approx(5e-4)


def test_encoder_reports_whole_steps():
    error, scan, _ = true_minus_reported(x=AxisErrors(encoder_step=3e-3))
    counts = scan.poses.column("x") / 3e-3
    assert counts == pytest.approx(counts.round())
    assert error == pytest.approx(0)


def test_random_error_and_planarity_have_their_rms():
    assert true_minus_reported(x=AxisErrors(random_error=1e-4))[0].std() == pytest.approx(
        1e-4, rel=0.1
    )
    assert true_minus_reported(2, planarity=1e-4)[0].std() == pytest.approx(1e-4, rel=0.15)


def test_periodic_error_repeats_with_its_period():
    error = true_minus_reported(x=AxisErrors(periodic_error=1e-4, period=0.4))[0][0, 0]
    assert error[8:] == pytest.approx(error[:-8])
    assert error[:40].std() == pytest.approx(1e-4 / math.sqrt(2))


def test_misaligned_slide_drifts_sideways_by_its_angle():
    y, z = (true_minus_reported(n, x=AxisErrors(misalignment=1e-3))[0][0, 0, -1] for n in (1, 2))
    assert math.hypot(y, z) == pytest.approx(math.sin(1e-3))


def test_trigger_delay_and_frequency_list_displace_flown_samples():
    error, _, timing = true_minus_reported(fly=True, frequencies=3, trigger_delay=2e-3)
    expected = 0.2 * (2e-3 + np.array([-1e-3, 0, 1e-3]))
    assert error[:, 0, 5] == pytest.approx(expected)
    assert error[:, 1, 5] == pytest.approx(-expected)
    assert timing.limited_by == "the x axis"


def test_slow_vna_limits_the_speed():
    _, scan, timing = true_minus_reported(fly=True, if_bandwidth=10, averages=5)
    assert timing.limited_by == "the VNA"
    assert scan.times[1] - scan.times[0] == pytest.approx(1.05 * 0.5)


def test_a_long_reading_blurs_a_flown_sample():
    def ripple(placement, index, port):
        return np.exp(20j * placement.relative.origins[:, 0])

    instruments = simulate(
        Mechanics(MOUNTS["xy-scanner"], AXES),
        Analyser(np.array([1e9]), if_bandwidth=5),
        ripple,
        (0, 0, 1, 0),
    )
    scan, _ = acquire(GRID, instruments, Probe.ideal([1e9]), on_the_fly=True)
    assert np.abs(scan.values) == pytest.approx(math.sin(0.4) / 0.4)


def test_triggers_that_come_too_fast_are_reported_lost():
    instruments = simulate(
        Mechanics(MOUNTS["xy-scanner"], AXES),
        Analyser(np.array([1e9]), if_bandwidth=1),
        ruler(0),
        (0, 0, 1, 0),
    )
    flight = ContinuousMove.through(next(GRID.legs()).coordinates, AXES, point_time=0)
    instruments.positioner.move(flight.start)
    instruments.receiver.arm(41, external=True)
    instruments.positioner.fly(flight)
    with pytest.raises(InstrumentError, match="11 of 41"):
        instruments.receiver.read()


def test_strategy_is_sent_what_each_leg_measured():
    class Doubling:
        count = 3

        def legs(self):
            x = 0.1
            for _ in range(self.count):
                values = yield Poses.grid("plane", x, 0, 1, 0)
                x = x if values is None else 2 * values.item().real

    instruments = simulate(
        Mechanics(MOUNTS["xy-scanner"], AXES), Analyser(np.array([1e9])), ruler(0), (0, 0, 1, 0)
    )
    assert acquire(Doubling(), instruments, Probe.ideal([1e9]))[0].poses.column(
        "x"
    ) == pytest.approx([0.1, 0.2, 0.4])
