"""pattern.nc: the pattern on a grid for any reader, and its expansion for twin."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ..fields import Pattern
from ..fields.listing import Listing
from ..fields.pattern import Fit
from .listings import Directions, stored_grid
from .netcdf import Group, creating, get, get_records, put, put_records, settings_of
from .pattern_table import Rows
from .table import degrees


def write(pattern: Pattern, path: Path, at: Directions | None) -> None:
    rows = Rows.of(pattern, at)
    with creating(path, "pattern", pattern.settings) as file:
        file.attrs.update(method=pattern.method, warnings=json.dumps(pattern.warnings))
        file.attrs["fits"] = json.dumps([asdict(fit) for fit in pattern.fits])
        if at is not None or isinstance(pattern.expansions[0], Listing):
            dimensions, power = ["row"] * 3, rows.power
            axes = rows.directions.frequency, rows.directions.theta, rows.directions.phi
        else:
            dimensions, power = ["frequency", "theta", "phi"], pattern.power
            theta, phi = stored_grid(pattern)
            axes = pattern.frequencies, theta.ravel(), phi.ravel()
            put_records(file, "expansions", pattern.expansions)
            put_records(file, "regions", pattern.regions)
        put(file, "frequency", dimensions[:1], axes[0], "Hz")
        put(file, "theta", dimensions[1:2], degrees(axes[1]), "degree")
        put(file, "phi", dimensions[2:], degrees(axes[2]), "degree")
        if power is not None:
            put(file, "power", dimensions[:1], power, "W")
        sizes = dict(zip(dimensions, map(len, axes), strict=True))
        for name, data in (
            ("_theta", rows.values[0]),
            ("_phi", rows.values[1]),
            ("valid", rows.valid),
        ):
            put(
                file,
                name,
                list(sizes),
                data.reshape(*sizes.values()),
                "1" if name == "valid" else "V",
            )


def read(file: Group) -> Pattern:
    if "expansions" in file.groups:
        records = get_records(file, "expansions"), get_records(file, "regions")
        pattern = Pattern(*records, method="", power=get(file, "power"))
    else:
        at = Directions(get(file, "frequency"), *np.radians([get(file, "theta"), get(file, "phi")]))
        values = np.array([get(file, "_theta"), get(file, "_phi")])
        pattern = Rows(at, values, get(file, "valid").astype(bool), get(file, "power")).pattern()
    return replace(
        pattern,
        method=str(file.attrs["method"]),
        warnings=tuple(json.loads(file.attrs["warnings"])),
        settings=settings_of(file),
        fits=tuple(Fit(**fit) for fit in json.loads(file.attrs.get("fits", "[]"))),
    )
