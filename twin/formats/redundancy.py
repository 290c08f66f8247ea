"""Check a reading against what its file says twice."""

import math
from collections.abc import Iterable

import numpy as np

from ..fields import Pattern
from ..fields.basics import Complex, Real, decibels, format_frequency, spherical_basis
from ..fields.expansions.tabulated import LevelPattern, TabulatedPattern
from ..fields.figures.table_merit import measure_table
from ..fields.poses import format_coordinates
from .usage import note

_DOUBT = "Either the file is not what it seems, or it is read wrongly"


def note_mismatch(finding: str, level_db: float | None = None) -> None:
    note("file-mismatch", f"{finding}. {_DOUBT}", level_db=level_db)


def check_total(values: Complex, total: Real, name: str) -> None:
    """Check that the components add up to a stated intensity, to within a constant."""
    ours = np.linalg.norm(values, axis=0)
    if ours.any() and total.max() > 0:
        miss = np.abs(ours / ours.max() - np.sqrt(total.clip(0) / total.max())).max()
        if miss > 0.08:  # CST interpolates each column apart, which alone leaves 3 %
            note_mismatch(
                f"the components differ from the file's {name} by {miss:.0%} of the peak",
                decibels(miss),
            )


def check_directivity(table: TabulatedPattern, stated_dbi: float | None = None) -> None:
    """Check a file's stated directivity, or its radiated power, against its pattern."""
    if not ((table.radiated or stated_dbi) and table.is_grid):
        return
    unstated = type(table)(table.frequency, table.theta, table.phi, table.values, table.valid)
    ours = measure_table(unstated, table.contains, None, None)
    if ours.directivity_dbi is None or ours.radiated_power is None:
        return
    if stated_dbi is None:
        assert table.radiated
        stated_dbi = ours.directivity_dbi + 10 * math.log10(ours.radiated_power / table.radiated)
    coarse = max((10 ** ((each.level_db or 0) / 20) for each in ours.diagnostics), default=0)
    slack = 0.5 + decibels(1 + 2 * coarse)
    # A part of the sphere gives only the most that the directivity can be.
    bounds = ours.directivity_bounds_dbi
    least, most = (-math.inf, bounds[1]) if bounds else (ours.directivity_dbi,) * 2
    if not least - slack < stated_dbi < most + slack:
        note_mismatch(
            f"at {format_frequency(table.frequency)} the file gives a directivity of "
            f"{stated_dbi:.2f} dBi, and its pattern has {ours.directivity_dbi:.2f} dBi"
        )


def check_repeats(table: TabulatedPattern) -> None:
    """Check that a direction which is listed twice, as a pole or a seam is, has one field."""
    radial, *tangents = spherical_basis(table.theta, table.phi)
    keys = np.rint(radial * 1e6).astype(np.int64) @ [1, 1 << 21, 1 << 42]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    rows = np.flatnonzero((first[which] != np.arange(len(keys))) & table.valid)
    pairs = rows, first[which[rows]]
    if isinstance(table, LevelPattern):
        fields = [table.values[:, each].T for each in pairs]
    else:
        fields = [
            np.einsum("cn,cni->ni", table.values[:, n], np.array(tangents)[:, n]) for n in pairs
        ]
    misses = np.linalg.norm(fields[0] - fields[1], axis=1) / math.sqrt(
        table.intensity.max() + 1e-300
    )
    if misses.max(initial=0) > 0.2:
        row = rows[np.argmax(misses)]
        where = format_coordinates(["theta", "phi"], [table.theta[row], table.phi[row]])
        finding = (
            f"the direction {where} is listed again with a field that differs by "
            f"{misses.max():.0%} of the peak"
        )
        note_mismatch(finding, decibels(misses.max()))


def check_pattern(pattern: Pattern) -> Pattern:
    """Check a pattern's tables at the ends and in the middle of its band, and return it."""
    count = len(pattern.expansions)
    for index in sorted({0, count // 2, count - 1}):
        if isinstance(table := pattern.expansions[index], TabulatedPattern):
            check_repeats(table)
            check_directivity(table)
    return pattern


def check_keys(keys: Iterable[str], known: Iterable[str]) -> None:
    if unknown := [key[:40] for key in dict.fromkeys(keys) if key not in set(known)]:
        named = ", ".join(f"'{key}'" for key in unknown[:5])
        note(
            "unknown-key",
            f"its header has {named}, which twin does not know. Check that this does not change "
            "what the numbers mean",
        )


def note_scattered() -> None:
    message = "it is the field that an object scatters, so its figures are not an antenna's"
    note("scattered-field", message, "notice")
