"""The command line: arguments in, one library call, result out.

Each command imports what it needs when it runs, so that --help is instant.
"""

from . import commands, files, hardware, images, studies, validation  # noqa: F401  (each adds its commands)
from .app import app


def main() -> None:
    app(prog_name="twin")


__all__ = ["main"]
