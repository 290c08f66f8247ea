"""Build a virtual range from a scenario, and check it before any long work."""

import json
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from .. import sources
from ..chamber import Chamber
from ..chamber.beams import BeamChambers
from ..chamber.clearance import check_clearance
from ..diagnostics import quietly, warn
from ..errors import InputError, blaming
from ..fields import Dipoles, Envelope, Pattern, Probe, Scan, rotation, wavelength
from ..fields.basics import Complex, Real, unit_vectors
from ..fields.beams import aims_as_settings
from ..fields.frames import Placement
from ..fields.plan import SamplingPlan
from ..fields.poses import describe
from ..formats.tables.beam_table import read_channels
from ..instruments import Clock, Instruments, Mount, Revisits, Timing, acquire
from ..instruments.axes import Position
from ..instruments.preflight import check_path, check_size, check_smear
from ..instruments.simulated import Analyser, Mechanics, simulate
from ..instruments.simulated.detector import Coupling, unit_coupling
from ..memo import digest, remembered
from ..progress import silently
from ..sampling import Strategy
from ..sampling.logbook import Logbook
from ..sampling.strategy import Whole
from ..scenario.imaged import Targets
from ..scenario.schema import Scenario
from ..scenario.tolerances import AS_BUILT
from ..transforms.corrections.channels import ChannelGains, channel_gains
from ..transforms.corrections.gating import gate_span
from .planner import Planner
from .rig import Rig

_TELLING = 4  # of the beams that have weights and no aim
_PATIENT = 2e10  # pairs of dipoles, which take minutes to sum
_SURVEYED = 24  # poses at which the integration of each scatterer is checked


