"""The pattern table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..fields import Pattern
from ..fields.basics import Complex, Mask, Real
from ..fields.comparison import evaluate, standard_grid
from ..fields.listing import Listing
from ..fields.probe import SAME_FREQUENCY
from ..progress import track
from .scan_table import frequency_column
from .table import Table, degrees, write_table


@dataclass(frozen=True, eq=False)
class Directions:
    """The rows of a pattern file, without their values. `frequency` may be NaN, for any."""

    frequency: Real
    theta: Real
    phi: Real

    @classmethod
    def from_table(cls, table: Table) -> "Directions":
        theta, phi = np.radians(table.columns("theta_deg", "phi_deg"))
        frequency = frequency_column(table) if table.has("frequency_hz") else theta * np.nan
        return cls(frequency, theta, phi)

    @classmethod
    def of(cls, pattern: Pattern) -> "Directions":
        """A table's own directions; for any other pattern, a grid that resolves it."""
        blocks = []
        for expansion in pattern.expansions:
            if isinstance(expansion, Listing):
                angles = expansion.theta, expansion.phi
            else:
                angles = stored_grid(pattern)
            blocks.append([a.ravel() for a in np.broadcast_arrays(expansion.frequency, *angles)])
        return cls(*np.concatenate(blocks, axis=1))

    def at(self, frequencies: Real) -> "Directions":
        """These rows if they have just those frequencies, or else their directions at each."""
        own, row = np.unique(self.frequency, return_inverse=True)
        if len(own) == len(frequencies):
            ordered = np.sort(frequencies)
            if np.allclose(own, ordered, rtol=SAME_FREQUENCY):
                return Directions(ordered[row], self.theta, self.phi)
        picks = [np.flatnonzero(row == np.argmin(np.abs(own - f))) for f in frequencies]
        rows = np.concatenate(picks)
        return Directions(
            frequencies.repeat(list(map(len, picks))), self.theta[rows], self.phi[rows]
        )


def stored_grid(pattern: Pattern) -> tuple[Real, Real]:
    return standard_grid(max(each.degree for each in pattern.expansions), len(pattern.expansions))


@dataclass(frozen=True, eq=False)
class Rows:
    """A pattern, listed: `values` (2, row) in `directions`, and the antenna's feed power."""

    directions: Directions
    values: Complex
    valid: Mask
    power: Real | None

    @classmethod
    def of(cls, pattern: Pattern, at: Directions | None = None) -> "Rows":
        at = Directions.of(pattern) if at is None else at.at(pattern.frequencies)
        values, valid = np.empty((2, len(at.theta)), complex), np.empty(len(at.theta), bool)
        power = np.empty(len(at.theta))
        for index in track("Evaluating", range(len(pattern.expansions))):
            expansion = pattern.expansions[index]
            rows = at.frequency == expansion.frequency
            values[:, rows] = evaluate(expansion, at.theta[rows], at.phi[rows])
            valid[rows] = pattern.regions[index].contains(at.theta[rows], at.phi[rows])
            power[rows] = np.nan if pattern.power is None else pattern.power[index]
        return cls(at, values, valid, None if pattern.power is None else power)

    @classmethod
    def from_table(cls, table: Table) -> "Rows":
        frequency_column(table)
        values = table.complex_columns("_theta", "_phi")
        valid = table.columns("valid")[0] if table.has("valid") else np.ones(values.shape[1])
        table.require(np.isin(valid, (0, 1)), "valid must be 0 or 1")
        power = table.columns("power_w")[0] if table.has("power_w") else None
        if power is not None:
            table.require(power > 0, "power_w must be positive")
        if not values.any():
            raise InputError("the pattern is zero in every direction")
        return cls(Directions.from_table(table), values, valid.astype(bool), power)

    def pattern(self) -> Pattern:
        at = self.directions
        frequencies, first = np.unique(at.frequency, return_index=True)
        listings = tuple(
            Listing(float(f), at.theta[rows], at.phi[rows], self.values[:, rows], self.valid[rows])
            for f in frequencies
            for rows in [at.frequency == f]
        )
        return Pattern(
            listings, listings, "table", None if self.power is None else self.power[first]
        )

    def write(self, path: Path) -> None:
        at, (f_theta, f_phi) = self.directions, self.values
        columns = {
            "frequency_hz": at.frequency,
            "theta_deg": degrees(at.theta),
            "phi_deg": degrees(at.phi),
            "re_theta": f_theta.real,
            "im_theta": f_theta.imag,
            "re_phi": f_phi.real,
            "im_phi": f_phi.imag,
            "valid": self.valid.astype(int),
        }
        write_table(path, columns | ({} if self.power is None else {"power_w": self.power}))
