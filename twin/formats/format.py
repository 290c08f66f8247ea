"""What a file format says about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..fields import Dipoles, Pattern, Scan
from ..fields.near_field import NearField
from .listings import PatternExport
from .options import ReadOptions

Content = Scan | Pattern | NearField


@dataclass(frozen=True, eq=False)
class Format:
    """A format is one row of the table of formats.

    Attributes
    ----------
    name, suffixes
        What twin info calls it, and the extensions of its files, in lower case.
    recognises
        Tells a file of it whose extension is no format's.
    write_pattern, write_scan, write_dipoles
        Those that it can hold. They are chosen by the first of `suffixes`.
    levels
        Whether it can hold a pattern that has no phase.
    bases, dbi, listed
        Whether it has a choice of polarisation basis; can be scaled to dBi; and lists directions.
    joins
        Whether, given these options, `read` deals with their other files itself.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path, ReadOptions], Content]
    write_pattern: Callable[[PatternExport, Path], None] | None = None
    write_scan: Callable[[Scan, Path], None] | None = None
    write_dipoles: Callable[[Dipoles, Path], None] | None = None
    recognises: Callable[[Path], bool] = lambda path: False
    bases: bool = False
    dbi: bool = False
    listed: bool = True
    joins: Callable[[ReadOptions], bool] = lambda options: False
    levels: bool = False
