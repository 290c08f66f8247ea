"""Capozzoli and others (2024), Table I: single cuts from singular-value-optimised samples.

The scan is 40 wavelengths square. The planner's design is each antenna with its tapers and phases
a tenth off. The paper does not give AR1's feeds or AP4's full-wave fields, so those are models.

The paper defines its error on the field's square, but its figures for D1 are half of those, and
match the error in the field itself. That is what is judged, to the table's last digit. With D2,
noise sets the error, and so some rows miss: the paper solves for one scalar field, where this
solves for both currents in both polarisations, and it does not say which rows had noise. All but
AP4 have 40 dB SNR here. The arrays' D1 has fewer positions, because only the directions that the
plane covers are asked for. D2's goal is set to give about the paper's count, so that is not
checked. AP4's cross-polar row is not reproduced.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...fields import Dipoles
from ...fields.basics import TURN, Complex, Real, draw_complex_normal
from ...fields.expansions.tabulated import TabulatedPattern
from ...sampling.strategies.partial import ONE_LINE
from ...sources import quadrature
from ...transforms import transform
from .check import Check, below
from .ranges import Trial
from .subjects import FREQUENCY

Field = Callable[[Real, Real, float], Complex]

_ROUNDING = 0.05  # per cent: half of the table's last digit


def _gaussian(tx: float, ty: float, sx: float, sy: float) -> Field:
    """Make the field of the paper's equation (19), in coordinates that run from -1 to 1."""
    return lambda x, y, s: np.exp(
        -s * (x**2 * (tx / 8.686 + 1j * TURN * sx) + y**2 * (ty / 8.686 + 1j * TURN * sy))
    )


def _conical(x: Real, y: Real, s: float) -> Complex:
    taper = np.hypot(1.5 * x, 1.2 * y) / math.hypot(1.5, 1.2)
    return np.exp(-s * 6 / 8.686 * taper) * _gaussian(0, 0, 0.19, 0.11)(x, y, s)


def _flat_topped(x: Real, y: Real, s: float) -> Complex:
    return np.sinc(3 * s * x) * _gaussian(3, 10, 0, 0)(x, y, s)


def _steered(x: Real, y: Real, s: float) -> Complex:
    return _gaussian(4, 3, 0, 0)(x, y, s) * np.exp(-1j * TURN * 7.5 * (0.3 * x + 0.2 * y))


def _antenna(size: tuple[float, float], field: Field, spacing: float, scale: float) -> Dipoles:
    """Make magnetic currents, which is what a field along y in a ground plane comes to."""
    points, areas = quadrature.rectangle(FREQUENCY, size, (30, 30))
    if spacing:
        x, y = (np.arange(spacing / 2, side, spacing) - side / 2 for side in size)
        points = np.stack(np.meshgrid(x, y, [0]), axis=-1).reshape(-1, 3)
        areas = np.ones(len(points))
    x, y = (2 * points[:, :2] / size).T
    feeds = areas * field(x, y, scale)
    if size[1] < 1:  # slots, on alternate sides of the middle
        points[:, 1] = 0.05 * (-1) ** np.arange(len(points))
    return Dipoles(FREQUENCY, points, [0, 0, 0], np.outer(feeds, [1, 0, 0]))


def _amplitude_errors(trial: Trial, noisy: bool) -> Real:
    """Compute the paper's ε_amp of |f| and of |f|², in per cent.

    Each is the mean over five draws of noise at 40 dB SNR.
    """
    values = trial.antenna.reaction(trial.scan.probe.port(FREQUENCY), trial.scan.poses.frames)[None]
    level, errors = noisy * 0.01 * np.linalg.norm(values) / math.sqrt(trial.positions), []
    for seed in range(5 if noisy else 1):
        noise = level * draw_complex_normal(np.random.default_rng(seed), *values.shape)
        cut = transform(replace(trial.scan, values=values + noise, power=None)).expansion()
        assert isinstance(cut, TabulatedPattern)
        fields = cut.values, trial.antenna.far_field(cut.theta, cut.phi)
        found, exact = np.linalg.norm(fields, axis=1)[:, None] ** np.array([[1], [2]])
        errors.append(np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1))
    return 100 * np.mean(errors, axis=0)


