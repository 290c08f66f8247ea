"""The command line: arguments in, one library call, result out.

Each command imports what it needs when it runs, so that --help is instant.
"""

import atexit
import gc
import io
import sys

from . import commands, files, hardware, images, studies, validation  # noqa: F401  (each adds its commands)
from .app import app


def main() -> None:
    # Collecting garbage among the imported modules would take a fifth of a short command's time.
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page has no Greek for the help
        sys.stdout.reconfigure(errors="replace")
    app(prog_name="twin")


__all__ = ["main"]
