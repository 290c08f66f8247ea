"""A far-field pattern that keeps its expansion and knows where it is valid."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..diagnostics import Diagnostic, emit, warn
from ..errors import InputError, suggestion
from .basics import IMPEDANCE, Complex, Mask, Real, even_directions, spherical_angles
from .beams import describe_beams, require_beam, require_one_beam
from .dipoles import Dipoles
from .expansions.tabulated import LevelPattern, TabulatedPattern
from .figures.estimate import Estimate, find_band
from .figures.merit import Figures, check_beam, check_gain, measure
from .figures.table_merit import measure_table
from .labelled import describe_band, make_pattern_dataset
from .plots import plot_pattern
from .probe import find_frequency
from .region import Region


class Expansion(Protocol):
    """A far field at one frequency that can be evaluated in any direction.

    `Dipoles` and `SphericalWaves` are expansions, and so is any object that has these members.
    """

    @property
    def frequency(self) -> float:
        """The frequency, in hertz."""

    @property
    def degree(self) -> int:
        """The angular bandwidth: the magnitude has no detail finer than π / (2 degree)."""

    @property
    def bandwidth(self) -> int:
        """The highest spherical mode about the origin, with any echoes and truncation ripple."""

    def far_field(self, theta: Real, phi: Real) -> Complex:
        """Compute the far field's θ and φ components in volts, (2, ...), at angles in radians."""


class ValidRegion(Protocol):
    def contains(self, theta: Real, phi: Real) -> Mask: ...


@dataclass(frozen=True)
class Fit:
    """A fit's record says how well it went, in dB.

    It has the rms miss of the samples, and of samples that it was not given, each over their rms;
    and the error level to expect in the valid region.

    It `extrapolates` if the samples do not surround the antenna.
    """

    residual_db: float
    held_out_db: float | None
    error_db: float
    extrapolates: bool = False


# A pattern that has this setting is known only to within a phase.
PHASE_REFERENCE_SETTING = "phase_reference"

BASES = ("spherical", "ludwig3", "circular")