def table(quick: bool) -> Iterator[Check]:
    narda, horn = _gaussian(20, 0.5, 0.19, 0.11), _gaussian(2, 3, 0.4, 2)
    antennas = {
        "AP1.1": ((3, 2.4), narda, 0, 10.8),
        "AP1.2": ((3, 2.4), _conical, 0, 10.8),
        "AP2": ((6.4, 3.6), horn, 0, 10.9),
        "AP3": ((3, 2.4), narda, 0, 10.8),
        "AP4": ((5.6, 0.8), _gaussian(3, 0, 0, 0), 0.7, 10),
        "AR1": ((15, 10.2), _flat_topped, 0.6, 10),
        "AR2": ((15, 15), _steered, 0.6, 10),
    }
    rows = [
        ("AP1.1", 0, 0, "D1", 15, 2.6),
        ("AP1.1", 90, 0, "D1", 13, 2),
        ("AP1.2", 0, 0, "D1", 15, 3.7),
        ("AP2", 0, 0, "D1+D2", 151, 0.5),
        ("AP2", 0, 0, "D1", 25, 13.5),
        ("AP2", 90, 0, "D1+D2", 139, 0.2),
        ("AP2", 90, 0, "D1", 13, 25),
        ("AP3", 45, 0, "D1+D2", 51, 0.2),
        ("AP3", 45, 0, "D1", 21, 3.4),
        ("AP4", 0, 0, "D1", 27, 1.5),
        ("AR1", 0, 0, "D1+D2", 476, 0.2),
        ("AR1", 0, 0, "D1", 51, 10.5),
        ("AR2", 0, 0.2, "D1", 51, 7.8),
    ]
    # D2's errors are compared at about the paper's number of positions, which these goals give.
    # That number is therefore an input, and is not checked.
    goals = {("AP2", 0): -31.6, ("AP2", 90): -29.3}
    misses = {  # the known ones, with the error that each is held to
        "AP1.1, φ = 90, D1": 2.5,
        "AP2, φ = 90, D1+D2": 0.6,
        "AP3, φ = 45, D1+D2": 0.8,
        "AP3, φ = 45, D1": 4,
        "AR1, φ = 0, D1+D2": 0.5,
    }
    grids: dict[str, Trial] = {}
    for name, phi, offset, distribution, count, claim in rows[:1] if quick else rows:
        size, field, spacing, distance = antennas[name]
        antenna, design = (_antenna(size, field, spacing, scale) for scale in (1, 1.1))
        envelope = f"aperture:{size[0]},{size[1]}"
        plane = {"surface": "plane", "size": "40 lambda", "distance": distance}
        if name not in grids and not quick:
            grids[name] = Trial.of(antenna, envelope, plane | {"step": "0.5 lambda"})
        keys = {"strategy": "partial", "cuts": [{"phi": phi, "offset": offset}], "design": design}
        keys |= {"distribution": distribution}
        noise = {"vna": {"trace_noise_phase": math.degrees(0.01)}}
        goal = {"max_error": goals.get((name, phi), -28)}
        trial = Trial.of(antenna, envelope, plane | keys, goal=goal, instruments=noise)
        assert trial.world.design.plan and trial.world.design.plan.bound is not None
        case = f"{name}, φ = {phi}, {distribution}"
        error, squared = _amplitude_errors(trial, noisy=name != "AP4")
        note = "" if quick else f"{trial.beside(grids[name])}; "
        note += (
            f"{squared:.2g} % in the square of f; D1's bound {trial.world.design.plan.bound:.0%}"
        )
        check = below(f"{case}, amplitude error", error, claim + _ROUNDING, "%").beside(claim)
        if distribution == ONE_LINE:
            yield trial.count(case, count, note)
        else:
            check = check.noting(f"{trial.positions} positions (paper: {count}); {note}")
        yield check.known_miss(misses.get(case, 0))
