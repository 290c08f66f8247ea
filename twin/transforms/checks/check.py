"""What a check of a scan says about itself."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...diagnostics import Diagnostic
from ...fields import Scan
from ...fields.gridded import GridField
from .faults.search import Finder
from .faults.whitening import WhitenedField

if TYPE_CHECKING:  # the transforms that it runs import the checks
    from .effects import Effects

Finding = tuple[bool | None, str]  # whether it passed, or None if the data cannot tell; and why


@dataclass(frozen=True, eq=False)
class Evidence:
    """Evidence is a scan at one frequency, and the diagnostics that the whole scan has `drawn`.

    Its `field` is None unless it is a grid.

    `directivity` transforms a scan like it, and gives that in dBi.
    """

    scan: Scan
    field: GridField | None
    drawn: Mapping[str, Diagnostic]
    directivity: Callable[[Scan], float]


@dataclass(frozen=True)
class ScanCheck:
    """A check is one row of the table of checks.

    Attributes
    ----------
    name, finding
        Its line in twin info, which is left out if the finding is None.
    of_scan
        Gives the diagnostics of any scan, before any transform.
    of_field
        Gives those of a regular grid at one frequency, before its direct transform.
    finders
        Yield faults that a grid may have. The likeliest of all the checks' is taken out first.
    verdict
        What is wrong with a grid as a whole, once its faults are out. Only the first is given.
    """

    name: str
    finding: Callable[[Evidence], Finding | None]
    of_scan: Callable[[Scan], Iterable[Diagnostic]] = lambda scan: ()
    of_field: Callable[[GridField], Iterable[Diagnostic]] = lambda field: ()
    finders: Sequence[Finder] = ()
    verdict: Callable[[WhitenedField, "Effects"], Diagnostic | None] = lambda seen, effects: None


def make_finding(code: str, otherwise: Finding) -> Callable[[Evidence], Finding | None]:
    """Make the finding of a check that needs a grid with a sound phase, and has one diagnostic."""

    def finding(seen: Evidence) -> Finding | None:
        if code in seen.drawn:
            return False, seen.drawn[code]
        return None if seen.field is None or PHASELESS & seen.drawn.keys() else otherwise

    return finding


PHASELESS = {"no-phase", "phase-unit"}  # the codes after which no other check means anything
VERDICTS = PHASELESS | {"time-convention", "cannot-radiate"}
