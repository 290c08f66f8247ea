"""Learn where the sources are, by maximum evidence (MacKay, 1992).

The samples are y = A x + n, and each dipole's moment in x has its own variance. A round solves for
x, and changes each variance by what the samples say of it. It then splits the dipoles that the
samples determine, and thins out those that they do not. So the cloud gathers on the antenna, and
grows to about three dipoles for each degree of freedom of its field.

Early rounds pretend that the noise is high. Only the strong sources then count, and few dipoles do.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from ...errors import InputError
from ...fields import Envelope
from ...fields.basics import Complex, Index, Real, decibels
from ...progress import report
from .cloud import Cloud
from .observations import Observations

_RATIOS_DB = 45, 50, 55, 60, 70, 80  # of the samples' whole energy to one's noise, in each round
_EXTRA_ROUNDS = 3  # for a cloud that is still growing into its antenna
_UPDATES, _HASTE = 3, 1.3  # of the variances in a round, and the power to which each is taken
# Sources far behind a beam can make it from few dipoles that nearly cancel, and would radiate
# wildly where the scan does not look. So the total variance has an exponential prior of this rate.
_THRIFT = 10.0
_FIRST, MOST_DIPOLES = 300, 2500
_LEVERAGE, _LAST_LEVERAGE = 0.45, 0.33  # that each dipole should have
_SATURATED = 0.8  # a higher leverage than this does not say how many more dipoles are needed
_MOST_WORK = 1e10  # the sum of the cubes of the rounds' sizes, which takes a few seconds
_HOPELESS = 1.3  # times the most dipoles: a cloud that wants more cannot hold its antenna
_SPREAD, _SETTLING = 0.2, 0.85  # wavelengths by which a new dipole moves, and less in each round
_ROWS, _FEWEST_ROWS, _MOST_ROWS = 2.5, 800, 7500  # samples for each dipole; twice that at the end
_BIRTHS, _SIGNIFICANT = 0.1, 10.0  # dipoles tried on what is left, and the χ² that keeps one
# In these rounds, a point is sought far behind the antenna too. It is taken for a feed if it
# explains this share of what is left. A weaker one may be the antenna's image in a wall.
_DEEP_ROUNDS, _DEEP_SHARE = 2, 0.07
_LEAST_NOISE = 1e-10  # of the strongest power, which the responses' single precision allows
_HELD_OUT = 300


class NoSources(InputError):
    """No cloud of an allowed size explains the samples. A rough `envelope` may be known."""

    def __init__(self, envelope: Envelope | None) -> None:
        super().__init__(
            "the antenna is too large, or the samples too disordered, for its sources to be found. "
            "Give its envelope, and use the currents method"
        )
        self.envelope = envelope


@dataclass(frozen=True, eq=False)
class Posterior:
    """The amplitudes of a `cloud`'s dipoles, given some `rows` of the samples.

    `matrix` is their responses times the `weights`, which whiten the noise. The amplitudes have the
    `mean`, and the covariance root rootᴴ.
    """

    cloud: Cloud
    rows: Index
    weights: Real
    matrix: Complex
    root: Complex
    mean: Complex
    residual: Complex

    def solve(self, values: Complex) -> Complex:
        """Give the mean for other values (row, draw) of the same samples."""
        projections = ((values * self.weights[:, None]).conj().T @ self.matrix).conj().T
        return self.root @ (projections.conj().T @ self.root).conj().T

    @cached_property
    def held_out(self) -> float:
        """The rms miss of a sample that the others predict."""
        few = slice(None, None, len(self.rows) // _HELD_OUT + 1)
        leverages = np.sum(np.abs(self.matrix[few] @ self.root) ** 2, axis=1)
        misses = self.residual[few] / np.maximum(1 - leverages, 1e-6)
        return float(np.sqrt(np.mean(np.abs(misses) ** 2)))


def learn_cloud(seen: Observations) -> tuple[Cloud, Real]:
    """Find the cloud, and each sample's noise."""
    rows, areas = seen.choose_rows(4000)
    cloud = seen.seek_sources(seen.values[rows], rows, areas, _FIRST)
    noise, misfit = np.zeros(len(seen)), math.inf
    work = 0.0
    for number in range(len(_RATIOS_DB) + _EXTRA_ROUNDS):
        if len(cloud) < 2:
            break
        report("Finding the antenna", min(number / len(_RATIOS_DB), 0.95))
        rows, areas = seen.choose_rows(max(round(_ROWS * len(cloud)), _FEWEST_ROWS))
        values, responses = seen.values[rows], seen.respond(cloud, rows)
        if number == 0:
            gain = np.linalg.norm(values) / np.linalg.norm(responses)
            cloud, responses = cloud.scale(gain**2), responses * gain
        ratio = _RATIOS_DB[min(number, len(_RATIOS_DB) - 1)]
        floor = np.vdot(values, values).real * 10 ** (-ratio / 10)
        weights = np.maximum(noise[rows], floor) ** -0.5
        settled, leverages, residual = _update(cloud, responses, values, weights)
        noise = _estimate_noise(seen, rows, residual, leverages.sum())
        before, misfit = misfit, float(decibels(noise[rows].mean()) / 2)
        growing = noise[rows].mean() > floor and misfit < before - 2
        last = number >= len(_RATIOS_DB) - 1 and not growing
        work += len(cloud) ** 3
        last |= work > _MOST_WORK or number == len(_RATIOS_DB) + _EXTRA_ROUNDS - 1
        counts = -np.log1p(-leverages.clip(0, _SATURATED)) / (_LAST_LEVERAGE if last else _LEVERAGE)
        if counts.sum() > _HOPELESS * MOST_DIPOLES:
            raise NoSources(settled.find_envelope(seen.length))
        counts *= min(1, MOST_DIPOLES / counts.sum())
        spread = _SPREAD * _SETTLING**number * seen.length
        cloud = settled.resample(counts, spread, seen.generator)
        cloud = cloud[seen.allows(cloud.positions)]
        if last:
            break
        cloud = cloud.join(_give_birth(seen, rows, areas, residual, noise[rows], len(cloud)))
        if number < _DEEP_ROUNDS:
            known = _solve(seen, settled, rows, np.maximum(noise[rows], floor))
            cloud = cloud.join(_find_feed(seen, known))
    report("Finding the antenna", 1)
    if len(cloud) < 2:
        raise NoSources(None)
    return cloud, noise


