"""Keep two processes from working in one folder."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ..errors import InputError


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Make a folder, and hold it. SQLite's lock works everywhere, and ends with its process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(lock := folder / ".lock", timeout=0)
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{folder}: cannot be made a folder to write in: {reason}") from None
    with closing(database):
        try:
            database.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            raise InputError(f"{folder}: {'another run is using it' if busy else error}") from None
        try:
            yield
        finally:
            database.close()
            with suppress(OSError):
                lock.unlink()
