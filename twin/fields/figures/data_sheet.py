"""All of a pattern's figures at one frequency, and the reason for each that it does not have."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...diagnostics import Diagnostic
from ...errors import InputError
from ..basics import decibels, spherical_angles, unit_vectors
from ..expansions.tabulated import TabulatedPattern
from ..pattern import Pattern
from . import sector
from .beam import Beam
from .intervals import Interval, find_intervals, find_phase_centre_reach
from .margins import judge_mask
from .masks import PatternMask
from .merit import DYNAMIC_RANGE, Figures
from .polarisation import CoAndCross, find_phase_centre, measure_cross_polar
from .sector import Assumed
from .table_merit import sum_row_power

_ASKEW = 15.0  # degrees: a beam so far off may be that of an antenna which faces another way
_ON_THE_POLE = 0.02  # of a beamwidth

# Each figure's key, label and unit.
FIGURES = {
    "directivity_dbi": ("Directivity", "dBi"),
    "gain_dbi": ("Gain", "dBi"),
    "peak_theta_deg": ("Peak θ", "deg"),
    "peak_phi_deg": ("Peak φ", "deg"),
    "beamwidth_1_deg": ("3 dB beamwidth, cut 1", "deg"),
    "beamwidth_2_deg": ("3 dB beamwidth, cut 2", "deg"),
    "sidelobe_db": ("Sidelobe level", "dB"),
    "axial_ratio_db": ("Axial ratio", "dB"),
    "directivity_low_dbi": ("Directivity, at least", "dBi"),
    "directivity_high_dbi": ("Directivity, at most", "dBi"),
}
SHEET = FIGURES | {
    "efficiency_db": ("Efficiency", "dB"),
    "mismatch_db": ("Mismatch", "dB"),
    "realised_gain_dbi": ("Realised gain", "dBi"),
    "total_efficiency_db": ("Total efficiency", "dB"),
    "eirp_dbm": ("EIRP", "dBm"),
    "trp_dbm": ("TRP", "dBm"),
    "front_to_back_db": ("Front to back", "dB"),
    "hand": ("Polarisation", ""),
    "cross_polar_db": ("Cross-polar level", "dB"),
    "phase_centre_m": ("Phase centre", "m"),
    "phase_centre_within_m": ("Phase centre, to within", "m"),
    "phase_error_deg": ("Phase error about it, rms", "deg"),
    "azimuth_beamwidth_deg": ("Azimuth beamwidth", "deg"),
    "elevation_beamwidth_deg": ("Elevation beamwidth", "deg"),
    "squint_deg": ("Squint", "deg"),
    "tilt_deg": ("Downtilt", "deg"),
    "first_upper_sidelobe_db": ("First upper sidelobe", "dB"),
    "upper_sidelobe_db": ("Upper sidelobes, to 20°", "dB"),
    "front_to_back_30_db": ("Front to back, ±30°", "dB"),
    "mask_margin_db": ("Margin to the mask", "dB"),
    "mask_margin_at_deg": ("Least margin, from the axis", "deg"),
    "mask_met": ("Mask met at this frequency", ""),
}
MASK_FIGURES = "mask_margin_db", "mask_margin_at_deg", "mask_met"
BEAMWIDTHS = "beamwidth_1_deg", "beamwidth_2_deg"
BOUNDS = "directivity_low_dbi", "directivity_high_dbi"
# The figures that have an interval, if the pattern has a band.
_CENTRING = "phase_centre_m", "phase_centre_within_m", "phase_error_deg"
WITH_INTERVALS = tuple(
    key for key in SHEET if key not in (*BOUNDS, *MASK_FIGURES, *_CENTRING, "mismatch_db", "hand")
)
# The note on a figure whose value is only one end of what it may be, so that its interval leads.
ONLY_BOUNDED = "the scan did not see every direction, so the gain sets one end of the interval"
_BACKED = "the antenna is backed: where the scan did not look, it is no stronger than at the edge"
_UNSEEN = "the scan did not see every direction. A lower bound needs the gain, or a backed antenna"
_OF_ALL_POWER = "directivity_dbi", "efficiency_db", "total_efficiency_db", "trp_dbm"
_ALONG = "it is taken along the table's cut at "

# What each ratio means when its lesser level is nothing, so that it has no finite value in dB.
_UNBOUNDED = {
    "axial_ratio_db": "linear",
    "cross_polar_db": "no cross-polar field",
    "front_to_back_db": "a null behind",
    "front_to_back_30_db": "no field behind",
    "first_upper_sidelobe_db": "no field there",
    "upper_sidelobe_db": "no field there",
    "mask_margin_db": "no field under the mask",
}


@dataclass(frozen=True)
class DataSheet:
    """A pattern's figures at one frequency, as `data_sheet` returns them.

    Attributes
    ----------
    values
        By the keys of summary.json, whose endings give their units. One that is not known is None.
    omitted
        Why each of those is None.
    assumed
        What some of the others rest on.
    unbounded
        What each ratio means that is None for being infinite, such as "linear" for an axial ratio.
    diagnostics
        The reasons to doubt the figures. They are not given as warnings.
    intervals
        Each figure's low and high end at 95 %, if the pattern has an `uncertainty`. An end that is
        not known is None. A figure that is None may still have one end.
    """

    values: dict[str, Any]
    omitted: dict[str, str]
    assumed: dict[str, str]
    unbounded: dict[str, str] = field(default_factory=dict)
    diagnostics: tuple[Diagnostic, ...] = ()
    intervals: dict[str, Interval] = field(default_factory=dict)

    def to_row(self) -> dict[str, Any]:
        """Give the figures and their notes as summary.json has them."""
        notes = {"omitted": self.omitted, "assumed": self.assumed, "unbounded": self.unbounded}
        intervals = {key: list(ends) for key, ends in self.intervals.items()}
        return self.values | {"intervals": intervals} | notes


class _Omitted(str):
    """The reason for a figure that is left out."""


class _Ends(tuple[float | None, float | None]):
    """The interval of a figure that finds its own."""


_BEST_ROW = Assumed(
    "the strongest row is taken as the beam's axis, and the true one lies between rows"
)

Found = Iterator[tuple[str, Any]]


def _word_if_unbounded(key: str, value: Any) -> str | None:
    """Say what a figure means, if it is a ratio to a level that is only rounding."""
    if key not in _UNBOUNDED or value is None:
        return None
    # A pattern may really be that far over a mask, but not that far under it.
    size = value if key in MASK_FIGURES else abs(value)
    return _UNBOUNDED[key] if size > DYNAMIC_RANGE else None


def tabulate_figures(figures: Figures) -> dict[str, Any]:
    """Give the `FIGURES` as a file has them, and the words for those that are "unbounded"."""
    values = _list_values(figures)
    words = {key: said for key in values if (said := _word_if_unbounded(key, values[key]))}
    return values | dict.fromkeys(words) | {"unbounded": words}


def tabulate_pattern(pattern: Pattern, frequency: float) -> dict[str, Any]:
    """Give a pattern's `FIGURES` as `tabulate_figures` does, with any notes and intervals."""
    figures = pattern.measure_figures(frequency)
    row = tabulate_figures(figures) | {"assumed": _note_listed_cuts(figures), "intervals": {}}
    sheet = data_sheet(pattern, frequency) if pattern.estimate(frequency) else None
    if sheet and (sheet.intervals or _misses_the_beam(sheet.diagnostics)):
        row |= {key: sheet.values[key] for key in FIGURES}
        for name, notes in (("assumed", sheet.assumed), ("intervals", sheet.intervals)):
            row[name] = {key: notes[key] for key in FIGURES if key in notes}
    return row