def solve_cloud(seen: Observations, cloud: Cloud, noise: Real) -> Posterior:
    """Find the posterior of a cloud's amplitudes."""
    rows = seen.choose_rows(int(np.clip(2 * _ROWS * len(cloud), 4 * _FEWEST_ROWS, _MOST_ROWS)))[0]
    return _solve(seen, cloud, rows, noise[rows])


def _solve(seen: Observations, cloud: Cloud, rows: Index, noise: Real) -> Posterior:
    weights, matrix = noise**-0.5, seen.respond(cloud, rows)
    matrix *= weights[:, None]
    root, data = _invert_root(blas.zherk(1, matrix, trans=2)), seen.values[rows] * weights
    mean = root @ ((data.conj() @ matrix) @ root).conj()
    return Posterior(cloud, rows, weights, matrix, root, mean, (data - matrix @ mean) / weights)


def _invert_root(gram: Complex) -> Complex:
    """Give R⁻¹, where RᴴR is the identity plus a Gram matrix, of which the upper half is used."""
    gram[np.diag_indices(len(gram))] += 1 + 1e-14 * gram.diagonal().real.max()
    return lapack.ztrtri(lapack.zpotrf(gram, overwrite_a=1)[0], overwrite_c=1)[0]


def _update(
    cloud: Cloud, responses: Complex, values: Complex, weights: Real
) -> tuple[Cloud, Real, Complex]:
    """Update the variances. Give each dipole's new leverage, and what the solution leaves."""
    # What each dipole costs: its variance, over the least that could give the samples' energy.
    gains = np.sum(np.abs(responses) ** 2, axis=0) / cloud.variances
    costs = _THRIFT * cloud.variances * np.quantile(gains, 0.9) / np.vdot(values, values).real
    responses *= weights[:, None]
    gram, data = blas.zherk(1, responses, trans=2), values * weights
    projections, neighbours = (data.conj() @ responses).conj(), cloud.find_neighbours()
    scales, kept = np.ones(len(cloud)), np.arange(len(cloud))
    for _ in range(_UPDATES):
        scaled = gram[np.ix_(kept, kept)] * scales[kept] * scales[kept, None]
        root = _invert_root(np.asfortranarray(scaled))
        mean, leverages = np.zeros(len(cloud), complex), np.full(len(cloud), 1e-9)
        mean[kept] = root @ ((projections * scales)[kept].conj() @ root).conj()
        leverages[kept] = np.clip(1 - np.sum(root.real**2 + root.imag**2, axis=1), 1e-9, 1 - 1e-9)
        amplitudes = mean * scales
        expected = leverages + costs * scales**2
        changes = cloud.weigh_evidence(np.abs(mean) ** 2, expected, neighbours) ** (_HASTE / 2)
        scales = scales * changes
        leverages = leverages * changes / (1 - leverages + leverages * changes)
        kept = np.flatnonzero(leverages >= min(0.01, leverages.max()))
    return cloud.scale(scales**2), leverages, (data - responses @ amplitudes) / weights