@dataclass(eq=False)
class Setup:
    """A range that is ready to scan. Only `truth` and the virtual instruments know the antenna.

    `instruments` are always virtual, but scan on the fly only where the real `rig` could.
    """

    scenario: Scenario
    antenna: list[Dipoles]
    envelope: Envelope
    probe: Probe
    mechanics: Mechanics
    analyser: Analyser
    rig: Rig
    home: Position
    strategy: Strategy = field(init=False)
    plan: SamplingPlan | None = field(init=False)
    revisits: Revisits | None = field(init=False)
    instruments: Instruments = field(init=False)
    turned_by_hand: list[str] = field(init=False)
    chamber: Chamber = field(init=False)
    beams: dict[int, list[Dipoles]] = field(default_factory=dict)  # if it has several

    @classmethod
    def of(
        cls, scenario: Scenario, planned_for: Scenario | None = None, probe: Probe | None = None
    ) -> "Setup":
        """The positions are chosen for the VNA's noise in `planned_for`, if that is given.

        A `probe` takes the place of the scenario's.
        """
        frequencies, section = scenario.frequency, scenario.instruments
        with blaming(f"{scenario.source}: aut"):
            design, envelope = remembered(
                "antenna", scenario.digest("aut"), lambda: scenario.aut.build(frequencies)
            )
            antenna = _as_built(scenario, design)
            envelope = _suited(scenario, envelope, design)
            beams = {n: _as_built(scenario, each) for n, each in _designs(scenario).items()}
        with blaming(f"{scenario.source}: probe"):
            probe = probe or remembered(
                "probe", scenario.digest("probe"), lambda: scenario.probe.build(frequencies)
            )
        with blaming(f"{scenario.source}: instruments.positioner"):
            mechanics = section.positioner.mechanics(scenario.scan.coordinates)
            mechanics = replace(
                mechanics, mount=scenario.scan.carried(scenario.probe.carried(mechanics.mount))
            )
            section.positioner.zones(mechanics.mount)
            home = mechanics.mount.positions(scenario.scan.home())[0].tolist()
        with blaming(f"{scenario.source}: instruments"):
            analyser = scenario.analyser(
                frequencies, len(mechanics.mount.ports) or scenario.probe.ports
            )
            analyser = scenario.probe.through(section.radar.analyser(analyser), probe)
            rig = Rig(scenario, mechanics, analyser, home)
        with blaming(f"{scenario.source}: remedies.gate"):
            if gate := scenario.remedies.gate:
                gate_span(np.array(frequencies), envelope, probe, None if gate is True else gate)
        setup = cls(scenario, antenna, envelope, probe, mechanics, analyser, rig, home, beams)
        with blaming(f"{scenario.source}: scan"):
            track = setup._plan(planned_for or scenario)
        with blaming(f"{scenario.source}: chamber"):
            setup._furnish(track, planned_for or scenario)
        return setup

    def _plan(self, planned_for: Scenario) -> Real:
        scenario, scan, envelope = self.scenario, self.scenario.scan, self.envelope
        _check_standoff(scenario, self.antenna, envelope, self.probe)
        noisy = planned_for.analyser(planned_for.frequency, self.analyser.ports)
        noisy = planned_for.probe.through(noisy, self.probe)
        planner = Planner(scenario, envelope, self.probe, self.mechanics, noisy)
        self.strategy, self.plan = remembered("plan", planner.inputs, planner.plan)
        references = scan.references(self.analyser.ports) if scan.revisit else None
        self.revisits = Revisits(scan.revisit, references) if scan.revisit and references else None
        check_size(self.strategy.count, self.analyser.switching.channels, len(scenario.frequency))
        legs = list(self.strategy.legs()) if self.rig.positioner else []
        self.turned_by_hand = self.rig.turned_by_hand(legs, references)
        self.instruments = self.virtual()
        track = check_path(self.strategy, self.instruments, self.on_the_fly, self.revisits)
        if self.on_the_fly:
            smear = self.analyser.trigger_delay, envelope.radius, self.analyser.switching.sweep
            check_smear(self.strategy, self.instruments, *smear)
        return track

    def _furnish(self, track: Real, planned_for: Scenario) -> None:
        scenario, mount = self.scenario, self.mount
        self._room = scenario.chamber.build(scenario.aut, scenario.frequency, len(mount.antenna))
        sections = scenario.digest("aut", "probe", "chamber"), mount.name
        remembered("clearance", (sections, track), lambda: self.check_clearance(track))
        self._survey = mount.place(np.random.default_rng(0).permutation(track[1:])[:_SURVEYED])
        drawn = (
            (scenario.digest("tolerances"), scenario.seed)
            if scenario.tolerances.model_fields_set
            else None
        )
        self._tour = None if self._is_exact(planned_for, len(track)) else track[1:]
        surveyed = self._survey if self._room.scatterers else None
        self._contents = digest([sections, drawn, surveyed, self._tour])
        self._chambers = remembered(
            "chamber",
            self._contents,
            lambda: self._for_beams(self.beams or {0: self.antenna}, self.probe),
        )
        self.chamber = self._chambers.of(self._chambers.numbers[0])

    @property
    def exact(self) -> bool:
        """Whether the field must be summed over every pair of dipoles."""
        return self._tour is None

    def _is_exact(self, scenario: Scenario, poses: int) -> bool:
        """Ideal instruments are for reference cases, which are worth a longer wait."""
        if scenario.chamber.exact is not None:
            return scenario.chamber.exact
        probe = self.probe.port(self.antenna[-1].frequency)
        pairs = poses * self.analyser.ports * sum(map(len, self.antenna)) * len(probe)
        pairs *= 1 + len(self._room.walls)
        ideal = np.isneginf(scenario.analyser(scenario.frequency, 1).errors.noise_floor).all()
        return bool(ideal) and pairs < _PATIENT

    def _for_beams(self, antennas: dict[int, list[Dipoles]], probe: Probe) -> BeamChambers:
        return BeamChambers(antennas, lambda antenna: self._chamber(antenna, probe))

    @property
    def telling_beams(self) -> list[int]:
        """A few that stand for all, hardest first: those aimed furthest each way, and the first."""
        states = self.scenario.aut.states
        aims = {n: unit_vectors(*each.aim) for n, each in states.items() if each.aim}
        ways = [(0, 0, -1), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)] if aims else []
        furthest = [max(aims, key=lambda n: round(float(aims[n] @ way), 9)) for way in ways]
        weighted = [n for n in states if n not in aims][:_TELLING]
        return list(dict.fromkeys([*furthest, *weighted, *(list(states) or [0])[:1]]))

    def of_beam(self, number: int) -> "Setup":
        """The same range for judging one of its beams. It cannot scan."""
        if not self.beams:
            return self
        one = copy(self)
        one.antenna, one.chamber, one.beams = self.beams[number], self._chambers.of(number), {}
        return one

    def _chamber(self, antenna: list[Dipoles], probe: Probe) -> Chamber:
        if isinstance(aut := self.scenario.aut, Targets):
            targets = aut.scatterers(self.scenario.frequency[-1])
            band = [d.frequency for d in antenna]
            return self.scenario.instruments.radar.turntable(targets, band, self.scenario.seed)
        scenario, bearings = self.scenario, [joint.direction for joint in self.mount.antenna]
        antenna = scenario.tolerances.mounted(antenna, scenario.seed)
        actual = scenario.tolerances.actual(probe, scenario.seed)
        tour = None if self._tour is None else self.mount.place(self._tour)
        hertz = [each.frequency for each in antenna]
        room, efficiency = self._room, np.interp(hertz, scenario.frequency, self.efficiencies)
        return Chamber(antenna, actual, efficiency, room, bearings, self._survey, probe, tour)

    def s21(
        self,
        placement: Placement,
        index: int,
        port: int,
        beams: Sequence[int] = (),
        log: bool = True,
    ) -> Complex:
        """The coupling, with a column for each of any `beams`."""
        if beams:
            return self._chambers.s21(placement, index, port, beams, log)
        return self.chamber.s21(placement, index, port, log)

    def shared_s21(
        self, placement: Placement, index: int, port: int, beams: Sequence[int] = ()
    ) -> Complex:
        """The same, which cases of a study that have it in common compute once."""
        inputs = self._contents, self.chamber.silent, placement, index, port, beams
        return remembered(
            "field", inputs, lambda: self.s21(placement, index, port, beams, log=False)
        )

    @property
    def mount(self) -> Mount:
        return self.mechanics.mount

    @property
    def on_the_fly(self) -> bool:
        return self.scenario.scan.motion == "on-the-fly"

    @property
    def repeats(self) -> int:
        """How many readings record the noise before and after a real scan: a second's worth."""
        return 0 if self.rig.is_virtual else int(np.clip(1 / self.analyser.point_time, 2, 32))

    @property
    def settings(self) -> dict[str, str]:
        """What a scan keeps of how it was made."""
        settings = {
            "scenario": self.scenario.text,
            "instruments": self.scenario.instruments.model_dump_json(exclude_none=True),
        }
        settings |= aims_as_settings(
            {n: s.aim for n, s in self.scenario.aut.states.items() if s.aim}
        )
        return settings | ({"hardware": json.dumps(found)} if (found := self.rig.snapshot) else {})

    def virtual(self, clock: Clock | None = None, coupling: Coupling | None = None) -> Instruments:
        """A new set of virtual instruments, by default in this chamber."""
        scenario = self.scenario
        coupling = coupling or self.s21
        made = simulate(self.mechanics, self.analyser, coupling, self.home, scenario.seed, clock)
        zones = scenario.instruments.positioner.zones(self.mount)
        return replace(made, flights=self.rig.rehearsed_flight, keep_out=zones)

    def chambers_at(self, frequency: float) -> BeamChambers:
        """The same room at one frequency, which need not be one of the scenario's."""
        aut, band = self.scenario.aut, self.scenario.frequency
        models = {n: aut.mounted(aut.of_beam(n).model(band)) for n in aut.states} or {
            0: aut.mounted(aut.model(band))
        }
        antennas = {n: _as_built(self.scenario, [model(frequency)]) for n, model in models.items()}
        return self._for_beams(antennas, self.scenario.probe.build(band, [frequency]))

    def check_clearance(self, track: Real) -> None:
        """Refuse axis positions that would make something in the room collide."""
        if self._room.scatterers or self._room.walls:
            model, mount = self.probe.port(self.scenario.frequency[-1]), self.mount
            check_clearance(
                self._room,
                self.antenna[-1],
                model,
                track,
                mount.place,
                partial(describe, mount.names),
            )

    def truth(self) -> Pattern:
        antennas, efficiency = self.beams or {0: self.antenna}, self.efficiencies
        return Pattern.of_beams(
            {n: Pattern.exact(each, efficiency) for n, each in antennas.items()}
        )

    @cached_property
    def efficiencies(self) -> Real:
        """The antenna's gain over its directivity, at each frequency."""
        return self.scenario.aut.find_efficiencies(self.antenna)

    @cached_property
    def channels(self) -> ChannelGains | None:
        """Those of the user's table; or, in a simulation, those that a slanted dipole shows."""
        if not (calibration := self.scenario.instruments.switch.calibration):
            return None
        if isinstance(calibration, Path):
            return ChannelGains(*read_channels(calibration))
        slanted = rotation([0, 1, 0], np.pi / 4)
        dipole = [sources.element(f, "half-wave").turned(slanted) for f in self.scenario.frequency]
        chamber, reference = self._chamber(dipole, self.probe), Pattern.exact(dipole)
        analyser = replace(self.analyser, beams=())
        instruments = simulate(
            self.mechanics, analyser, partial(chamber.s21, log=False), self.home, self.scenario.seed
        )
        with silently(), quietly():
            scan = acquire(self.strategy, instruments, self.probe)[0]
        fed = np.asarray(reference.power) / self.efficiencies
        return channel_gains(replace(scan, power=fed), replace(reference, power=fed))

    def labelled(self, scan: Scan) -> Scan:
        """A scan of this range, with all that a transform may know of it."""
        # Quoting the pattern for the power that the model radiates makes its volts the model's.
        unknown = self.scenario.aut.kind == "unknown"
        power = np.ones(len(scan.frequencies)) if unknown else self.truth().power
        power = None if self.rig.vna and not self.rig.vna.calibrated else power
        if self.rig.vna and "probe" not in self.scenario.data:
            scan = replace(scan, probe=replace(scan.probe, assumed=True))
        return replace(
            scan, envelope=self.envelope, power=power, settings=self.settings, plan=self.plan
        )

    def acquire(
        self,
        silent: bool = False,
        instruments: Instruments | None = None,
        book: Logbook | None = None,
        repeats: int = 0,
    ) -> tuple[Scan, Timing]:
        """With `silent`, the feed ends in a load, so the scan is of the empty chamber."""
        with blaming(f"{self.scenario.source}: instruments.switch.calibration"):
            channels = self.channels
        self.chamber.silent, revisits = silent, None if silent else self.revisits
        scan, timing = acquire(
            self.strategy,
            instruments or self.instruments,
            self.probe,
            self.on_the_fly,
            revisits,
            book,
            repeats,
        )
        scan = self.labelled(scan)
        return channels.removed_from(scan) if channels else scan, timing

    def time(self, book: Logbook | None = None) -> Timing:
        """The range time, with no field computed. An adaptive scan is timed at its longest."""
        instruments = self.virtual(coupling=unit_coupling)
        scan = partial(
            acquire,
            Whole(self.strategy),
            instruments,
            self.probe,
            self.on_the_fly,
            repeats=self.repeats,
        )
        timing = scan(self.revisits, book)[1]
        if not self.scenario.remedies.background:
            return timing
        return replace(timing, activities=timing.activities | {"background": scan()[1].total})


