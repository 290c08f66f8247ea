"""Read a file whose header says how many numbers follow, and name the line of any fault."""

import re
import warnings
from pathlib import Path
from typing import NoReturn

import numpy as np

from ..errors import InputError
from ..fields.basics import Complex, Real
from .files import read_text

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
LARGEST = 1e100  # so that squares and their sums stay finite
MOST_ROWS = 100_000_000


class Lines:
    """A cursor moves through a file's lines. `at` is the number of the last one that was taken."""

    def __init__(self, path: Path) -> None:
        text = read_text(path)
        self._lines, self.at = text.rstrip("\n \t\x1a").split("\n"), 0
        self._ends_whole = "\n" in text[len(text.rstrip()) :]

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"line {max(self.at, 1)}: {problem}")

    def peek(self) -> str:
        """Return the next line that is not empty, or "" at the end."""
        while self.at < len(self._lines) and not self._lines[self.at].strip():
            self.at += 1
        return self._lines[self.at].strip() if self.at < len(self._lines) else ""

    @property
    def left(self) -> int:
        return len(self._lines) - self.at

    def take(self, what: str, empty: bool = False) -> str:
        """Take the next line that is not empty; with `empty`, take the very next."""
        if not empty:
            self.peek()
        if not self.left:
            self.fail(f"the file ends before {what}")
        self.at += 1
        return self._lines[self.at - 1].strip()

    def numbers(self, count: int, what: str, more: bool = False) -> list[float]:
        """Take a line of numbers. With `more`, further ones may follow on the line."""
        line = self.take(what)
        found = _numbers(line)
        if found is None or len(found) < count or (len(found) > count and not more):
            noun = "numbers" if count > 1 else "number"
            self.fail(f"{line[:60]!r} should be {what}, in {count} {noun}")
        return found[:count]

    def counts(
        self, values: list[float], what: str, most: int = MOST_ROWS, least: int = 1
    ) -> list[int]:
        if not all(value.is_integer() and least <= value <= most for value in values):
            listed = " and ".join(f"{value:g}" for value in values)
            self.fail(f"{what} must be from {least} to {most:,}, and not {listed}")
        return [int(value) for value in values]

    def need(self, rows: int) -> None:
        if rows > self.left:
            self.fail(
                f"{rows:,} rows are announced, but the file ends {self.left:,} lines later, "
                f"at line {len(self._lines):,}"
            )

    def block(self, rows: int, columns: int, what: str = "a row of values") -> Real:
        self.peek()
        self.need(rows)
        chunk = self._lines[self.at : self.at + rows]
        found = parse_rows(chunk, "," if "," in chunk[0] else None)
        if found is not None and found.shape == (rows, columns):
            self.at += rows
        else:
            found = np.array([self.numbers(columns, what) for _ in range(rows)])
        if not self.left and not self._ends_whole and rows > 1:
            shortest = min(
                len(line.split()[-1].lstrip("+-")) for line in chunk[:-1] if line.strip()
            )
            if len(chunk[-1].split()[-1].lstrip("+-")) < shortest:
                self.fail("the file ends in the middle of a number")
        return found

    def run(self, columns: int) -> Real:
        """Take all the rows of numbers that come next."""
        self.peek()
        rest = (
            n
            for n in range(self.at, len(self._lines))
            if not re.match(r"\s*[-+.\d]", self._lines[n])
        )
        if not (rows := next(rest, len(self._lines)) - self.at):
            self.fail("no values follow")
        return self.block(rows, columns)

    def drop(self, pattern: str) -> int:
        """Leave out the coming lines that match, and say how many there were."""
        kept = [line for line in self._lines[self.at :] if not re.search(pattern, line)]
        dropped, self._lines[self.at :] = self.left - len(kept), kept
        return dropped

    def end(self) -> None:
        if line := self.peek():
            self.at += 1
            self.fail(f"{line[:60]!r} comes after all that the header announces")


def parse_rows(lines: list[str], delimiter: str | None) -> Real | None:
    """Parse rows of finite numbers at once, or return None if they are anything else."""
    try:
        with warnings.catch_warnings(action="ignore"):
            found = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return found if (np.abs(found) < LARGEST).all() else None


def join_pairs(columns: Real) -> Complex:
    """Join rows of real and imaginary parts in turn into complex values (value, row)."""
    return (columns[:, ::2] + 1j * columns[:, 1::2]).T


def find_frequency(text: str) -> float | None:
    """Find the frequency in words such as "Freq [GHz]: 1.5" or "Frequency = 9E8 Hz"."""
    pattern = rf"freq\w*\s*(?:[\[(]([kmgt]?hz)[\])])?\s*[:=]?\s*({NUMBER})\s*([kmgt]?hz)?"
    found = re.search(pattern, text[:1000].lower())
    return float(found[2]) * HERTZ[found[1] or found[3] or "hz"] if found else None


def find_power(text: str) -> float | None:
    found = re.search(rf"Feed power = ({NUMBER}) W", text[:1000])
    return float(found[1]) if found else None


def format_rows(*columns: Real) -> str:
    """Format rows with enough digits to read back the same. A complex column becomes two."""
    parts = [part for c in columns for part in ((c.real, c.imag) if np.iscomplexobj(c) else (c,))]
    return ((" % .16E" * len(parts) + "\n") * len(parts[0])) % tuple(
        np.transpose(parts).ravel().tolist()
    )


def _numbers(line: str) -> list[float] | None:
    # Fortran writes D for E, and drops the E before an exponent of three digits.
    words = (
        re.sub(r"(?<=[\d.])[dD]?(?=[-+]\d{3}\b)|(?<=[\d.])[dD]", "E", line)
        .replace(",", " ")
        .split()
    )
    if not all(len(word) < 100 and re.fullmatch(NUMBER, word) for word in words):
        return None
    found = [float(word) for word in words]
    return found if all(abs(value) < LARGEST for value in found) else None
