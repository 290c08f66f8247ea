"""From a scan to a far-field pattern. Nothing here can see the true antenna."""

from .methods import METHODS, transform

__all__ = ["METHODS", "transform"]
