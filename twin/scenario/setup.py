"""Build a virtual range from a scenario, and check it before any long work."""

from dataclasses import dataclass, replace

import numpy as np

from ..chamber import Chamber
from ..errors import InputError, blaming, warn
from ..fields import Dipoles, Envelope, Pattern, Probe, Scan, wavelength
from ..instruments import Instruments, Revisits, Timing, acquire
from ..instruments.preflight import check_path
from ..instruments.simulated import simulate
from ..sampling import Grid
from .schema import Scenario


@dataclass(frozen=True, eq=False)
class Setup:
    """A range that is ready to scan. Only `truth` and the virtual instruments know the antenna."""

    scenario: Scenario
    antenna: list[Dipoles]
    envelope: Envelope
    probe: Probe
    strategy: Grid
    instruments: Instruments
    revisits: Revisits | None

    @classmethod
    def of(cls, scenario: Scenario) -> "Setup":
        frequencies, scan, ports = scenario.frequency, scenario.scan, scenario.probe.ports
        with blaming(f"{scenario.source}: aut"):
            antenna, envelope = scenario.aut.build(frequencies)
        with blaming(f"{scenario.source}: probe"):
            probe = scenario.probe.build(frequencies)
        with blaming(f"{scenario.source}: instruments.positioner"):
            mechanics = scenario.instruments.positioner.mechanics(scan.surface)
        with blaming(f"{scenario.source}: scan"):
            _check_clearance(scenario, antenna, envelope, probe)
            strategy = scan.grid(max(frequencies), envelope, ports)
            instruments = simulate(
                mechanics,
                scenario.instruments.vna.analyser(frequencies, ports),
                Chamber(antenna, probe, scenario.aut.efficiency).s21,
                home=(*scan.home(), 0),
                seed=scenario.seed,
            )
            revisits = Revisits(scan.revisit, scan.references(strategy)) if scan.revisit else None
            check_path(strategy, instruments, scan.motion == "on-the-fly", revisits)
        return cls(scenario, antenna, envelope, probe, strategy, instruments, revisits)

    def truth(self) -> Pattern:
        return Pattern.exact(self.antenna, self.scenario.aut.efficiency)

    def acquire(self) -> tuple[Scan, Timing]:
        scenario = self.scenario
        on_the_fly = scenario.scan.motion == "on-the-fly"
        scan, timing = acquire(
            self.strategy, self.instruments, self.probe, on_the_fly, self.revisits
        )
        settings = {
            "scenario": scenario.text,
            "instruments": scenario.instruments.model_dump_json(exclude_none=True),
        }
        # Quoting the pattern for the power that the model radiates makes its volts the model's.
        return replace(
            scan, envelope=self.envelope, power=self.truth().power, settings=settings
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
