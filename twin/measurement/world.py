"""What is true of a simulated range: the antenna as built, the room, and the S21 between them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from .. import sources
from ..chamber import Chamber, Room
from ..chamber.chamber import BeamChambers
from ..chamber.clearance import check_clearance
from ..diagnostics import Diagnostic, quietly, warn
from ..errors import InputError, blaming
from ..fields import Dipoles, Envelope, Pattern, Probe, rotation, wavelength
from ..fields.basics import Complex, Real
from ..fields.frames import Placement
from ..fields.poses import format_coordinates
from ..formats.tables.range_tables import read_channels
from ..instruments import Mount, acquire
from ..instruments.simulated import simulate
from ..memo import digest, recall_or_compute
from ..progress import silently
from ..scenario.imaged import Targets
from ..scenario.schema import Scenario
from ..scenario.tolerances import AS_BUILT
from ..transforms.corrections.channels import ChannelGains, channel_gains
from .design import Design
from .stopping import Decides

Antenna = list[Dipoles]  # at each frequency

MAX_EXACT_PAIRS = 2e10  # of dipoles, which take minutes to sum
_SURVEYED = 24  # poses at which the integration of each scatterer is checked


@dataclass(frozen=True, eq=False)
class Site:
    """A site is all of a chamber but its antenna and its probe.

    Scatterers are checked at the placements of the `survey`. The field is summed quickly near the
    axis positions of the `path`, or over every pair of dipoles if there is none.
    """

    scenario: Scenario
    mount: Mount
    room: Room
    survey: Placement
    path: Real | None
    efficiencies: Real  # the antenna's gain over its directivity, at each frequency

    @classmethod
    def of(cls, design: Design, antenna: Antenna, planned_for: Scenario) -> "Site":
        scenario, mount, path = design.scenario, design.mount, design.track[1:]
        room = scenario.chamber.build(scenario.aut, scenario.frequency, len(mount.antenna))
        survey = mount.place(np.random.default_rng(0).permutation(path)[:_SURVEYED])
        exact = _needs_exact_sum(design, antenna, room, planned_for)
        efficiencies = scenario.aut.find_efficiencies(antenna)
        return cls(scenario, mount, room, survey, None if exact else path, efficiencies)

    @cached_property
    def key(self) -> str:
        """The key is a digest of all that the field depends on."""
        scenario, tolerances = self.scenario, None
        if scenario.tolerances.model_fields_set:
            tolerances = scenario.digest("tolerances"), scenario.seed
        sections = scenario.digest("aut", "probe", "chamber"), self.mount.name
        survey = self.survey if self.room.scatterers else None
        return digest([sections, tolerances, survey, self.path])

    def build_chamber(self, antenna: Antenna, probe: Probe) -> Chamber:
        scenario, band = self.scenario, [each.frequency for each in antenna]
        if isinstance(scenario.aut, Targets):
            targets = scenario.aut.scatterers(scenario.frequency[-1])
            return scenario.instruments.radar.turntable(targets, band, scenario.seed)
        return Chamber(
            scenario.tolerances.mounted(antenna, scenario.seed),
            scenario.tolerances.actual(probe, scenario.seed),
            np.interp(band, scenario.frequency, self.efficiencies),
            self.room,
            bearings=[joint.direction for joint in self.mount.antenna],
            survey=self.survey,
            rated=probe,
            tour=None if self.path is None else self.mount.place(self.path),
        )

    def build_chambers(self, beams: dict[int, Antenna], probe: Probe) -> BeamChambers:
        return BeamChambers(beams, partial(self.build_chamber, probe=probe))

    def check_clearance(self, antenna: Antenna, probe: Probe, track: Real) -> None:
        """Refuse axis positions that would make something in the room collide."""
        if self.room.scatterers or self.room.walls:
            model, mount = probe.port(self.scenario.frequency[-1]), self.mount
            name_position = partial(format_coordinates, mount.names)
            check_clearance(self.room, antenna[-1], model, track, mount.place, name_position)


@dataclass(frozen=True, eq=False)
class World:
    """A world is the truth that a `design` is to measure. Only instruments and scoring may see it.

    `beams` has the antenna for each beam, if there are several. `diagnostics` are the doubts about
    the scenario, which `measure` or any other entry point emits.
    """

    design: Design
    site: Site
    antenna: Antenna
    beams: dict[int, Antenna]
    chamber: Chamber
    chambers: BeamChambers
    diagnostics: tuple[Diagnostic, ...]

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        planned_for: Scenario | None = None,
        probe: Probe | None = None,
        decides: Decides | None = None,
    ) -> "World":
        """Build a scenario's range, and check it before any long work.

        The positions are chosen for the VNA's noise in `planned_for`, if that is given. A `probe`
        takes the place of the scenario's. A scan that stops itself goes on until it `decides`.
        """
        planned_for, band = planned_for or scenario, scenario.frequency
        with quietly() as diagnostics:  # sources and strategies are public, so they warn
            with blaming(f"{scenario.source}: aut"):
                antenna, beams, envelope = _build_antenna(scenario)
            with blaming(f"{scenario.source}: probe"):
                build_probe = partial(scenario.probe.build, band)
                probe = probe or recall_or_compute("probe", scenario.digest("probe"), build_probe)
            with blaming(f"{scenario.source}: scan"):
                _check_standoff(scenario, antenna, envelope, probe)
            design = Design.of(scenario, envelope, probe, planned_for, decides)
            with blaming(f"{scenario.source}: chamber"):
                site = Site.of(design, antenna, planned_for)
                inputs = scenario.digest("aut", "probe", "chamber"), design.mount.name, design.track
                check = partial(site.check_clearance, antenna, probe, design.track)
                recall_or_compute("clearance", inputs, check)
                build = partial(site.build_chambers, beams or {0: antenna}, probe)
                chambers = recall_or_compute("chamber", site.key, build)
                chamber = chambers.of(chambers.numbers[0])
        return cls(design, site, antenna, beams, chamber, chambers, tuple(diagnostics))

    @property
    def scenario(self) -> Scenario:
        return self.design.scenario

    @cached_property
    def truth(self) -> Pattern:
        """The truth is the antenna's exact pattern."""
        antennas, efficiencies = self.beams or {0: self.antenna}, self.site.efficiencies
        return Pattern.of_beams(
            {number: Pattern.exact(each, efficiencies) for number, each in antennas.items()}
        )

    @property
    def power(self) -> Real | None:
        """Scans are quoted for the power that feeds the model, so that their volts are its own."""
        if self.scenario.aut.kind == "unknown":
            return np.ones(len(self.scenario.frequency))
        return self.truth.power

    def select_beam(self, number: int) -> "World":
        """Return the same world for judging one of its beams. That one cannot be measured."""
        if not self.beams:
            return self
        return replace(self, antenna=self.beams[number], beams={}, chamber=self.chambers.of(number))

    def s21(
        self,
        placement: Placement,
        index: int,
        port: int,
        beams: Sequence[int] = (),
        log: bool = True,
    ) -> Complex:
        """Compute the coupling, with a column for each of any `beams`."""
        if beams:
            return self.chambers.s21(placement, index, port, beams, log)
        return self.chamber.s21(placement, index, port, log)

    def shared_s21(
        self, placement: Placement, index: int, port: int, beams: Sequence[int] = ()
    ) -> Complex:
        """Compute the coupling once for all the cases of a study that have it in common."""
        inputs = self.site.key, self.chamber.silent, placement, index, port, beams
        compute = partial(self.s21, placement, index, port, beams, log=False)
        return recall_or_compute("field", inputs, compute)

    @contextmanager
    def feeding(self, fed: bool) -> Iterator[None]:
        """Feed the antenna for the length of a block, or else end its cable in a load."""
        self.chamber.silent = not fed
        try:
            yield
        finally:
            self.chamber.silent = False

    def build_chambers_at(self, frequency: float) -> BeamChambers:
        """Build the same room at one frequency, which need not be one of the scenario's."""
        scenario = self.scenario
        aut, band = scenario.aut, scenario.frequency
        beams = {number: aut.of_beam(number) for number in aut.states} or {0: aut}
        antennas = {
            number: _apply_tolerances(scenario, [aut.mounted(beam.model(band))(frequency)])
            for number, beam in beams.items()
        }
        return self.site.build_chambers(antennas, scenario.probe.build(band, [frequency]))

    @cached_property
    def channel_gains(self) -> ChannelGains | None:
        """The probes' gains come from the user's table, or from a scan of a slanted dipole."""
        design, scenario = self.design, self.scenario
        calibration = scenario.instruments.switch.calibration
        if not calibration:
            return None
        if isinstance(calibration, Path):
            return ChannelGains(*read_channels(calibration))
        slanted = rotation([0, 1, 0], np.pi / 4)
        dipole = [sources.element(f, "half-wave").turned(slanted) for f in scenario.frequency]
        coupling = partial(self.site.build_chamber(dipole, design.probe).s21, log=False)
        analyser = replace(design.analyser, beams=())
        instruments = simulate(design.mechanics, analyser, coupling, design.home, scenario.seed)
        with silently(), quietly():  # any doubts are about the dipole's scan, and not the user's
            scan, _ = acquire(design.strategy, instruments, design.probe)
        reference = Pattern.exact(dipole)
        fed = np.asarray(reference.power) / self.site.efficiencies
        return channel_gains(replace(scan, power=fed), replace(reference, power=fed))


