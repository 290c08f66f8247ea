"""An emulated axis, which can say where it is at any moment."""

import bisect
import math

from scipy.optimize import brentq

_REMEMBERED = 200_000  # stretches of its past


class Motor:
    """A motor's motion is stretches of constant acceleration, which may reach into the future.

    `switches` are where its limit switches are.
    """

    def __init__(
        self, position: float, switches: tuple[float, float] = (-math.inf, math.inf)
    ) -> None:
        self.switches = switches
        self._times = [-math.inf]
        self._stretches = [(position, 0.0, 0.0, 0.0)]  # position, velocity, acceleration, heading

    @property
    def end(self) -> float:
        """The motor comes to rest at this time."""
        return self._times[-1]

    @property
    def goal(self) -> float:
        return self._stretches[-1][0]

    def state(self, time: float) -> tuple[float, float, float]:
        """Return the position, the velocity, and the sign of the last motion."""
        row = max(bisect.bisect_right(self._times, time) - 1, 0)
        position, velocity, acceleration, heading = self._stretches[row]
        if not (velocity or acceleration):
            return position, 0.0, heading
        since = time - self._times[row]
        gained = acceleration * since
        return position + (velocity + gained / 2) * since, velocity + gained, heading

    def at(self, time: float) -> float:
        return self.state(time)[0]

    def go(self, start: float, target: float, speed: float, rise: float, fall: float) -> None:
        """Move from rest to rest, with an acceleration of `rise` and a deceleration of `fall`."""
        origin, distance = self.goal, abs(target - self.goal)
        if not distance:
            return
        sign = math.copysign(1, target - origin)
        top = min(speed, math.sqrt(2 * distance / (1 / rise + 1 / fall)))
        up, down = top**2 / (2 * rise), top**2 / (2 * fall)
        braking = start + top / rise + max(distance - up - down, 0) / top
        self._add(start, origin, 0, sign * rise, sign)
        self._add(start + top / rise, origin + sign * up, sign * top, 0, sign)
        self._add(braking, target - sign * down, sign * top, -sign * fall, sign)
        self._add(braking + top / fall, target, 0, 0, sign)

    def halt(self, time: float, fall: float = math.inf, step: float = 0.0) -> None:
        """Forget what was to come, and brake to rest on a whole `step`."""
        if time >= self.end:
            return
        position, velocity, heading = self.state(time)
        row = bisect.bisect_right(self._times, time)
        del self._times[row:], self._stretches[row:]
        if seconds := abs(velocity) / fall:
            self._add(time, position, velocity, -velocity / seconds, heading)
        rest = position + velocity * seconds / 2
        self._add(time + seconds, round(rest / step) * step if step else rest, 0, 0, heading)

    def put(self, time: float, position: float) -> None:
        """Be somewhere else at once."""
        self.halt(time)
        heading = math.copysign(1, position - self.goal) if position != self.goal else None
        self._add(time, position, 0, 0, heading or self._stretches[-1][3])

    def passing(self, position: float, early: float, late: float) -> float | None:
        """Find when the motor gets to a position, between two times with no turning back."""
        before, after = self.at(early) - position, self.at(late) - position
        if before * after > 0 or not before:
            return None
        return brentq(lambda time: self.at(time) - position, early, late)

    def tripping(self, start: float) -> float | None:
        """Find when the last move, which began at `start`, runs into a limit switch."""
        origin, (low, high) = self.at(start), self.switches
        if self.goal > max(high, origin):
            return start if origin >= high else self.passing(high, start, self.end)
        if self.goal < min(low, origin):
            return start if origin <= low else self.passing(low, start, self.end)
        return None

    def _add(self, time: float, *stretch: float) -> None:
        self._times.append(time)
        self._stretches.append(stretch)  # type: ignore[arg-type]
        if len(self._times) > 2 * _REMEMBERED:
            del self._times[:_REMEMBERED], self._stretches[:_REMEMBERED]
