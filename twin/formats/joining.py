"""Join files that hold other samples, other frequencies or the other field of one antenna."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ..errors import InputError
from ..fields import Pattern, Probe, Scan
from ..fields.basics import Index, Real, format_frequency
from ..fields.near_field import NearField
from .format import Content
from .listings import UNTUNED


def join(parts: Sequence[Content]) -> Content:
    """Make one scan, pattern or near field of the contents of some files."""
    if len(parts) == 1:
        return parts[0]
    alike: Any = parts
    if all(isinstance(part, NearField) for part in parts):
        return NearField.merge(alike)
    if all(isinstance(part, Scan) for part in parts):
        return _join_scans(alike)
    if all(isinstance(part, Pattern) for part in parts):
        return _join_patterns(alike)
    raise InputError(
        "--with joins scans, patterns or near fields, and these are of different kinds"
    )


def _join_scans(scans: Sequence[Scan]) -> Scan:
    bands: dict[tuple[float, ...], list[Scan]] = {}
    for scan in scans:
        bands.setdefault(tuple(scan.frequencies), []).append(scan)
    first, *others = parts = [reduce(Scan.joined, each) for each in bands.values()]
    if not others:
        return first
    frequencies, order = _order_frequencies(parts)
    kinds = {(each.has_phase, each.power is None, each.probe.name) for each in parts}
    if len(kinds) > 1:
        raise InputError("the scans must have the same probe and the same kind of values")
    values = np.concatenate([each.values[:, _match_samples(first, each)] for each in parts])
    return replace(
        first,
        frequencies=frequencies,
        values=values[order],
        probe=_join_probes([each.probe for each in parts]),
        power=_join_powers(parts, order),
        times=None,
        drift=None,
    )


def _match_samples(first: Scan, other: Scan) -> Index:
    """Find the sample of `other` that stands for each of `first`."""
    keys = [
        np.column_stack(
            [
                scan.poses.coordinates.round(9),
                *(n for n in (scan.ports, scan.beams) if n is not None),
            ]
        )
        for scan in (first, other)
    ]
    ours, theirs = (np.lexsort(each.T) for each in keys)
    same = first.poses.surface == other.poses.surface
    if not (same and np.array_equal(keys[0][ours], keys[1][theirs])):
        raise InputError(
            f"the samples at {format_frequency(other.frequencies[0])} are not those at "
            f"{format_frequency(first.frequencies[0])}. Every frequency needs the same poses"
        )
    return theirs[np.argsort(ours)]


def _join_probes(probes: Sequence[Probe]) -> Probe:
    shares = [np.broadcast_to(p.efficiency, (len(p.models), len(p.models[0]))) for p in probes]
    models = [model for probe in probes for model in probe.models]
    order = np.unique([ports[0].frequency for ports in models], return_index=True)[1]
    efficiency = np.concatenate(shares)[order]
    return replace(
        probes[0],
        models=tuple(models[n] for n in order),
        efficiency=efficiency if np.ptp(efficiency) else float(efficiency[0, 0]),
    )


def _join_patterns(patterns: Sequence[Pattern]) -> Pattern:
    if any(UNTUNED in each.settings for each in patterns):
        raise InputError(f"give --frequency once for each of the {len(patterns)} files")
    kinds = {(type(p.expansions[0]), p.power is None, not p.fits, p.beam_numbers) for p in patterns}
    if len(kinds) > 1:
        raise InputError("the patterns must be of one kind, and all have a gain or none")
    if len(numbers := patterns[0].beam_numbers) > 1:
        return Pattern.of_beams({n: _join_patterns([p.beam(n) for p in patterns]) for n in numbers})
    order = _order_frequencies(patterns)[1]

    def gather(name: str) -> Any:
        items = [item for each in patterns for item in getattr(each, name)]
        return tuple(items[n] for n in order) if len(items) == len(order) else ()

    return replace(
        patterns[0],
        **{name: gather(name) for name in ("expansions", "regions", "fits", "estimates")},
        power=_join_powers(patterns, order),
        warnings=tuple(dict.fromkeys(doubt for each in patterns for doubt in each.warnings)),
    )


def _join_powers(parts: Sequence[Scan | Pattern], order: Index) -> Real | None:
    powers = [each.power for each in parts if each.power is not None]
    return np.concatenate(powers)[order] if powers else None


def _order_frequencies(parts: Sequence[Scan | Pattern]) -> tuple[Real, Index]:
    """Sort the frequencies of some parts, and say where each came from."""
    listed = np.concatenate([each.frequencies for each in parts])
    frequencies, order, counts = np.unique(listed, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"two of the files have {format_frequency(frequencies[np.argmax(counts)])}. Files that "
            "share a frequency must be scans, with all the same frequencies"
        )
    return frequencies, order