def _build_antenna(scenario: Scenario) -> tuple[Antenna, dict[int, Antenna], Envelope]:
    """Build the antenna and each of any beams with their tolerances, and the drawing's envelope."""
    aut, band, key = scenario.aut, scenario.frequency, scenario.digest("aut")

    def build_beams() -> dict[int, Antenna]:
        return {n: list(map(aut.mounted(aut.of_beam(n).model(band)), band)) for n in aut.states}

    nominal, envelope = recall_or_compute("antenna", key, lambda: aut.build(band))
    antenna, envelope = _apply_tolerances(scenario, nominal), _fit(envelope, scenario, nominal)
    beams = recall_or_compute("beams", key, build_beams) if aut.states else {}
    return antenna, {n: _apply_tolerances(scenario, each) for n, each in beams.items()}, envelope


def _apply_tolerances(scenario: Scenario, nominal: Antenna) -> Antenna:
    highest, elements = scenario.frequency[-1], scenario.aut.element_count
    build = partial(scenario.tolerances.built, nominal, scenario.seed, highest, elements)
    if not scenario.tolerances.model_fields_set & set(AS_BUILT):
        return build()
    inputs = nominal, scenario.digest("aut", "tolerances"), scenario.seed
    return recall_or_compute("built", inputs, build)