def _note_listed_cuts(figures: Figures) -> dict[str, str]:
    """Say which of a table's own cuts each beamwidth is taken along, as `assumed` does."""
    cuts = zip(BEAMWIDTHS, figures.beamwidths, figures.listed_cuts, strict=False)
    return {key: _ALONG + name for key, width, name in cuts if width is not None}


def name_cut(row: dict[str, Any], key: str) -> str:
    """Name the cut that has one of the `BEAMWIDTHS`, from a summary's row of figures."""
    if key in row.get("assumed", {}):
        return str(row["assumed"][key].removeprefix(_ALONG))
    theta, phi = math.radians(row["peak_theta_deg"]), row["peak_phi_deg"]
    slack = _ON_THE_POLE * math.radians(row[key])
    return name_principal_cuts(theta, phi and math.radians(phi), slack)[BEAMWIDTHS.index(key)]


def name_principal_cuts(theta: float, phi: float | None, slack: float) -> tuple[str, str]:
    """Name the cuts of `merit.make_principal_cuts`, which pass through a peak.

    Each has a constant angle only if the peak is within the `slack` of that plane, and is otherwise
    named by its heading.
    """
    x, y, z = unit_vectors(theta, math.pi / 4 if phi is None else phi)
    if abs(z) > math.sqrt(0.5):
        return "φ = 0°" if abs(y) < slack else "towards x", "φ = 90°" if abs(
            x
        ) < slack else "towards y"
    plane = "any φ" if phi is None else f"φ = {round(math.degrees(phi), 1) % 360:g}°"
    return plane, "θ = 90°" if abs(z) < slack else f"across {plane}"