@dataclass(frozen=True, eq=False, repr=False)
class Pattern:
    """A far-field pattern at one or more frequencies: F in E = F exp(-jkr) / r, in volts.

    It keeps its expansion, so it can be evaluated in any direction. Get one from `twin.transform`,
    `twin.read_pattern` or `Pattern.exact`.

    A method's `frequency` is in hertz, and may be left out if the pattern has only one. One that
    the pattern does not have raises `InputError`: there is no interpolation between frequencies.

    Parameters
    ----------
    expansions
        One `Expansion` for each frequency.
    regions
        The valid region at each frequency: the directions that the scan determines.
    method
        The name of what made it, such as "planar" or "exact".
    power
        What the antenna is fed with, in watts, (frequencies,). Without it there is no gain.
    warnings
        The diagnostics that were given while it was made.
    settings
        A record of how its scan was made.
    fits
        For a fitted pattern, the residual and the expected error at each frequency.
    estimates
        What `estimate` returns at each frequency.
    beams
        If it has several, the pattern of each by its number. Make one with `of_beams`. Choose a
        `beam` before you ask for a field or a figure.

    Examples
    --------
    A short dipole has a directivity of 1.5, or 1.76 dBi, and a beamwidth of 90° in its E-plane.

    >>> import numpy as np
    >>> import twin
    >>> pattern = twin.Pattern.exact(twin.Dipoles(1e9, [0, 0, 0], [1, 0, 0]))
    >>> figures = pattern.figures()
    >>> round(figures.directivity_dbi, 2), round(np.degrees(figures.beamwidths[0]))
    (1.76, 90)
    >>> pattern.directivity(np.radians([0, 45, 90]), 0).round(2).tolist()
    [1.5, 0.75, 0.0]
    """

    expansions: tuple[Expansion, ...]
    regions: tuple[ValidRegion, ...]
    method: str
    power: Real | None = None
    warnings: tuple[Diagnostic, ...] = ()
    settings: dict[str, str] = field(default_factory=dict)
    fits: tuple[Fit, ...] = ()
    estimates: Sequence[Estimate | None] = field(default=(), repr=False)
    beams: Mapping[int, "Pattern"] = field(default_factory=dict)
    _figures: dict[int, Figures] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def exact(cls, antenna: Dipoles | Iterable[Dipoles], efficiency: ArrayLike = 1.0) -> "Pattern":
        """Return the true pattern of an antenna, which is valid in every direction.

        Parameters
        ----------
        antenna
            Its dipoles at one frequency, or one set for each frequency.
        efficiency
            Its gain over its directivity, as a power ratio: one, or one for each frequency.
        """
        sets = (antenna,) if isinstance(antenna, Dipoles) else tuple(antenna)
        power = np.array([dipoles.power for dipoles in sets]) / np.asarray(efficiency, float)
        return cls(sets, (Region(),) * len(sets), "exact", power)

    @classmethod
    def of_beams(cls, beams: Mapping[int, "Pattern"]) -> "Pattern":
        """Make one pattern of an antenna's beams, by their numbers, at the same frequencies."""
        ordered = dict(sorted(beams.items()))
        first = next(iter(ordered.values()))
        if any(
            not np.array_equal(each.frequencies, first.frequencies) for each in ordered.values()
        ):
            raise InputError("every beam needs the same frequencies")
        doubts = tuple(dict.fromkeys(doubt for each in ordered.values() for doubt in each.warnings))
        return first if len(ordered) == 1 else replace(first, beams=ordered, warnings=doubts)

    @property
    def beam_numbers(self) -> tuple[int, ...]:
        """The numbers of the beams, in rising order. A plain pattern has one, which is 0."""
        return tuple(self.beams) or (0,)

    def beam(self, number: int) -> "Pattern":
        """Return the pattern of only the beam with this number."""
        require_beam(number, self.beam_numbers, "pattern")
        return self.beams.get(number, self)

    def for_each_beam(self, change: Callable[["Pattern"], "Pattern"]) -> "Pattern":
        """Return the pattern with each of its beams changed by a function."""
        return Pattern.of_beams({n: change(self.beam(n)) for n in self.beam_numbers})

    def with_warnings(self, warnings: Iterable[Diagnostic]) -> "Pattern":
        """Copy the pattern with other warnings, and keep the figures that it has found."""
        copy = replace(self, warnings=tuple(warnings))
        copy._figures.update(self._figures)
        return copy

    def with_estimate(self, estimate: Estimate, frequency: float | None = None) -> "Pattern":
        """Copy the pattern at one frequency with another uncertainty, and keep its figures."""
        index = self.index(frequency)
        copy = replace(self.at(index), estimates=(estimate,))
        copy._figures[0] = self.measure_figures(frequency)
        return copy

    def __repr__(self) -> str:
        known = "gain" if self.power is not None else "relative levels"
        codes = ", ".join(
            dict.fromkeys(getattr(each, "code", "unclassified") for each in self.warnings)
        )
        return (
            f"<Pattern: {self.method}, {describe_band(self.frequencies)}"
            f"{describe_beams(self.beam_numbers)}\n"
            f" {known}{'' if self.has_phase else ' with no phase'}; warnings: {codes or 'none'}>"
        )

    def plot(self, frequency: float | None = None) -> Any:
        """Plot two cuts in the antenna's own angles, co- and cross-polar, in dBi if that is known.

        Each curve has its 95 % band, if the pattern has an `uncertainty`.

        Parameters
        ----------
        frequency
            In hertz. By default it is the middle one.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. Elsewhere, save it with its `savefig`.
        """
        return plot_pattern(self, frequency)

    def to_xarray(self, theta: ArrayLike | None = None, phi: ArrayLike | None = None) -> Any:
        """Make an `xarray.Dataset` of `f_theta`, `f_phi` and `valid`, on a grid.

        It has the `gain` and the `uncertainty` too, if those are known.

        Parameters
        ----------
        theta, phi
            The grid's axes, in radians. By default they cover the sphere and resolve the pattern.
            A table that is no grid keeps its own directions, and one with no phase has `magnitude`.
        """
        return make_pattern_dataset(self, theta, phi)

    @property
    def frequencies(self) -> Real:
        """The frequencies in hertz, (frequencies,)."""
        return self._frequencies.copy()

    @cached_property
    def _frequencies(self) -> Real:
        return np.array([expansion.frequency for expansion in self.expansions])

    @property
    def has_phase(self) -> bool:
        """Whether it has a `field`. A table of levels has only figures and a gain."""
        return not isinstance(self.expansions[0], LevelPattern)

    @property
    def has_one_polarisation(self) -> bool:
        """Whether only one polarisation was measured, so that the other is not known."""
        codes = {getattr(each, "code", "") for each in self.warnings}
        return bool(codes & {"one-polarisation", "same-polarisation"})

    def require_phase(self, purpose: str) -> None:
        """Raise `InputError` if the pattern has no phase, naming the `purpose` that needs it."""
        if not self.has_phase:
            raise InputError(f"the pattern has levels and no phase, and {purpose} needs the phase")

    @property
    def worst_fit(self) -> Fit | None:
        """The fit at the frequency where it expects the highest error, or None if not fitted."""
        fits = [fit for number in self.beam_numbers for fit in self.beam(number).fits]
        return max(fits, key=lambda fit: fit.error_db, default=None)

    def estimate(self, frequency: float | None = None) -> Estimate | None:
        """Give the uncertainty that was found from the scan alone, and its parts.

        It is None for a pattern that was not transformed here, and for far-field cuts. It is None
        too if the checks doubt the scan's phase, its time convention or its geometry.
        """
        index = self.index(frequency)
        return self.estimates[index] if self.estimates else None

    def uncertainty(self, theta: ArrayLike, phi: ArrayLike, frequency: float | None = None) -> Real:
        """Give the band: the radius within which the error of (Eθ, Eφ) lies with 95 % probability.

        It leaves out errors that only scale the whole pattern, or turn or shift the antenna. The
        first two widen the intervals of the gain and the pointing.

        Parameters
        ----------
        theta, phi
            Directions in the antenna's frame, in radians. They are broadcast together.
        frequency
            In hertz. May be left out if the pattern has only one.

        Returns
        -------
        ndarray
            In volts, as the `field` is. It is NaN where the uncertainty is not known, as outside
            the valid region of a direct transform.
        """
        theta, phi = np.asarray(theta, float), np.asarray(phi, float)
        field = self.expansion(frequency).far_field(theta, phi)
        return self.find_band(theta, phi, field, frequency)

    def find_band(self, theta: Real, phi: Real, field: Complex, frequency: float | None) -> Real:
        """Give the `uncertainty` of a `field` (component, ...) that has been evaluated already."""
        band = find_band(self.estimate(frequency), theta, phi, field)
        # Only a fit knows how little it knows of what the scan did not see.
        return band if self.fits else np.where(self.valid(theta, phi, frequency), band, np.nan)

    def index(self, frequency: float | None = None) -> int:
        """Find where a frequency in hertz is in `frequencies`, to within one part in a million."""
        require_one_beam(self.beam_numbers, "pattern")
        return find_frequency(self._frequencies, frequency, "the pattern")

    def at(self, index: int) -> "Pattern":
        """Return the pattern at only one frequency, given by its `index` in `frequencies`."""
        if self.beams:
            return self.for_each_beam(lambda beam: beam.at(index))
        return replace(
            self,
            expansions=(self.expansions[index],),
            regions=(self.regions[index],),
            power=None if self.power is None else self.power[[index]],
            fits=self.fits and (self.fits[index],),
            estimates=self.estimates and (self.estimates[index],),
        )

    def expansion(self, frequency: float | None = None) -> Expansion:
        """Return the expansion at a frequency in hertz, such as `SphericalWaves` or `Dipoles`."""
        return self.expansions[self.index(frequency)]

    def field(
        self,
        theta: ArrayLike,
        phi: ArrayLike,
        frequency: float | None = None,
        basis: str = "spherical",
        reference: float = 0.0,
    ) -> Complex:
        """Compute two polarisation components of the complex far field F.

        Parameters
        ----------
        theta, phi
            Directions in the antenna's frame, in radians. They are broadcast together.
        frequency
            In hertz. May be left out if the pattern has only one.
        basis
            "spherical" gives the θ and φ components, "ludwig3" the co- and cross-polar ones of
            Ludwig's third definition, and "circular" the right- and left-hand ones.
        reference
            The angle of the co-polar direction from x, in radians. In the circular basis it only
            turns the phases.

        Returns
        -------
        ndarray
            Complex, in volts, (2, ...). Use `valid` to see where it can be trusted.

        Raises
        ------
        InputError
            If the basis is not known, or the pattern does not have the frequency, or has no phase.
        """
        if basis not in BASES:
            raise InputError(f"no basis '{basis}'. {suggestion(basis, BASES)}")
        self.require_phase("its complex field")
        theta, phi = np.asarray(theta, float), np.asarray(phi, float)
        return convert_basis(
            basis, self.expansion(frequency).far_field(theta, phi), phi - reference
        )

    def valid(self, theta: ArrayLike, phi: ArrayLike, frequency: float | None = None) -> Mask:
        """Say whether the scan determines the pattern in these directions, given in radians.

        `theta` and `phi` are broadcast together, and the result is booleans of that shape.
        """
        region = self.regions[self.index(frequency)]
        return region.contains(*np.broadcast_arrays(np.asarray(theta), np.asarray(phi)))

    def has_figures(self, frequency: float | None = None) -> bool:
        """Say whether `figures` can be found: not for a table that is neither a grid nor cuts."""
        expansion = self.expansion(frequency)
        return not isinstance(expansion, TabulatedPattern) or bool(
            expansion.is_grid or expansion.cuts
        )

    def figures(self, frequency: float | None = None) -> Figures:
        """Find the directivity, gain, pointing, beamwidths, sidelobe level and axial ratio.

        The peak is sought in the valid region. Each of the figures' `diagnostics` is given as a
        warning. It raises `InputError` if the pattern is zero. `twin.fields.data_sheet` gives each
        figure's interval, and leaves out a directivity that the scan cannot support.
        """
        figures = self.measure_figures(frequency)
        emit(figures.diagnostics)
        return figures

    def measure_figures(self, frequency: float | None = None) -> Figures:
        """Return the same as `figures`, without giving its `diagnostics` as warnings."""
        index = self.index(frequency)
        if index not in self._figures:
            expansion, power = self.expansions[index], self._power(frequency)
            valid, fit = self.regions[index].contains, self.fits[index] if self.fits else None
            error = fit.error_db if fit and fit.extrapolates else None
            found = (
                measure_table(expansion, valid, power, error)
                if isinstance(expansion, TabulatedPattern)
                else measure(expansion.far_field, valid, expansion.degree, power, error)
            )
            diagnostics = found.diagnostics
            if fit and found.beam_outside:
                diagnostics += tuple(
                    check_beam(found, expansion.far_field, self.estimate(frequency))
                )
            diagnostics += tuple(check_gain(found))
            self._figures[index] = replace(found, diagnostics=diagnostics)
        found = self._figures[index]
        return replace(found, axial_ratio_db=math.nan) if self.has_one_polarisation else found

    def directivity(self, theta: ArrayLike, phi: ArrayLike, frequency: float | None = None) -> Real:
        """Compute the directivity in the given directions, as a power ratio (not in dBi).

        Parameters
        ----------
        theta, phi
            Directions in the antenna's frame, in radians. They are broadcast together.
        frequency
            In hertz. May be left out if the pattern has only one.

        Raises
        ------
        InputError
            If the pattern is only cuts, so that the radiated power is not known.
        """
        radiated = self.figures(frequency).radiated_power
        if radiated is None:
            raise InputError("directivity needs the whole pattern, and this is only cuts or a part")
        return self._isotropic_power(theta, phi, frequency) / radiated

    def gain(self, theta: ArrayLike, phi: ArrayLike, frequency: float | None = None) -> Real:
        """Compute the gain in the given directions, as a power ratio (not in dBi).

        Parameters
        ----------
        theta, phi
            Directions in the antenna's frame, in radians. They are broadcast together.
        frequency
            In hertz. May be left out if the pattern has only one.

        Raises
        ------
        InputError
            If the pattern has no `power`: its scan was not of S21, and it was not `calibrated`.
        """
        power = self._power(frequency)
        if power is None:
            raise InputError("gain needs a scan of S21, or a comparison with a standard antenna")
        return self._isotropic_power(theta, phi, frequency) / power

    def calibrated(
        self, standard: "Pattern", gain_dbi: ArrayLike | None = None, reflection: float = 0.0
    ) -> "Pattern":
        """Find the pattern's gain by comparison with a gain standard, and return it in a copy.

        Parameters
        ----------
        standard
            The pattern of the standard, measured with the same probe, cables and drive.
        gain_dbi
            The standard's peak gain: one value, or one for each of this pattern's frequencies. By
            default the standard is taken to be lossless, as in Hirose and Kurokawa (2012), so its
            gain is its measured directivity less its mismatch.
        reflection
            The magnitude of a lossless standard's reflection coefficient, as a ratio below 1.

        Raises
        ------
        InputError
            If both a gain and a reflection are given, the number of gains is wrong, only one of the
            patterns has a `power`, or a lossless standard is only cuts.
        """
        if self.beams:
            return self.for_each_beam(lambda beam: beam.calibrated(standard, gain_dbi, reflection))
        if gain_dbi is None:
            gain_dbi = [standard._lossless_gain(f, reflection) for f in self.frequencies]
        elif reflection:
            raise InputError(
                "the standard's reflection is used only if it is lossless, and not if its "
                "gain is given"
            )
        gains = np.atleast_1d(10 ** (np.asarray(gain_dbi, float) / 10))
        if len(gains) not in (1, len(self.expansions)):
            raise InputError(f"give one gain of the standard, or {len(self.expansions)}")
        if (self.power is None) != (standard.power is None):
            raise InputError("the antenna and the standard must both be scans of S21, or neither")
        powers = []
        for frequency, gain in np.broadcast(self.frequencies, gains):
            peak = standard.figures(frequency)
            seen = standard._isotropic_power(peak.theta, peak.phi, frequency)
            drive_ratio = (self._power(frequency) or 1) / (standard._power(frequency) or 1)
            powers.append(seen / gain * drive_ratio)
        return replace(self, power=np.array(powers))

    def _lossless_gain(self, frequency: float, reflection: float) -> float:
        directivity = self.measure_figures(frequency).directivity_dbi
        if directivity is None or not abs(reflection) < 1:
            raise InputError(
                "a lossless standard needs more than cuts, and a reflection below 0 dB"
            )
        if self.valid(*spherical_angles(even_directions(500)), frequency).mean() < 0.9:
            warn(
                "standard-truncated",
                "the standard's scan misses some of its power, so the gain may read high. "
                "Scan a sphere",
                frequency=frequency,
            )
        return directivity + 10 * math.log10(1 - abs(reflection) ** 2)

    def _power(self, frequency: float | None) -> float | None:
        return None if self.power is None else float(self.power[self.index(frequency)])

    def _isotropic_power(self, theta: ArrayLike, phi: ArrayLike, frequency: float | None) -> Real:
        found = self.expansion(frequency).far_field(
            np.asarray(theta, float), np.asarray(phi, float)
        )
        return 4 * math.pi * np.sum(np.abs(found) ** 2, axis=0) / (2 * IMPEDANCE)


def convert_basis(basis: str, components: Complex, phi: Real) -> Complex:
    """Convert θ and φ components to a basis. `phi` is counted from the co-polar direction."""
    if basis == "spherical":
        return components
    (f_theta, f_phi), cosine, sine = components, np.cos(phi), np.sin(phi)
    co, cross = f_theta * cosine - f_phi * sine, f_theta * sine + f_phi * cosine
    if basis == "ludwig3":
        return np.stack([co, cross])
    return np.stack([co + 1j * cross, co - 1j * cross]) / math.sqrt(2)
