"""Virtual instruments, which advance a SimPy environment inside their calls."""

from ..analyser import Analyser, VnaErrors
from .bench import simulate
from .mechanism import AxisErrors, Mechanics

__all__ = ["Analyser", "AxisErrors", "Mechanics", "VnaErrors", "simulate"]
