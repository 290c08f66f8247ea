"""Predict a scan's errors from the linear estimator that will fit it, with nothing run.

The fit takes the samples to be y = A x + n, where x is the currents on the envelope. Once the
positions are given, one factorisation of A holds its posterior covariance, and so the band, the
intervals and the valid region. The same factors solve for draws of the antenna and of the range,
which give the errors that are not white.

A few dipoles stand for the probe. They both make the draws and fit them, so only their rough
pattern matters.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import count
from typing import NamedTuple

import numpy as np

from ...chamber.fast import PairSum
from ...chamber.paths import DIRECT
from ...errors import InputError
from ...fields import Dipoles, Envelope, Pattern, Probe, Region, wavelength, wavenumber
from ...fields.basics import (
    TURN,
    Complex,
    Real,
    decibels,
    spherical_angles,
    spherical_basis,
    unit_vectors,
)
from ...fields.expansions.currents import SPACING, cover_envelope
from ...fields.frames import Placement
from ...fields.kernels.reaction import respond_to_each
from ...fields.reduced_probe import FieldOfView, reduce_probe
from ...measurement.design import TimedScan
from ...measurement.goals import FIGURES
from ...measurement.world import World
from ...scenario.schema import Goal
from ...scenario.tolerances import Tolerances
from ...transforms.fitting.model import Model, is_small
from ...transforms.fitting.samples import Samples
from ...transforms.fitting.trust import assess
from ...transforms.methods.currents import CURRENTS
from ...transforms.solvers.svd import Factors, factor, solve_each, solve_factored
from ...transforms.uncertainty.maps import MapGrid, Subject
from ...transforms.uncertainty.tolerances import add_tolerances, choose_tolerances, map_off_axis
from .margins import REGION, Run, combine
from .rehearsal import Specified, measure_assurance

_MOST_RESPONSES = 2e7
_ROUGH = 0.1  # of the probe's strongest field: the error of the dipoles that stand for it
_LEAST = 1e-4  # of the largest singular value: a range's errors drown the smaller ones


def can_fit(envelope: Envelope, frequency: float) -> bool:
    """Tell whether an envelope is small enough for its currents to be fitted by factorisation."""
    length = wavelength(frequency)
    if not is_small(fewest := round((envelope.own_radius / length) ** 2), fewest):
        return False  # and its currents might not even fit in the memory
    unknowns = cover_envelope(envelope, SPACING * length, "both").unknowns
    return is_small(unknowns, unknowns)


class Predictor:
    """A predictor is for antennas that differ from a `world`'s by some `tolerances`."""

    def __init__(self, world: World, tolerances: Tolerances, specified: Specified | None) -> None:
        scenario, self._specified = world.scenario, specified
        ends = sorted({scenario.frequency.index(scenario.scored[end]) for end in (0, -1)})
        self._ends = [_AtFrequency(world, tolerances, index) for index in ends]

    def predict(
        self, timed: TimedScan, world: World, seeds: Sequence[int], in_detail: bool
    ) -> list[Run]:
        """Predict a scan's run for each seed, at the band's ends, with the errors of a `world`.

        All have the intervals of the one with the largest error, but `in_detail` each has its own
        band and valid region.
        """
        scenario, found = world.scenario, []
        goal = scenario.goal.model_copy(update=dict.fromkeys(FIGURES))
        of_levels = scenario.model_copy(update={"goal": goal})
        for end in self._ends:
            errors, data = end.draw_errors(timed, world, seeds)
            worst = int(np.argmax([each["max_error"] for each in errors]))
            hardest = end.assess(timed, world, data[:, worst])
            shared = measure_assurance(hardest, world.scenario, self._specified)
            runs = [{"values": each, "reaches": dict(shared)} for each in errors]
            for number, run in enumerate(runs if in_detail else []):
                pattern = end.assess(timed, world, data[:, number])
                run["reaches"] |= measure_assurance(pattern, of_levels, self._specified)
            # With too few samples the fit gathers its sources, which cannot be foreseen.
            if (lack := end.freedom / len(data)) > 1:
                runs[worst]["reaches"][REGION] = max(shared[REGION], 1.1 * lack)
            found.append(runs)
        return [combine(runs) for runs in zip(*found, strict=True)]


