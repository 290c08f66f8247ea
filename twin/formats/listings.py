"""What the listed pattern formats share: bases of polarisation, and grids of directions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..diagnostics import warn
from ..errors import InputError
from ..fields import Pattern
from ..fields.basics import IMPEDANCE, TURN, Complex, Real
from ..fields.expansions.tabulated import TabulatedPattern, make_table
from ..fields.figures.comparison import evaluate, make_standard_grid
from ..fields.figures.merit import make_direction_grid
from ..fields.lattice import Lattice
from ..fields.pattern import convert_basis
from ..fields.probe import SAME_FREQUENCY
from .options import ReadOptions
from .redundancy import check_pattern
from .usage import SetCountError, need, note, use

UNTUNED = "frequency"  # a setting of a pattern whose frequencies only number its sets
_ROUNDING = 1e-4  # how far a frequency in a header may be from the exact one that a user gives


@dataclass(frozen=True, eq=False)
class Directions:
    """Directions are a pattern file's rows without their values. A NaN `frequency` means any."""

    frequency: Real
    theta: Real
    phi: Real

    @classmethod
    def of(cls, pattern: Pattern) -> "Directions":
        """Export a table in its own directions, and another pattern on a grid that resolves it."""
        blocks, grid = [], cache(lambda: stored_grid(pattern))
        for expansion in pattern.expansions:
            if isinstance(expansion, TabulatedPattern):
                angles = expansion.theta, expansion.phi
            else:
                angles = grid()
            blocks.append([a.ravel() for a in np.broadcast_arrays(expansion.frequency, *angles)])
        return cls(*np.concatenate(blocks, axis=1))

    def at(self, frequencies: Real) -> "Directions":
        """Export at the given rows if they have just these frequencies, or else at their
        directions.
        """
        own, row = np.unique(self.frequency, return_inverse=True)
        if len(own) == len(frequencies):
            ordered = np.sort(frequencies)
            if np.allclose(own, ordered, rtol=SAME_FREQUENCY):
                return Directions(ordered[row], self.theta, self.phi)
        picks = [np.flatnonzero(row == np.argmin(np.abs(own - f))) for f in frequencies]
        rows = np.concatenate(picks)
        return Directions(
            frequencies.repeat(list(map(len, picks))), self.theta[rows], self.phi[rows]
        )


def stored_grid(pattern: Pattern, coarse: bool = False) -> tuple[Real, Real]:
    degree = max(each.degree for each in pattern.expansions)
    return (
        make_direction_grid(degree, 36)
        if coarse
        else make_standard_grid(degree, len(pattern.expansions))
    )


@dataclass(frozen=True, eq=False)
class Block:
    """A block holds some directions of one `set` in a file, with their θ and φ components in volts.

    With no phase, `values` is (1, n), of the total field. `power` and `radiated` are in watts.
    """

    set: int
    frequency: float | None
    theta: Real
    phi: Real
    values: Complex
    power: float | None = None
    radiated: float | None = None


def find_watts(values: Complex, levels: Real) -> float | None:
    """Find the power over which a field has these gains or directivities, as ratios."""
    strongest = np.argmax(levels)
    if not 1e-30 < levels[strongest] < 1e30:
        return None
    intensity = np.sum(np.abs(values[:, strongest]) ** 2) / (2 * IMPEDANCE)
    return float(4 * math.pi * intensity / levels[strongest]) or None


def choose_parts(results: Sequence[tuple[float, str]], options: ReadOptions) -> list[bool]:
    """Choose a file's parts to read, given the frequency of each and words for its result."""
    names = list(dict.fromkeys(name for _, name in results))
    if options.block is None and len(set(results)) == len({frequency for frequency, _ in results}):
        return [True] * len(results)
    listed = [f"{n}, {name}" if name else str(n) for n, name in enumerate(names[:8], 1)]
    listed += ["and so on"] if names[8:] else []
    plural = "s" if names[1:] else ""
    held = f"holds {len(names)} result{plural} at one frequency"
    numbered = f"{held}, which --block numbers: {'; '.join(listed)}"
    if (block := need(options, "block", numbered, 1)) > len(names):
        raise InputError(f"{numbered}. There is no {block}")
    return [name == names[block - 1] for _, name in results]


def find_frequencies(
    stated: Sequence[float | None], options: ReadOptions
) -> tuple[list[float], dict[str, str]]:
    """Find each set's frequency, and the pattern's settings. With none, they are 1, 2, ... GHz."""
    known, given = [each for each in stated if each is not None], list(options.frequencies)
    possible = all(1e6 <= frequency <= 1e13 for frequency in known)
    refined = len(given) == len(known) and np.allclose(given, known, rtol=_ROUNDING)
    if possible and len(set(known)) == len(stated) and not refined:
        return known, {}
    if given:
        if len(given) != len(stated) or len(set(given)) < len(stated):
            plural = "s" if len(stated) > 1 else ""
            raise SetCountError(
                f"holds {len(stated)} set{plural}, so give --frequency for each, once"
            )
        return list(use(options, "frequencies")), {}
    if not possible:
        need(options, "frequencies", "its frequency is not from 1 MHz to 10 THz", ())
    return [1e9 * (n + 1) for n in range(len(stated))], {UNTUNED: "unknown"}


def need_frequencies(
    stated: Sequence[float | None], options: ReadOptions, reason: str
) -> list[float]:
    """Find each set's frequency, in a file that cannot be read without them."""
    frequencies, untuned = find_frequencies(stated, options)
    return need(options, "frequencies", reason, frequencies) if untuned else frequencies


