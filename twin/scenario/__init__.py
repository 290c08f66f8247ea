"""The scenario file's schema, and building a range from it."""

from typing import TYPE_CHECKING

from ..api import publish

if TYPE_CHECKING:
    from .loading import load
    from .probes import load_probe
    from .schema import Scenario

__all__ = ["Scenario", "load", "load_probe"]


publish(__name__)
