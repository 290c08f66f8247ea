"""Poses in, probe voltages out: free space, walls and scatterers."""

from ..arguments import check_exports
from . import materials, surfaces
from .bounces import Bounces
from .chamber import Chamber
from .optics import Scatterer
from .room import Leak, Room, Wall

__all__ = ["Bounces", "Chamber", "Leak", "Room", "Scatterer", "Wall", "materials", "surfaces"]

check_exports(__name__)
