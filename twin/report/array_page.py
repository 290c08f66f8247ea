"""The page of an array's faults."""

from collections.abc import Iterator

import numpy as np

from ..fields.basics import Real, decibels, format_frequency
from ..imaging import Excitations
from ..imaging.hologram import Aperture
from .charts import Map, Series
from .document import Part, document
from .headline import list_image
from .summary import Entry, Row

_LISTED, _LABELLED = 200, 40
_TURN = -180, 180


def render_array_page(
    found: Excitations, axes: Real, aperture: Aperture | None, summary: Row, scenario: str
) -> str:
    cards = [each for each in list_image(summary) if not each.detail]
    spread = np.median(found.spread[np.isfinite(found.spread)])
    cards.append(Entry("Uncertainty", f"{spread:.1%}", "of a typical excitation"))
    text = (
        "Each element against its nominal excitation. A ring marks one that is off by more than "
        f"{found.tolerance:.0%}."
    )
    if len(found.unseen):
        text += " A cross marks one that the scan cannot judge."
    parts = [Part("Excitations", text, charts=list(_map_excitations(found, axes)))]
    if len(found.faulty):
        text = "Elements count from 0. excitations.csv has them all."
        parts.append(Part("Faults", text, _tabulate_faults(found), left=2))
    if aperture and aperture.nominal.any():
        text = (
            "The co-polar field in the array's plane, from the directions that the scan determines."
        )
        parts.append(Part("Projected back", text, charts=list(_map_aperture(aperture))))
    lead, record = f"At {format_frequency(found.elements.frequency)}", summary["traceability"]
    title = record["item"] or "Array faults"
    return document(title, lead, cards, parts, summary["warnings"], record, scenario)


def _tabulate_faults(found: Excitations) -> list[list[str]]:
    table = [["Element", "Fault", "x (mm)", "y (mm)", "z (mm)", "Level (dB)", "Phase (deg)"]]
    for row in found.faulty[:_LISTED]:
        fault, ratio = found.fault(row), found.ratios[row]
        phase = "" if fault == "dead" else f"{np.angle(ratio, deg=True):.0f}"
        place = (f"{1e3 * x:.1f}" for x in found.elements.positions[row])
        table.append([str(row), fault, *place, f"{decibels(ratio):.1f}", phase])
    return table


def _label_axes(axes: Real) -> list[str]:
    names = []
    for axis in axes[:2]:
        sign, prime = "-" if axis.min() < -0.5 else "", "′" if np.abs(axis).max() < 0.999 else ""
        names.append(f"{sign}{'xyz'[np.argmax(np.abs(axis))]}{prime} (mm)")
    return names


def _map_excitations(found: Excitations, axes: Real) -> Iterator[Map]:
    faulty, unseen = found.faulty, found.unseen
    a, b = 1e3 * axes[:2] @ found.elements.positions.T
    ratios = np.where(np.isin(np.arange(len(a)), found.judged), found.ratios, np.nan)
    phases = np.where(np.abs(ratios) < 0.25, np.nan, np.angle(ratios, deg=True))
    marks = [
        Series("", a[unseen], b[unseen], "crosses", colour=7),
        Series("", a[faulty], b[faulty], "rings", None, list(map(str, faulty[:_LABELLED])), 1),
    ]
    names, places = [f"Element {number}" for number in range(len(a))], (_label_axes(axes), a, b)
    title = "Amplitude, over the nominal"
    yield Map(title, "", *places, np.abs(ratios), (0, 1.3), marks=marks, labels=names)
    yield Map("Phase", "deg", *places, phases, _TURN, "phases", marks, labels=names)


def _map_aperture(aperture: Aperture) -> Iterator[Map]:
    measured, nominal = aperture.measured.T, aperture.nominal.T
    peak, places = (
        np.abs(nominal).max(),
        (_label_axes(aperture.axes), 1e3 * aperture.a, 1e3 * aperture.b),
    )
    turned = np.angle(measured * nominal.conj(), deg=True)
    phase = np.where(np.abs(nominal) > 0.05 * peak, turned, np.nan)
    yield Map("Level", "dB", *places, decibels(measured / peak), (-30, 0))
    yield Map("Phase, less the nominal", "deg", *places, phase, _TURN, "phases")
    yield Map("Less the nominal", "dB", *places, decibels((measured - nominal) / peak), (-30, 0))