def _fit(envelope: Envelope, scenario: Scenario, nominal: Antenna) -> Envelope:
    """Fit the antenna's envelope to the scan.

    Add no margin to a default one when the probe is close, when the range is in the far field, or
    when it marks the aperture plane for the probe-reflection correction. Flatten a shallow one if
    the strategy asks for that.
    """
    scan, aut = scenario.scan, scenario.aut
    gap = scan.standoff - scan.coordinates.height(envelope.outline).max()
    tight = gap < wavelength(scenario.frequency[0]) or not scan.implied_method.near_field
    if aut.envelope is None and (tight or scenario.transform.interaction):
        return aut.around(aut.outline(nominal))
    return envelope.flattened(wavelength(scenario.frequency[-1])) if scan.sampler.flat else envelope


def _needs_exact_sum(design: Design, antenna: Antenna, room: Room, scenario: Scenario) -> bool:
    """Say whether to sum exactly, as is worth a longer wait for a reference case's ideal VNA."""
    if scenario.chamber.exact is not None:
        return scenario.chamber.exact
    probe = design.probe.port(antenna[-1].frequency)
    readings = len(design.track) * design.analyser.ports
    pairs = readings * sum(map(len, antenna)) * len(probe) * (1 + len(room.walls))
    ideal = np.isneginf(scenario.analyser(scenario.frequency, 1).errors.noise_floor).all()
    return bool(ideal) and pairs < MAX_EXACT_PAIRS


def _check_standoff(scenario: Scenario, antenna: Antenna, envelope: Envelope, probe: Probe) -> None:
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
