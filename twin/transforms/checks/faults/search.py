"""Take the faults out of a grid one by one, always the one that explains most."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ....fields.kernels.threads import map_in_parallel
from ....fields.surfaces.surface import ANGLES
from .fault import Fault
from .poles import find_polar_spikes
from .whitening import WhitenedField, compute_power

Finder = Callable[[WhitenedField], Iterable[Fault]]

_MOST = 12
_COARSE = 0.005  # a share of the power: with more aliased, neighbours cannot judge each other


def find_faults(
    seen: WhitenedField, finders: Sequence[Finder]
) -> tuple[list[Fault], WhitenedField]:
    """Find a field's faults, and return them with what is left without them."""
    whole, polar, taken = seen, list(find_polar_spikes(seen)), list[Fault]()
    for fault in polar:
        seen = seen.without(fault.error)
    for _ in range(_MOST):
        done = {fault.code for fault in taken if not (len(fault.rows) or fault.recurs)}
        found = [each for each in _seek(seen, finders) if each.recurs or each.code not in done]
        found = [each for each in found if _beyond_the_probe(whole, each)]
        if not found:
            break
        taken.append(_likeliest(seen, found))
        seen = seen.without(taken[-1].error)
    for fault in taken * (len(taken) > 1):  # each again, now that the others do not disturb it
        seen = seen.without(-fault.error)
        found = [each for each in _seek(seen, finders) if each.code == fault.code]
        again = [_likeliest(seen, found)] if found else []
        taken = taken[1:] + again
        seen = seen.without(again[0].error) if again else seen
    if taken and _aliased(seen) > max(_COARSE, _aliased(whole) / 2):
        return [], whole
    # A bad row through a pole has spoiled a sample there too.
    lines = [fault for fault in taken if fault.code == "bad-row"]
    if polar and lines and np.isin(polar[0].rows, np.concatenate([f.rows for f in lines])).all():
        line = replace(lines[0], error=lines[0].error + polar[0].error)
        return [line if fault is lines[0] else fault for fault in taken], seen
    return polar + taken, seen


def _seek(seen: WhitenedField, finders: Sequence[Finder]) -> list[Fault]:
    seen.surprise  # noqa: B018  (once, before the threads need it)
    found = map_in_parallel(seen.find, finders, size=seen.image.size)
    return [fault for own in found for fault in own]


def _beyond_the_probe(seen: WhitenedField, fault: Fault) -> bool:
    """Tell whether a fault is more than a lopsided probe could feign.

    Such a probe gives no bad samples or rows.
    """
    return len(fault.rows) > 0 or np.abs(fault.error).max() > 2 * seen.lopsided * seen.peak


def _likeliest(seen: WhitenedField, faults: list[Fault]) -> Fault:
    if len(faults) == 1:
        return faults[0]
    return min(faults, key=lambda fault: seen.without(fault.error).cost + fault.price)


def _aliased(seen: WhitenedField) -> float:
    """Measure the share of the power, less the noise, in the highest modes round an angle."""
    power, shares = compute_power(seen.spectrum).sum(axis=0), [0.0]
    power = power * (power > 20 * seen.floor)
    for name, rates in zip(seen.raster.names, seen.raster.wavenumbers, strict=True):
        if name in ANGLES:
            shares.append(
                np.sum(power * (np.abs(rates) > 0.8 * rates.max())) / (power.sum() + 1e-30)
            )
    return max(shares)
