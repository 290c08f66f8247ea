"""Yaesu's rotators: emulated, and as a mock controller behind Hamlib's own daemon."""

import os
import re
import select
import threading
import time

import numpy as np
import pytest
from ranges import SMALL, interrupted, scanned, simulated

from twin import InputError, InstrumentError, load
from twin.diagnostics import quietly
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

CUT = {
    "frequency": "1 GHz",
    "aut": {"kind": "aperture", "size": "0.1 m"},
    "scan": {"surface": "cut", "radius": "20 m", "step": "45 deg"},
}


class Gs232:
    """A GS-232A controller on a pseudo-terminal, which turns at `speed` degrees a second.

    It reaches an azimuth below its `lowest` by going a turn higher.
    """

    lowest = 0

    def __init__(self):
        import tty

        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        self.path, self.targets, self.speed = os.ttyname(self._far), [], 6
        self._from = self._to = 5
        self._since, self._open = time.monotonic(), True
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    @property
    def azimuth(self):
        reach = self.speed * (time.monotonic() - self._since)
        return self._from + np.clip(self._to - self._from, -reach, reach)

    def turn(self, to):
        self._from, self._to, self._since = self.azimuth, to, time.monotonic()

    def close(self):
        self._open = False
        self._thread.join()
        os.close(self._near)
        os.close(self._far)

    def _serve(self):
        held = ""
        while self._open:
            if select.select([self._near], [], [], 0.02)[0]:
                *commands, held = (held + os.read(self._near, 99).decode()).split("\r")
                for command in commands:
                    if command == "C2":
                        os.write(self._near, f"+0{self.azimuth:03.0f}+0000\r\n".encode())
                    elif command == "S":
                        self.turn(self.azimuth)
                    elif found := re.fullmatch(r"W(\d{3}) \d{3}", command):
                        self.targets.append(target := int(found[1]))
                        self.turn(target + 360 if target < self.lowest else target)


@pytest.fixture
def yaesu():
    pytest.importorskip("termios", reason="needs a pseudo-terminal")
    yield (controller := Gs232())
    controller.close()


def cut_on(address, **theta):
    keys = {"driver": "rotctld", "address": address, "theta": theta}
    return World.of(load(CUT, {"instruments.positioner": keys}))


def turn(world, degrees):
    place = dict(zip(world.design.mount.names, world.design.home, strict=True)) | {
        "theta": np.radians(degrees)
    }
    world.design.rig.positioner.move(list(place.values()))


@pytest.mark.parametrize("model", [601, 603, 2, 9999])
def test_negative_azimuth_is_refused_unless_the_back_end_is_known_to_take_it(served, model):
    server = served(positioner="rotctld")
    server.devices[1].model = model
    with pytest.raises(InputError, match=r"negative azimuth.*instruments\.positioner\.x\.zero"):
        scanned(server, {"instruments.positioner.timeout": 0.5})
    assert server.room.motor("A", None)[0].end == -np.inf


def test_yaesus_replies_are_in_step_after_a_stop(served):
    shifted = {"instruments.positioner.x.zero": 180, "scan.size": "2 mm", "scan.step": "1 mm"}
    server = served(shifted, positioner="rotctld", speed=1)
    server.devices[1].model = 601
    world = World.of(load(SCENARIO, SMALL | shifted | server.instruments))
    with world.design.rig.connected(), quietly() as doubts:
        world.design.rig.positioner.stop()
        world.design.rig.positioner.move([0.002, 0, 0.06, 0])
    assert not doubts and server.room.motor("A", None)[0].goal == 182


def test_scan_shifted_to_positive_azimuths_runs_on_a_yaesu(served, tmp_path):
    shifted = {"instruments.positioner.x.zero": 180}
    server = served(shifted, positioner="rotctld")
    server.devices[1].model = 601
    interrupted(server, tmp_path, shifted)
    assert scanned(server, shifted, tmp_path, resume=True).values == simulated()


def test_hamlib_is_never_asked_for_an_azimuth_that_it_would_wrap(rotctld, yaesu):
    yaesu.speed, address = 1000, rotctld("-m", "601", "-r", yaesu.path)
    with pytest.raises(InputError, match="negative azimuth"):
        measure(cut_on(address), ask=print)
    assert yaesu.targets == []


def test_hamlib_takes_a_yaesu_round_a_cut_about_its_middle(rotctld, yaesu):
    yaesu.speed, address = 1000, rotctld("-m", "601", "-r", yaesu.path)
    world = cut_on(address, zero=180, settling=0)
    with world.design.rig.connected():
        for theta in (-180, -10, 180):
            turn(world, theta)
    assert yaesu.targets == [0, 170, 360]


def test_hamlib_confirms_the_stop_of_a_yaesu(rotctld, yaesu):
    world = cut_on(rotctld("-m", "601", "-r", yaesu.path))
    with world.design.rig.connected(), quietly() as doubts:
        yaesu.turn(90)
        world.design.rig.positioner.stop()
        assert world.design.rig.controller.status().position["A"] == pytest.approx(
            yaesu.azimuth, abs=1
        )
    assert not doubts and yaesu.azimuth < 15


def test_yaesu_that_goes_the_long_way_round_is_braked_through_hamlib(rotctld, yaesu):
    yaesu.lowest = 1
    world = cut_on(rotctld("-m", "601", "-r", yaesu.path))
    with world.design.rig.connected(), pytest.raises(InstrumentError, match="away from its target"):
        turn(world, 0)
    time.sleep(0.5)
    assert 5 < yaesu.azimuth < 15


def test_daemon_that_puts_the_end_stop_in_the_middle_of_its_range_is_refused(rotctld, yaesu):
    yaesu.speed, address = 1000, rotctld("-m", "601", "-r", yaesu.path, "-C", "south_zero=1")
    with pytest.raises(InstrumentError, match="south_zero"):
        measure(cut_on(address, zero=180), ask=print)
    assert yaesu.targets == []
