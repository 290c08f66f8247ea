"""Spherical modes in TICRA's .sph, which Feko writes too.

The file holds Hansen's Q for exp(-iωt), scaled so that 4π Σ|Q|² is the radiated power in watts.
"""

import math
from pathlib import Path

import numpy as np

from ...diagnostics import warn
from ...errors import require_memory
from ...fields import Pattern, Region, SphericalWaves
from ...fields.basics import IMPEDANCE, Complex, even_directions, spherical_angles
from ...fields.expansions.spherical_waves import list_orders, resize_modes
from ...fields.kernels.harmonics import find_modes
from ...fields.kernels.wigner import MAX_DEGREE
from ..files import write_text
from ..format import Format
from ..lines import Lines, find_frequency, find_power, format_rows, join_pairs
from ..listings import PatternExport, find_frequencies
from ..options import ReadOptions
from ..redundancy import note_mismatch


def _factors(degree: int) -> Complex:
    """Return the factors that turn the conjugate of Q (s, n, m) into twin's mode (s, n, -m)."""
    n, m = np.arange(degree + 1)[:, None], list_orders(2 * degree + 1)
    return (
        math.sqrt(8 * math.pi * IMPEDANCE)
        * np.array([1j, 1])[:, None, None]
        * 1j ** (n % 4)
        * (1 - 2 * (m % 2))
    )


def _rows(degree: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    """List the n and the m of each row of one |m|, where -m comes before +m."""
    n, m = np.meshgrid(
        np.arange(max(order, 1), degree + 1), np.unique([-order, order]), indexing="ij"
    )
    return n.ravel(), m.ravel()


def read(path: Path, options: ReadOptions) -> Pattern:
    lines, sets, headers = Lines(path), list[Complex](), []
    while lines.left or not sets:
        header = [lines.take("its header", empty=True) for _ in range(2)]
        sizes = lines.numbers(4, "NTHE, NPHI, NMAX and MMAX", more=True)
        (degree,) = lines.counts(sizes[2:3], "NMAX", MAX_DEGREE)
        (order,) = lines.counts(sizes[3:], "MMAX", degree, least=0)
        lines.need(6 + degree + order * (2 * degree - order + 2))
        require_memory(300 * degree**2, "this file's modes", "Split it")
        header += [lines.take("the end of its header", empty=True) for _ in range(5)]
        coefficients = np.zeros((2, degree + 1, 2 * degree + 1), complex)
        stated = 0.0
        for size in range(order + 1):
            own, power = lines.numbers(2, f"|m| = {size} and its power")
            stated += power
            if own != size:
                lines.fail(f"the block of |m| = {size} should start here")
            n, m = _rows(degree, size)
            coefficients[:, n, -m] = join_pairs(
                lines.block(len(n), 4, "a mode's two coefficients")
            ).conj()
        if not coefficients.any():
            lines.fail("every mode is zero")
        if stated and abs((ratio := np.sum(np.abs(coefficients) ** 2) / 2 / stated) - 1) > 0.05:
            note_mismatch(f"its modes have {ratio:.3g} times the power that it gives for them")
        sets.append(coefficients * _factors(degree))
        headers.append(" ".join(header))
    frequencies, settings = find_frequencies([find_frequency(each) for each in headers], options)
    ranks = np.argsort(frequencies)
    waves = tuple(SphericalWaves(frequencies[n], sets[n]) for n in ranks)
    powers = [find_power(headers[n]) for n in ranks]
    return Pattern(
        waves,
        (Region(),) * len(waves),
        "modes",
        np.array(powers) if all(powers) else None,
        settings=settings,
    )


def write(export: PatternExport, path: Path) -> None:
    parts, pattern = [], export.pattern
    for index, frequency in export.sets:
        if not pattern.valid(*spherical_angles(even_directions(2000)), frequency).all():
            warn(
                "validity-lost",
                "modes describe the whole sphere, and this pattern is not valid on all of it",
                "notice",
            )
        modes = export.scales[index] * find_modes(pattern.expansions[index])
        beyond = np.cumsum(np.sum(np.abs(modes) ** 2, axis=(0, 2))[::-1])[::-1]
        degree = max(int(np.sum(beyond > 1e-26 * beyond[0])) - 1, 1)
        coefficients = (resize_modes(modes, degree) / _factors(degree)).conj()
        parts.append(
            f"Spherical wave expansion from twin\nSWE\n {2 * degree + 2} {2 * degree + 2} "
            f"{degree} {degree}\n"
            f"{export.label(index)}\n" + " 0.0 0.0 0.0 0.0 0.0\n" * 2 + " \n \n"
        )
        for size in range(degree + 1):
            n, m = _rows(degree, size)
            block = coefficients[:, n, -m]
            parts += [f" {size} {np.sum(np.abs(block) ** 2) / 2:.16E}\n", format_rows(*block)]
    write_text(path, "".join(parts))


FORMAT = Format("TICRA spherical modes", (".sph",), read, write, dbi=True, listed=False)
