"""Antennas and probes. Each is a function from a frequency to `Dipoles`, looking along +z."""

from ..arguments import check_exports
from .apertures import circular_aperture, rectangular_aperture
from .arrays import ArrayLayout, array, element
from .equivalents import equivalent_dipoles
from .illumination import Taper
from .patches import Patch, patch
from .probes import photonic_sensor, probe
from .reflectors import panelled_reflector, reflector
from .waveguides import Waveguide, horn, open_waveguide, slotted_waveguide

__all__ = [
    "ArrayLayout",
    "Patch",
    "Taper",
    "Waveguide",
    "array",
    "circular_aperture",
    "element",
    "equivalent_dipoles",
    "horn",
    "open_waveguide",
    "panelled_reflector",
    "patch",
    "photonic_sensor",
    "probe",
    "rectangular_aperture",
    "reflector",
    "slotted_waveguide",
]

check_exports(__name__)
