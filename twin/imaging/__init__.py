"""Scan in, picture of its source out: an array's faults, a reflector's surface, a radar image."""

from ..arguments import check_exports
from ..fields.dish import Dish
from .elements import Excitations, excitations
from .focusing import Image, focus
from .spheres import FoundSphere, find_spheres
from .surface import SurfaceMap, surface
from .sweeps import prepare, range_profile

__all__ = [
    "Dish",
    "Excitations",
    "FoundSphere",
    "Image",
    "SurfaceMap",
    "excitations",
    "find_spheres",
    "focus",
    "prepare",
    "range_profile",
    "surface",
]

check_exports(__name__)
