"""What the acquisition loop relies on, for the simulated instruments and for every driver."""

import math
from contextlib import ExitStack

import numpy as np
import pytest

from twin import InstrumentError, Poses, load
from twin.diagnostics import quietly
from twin.instruments.emulators.server import POSITIONERS, VNAS
from twin.measurement.measuring import record_scan
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO

HERE, THERE = [0.0, 0.0, 0.06, 0.0], [0.024, -0.012, 0.06, math.pi / 2]
POWER = "spectrum-analyser"
PLAIN = "librevna", "scikit-rf", "nanovna", POWER  # with one receiver, and no point trigger
BANDS = {
    "cw": "10 GHz",
    "linear": ["9 GHz", "10 GHz", "11 GHz"],
    "list": ["8.5 GHz", "10 GHz", "10.3 GHz"],
}


@pytest.fixture
def connect(served):
    with ExitStack() as stack:

        def connected(vna="simulated", positioner="simulated", changes=None):
            changes = {"instruments.positioner.x.travel": ["-0.2 m", "0.2 m"]} | (changes or {})
            real = {"vna": vna, "positioner": positioner}
            real = {key: name for key, name in real.items() if name != "simulated"}
            keys = served(changes, **real).instruments if real else {}
            keys = {key: value for key, value in keys.items() if key.split(".")[1] in real}
            world = World.of(load(SCENARIO, changes | keys))
            if not real:
                return world, world.design.rig.simulate(world.s21)
            stack.enter_context(world.design.rig.connected())
            return world, world.design.rig.instruments(world.s21)

        yield connected


def field(world, places):
    """(place, port, frequency), from the dipoles themselves."""
    values = []
    for port in range(world.design.analyser.ports):
        frames = Poses("plane", np.array(places)).rolled(port * math.pi / 2).frames
        for antenna in world.antenna:
            reaction = antenna.reaction(world.design.probe.port(antenna.frequency), frames)
            values.append(
                reaction / world.design.probe.reaction_per_s21(antenna.frequency, 0, antenna.power)
            )
    return np.reshape(values, (world.design.analyser.ports, len(world.antenna), -1)).transpose(
        2, 0, 1
    )


def read_at(instruments, places):
    instruments.receiver.arm(len(places), external=False)
    for place in places:
        instruments.positioner.move(place)
        instruments.positioner.position()
        instruments.receiver.trigger()
    return instruments.receiver.read()


@pytest.mark.parametrize("name", ["simulated", *POSITIONERS])
class TestPositioner:
    def test_has_arrived_when_move_returns(self, connect, name):
        _, instruments = connect(positioner=name)
        assert instruments.positioner.position() == pytest.approx(HERE)
        start = instruments.clock.now()
        instruments.positioner.move([0.15, 0, 0.06, 0])
        assert instruments.clock.now() - start >= 0.15 / 0.25 + 0.25 / 0.5 - 1e-9
        assert instruments.positioner.position() == pytest.approx([0.15, 0, 0.06, 0])

    def test_refuses_to_pass_its_limit_and_goes_on_after_a_stop(self, connect, name):
        positioner = connect(positioner=name)[1].positioner
        with pytest.raises(InstrumentError, match="3 m is beyond the travel limit"):
            positioner.move([0.3, 0, 0.06, 0])
        positioner.stop()
        assert positioner.position() == pytest.approx(HERE)
        positioner.move(THERE)
        assert positioner.position() == pytest.approx(THERE)

    def test_carries_the_virtual_probe(self, connect, name):
        wiring = (
            {"instruments.positioner.y": {"scale": -2000, "zero": 40}} if name == "galil" else {}
        )
        world, instruments = connect(positioner=name, changes=wiring)
        assert read_at(instruments, [THERE, HERE]) == pytest.approx(field(world, [THERE, HERE]))


@pytest.mark.filterwarnings("ignore:no NanoVNAv2 is made for")
@pytest.mark.parametrize("name", ["simulated", *VNAS])
class TestReceiver:
    @pytest.mark.parametrize("band", BANDS)
    def test_reads_s21_where_the_probe_is(self, connect, name, band):
        changes = {"frequency": BANDS[band], "instruments.vna.averages": 1 + (band == "cw")}
        changes["probe.ports"] = 1 + (name not in PLAIN)
        world, instruments = connect(name, "grbl" if name != "simulated" else name, changes)
        exact = field(world, [HERE, THERE])
        exact = np.abs(exact) if name == POWER else exact
        assert read_at(instruments, [HERE, THERE]) == pytest.approx(exact)

    def test_counts_its_triggers(self, connect, name):
        receiver = connect(name)[1].receiver
        receiver.arm(2, external=False)
        receiver.trigger()
        with pytest.raises(InstrumentError, match="1 of 2"):
            receiver.read()
        receiver.trigger()
        with pytest.raises(InstrumentError, match="not waiting"):
            receiver.trigger()

    def test_flies_or_says_why_not(self, connect, name):
        changes = {"scan.motion": "on-the-fly", "scan.size": "36 mm", "scan.revisit": "1 h"}
        changes["instruments.positioner.chi.channel"] = "C"
        with quietly() as warnings:
            world, instruments = connect(name, "galil" if name != "simulated" else name, changes)
            scan, timing = record_scan(world, instruments)
        assert ("scanning" in timing.activities) == (name not in PLAIN) == (not warnings)
        exact = field(world, scan.poses.coordinates)[:, 0, 0]
        exact = np.abs(exact) if name == POWER else exact
        assert scan.values[0] == pytest.approx(exact, abs=1e-3 * np.abs(exact).max())
