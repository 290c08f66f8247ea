"""scan.nc."""

from io import BytesIO
from pathlib import Path

import numpy as np
from h5netcdf import Group

from ...fields import Dipoles, Envelope, Probe, Scan
from ...fields.surfaces import surface_named
from ...fields.surfaces.surface import ANGLES, LENGTHS
from ..tables.scan_table import pose_columns, poses_from_columns
from .netcdf import creating, get, put, settings_of


def write(scan: Scan, path: Path | BytesIO) -> None:
    with creating(
        path, "scan", scan.settings, 1 if scan.has_phase and scan.beams is None else 2
    ) as file:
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
    surface, ports = surface_named(file.attrs["surface"]), get(file, "port")
    columns = np.array([get(file, name) for name in surface.coordinates])
    phased = "magnitude" not in file.variables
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
        settings=settings_of(file),
        beams=get(file, "beam"),
        has_phase=phased,
    )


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
