"""Choose an expansion for the samples, solve for it, and assess the result."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from ...errors import InputError, warn
from ...fields import Envelope, Expansion, Pattern, Scan, wavenumber
from ...fields.basics import even_directions, highest_mode, spherical_angles
from ...fields.merit import check_size
from ...fields.sheets import throughout
from ...progress import track
from ..doubts import ONE_POLARISATION, Doubts
from ..options import Options
from . import currents, prolate, waves
from .model import Model, is_small
from .samples import Samples
from .solution import Limits
from .solver import solve, solve_gathered, solve_sparse
from .trust import assess


def fit(scan: Scan, method: str, options: Options, scant: bool = False) -> Pattern:
    """`method` is "auto", "spherical", "currents", "multilevel" or "prolate".

    `scant` samples are only just enough, so the sources are sought inside a small envelope too.
    """
    method, envelope = _plan(scan, method, options)
    doubts, parts = Doubts(), []
    limits = Limits(10 ** (options.accuracy_db / 20), options.iterations)
    for index, frequency in enumerate(track("Fitting", scan.frequencies.tolist())):
        samples, data = Samples(scan, frequency), scan.reactions(index)
        sheet = (
            throughout(envelope, frequency, 2) if scant and envelope and method == "auto" else None
        )
        if sheet and not options.sparse:
            dipoles, group = partial(sheet.dipoles, frequency), sheet.moments.shape[1]
            operator = currents.matrix(sheet, samples)
            model = Model("currents", operator, dipoles, group, places=sheet.points)
        else:
            model = _model(samples, method, envelope, options)
        if options.sparse:
            solution = solve_sparse(model.operator, data, model.group, limits)
        elif model.places is not None:
            solution = solve_gathered(np.asarray(model.operator), data, model.places)
        else:
            solution = solve(model.operator, data, limits, truncate=method == "prolate")
        if options.directivity_dbi is not None:
            energy = _energy(model.expansion(solution.unknowns), scan, options.directivity_dbi)
            solution = solve(model.operator, data, limits, energy=energy)
            doubts.energy(np.sum(np.abs(solution.unknowns) ** 2) / energy, frequency)
        expansion = model.expansion(solution.unknowns)
        parts.append((expansion, *assess(model, solution, expansion, samples, doubts)))
    doubts.speak()
    expansions, regions, fits = zip(*parts, strict=True)
    return Pattern(expansions, regions, model.method, fits=fits)


def _energy(expansion: Expansion, scan: Scan, directivity_dbi: float) -> float:
    """That of the modes, which are the unknowns: 4π |F|² / D (Wittmann, 2012)."""
    towards = spherical_angles(scan.poses.frames.origins)
    peak = np.sum(np.abs(expansion.far_field(*towards)) ** 2, axis=0).max()
    return 4 * math.pi * peak / 10 ** (directivity_dbi / 10)


def _plan(scan: Scan, method: str, options: Options) -> tuple[str, Envelope | None]:
    """The method and the envelope to use, once they are known to suit the scan."""
    envelope, frames = scan.envelope, scan.poses.frames
    if options.sparse and method in ("spherical", "prolate"):
        raise InputError("a sparse solution needs the currents method")
    if options.modes or options.directivity_dbi is not None or options.extrapolate == "energy":
        if method not in ("auto", "spherical") or options.sparse:
            raise InputError("modes and an energy constraint apply to the spherical method only")
        method = "spherical"
    polarisations = frames.axes[..., 0]
    if (
        np.abs(
            np.sum(
                polarisations[KDTree(frames.origins).query(frames.origins, min(9, len(frames)))[1]]
                * polarisations[:, None],
                axis=-1,
            )
        ).min()
        > 0.7
    ):
        warn(ONE_POLARISATION.replace("taken as zero", "as small as the envelope allows"))
    if envelope is None and not options.apertures:
        heights = frames.origins[:, 2]
        if method in ("auto", "spherical") and _is_round(scan):
            return "spherical", None
        if (
            method == "prolate"
            or method == "spherical"
            or heights.min() <= 0
            or frames.axes[:, 2, 2].max() > -0.5
        ):
            raise InputError("fitting these samples needs an envelope, such as sphere:0.2")
        low, high = frames.origins[:, :2].min(axis=0), frames.origins[:, :2].max(axis=0)
        envelope = Envelope("aperture", tuple(high - low), (*(low + high) / 2, 0))
        warn(
            "no envelope was given, so the currents fill the plane z = 0 below the scan. A "
            "tight one is better"
        )
    for shape in _shapes(envelope, options):
        check_size(shape.own_radius, scan.frequencies.max())
        if shape.distance(frames.origins).min() <= 0:
            raise InputError(f"some samples are inside the envelope {shape}")
    return "prolate" if options.apertures and method == "auto" else method, envelope


def _shapes(envelope: Envelope | None, options: Options) -> Sequence[Envelope]:
    return options.apertures or ([envelope] if envelope else [])


def _is_round(scan: Scan) -> bool:
    """Whether the samples are about equally far from the origin, and not all in one direction."""
    origins = scan.poses.frames.origins
    radii = np.linalg.norm(origins, axis=1)
    cosines = np.sum(scan.poses.frames.axes[..., 2] * origins, axis=1) / -radii
    covered = KDTree(origins / radii[:, None]).query(even_directions(100))[0] < 0.5
    return bool(radii.max() < 2 * radii.min() and (covered.all() or cosines.min() > 0.99))


def _model(samples: Samples, method: str, envelope: Envelope | None, options: Options) -> Model:
    k = wavenumber(samples.frequency)
    if method == "prolate":
        return prolate.model(samples, _shapes(envelope, options), options.currents)
    degree = options.modes
    if envelope is None:
        nearest = np.linalg.norm(samples.scan.poses.frames.origins, axis=1).min()
        degree = degree or max(
            1, min(math.floor(math.sqrt(len(samples) / 3)) - 1, math.ceil(k * nearest))
        )
        return waves.model(samples, np.zeros(3), 0, degree)
    if options.directivity_dbi is not None or options.extrapolate == "energy":
        degree = degree or highest_mode(k * envelope.own_radius, 4)
    if method == "auto" and not options.sparse and options.currents == "both":
        unknowns = 2 * highest_mode(k * envelope.radius, 6) ** 2
        if is_small(len(samples), unknowns):
            method = "spherical" if envelope.kind == "sphere" else method
        elif waves.faces_origin(samples) and (
            envelope.kind == "sphere" or len(samples) > 1.5 * unknowns
        ):
            method = "spherical"
    if method == "spherical":
        return waves.model(samples, np.array(envelope.centre), envelope.own_radius, degree)
    return currents.model(
        samples,
        envelope,
        options.currents,
        options.accuracy_db,
        options.sparse,
        method == "multilevel",
    )
