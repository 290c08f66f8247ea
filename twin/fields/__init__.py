"""Radiators, poses, scans and patterns: the types that every other layer shares."""

from .basics import wavelength, wavenumber
from .comparison import Difference, compare
from .dipoles import Dipoles
from .envelope import Envelope
from .frames import Frames, rotation
from .merit import Figures
from .pattern import Expansion, Pattern
from .poses import Poses
from .probe import Probe
from .region import Region
from .scan import Scan
from .spherical_waves import SphericalWaves

__all__ = [
    "Difference",
    "Dipoles",
    "Envelope",
    "Expansion",
    "Figures",
    "Frames",
    "Pattern",
    "Poses",
    "Probe",
    "Region",
    "Scan",
    "SphericalWaves",
    "compare",
    "rotation",
    "wavelength",
    "wavenumber",
]
