"""Images of stored scans, and runs of the scenarios that end in one."""

from .array import image_array
from .radar import image_radar
from .reflector import image_reflector
from .running import run_image

__all__ = ["image_array", "image_radar", "image_reflector", "run_image"]