def _designs(scenario: Scenario) -> dict[int, list[Dipoles]]:
    """Of each beam, if there are several."""
    aut, band = scenario.aut, scenario.frequency

    def built() -> dict[int, list[Dipoles]]:
        return {n: list(map(aut.mounted(aut.of_beam(n).model(band)), band)) for n in aut.states}

    return remembered("beams", scenario.digest("aut"), built) if aut.states else {}


def _as_built(scenario: Scenario, design: list[Dipoles]) -> list[Dipoles]:
    highest, elements = scenario.frequency[-1], scenario.aut.element_count
    built = partial(scenario.tolerances.built, design, scenario.seed, highest, elements)
    if not scenario.tolerances.model_fields_set & set(AS_BUILT):
        return built()
    return remembered("built", (design, scenario.digest("aut", "tolerances"), scenario.seed), built)


def _suited(scenario: Scenario, envelope: Envelope, design: list[Dipoles]) -> Envelope:
    """A default envelope gives up its room to a close probe, and a far-field range needs none.

    Nor has it any where it stands for the antenna's face. A shallow one may be flattened.
    """
    scan, aut = scenario.scan, scenario.aut
    gap = scan.standoff - scan.coordinates.height(envelope.outline).max()
    tight = gap < wavelength(scenario.frequency[0]) or not scan.implied_method.near_field
    if aut.envelope is None and (tight or scenario.transform.interaction):
        return aut.around(aut.outline(design))
    return envelope.flattened(wavelength(scenario.frequency[-1])) if scan.sampler.flat else envelope


def _check_standoff(
    scenario: Scenario, antenna: list[Dipoles], envelope: Envelope, probe: Probe
) -> None:
    scan, key = scenario.scan, scenario.scan.standoff_key
    points = np.concatenate([envelope.outline, *(dipoles.positions for dipoles in antenna)])
    nose = max(model.positions[:, 2].max() for ports in probe.models for model in ports)
    reach = scan.coordinates.height(points).max() + max(nose, 0)
    gap = scan.standoff - reach
    longest = wavelength(min(scenario.frequency))
    if gap <= 1e-9:
        raise InputError(
            f"the probe would be inside the antenna or its envelope, which reaches {reach:.4g} m. "
            f"Make the {key} larger than that: about {reach + 3 * longest:.3g} m"
        )
    if gap < 0.999 * longest:
        warn(
            "reactive-field",
            f"the probe comes within {gap / longest:.2f} wavelengths of the antenna's envelope, "
            "where the field is reactive and the usual steps are too coarse. Use 3 or more",
        )