def _list_values(figures: Figures) -> dict[str, float | None]:
    angles = figures.theta, figures.phi, *figures.beamwidths
    values = (
        figures.directivity_dbi,
        figures.gain_dbi,
        *(None if angle is None else math.degrees(angle) for angle in angles),
        figures.sidelobe_db,
        None if math.isnan(figures.axial_ratio_db) else figures.axial_ratio_db,
        *(figures.directivity_bounds_dbi or (None, None)),
    )
    return dict(zip(FIGURES, values, strict=True))


def data_sheet(
    pattern: Pattern,
    frequency: float | None = None,
    power: float | None = None,
    reflection: float | None = None,
    mask: PatternMask | None = None,
) -> DataSheet:
    """Find a data sheet's figures, such as efficiency, cross-polar level and phase centre.

    Parameters
    ----------
    pattern
        Its gain is taken to be free of mismatch if a `reflection` is given.
    frequency
        In hertz. May be left out if the pattern has only one.
    power
        What is offered to the antenna, in watts, for its EIRP and TRP.
    reflection
        The magnitude of the antenna's reflection coefficient, as a ratio, for its realised gain.
    mask
        An envelope to find the margin to.

    Raises
    ------
    InputError
        If the power is not positive, or the reflection is not below 1.

    Examples
    --------
    >>> import twin
    >>> pattern = twin.Pattern.exact(twin.Dipoles(1e9, [0, 0, 0.25], [0, 0, 1]), efficiency=0.5)
    >>> sheet = twin.fields.data_sheet(pattern)
    >>> round(sheet.values["efficiency_db"], 2), round(sheet.values["phase_centre_m"][2], 4)
    (-3.01, 0.25)
    >>> sheet.omitted["azimuth_beamwidth_deg"]
    'an omni has none'
    """
    if not (0 < (1 if power is None else power) < math.inf and 0 <= (reflection or 0) < 1):
        raise InputError("the power must be above zero, and the reflection from 0 to below 1")
    beam = Beam(pattern, frequency)
    diagnostics = beam.figures.diagnostics if beam.figures else ()
    sheet = DataSheet(dict.fromkeys(SHEET), {}, {}, diagnostics=diagnostics)
    known = sheet.values  # which fills as the parts are gone through, so one may use the last
    numbers = {}  # with the ratios that are infinite
    parts = (
        _list_basic_figures(beam),
        _list_powers(beam, known, power, reflection),
        _list_shape_figures(beam),
    )
    for part in (*parts, _list_polarisation(beam), _list_mask_figures(beam, known, mask)):
        for key, value in part:
            if isinstance(value, _Ends):
                sheet.intervals[key] = value[0], value[1]
            elif isinstance(value, _Omitted | Assumed):
                (sheet.omitted if isinstance(value, _Omitted) else sheet.assumed)[key] = str(value)
            elif words := _word_if_unbounded(key, value):
                sheet.omitted[key] = sheet.unbounded[key] = words
                numbers[key] = value
            else:
                known[key] = numbers[key] = value
    sheet.intervals.update(find_intervals(beam, numbers))
    if "directivity_dbi" in sheet.intervals:
        _apply_directivity_interval(sheet, beam)
    if sheet.intervals and _misses_the_beam(diagnostics):
        _omit_beam_figures(sheet)
    return sheet


def _misses_the_beam(diagnostics: tuple[Diagnostic, ...]) -> bool:
    return any(each.code == "beam-not-valid" for each in diagnostics)


def _omit_beam_figures(sheet: DataSheet) -> None:
    """Leave out every figure that would describe a sidelobe as if it were the beam."""
    for key in SHEET:
        if key not in (*MASK_FIGURES, "mismatch_db"):
            sheet.intervals.pop(key, None)
            sheet.unbounded.pop(key, None)
            sheet.values[key], sheet.omitted[key] = None, "the beam is not in the valid region"
            sheet.assumed.pop(key, None)


