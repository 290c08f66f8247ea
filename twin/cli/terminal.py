"""Messages, tables and progress on a terminal or in a log."""

import logging
import shutil
import signal
import sys
import textwrap
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from ..diagnostics import Diagnostic
from ..errors import InputError, InstrumentError, PhysicsWarning, RenderError
from ..progress import LOG, SCANNING, Listener, News, Pace, following, listening

_WIDEST_LABEL, _NARROWEST = 30, 30  # characters
_QUIET_SECONDS = 10  # between lines of progress in a log


def say(text: str, problem: bool = False) -> None:
    """Print text as it is, less any characters that would control the terminal."""
    stream = sys.stderr if problem else sys.stdout
    text = "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def say_wrapped(text: str, first: str = "") -> None:
    """Print text at the terminal's width, with its later lines under the end of `first`."""
    width = max(shutil.get_terminal_size().columns, len(first) + _NARROWEST)
    style: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    say(
        textwrap.fill(
            text, width, initial_indent=first, subsequent_indent=" " * len(first), **style
        )
    )


def say_pairs(pairs: Sequence[Sequence[str]]) -> None:
    """Print labels, and their texts in a column."""
    column = min(max(len(label) for label, _ in pairs), _WIDEST_LABEL)
    for label, text in pairs:
        say_wrapped(
            text, f"{label if len(label) <= column else label[: column - 1] + '…':<{column}}  "
        )


def say_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """Print columns of text, the first `left` aligned left and the rest right.

    The last cell of a short row runs on across the other columns, which rich's tables cannot do.
    """
    whole = [row for row in rows if len(row) == len(rows[0])]
    widths = [max(map(len, column)) for column in zip(*whole, strict=True)]
    widths[0] = max(len(row[0]) for row in rows)
    for row in rows:
        cells = enumerate(zip(row, widths, strict=False))
        text = left if len(row) == len(widths) else len(row)
        say("  ".join(c.ljust(w) if n < text else c.rjust(w) for n, (c, w) in cells).rstrip())


@contextmanager
def command() -> Iterator[None]:
    """Show a command's progress and warnings, and end it with one message if it fails."""
    said, news = set[str](), deque[News](maxlen=1)

    def say_once(line: str) -> None:
        if line not in said:
            said.add(line)
            say(line, problem=True)

    def show(message: Any, *_: Any, **__: Any) -> None:
        if isinstance(found := getattr(message, "diagnostic", None), Diagnostic):
            kind = "note" if found.severity == "notice" else "warning"
            say_once(f"{kind}: {message} [{found.code}]")
        else:
            say_once(f"warning: {message}")

    try:
        with (
            warnings.catch_warnings(),
            following(news.append),
            _progress(news) as listener,
            listening(listener),
            _interruptible(),
            _logging(say_once),
        ):
            warnings.simplefilter("always", PhysicsWarning)
            warnings.showwarning = show
            yield
    except MemoryError:
        say("error: there is not enough memory for this. Check the sizes and their units", True)
        raise typer.Exit(2) from None
    except (InputError, InstrumentError, RenderError, KeyboardInterrupt) as error:
        stopped = isinstance(error, KeyboardInterrupt)
        lines = ["stopped" if stopped else f"error: {error}", *getattr(error, "__notes__", [])]
        say("\n".join(lines), problem=True)
        raise typer.Exit(130 if stopped else 2 if isinstance(error, InputError) else 1) from None


@contextmanager
def _logging(tell: Callable[[str], None]) -> Iterator[None]:
    """Pass on what the library logs: the code that it runs, and the instruments that it drives."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            tell(record.getMessage())

    handler = Handler()
    LOG.addHandler(handler)
    LOG.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOG.removeHandler(handler)
        LOG.setLevel(logging.NOTSET)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Treat a request to end, or a closed terminal, as Ctrl-C, so that the axes are stopped."""
    names = "SIGTERM", "SIGHUP", "SIGBREAK"
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    main = threading.current_thread() is threading.main_thread()
    numbers = [n for n in numbers if main and signal.getsignal(n) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def _progress(news: Sequence[News]) -> Iterator[Listener]:
    pace = Pace()

    def remarks(task: str, fraction: float) -> str:
        words = [pace.left(task, fraction)]
        for last in list(news) if task == SCANNING else ():
            words += [last.where, "" if last.level_db is None else f"{last.level_db:.1f} dB"]
        return ", ".join(filter(None, words))

    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(task: str, fraction: float) -> None:
            nonlocal last
            left = remarks(task, fraction)
            if fraction < 1 and time.monotonic() - last > _QUIET_SECONDS:
                last = time.monotonic()
                done = f"{task}: {fraction:.0%}"
                say(f"{done}, {left}" if left else done, problem=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn

    bars: dict[str, TaskID] = {}
    console = Console(stderr=True, markup=False, highlight=False)
    columns = "{task.description}", BarColumn(), TaskProgressColumn(), "{task.fields[left]}"
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as display:

        def draw(task: str, fraction: float) -> None:
            if task not in bars:
                bars[task] = display.add_task(task, total=1, left="")
            display.update(bars[task], completed=fraction, left=remarks(task, fraction))
            if fraction >= 1:
                display.remove_task(bars.pop(task))

        yield draw
