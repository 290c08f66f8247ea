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


def apply_corrections(
    content: Scan | Pattern | NearField, options: ReadOptions
) -> Scan | Pattern | NearField:
    """Apply the options that suit this kind of content."""
    if isinstance(content, NearField) or content.has_phase:
        use(options, "conjugate")
    if isinstance(content, NearField):
        return content.map_fields(
            lambda field: _in_axes(field.conj() if options.conjugate else field, options)
        )
    rolled = use(options, "swap_polarisations") | use(options, "reverse_roll")
    if not (rolled or options.conjugate):
        return content
    if isinstance(content, Scan):
        return _scan(content, options)
    return content.for_each_beam(lambda beam: _pattern(beam, options))


def _pattern(content: Pattern, options: ReadOptions) -> Pattern:
    content.require_phase("this correction")
    listed = [each for each in content.expansions if isinstance(each, TabulatedPattern)]
    if not listed:
        raise InputError("these reading options need a tabulated pattern. Convert it to .csv first")
    listings = tuple(replace(each, values=_components(each.values, options)) for each in listed)
    return replace(content, expansions=listings, regions=listings)


def _in_axes(field: Complex, options: ReadOptions) -> Complex:
    words = use(options, "components") or "xyz"
    return np.stack(
        [field[..., "xyz".index(w[-1])] * (-1 if w[0] == "-" else 1) for w in words], axis=-1
    )


def _components(values: Complex, options: ReadOptions) -> Complex:
    values = values[::-1] if options.swap_polarisations else values
    values = values * [[1], [-1]] if options.reverse_roll else values
    return values.conj() if options.conjugate else values


def _scan(scan: Scan, options: ReadOptions) -> Scan:
    if options.swap_polarisations or options.reverse_roll:
        poses = scan.poses.on_surface() if scan.poses.surface is FREE else scan.poses
        if poses.surface is FREE:
            raise InputError("its poses are on no surface, so they have no roll to change")
        chi = poses.column("chi")
        wanted = -chi if options.reverse_roll else chi
        scan = replace(
            scan,
            poses=poses.rolled(
                (math.pi / 2 - wanted if options.swap_polarisations else wanted) - chi
            ),
        )
    return replace(scan, values=scan.values.conj()) if options.conjugate else scan
