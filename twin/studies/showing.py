"""What a run and a report share: the figures at each frequency, and what their page is given."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import quietly, worst_of_each
from ..errors import InputError
from ..fields import Envelope, Pattern, PatternMask, Scan, data_sheet
from ..fields.basics import Mask, Real
from ..fields.figures.data_sheet import SHEET
from ..fields.gridded import Gridded
from ..formats.tables.table import write_rows
from ..imaging.hologram import hologram
from ..progress import track
from ..report.antenna_data import Reference, Subject
from ..report.near_field import Panel, of_grid, of_samples
from ..report.page import Stages
from ..report.wording import estimate_values
from ..transforms.chain import ProcessingChain
from ..transforms.corrections.gating import delay_profile
from ..transforms.corrections.mode_filter import modes_of
from ..transforms.direct import grids_of, halves
from ..transforms.examination import Flaw, flaws_of
from ..transforms.method import AUTO
from ..transforms.methods import METHODS_BY_NAME
from .beams import pointing

WITH_MISMATCH = (
    "S21 is calibrated at the two antennas' ports; their mismatch is left in, so this is the "
    "realised gain"
)


def figure_rows(
    pattern: Pattern,
    power: float | None = None,
    reflections: Real | None = None,
    mask: PatternMask | None = None,
    realised: bool = False,
) -> list[dict[str, Any]]:
    """A summary's frequencies, for each beam in turn."""
    rows, cases = [], list(product(pattern.beam_numbers, range(len(pattern.frequencies))))
    with worst_of_each():
        for number, index in track("Measuring the pattern", cases):
            reflection = None if reflections is None else float(reflections[index])
            row = _figure_row(pattern.beam(number), index, power, reflection, mask, realised)
            rows.append(
                {"beam": number} | row | pointing(pattern, number, row) if pattern.beams else row
            )
    return rows


def _figure_row(
    pattern: Pattern,
    index: int,
    power: float | None = None,
    reflection: float | None = None,
    mask: PatternMask | None = None,
    realised: bool = False,
) -> dict[str, Any]:
    """One entry of a summary's frequencies. A `realised` gain has the mismatch left in it."""
    frequency = float(pattern.frequencies[index])
    sheet = data_sheet(pattern, frequency, power, reflection, mask)
    if realised and sheet.values["gain_dbi"] is not None:
        sheet.assumed["gain_dbi"] = WITH_MISMATCH
    return {
        "frequency_hz": frequency,
        **sheet.values,
        "omitted": sheet.omitted,
        "assumed": sheet.assumed,
        "unbounded": sheet.unbounded,
        "fit": asdict(pattern.fits[index]) if pattern.fits else None,
        **estimate_values(pattern, frequency),
    }


def figure_cells(row: dict[str, Any]) -> dict[str, Any]:
    """One frequency's figures as single values. The reasons for those that are None come last."""
    keys = (
        "beam",
        "frequency_hz",
        *SHEET,
        "estimated_error_db",
        "max_error_db",
        "reference_error_db",
    )
    found = {key: row[key] for key in (*keys, "scan_angle_deg", "pointing_error_deg") if key in row}
    centre = zip("xyz", found.pop("phase_centre_m") or [None] * 3, strict=True)
    reasons = "; ".join(f"{key}: {reason}" for key, reason in row["omitted"].items())
    return found | {f"phase_centre_{name}_m": at for name, at in centre} | {"omitted": reasons}


def write_figures(path: Path, rows: list[dict[str, Any]]) -> None:
    write_rows(path, list(map(figure_cells, rows)))


class ShownScan:
    """A scan as it was transformed: after any subtraction or gating, and before any repair."""

    def __init__(self, scan: Scan, chain: ProcessingChain, pattern: Pattern) -> None:
        self._given, self._chain, self._pattern = scan, chain, pattern
        self._grid: Gridded | None = None
        with quietly():  # the warnings have been given already
            self._scan = chain.cleaned(scan)
            with suppress(InputError):
                self._grid = grids_of(self._scan)[0] if scan.has_phase else None
        self._flaws: Callable[[], list[Flaw]] = cache(lambda: flaws_of(self._scan))

    def panels(self, index: int) -> list[Panel]:
        if not self._scan.values[index].any():
            return []
        if self._grid is None:
            return of_samples(self._scan.at(index), self._bad(index))
        return of_grid(self._grid.at(index), self._bad(index)[halves(self._scan)[0]])

    def stages(self, index: int) -> Stages:
        chain, expansion, envelope = (
            self._chain,
            self._pattern.expansions[index],
            self._scan.envelope,
        )
        near = METHODS_BY_NAME.get(self._pattern.method, AUTO).near_field
        with quietly():
            one, unfiltered, modes = self._scan.at(index), expansion, []
            if chain.mars and envelope:
                unfiltered = chain.unchecked().transformed(one).expansions[0]
                modes = [modes_of(each, envelope) for each in (unfiltered, expansion)]
            delays = [delay_profile(each) for each in (self._given, self._scan) if chain.gate]
            field = self._grid.at(index) if self._grid and near else None
        return Stages(field, unfiltered, delays, modes)

    def _bad(self, index: int) -> Mask:
        """The faults are sought again only if the diagnostics say that some have a place."""
        bad = np.zeros(len(self._scan.poses), bool)
        for flaw in self._flaws() if any(each.where for each in self._pattern.warnings) else ():
            for fault in flaw.faults.get(index, ()):
                bad[flaw.rows[fault.rows]] = True
        return bad


def shown_beams(scan: Scan, chain: ProcessingChain, pattern: Pattern) -> Callable[[int], ShownScan]:
    """Each beam's, by its number."""

    @lru_cache(2)
    def shown(number: int) -> ShownScan:
        own = scan.beam(number) if pattern.beams else scan
        return ShownScan(own, chain.for_beam(number), pattern.beam(number))

    return shown


def subject_of(
    pattern: Pattern,
    rows: list[dict[str, Any]],
    shown: Callable[[int], ShownScan] | None,
    envelope: Envelope | None,
    reference: Reference | None = None,
    mask: PatternMask | None = None,
) -> Subject:

    def near(number: int, index: int) -> list[Panel]:
        return shown(number).panels(index) if shown else []

    return Subject(
        pattern, rows, near, lambda beam, most: hologram(beam, envelope, most), reference, mask
    )
