"""From a scan to a far-field pattern. Nothing here can see the true antenna."""

from ..arguments import check_exports
from .corrections.background import subtract
from .corrections.channels import ChannelGains, channel_gains
from .corrections.gating import time_gate
from .corrections.mode_filter import mars
from .methods import METHODS
from .options import Options
from .pipeline import transform
from .propagation import propagate

__all__ = [
    "METHODS",
    "ChannelGains",
    "Options",
    "channel_gains",
    "mars",
    "propagate",
    "subtract",
    "time_gate",
    "transform",
]

check_exports(__name__)
