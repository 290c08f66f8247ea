"""The uncertainty budget of a measured pattern: what each of NIST's terms does to its figures."""

import math
import statistics
from dataclasses import dataclass

import numpy as np

from ..basics import DB_PER_NEPER, even_directions, spherical_angles
from .beam import Beam
from .estimate import TERMS, Origin, Term
from .intervals import REACH

SIDELOBE_DB = -30.0  # the level of the sidelobe that a budget is quoted for
_DIRECTIONS = 600


@dataclass(frozen=True)
class Line:
    """A line of a budget has a term's 95 % half-widths, and where its value came from.

    The sidelobe is one of `SIDELOBE_DB`, in a typical direction of the valid region. The pointing
    is only the turn of the whole pattern.
    """

    number: int
    name: str
    origins: tuple[Origin, ...]
    gain_db: float
    sidelobe_db: float
    pointing_deg: float


def list_budget(beam: Beam) -> list[Line]:
    """List the 18 terms, whose half-widths add as a root sum of squares; or none, if not known."""
    if not (beam.estimate and beam.estimate.terms):
        return []
    around = even_directions(_DIRECTIONS)
    directions = np.vstack([beam.peak, around[beam.valid(around) & (around @ beam.peak > 0)]])
    rings, cuts = beam.estimate.variances.shape[1:]  # type: ignore[union-attr]
    theta, phi = spherical_angles(directions)
    cells = np.rint(np.array([theta, phi]) * (rings - 1) / math.pi).astype(int) % [[rings], [cuts]]
    level = 10 ** (SIDELOBE_DB / 20)

    def measure(term: Term) -> list[float]:
        floor, own = (
            v[*cells] if isinstance(v, np.ndarray) else np.array([v]) for v in term.variances[:2]
        )
        at_peak = (floor[0] / beam.top**2 + own[0]) / 2
        elsewhere = statistics.median((floor / (level * beam.top) ** 2 + own).tolist()) / 2
        gain = at_peak * DB_PER_NEPER**2 + term.scale_db**2
        return [gain, (at_peak + elsewhere) * DB_PER_NEPER**2, math.degrees(term.turn) ** 2]

    lines = []
    for number, (name, _) in TERMS.items():
        terms = [each for each in beam.estimate.terms if each.number == number]
        terms = [each for each in terms if len(terms) > 1 and each.is_present] or terms
        sizes = REACH * np.sqrt(np.sum([[0.0] * 3, *map(measure, terms)], axis=0))
        origins = tuple(dict.fromkeys(each.origin for each in terms)) or ("samples",)
        lines.append(Line(number, name, origins, *sizes.tolist()))
    return lines
