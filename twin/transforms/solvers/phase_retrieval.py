"""Find the unknowns x from magnitudes |Ax| alone.

Relaxed averaged alternating reflections (Luke, 2005) leave the shallow minima in which a descent
would stay. They search among the strongest singular vectors, from several random starts at once.
Alternating projections with momentum then polish each start with more and more of the vectors, for
as long as samples that were held out are predicted better.
"""

from dataclasses import dataclass

import numpy as np

from ...fields.basics import Complex, Real, draw_complex_normal
from ...progress import report
from .svd import singular_vectors

_HELD = 0.1  # of the samples
_STARTS, _BATCHES = 8, 4
_SEARCHED = 0.05  # of the largest singular value
_POLISHED = 0.05, 0.01, 0.001
_REFLECTIONS = 150
_ROUNDS, _PROJECTIONS = 40, 30  # at most, and in each
_SETTLED = 0.99  # of the residuals before a round
_RELAXATION, _FRICTION = 0.95, 0.1
_ALIKE = 1.05  # residuals within this ratio are equally good
_DRAWS, _TAKEN_IN = 6, 1.5  # a fit takes in some of the errors, so its misses are too small
_WITNESSES = 3  # starts that must end as well as the best


@dataclass(frozen=True, eq=False)
class Retrieval:
    """A retrieval holds the starts that ended about as well as the best, which is first.

    `unknowns` is (start, unknown). `residual` and `held_out` are the best one's rms misses, over
    the data's rms. `draws` are what other samples with errors like these would have given.
    """

    unknowns: Complex
    draws: Complex
    residual: float
    held_out: float
    starts: int


def retrieve(matrix: Complex, sizes: Real) -> Retrieval:
    generator = np.random.default_rng(0)
    held = generator.random(len(sizes)) < _HELD
    left, values, right = (each[..., ::-1] for each in singular_vectors(matrix[~held]))
    count = np.count_nonzero(values > _POLISHED[-1] * values[0])
    unwhitened, shares = right[:, :count] / values[:count], values[:count] / values[0]
    scale = np.linalg.norm(sizes[~held])
    basis = np.asfortranarray(left[:, :count], np.complex64)
    data, unseen = (sizes[~held, None] / scale).astype(np.float32), matrix[held] @ unwhitened

    def held_out(columns: Complex) -> Real:
        misses = scale * np.abs(unseen[:, : len(columns)] @ columns) - sizes[held, None]
        return np.sqrt(np.mean(np.abs(misses) ** 2, axis=0) / np.mean(sizes**2))

    searched = int(np.sum(shares > _SEARCHED))
    found = np.empty((searched, 0), np.complex64)
    for batch in range(_BATCHES):
        report("Retrieving the phase", batch / _BATCHES)
        starts = draw_complex_normal(generator, searched, _STARTS) * shares[:searched, None] ** (
            2 + 4 * (batch % 2)
        )
        reflected = _reflected(basis[:, :searched], data, starts.astype(np.complex64))
        found = np.hstack([found, reflected])
        columns, residuals = _projected(basis[:, :searched], data, found)
        found = columns
        for cut in _POLISHED[1:]:
            more = int(np.sum(shares > cut))
            finer, misses = _projected(
                basis[:, :more], data, np.pad(columns, ((0, more - len(columns)), (0, 0)))
            )
            if not held_out(finer).min() < held_out(columns).min():
                break
            columns, residuals = finer, misses
        alike = np.count_nonzero(residuals <= _ALIKE * residuals.min() + 1e-3)
        good = np.argsort(residuals)[:alike]
        if len(good) >= _WITNESSES:
            break
    report("Retrieving the phase", 1)
    best, miss = columns[:, good[:1]], float(held_out(columns)[good[0]])
    # The misses are not white, so each draw moves the amplitudes by them as they are, with the sign
    # of a random antenna's field. They are as large as those of samples that were not seen.
    used = basis[:, : len(columns)]
    misses = (np.abs(used @ best) - data) * _TAKEN_IN * miss / max(residuals.min(), 1e-9)
    signs = np.sign((basis[:, :searched] @ draw_complex_normal(generator, searched, _DRAWS)).real)
    moved = np.abs(data + misses * signs).astype(np.float32)
    redone = _projected(used, moved, best.repeat(_DRAWS, axis=1))[0]
    unknowns, draws = (
        scale * (unwhitened[:, : len(columns)] @ each).T for each in (columns[:, good], redone)
    )
    return Retrieval(unknowns, draws, float(residuals.min()), miss, len(residuals))


def _sized(values: Complex, sizes: Real) -> Complex:
    return values * (sizes / (np.abs(values) + np.float32(1e-20)))


def _reflected(basis: Complex, sizes: Real, columns: Complex) -> Complex:
    adjoint, values = basis.conj().T, basis @ columns
    values /= np.linalg.norm(values, axis=0)
    for _ in range(_REFLECTIONS):
        sized = _sized(values, sizes)
        averaged = values + basis @ (adjoint @ (2 * sized - values)) - sized
        values = _RELAXATION * averaged + (1 - _RELAXATION) * sized
    return adjoint @ _sized(values, sizes)


def _projected(basis: Complex, sizes: Real, columns: Complex) -> tuple[Complex, Real]:
    """Project until the best few columns stop improving, and return all with their residuals."""
    adjoint, ahead, miss = basis.conj().T, columns, np.inf
    for done in range(_ROUNDS):
        # What remains is what the amplitudes barely show, and that takes ever more momentum.
        momentum = 1 - _FRICTION / max(done, 1)
        for _ in range(_PROJECTIONS):
            last, columns = columns, adjoint @ _sized(basis @ ahead, sizes)
            ahead = columns + momentum * (columns - last)
        residuals = np.linalg.norm(np.abs(basis @ columns) - sizes, axis=0)
        before, miss = miss, np.sort(residuals)[:_WITNESSES].sum()
        if miss > _SETTLED * before:
            break
    return columns, residuals
