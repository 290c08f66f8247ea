"""Virtual instruments, which advance a SimPy environment inside their calls."""

from .bench import simulate
from .impairments import VnaErrors
from .positioner import AxisErrors, Mechanics
from .vna import Analyser

__all__ = ["Analyser", "AxisErrors", "Mechanics", "VnaErrors", "simulate"]
