"""Poses in, probe voltages out."""

from .chamber import Chamber

__all__ = ["Chamber"]
