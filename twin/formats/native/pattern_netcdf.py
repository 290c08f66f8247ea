"""pattern.nc: the pattern on a grid for any reader, and its expansion for twin."""

import json
from collections.abc import Iterator
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np
from h5netcdf import Group

from ...diagnostics import restore_diagnostics, summarise_diagnostics
from ...fields import Pattern
from ...fields.basics import Complex, Mask, Real
from ...fields.expansions.tabulated import TabulatedPattern
from ...fields.figures.estimate import Estimate
from ...fields.kernels.threads import map_in_parallel, serial_blas
from ...fields.pattern import PHASE_REFERENCE_SETTING, Fit
from ...fields.scan import is_from_solver
from ...progress import silently, track
from ..listings import Directions, PatternExport, stored_grid
from ..tables.pattern_rows import Rows
from ..tables.table import degrees
from .netcdf import FORMAT_VERSION, creating, get, put, read_settings
from .records import get_records, put_records

_OPEN = "extrapolates"  # a key that a fit has only if that is true
_LISTS = "warnings", "diagnostics", "fits", "estimates"
_PARTS = ["_theta", "_phi"]
_FIT = "residual_db", "held_out_db", "error_db"
# What a fit's own error level leaves out, which the files that have only that level do not say.
_UNSEEN_BY_A_FIT = (
    "alignment, the distance, the probe's model, calibration, smooth drift, and echoes that seem "
    "to come from the antenna"
)


def write(export: PatternExport, path: Path) -> None:
    """Write a pattern. Several beams are groups under "beams", each like a whole file of one."""
    pattern = export.pattern
    with creating(path, "pattern", pattern.settings, FORMAT_VERSION) as file:
        if not pattern.beams:
            return _put(file, pattern, export.at)
        file.attrs.update(
            {k: json.dumps(v) for k, v in summarise_diagnostics(pattern.warnings).items()}
        )
        holder = file.create_group("beams")
        for number in track("Saving the beams", pattern.beam_numbers):
            with silently():
                _put(holder.create_group(str(number)), pattern.beam(number), export.at, coarse=True)
    return None


def _put(file: Group, pattern: Pattern, at: Directions | None, coarse: bool = False) -> None:
    """Store one beam. With `coarse`, the grid for other programs is no finer than it needs."""
    fits = [
        dict(zip(_FIT, astuple(fit), strict=False)) | ({_OPEN: True} if fit.extrapolates else {})
        for fit in pattern.fits
    ]
    listed = summarise_diagnostics(pattern.warnings) | {"fits": fits}
    file.attrs.update(method=str(pattern.method), **{k: json.dumps(v) for k, v in listed.items()})
    if at is None and not isinstance(pattern.expansions[0], TabulatedPattern):
        _put_grid(file, pattern, *stored_grid(pattern, coarse))
        put_records(
            file,
            expansions=pattern.expansions,
            regions=pattern.regions,
            estimates=pattern.estimates,
        )
    else:
        put_records(file, estimates=pattern.estimates)
        _put_rows(file, Rows.of(pattern, at))


def _put_grid(file: Group, pattern: Pattern, theta: Real, phi: Real) -> None:
    dimensions = ["frequency", "theta", "phi"]
    _put_axes(file, dimensions, pattern.frequencies, theta.ravel(), phi.ravel(), pattern.power)
    shape = len(pattern.expansions), theta.size, phi.size
    values, valid = np.empty((2, *shape), complex), np.empty(shape, bool)
    band = np.empty(shape, np.float32)

    def evaluate(index: int) -> None:
        expansion = pattern.expansions[index]
        values[:, index] = expansion.far_field(theta, phi)
        valid[index] = pattern.regions[index].contains(*np.broadcast_arrays(theta, phi))
        band[index] = pattern.find_band(theta, phi, values[:, index], expansion.frequency)

    with serial_blas():
        map_in_parallel(evaluate, range(len(valid)), "Evaluating")
    _put_fields(file, dimensions, values, valid, band)


def _put_rows(file: Group, rows: Rows) -> None:
    at = rows.directions
    _put_axes(file, ["row"] * 3, at.frequency, at.theta, at.phi, rows.power)
    if rows.radiated is not None:
        put(file, "radiated", ["row"], rows.radiated, "W")
    _put_fields(file, ["row"], rows.values, rows.valid, rows.uncertainty)


def _put_axes(
    file: Group, dimensions: list[str], hertz: Real, theta: Real, phi: Real, power: Real | None
) -> None:
    put(file, "frequency", dimensions[:1], hertz, "Hz")
    put(file, "theta", dimensions[1:2], degrees(theta), "degree")
    put(file, "phi", dimensions[2:], degrees(phi), "degree")
    if power is not None:
        put(file, "power", dimensions[:1], power, "W")


def _put_fields(
    file: Group, dimensions: list[str], values: Complex, valid: Mask, band: Real
) -> None:
    """Store the field on a grid. With no phase, `values` has only one component."""
    parts = (
        zip(_PARTS, values, strict=True) if len(values) == 2 else [("magnitude", values[0].real)]
    )
    for name, data in parts:
        put(file, name, dimensions, data, "V")
    put(file, "valid", dimensions, valid)
    if not np.isnan(band).all():
        put(file, "uncertainty", dimensions, band, "V")


def read(file: Group) -> Pattern:
    if "beams" not in file.groups:
        return _get(file, read_settings(file))
    beams = {
        int(name): _get(group, read_settings(file))
        for name, group in file.groups["beams"].groups.items()
    }
    listed = {k: json.loads(v) for k, v in file.attrs.items() if k in _LISTS}
    return replace(Pattern.of_beams(beams), warnings=tuple(restore_diagnostics(listed)))


def _get(file: Group, settings: dict[str, str]) -> Pattern:
    if "expansions" in (records := get_records(file)):
        pattern = Pattern(records["expansions"], records["regions"], "", get(file, "power"))
    else:
        at = Directions(get(file, "frequency"), *np.radians([get(file, "theta"), get(file, "phi")]))
        names = ["magnitude"] if "magnitude" in file.variables else _PARTS
        values, valid = (
            np.array([get(file, name) for name in names]),
            get(file, "valid").astype(bool),
        )
        pattern = Rows(at, values, valid, get(file, "power"), get(file, "radiated")).pattern()
    listed = {k: json.loads(v) for k, v in file.attrs.items() if k in _LISTS}
    return replace(
        pattern,
        method=str(file.attrs["method"]),
        warnings=tuple(restore_diagnostics(listed)),
        settings=settings,
        fits=tuple(
            replace(Fit(*map(fit.get, _FIT)), extrapolates=_OPEN in fit)
            for fit in listed.get("fits", [])
        ),
        estimates=records.get("estimates", tuple(_get_old_estimates(listed, settings))),
    )


def _get_old_estimates(listed: dict[str, Any], settings: dict[str, str]) -> Iterator[Estimate]:
    """Read the estimates of formats 1 and 2, which have only their parts or their fits' levels."""
    if "estimates" in listed:
        yield from (Estimate(**each) for each in listed["estimates"])
    else:
        unseen = "the solver's own errors" if is_from_solver(settings) else _UNSEEN_BY_A_FIT
        if PHASE_REFERENCE_SETTING in settings:
            unseen = f"a wrong separation of the surfaces, which rescales every angle; {unseen}"
        yield from (Estimate({"fit": fit["error_db"]}, unseen) for fit in listed.get("fits", []))
