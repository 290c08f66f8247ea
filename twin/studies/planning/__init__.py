"""Find the shortest scan that meets a goal."""

from .planner import plan

__all__ = ["plan"]
