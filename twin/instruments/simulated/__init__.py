"""Virtual instruments, which advance a SimPy environment inside their calls."""

from ..analyser import Analyser, VnaErrors
from .mechanism import AxisErrors, Mechanics
from .vna import simulate

__all__ = ["Analyser", "AxisErrors", "Mechanics", "VnaErrors", "simulate"]
