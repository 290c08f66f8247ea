"""What a page draws of a scan's spectrum, and of what the remedies for echoes took from it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.fft

from ..fields import Expansion, SphericalWaves, wavelength, wavenumber
from ..fields.basics import Real, decibels
from ..fields.expansions.combined import ModeSpectrum, unwrap_expansion
from ..fields.expansions.spherical_waves import list_orders
from ..fields.gridded import GridField
from .document import pack_floats, pack_hundredths

_MOST = 400  # points of a curve


def pack_spectrum(field: GridField, expansion: Expansion) -> dict[str, Any]:
    """Pack the power in a scan's modes, which should have died away at the ends of the curves."""
    grid, frequency, envelope = field.grid, field.frequency, field.grid.scan.envelope
    waves, k = unwrap_expansion(expansion), wavenumber(frequency)
    if isinstance(waves, SphericalWaves):
        power = np.sum(np.abs(waves.modes) ** 2, axis=(0, 2))[1:]
        curve = "Modes", np.arange(1, len(power) + 1), power
        return _pack("Degree n", [curve], [k * envelope.radius] if envelope else [])
    curves = []
    for number, (name, axis) in enumerate(
        zip(grid.surface.shown if grid.surface.flat else "φφ", grid.axes, strict=True)
    ):
        if grid.surface.flat or axis.closed:
            power = np.abs(scipy.fft.ifft(field.reactions.astype("c8"), axis=1 + number)) ** 2
            orders = np.sort(list_orders(axis.count))
            orders = orders * (1 if axis.closed else wavelength(frequency) / axis.count / axis.step)
            curves.append(
                (f"Along {name}", orders, np.fft.fftshift(power.sum(axis=(0, 2 - number))))
            )
    if grid.surface.flat:
        return _pack("Wavenumber over k", curves, [-1, 1])
    edges = [sign * k * envelope.axial_radius for sign in (-1, 1)] if envelope else []
    return _pack("Order m", curves, edges)


def pack_modes(before: ModeSpectrum, after: ModeSpectrum) -> dict[str, Any]:
    curves = ("Before", before.orders, before.power), ("After", after.orders, after.power)
    return _pack(before.label, curves, [before.kr, -before.kr][: 1 + (before.orders.min() < 0)])


def pack_delays(*profiles: tuple[Real, Real]) -> dict[str, Any]:
    curves = [
        (name, 1e9 * x, power)
        for name, (x, power) in zip(("Before", "After"), profiles, strict=True)
    ]
    return _pack("Delay after the direct path (ns)", curves, [])


def _pack(
    label: str, curves: Sequence[tuple[str, Real, Real]], edges: list[float]
) -> dict[str, Any]:
    top = max((power.max() for _, _, power in curves), default=1)
    packed = [
        {
            "name": name,
            "x": pack_floats(x[::every]),
            "levels": pack_hundredths(
                decibels(np.maximum.reduceat(power, np.arange(0, len(x), every)) / top) / 2
            ),
        }
        for name, x, power in curves
        for every in [math.ceil(len(x) / _MOST)]
    ]
    return {"label": label, "curves": packed, "edges": list(map(float, edges))}
