from collections import Counter

import pytest

from twin.fields import Poses, Probe
from twin.instruments import MOUNTS, Axis, acquire
from twin.instruments.simulated import Analyser, Mechanics, simulate
from twin.instruments.simulated.clock import MAX_SPANS, SimulatedClock
from twin.instruments.simulated.detector import unit_coupling


class Row:
    """Points a metre apart along x, of which the first is one metre from home."""

    def __init__(self, count):
        self.count = count

    def legs(self):
        yield Poses.grid("plane", list(range(1, self.count + 1)), 0, 1, 0)


def timed(count, **analyser):
    """Each move takes 2.5 s and settles for 0.25 s, and each reading takes 0.1 s."""
    mount, clock = MOUNTS["xy-scanner"], SimulatedClock([])
    axes = [Axis(name, speed=0.5, acceleration=1.0, settling=0.25) for name in mount.names]
    analyser = Analyser([1e9], if_bandwidth=10, **analyser)
    instruments = simulate(Mechanics(mount, axes), analyser, unit_coupling, (0, 0, 1, 0), 0, clock)
    return acquire(Row(count), instruments, Probe.ideal([1e9]))[1], clock.spans


def test_the_spans_of_a_scan_account_for_its_time():
    timing, spans = timed(4)
    busy = Counter()
    for span in spans:
        busy[span.part, span.activity] += span.end - span.start
    assert busy == pytest.approx(
        {("Axis x", "moving"): 10, ("Axes", "settling"): 1, ("Receiver", "measuring"): 0.4}
    )
    assert timing.total == pytest.approx(11.4)


@pytest.mark.parametrize(("beam_time", "wait"), [(1.0, 0.0), (3.0, 0.25)])
def test_the_first_beam_is_switched_to_while_the_axes_move(beam_time, wait):
    timing, _ = timed(4, beams=(1, 2), beam_time=beam_time)
    assert timing.total == pytest.approx(4 * (2.75 + 0.2 + beam_time) + 3 * wait)


def test_a_long_scan_keeps_only_its_first_spans():
    timing, spans = timed(MAX_SPANS // 2)
    assert len(spans) == MAX_SPANS and spans[0].start == 0
    assert timing.total == pytest.approx(2.85 * MAX_SPANS / 2)