def make_pattern(blocks: Sequence[Block], options: ReadOptions) -> Pattern:
    """Make a pattern from a file's blocks of directions, with one set for each frequency."""
    sets: dict[int, list[Block]] = {}
    for block in blocks:
        sets.setdefault(block.set, []).append(block)
    if not sets or not all(any(block.values.any() for block in each) for each in sets.values()):
        raise InputError("holds no pattern, or one that is zero in every direction")
    frequencies, settings = find_frequencies([each[0].frequency for each in sets.values()], options)
    listings, powers = [], []
    for frequency, each in sorted(
        zip(frequencies, sets.values(), strict=True), key=lambda pair: pair[0]
    ):
        theta, phi, values = (
            np.hstack([getattr(b, name) for b in each]) for name in ("theta", "phi", "values")
        )
        strongest = max(each, key=lambda block: np.abs(block.values).max(initial=0))
        valid = np.ones(len(theta), bool)
        listings.append(make_table(frequency, theta, phi, values, valid, strongest.radiated))
        powers.append(strongest.power or each[0].power)
    power = np.array(powers) if all(each and 0 < each < math.inf for each in powers) else None
    if power is None and any(powers):
        note("gain-dropped", "only some of its frequencies have a gain, so none is kept")
    return check_pattern(
        Pattern(tuple(listings), tuple(listings), "table", power, settings=settings)
    )


def find_lattice(values: Real) -> Lattice | None:
    """Find the equally spaced values that some numbers take, if they do."""
    distinct = np.unique(values.round(9))
    step = np.ptp(values) / max(len(distinct) - 1, 1)
    lattice = Lattice(float(values.min()), float(step), len(distinct))
    return lattice if np.abs(lattice.nodes - distinct).max() < 1e-6 else None


def find_grid(theta: Real, phi: Real) -> tuple[Lattice, Lattice] | None:
    """Find the θ and φ of a grid, if the directions are every combination of them."""
    rings, cuts = find_lattice(theta), find_lattice(phi)
    distinct = len(np.unique(theta.round(9) + 1j * phi.round(9)))
    return (rings, cuts) if rings and cuts and rings.count * cuts.count == distinct else None


class PatternExport:
    """An export holds the directions in which to write a pattern, and gives its values there."""

    def __init__(self, pattern: Pattern, at: Directions | None, dbi: bool, basis: str) -> None:
        self.pattern, self.at, self.dbi, self.basis = pattern, at, dbi, basis
        self.sets = list(enumerate(pattern.frequencies.tolist()))

    @cached_property
    def scales(self) -> list[float]:
        return [math.sqrt(4 * math.pi / self._watts(n)) if self.dbi else 1.0 for n, _ in self.sets]

    @cached_property
    def _rows(self) -> Directions:
        return (
            Directions.of(self.pattern) if self.at is None else self.at.at(self.pattern.frequencies)
        )

    def _watts(self, index: int) -> float:
        pattern, frequency = self.pattern, self.sets[index][1]
        if pattern.power is not None:
            return pattern.power[index]
        if not (
            pattern.has_figures(frequency)
            and (radiated := pattern.figures(frequency).radiated_power)
        ):
            raise InputError(
                "--dbi needs a gain, or a pattern that covers enough directions to have a "
                "directivity"
            )
        return radiated

    def directions(self, index: int) -> tuple[Real, Real]:
        rows = self._rows.frequency == self.sets[index][1]
        return self._rows.theta[rows], self._rows.phi[rows]

    def grid(self, index: int, whole: bool = False) -> tuple[Lattice, Lattice]:
        """Choose equal steps of θ and φ: the listed ones, or else some that the pattern is known
        on.

        A `whole` grid runs from 0 to 180° and from 0 to 360°.
        """
        found, expansion = find_grid(*self.directions(index)), self.pattern.expansions[index]
        if found and not whole:
            return found
        if (
            isinstance(expansion, TabulatedPattern)
            and expansion.rings
            and not (self.at is not None and found)
        ):
            cones, count = expansion.rings.theta, expansion.rings.harmonics.shape[-1]
            found = (
                Lattice(cones[0], cones[1] - cones[0], len(cones)),
                Lattice(0, TURN / count, count),
            )
        if not found or (whole and min(axis.count for axis in found) < 3):
            kind = "a whole sphere" if whole else "equal steps of θ and φ"
            raise InputError(
                f"this format needs {kind}, which these directions are not. Try .csv or .nc"
            )
        if not whole:
            return found
        rings, cuts = round(math.pi / found[0].step), round(TURN / found[1].step)
        if rings > max(20 * found[0].count, 2000) or cuts > max(20 * found[1].count, 4000):
            raise InputError("this format needs a whole sphere, and this is a small part of one")
        return Lattice(0, math.pi / rings, rings + 1), Lattice(0, TURN / cuts, cuts + 1)

    def values(self, index: int, theta: Real, phi: Real) -> Complex:
        frequency, (theta, phi) = self.sets[index][1], np.broadcast_arrays(theta, phi)
        if not self.pattern.valid(theta, phi, frequency).all():
            warn(
                "validity-lost",
                "this format cannot mark where a pattern is valid, and this one is not valid "
                "everywhere",
                "notice",
            )
        values = evaluate(self.pattern.expansions[index], theta, phi)
        return self.scales[index] * convert_basis(self.basis, values, phi).reshape(2, -1)

    def power(self, index: int) -> float | None:
        return (
            None
            if self.pattern.power is None
            else float(self.pattern.power[index]) * self.scales[index] ** 2
        )

    def label(self, index: int) -> str:
        """Word the frequency and the power, for a format that has only a line of text for them."""
        tuned = (
            "" if UNTUNED in self.pattern.settings else f" Frequency = {self.sets[index][1]!r} Hz"
        )
        return tuned + (f" Feed power = {power!r} W" if (power := self.power(index)) else "")
