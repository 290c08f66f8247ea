"""Build a virtual range from a scenario, and check it before any long work."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..chamber import Chamber
from ..chamber.clearance import check_clearance
from ..errors import InputError, blaming, warn
from ..fields import Dipoles, Envelope, Pattern, Probe, Scan, wavelength
from ..fields.poses import describe
from ..instruments import Instruments, Mount, Revisits, Timing, acquire
from ..instruments.preflight import check_path, check_smear
from ..instruments.simulated import simulate
from ..sampling import Strategy
from ..sampling.record import SETTING, Record
from ..transforms.gating import gate_span
from .schema import Scenario
from .strategies import Planner

_SURVEYED = 24  # poses at which the integration of each scatterer is checked


@dataclass(frozen=True, eq=False)
class Setup:
    """A range that is ready to scan. Only `truth` and the virtual instruments know the antenna."""

    scenario: Scenario
    antenna: list[Dipoles]
    envelope: Envelope
    probe: Probe
    strategy: Strategy
    instruments: Instruments
    revisits: Revisits | None
    mount: Mount
    chamber: Chamber
    record: Record | None

    @classmethod
    def of(cls, scenario: Scenario) -> "Setup":
        frequencies, scan, ports = scenario.frequency, scenario.scan, scenario.probe.ports
        with blaming(f"{scenario.source}: aut"):
            antenna, envelope = scenario.aut.build(frequencies)
        with blaming(f"{scenario.source}: probe"):
            probe = scenario.probe.build(frequencies)
        with blaming(f"{scenario.source}: instruments.positioner"):
            mechanics = scenario.instruments.positioner.mechanics(scan.coordinates)
        with blaming(f"{scenario.source}: remedies.gate"):
            if gate := scenario.remedies.gate:
                gate_span(np.array(frequencies), envelope, probe, None if gate is True else gate)
        with blaming(f"{scenario.source}: scan"):
            _check_clearance(scenario, antenna, envelope, probe)
            analyser = scenario.instruments.vna.analyser(frequencies, ports)
            strategy, record = Planner(scenario, envelope, probe, mechanics.axes, analyser).plan()
            revisits = Revisits(scan.revisit, scan.references(ports)) if scan.revisit else None
            # The chamber is built from the path, and so after the instruments that check it.
            instruments = simulate(
                mechanics, analyser, lambda *at: chamber.s21(*at), scan.home(), scenario.seed
            )
            track = check_path(strategy, instruments, scan.motion == "on-the-fly", revisits)
            if scan.motion == "on-the-fly":
                check_smear(strategy, instruments, analyser.trigger_delay, envelope.radius)
        with blaming(f"{scenario.source}: chamber"):
            mount = mechanics.mount
            room = scenario.chamber.build(scenario.aut, frequencies, len(mount.antenna))
            if room.scatterers or room.walls:
                model = probe.port(frequencies[-1])
                check_clearance(
                    room, antenna[-1], model, track, mount.place, partial(describe, mount.names)
                )
            survey = mount.place(np.random.default_rng(0).permutation(track[1:])[:_SURVEYED])
            bearings = [joint.direction for joint in mount.antenna]
            chamber = Chamber(antenna, probe, scenario.aut.efficiency, room, bearings, survey)
        return cls(
            scenario,
            antenna,
            envelope,
            probe,
            strategy,
            instruments,
            revisits,
            mount,
            chamber,
            record,
        )

    @property
    def settings(self) -> dict[str, str]:
        """What a scan keeps of how it was made."""
        return {
            "scenario": self.scenario.text,
            "instruments": self.scenario.instruments.model_dump_json(exclude_none=True),
        } | ({SETTING: self.record.text} if self.record else {})

    def truth(self) -> Pattern:
        return Pattern.exact(self.antenna, self.scenario.aut.efficiency)

    def acquire(self, silent: bool = False) -> tuple[Scan, Timing]:
        """With `silent`, the feed ends in a load, so the scan is of the empty chamber."""
        scenario, revisits = self.scenario, None if silent else self.revisits
        self.chamber.silent = silent
        on_the_fly = scenario.scan.motion == "on-the-fly"
        scan, timing = acquire(self.strategy, self.instruments, self.probe, on_the_fly, revisits)
        # Quoting the pattern for the power that the model radiates makes its volts the model's.
        return replace(
            scan, envelope=self.envelope, power=self.truth().power, settings=self.settings
        ), timing


def _check_clearance(
    scenario: Scenario, antenna: list[Dipoles], envelope: Envelope, probe: Probe
) -> None:
    scan = scenario.scan
    key = "distance" if scan.surface == "plane" else "radius"
    points = np.concatenate([envelope.outline, *(dipoles.positions for dipoles in antenna)])
    nose = max(model.positions[:, 2].max() for ports in probe.models for model in ports)
    reach = scan.height_of(points).max() + max(nose, 0)
    gap = getattr(scan, key) - reach
    longest = wavelength(min(scenario.frequency))
    if gap <= 1e-9:
        raise InputError(
            f"the probe would be inside the antenna or its envelope, which reaches {reach:.4g} m. "
            f"Make the {key} larger than that: about {reach + 3 * longest:.3g} m"
        )
    if gap < 0.999 * longest:
        warn(
            f"the probe comes within {gap / longest:.2f} wavelengths of the antenna's envelope, "
            "where the field is reactive and the usual steps are too coarse. Use 3 or more"
        )
