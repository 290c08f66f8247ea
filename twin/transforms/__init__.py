"""From a scan to a far-field pattern. Nothing here can see the true antenna."""

from .background import subtract
from .gating import time_gate
from .methods import METHODS, transform
from .mode_filter import mars

__all__ = ["METHODS", "mars", "subtract", "time_gate", "transform"]
