"""A figure in every direction of a region, with its interval there."""

import math

import numpy as np

from ..basics import TURN, Real, decibels, spherical_angles, spherical_basis, unit_vectors
from .beam import Beam
from .intervals import find_level_spreads
from .polarisation import CoAndCross, circular, components
from .specification import Requirement

_MOST_STEPS = 400  # each way
_REFINED, _ZOOMS = 12, 2  # of the highest and of the lowest values


def sample_region(beam: Beam, requirement: Requirement) -> tuple[Real, bool]:
    """Choose valid directions that find the figure's extremes, and say whether all were valid."""
    spans = np.array([requirement.theta or (0, math.pi), requirement.phi or (0, TURN)])
    counts = (np.ptp(spans, axis=1) * 4 * beam.expansion.degree / math.pi).clip(8, _MOST_STEPS)
    axes = (np.linspace(a, b, round(n) + 1) for (a, b), n in zip(spans, counts, strict=True))
    angles = np.reshape(np.meshgrid(*axes), (2, -1)).T
    valid = beam.valid(unit_vectors(*angles.T))
    angles, steps = angles[valid], np.ptp(spans, axis=1) / counts
    offsets = np.reshape(np.meshgrid(*[np.linspace(-1, 1, 9)] * 2), (2, -1)).T
    for zoom in range(_ZOOMS if valid.any() else 0):
        order = np.argsort(measure_figure(beam, requirement.figure, unit_vectors(*angles.T), 0))
        ends = angles[np.r_[order[:_REFINED], order[-_REFINED:]]]
        more = (ends[:, None] + offsets * steps / 4**zoom).reshape(-1, 2).clip(*spans.T)
        angles = np.vstack([angles, more[beam.valid(unit_vectors(*more.T))]])
    return unit_vectors(*angles.T), bool(valid.all())


def measure_figure(beam: Beam, figure: str, directions: Real, reach: float) -> Real:
    """Give a figure in dB, plus so many standard deviations. A gain is given against the peak's."""
    field = beam.field(directions)
    levels = np.linalg.norm(field, axis=-1) / beam.top
    own, other = np.zeros((2, len(levels)))
    if reach and beam.estimate:
        is_relative = figure in ("level_db", "cross_polar_db", "directivity_dbi")
        own, other = reach * find_level_spreads(beam, directions, field, is_relative)
    if figure == "axial_ratio_db":
        tangents = spherical_basis(*spherical_angles(directions))[1:]
        right, left = np.abs(circular(components(field, np.array(tangents))))
        ellipticity = np.arctan2(np.abs(right - left), right + left) - other / (levels + 1e-30)
        return -decibels(np.tan(ellipticity.clip(1e-9, math.pi / 4)))
    if figure == "cross_polar_db":
        cross = CoAndCross(beam, beam.peak).resolve(field, directions)[1]
        return decibels(np.maximum(np.abs(cross) / beam.top + other, 1e-9))
    return decibels(np.clip(levels + own, 1e-9, 1 if figure == "level_db" else None))
