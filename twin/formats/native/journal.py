"""journal.sqlite: the legs of a running scan, each committed as it ends."""

import io
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...fields import Frames, Poses, Scan
from ...sampling.logbook import Leg, Logbook
from ...sampling.switching import Switching
from ..files import replacing
from ..format import Format
from . import scan_netcdf
from .netcdf import opening

FORMAT_VERSION = 2  # which only a journal with a note on SWITCHING needs
SWITCHING = "switching"
UNFINISHED = "unfinished"  # a setting that stays with an export

_TABLES = """
CREATE TABLE about (blank BLOB, notes TEXT, finished INTEGER);
CREATE TABLE legs (
    number INTEGER PRIMARY KEY, kind TEXT, spent TEXT,
    asked BLOB, reported BLOB, times BLOB, readings BLOB, gain BLOB, moves BLOB
);
"""


class Journal(Logbook):
    """A logbook on disk. Only a `durable` one waits for the disk, and so survives a power cut.

    `blank` is a scan with all that this one will have but its samples, and `notes` is whatever
    else the run wants to remember.
    """

    def __init__(self, path: Path, durable: bool = True) -> None:
        super().__init__()
        self.path, self._durable = path, durable
        if not path.is_file():
            raise InputError("cannot be read: there is no such file")
        try:
            with closing(sqlite3.connect(path)) as database:
                if (
                    version := database.execute("PRAGMA user_version").fetchone()[0]
                ) > FORMAT_VERSION:
                    raise InputError(f"has format {version}: upgrade twin to read it")
                blank, notes, finished = database.execute("SELECT * FROM about").fetchone()
                rows = database.execute("SELECT * FROM legs ORDER BY number").fetchall()
            self.blank, self.finished = _from_netcdf(blank), bool(finished)
            self.notes: dict[str, Any] = json.loads(notes)
            self.ports = tuple(Frames(*map(np.array, each)) for each in self.notes.get("ports", ()))
            self.has_phase = self.blank.has_phase
            if switching := self.notes.get(SWITCHING):
                self.switching = Switching(**switching | {"beams": tuple(switching["beams"])})
            for _, kind, spent, *blobs in rows:
                asked, reported, *rest = (np.load(io.BytesIO(blob)) for blob in blobs)
                poses = Poses(self.blank.poses.surface, reported)
                self.legs.append(Leg(kind, asked, poses, *rest, json.loads(spent)))  # type: ignore[call-arg]
        except InputError:
            raise
        except (sqlite3.Error, ValueError, TypeError, EOFError) as error:
            raise InputError(f"is damaged, or is not the journal of a scan ({error})") from None

    @classmethod
    def create(cls, path: Path, blank: Scan, notes: dict[str, Any], durable: bool) -> "Journal":
        with (
            _writing(path),
            replacing(path) as temporary,
            closing(sqlite3.connect(temporary)) as database,
        ):
            database.executescript(f"PRAGMA user_version = {1 + (SWITCHING in notes)};{_TABLES}")
            database.execute(
                "INSERT INTO about VALUES (?, ?, 0)", (_netcdf(blank), json.dumps(notes))
            )
            database.commit()
            # What a killed run left to be rolled back does not belong to this database.
            path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        return cls(path, durable)

    def add(self, leg: Leg) -> None:
        arrays = leg.asked, leg.poses.coordinates, leg.times, leg.values, leg.gain, leg.moves
        row = len(self.legs), leg.kind, json.dumps(leg.spent), *map(_npy, arrays)
        self._commit(f"INSERT INTO legs VALUES ({', '.join('?' * len(row))})", row)
        super().add(leg)

    def finish(self) -> None:
        self._commit("UPDATE about SET finished = 1", ())
        super().finish()

    def export(self) -> Scan:
        """The scan so far."""
        if not self.scanned:
            raise InputError("holds no finished leg yet")
        blank = self.blank
        so_far = {} if self.finished else {UNFINISHED: f"{len(self.scanned):,} legs"}
        scan = self.scan(blank.frequencies, blank.probe)
        return replace(
            scan, envelope=blank.envelope, power=blank.power, settings=blank.settings | so_far
        )

    def _commit(self, statement: str, values: tuple[Any, ...]) -> None:
        with _writing(self.path), closing(sqlite3.connect(self.path, timeout=30)) as database:
            database.execute(f"PRAGMA synchronous = {'EXTRA' if self._durable else 'OFF'}")
            database.execute(statement, values)
            database.commit()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be written: {error}. Is the disk full?") from None


def _npy(array: np.ndarray) -> bytes:
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def _netcdf(scan: Scan) -> bytes:
    scan_netcdf.write(scan, buffer := io.BytesIO())
    return buffer.getvalue()


def _from_netcdf(data: bytes) -> Scan:
    with opening(io.BytesIO(data)) as file:
        return scan_netcdf.read(file)


FORMAT = Format("twin journal", (".sqlite",), lambda path, _: Journal(path).export())