def _apply_directivity_interval(sheet: DataSheet, beam: Beam) -> None:
    """Bound the directivity by its interval. With no low end, omit it and what rests on it."""
    assert beam.figures and beam.estimate
    low, high = ends = sheet.intervals["directivity_dbi"]
    for key, end in zip(BOUNDS, ends, strict=True):
        sheet.values[key] = end
        sheet.omitted.pop(key, None)
        if end is None:
            sheet.omitted[key] = _UNSEEN
    for key in _OF_ALL_POWER:
        if sheet.values[key] is None:
            continue
        if low is None or high is None:
            sheet.values[key], sheet.omitted[key] = None, _UNSEEN
            sheet.assumed.pop(key, None)
        elif beam.figures.directivity_bounds_dbi:
            sheet.assumed[key] = _BACKED if beam.estimate.backed else ONLY_BOUNDED
            least, most = sheet.intervals[key]
            middle = np.mean(np.array([least, most])) if beam.estimate.backed else sheet.values[key]
            sheet.values[key] = float(np.clip(middle, least, most))


def _omit(reason: str, *keys: str) -> Found:
    return ((key, _Omitted(reason)) for key in keys)


def _list_basic_figures(beam: Beam) -> Found:
    figures, pattern = beam.figures, beam.pattern
    theta, phi = map(float, spherical_angles(beam.peak))
    values: dict[str, Any] = dict.fromkeys(FIGURES)
    reasons = dict.fromkeys(
        FIGURES, "the table is neither cuts nor whole rings, so it cannot be interpolated"
    )
    if figures:
        values = _list_values(figures)
        width = "its half-power points are not both in the valid region"
        reasons = dict.fromkeys(FIGURES, "an omni has none" if beam.omni is not None else width)
        whole = (
            "every direction is valid" if values["directivity_dbi"] is not None else "it has none"
        )
        reasons |= dict.fromkeys(BOUNDS, whole)
        reasons["directivity_dbi"] = "the table does not cover enough of the sphere"
        reasons["sidelobe_db"] = "the valid region holds none within 90° of the peak"
        reasons["axial_ratio_db"] = beam.lacks_polarisation or "the field is zero at the peak"
    else:
        values |= {"peak_theta_deg": math.degrees(theta), "peak_phi_deg": math.degrees(phi) % 360}
        if pattern.power is not None:
            values["gain_dbi"] = float(decibels(pattern.gain(theta, phi, beam.frequency))) / 2
    reasons["gain_dbi"] = "the levels are not calibrated; see --s21 and --standard"
    if any(getattr(each, "code", "") == "probe-assumed" for each in pattern.warnings):
        reasons["gain_dbi"] = "no probe was named, so its gain is not known; see --probe"
    narrowest = min(filter(None, figures.beamwidths if figures else ()), default=0.05)
    if math.sin(theta) < _ON_THE_POLE * narrowest:
        values["peak_phi_deg"], reasons["peak_phi_deg"] = None, "the peak is on the pole"
    elif beam.omni is not None and beam.omni[2]:
        values["peak_phi_deg"], reasons["peak_phi_deg"] = None, "an omni has none"
    for key, value in values.items():
        yield key, _Omitted(reasons[key]) if value is None else value
    if figures:
        yield from ((key, Assumed(note)) for key, note in _note_listed_cuts(figures).items())
    else:
        yield "peak_theta_deg", _BEST_ROW


