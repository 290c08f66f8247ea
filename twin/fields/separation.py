"""How far apart the two surfaces of a phaseless scan should be."""

from .basics import wavelength
from .envelope import Envelope
from .surfaces import Surface

_LEAST = 2.0  # wavelengths


def choose_separation(
    surface: Surface, standoff: float, envelope: Envelope | None, frequency: float
) -> float:
    """Choose a gap over which the field changes its shape, which is what shows its phase.

    Between planes that takes D² / 8λ, but a plane beyond thrice the distance catches too little.
    Round an antenna, most of the change that is left comes within twice the radius.
    """
    length = wavelength(frequency)
    if not surface.flat:
        return max(standoff, _LEAST * length)
    size = 2 * envelope.own_radius if envelope else standoff
    return max(min(size**2 / (8 * length), 2 * standoff), _LEAST * length)
