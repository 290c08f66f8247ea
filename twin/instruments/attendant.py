"""Ask the person at the range to do something."""

import queue
import sys
import threading
from collections.abc import Callable

from ..errors import InstrumentError

Ask = Callable[[str], None]  # makes a request, and returns when it has been met

_PATIENCE = 4 * 3600  # seconds


def ask_at_terminal(request: str) -> None:
    print(f"\a{request}. Then stand clear, and press Enter.", file=sys.stderr, flush=True)
    if sys.stdin and sys.stdin.isatty():
        _drop_typing()
    answers: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        try:
            answers.put(sys.stdin.readline())
        except (OSError, ValueError, AttributeError):
            answers.put("")

    threading.Thread(target=listen, daemon=True).start()
    for _ in range(_PATIENCE):  # in short waits, which Ctrl-C can end on Windows too
        try:
            if answers.get(timeout=1):
                return
            break
        except queue.Empty:
            continue
    raise InstrumentError(f"nobody at a terminal answered the request: {request}")


def _drop_typing() -> None:
    """Discard what has been typed, since an Enter from an hour ago is no answer."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
