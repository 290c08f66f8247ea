"""[aut]: the antenna under test."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import create_model

from ..diagnostics import warn
from ..errors import InputError, require_memory
from ..fields import Dipoles, Envelope, wavelength, wavenumber
from ..fields.basics import Real, format_frequency
from ..fields.envelope import ROOM
from ..fields.figures.merit import check_size
from ..progress import track
from . import imaged, radiators
from .beams import Beams
from .quantities import Shape
from .section import one_of

_BYTES_PER_MODE = 500  # two directions for each, when a pattern is expanded about the origin


class Aut(radiators.Radiator):
    image: ClassVar[str | None] = None  # what its scan ends in, if not a pattern
    envelope: Shape | None = None
    """The shape that holds the antenna, such as `"sphere:0.1"`. It is all that the scan and the
    transform are told of it. By default, a shape round the model, with room.
    """

    def require_pattern(self) -> None:
        if self.image:
            raise InputError(
                f"aut.kind: its scan ends in a {self.image} image, and this needs a pattern. Use "
                "twin run, or twin.studies.run_image"
            )

    def outline(self, antenna: list[Dipoles]) -> Real:
        return np.concatenate([dipoles.positions for dipoles in antenna])

    def around(self, points: Real) -> Envelope:
        return Envelope.around(points)

    def require_model(self) -> None:
        """Refuse to simulate an antenna that is not described."""

    def build(self, frequencies: Sequence[float]) -> tuple[list[Dipoles], Envelope]:
        """Build the dipoles at each frequency, and the envelope that a transform is told of.

        By default that has room for what a model leaves out: the rim, and the mounting error.
        """
        model = self.mounted(self.model(frequencies))
        antenna = [model(frequency) for frequency in track("Building the antenna", frequencies)]
        points = self.outline(antenna)
        if not self.image:
            check_size(float(np.linalg.norm(np.ptp(points, axis=0))) / 2, max(frequencies))
            _check_offset(points, max(frequencies))
        if self.envelope is None:
            tight = self.around(points)
            return antenna, tight if self.image else tight.grown(
                ROOM * wavelength(max(frequencies))
            )
        if self.image and not self.envelope.contains(points).all():
            warn(
                "outside-envelope",
                f"part of it is outside the envelope {self.envelope}, and may be missing from the "
                "image",
            )
        elif not self.envelope.contains(points).all():
            warn(
                "outside-envelope",
                f"the antenna reaches outside its envelope {self.envelope}, so the steps and the "
                f"valid region will be optimistic. {self.around(points)} would hold it",
            )
        return antenna, self.envelope


def _check_offset(points: Real, frequency: float) -> None:
    """Refuse an antenna so far out that its pattern's phase could not be resolved in memory."""
    offset = float(np.linalg.norm(points.min(axis=0) + points.max(axis=0))) / 2
    require_memory(
        _BYTES_PER_MODE * (wavenumber(frequency) * offset) ** 2,
        f"the pattern of something {offset:.4g} m from the origin at {format_frequency(frequency)}",
        "Check the units of its offset: a bare number is in metres",
    )


class Unknown(Aut):
    """A real antenna may have no model. One dipole stands in while a scan is checked and timed."""

    envelope: Shape
    beams: Beams = None

    def require_model(self) -> None:
        raise InputError("aut.kind: an unknown antenna can only be measured, with a real VNA")

    def model(self, frequencies: Sequence[float]) -> radiators.Model:
        return lambda frequency: Dipoles(frequency, self.envelope.centre, [1, 0, 0])


_KINDS: dict[str, Any] = {
    "dipoles": radiators.DipoleSet,
    "pattern": radiators.FromPattern,
    "fields": radiators.FromBox,
    **dict.fromkeys(radiators.ELEMENTS, radiators.Element),
    "array": radiators.Array,
    "aperture": radiators.Aperture,
    "waveguide": radiators.OpenWaveguide,
    "horn": radiators.Horn,
    "slotted-waveguide": radiators.SlottedWaveguide,
    "reflector": radiators.Reflector,
    "panelled-reflector": imaged.Panelled,
    "targets": imaged.Targets,
}
KINDS = {name: create_model(name, __base__=(kind, Aut)) for name, kind in _KINDS.items()}
KINDS["unknown"] = Unknown
AnyAut = Annotated[Aut, one_of("kind", dict(KINDS))]