class _Operator(NamedTuple):
    samples: Samples
    matrix: Complex
    factors: Factors


class _AtFrequency:
    def __init__(self, world: World, tolerances: Tolerances, index: int) -> None:
        scenario, design = world.scenario, world.design
        self._index, self._model, self._tolerances = index, world.antenna[index], tolerances
        self._scenario, self._envelope = scenario, design.envelope
        self._frequency = frequency = scenario.frequency[index]
        self._power, length = (
            self._model.power / world.site.efficiencies[index],
            wavelength(frequency),
        )
        self._scale = design.probe.reaction_per_s21(frequency, 0, self._power)
        view = FieldOfView(math.radians(75), 3 * length, 30 * length)
        ports = (design.probe.port(frequency, n) for n in range(design.probe.distinct_ports))
        self._probe = Probe("rough", (tuple(reduce_probe(each, view, _ROUGH) for each in ports),))

        self._sheet = sheet = cover_envelope(design.envelope, SPACING * length, "both")
        self.freedom = sheet.count_freedom(frequency)
        moments = sheet.moments.reshape(-1, 6)
        places = sheet.points.repeat(sheet.moments.shape[1], axis=0)
        self._currents = Dipoles(frequency, places, moments[:, :3], moments[:, 3:])
        degree = wavenumber(frequency) * design.envelope.own_radius + 6
        region, self._step = _list_directions(scenario.goal, math.pi / 2 / degree), 0.3 / degree
        self._count, directions = len(region), np.vstack([region, *self._list_features()])
        self._angles = spherical_angles(directions)
        self._far = np.empty((2 * len(directions), sheet.unknowns), np.complex64)
        sheet.far_responses(frequency, directions, self._far)
        self._build = lru_cache(None)(self._build_antenna)
        self._factor = lru_cache(2)(self._factor_scan)

    def draw_errors(
        self, timed: TimedScan, world: World, seeds: Sequence[int]
    ) -> tuple[list[dict[str, float]], Complex]:
        """Give each seed's errors, and the samples (sample, seed) that they come from."""
        operator, echoes = self._factor(timed), list[Complex]()
        data = np.column_stack([self._draw(timed, world, seed, echoes) for seed in seeds])
        currents = solve_each(operator.factors, data).astype(np.complex64)
        fields = (self._far @ currents).reshape(-1, 2, len(seeds)).T
        errors = [
            self._score(found, self._build(seed)[1])
            for found, seed in zip(fields, seeds, strict=True)
        ]
        return errors, data

    def assess(self, timed: TimedScan, world: World, data: Complex) -> Pattern:
        """Give a draw's pattern the uncertainty that its transform would."""
        samples, matrix, factors = self._factor(timed)
        model = Model(CURRENTS.name, matrix, partial(self._sheet.dipoles, self._frequency))
        pattern = assess(model, solve_factored(matrix, factors, data), samples)
        (expansion,), (region,), estimate = pattern.expansions, pattern.regions, pattern.estimate()
        assert estimate
        subject, centre = Subject(expansion, region, MapGrid.of(expansion)), self._envelope.centre
        tolerances = choose_tolerances(samples.scan, world.scenario.state_tolerances())
        off_axis = map_off_axis(samples.scan, centre, subject.grid)
        estimate = add_tolerances(estimate, subject, off_axis, tolerances)
        return replace(pattern, estimates=(estimate,), power=np.array([self._power]))

    def _list_features(self) -> Iterator[Real]:
        """List the peak, a step each way from it along θ and φ, and the highest sidelobe."""
        goal, steps = self._scenario.goal, (-self._step, self._step)
        if not any(getattr(goal, name) for name in FIGURES):
            return
        region = Region.band(*goal.theta) if goal.theta else Region()
        figures = Pattern((self._model,), (region,), "exact").measure_figures()
        peak, *tangents = spherical_basis(figures.theta, figures.phi)
        yield peak
        yield from (
            peak * math.cos(step) + way * math.sin(step) for way in tangents for step in steps
        )
        yield np.array(max(figures.sidelobes, key=lambda lobe: lobe[3], default=peak)[:3])

    def _build_antenna(self, seed: int) -> tuple[Dipoles, Complex]:
        highest, elements = self._scenario.frequency[-1], self._scenario.aut.element_count
        (antenna,) = self._tolerances.built([self._model], seed, highest, elements)
        return antenna, antenna.far_field(*self._angles)

    def _factor_scan(self, timed: TimedScan) -> _Operator:
        book = timed.fill(np.concatenate([leg.values[..., :1] for leg in timed.legs]))
        scan = replace(book.scan(np.array([self._frequency]), self._probe), envelope=self._envelope)
        samples = Samples(scan, self._frequency)
        if len(samples) * len(self._currents) > _MOST_RESPONSES:
            raise InputError("it has too many samples to be fitted quickly")
        matrix = np.empty((len(samples), len(self._currents)), complex)
        for rows, probe, frames in samples.ports():
            matrix[rows] = respond_to_each(self._currents, probe, frames).T
        return _Operator(samples, matrix, factor(matrix, _LEAST))

    def _draw(self, timed: TimedScan, world: World, seed: int, echoes: list[Complex]) -> Complex:
        """Draw the samples of one seed. Every seed has the `echoes` that the first one finds."""
        tolerances, room, calls = world.scenario.tolerances, world.site.room, count()
        (antenna,) = tolerances.mounted([self._build(seed)[0]], seed)
        probe = tolerances.actual(self._probe, seed)

        def couple(placement: Placement, index: int, port: int) -> Complex:
            direct = PairSum(antenna, probe.port(self._frequency, port))(placement.relative)
            if not (room.walls or room.scatterers or room.leaks or room.bounces):
                return direct / self._scale
            if (call := next(calls)) == len(echoes):
                parts = world.chamber.parts(placement, index, port, direct)
                echoes.append(sum(parts.values()) - parts[DIRECT])
            return direct / self._scale + echoes[call]

        readings = world.design.read(timed, couple, seed, self._index)
        return readings[..., self._index].ravel() * self._scale

    def _score(self, found: Complex, exact: Complex) -> dict[str, float]:
        """Give the error level of one draw's field, and to first order its figures' errors."""
        ours, theirs, misses = np.linalg.norm([found, exact, found - exact], axis=1)
        region, features = slice(self._count), slice(self._count, None)
        errors = {"max_error": float(decibels(misses[region].max() / theirs[region].max()))}
        if len(theirs) > self._count:
            ours, theirs = ours[features], theirs[features]
            slopes = np.diff((ours - theirs)[1:5].reshape(2, 2))[:, 0] / 2
            curvatures = theirs[1:5].reshape(2, 2).sum(axis=1) - 2 * theirs[0]
            gain, lobe = decibels(ours / theirs)[[0, 5]].tolist()
            pointing = math.degrees(self._step * math.hypot(*slopes / curvatures))
            errors |= {"gain": gain, "sidelobe": lobe - gain, "pointing": pointing}
        return errors


def _list_directions(goal: Goal, step: float) -> Real:
    """List unit vectors about `step` apart throughout a goal's region, and round its edges."""
    (low, high), (first, last) = goal.theta or (0, math.pi), goal.phi or (0, TURN)
    thetas = np.linspace(low, high, math.ceil((high - low) / step) + 1)
    if goal.cuts:
        return unit_vectors(thetas[:, None, None], np.add.outer([0, math.pi], goal.cuts)).reshape(
            -1, 3
        )
    counts = np.ceil((last - first) * np.sin(thetas) / step).astype(int) + 2
    rings = zip(thetas, counts, strict=True)
    return np.vstack([unit_vectors(theta, np.linspace(first, last, n)) for theta, n in rings])
