"""Messages, tables and progress on a terminal or in a log."""

import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from ..errors import InputError, InstrumentError, PhysicsWarning, RenderError
from ..progress import Listener, listening

_QUIET_SECONDS = 10  # between lines of progress in a log


def say(text: str, problem: bool = False) -> None:
    """Print text as it is, less any characters that would control the terminal."""
    stream = sys.stderr if problem else sys.stdout
    text = "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def say_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """Columns of text; the first `left` are aligned left and the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        say("  ".join(c.ljust(w) if n < left else c.rjust(w) for n, (c, w) in cells).rstrip())


@contextmanager
def command() -> Iterator[None]:
    """Show a command's progress and warnings, and end it with one message if it fails."""
    said: set[str] = set()

    def show(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"warning: {message}", problem=True)

    try:
        with warnings.catch_warnings(), _progress() as listener, listening(listener):
            warnings.simplefilter("always", PhysicsWarning)
            warnings.showwarning = show
            yield
    except (InputError, InstrumentError, RenderError) as error:
        say(f"error: {error}", problem=True)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


@contextmanager
def _progress() -> Iterator[Listener]:
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(task: str, fraction: float) -> None:
            nonlocal last
            if time.monotonic() - last > _QUIET_SECONDS:
                last = time.monotonic()
                say(f"{task}: {fraction:.0%}", problem=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import Progress, TaskID

    bars: dict[str, TaskID] = {}
    console = Console(stderr=True, markup=False, highlight=False)
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as display:

        def draw(task: str, fraction: float) -> None:
            if task not in bars:
                bars[task] = display.add_task(task, total=1)
            display.update(bars[task], completed=fraction)
            if fraction >= 1:
                display.remove_task(bars.pop(task))

        yield draw
