"""Figures of merit of a pattern that is known only along cuts."""

import math

import numpy as np

from ..basics import IMPEDANCE, TURN, spherical_angles, unit_vectors
from ..expansions.tabulated import TabulatedPattern
from .merit import Figures, axial_ratio, beamwidth, keep_finite


def measure_cuts(listing: TabulatedPattern, power: float | None) -> Figures:
    """The peak is the strongest sample. Beamwidths are those of the first two cuts."""
    intensity = listing.intensity
    peak = int(np.argmax(intensity))
    widths: list[float | None] = []
    lobes, omni = [], None
    for cut in listing.cuts:
        count, step = cut.circle.count, cut.circle.step
        levels = np.full(count, np.nan)
        levels[cut.nodes] = intensity[cut.rows]
        levels = np.roll(levels, count // 2 - np.nanargmax(levels))
        width = beamwidth(levels, count // 2, step)
        omni = 2 if cut.conical and (levels > levels[count // 2] / 2).all() else omni
        widths.append(width and width * (math.sin(cut.fixed) if cut.conical else 1))
        away = np.abs(np.arange(count) - count // 2) * step
        tops = (levels > np.roll(levels, 1)) & (levels > np.roll(levels, -1))
        lobes += levels[tops & (away > (width or math.pi) / 2) & (away < math.pi / 2)].tolist()
    theta, phi = spherical_angles(unit_vectors(listing.theta[peak], listing.phi[peak]))
    isotropic = 4 * math.pi * intensity[peak] / (2 * IMPEDANCE)
    return Figures(
        directivity_dbi=None,
        gain_dbi=None if power is None else 10 * math.log10(isotropic / power),
        theta=float(theta),
        phi=float(phi) % TURN,
        beamwidths=(*widths, None)[:2],
        sidelobe_db=keep_finite(10 * math.log10(max(lobes) / intensity[peak])) if lobes else None,
        axial_ratio_db=axial_ratio(*listing.values[:, peak]),
        radiated_power=None,
        omni_axis=omni,
        listed_cuts=tuple(cut.name for cut in listing.cuts[:2]),
    )
