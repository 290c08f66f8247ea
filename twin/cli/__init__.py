"""The command line: arguments in, one library call, result out."""

from .commands import main

__all__ = ["main"]
