"""A scan: all that a transform sees, whether it was simulated, measured or imported."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .basics import Complex, Index, Real, format_frequency
from .beams import describe_beams, require_beam, require_one_beam
from .envelope import Envelope
from .labelled import describe_band, make_scan_dataset
from .plan import SamplingPlan
from .plots import plot_scan
from .poses import Poses, format_coordinates
from .probe import Probe

DATE_SETTING = "date"  # when real instruments began the scan
FROM_SOLVER = {"source": "solver"}  # the setting of a field that was computed, and of its pattern


def is_from_solver(settings: Mapping[str, str]) -> bool:
    """Say whether these are the settings of a solver's export, or of a pattern made from one."""
    return FROM_SOLVER.items() <= settings.items()


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """A scan holds samples of an antenna's field, and is all that a transform sees.

    `Scan.of` is the short way to one.

    Change one with `dataclasses.replace`.

    Parameters
    ----------
    frequencies
        In hertz, (frequencies,).
    poses
        The probe's reported pose for each sample, in the antenna's frame.
    values
        Complex, (frequencies, samples). Without `power` they are reactions Σ p·E - m·H, which for
        the ideal probe are E·x′ in V/m. With it they are S21.
    probe
        Its model, at each of the frequencies.
    envelope
        The shape that holds the antenna, if that is known.
    power
        What the antenna is fed with, in watts, (frequencies,). The pattern then has a gain.
    ports
        Which port of the probe took each sample, counted from 0, (samples,).
    times
        When each sample was taken, in seconds, (samples,).
    drift
        The factor that drift correction has divided out of each value.
    settings
        A record of how the scan was made.
    plan
        The sampling plan of a fast scan, which says how to reconstruct it.
    beams
        The number of the antenna's beam at each sample, (samples,). By default there is one beam.
    has_phase
        False if the values are only magnitudes, as from a spectrum analyser.

    Raises
    ------
    InputError
        If the values have the wrong shape, or are not finite.
    """

    frequencies: Real
    poses: Poses
    values: Complex
    probe: Probe
    envelope: Envelope | None = None
    power: Real | None = None
    ports: Index | None = None
    times: Real | None = None
    drift: Complex | None = None
    settings: dict[str, str] = field(default_factory=dict)
    plan: SamplingPlan | None = None
    beams: Index | None = None
    has_phase: bool = True

    def __post_init__(self) -> None:
        if self.power is not None:
            watts = np.asarray(self.power)
            fits = watts.dtype.kind in "fiu" and watts.shape in ((), (len(self.frequencies),))
            if not (fits and (watts > 0).all()):
                raise InputError(
                    "the power is in watts, above zero: one, or one for each frequency"
                )
            object.__setattr__(self, "power", watts * np.ones(len(self.frequencies)))
        shape = len(self.frequencies), len(self.poses)
        if self.values.shape != shape or not self.values.size:
            raise InputError(
                f"the values have shape {self.values.shape}, not (frequencies, poses) = {shape}"
            )
        if not np.isfinite(self.values).all():
            bad = np.argwhere(~np.isfinite(self.values))
            where = format_coordinates(self.poses.names, self.poses.coordinates[bad[0, 1]])
            raise InputError(
                f"{len(bad)} samples are NaN or infinite, the first at {where}, "
                f"{format_frequency(self.frequencies[bad[0, 0]])}. Measure them again"
            )

    @classmethod
    def of(cls, frequency: ArrayLike, poses: Poses, values: ArrayLike, **more: Any) -> "Scan":
        """Return a scan from plain arrays, by default of the ideal probe.

        Parameters
        ----------
        frequency
            One or many, in hertz.
        poses
            One for each sample.
        values
            Complex, (samples,) or (frequencies, samples).
        **more
            Any other field of `Scan`, such as `probe` or `envelope`.

        Examples
        --------
        >>> import numpy as np
        >>> import twin
        >>> poses = twin.Poses.grid("sphere", 1.0, [0.5, 1.0], 0, [0, np.pi / 2])
        >>> twin.Scan.of(1e9, poses, [1, 0, 0.5j, 0]).values.shape
        (1, 4)
        """
        frequencies = np.atleast_1d(np.asarray(frequency, float))
        more = {"probe": Probe.ideal(frequencies)} | more
        return cls(frequencies, poses, np.atleast_2d(np.asarray(values, complex)), **more)

    def __repr__(self) -> str:
        return (
            f"<Scan: {len(self.poses):,} samples on a {self.poses.surface} surface, "
            f"{describe_band(self.frequencies)}\n"
            f" probe {self.probe.name}, envelope "
            f"{self.envelope or 'not given'}"
            f"{describe_beams(self.beam_numbers)}{'' if self.has_phase else ', no phase'}>"
        )

    def plot(self, frequency: float | None = None) -> Any:
        """Plot the amplitude and the phase of the samples, for the probe's first two rolls.

        Parameters
        ----------
        frequency
            In hertz. By default it is the middle one.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. Elsewhere, save it with its `savefig`.
        """
        return plot_scan(self, frequency)

    def to_xarray(self) -> Any:
        """Make an `xarray.Dataset` of `value` (frequency, sample), with poses as coordinates."""
        return make_scan_dataset(self)

    def reactions(self, index: int) -> Complex:
        """Give the samples at the frequency with this `index`, as reactions with the probe.

        The result is (samples,). S21 is scaled to reactions, and other values are unchanged.
        """
        self.require_phase("this")
        require_one_beam(self.beam_numbers, "scan")
        if self.power is None:
            return self.values[index]
        frequency, power = self.frequencies[index], self.power[index]
        ports = range(self.probe.distinct_ports)
        scales = np.array([self.probe.reaction_per_s21(frequency, port, power) for port in ports])
        return self.values[index] * scales[0 if self.ports is None else self.port_models]

    @property
    def is_from_solver(self) -> bool:
        """Whether it is a solver's export, which has no noise, cables or positioner to blame."""
        return is_from_solver(self.settings)

    def require_phase(self, purpose: str) -> None:
        """Raise `InputError` if the scan has no phase, naming the `purpose` that needs it."""
        if not self.has_phase:
            raise InputError(f"the scan has amplitudes and no phase, and {purpose} needs the phase")

    @cached_property
    def beam_numbers(self) -> tuple[int, ...]:
        """The numbers of the beams, in rising order. A plain scan has one, which is 0."""
        return (0,) if self.beams is None else tuple(np.unique(self.beams).tolist())

    def beam(self, number: int) -> "Scan":
        """Return the scan of only the beam with this number."""
        require_beam(number, self.beam_numbers, "scan")
        return (
            self if self.beams is None else replace(self.select(self.beams == number), beams=None)
        )

    def count_positions(self) -> int:
        """Count the places that the probe visits, whatever its roll and the beam."""
        if self.beams is None:
            return self.poses.count_positions()
        # On the fly, each beam of each pass is measured at a slightly different place.
        poses = self.poses[self.beams == self.beam_numbers[0]]
        rolls = poses.coordinates[:, -1]
        one_pass = np.abs(rolls - rolls[0]) < 0.01
        return (poses[one_pass] if one_pass.mean() > 0.2 else poses).count_positions()

    @property
    def port_models(self) -> Index:
        """The number of the probe's model that took each sample."""
        if self.ports is None:
            return np.zeros(len(self.poses), np.int8)
        return (self.ports % self.probe.distinct_ports).astype(np.int8)

    def joined(self, other: "Scan") -> "Scan":
        """Append the samples of another scan that was made in the same way.

        The times and the drift are dropped. It raises `InputError` if the two differ in their
        surface or frequencies, or only one has `ports`.
        """
        alike = self.poses.surface == other.poses.surface and (self.ports is None) == (
            other.ports is None
        )
        alike &= (self.has_phase, self.beams is None) == (other.has_phase, other.beams is None)
        if not alike or not np.array_equal(self.frequencies, other.frequencies):
            raise InputError(
                "the two scans must have the same surface, frequencies, ports and kind of values"
            )
        return replace(
            self,
            poses=Poses.joined([self.poses, other.poses]),
            values=np.hstack([self.values, other.values]),
            ports=None if self.ports is None else np.append(self.ports, np.asarray(other.ports)),
            times=None,
            drift=None,
            beams=None if self.beams is None else np.append(self.beams, np.asarray(other.beams)),
        )

    def at(self, index: int) -> "Scan":
        """Keep only one frequency, given by its `index` in `frequencies` (not in hertz)."""
        power, drift = (
            None if array is None else array[[index]] for array in (self.power, self.drift)
        )
        return replace(
            self,
            frequencies=self.frequencies[[index]],
            values=self.values[[index]],
            power=power,
            drift=drift,
        )

    def select(self, rows: Any) -> "Scan":
        """Keep only some of the samples. `rows` is a slice, indices or a boolean mask."""
        return replace(
            self,
            poses=self.poses[rows],
            values=self.values[:, rows],
            ports=None if self.ports is None else self.ports[rows],
            times=None if self.times is None else self.times[rows],
            drift=None if self.drift is None else self.drift[:, rows],
            beams=None if self.beams is None else self.beams[rows],
        )
