"""Connect the real instruments that a scenario names, and mix them with virtual ones."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, InstrumentError
from ..fields import Poses
from ..fields.basics import Real
from ..fields.poses import format_coordinates
from ..instruments import Axis, Clock, ContinuousMove, Instruments, served
from ..instruments.attendant import Ask, ask_at_terminal
from ..instruments.axes import CannotFly, Position
from ..instruments.drivers import Controller, Vna
from ..instruments.drivers.positioner import DrivenPositioner
from ..instruments.simulated import Analyser, Mechanics, simulate
from ..instruments.simulated.detector import Coupling
from ..instruments.simulated.positioner import Followed
from ..instruments.switched import Setter, Switched
from ..progress import Wait, announce
from ..sampling import Strategy
from ..scenario.schema import Scenario

_MANY_TURNS = 8


class Rig:
    """A rig is the instruments that a scenario names. Making one touches none of them."""

    def __init__(
        self, scenario: Scenario, mechanics: Mechanics, analyser: Analyser, home: Position
    ) -> None:
        self._section, self._mechanics = scenario.instruments, mechanics
        self._analyser, self._switching = analyser, analyser.switching
        self._home_position, self._seed = home, scenario.seed
        self._ask: Ask | None = None
        self.vna: Vna | None = None
        self.controller: Controller | None = None
        self.positioner: DrivenPositioner | None = None
        self.clock = served.WallClock()
        vna, positioner = self._section.vna, self._section.positioner
        if vna.kind:
            alone = analyser.unswitched()
            self.vna = vna.kind(vna.connection, alone, vna.s_parameters(alone.ports), vna.reset)
        if positioner.kind:
            channels = positioner.channels(
                mechanics.mount, positioner.kind.letters, positioner.kind.scale
            )
            driven = [
                (channels[axis.name], axis) for axis in mechanics.axes if axis.name in channels
            ]
            axes = {channel.letter: channel.for_controller(axis) for channel, axis in driven}
            self.controller = controller = positioner.kind(positioner.connection, axes)
            self.positioner = DrivenPositioner(
                controller, mechanics.axes, channels, home, self._by_hand
            )

    @property
    def is_virtual(self) -> bool:
        return not (self.vna or self.controller)

    def flight(self, points: Real, axes: Sequence[Axis], point_time: float) -> ContinuousMove:
        if self.is_virtual:
            return ContinuousMove.through(points, axes, point_time)
        if not (self.vna and self.positioner):
            raise CannotFly("no trigger line joins a real instrument to a virtual one")
        if len(self._switching.waits) > 1:
            raise CannotFly(
                "a function cannot switch beams or probes in step with the trigger line"
            )
        flight = self.positioner.flight(points, axes, point_time)
        if reason := self.vna.no_triggers():
            raise CannotFly(reason)
        return flight

    def simulate(self, coupling: Coupling, clock: Clock | None = None) -> Instruments:
        """Make a new set of virtual instruments, which fly only where the real ones could."""

        def plan_flight(points: Real, axes: Sequence[Axis], point_time: float) -> ContinuousMove:
            return replace(self.flight(points, axes, point_time), surplus=0)  # its pulses can stop

        mechanics, home = self._mechanics, self._home_position
        virtual = simulate(mechanics, self._analyser, coupling, home, self._seed, clock)
        zones = self._section.positioner.zones(mechanics.mount)
        return replace(virtual, flights=plan_flight, keep_out=zones)

    def turned_by_hand(self, strategy: Strategy, revisits: Poses | None) -> list[str]:
        """List the axes that the operator will have to change during a scan."""
        if not self.positioner:
            return []
        legs = list(strategy.legs())
        turned, mount = [], self._mechanics.mount
        for name in self.positioner.by_hand:
            remedy = f"Give it a motor in instruments.positioner.{name}.channel"
            column = mount.names.index(name)
            runs = [mount.positions(leg)[:, column] for leg in legs]
            if any(np.ptp(run) > 1e-9 for run in runs):
                raise InputError(f"{name} is set by hand, and it changes along a leg. {remedy}")
            values = [self.positioner.by_hand[name], *(run[0] for run in runs)]
            turns = int(np.sum(np.abs(np.diff(values)) > 1e-9))
            if turns > _MANY_TURNS:
                warn(
                    "by-hand",
                    f"the operator will be asked to set {name} up to {turns:,} times. {remedy}",
                    "notice",
                    where=name,
                )
            elif revisits and np.ptp([*values, *mount.positions(revisits)[:, column]]) > 1e-9:
                warn(
                    "by-hand",
                    f"revisits will have the operator set {name} again and again. {remedy}",
                    "notice",
                    where=name,
                )
            if turns:
                turned.append(name)
        return turned

    def require_homing(self, home: bool) -> None:
        if home and not self.controller:
            raise InputError("--home needs a real positioner, and the scenario names none")

    @contextmanager
    def connected(
        self,
        home: bool = False,
        frame: dict[str, float] | None = None,
        resuming: bool = False,
        ask: Ask | None = None,
    ) -> Iterator[None]:
        """Connect for the length of a block, in which requests of the operator go to `ask`.

        With `home`, the axes find their switches, which also clears an alarm. When `resuming`, the
        controller must know its position, in the scan's `frame`.
        """
        self._ask = ask
        with ExitStack() as stack:
            drivers = [stack.enter_context(each) for each in (self.controller, self.vna) if each]
            if self.controller and resuming and not (home or self._served):  # which starts homed
                self._check_not_restarted(self.controller)
            self._check_frame(frame or {})
            if self.controller and home:
                self._home(self.controller)
                self._check_frame(frame or {})  # an alarm may have hidden it until now
            if self.controller and self.controller.scale is None and not self._served:
                self._section.positioner.require_scales(
                    self._mechanics.mount, self.controller.letters
                )
            speed = served.read_speed(drivers[0].identity) if drivers else None
            self.clock = served.WallClock(speed or 1.0)
            yield

    def instruments(self, coupling: Coupling) -> Instruments:
        """Return the connected instruments, with virtual ones in place of any that are not real."""
        if self.is_virtual:
            return self.simulate(coupling)
        twin: Any = self.simulate(coupling, self.clock)
        if self.positioner:
            twin = replace(twin, advise_on_travel=self.positioner.advise_on_travel)
        positioner = self.positioner or twin.positioner
        if self.positioner and not self.vna:
            positioner = Followed(self.positioner, twin.positioner)
        receiver, switching = self.vna or twin.receiver, self._switching
        if self.vna and len(switching.waits) > 1:
            set_beam = self._setter(served.BEAM, bool(switching.beams))
            set_switch = self._setter(served.SWITCH, switching.positions > 1)
            receiver = Switched(self.vna, switching, self.clock, set_beam, set_switch)
        return replace(twin, positioner=positioner, receiver=receiver, flights=self.flight)

    def _setter(self, name: str, needed: bool) -> Setter:
        """Wrap the user's function for a section of [instruments]. A served range needs none."""
        own = getattr(self._section, name).function
        if needed and not (own or self._served):
            if self.positioner:
                self.positioner.position()  # which fails in an alarm, and that hides an emulator
            raise InputError(f"instruments.{name}.function is needed, to set the real {name}")

        def setting(number: int) -> None:
            if own:
                try:
                    with own.blamed():
                        own.function(number)
                except InputError as error:
                    raise InstrumentError(
                        f"the {name} could not be set to {number}: {error}"
                    ) from None
            self._tell({name: number})

        return setting

    def check(self, legs: Iterable[Poses]) -> None:
        """Check that the connected controller can reach each place of a scan, and hold it."""
        if self.positioner and self.controller:
            self.positioner.check_steps(
                np.vstack([self._mechanics.mount.positions(leg) for leg in legs])
            )
            if self.controller.doubt:
                message = f"the {self.controller.name}'s axes may slip: {self.controller.doubt}"
                warn("motors-released", message, "notice")

    def prepare(self, unsure: Sequence[str], values: dict[str, float]) -> None:
        """Take the axes without motors to be at `values`, and have the `unsure` ones put there."""
        if self.positioner:
            self.positioner.position()  # which fails if there is an alarm
            self.positioner.by_hand |= {name: values[name] for name in self.positioner.by_hand}
            self._tell(self.positioner.by_hand | {served.FEED: 1})
            if unsure:
                self._by_hand({name: values[name] for name in unsure})

    def load_the_feed(self) -> None:
        if self.vna:
            radar = self._mechanics.mount.transmitter
            what = (
                "targets off the table" if radar else "cable off the antenna, and end it in a load"
            )
            self._request(f"Take the {what}", 0)
            self._tell({served.FEED: 0})

    @property
    def snapshot(self) -> dict[str, Any]:
        """The snapshot is what the connected instruments say of themselves."""
        found: dict[str, Any] = {}
        if self.vna and self.vna.identity:
            bandwidth = self.vna.analyser.if_bandwidth
            found["vna"] = {"identity": self.vna.identity, "if_bandwidth": bandwidth}
        if self.controller and self.controller.identity and self.positioner:
            axes = {
                axis.name: asdict(axis) | {"travel": list(map(str, axis.travel))}
                for axis in self.positioner.axes
            }
            found["positioner"] = {"identity": self.controller.identity, "axes": axes}
        return found

    @property
    def _served(self) -> bool:
        return bool(self.controller and served.read_speed(self.controller.identity))

    def _check_frame(self, frame: dict[str, float]) -> None:
        for letter, now in self.controller.frame.items() if self.controller else ():
            if abs(now - frame.get(letter, now)) > 0.005:
                self.controller.fail(  # type: ignore[union-attr]
                    f"its work zero has moved since the scan began: that of {letter} is at {now:g} "
                    f"in machine coordinates, and was at {frame[letter]:g}. Put it back to resume"
                )

    def _check_not_restarted(self, controller: Controller) -> None:
        if controller.status().alarm or not controller.restarted():  # an alarm speaks for itself
            return
        doubt = "it seems to have restarted since the scan began, so its position is lost"
        if controller.homes:
            controller.fail(f"{doubt}. Resume with --home")
        self._wait_for_operator(
            f"The {controller.name} cannot home, and {doubt}. See that the axes are where they "
            "were when it was first switched on"
        )

    def _home(self, controller: Controller) -> None:
        if alarm := controller.status().alarm:
            warn("alarm-cleared", f"homing clears the {controller.name}'s alarm: {alarm}", "notice")
        try:
            controller.home()
        except BaseException:
            assert self.positioner
            self.positioner.stop()
            raise

    def _by_hand(self, values: dict[str, float]) -> None:
        assert self.positioner
        axes, were = self._mechanics.axes, self.positioner.by_hand
        seconds = max(a.move_time(values[a.name] - were[a.name]) for a in axes if a.name in values)
        verb = "Turn the probe to" if list(values) == ["chi"] else "Set"
        self._request(f"{verb} {format_coordinates(list(values), list(values.values()))}", seconds)
        self._tell(values)

    def _request(self, request: str, seconds: float) -> None:
        """Ask the operator. If nobody is there, a served range's own does it in `seconds`."""
        if self._ask or not self._served or (sys.stdin and sys.stdin.isatty()):
            self._wait_for_operator(request)
        else:
            self.clock.sleep(seconds)

    def _wait_for_operator(self, request: str) -> None:
        announce(Wait(request))
        (self._ask or ask_at_terminal)(request)
        announce(Wait())

    def _tell(self, values: dict[str, float]) -> None:
        for name, value in values.items() if self._served else ():
            self.controller.comment(served.note(name, value))  # type: ignore[union-attr]
