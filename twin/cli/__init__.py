"""The command line: arguments in, one library call, result out.

Each command imports what it needs when it runs, so that --help is instant.
"""

import atexit
import gc

from . import commands, files, hardware, images, studies, validation  # noqa: F401  (each adds its commands)
from .app import app


def main() -> None:
    # Collecting garbage among the imported modules would take a fifth of a short command's time.
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)
    app(prog_name="twin")


__all__ = ["main"]
