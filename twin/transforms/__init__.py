"""From a scan to a far-field pattern. Nothing here can see the true antenna."""

from .background import subtract
from .gating import time_gate
from .methods import transform
from .mode_filter import mars
from .options import METHODS, Options
from .propagation import propagate

__all__ = ["METHODS", "Options", "mars", "propagate", "subtract", "time_gate", "transform"]