def _list_powers(
    beam: Beam, known: dict[str, Any], power: float | None, reflection: float | None
) -> Found:
    gain, directivity = known["gain_dbi"], known["directivity_dbi"]
    efficiency = None if gain is None or directivity is None else gain - directivity
    if efficiency is None and gain is not None and isinstance(beam.expansion, TabulatedPattern):
        radiated, fed_watts = sum_row_power(beam.expansion), np.asarray(beam.pattern.power)
        index = beam.pattern.index(beam.frequency)
        efficiency = 10 * math.log10(radiated / fed_watts[index]) if radiated else None
    mismatch = None if reflection is None else 10 * math.log10(1 - reflection**2)
    offered = None if power is None else 10 * math.log10(1e3 * power) + (mismatch or 0)
    no_gain, no_efficiency = "the gain is not known", "it needs both the gain and the directivity"
    matches = mismatch, "it needs the antenna's --reflection"
    fed = offered, "it needs the --power that is fed"
    for key, terms in {
        "efficiency_db": [(efficiency, no_efficiency)],
        "mismatch_db": [matches],
        "realised_gain_dbi": [(gain, no_gain), matches],
        "total_efficiency_db": [(efficiency, no_efficiency), matches],
        "eirp_dbm": [(gain, no_gain), fed],
        "trp_dbm": [(efficiency, no_efficiency), fed],
    }.items():
        lacking = [reason for value, reason in terms if value is None]
        yield key, _Omitted(lacking[0]) if lacking else sum(value or 0.0 for value, _ in terms)
        if (
            not lacking
            and terms[0][1] is no_efficiency
            and known["directivity_low_dbi"] is not None
        ):
            yield key, Assumed("what the scan did not see radiates nothing, so it may be higher")


def _list_shape_figures(beam: Beam) -> Found:
    back = beam.find_back_level()
    if beam.omni is not None:
        yield "front_to_back_db", _Omitted("an omni has no back")
    elif np.isnan(back):
        yield "front_to_back_db", _Omitted("the direction opposite the peak is not valid")
    else:
        yield "front_to_back_db", -float(decibels(back)) / 2
    for key, value in (*sector.measure_azimuth(beam), *sector.measure_elevation(beam)):
        if isinstance(value, str):
            yield key, value if isinstance(value, Assumed) else _Omitted(value)
        else:
            yield key, value
            if key in ("squint_deg", "tilt_deg") and abs(value) > _ASKEW:
                _, up, forward = beam.axis_names
                yield key, Assumed(f"the antenna faces {forward}, with {up} up")


def _list_polarisation(beam: Beam) -> Found:
    if reason := beam.lacks_polarisation:
        yield from _omit(reason, "hand", "cross_polar_db")
    if not beam.pattern.has_phase:
        yield from _omit(str(reason), *_CENTRING)
        return
    parts, (directions, _, cut_short) = CoAndCross(beam, beam.peak), beam.lobe(0.5)
    seen = len(directions) and beam.valid(beam.peak)
    if not reason:
        yield "hand", parts.hand
        if seen:
            yield "cross_polar_db", float(decibels(measure_cross_polar(parts, directions)))
        else:
            yield "cross_polar_db", _Omitted("the beam is not in the valid region")
        if seen and (cut_short or beam.table):
            partly = Assumed("only the part of the beam that is known is searched")
            yield "cross_polar_db", partly if beam.figures else _BEST_ROW
    if beam.table:
        yield from _omit("it needs a table of whole rings", *_CENTRING)
    elif not seen or (found := find_phase_centre(beam)) is None:
        yield from _omit("too little of the beam is known", *_CENTRING)
    else:
        reach = find_phase_centre_reach(beam) or _Omitted("the pattern has no band")
        yield from zip(_CENTRING, (found[0].tolist(), reach, math.degrees(found[1])), strict=True)


def _list_mask_figures(beam: Beam, known: dict[str, Any], mask: PatternMask | None) -> Found:
    peak = known["gain_dbi"] if known["gain_dbi"] is not None else known["directivity_dbi"]
    if mask is None:
        yield from _omit("it needs a --mask", *MASK_FIGURES)
        return
    no_gain = "the mask is in dBi, and the gain is not known"
    if peak is None and not mask.relative:
        yield from _omit(no_gain, *MASK_FIGURES)
        return
    found = judge_mask(beam, mask, peak or 0)
    if found.level_db is None:
        yield from _omit(str(found.reason), *MASK_FIGURES)
        return
    yield "mask_margin_db", found.level_db
    yield "mask_margin_at_deg", found.degrees
    if found.interval:
        yield "mask_margin_db", _Ends(found.interval)
    if not beam.figures:
        yield "mask_margin_at_deg", _BEST_ROW
    lossless = known["gain_dbi"] is None and not mask.relative
    if lossless:
        yield "mask_margin_db", Assumed("the antenna has no loss, since its gain is not known")
    if found.verdict == "undecided" or (found.verdict == "pass" and lossless):
        yield "mask_met", _Omitted(found.reason or no_gain)
    else:
        yield "mask_met", found.verdict == "pass"
