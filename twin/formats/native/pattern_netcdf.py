"""pattern.nc: the pattern on a grid for any reader, and its expansion for twin."""

import json
from collections.abc import Iterator, Sequence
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
from ...fields.kernels.threads import serial_blas
from ...fields.pattern import PHASE_REFERENCE_SETTING, Fit
from ...fields.scan import is_from_solver
from ...progress import silently, track
from ..listings import Directions, PatternExport, stored_grid
from ..tables.pattern_rows import Rows
from ..tables.table import degrees
from .netcdf import creating, get, get_records, put, put_records, read_settings

_OPEN = "extrapolates"  # a key that a fit has only if that is true
_LISTS = "warnings", "diagnostics", "fits", "estimates"
_PARTS = ["_theta", "_phi"]
_FIT = "residual_db", "held_out_db", "error_db"
# The stored names of an estimate's fields, besides its variances.
_ESTIMATE = "parts", "unseen", "scale_db", "turn", "shift", "assumed", "sources", "backed"
# What a fit's own error level leaves out, which the files that have only that level do not say.
_UNSEEN_BY_A_FIT = (
    "alignment, the distance, the probe's model, calibration, smooth drift, and echoes that seem "
    "to come from the antenna"
)


def write(export: PatternExport, path: Path) -> None:
    """Write a pattern. Several beams are groups under "beams", each like a whole file of one."""
    pattern = export.pattern
    with creating(path, "pattern", pattern.settings, 1 + bool(pattern.beams)) as file:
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
    _put_estimates(file, pattern.estimates)
    file.attrs.update(method=str(pattern.method), **{k: json.dumps(v) for k, v in listed.items()})
    if at is None and not isinstance(pattern.expansions[0], TabulatedPattern):
        _put_grid(file, pattern, *stored_grid(pattern, coarse))
    else:
        _put_rows(file, Rows.of(pattern, at))


def _put_estimates(file: Group, estimates: Sequence[Estimate | None]) -> None:
    """Store each estimate in a numbered group, which is empty if there is none.

    Release 0.2 ignores these. It would fail on their keys in its own attribute, "estimates".
    """
    holder = file.create_group("uncertainties")
    for number, estimate in enumerate(estimates):
        group = holder.create_group(str(number))
        if estimate is None:
            continue
        about = {key: getattr(estimate, key) for key in _ESTIMATE}
        group.attrs["estimate"] = json.dumps(about, default=np.generic.item)
        if estimate.variances is not None:
            put(group, "variances", ["kind", "ring", "cut"], estimate.variances, "SI")


def _put_grid(file: Group, pattern: Pattern, theta: Real, phi: Real) -> None:
    put_records(file, "expansions", pattern.expansions)
    put_records(file, "regions", pattern.regions)
    dimensions = ["frequency", "theta", "phi"]
    _put_axes(file, dimensions, pattern.frequencies, theta.ravel(), phi.ravel(), pattern.power)
    shape = len(pattern.expansions), theta.size, phi.size
    values, valid = np.empty((2, *shape), complex), np.empty(shape, bool)
    band = np.empty(shape, np.float32)
    with serial_blas():
        for index in track("Evaluating", range(len(valid))):
            values[:, index] = pattern.expansions[index].far_field(theta, phi)
            valid[index] = pattern.regions[index].contains(*np.broadcast_arrays(theta, phi))
            frequency = pattern.expansions[index].frequency
            band[index] = pattern.find_band(theta, phi, values[:, index], frequency)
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
    if "expansions" in file.groups:
        records = get_records(file, "expansions"), get_records(file, "regions")
        pattern = Pattern(*records, method="", power=get(file, "power"))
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
        estimates=tuple(_get_estimates(file, listed, settings)),
    )


def _get_estimates(
    file: Group, listed: dict[str, Any], settings: dict[str, str]
) -> Iterator[Estimate | None]:
    """Read the estimates. A file of release 0.2 has only their parts, or only its fits' levels."""
    if "uncertainties" in file.groups:
        groups = file.groups["uncertainties"].groups
        for group in (groups[str(number)] for number in range(len(groups))):
            if "estimate" in group.attrs:
                about = json.loads(group.attrs["estimate"])
                yield Estimate(
                    **{key: about[key] for key in _ESTIMATE}, variances=get(group, "variances")
                )
            else:
                yield None
    elif "estimates" in listed:
        yield from (Estimate(**each) for each in listed["estimates"])
    else:
        unseen = "the solver's own errors" if is_from_solver(settings) else _UNSEEN_BY_A_FIT
        if PHASE_REFERENCE_SETTING in settings:
            unseen = f"a wrong separation of the surfaces, which rescales every angle; {unseen}"
        yield from (Estimate({"fit": fit["error_db"]}, unseen) for fit in listed.get("fits", []))
