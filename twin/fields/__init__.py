"""Radiators, poses, scans and patterns: the types that every other layer shares."""

from ..arguments import check_exports
from .basics import wavelength, wavenumber
from .dipoles import Dipoles
from .envelope import Envelope
from .expansions.spherical_waves import SphericalWaves
from .figures.alignment import aligned
from .figures.comparison import Difference, compare
from .figures.data_sheet import DataSheet, data_sheet
from .figures.estimate import Estimate
from .figures.masks import PatternMask
from .figures.merit import Figures
from .frames import Frames, rotation
from .pattern import Expansion, Pattern
from .poses import Poses
from .probe import Probe
from .region import Region
from .scan import Scan
from .surfaces import Surface

__all__ = [
    "DataSheet",
    "Difference",
    "Dipoles",
    "Envelope",
    "Estimate",
    "Expansion",
    "Figures",
    "Frames",
    "Pattern",
    "PatternMask",
    "Poses",
    "Probe",
    "Region",
    "Scan",
    "SphericalWaves",
    "Surface",
    "aligned",
    "compare",
    "data_sheet",
    "rotation",
    "wavelength",
    "wavenumber",
]

check_exports(__name__)
