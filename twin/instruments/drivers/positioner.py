"""A mount that is driven by a controller, and by hand on the axes that have no motor."""

import math
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from statistics import median

import numpy as np

from ...diagnostics import warn
from ...errors import InputError, InstrumentError
from ...fields.basics import Real
from ...fields.poses import format_coordinates
from ...fields.surfaces.surface import ANGLES
from ..axes import HEADROOM, Axis, CannotFly, ContinuousMove, Position
from ..mounts import Channel
from ..protocols import advise_on_travel
from .controller import Controller

# How far a sound axis may seem to fall back: by backlash, by ringing, or by a sensor that jitters.
# An amateur's rotator reads in whole degrees, and may flicker by one either way.
_LINEAR_PLAY, _ROTARY_PLAY = 2e-3, math.radians(3)
Hand = Callable[[dict[str, float]], None]  # has the operator set these axes, and waits for that
_STRAY = 0.05  # of a controller's units
# Ctrl-C, a request to end, a closed terminal, and Windows' Ctrl-Break or closed console.
_INTERRUPTS = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"


class Approach:
    """An approach follows one axis's move, in metres or radians.

    Any reading of it may be out by `tolerance`.
    """

    def __init__(self, axis: Axis, start: float, target: float, tolerance: float) -> None:
        self._target = target
        self._distance = self._nearest = abs(target - start)
        self._readings = deque([start, start], maxlen=3)
        self._play = 2 * tolerance + (_ROTARY_PLAY if axis.name in ANGLES else _LINEAR_PLAY)
        self._braking_distance = axis.speed**2 / (2 * axis.acceleration)

    def recedes(self, reading: float) -> bool:
        """Take the next reading, and say whether the axis has lost more ground than it may."""
        self._readings.append(reading)
        left = abs(median(self._readings) - self._target)  # one reading alone may be garbled
        self._nearest = min(self._nearest, left)
        # It may overshoot by as much as it takes to stop, which is no more than it has come.
        overshoot = min(self._braking_distance, self._distance - self._nearest)
        return left > self._nearest + self._play + overshoot


