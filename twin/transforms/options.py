"""The options that the methods share."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from ..errors import InputError
from ..fields import Envelope
from ..options import check_values, option

PAPOULIS, ENERGY = "gerchberg-papoulis", "energy"


class Capability(Enum):
    """A capability is what some options ask of a method, worded for one that lacks it."""

    MODES = "cannot take a number of modes"
    GRID = "cannot window or use Gerchberg-Papoulis, which need a direct transform"
    FIT = "cannot fit or extrapolate"
    SPARSE = "cannot give a sparse solution"
    ENERGY = "cannot take an energy constraint"


@dataclass(frozen=True)
class Options:
    """The options say how to transform a scan. `twin.transform` takes each as a keyword.

    Parameters
    ----------
    modes
        The highest spherical degree. By default, all that the step and the envelope allow.
    extrapolate
        Recover what truncation loses: True or "fit", "gerchberg-papoulis", or "energy".
        False keeps the direct transform. By default, the better of that and the sources' fit.
    window
        The share of the scan that is tapered at its edges, from 0 to 1.
    currents
        Those that a fit puts on the envelope: "both", "electric" or "magnetic".
    sparse
        Expect a few point sources.
    accuracy_db, iterations
        The accuracy of an iterative fit, from -120 to -20 dB, and the most steps that it may take.
    apertures
        Flat rectangles that radiate, for the prolate method.
    directivity_dbi
        An estimate, which bounds the energy in the part of a sphere that was not scanned.
    interaction
        The probe's complex reflection coefficient, to correct for its bounce off a flat antenna.
    backed
        The antenna radiates little where the scan did not look, which bounds its directivity.
    repair
        Take out any leakage, spikes, bad rows, backlash and drift that the checks find in a grid.
        The pattern's warnings say what was changed.
    skip_checks
        Do not look for such faults, which saves their time.

    Raises
    ------
    InputError
        If a value is out of range, or two do not go together.
    """

    modes: int | None = option(
        None,
        "The highest spherical degree. By default, all that the step and envelope allow.",
        "N",
        ge=1,
    )
    extrapolate: bool | str | None = option(
        None,
        "Fit even a regular grid, to recover what truncation loses. By default, "
        "where that is shown to be better.",
        "HOW",
        flag="extrapolation",
        choices=("fit", PAPOULIS, ENERGY),
    )
    window: float = option(0.0, "Taper this share of a grid, at its edges.", "SHARE", ge=0, le=1)
    currents: str = option(
        "both",
        "The currents that a fit solves for. One kind on a plane holds only on the probe's side.",
        "KIND",
        choices=("both", "electric", "magnetic"),
    )
    sparse: bool = option(False, "Make a fit expect a few point sources.")
    accuracy_db: float = option(
        -80.0,
        "How closely a fit's operator is computed, and where iteration may stop: -120 to -20 dB.",
        "DB",
        key="accuracy",
        like="-30 dB",
        ge=-120,
        le=-20,
    )
    apertures: Sequence[Envelope] = option(
        (),
        "A flat envelope for the prolate method. There may be several.",
        "SHAPE",
        flag="aperture",
    )
    directivity_dbi: float | None = option(
        None,
        "An estimate of the directivity, which bounds what a partial sphere left unscanned.",
        "DBI",
        key="directivity",
        like="7 dBi",
        ge=-3,
        le=100,
    )
    interaction: complex = option(
        0,
        "The level and phase of the probe's reflection, to remove its bounce off a flat antenna.",
        "DB DEG",
    )
    iterations: int = option(400, "The most steps of an iterated fit.", "N", ge=1)
    backed: bool = option(
        False,
        "The antenna radiates little where the scan did not look, which bounds its directivity.",
    )
    repair: bool = option(False, "Take out the faults that the checks find in the scan.")
    skip_checks: bool = option(False, "Do not look for faults in the scan.")

    def __post_init__(self) -> None:
        check_values(self)
        if self.window and self.fits:
            raise InputError(
                "a window suits the direct transforms only: a fit needs the true samples"
            )
        if self.repair and self.skip_checks:
            raise InputError("a repair needs the checks, so they cannot be skipped")
        if not abs(self.interaction) <= 1:
            raise InputError("the probe's reflection must be below 0 dB")
        if self.sparse and self.needs & {Capability.MODES, Capability.ENERGY}:
            raise InputError("a sparse solution takes neither modes nor an energy constraint")

    @property
    def fits(self) -> bool:
        """Tell whether the options ask for a fit, even where a direct transform could serve."""
        asked = self.sparse or self.apertures or self.directivity_dbi is not None
        return bool(asked or self.extrapolate not in (None, False, PAPOULIS))

    @property
    def flat(self) -> bool:
        """Tell whether the options take a shallow envelope to be flat."""
        one_kind = self.currents != "both"
        return bool(one_kind or self.sparse or self.interaction or self.extrapolate == PAPOULIS)

    @property
    def needs(self) -> set[Capability]:
        """List what the options ask of a method."""
        asked = {
            Capability.MODES: self.modes,
            Capability.GRID: self.window or self.extrapolate == PAPOULIS,
            Capability.FIT: self.fits,
            Capability.SPARSE: self.sparse,
            Capability.ENERGY: self.directivity_dbi is not None or self.extrapolate == ENERGY,
        }
        return {demand for demand, wanted in asked.items() if wanted}
