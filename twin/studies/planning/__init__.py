"""Find the shortest scan that meets a goal."""

from .recommendation import plan

__all__ = ["plan"]
