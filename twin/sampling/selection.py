"""Pick the positions that tell most about a far field.

The antenna is taken to be the random currents that the fit solves for. Each candidate sample and
each far-field value is then a row of weights on those, and its norm is how unknown it is. Measuring
a sample takes what it reveals out of every row. This is the square-root form of a pivoted Cholesky
factorisation, which keeps its accuracy in single precision.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..errors import require_memory
from ..fields import Dipoles, Envelope, Poses, wavelength
from ..fields.basics import IMPEDANCE, Complex, Index, Real, decibels, even_directions
from ..fields.expansions.currents import SPACING, cover_envelope, fill_if_small
from ..progress import report

_SHORTLIST = 300  # positions, and directions, that are compared in each round
# What sources in an envelope get over the expected level, in dB. Against currents on its surface
# they fare worse, and against currents in its volume better, since the fit then gathers them.
_SURFACE_MARGIN, _VOLUME_MARGIN = 7.0, -4.0
_OVERSHOOT = 14.0  # dB past the goal at which choosing stops, and weeding starts
_WATCHED = 1500  # directions that are followed while weeding
_FLOOR = 1e-5  # the least noise that is assumed, relative to the rms sample


@dataclass(frozen=True)
class Noise:
    """Rms, as a reaction with an antenna that radiates one watt, and as a share of the signal."""

    floor: float = 0.0
    share: float = 0.0


def draw_indices(odds: Real, count: int, generator: np.random.Generator) -> Index:
    """Up to `count` different indices, at random with these odds. Any with none come last."""
    return np.argsort(-odds / generator.exponential(size=len(odds)))[:count]


class Selection:
    """A selection chooses the positions that tell most about the far field.

    `candidates` holds the same positions at each roll, and `directions` is (n, 3).
    """

    def __init__(
        self,
        envelope: Envelope,
        probe: Dipoles,
        candidates: list[Poses],
        directions: Real,
        noise: Noise,
    ) -> None:
        frequency, count = probe.frequency, len(candidates[0])
        inside = fill_if_small(envelope, frequency)
        sheet = inside or cover_envelope(envelope, SPACING * wavelength(frequency), "both")
        self._margin = _VOLUME_MARGIN if inside else _SURFACE_MARGIN
        self._problem = sheet, probe, candidates, directions
        self._rolls, self._near = len(candidates), count * len(candidates)
        require_memory(
            10 * sheet.unknowns * (self._near + 2 * len(directions)),
            f"choosing positions for {envelope}",
            "Use the nonredundant or the spiral strategy",
        )
        self._rows = np.empty((self._near + 2 * len(directions), sheet.unknowns), np.complex64)
        for number, poses in enumerate(candidates):
            sheet.responses(probe, poses.frames, self._rows[number : self._near : self._rolls])
        sheet.far_responses(frequency, directions, self._rows[self._near :])
        samples, far = self._variances()
        everywhere = np.abs(sheet.far_responses(frequency, even_directions(50))) ** 2
        watts = 4 * math.pi * everywhere.sum() / 50 / (2 * IMPEDANCE)
        self._noise = noise.floor**2 * watts + (noise.share**2 + _FLOOR**2) * samples.mean()
        self._typical, self._free = far.mean(), np.ones(count, bool)
        self.chosen: list[int] = []

    def _variances(self) -> tuple[Real, Real]:
        """Find the variances of each position's samples, and of the field in each direction."""
        parts = self._rows.view(np.float32)
        squares = np.einsum("ij,ij->i", parts, parts).astype(float)
        near, far = np.split(squares, [self._near])
        return near.reshape(-1, self._rolls).mean(axis=1), far.reshape(-1, 2).sum(axis=1)

    def _samples(self, positions: Index) -> Complex:
        return self._rows[(positions[:, None] * self._rolls + np.arange(self._rolls)).ravel()]

    def take(self, positions: Index) -> None:
        samples = self._samples(positions).astype(complex)
        squares, mixes = np.linalg.eigh(samples @ samples.conj().T)
        seen, total = (mixes.conj().T @ samples).astype(np.complex64), squares.clip(0) + self._noise
        revealed = 1 / (total + np.sqrt(self._noise * total))
        shares = self._rows @ seen.conj().T * revealed.astype(np.float32)
        scipy.linalg.blas.cgemm(-1, seen.T, shares.T, 1, self._rows.T, overwrite_c=True)
        self._free[positions] = False
        self.chosen += positions.tolist()

    def _level(self, far: Real) -> float:
        return float(decibels(math.sqrt(far.max() / self._typical))) + self._margin

    def reach(self, goal_db: float) -> float:
        """Add the positions that it takes to meet the goal. Returns the error level to expect."""
        kept = len(self.chosen)
        self._grow(goal_db, math.inf)
        if (level := self._level(self._variances()[1])) > goal_db:
            return level
        self._grow(goal_db - _OVERSHOOT, 1.3 * len(self.chosen))
        return self._weed(goal_db, kept)

    def _weed(self, goal_db: float, kept: int) -> float:
        """Drop the position that is least missed, for as long as the goal is still met."""
        (sheet, probe, candidates, directions), far = self._problem, self._variances()[1]
        del self._rows
        watched = draw_indices(far, _WATCHED, np.random.default_rng(0))
        far, start = far[watched], self._level(far)
        parts = [sheet.responses(probe, poses[self.chosen].frames) for poses in candidates]
        samples = np.stack(parts, axis=1).reshape(-1, sheet.unknowns)
        inverse = np.linalg.inv(samples @ samples.conj().T + self._noise * np.eye(len(samples)))
        weights = (
            sheet.far_responses(probe.frequency, directions[watched]) @ samples.conj().T @ inverse
        )
        left = np.ones(len(self.chosen), bool)
        blocks = np.arange(len(samples)).reshape(-1, self._rolls)
        while left[kept:].sum() > 1:
            squares = weights.view(float)
            costs = np.einsum("ij,ij->j", squares, squares).reshape(-1, 2).sum(axis=1)
            costs = (costs / np.maximum(inverse.diagonal().real, 1e-300))[blocks].sum(axis=1)
            least = kept + int(np.argmin(np.where(left, costs, np.inf)[kept:]))
            rows = blocks[least]
            own = np.linalg.inv(inverse[np.ix_(rows, rows)])
            lost = np.sum(weights[:, rows] @ own * weights[:, rows].conj(), axis=1).real
            if self._level(worse := far + lost.reshape(-1, 2).sum(axis=1)) > goal_db:
                break
            report("Weeding positions", (self._level(worse) - start) / (goal_db - start + 1))
            far, left[least], shares = worse, False, own @ inverse[rows]
            for array in (weights, inverse):
                scipy.linalg.blas.zgemm(
                    -1, shares.T, array[:, rows].T, 1, array.T, overwrite_c=True
                )
        report("Weeding positions", 1)
        self.chosen = np.array(self.chosen)[left].tolist()
        return self._level(far)

    def _grow(self, goal_db: float, most: float) -> None:
        generator = np.random.default_rng(0)
        while True:
            samples, far = self._variances()
            level = self._level(far)
            # Once all that is left is near the noise, twice the positions gain little over 3 dB.
            unknown = samples[self._free].max(initial=0) / self._noise
            hope = 4 * math.log2(len(samples) / max(len(self.chosen), 1))
            averaging = unknown < 0.25 or (unknown < 10 and level - hope > goal_db)
            if level <= goal_db or averaging or len(self.chosen) >= most:
                report("Choosing positions", 1)
                return
            report("Choosing positions", min(max(level / goal_db, 0), 0.99))
            odds = np.sqrt(samples / (samples + self._noise)) * samples**0.25 * self._free
            listed, watched = (draw_indices(each, _SHORTLIST, generator) for each in (odds, far))
            count = min(len(self.chosen) // (4 if level > goal_db + 20 else 16) + 12, 100)
            self.take(listed[self._best(listed[: self._free.sum()], watched, count)])

    def _best(self, listed: Index, watched: Index, count: int) -> Index:
        """Pick those of a shortlist that in turn most reduce the variance in `watched`
        directions.
        """
        samples = self._samples(listed)
        links = self._rows[self._near + (2 * watched[:, None] + [0, 1]).ravel()] @ samples.conj().T
        gram, gains = (
            x.astype(complex) for x in (samples @ samples.conj().T, links.conj().T @ links)
        )
        noise, picks = self._noise + 1e-5 * gram.diagonal().real.max(), list[int]()
        # Each pick changes both matrices by a few outer products, which are kept as their factors.
        count, width = min(count, len(listed)), self._rolls
        seen, shares, halves = np.zeros((3, count * width, len(gram)), complex)
        unknown, gain = gram.diagonal().real.copy(), gains.diagonal().real.copy()
        for done in range(0, count * width, width):
            scores = (gain / (unknown + noise)).reshape(-1, width).sum(axis=1)
            scores[picks] = -np.inf
            picks.append(int(np.argmax(scores)))
            rows, old, new = (
                picks[-1] * width + np.arange(width),
                slice(done),
                slice(done, done + width),
            )
            seen[new] = gram[rows] - shares[old, rows].conj().T @ seen[old]
            gained = gains[rows] - halves[old, rows].conj().T @ shares[old]
            gained -= shares[old, rows].conj().T @ halves[old]
            shares[new] = np.linalg.solve(seen[new, rows] + noise * np.eye(width), seen[new])
            halves[new] = gained - gained[:, rows] @ shares[new] / 2
            unknown -= np.sum(shares[new].conj() * seen[new], axis=0).real
            gain -= 2 * np.sum(halves[new].conj() * shares[new], axis=0).real
        return np.array(picks)
