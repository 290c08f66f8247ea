"""One line of the validation table, and the groups that produce them."""

import inspect
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

_ROUGH = ("%", "mm", "µm", "cycles/turn")


@dataclass(frozen=True)
class Check:
    """A check sets one measured figure beside what was expected of it.

    Attributes
    ----------
    expected, rule
        An exact value, a published one or a bar, and how `measured` is judged against it.
    note
        Figures that are not judged.
    published
        What a paper gives for the same thing.
    reached
        False for a known miss of a paper's figure. That has not `passed`, but is not a failure.
    independent
        Whether the expected value comes from outside twin: a closed form, an exact field, another
        program, a measurement or a paper. If not, the check only pins today's result.
    """

    name: str
    expected: float
    measured: float
    passed: bool
    unit: str
    rule: str
    note: str = ""
    published: str = ""
    reached: bool = True
    independent: bool = True

    @property
    def verdict(self) -> str:
        """The verdict is one of "pass", "MISS" and "FAIL"."""
        return "pass" if self.passed else "FAIL" if self.reached else "MISS"

    @property
    def basis(self) -> str:
        """Say whether the check is "independent" or "pinned"."""
        return "independent" if self.independent else "pinned"

    def beside(self, published: object, reached: bool = True) -> "Check":
        """Add a paper's figure or words."""
        text = published if isinstance(published, str) else f"{published:g} {self.unit}".strip()
        return replace(self, published=text, reached=reached)

    def known_miss(self, limit: float) -> "Check":
        """Call it a miss while it is within `limit`, which pins today's result.

        Beyond that it fails.
        """
        within = self.measured >= limit if self.rule.startswith(">=") else self.measured <= limit
        return replace(self, reached=self.passed or not within)

    def pinned(self) -> "Check":
        """Mark the check as having its expected value from twin itself."""
        return replace(self, independent=False)

    def noting(self, note: str) -> "Check":
        """Add figures that are not judged."""
        return replace(self, note=note)

    def row(self) -> list[str]:
        """List the check's name, its rule, the measured figure and the verdict, as text."""
        digits = "2f" if self.unit == "dB" else "3g" if self.unit in _ROUGH else "6g"
        measured = f"{self.measured:.{digits}} {self.unit}"
        return [self.name, f"{self.rule} {self.unit}", measured, self.verdict]


def near(name: str, measured: float, expected: float, tolerance: float, unit: str = "") -> Check:
    passed = bool(abs(measured - expected) <= tolerance)
    return Check(
        name, float(expected), float(measured), passed, unit, f"{expected:.6g} ± {tolerance:g}"
    )


def below(name: str, measured: float, bar: float, unit: str = "dB") -> Check:
    return Check(name, float(bar), float(measured), bool(measured <= bar), unit, f"<= {bar:.6g}")


def above(name: str, measured: float, bar: float, unit: str = "dB") -> Check:
    return Check(name, float(bar), float(measured), bool(measured >= bar), unit, f">= {bar:.6g}")


@dataclass(frozen=True)
class Group:
    """A group holds the cases that share a name.

    If it has a `data_set`, `cases` is called with that folder. If it is slow, `cases` has the
    parameter `quick`, which asks for a reduced form that takes seconds.
    """

    name: str
    cases: Callable[..., Iterator[Check]]
    data_set: str | None = None
    program: str | None = None

    def can_run(self, data: Path) -> bool:
        """Tell whether its data set and its outside program are there."""
        has_data = self.data_set is None or (data / self.data_set).is_dir()
        return has_data and (self.program is None or shutil.which(self.program) is not None)

    def run(self, data: Path, quick: bool) -> list[Check]:
        folders = [data / self.data_set] if self.data_set else []
        size = {"quick": quick} if "quick" in inspect.signature(self.cases).parameters else {}
        return [replace(c, name=f"{self.name}: {c.name}") for c in self.cases(*folders, **size)]
