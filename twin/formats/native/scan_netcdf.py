"""Read and write scan.nc."""

import json
from dataclasses import fields
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from h5netcdf import Group

from ...errors import InputError
from ...fields import Dipoles, Envelope, Probe, Scan
from ...fields.kernels.osi import Rates
from ...fields.plan import Area, PlannedCut, SamplingPlan
from ...fields.surfaces import get_surface
from ...fields.surfaces.surface import ANGLES, LENGTHS
from ..tables.scan_table import pose_columns, poses_from_columns
from .netcdf import creating, get, put, read_settings

# A sampling plan is JSON in this setting. These are the stored keys of its parts, in their
# fields' order.
_PLAN_SETTING = "sampling"
_PLAN_KEYS: dict[type, str] = {
    SamplingPlan: "kind area envelope frequency rates theta phi lines bound",
    Area: "coordinates standoff spans arm",
    Rates: "goal_db bandwidth oversampling retained",
    PlannedCut: "phi offset across",
}


def write(scan: Scan, path: Path | BytesIO) -> None:
    settings = scan.settings | ({_PLAN_SETTING: _encode_plan(scan.plan)} if scan.plan else {})
    version = 1 if scan.has_phase and scan.beams is None else 2
    with creating(path, "scan", settings, version) as file:
        file.attrs["surface"] = str(scan.poses.surface)
        file.attrs["quantity"] = "reaction" if scan.power is None else "S21"
        if scan.envelope is not None:
            file.attrs["envelope"] = str(scan.envelope)
        put(file, "frequency", ["frequency"], scan.frequencies, "Hz")
        for name, column in pose_columns(scan.poses).items():
            put(
                file,
                name,
                ["sample"],
                column,
                "degree" if name in ANGLES else "m" if name in LENGTHS else "1",
            )
        both = ["frequency", "sample"]
        name, values = (
            ("", scan.values.astype(complex))
            if scan.has_phase
            else ("magnitude", np.abs(scan.values))
        )
        put(file, name, both, values, "V A" if scan.power is None else "1")
        optional = [
            ("power", ["frequency"], scan.power, "W"),
            ("port", ["sample"], None if scan.ports is None else scan.ports + 1, "1"),
            ("beam", ["sample"], scan.beams, "1"),
            ("time", ["sample"], scan.times, "s"),
            ("_drift", both, scan.drift, "1"),
        ]
        for name, dimensions, data, units in optional:
            if data is not None:
                put(file, name, dimensions, data, units)
        _put_probe(file.create_group("probe"), scan.probe)


def read(file: Group) -> Scan:
    surface, ports = get_surface(file.attrs["surface"]), get(file, "port")
    columns = np.array([get(file, name) for name in surface.coordinates])
    phased = "magnitude" not in file.variables
    settings = read_settings(file)
    plan = settings.pop(_PLAN_SETTING, None)
    return Scan(
        get(file, "frequency"),
        poses_from_columns(surface, columns),
        get(file, "") if phased else get(file, "magnitude") + 0j,
        _get_probe(file.groups["probe"]),
        Envelope.parse(file.attrs["envelope"]) if "envelope" in file.attrs else None,
        power=get(file, "power"),
        ports=None if ports is None else ports - 1,
        times=get(file, "time"),
        drift=get(file, "_drift"),
        settings=settings,
        plan=None if plan is None else _decode_plan(plan),
        beams=get(file, "beam"),
        has_phase=phased,
    )


def _encode_plan(plan: SamplingPlan) -> str:
    def encode(part: Any) -> Any:
        if isinstance(part, Envelope):
            return str(part)
        values = [getattr(part, field.name) for field in fields(part)]
        return dict(zip(_PLAN_KEYS[type(part)].split(), values, strict=True))

    return json.dumps(plan, default=encode)


def _decode_plan(text: str) -> SamplingPlan:
    readers: Any = {"envelope": Envelope.parse, "coordinates": get_surface, "lines": tuple}

    def decode(data: dict[str, Any]) -> Any:
        kind = next(kind for kind, keys in _PLAN_KEYS.items() if set(keys.split()) == set(data))
        keys = _PLAN_KEYS[kind].split()
        return kind(*(readers[key](data[key]) if key in readers else data[key] for key in keys))

    try:
        return json.loads(text, object_hook=decode)
    except (ValueError, TypeError, StopIteration):
        raise InputError(f"its record of the plan, settings_{_PLAN_SETTING}, is damaged") from None


def _put_probe(group: Group, probe: Probe) -> None:
    efficiency = np.ravel(probe.efficiency)  # one, or one for each model and port
    group.attrs.update(name=probe.name, efficiency=efficiency, assumed=int(probe.assumed))
    models = [model for ports in probe.models for model in ports]
    counts = np.reshape([len(model) for model in models], (len(probe.models), -1))
    put(group, "model_frequency", ["model"], probe.frequencies, "Hz")
    put(group, "count", ["model", "model_port"], counts)
    for name, field, units in (
        ("position", "positions", "m"),
        ("_p", "electric", "A m"),
        ("_m", "magnetic", "V m"),
    ):
        put(group, name, ["dipole", "axis"], np.vstack([getattr(m, field) for m in models]), units)


def _get_probe(group: Group) -> Probe:
    counts = get(group, "count")
    arrays = (np.split(get(group, name), counts.cumsum()[:-1]) for name in ("position", "_p", "_m"))
    parts = zip(*arrays, strict=True)
    models = tuple(
        tuple(Dipoles(frequency, *next(parts)) for _ in range(counts.shape[1]))
        for frequency in get(group, "model_frequency")
    )
    name, stored = str(group.attrs["name"]), np.ravel(group.attrs["efficiency"])
    efficiency = float(stored[0]) if len(stored) == 1 else stored.reshape(counts.shape)
    return Probe(name, models, efficiency, bool(group.attrs.get("assumed")))
