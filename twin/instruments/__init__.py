"""Mounts, the protocols that instruments implement, and the loop that drives them."""

from ..sampling.drift import Revisits
from .acquisition import Timing, acquire
from .axes import Axis, Flight
from .mounts import MOUNTS, Mount
from .protocols import Clock, Instruments, Positioner, Receiver

__all__ = [
    "MOUNTS",
    "Axis",
    "Clock",
    "Flight",
    "Instruments",
    "Mount",
    "Positioner",
    "Receiver",
    "Revisits",
    "Timing",
    "acquire",
]
