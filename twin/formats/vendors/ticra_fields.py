"""What TICRA's .cut and .grd share. Their values are volts over √(2 Z₀)."""

import math

import numpy as np

from ...fields import Pattern, wavenumber
from ...fields.basics import IMPEDANCE, Complex, Real, spherical_basis
from ...fields.expansions.tabulated import TabulatedPattern
from ...fields.near_field import NearField
from ...fields.surfaces.sphere import SPHERE
from ..lines import Lines
from ..listings import UNTUNED, need_frequencies
from ..options import ReadOptions
from ..polarisations import from_basis
from ..usage import need, note, use

VOLTS = math.sqrt(2 * IMPEDANCE)
_BASES = {1: "spherical", 2: "circular", 3: "ludwig3"}
_LEVELS = {4: "axes", 9: "total"}  # of the polarisation ellipse; and the total field
_RATIOS = {5: "Eθ to Eφ", 6: "the two hands", 7: "co- to cross-polar", 8: "the axes"}
_UNTUNED_FIELD = "is a near field with no frequency"
CODES = {name: code for code, name in _BASES.items()}


def get_basis(lines: Lines, code: float, components: float) -> str:
    if components not in (2, 3):
        lines.fail(f"NCOMP is {components:g}, and should be 2 or 3")
    if code in _RATIOS:
        lines.fail(
            f"ICOMP = {code:g} is only the ratio of {_RATIOS[int(code)]}, with no level. Export "
            "with 1, 2 or 3"
        )
    if code not in _BASES | _LEVELS:
        reason = "is in another frame" if -10 < code < 0 else "is not known"
        lines.fail(f"the polarisation ICOMP = {code:g} {reason}. Export with 1, 2 or 3")
    return (_BASES | _LEVELS)[int(code)]


def convert_components(basis: str, values: Complex, phi: Real) -> Complex:
    """Convert to the θ and φ components in volts, or to the total field's magnitude."""
    if basis in _LEVELS.values():
        return np.linalg.norm(values[: 2 if basis == "axes" else 1], axis=0)[None] * VOLTS
    return from_basis(basis, values[:2], phi) * VOLTS


def find_near_frequencies(stated: list[float | None], options: ReadOptions) -> list[float]:
    """Find the frequencies of a plane's sets, and note it if the unit of length is not known."""
    frequencies = need_frequencies(stated, options, _UNTUNED_FIELD)
    if not options.length_unit:
        message = (
            "a TICRA plane holds no unit of length, so it is read in metres. Give it with "
            "--length-unit"
        )
        note("unit-assumed", message)
    return frequencies


def make_far_or_near(pattern: Pattern, near: bool, options: ReadOptions) -> Pattern | NearField:
    """Make a pattern, or a scan if a third component marks a near field.

    That lies on a sphere whose radius the file does not hold.
    """
    if not near:
        return pattern
    if not pattern.has_phase or (options.distance is None and not options.surface):
        note(
            "near-read-as-far",
            "this is a near field, and is read as if it were a far one. --distance and "
            "--frequency make it a scan on a sphere, or with --surface plane on a plane",
        )
        return pattern
    radius = need(options, "distance", "is a near field with no radius", 1.0)
    if UNTUNED in pattern.settings:
        need(options, "frequencies", _UNTUNED_FIELD, ())
    if options.surface == SPHERE:
        use(options, "surface")
    first = pattern.expansions[0]
    assert isinstance(first, TabulatedPattern)
    radial, *tangents = spherical_basis(first.theta, first.phi)
    fields = [
        wavenumber(f) * np.einsum("cn,cni->ni", pattern.field(first.theta, first.phi, f), tangents)
        for f in pattern.frequencies
    ]
    return NearField(pattern.frequencies, radius * radial, np.array(fields), None)
