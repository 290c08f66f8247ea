"""Could an antenna inside the envelope radiate this field?

The phase's slopes trace rays, which must not miss the envelope by more than the pattern's nulls
could bend them. Errors that make the antenna seem smaller do not show, and nor do most on a sphere.
"""

from collections.abc import Iterator

import numpy as np

from ...diagnostics import Diagnostic
from ...fields.basics import decibels, format_frequency
from .check import Evidence, Finding, ScanCheck, make_finding
from .faults.whitening import WhitenedField
from .rays import ASTRAY, Rays

_UNITS = np.array(
    [1000, 100, 25.4, 10, 2.54]
)  # between metres, centimetres, millimetres and inches
_FACTORS = np.geomspace(1 / 3, 3, 45)
_FEED = 0.25  # the share of the rays that a feed or a bracket outside the envelope may send
_BEYOND_NULLS = 0.01  # the share of the rays that must miss by more than nulls could bend them


def _verdict(seen: WhitenedField, _: object) -> Diagnostic | None:
    rays = Rays.of(seen)
    share = rays.astray()
    if share <= rays.usual_share or rays.widened().astray() <= _BEYOND_NULLS:
        return None
    if rays.envelope is None:
        finding = f"over {share:.0%} of the scan the phase turns faster than any wave's can"
        remedy = "Check the frequency and the unit of length"
    else:
        finding = f"{share:.0%} of the field's rays do not come from inside {rays.envelope}"
        remedy = "Check the envelope, the distance, the frequency and the unit of length"
        if would := " or ".join(_alternatives(rays, share)):
            remedy += f": the rays would fit {would}"
        elif share < _FEED:
            return None
    message = (
        f"at {format_frequency(seen.frequency)}, {finding}. Unless they are echoes, the pattern's "
        f"angles or its focus are wrong. {remedy}"
    )
    return Diagnostic(message, "cannot-radiate", "severe", decibels(share) / 2, seen.frequency)


def _alternatives(rays: Rays, share: float) -> Iterator[str]:
    """Suggest a value that would explain the rays, for each thing that may have been misstated."""
    standoff, frequency = rays.grid.standoff, rays.frequency
    for name, factors, words in (
        ("distance", _FACTORS, lambda x: f"a distance of about {x * standoff:.2g} m"),
        (
            "frequency",
            _FACTORS,
            lambda x: f"about {format_frequency(float(f'{x * frequency:.2g}'))}",
        ),
        ("lengths", np.append(_UNITS, 1 / _UNITS), lambda x: f"lengths {x:.3g} times as long"),
    ):
        shares = np.array([rays.astray(**{name: factor}) for factor in factors])
        fitting = factors[shares < min(share / 5, ASTRAY / 2)]
        if len(fitting):  # the least change that does
            yield words(fitting[np.argmin(np.abs(np.log(fitting)))])


def _finding(seen: Evidence) -> Finding | None:
    sound = (True, "they come from inside the envelope"), (None, "give --envelope to trace them")
    if "time-convention" in seen.drawn:
        return None
    return make_finding("cannot-radiate", sound[seen.scan.envelope is None])(seen)


RADIATION = ScanCheck("Rays", _finding, verdict=_verdict)