class DrivenPositioner:
    """The axes without one of `channels` are taken to be at `home` until the `hand` moves them."""

    def __init__(
        self,
        controller: Controller,
        axes: Sequence[Axis],
        channels: Mapping[str, Channel],
        home: Position,
        hand: Hand,
    ) -> None:
        self._controller = controller
        self._wanted = axes
        self._channels = channels
        self._hand = hand
        self._names = [axis.name for axis in axes]
        self.by_hand = {n: at for n, at in zip(self._names, home, strict=True) if n not in channels}
        self._target: dict[str, float] = {}
        self._unwired: dict[str, float] | None = None  # where its other linear axes should stay

    @property
    def axes(self) -> list[Axis]:
        """The axes have the speeds and limits with which the controller will move them."""
        return [
            channel.for_mount(self._controller.axes[channel.letter])
            if (channel := self._channels.get(axis.name))
            else axis
            for axis in self._wanted
        ]

    def advise_on_travel(self, name: str, limit: float) -> str:
        """Say what to do about a scan that passes a limit, which may be the controller's."""
        if np.isclose(limit, self._wanted[self._names.index(name)].travel).any():
            return advise_on_travel(name, limit)
        channel = self._channels[name]
        return (
            f"{self._controller.explain_limit(channel.letter, channel.reading(limit))}. Make the "
            f"scan smaller, or set the range up so that {name} = 0 is further from that end, and "
            f"give the reading there as instruments.positioner.{name}.zero"
        )

    def position(self) -> Position:
        """Read where the axes are, and fail if that is not where they were last sent."""
        found: dict[str, float] = {}

        def in_place() -> bool:
            status = self._controller.status()
            if status.alarm:
                self._controller.fail_in_alarm(status.alarm)
            self._controller.watch(status.position)
            found.update(
                {n: c.position(status.position[c.letter]) for n, c in self._channels.items()}
            )
            self._check_unwired(status.position)
            return not status.moving and all(map(near, self._target))

        def near(name: str) -> bool:
            return abs(found[name] - self._target[name]) <= self._find_tolerance(name) + 1e-9

        if not in_place():  # a servo may still be closing in
            sent, at = (
                format_coordinates(list(each), list(each.values()))
                for each in (self._target, found)
            )
            advice = f". {self._controller.astray}" if sent else ""
            problem = f"it is at {at}, and not at rest at {sent or at}{advice}"
            self._controller.wait(in_place, 0, problem)
        return [(found | self.by_hand)[name] for name in self._names]

    def move(self, target: Position) -> None:
        wanted = dict(zip(self._names, target, strict=True))
        for axis in self.axes:
            if not axis.travel[0] - 1e-9 <= wanted[axis.name] <= axis.travel[1] + 1e-9:
                place = format_coordinates([axis.name], [wanted[axis.name]])
                raise InstrumentError(f"{place} is beyond the travel limit")
        if turned := {n: wanted[n] for n, at in self.by_hand.items() if abs(wanted[n] - at) > 1e-9}:
            self._hand(turned)
            self._allow_for(turned)
            self.by_hand |= turned
        if self._unwired is None:
            at, wired = self._controller.status().position, self._controller.axes
            self._unwired = {c: at[c] for c in "XYZ" if c in at and c not in wired}
        start = self._target or dict(zip(self._names, self.position(), strict=True))
        driven = [axis for axis in self.axes if axis.name in self._channels]
        seconds = sum(axis.move_time(wanted[axis.name] - start[axis.name]) for axis in driven)
        with self._brake_runaways(start, wanted):
            if seconds or not self._target:
                readings = {c.letter: c.reading(wanted[n]) for n, c in self._channels.items()}
                self._target = {}
                self._controller.move(readings, seconds)
            self._target = {name: wanted[name] for name in self._channels}
            self.position()

    def _find_tolerance(self, name: str) -> float:
        channel = self._channels[name]
        step = self._controller.steps[channel.letter] / abs(channel.scale)
        return max(channel.tolerance, 2 * step)

    @contextmanager
    def _brake_runaways(
        self, start: Mapping[str, float], target: Mapping[str, float]
    ) -> Iterator[None]:
        """Stop a move as soon as an axis recedes, since only the direct path has been checked."""
        approaches = {
            a.name: Approach(a, start[a.name], target[a.name], self._find_tolerance(a.name))
            for a in self.axes
            if a.name in self._channels
        }

        def watch(position: Mapping[str, float]) -> None:
            for name, channel in self._channels.items():
                if approaches[name].recedes(at := channel.position(position[channel.letter])):
                    self.stop()
                    self._controller.fail(
                        f"{name} moved away from its target, and was braked: it was sent from "
                        f"{format_coordinates([name], [start[name]])} to "
                        f"{format_coordinates([name], [target[name]])}, and made for "
                        f"{format_coordinates([name], [at])}. Check the sense of its motor and its "
                        "sensor, and that nothing else steers it"
                    )

        self._controller.set_watcher(watch)
        try:
            yield
        finally:
            self._controller.set_watcher(None)

    def _check_unwired(self, position: dict[str, float]) -> None:
        for letter, then in (self._unwired or {}).items():
            if abs(position.get(letter, then) - then) > _STRAY:
                self._controller.fail(
                    f"its {letter} axis, which the scan does not use, has moved from {then:g} to "
                    f"{position[letter]:g}. Put it back before you resume"
                )

    def _allow_for(self, turned: dict[str, float]) -> None:
        """Allow for an operator who set an axis by jogging an unwired one by just that much."""
        asked = [
            abs(to - self.by_hand[n]) * (180 / math.pi if n in ANGLES else 1e3)
            for n, to in turned.items()
        ]
        at = self._controller.status().position if self._unwired else {}
        unwired = self._unwired or {}
        for letter, then in unwired.items():
            if any(abs(abs(at.get(letter, then) - then) - each) < _STRAY for each in asked):
                unwired[letter] = at[letter]

    def check_steps(self, points: Real) -> None:
        """Refuse a run of axis positions in which the motors would reach one place twice."""
        counts = points.copy()
        for name, channel in self._channels.items():
            if step := self._controller.steps[channel.letter]:
                column, zero = (
                    self._names.index(name),
                    self._controller.frame.get(channel.letter, 0),
                )
                counts[:, column] = np.rint((channel.reading(points[:, column]) + zero) / step)
        moves = np.diff(points, axis=0)
        slack = [self._channels[n].tolerance if n in self._channels else 0 for n in self._names]
        for move in np.abs(moves)[
            (np.abs(moves) > 1e-9).any(axis=1) & (np.abs(moves) <= np.add(slack, 1e-9)).all(axis=1)
        ][:1]:
            raise InputError(
                f"a step of {format_coordinates([self._names[np.argmax(move)]], [move.max()])} is "
                "within that axis's tolerance, so a move that never began would pass. Use a "
                "larger step"
            )
        for row in np.flatnonzero(
            (np.abs(moves) > 1e-9).any(axis=1) & ~np.diff(counts, axis=0).any(axis=1)
        )[:1]:
            column = int(np.argmax(np.abs(moves[row])))
            raise InputError(
                f"a step of {format_coordinates([self._names[column]], [abs(moves[row, column])])} "
                "is finer than the motor's step, so one place would be measured twice. Use a "
                "larger step, or microsteps"
            )

    def flight(self, points: Real, axes: Sequence[Axis], point_time: float) -> ContinuousMove:
        """Plan a leg as a position compare can pulse it: along one axis, at equal whole counts."""
        controller, moving = self._controller, np.flatnonzero(np.ptp(points, axis=0) > 1e-9)
        if not controller.compare_reach:
            raise CannotFly(f"the {controller.name} has no trigger output")
        if len(moving) != 1 or np.ptp(np.diff(points[:, moving[0]])) > 1e-9:
            raise CannotFly(f"the {controller.name} triggers only at equal steps along one axis")
        column = int(moving[0])
        channel = self._channels[axes[column].name]
        axis, counts = channel.for_controller(axes[column]), channel.reading(points[:, column])
        if not controller.can_pulse(channel.letter):
            raise CannotFly(
                f"the {controller.name} cannot trigger from the {axis.name} axis's motor"
            )
        interval, count = round(np.mean(np.diff(counts))), len(counts)
        if not 8 <= abs(interval) <= controller.compare_reach:
            raise CannotFly(
                f"the {controller.name} needs steps of 8 to {controller.compare_reach:,} counts"
            )

        limits = {
            f"the {axis.name} axis": axis.speed,
            "the VNA": abs(interval) / (HEADROOM * point_time),
            "the trigger's reach": math.sqrt(1.98 * axis.acceleration * controller.compare_reach),
        }
        limit = min(limits, key=lambda name: limits[name])
        speed, sign = round(limits[limit], 6) // 2 * 2, math.copysign(1, interval)
        if not speed:
            raise CannotFly("the VNA takes too long over a point")
        run_up, lead = math.ceil(speed**2 / (2 * axis.acceleration)), sign * speed * point_time / 2
        first = round(counts.mean() - interval * (count - 1) / 2 - lead)
        # The pulses go on while it brakes. Ending between two of them makes their number certain,
        # so that one that the VNA misses cannot be made up by a later one.
        surplus = math.ceil((run_up + speed * point_time) / abs(interval) - 0.5)
        start, end = first - sign * run_up, round(first + interval * (count + surplus - 0.5))

        along = np.eye(len(axes))[column]

        def placed(readings: Real) -> Real:
            return points[0] * (1 - along) + np.multiply.outer(channel.position(readings), along)

        ramp, intervals = speed / axis.acceleration, np.full(count, abs(interval) / speed)
        intervals[-1] = abs(end - start) / speed - ramp - intervals[:-1].sum()
        velocities = np.tile(along * sign * speed / channel.scale, (count, 1))
        ends, triggers = placed(np.array([start, end])), placed(first + interval * np.arange(count))
        leads = velocities * point_time / 2
        return ContinuousMove(
            ends[0], triggers, ends[1], velocities, intervals, ramp, leads, limit, surplus
        )

    def fly(self, flight: ContinuousMove) -> Real:
        column = int(np.argmax(np.abs(flight.velocities[0])))
        channel, across = self._channels[self._names[column]], self.position()
        places = np.array([*flight.triggers[:2, column], flight.end[column]])
        first, second, end = np.rint(channel.reading(places)).astype(int).tolist()
        speed = abs(flight.velocities[0, column] * channel.scale)
        seconds = 2 * flight.ramp + flight.intervals.sum()
        self._target[self._names[column]] = flight.end[column]
        start = dict(zip(self._names, across, strict=True))
        with self._brake_runaways(start, start | self._target):
            self._controller.fly(channel.letter, first, second - first, end, speed, seconds)
            self.position()
        return np.where(np.arange(len(across)) == column, flight.triggers, across)

    def stop(self) -> None:
        self._target = {}
        self._controller.set_watcher(None)
        try:
            with _uninterrupted():
                self._controller.stop()
        except InstrumentError as error:
            warn(
                "stop-unconfirmed",
                f"the axes may still be moving, because the stop was not confirmed: {error}",
                "severe",
            )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold off a second Ctrl-C, which would leave the abandoned move in the controller's queue."""
    names = _INTERRUPTS if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    handlers = [signal.signal(number, signal.SIG_IGN) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
