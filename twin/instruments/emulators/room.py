"""The virtual room that a served analyser and a served controller share."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...fields.basics import Complex, Real
from ...fields.frames import Placement
from ..analyser import Analyser
from ..axes import Axis, Position
from ..mounts import Channel
from ..served import BEAM, FEED, SWITCH, WallClock, read_note
from ..simulated.detector import Coupling, detect
from ..simulated.impairments import Impairments
from ..simulated.mechanism import Mechanics, Mechanism
from ..simulated.randomness import stream
from .line import Faults
from .motor import Motor

Bench = Callable[[float, bool], tuple[Analyser, Coupling]]  # for a frequency, fed or not

_OVERTRAVEL = 1e-4  # metres or radians between the end of travel and its switch


class ServedRoom:
    """The room is what the emulated instruments share.

    `analyser` is the scenario's, and `bench` gives the same at any other frequency.
    """

    def __init__(
        self,
        mechanics: Mechanics,
        channels: Mapping[str, Channel],
        home: Position,
        analyser: Analyser,
        bench: Bench,
        seed: int,
        clock: WallClock,
        faults: Faults,
    ) -> None:
        self.analyser, self.clock, self.faults = analyser.unswitched(), clock, faults
        self._whole, self._beam, self._first_port = analyser, analyser.beams[:1], 0
        self.latency = mechanics.latency
        self.pulses: Callable[[], list[float]] = list  # their times, since it was last called
        self._bench, self._fed, self._hiss = bench, True, stream(seed, "unused ports")
        self._mechanism, self._impairments = Mechanism(mechanics, seed), Impairments(seed)
        self._shake, self._shaken_for = self._mechanism.shake(1), np.array(home)
        self._wired: dict[str, tuple[Motor, Axis, float]] = {}
        self._axes: dict[str, tuple[Channel, Motor]] = {}
        for axis, errors, start in zip(mechanics.axes, mechanics.errors, home, strict=True):
            channel = channels.get(axis.name, Channel("", 1))
            low, high = sorted(
                map(channel.reading, np.add(axis.travel, [-_OVERTRAVEL, _OVERTRAVEL]))
            )
            motor = Motor(channel.reading(start), (low, high))
            self._axes[axis.name] = channel, motor
            step = errors.encoder_step * abs(channel.scale)
            self._wired[channel.letter] = motor, channel.for_controller(axis), step

    def motor(self, letter: str, spare: Axis) -> tuple[Motor, Axis, float]:
        """Return a controller's axis, with its motion and any step in the controller's units.

        One that carries nothing moves as `spare` says.
        """
        return self._wired.setdefault(letter, (Motor(0.0), spare, 0.0))

    def attend(self, comment: str) -> None:
        """Do what an operator would, if a comment asks for that."""
        name, value = read_note(comment) or ("", 0.0)
        if name == FEED:
            self._fed = bool(value)
        elif name == BEAM and round(value) in self._whole.beams:
            self._beam = (round(value),)
        elif name == SWITCH and 0 <= value < self._whole.switching.positions:
            self._first_port = round(value) * self.analyser.ports
        elif name in self._axes:
            channel, motor = self._axes[name]
            motor.put(self.clock.now(), channel.reading(value))

    def measure(self, frequencies: Real, times: Real, output: bool, **settings: float) -> Complex:
        """Readings (point, column) that start at `times`: of each probe port, and then of noise.

        `settings` are those of an `Analyser`.
        """
        values = np.zeros((len(times), max(self.analyser.ports, 2) + 1), complex)
        for frequency in np.unique(frequencies).tolist():
            rows = np.flatnonzero(frequencies == frequency)
            analyser, coupling = self._bench(frequency, self._fed and output)
            analyser = replace(analyser, at_once=None, beams=self._beam, beam_time=0, **settings)  # type: ignore[arg-type]
            moving = any(motor.state(t)[1] for _, motor in self._axes.values() for t in times[rows])
            shake = self._mechanism.shake(len(rows)) if moving else None
            found = detect(
                analyser,
                self._impairments,
                coupling,
                lambda when, shake=shake: self._placement(when, shake),  # type: ignore[misc]
                times[rows],
                moving,
            )
            noise = self._hiss.normal(size=(len(rows), 2 * values.shape[1])).view(complex)
            values[rows] = noise * analyser.noise[0] / 2**0.5
            switched = found[:, self._first_port :][:, : self.analyser.ports, 0]
            values[rows, : switched.shape[1]] = switched
        return values

    def _placement(self, times: Real, shake: Real | None) -> Placement:
        states = np.array([[m.state(t) for _, m in self._axes.values()] for t in times.tolist()])
        nominal, heading = states[..., 0], states[..., 2]
        for column, (channel, _) in enumerate(self._axes.values()):
            nominal[:, column] = channel.position(nominal[:, column])
            heading[:, column] *= np.sign(channel.scale)
        if shake is None and not np.array_equal(nominal[0], self._shaken_for):
            self._shake, self._shaken_for = self._mechanism.shake(1), nominal[0]
        return self._mechanism.placement(nominal, heading, self._shake if shake is None else shake)
