"""A pattern as rows, and the tables that are written from them."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...fields import Pattern
from ...fields.basics import IMPEDANCE, Complex, Mask, Real
from ...fields.expansions.tabulated import make_table
from ...fields.figures.comparison import evaluate
from ...fields.pattern import convert_basis
from ...progress import track
from ..listings import Directions, PatternExport
from .table import degrees, group_by_frequency, write_table

_FLOOR = -300.0  # dBi, for a null


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows hold a pattern as a table lists it.

    `values` are (2, row), or (1, row) with no phase. `power` is what feeds the antenna, and
    `radiated` is what a file has said that it radiates. The `uncertainty` is in volts, and
    is NaN where it is not known.
    """

    directions: Directions
    values: Complex
    valid: Mask
    power: Real | None
    radiated: Real | None = None
    uncertainty: Real = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of(cls, pattern: Pattern, at: Directions | None = None) -> "Rows":
        is_whole = at is None
        at = Directions.of(pattern) if at is None else at.at(pattern.frequencies)
        values, valid = np.empty((2, len(at.theta)), complex), np.empty(len(at.theta), bool)
        watts, band = np.empty((2, len(at.theta))), np.empty(len(at.theta))
        sets = {at.frequency[rows[0]]: rows for rows in group_by_frequency(at.frequency)}
        for index in track("Evaluating", range(len(pattern.expansions))):
            expansion = pattern.expansions[index]
            rows = sets[expansion.frequency]
            angles = at.theta[rows], at.phi[rows]
            values[:, rows] = evaluate(expansion, *angles)
            valid[rows] = pattern.regions[index].contains(*angles)
            band[rows] = pattern.find_band(*angles, values[:, rows], expansion.frequency)
            watts[0, rows] = np.nan if pattern.power is None else pattern.power[index]
            watts[1, rows] = getattr(expansion, "radiated", None) or np.nan
            if is_whole and pattern.fits and pattern.fits[index].extrapolates:
                # Its rows that are not valid may hold any power, so a reader must not sum them.
                watts[1, rows] = pattern.measure_figures(expansion.frequency).radiated_power
        power, radiated = (None if np.isnan(each).any() else each for each in watts)
        return cls(at, values[: 1 + pattern.has_phase], valid, power, radiated, band)

    def pattern(self) -> Pattern:
        at, sets = self.directions, group_by_frequency(self.directions.frequency)
        listings = tuple(
            make_table(
                float(at.frequency[rows[0]]),
                at.theta[rows],
                at.phi[rows],
                self.values[:, rows],
                self.valid[rows],
                None if self.radiated is None else float(self.radiated[rows[0]]),
            )
            for rows in sets
        )
        power = None if self.power is None else self.power[[rows[0] for rows in sets]]
        return Pattern(listings, listings, "table", power)


def write(export: PatternExport, path: Path) -> None:
    pattern = export.pattern
    beams = map(pattern.beam, pattern.beam_numbers)
    parts = [_columns(PatternExport(beam, export.at, export.dbi, export.basis)) for beam in beams]
    columns = {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}
    if pattern.beams:
        numbers = np.repeat(pattern.beam_numbers, [len(each["valid"]) for each in parts])
        columns = {"beam": numbers} | columns
    band = "uncertainty_dbi" if export.dbi else "uncertainty"
    if np.isnan(columns[band]).all():
        del columns[band]
    write_table(path, columns)


def _columns(export: PatternExport) -> dict[str, Real]:
    rows = Rows.of(export.pattern, export.at)
    at = rows.directions
    columns = {
        "frequency_hz": at.frequency,
        "theta_deg": degrees(at.theta),
        "phi_deg": degrees(at.phi),
    }
    if export.dbi:
        levels = _in_dbi(rows, export)
        band = levels.pop("uncertainty_dbi")
        return columns | levels | {"valid": rows.valid.astype(int), "uncertainty_dbi": band}
    if len(rows.values) == 1:
        columns["magnitude_v"] = rows.values[0].real
    for name, values in (
        zip(("theta", "phi"), rows.values, strict=True) if len(rows.values) == 2 else ()
    ):
        columns |= {f"re_{name}": values.real, f"im_{name}": values.imag}
    watts = {"power_w": rows.power, "radiated_w": rows.radiated}
    known = {name: each for name, each in watts.items() if each is not None}
    return columns | {"valid": rows.valid.astype(int)} | known | {"uncertainty": rows.uncertainty}


def _in_dbi(rows: Rows, export: PatternExport) -> dict[str, Real]:
    """Give the levels in dBi.

    Co-polar is Ludwig's third definition, along the nearest 45° to the peak's polarisation.
    """
    frequencies, at = export.pattern.frequencies, rows.directions
    order = np.argsort(frequencies)
    scales = np.array(export.scales)[order[np.searchsorted(frequencies[order], at.frequency)]]
    values = rows.values * scales / math.sqrt(2 * IMPEDANCE)

    def dbi(sizes: Real) -> Real:
        return (20 * np.log10(np.maximum(sizes, 10 ** (_FLOOR / 20)))).round(4) + 0.0

    total = np.linalg.norm(values, axis=0)
    columns = {"directivity_dbi" if rows.power is None else "gain_dbi": dbi(total)}
    columns["uncertainty_dbi"] = dbi(rows.uncertainty * scales / math.sqrt(2 * IMPEDANCE))
    if len(values) == 1:
        return columns
    basis, names, reference = "circular", ("rhcp", "lhcp"), 0.0
    if export.basis != basis:
        x, y = convert_basis("ludwig3", values, at.phi)[:, np.argmax(total * rows.valid)]
        tilt = (
            math.degrees(
                math.atan2(
                    2 * (x * y.conjugate()).real, abs(x) ** 2 - abs(y) ** 2 + 1e-6 * abs(x) ** 2
                )
            )
            / 2
        )
        basis, names, reference = "ludwig3", ("co", "cross"), 45.0 * (round(tilt / 45) % 4)
    parts = dict(
        zip(names, convert_basis(basis, values, at.phi - math.radians(reference)), strict=True)
    )
    columns |= {f"{name}_dbi": dbi(np.abs(part)) for name, part in parts.items()}
    columns |= {
        f"{name}_phase_deg": np.angle(part, deg=True).round(3) + 0.0 for name, part in parts.items()
    }
    return (
        columns | {"reference_deg": np.full(len(total), reference)}
        if basis == "ludwig3"
        else columns
    )
