"""The command line: arguments in, one library call, result out."""

from . import commands, hardware, images, studies, validation  # noqa: F401  (each adds its commands to the program)
from .app import app


def main() -> None:
    app(prog_name="twin")


__all__ = ["main"]
