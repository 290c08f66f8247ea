"""Mounts, the protocols that instruments implement, and the loop that drives them."""

import lazy_loader

from ..arguments import check_exports
from ..sampling.logbook import Revisits
from .acquisition import Timing, acquire
from .axes import Axis, ContinuousMove
from .mounts import MOUNTS, Joint, Mount
from .protocols import Clock, Instruments, Positioner, Receiver

__all__ = [
    "MOUNTS",
    "Axis",
    "Clock",
    "ContinuousMove",
    "Instruments",
    "Joint",
    "Mount",
    "Positioner",
    "Receiver",
    "Revisits",
    "Timing",
    "acquire",
]

__getattr__, _, _ = lazy_loader.attach(__name__, ["drivers"])
check_exports(__name__)
