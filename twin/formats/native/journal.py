"""journal.sqlite: the legs of a running scan, each committed as it ends."""

import hashlib
import io
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...fields import Frames, Poses, Scan
from ...sampling.logbook import Leg, Logbook
from ...sampling.switching import Switching
from ..files import damage_as_error, replacing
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
    """A journal is a logbook on disk. A `durable` one waits for the disk, to survive a power cut.

    `blank` is a scan with all that this one will have but its samples, and `notes` is whatever
    else the run wants to remember.
    """

    def __init__(self, path: Path, durable: bool = True) -> None:
        super().__init__()
        self.path, self._durable = path, durable
        if not path.is_file():
            raise InputError("cannot be read: there is no such file")
        with damage_as_error("is not the journal of a scan"):
            with closing(sqlite3.connect(path)) as database:
                database.execute("BEGIN")  # since a running scan may add a leg meanwhile
                version = database.execute("PRAGMA user_version").fetchone()[0]
                if version > FORMAT_VERSION:
                    raise InputError(f"has format {version}: upgrade twin to read it")
                blank, notes, finished = database.execute("SELECT * FROM about").fetchone()
                rows = database.execute("SELECT * FROM legs ORDER BY number").fetchall()
                stored = _stored_checksums(database)
            self._checksum = reduce(_extend_checksum, [(blank, notes), *rows], "")
            self.finished = bool(finished)
            if stored not in (None, [(_extend_checksum(self._checksum, (finished,)),)]):
                raise InputError("is damaged: its checksum is wrong")
            self.blank = _from_netcdf(blank)
            self.notes: dict[str, Any] = json.loads(notes)
            self.ports = tuple(Frames(*map(np.array, each)) for each in self.notes.get("ports", ()))
            self.has_phase = self.blank.has_phase
            if switching := self.notes.get(SWITCHING):
                self.switching = Switching(**switching | {"beams": tuple(switching["beams"])})
            for _, kind, spent, *blobs in rows:
                asked, reported, *rest = (np.load(io.BytesIO(blob)) for blob in blobs)
                poses = Poses(self.blank.poses.surface, reported)
                self.legs.append(Leg(kind, asked, poses, *rest, json.loads(spent)))  # type: ignore[call-arg]

    @classmethod
    def create(cls, path: Path, blank: Scan, notes: dict[str, Any], durable: bool) -> "Journal":
        with (
            _writing(path),
            replacing(path) as temporary,
            closing(sqlite3.connect(temporary)) as database,
        ):
            database.executescript(f"PRAGMA user_version = {1 + (SWITCHING in notes)};{_TABLES}")
            about = _netcdf(blank), json.dumps(notes)
            database.execute("INSERT INTO about VALUES (?, ?, 0)", about)
            _store_checksum(database, _extend_checksum("", about), finished=False)
            database.commit()
            # What a killed run left to be rolled back does not belong to this database.
            path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        return cls(path, durable)

    def add(self, leg: Leg) -> None:
        arrays = leg.asked, leg.poses.coordinates, leg.times, leg.values, leg.gain, leg.moves
        row = len(self.legs), leg.kind, json.dumps(leg.spent), *map(_npy, arrays)
        statement = f"INSERT INTO legs VALUES ({', '.join('?' * len(row))})"
        self._commit(statement, row, _extend_checksum(self._checksum, row), self.finished)
        super().add(leg)

    def finish(self) -> None:
        self._commit("UPDATE about SET finished = 1", (), self._checksum, True)
        super().finish()

    def export(self) -> Scan:
        """Return the scan so far."""
        if not self.scanned:
            raise InputError("holds no finished leg yet")
        blank = self.blank
        so_far = {} if self.finished else {UNFINISHED: f"{len(self.scanned):,} legs"}
        scan = self.scan(blank.frequencies, blank.probe)
        return replace(
            scan,
            envelope=blank.envelope,
            power=blank.power,
            settings=blank.settings | so_far,
            plan=blank.plan,
        )

    def _commit(
        self, statement: str, values: tuple[Any, ...], checksum: str, finished: bool
    ) -> None:
        with _writing(self.path), closing(sqlite3.connect(self.path, timeout=30)) as database:
            database.execute(f"PRAGMA synchronous = {'EXTRA' if self._durable else 'OFF'}")
            database.execute(statement, values)
            _store_checksum(database, checksum, finished)
            database.commit()
        self._checksum = checksum


def _extend_checksum(checksum: str, row: tuple[Any, ...]) -> str:
    """Extend the checksum of the rows so far by one more, so that a lost row is noticed too."""
    cells = (cell if isinstance(cell, bytes) else str(cell).encode() for cell in (checksum, *row))
    return hashlib.sha256(b"".join(cells)).hexdigest()


def _store_checksum(database: sqlite3.Connection, checksum: str, finished: bool) -> None:
    database.execute("CREATE TABLE IF NOT EXISTS checksum (sha256 TEXT)")
    whole = _extend_checksum(checksum, (int(finished),))
    database.execute("REPLACE INTO checksum (rowid, sha256) VALUES (1, ?)", (whole,))


def _stored_checksums(database: sqlite3.Connection) -> list[tuple[str]] | None:
    """Return the rows of the table of the checksum, which a journal from release 0.2 lacks."""
    if not database.execute("PRAGMA table_info(checksum)").fetchall():
        return None
    return database.execute("SELECT sha256 FROM checksum").fetchall()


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
    with opening(data) as file:
        return scan_netcdf.read(file)


FORMAT = Format("twin journal", (".sqlite",), lambda path, _: Journal(path).export())
