"""Real instruments. A plug-in subclasses `Vna`, `ScpiVna` or `Controller`."""

from .controller import Controller, Status
from .link import Connection
from .scpi import ScpiVna
from .vna import Vna

__all__ = ["Connection", "Controller", "ScpiVna", "Status", "Vna"]
