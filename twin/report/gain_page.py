"""The page of the gains that pairs of antennas give."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..fields import wavelength
from ..fields.basics import TURN, Complex, Real, decibels, format_frequency
from .charts import Chart, Series
from .document import Part, document
from .summary import Entry, Row, format_figure

_KEY = "realised_gain_dbi"
_ASSUMED = (
    "Each gain is on the axis, in the polarisation that the pair shares. Intervals are at 95 %. "
    "They take the antennas to be aligned, and two of one name to be exactly alike."
)


def list_gains(summary: Row) -> Iterator[Entry]:
    """List each antenna's realised gain at the middle frequency."""
    for name, rows in summary["antennas"].items():
        row = rows[(len(rows) - 1) // 2]
        exact = "" if row["exact_dbi"] is None else f"; exact: {row['exact_dbi']:.2f} dBi"
        note = f"realised, at {format_frequency(row['frequency_hz'])}{exact}"
        yield Entry(name, format_figure(row, _KEY), note)


def render_gain_page(
    summary: Row, pairs: Mapping[tuple[str, str], tuple[Real, Real, Complex]]
) -> str:
    antennas, record = summary["antennas"], summary["traceability"]
    band = [row["frequency_hz"] for row in next(iter(antennas.values()))]
    causes = list(next(iter(antennas.values()))[0]["budget_db"])
    table = [
        [
            "Antenna",
            "Frequency",
            "Realised gain",
            "Gain",
            *(f"{c.capitalize()} (dB)" for c in causes),
        ]
    ]
    for name, rows in antennas.items():
        for row in rows:
            gains = (format_figure(row, key) or "–" for key in (_KEY, "gain_dbi"))
            sizes = (f"{row['budget_db'][cause]:.3f}" for cause in causes)
            table.append([name, format_frequency(row["frequency_hz"]), *gains, *sizes])
    series = [
        Series(
            name,
            np.divide(band, 1e9),
            [r[_KEY] for r in rows],
            "both",
            np.transpose([r["intervals"][_KEY] for r in rows]),
        )
        for name, rows in antennas.items()
    ]
    chart = Chart("Frequency (GHz)", "Realised gain (dBi)", series)
    middle = band[(len(band) - 1) // 2]
    text = (
        "The sum of each pair's gains by Friis's formula, less the one that is found at infinity."
    )
    parts = [
        Part(
            f"Extrapolation at {format_frequency(middle)}",
            text,
            charts=[_chart_pairs(summary, pairs, middle)],
        ),
        Part(
            "Gains",
            "The last columns are what each cause adds to the interval.",
            table,
            charts=[chart] if len(band) > 1 else [],
        ),
    ]
    title = record["item"] or "Absolute gain"
    return document(title, _ASSUMED, list(list_gains(summary)), parts, summary["warnings"], record)


def _chart_pairs(
    summary: Row, pairs: Mapping[tuple[str, str], tuple[Real, Real, Complex]], frequency: float
) -> Chart:
    series = []
    for fit in (each for each in summary["pairs"] if each["frequency_hz"] == frequency):
        frequencies, distances, values = pairs[fit["transmit"], fit["receive"]]
        rows = np.isclose(frequencies, frequency, rtol=2e-6)
        friis = decibels(values[rows] * 2 * TURN * distances[rows] / wavelength(frequency))
        name = f"{fit['transmit']} with {fit['receive']}"
        series.append(Series(name, 1 / distances[rows], friis - fit["sum_db"], "points"))
    return Chart("1 / distance (1/m)", "Difference (dB)", series)