def _estimate_noise(seen: Observations, rows: Index, residual: Complex, freedom: float) -> Real:
    """Give every sample's variance: a floor, and a share of the local power for position errors."""
    powers = np.abs(residual) ** 2 / max(1 - freedom / len(rows), 0.05)
    least = _LEAST_NOISE * seen.levels.max()
    shapes = np.column_stack([np.ones(len(seen)), seen.levels])
    sizes = (powers.mean() + least) / shapes[rows].mean(axis=0) / 2
    for _ in range(15):
        variances = shapes[rows] @ sizes + least
        sizes *= ((powers / variances**2) @ shapes[rows] / ((1 / variances) @ shapes[rows])) ** 0.7
    return shapes @ sizes + least


def _give_birth(
    seen: Observations, rows: Index, areas: Real, residual: Complex, noise: Real, size: int
) -> Cloud:
    """Seek sources near the antenna that the cloud has missed, in what it leaves unexplained."""
    trial = seen.seek_sources(residual, rows, areas, round(_BIRTHS * size) + 20)
    if not len(trial):
        return trial
    responses = seen.respond(trial, rows) / np.sqrt(noise)[:, None]
    norms = np.sum(np.abs(responses) ** 2, axis=0) + 1e-300  # one roll is blind to some kinds
    scores = np.abs((residual / np.sqrt(noise)).conj() @ responses) ** 2 / norms
    found = scores > _SIGNIFICANT
    return trial.scale(scores / norms / math.sqrt(max(found.sum(), 1)))[found]


def _find_feed(seen: Observations, known: Posterior) -> Cloud:
    """Seek the one point, which may be far behind the antenna, that adds most to the evidence."""
    trial = seen.trace_focus(known.rows, known.residual, known.weights**-2)
    if not len(trial):
        return trial
    responses, left = seen.respond(trial, known.rows), known.residual * known.weights
    responses *= known.weights[:, None]
    imitated = responses.conj().T @ known.matrix @ known.root  # what the cloud could give instead
    novelty = np.sum(np.abs(responses) ** 2, axis=0) - np.sum(np.abs(imitated) ** 2, axis=1)
    novelty = novelty.clip(1e-300)
    scores = np.abs(left.conj() @ responses) ** 2 / novelty
    is_best = (trial.positions == trial.positions[np.argmax(scores)]).all(axis=1)
    surprise = np.vdot(seen.values[known.rows] * known.weights, left).real
    return trial.scale(scores / novelty)[is_best & (scores > _DEEP_SHARE * surprise)]
