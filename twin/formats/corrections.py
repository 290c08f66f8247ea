"""Put right what a file has in another convention."""

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..fields import Pattern, Scan
from ..fields.basics import Complex
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.near_field import NearField
from ..fields.surfaces.free import FREE
from .options import ReadOptions
from .usage import use


def corrected(
    content: Scan | Pattern | NearField, hints: ReadOptions
) -> Scan | Pattern | NearField:
    """Apply the options that suit this kind of content."""
    if isinstance(content, NearField) or content.has_phase:
        use(hints, "conjugate")
    if isinstance(content, NearField):
        return content.mapped(
            lambda field: _in_axes(field.conj() if hints.conjugate else field, hints)
        )
    rolled = use(hints, "swap_polarisations") | use(hints, "reverse_roll")
    if not (rolled or hints.conjugate):
        return content
    if isinstance(content, Scan):
        return _scan(content, hints)
    return content.for_each_beam(lambda beam: _pattern(beam, hints))


def _pattern(content: Pattern, hints: ReadOptions) -> Pattern:
    content.require_phase("this correction")
    listed = [each for each in content.expansions if isinstance(each, TabulatedPattern)]
    if not listed:
        raise InputError("these reading options need a tabulated pattern. Convert it to .csv first")
    listings = tuple(replace(each, values=_components(each.values, hints)) for each in listed)
    return replace(content, expansions=listings, regions=listings)


def _in_axes(field: Complex, hints: ReadOptions) -> Complex:
    words = use(hints, "components") or "xyz"
    return np.stack(
        [field[..., "xyz".index(w[-1])] * (-1 if w[0] == "-" else 1) for w in words], axis=-1
    )


def _components(values: Complex, hints: ReadOptions) -> Complex:
    values = values[::-1] if hints.swap_polarisations else values
    values = values * [[1], [-1]] if hints.reverse_roll else values
    return values.conj() if hints.conjugate else values


def _scan(scan: Scan, hints: ReadOptions) -> Scan:
    if hints.swap_polarisations or hints.reverse_roll:
        poses = scan.poses.on_surface() if scan.poses.surface is FREE else scan.poses
        if poses.surface is FREE:
            raise InputError("its poses are on no surface, so they have no roll to change")
        chi = poses.column("chi")
        wanted = -chi if hints.reverse_roll else chi
        scan = replace(
            scan,
            poses=poses.rolled(
                (math.pi / 2 - wanted if hints.swap_polarisations else wanted) - chi
            ),
        )
    return replace(scan, values=scan.values.conj()) if hints.conjugate else scan
