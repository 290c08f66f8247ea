"""A real network analyser, as the acquisition loop's receiver."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...diagnostics import warn
from ...fields.basics import Complex, Real, format_frequency
from ..analyser import Analyser
from .link import Connection, Driver


def is_linear(frequencies: Real) -> bool:
    return len(frequencies) > 1 and np.ptp(np.diff(frequencies)) < 1e-3


class Vna(Driver):
    """The base of a network analyser's driver, which serves as a `Receiver`.

    A subclass supplies `open` and `measure`; and `no_triggers`, `expect` and `collect` if it can
    measure on the fly. It is named in a scenario through the entry-point group "twin.vnas". Making
    one touches nothing: `open`, or a `with` block, connects.

    Parameters
    ----------
    connection
        Where the instrument is.
    analyser
        The wanted frequencies, IF bandwidth, power and averaging. `open` applies them, and replaces
        this by what the instrument has made of them.
    parameters
        The S-parameter of each probe port, such as ("S21",).
    reset
        Whether to preset the instrument. Otherwise it keeps its other settings and its calibration.
    """

    name = "VNA"
    role = "vna"
    has_phase = True
    calibrated = True  # whether its readings can be S21 itself, and so give a gain

    def __init__(
        self,
        connection: Connection,
        analyser: Analyser,
        parameters: Sequence[str],
        reset: bool = True,
    ) -> None:
        super().__init__(connection)
        self.analyser, self.parameters, self.reset = analyser, parameters, reset
        self.frequencies, self.ports = analyser.frequencies, analyser.ports
        self._expected, self._external = 0, False
        self._points: list[Complex] = []

    def measure(self) -> Complex:
        """Measure now, and return the values (port, frequency)."""
        raise NotImplementedError

    def no_triggers(self) -> str | None:
        """Say why the trigger line cannot pace the VNA, if it cannot.

        This is called before `open`.
        """
        return f"the {self.name} has no point trigger"

    def expect(self, pulses: int) -> None:
        """Return when it is ready to measure one point on each pulse."""
        raise NotImplementedError

    def collect(self, pulses: int) -> Complex:
        """Read the values (pulse, port, frequency). Fail if any is missing."""
        raise NotImplementedError

    def check(self) -> None:
        """Fail if the instrument has a complaint. Called after each leg."""

    def compare(self, found: Real, wanted: Real) -> None:
        """Fail unless the frequencies that were read back are the wanted ones, to a part in 10⁷."""
        for row in np.flatnonzero(~np.isclose(found, wanted, rtol=1e-7, atol=0))[:1]:
            self.fail(
                f"it is tuned to {format_frequency(found[row])}, and not "
                f"{format_frequency(wanted[row])}"
            )

    def rounded_to(self, bandwidth: float) -> None:
        """Take the IF bandwidth that it has, with a notice if that is not the wanted one."""
        if not math.isclose(bandwidth, self.analyser.if_bandwidth, rel_tol=0.01):
            message = f"the VNA has rounded the IF bandwidth to {bandwidth:g} Hz"
            warn("bandwidth-rounded", message, "notice")
        self.analyser = replace(self.analyser, if_bandwidth=bandwidth)

    @property
    def point_time(self) -> float:
        """One point takes this many seconds, with all its frequencies and averages."""
        return self.analyser.point_time

    def arm(self, points: int, external: bool) -> None:
        """Expect this many triggers, from `trigger` or, if `external`, from the trigger line."""
        self._expected, self._external, self._points = points, external, []
        if external:
            self.expect(points)

    def trigger(self) -> None:
        """Measure one point. It raises `InstrumentError` unless it is armed for that."""
        if self._external or len(self._points) == self._expected:
            self.fail("it is not waiting for this trigger")
        self._points.append(self.measure())

    @property
    def latest(self) -> Complex | None:
        """The last point that `trigger` measured, (port, frequency), if it is not yet read."""
        return self._points[-1] if self._points else None

    def read(self) -> Complex:
        """Complex S21 (point, port, frequency) for all the points since `arm`.

        It raises `InstrumentError` if a point is missing or is not a number.
        """
        values = self.collect(self._expected) if self._external else np.array(self._points)
        if len(values) != self._expected:
            self.fail(f"it took {len(values)} of {self._expected} points")
        if not (np.abs(values) < 1e6).all():  # SCPI writes 9.91e37 for a number that is not one
            self.fail("it gave a value that is not a number")
        self.check()
        self._expected, self._external, self._points = 0, False, []
        return values if self.analyser.has_phase else np.abs(values) + 0j
