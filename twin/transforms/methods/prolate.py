"""Apertures expanded in prolate spheroidal wave functions (Capozzoli and others, 2012)."""

import math

import numpy as np
import scipy.linalg
from numpy.polynomial.legendre import legvander
from scipy.special import roots_legendre

from ...errors import InputError
from ...fields import Dipoles, Envelope, wavenumber
from ...fields.basics import Complex, Real
from ...fields.expansions.currents import EquivalentCurrents, find_flat_axis
from ..fitting.fit import list_source_shapes
from ..fitting.model import NEEDS_ENVELOPE, Model, is_small
from ..fitting.samples import Samples
from ..method import Method
from ..options import Capability, Options

_SPARE = 3  # functions beyond the 2c / π that are concentrated in the visible region


def prolates(c: float, count: int, x: Real) -> Real:
    """Evaluate the first prolate functions of bandwidth `c` at `x`, as (len(x), count).

    They are orthonormal on [-1, 1].
    """
    n = np.arange(2 * count + math.ceil(c) + 20)
    step = np.diag(n[1:] / np.sqrt(4 * n[1:] ** 2 - 1), 1)  # x, on normalised Legendre polynomials
    operator = np.diag(n * (n + 1.0)) + c * c * (step + step.T) @ (step + step.T)
    _, vectors = scipy.linalg.eigh(operator)
    return legvander(x, n[-1]) * np.sqrt(n + 0.5) @ vectors[:, :count]


def _model(samples: Samples, options: Options) -> Model:
    if not (apertures := list_source_shapes(samples.scan, options)):
        raise InputError(NEEDS_ENVELOPE)
    currents = options.currents
    parts = [_aperture(aperture, wavenumber(samples.frequency), currents) for aperture in apertures]
    sizes = [
        sheet.moments.shape[1] * along.shape[1] * across.shape[1] for sheet, along, across in parts
    ]
    if not is_small(len(samples), sum(sizes)):
        raise InputError(
            f"{sum(sizes):,} prolate functions are too many to factor. Use the currents method"
        )
    blocks = []
    for (sheet, along, across), size in zip(parts, sizes, strict=True):
        blocks.append(np.empty((len(samples), size), complex))
        for rows, fields in samples.compute_responses(sheet.points):
            nodes = sheet.project(fields).reshape(len(rows), len(along), len(across), -1)
            blocks[-1][rows] = np.einsum(
                "rxyu,xp,yq->rpqu", nodes, along, across, optimize=True
            ).reshape(len(rows), -1)

    def expansion(unknowns: Complex) -> Dipoles:
        return Dipoles.joined(
            sheet.dipoles(
                samples.frequency,
                np.einsum(
                    "pqu,xp,yq->xyu", own.reshape(a.shape[1], b.shape[1], -1), a, b, optimize=True
                ),
            )
            for (sheet, a, b), own in zip(
                parts, np.split(unknowns, np.cumsum(sizes)[:-1]), strict=True
            )
        )

    return Model(
        PROLATE.name, np.hstack(blocks), expansion, half_space=currents != "both", truncated=True
    )


def _aperture(envelope: Envelope, k: float, currents: str) -> tuple[EquivalentCurrents, Real, Real]:
    """Place dipoles at Gauss nodes, and evaluate the functions at those nodes along each side."""
    normal = find_flat_axis(envelope)
    if normal is None or envelope.is_round:
        raise InputError(
            f"the prolate method needs flat rectangles, such as aperture:0.2,0.1, not {envelope}"
        )
    tangents = np.delete(np.eye(3), normal, 0)
    halves = np.ptp(envelope.outline @ tangents.T, axis=0) / 2
    rules = [roots_legendre(math.ceil(k * half) + 2 * _SPARE) for half in halves]
    along, across = (
        prolates(k * half, math.floor(2 * k * half / math.pi) + _SPARE, x) * np.sqrt(w)[:, None]
        for half, (x, w) in zip(halves, rules, strict=True)
    )
    places = (
        np.stack(np.meshgrid(*(x for x, _ in rules), indexing="ij"), axis=-1).reshape(-1, 2)
        * halves
    )
    areas = np.outer(*(w for _, w in rules)).ravel() * halves.prod()
    return (
        EquivalentCurrents.of(envelope.centre + places @ tangents, tangents, areas, currents),
        along,
        across,
    )


PROLATE = Method("prolate", model=_model, supports={Capability.FIT}, flat=True)
