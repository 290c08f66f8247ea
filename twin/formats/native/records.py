"""Store expansions, regions and estimates: their form as JSON, and their arrays end to end.

Formats 1 and 2 had a group for each record, which took longer to write than a transform takes.
"""

import dataclasses
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from h5netcdf import Group

from ...fields import Dipoles, Region, SphericalWaves
from ...fields.expansions.combined import Mean, Placed
from ...fields.expansions.cylindrical_waves import CylindricalWaves
from ...fields.expansions.plane_waves import PlaneWaves
from ...fields.figures.estimate import Estimate
from ...fields.region import GriddedRegion
from .netcdf import get, put

# For each kind of record: its class, and the stored name of each of its fields, in their order.
_RECORDS: dict[str, tuple[type, str]] = {
    "dipoles": (Dipoles, "frequency positions electric magnetic"),
    "plane-waves": (PlaneWaves, "frequency reactions probes middle step horizon degree"),
    "rings": (CylindricalWaves, "frequency theta harmonics degree"),
    "spherical-waves": (SphericalWaves, "frequency modes"),
    "placed": (Placed, "inner origin axes"),
    "mean": (Mean, "parts"),
    "map": (GriddedRegion, "marks"),
    "region": (Region, "caps"),
    "estimate": (Estimate, "parts unseen variances scale_db turn shift assumed sources backed"),
}
_GROUP = "records"


def put_records(parent: Group, **lists: Sequence[Any]) -> None:
    """Store some lists of records, in SI units and radians."""
    data = bytearray()

    def describe(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray):
            start = len(data)
            data.extend(value.tobytes())
            return {"kind": "array", "dtype": value.dtype.str, "shape": value.shape, "start": start}
        kind = next(name for name, (each, _) in _RECORDS.items() if isinstance(value, each))
        keys = zip(_RECORDS[kind][1].split(), dataclasses.fields(value), strict=False)
        return {"kind": kind} | {key: getattr(value, field.name) for key, field in keys}

    group = parent.create_group(_GROUP)
    group.attrs["form"] = json.dumps({k: list(v) for k, v in lists.items()}, default=describe)
    put(group, "data", ["byte"], np.frombuffer(data, np.uint8))


def get_records(parent: Group) -> dict[str, tuple[Any, ...]]:
    """Read every list of records, by its name."""
    if _GROUP not in parent.groups:
        names = parent.groups.keys() & {"expansions", "regions"}
        return {name: _get_groups(parent.groups[name]) for name in names}
    data = get(parent.groups[_GROUP], "data")

    def restore(form: dict[str, Any]) -> Any:
        form = {key: tuple(v) if isinstance(v, list) else v for key, v in form.items()}
        if "kind" not in form:
            return form
        if form["kind"] == "array":
            flat = np.frombuffer(data, form["dtype"], math.prod(form["shape"]), form["start"])
            return flat.reshape(form["shape"]).copy()
        kind, keys = _RECORDS[form["kind"]]
        return kind(*(form[key] for key in keys.split()))

    return dict(json.loads(parent.groups[_GROUP].attrs["form"], object_hook=restore))


def _get_groups(holder: Group) -> tuple[Any, ...]:
    """Read the records of formats 1 and 2."""

    def value(group: Group, field: str) -> Any:
        if field in group.groups:
            records = _get_groups(group.groups[field])
            return records[0] if "single" in group.groups[field].attrs else records
        if field in group.attrs:
            return group.attrs[field].item()
        return get(group, field if field in group.variables else "_" + field)

    groups = [holder.groups[str(number)] for number in range(len(holder.groups))]
    kinds = [_RECORDS[group.attrs["kind"]] for group in groups]
    return tuple(
        kind(*(value(group, key) for key in keys.split()))
        for (kind, keys), group in zip(kinds, groups, strict=True)
    )
