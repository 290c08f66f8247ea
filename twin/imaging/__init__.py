"""Scan in, picture of its source out: an array's faults, a reflector's surface, a radar image."""

from ..fields.dish import Dish
from .elements import Excitations, excitations
from .focusing import Image, focus
from .spheres import Sphere, find_spheres
from .surface import Surface, surface
from .sweeps import prepare, range_profile

__all__ = [
    "Dish",
    "Excitations",
    "Image",
    "Sphere",
    "Surface",
    "excitations",
    "find_spheres",
    "focus",
    "prepare",
    "range_profile",
    "surface",
]
