"""Scans and patterns as labelled arrays, and in a few lines of text."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .basics import IMPEDANCE, Real, decibels, format_frequency
from .expansions.tabulated import TabulatedPattern
from .figures.merit import make_direction_grid
from .surfaces.surface import ANGLES, LENGTHS

if TYPE_CHECKING:
    from .pattern import Pattern
    from .scan import Scan


def describe_band(frequencies: Real) -> str:
    ends = " to ".join(dict.fromkeys(map(format_frequency, frequencies[[0, -1]])))
    return f"{ends}, {len(frequencies)} frequencies" if len(frequencies) > 1 else ends


def make_scan_dataset(scan: "Scan") -> Any:
    import xarray

    poses = scan.poses
    units = dict.fromkeys(LENGTHS, "m") | dict.fromkeys(ANGLES, "rad")
    coordinates: dict[str, Any] = {"frequency": ("frequency", scan.frequencies, {"units": "Hz"})}
    for name in poses.names:
        coordinates[name] = "sample", poses.column(name), {"units": units.get(name, "1")}
    if scan.ports is not None:
        coordinates["port"] = "sample", scan.ports
    if scan.beams is not None:
        coordinates["beam"] = "sample", scan.beams
    if scan.times is not None:
        coordinates["time"] = "sample", scan.times, {"units": "s"}
    about = {"long_name": "reaction" if scan.power is None else "S21"}
    attributes = {"surface": str(poses.surface), "probe": scan.probe.name}
    attributes |= {"envelope": str(scan.envelope)} if scan.envelope else {}
    return xarray.Dataset(
        {"value": (("frequency", "sample"), scan.values, about)}, coordinates, attributes
    )


def _choose_grid(pattern: "Pattern") -> tuple[Real, Real]:
    sets = [each for n in pattern.beam_numbers for each in pattern.beam(n).expansions]
    return make_direction_grid(max(each.degree for each in sets), 180 if len(sets) <= 8 else 36)


def make_pattern_dataset(pattern: "Pattern", theta: ArrayLike | None, phi: ArrayLike | None) -> Any:
    import xarray

    if pattern.beams:
        if (theta is None or phi is None) and not isinstance(
            pattern.expansions[0], TabulatedPattern
        ):
            usual = _choose_grid(pattern)
            theta, phi = usual[0] if theta is None else theta, usual[1] if phi is None else phi
        beams = [make_pattern_dataset(each, theta, phi) for each in pattern.beams.values()]
        return xarray.concat(beams, "beam", data_vars="all", join="outer").assign_coords(
            beam=list(pattern.beams)
        )
    first = pattern.expansions[0]
    if isinstance(first, TabulatedPattern) and not first.is_grid and theta is phi is None:
        axes, angles = (("direction",), ("direction",)), (first.theta, first.phi)
        t, p = angles
    else:
        if theta is None or phi is None:
            usual = _choose_grid(pattern)
            theta, phi = (
                own if given is None else given
                for given, own in zip((theta, phi), usual, strict=True)
            )
        axes, angles = (
            (("theta",), ("phi",)),
            (np.ravel(theta).astype(float), np.ravel(phi).astype(float)),
        )
        t, p = np.meshgrid(*angles, indexing="ij")
    dimensions, frequencies = ("frequency", *dict.fromkeys(axes[0] + axes[1])), pattern.frequencies
    fields = np.array([each.far_field(t, p) for each in pattern.expansions])
    variables: dict[str, Any] = {
        "valid": (dimensions, [pattern.valid(t, p, f) for f in frequencies])
    }
    sizes = np.linalg.norm(fields, axis=1)
    parts = (
        {"f_theta": fields[:, 0], "f_phi": fields[:, 1]}
        if pattern.has_phase
        else {"magnitude": sizes}
    )
    variables |= {name: (dimensions, values, {"units": "V"}) for name, values in parts.items()}
    bands = [pattern.find_band(t, p, each, f) for f, each in zip(frequencies, fields, strict=True)]
    if not np.isnan(bands).all():
        variables["uncertainty"] = dimensions, bands, {"units": "V"}
    if pattern.power is not None:
        isotropic = np.sqrt(pattern.power * IMPEDANCE / (2 * np.pi)).reshape(-1, *[1] * t.ndim)
        variables["gain"] = dimensions, decibels(sizes / isotropic), {"units": "dBi"}
    coordinates = {"frequency": ("frequency", frequencies, {"units": "Hz"})}
    for name, axis, values in zip(("theta", "phi"), axes, angles, strict=True):
        coordinates[name] = axis[0], values, {"units": "rad"}
    return xarray.Dataset(variables, coordinates, {"method": pattern.method})
