"""A data sheet's figures, against closed forms, nec2c and the TRP table of 3GPP TR 38.810."""

import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.spatial.transform import Rotation
from scipy.special import j1

from ...diagnostics import quietly
from ...fields import Dipoles, Pattern, PatternMask, data_sheet, wavelength
from ...fields.basics import (
    IMPEDANCE,
    TURN,
    Real,
    even_directions,
    spherical_angles,
    unit_vectors,
)
from ...fields.expansions.tabulated import make_table
from ...formats import read_scan
from ...progress import track
from ...sources import circular_aperture
from ...studies import ReportOptions, report, run
from ...transforms import transform
from .check import Check, below, near

_F = 10e9
_LAMBDA = wavelength(_F)
_LARGE_DISH = 50  # wavelengths: the least that ITU-R S.580 applies to
_X, _Y, _Z = np.eye(3)


def _sheet(antenna: Dipoles, **more: Any) -> dict[str, Any]:
    return data_sheet(Pattern.exact(antenna), **more).values


def _db(ratio: Any) -> Any:
    return 20 * np.log10(np.abs(ratio))


def powers() -> Iterator[Check]:
    """Check the powers of a Huygens source, of directivity 3, with 2 dB of loss and a mismatch."""
    aut = {"kind": "array", "count": [1, 1], "spacing": 0.01, "element": "huygens", "loss": "2 dB"}
    scan = run({"frequency": _F, "aut": aut, "scan": {"surface": "sphere", "radius": 0.3}}).scan
    antenna, probe = 0.5, 0.3
    passed = math.sqrt((1 - antenna**2) * (1 - probe**2))
    with tempfile.TemporaryDirectory() as name:
        files = Path(name, "antenna.s1p"), Path(name, "probe.s1p")
        for path, size in zip(files, (antenna, probe), strict=True):
            path.write_text(f"# GHz S MA R 50\n9 {size - 0.1} 40\n11 {size + 0.1} -130\n")
        options = ReportOptions(power=0.1, reflection=files[0], probe_reflection=files[1])
        found = report(replace(scan, values=scan.values * passed), name, options)
    gain, mismatch = 10 * math.log10(3) - 2, 10 * math.log10(0.75)
    for label, key, expected, unit in (
        ("gain, with both mismatches removed", "gain_dbi", gain, "dBi"),
        ("realised gain", "realised_gain_dbi", gain + mismatch, "dBi"),
        ("efficiency", "efficiency_db", -2, "dB"),
        ("total efficiency", "total_efficiency_db", mismatch - 2, "dB"),
        ("EIRP", "eirp_dbm", 20 + gain + mismatch, "dBm"),
        ("TRP", "trp_dbm", 18 + mismatch, "dBm"),
    ):
        yield near(label, found[key], expected, 0.01, unit)


def polarisation() -> Iterator[Check]:
    """Check the polarisation of an electric and a weaker magnetic dipole, whose planes differ."""
    share = 0.6
    theta, phi = np.linspace(0, 2, 2001)[:, None], np.linspace(0, math.pi / 2, 361)
    e_plane, h_plane = np.cos(theta) + share, 1 + share * np.cos(theta)
    total = np.hypot(e_plane * np.cos(phi), h_plane * np.sin(phi))
    cross = np.abs((e_plane - h_plane) * np.sin(2 * phi) / 2)[total > (1 + share) / math.sqrt(2)]
    tilted = Rotation.from_rotvec([0.4, -0.7, 0.3]).as_matrix()
    for name, (x, y, _) in (("along z", np.eye(3)), ("turned", tilted)):
        found = _sheet(Dipoles(_F, [0, 0, 0], x, share * IMPEDANCE * y))
        yield near(
            f"cross-polar level, {name}",
            found["cross_polar_db"],
            _db(cross.max() / (1 + share)),
            0.1,
            "dB",
        )
        yield near(
            f"front to back, {name}",
            found["front_to_back_db"],
            _db((1 + share) / (1 - share)),
            0.01,
            "dB",
        )
    for hand, turn in (("right", -0.8j), ("left", 0.8j), ("linear", 0.1j)):
        moment = _X + turn * _Y  # with exp(+jωt), x - jy turns from x to y, which is right-handed
        found = _sheet(Dipoles(_F, [0, 0, 0], moment, IMPEDANCE * np.cross(_Z, moment)))
        other = abs(turn) if abs(turn) < 0.4 else (1 - abs(turn)) / (1 + abs(turn))
        yield near(f"{hand}, hand is named", found["hand"] == hand, 1, 0)
        yield near(f"{hand}, axial ratio", found["axial_ratio_db"], -_db(turn), 0.01, "dB")
        yield near(f"{hand}, cross-polar level", found["cross_polar_db"], _db(other), 0.01, "dB")


def phase_centres() -> Iterator[Check]:
    """Find displaced antennas' phase centres from their scans, in hundredths of a wavelength."""
    place = [1.3 * _LAMBDA, -0.7 * _LAMBDA, 0.9 * _LAMBDA]
    array = {"kind": "array", "count": [4, 4], "spacing": "0.5 lambda", "element": "huygens"}
    sphere, plane = (
        {"surface": "sphere", "radius": 0.4},
        {"surface": "plane", "size": 1.2, "distance": 0.1},
    )
    for name, aut, scan in (
        ("a dipole on a sphere", array | {"count": [1, 1], "element": "electric"}, sphere),
        (
            "a steered circular array on a sphere",
            array | {"steer": [25, 60], "polarisation": "rhcp"},
            sphere,
        ),
        ("an aperture on a plane", {"kind": "aperture", "size": 0.12, "taper": "cosine"}, plane),
    ):
        with quietly():
            found = run({"frequency": _F, "aut": aut | {"offset": place}, "scan": scan}).summary
        yield below(name, 100 * math.dist(found["phase_centre_m"], place) / _LAMBDA, 1, "λ/100")


def base_station() -> Iterator[Check]:
    """Check a column of ten Huygens sources that face 12° off x, tilted down by 6°."""
    count, pitch, tilt, squint = 10, 0.7, math.radians(6), math.radians(12)
    heights = pitch * np.arange(count)
    weights = np.exp(1j * TURN * heights * math.sin(tilt))[:, None]
    sideways = np.array([math.sin(squint), -math.cos(squint), 0])
    found = _sheet(
        Dipoles(_F, _LAMBDA * np.outer(heights, _Z), weights * _Z, IMPEDANCE * weights * sideways)
    )

    def field(elevation: float, azimuth: float = 0) -> float:
        half = math.pi * pitch * (math.sin(elevation) + math.sin(tilt)) + 1e-12
        return abs(math.sin(count * half) / math.sin(half)) * (
            1 + math.cos(elevation) * math.cos(azimuth)
        )

    def highest(function: Callable[[float], float], *between: float) -> float:
        options = {"xatol": 1e-9}
        return minimize_scalar(lambda x: -function(x), bounds=between, options=options).x

    peak = highest(field, -tilt - 0.1, -tilt + 0.1)
    top, null = field(peak), math.asin(1 / (count * pitch) - math.sin(tilt))
    low, high = (brentq(lambda e: field(e) - top / 2**0.5, peak, peak + to) for to in (-0.13, 0.13))
    side = brentq(lambda a: field(peak, a) - top / 2**0.5, 0, 2)
    lobe = _db(field(highest(field, null, null + 0.14)) / top)
    for label, key, expected, unit in (
        ("downtilt", "tilt_deg", -math.degrees(low + high) / 2, "deg"),
        ("squint", "squint_deg", 12, "deg"),
        ("elevation beamwidth", "elevation_beamwidth_deg", math.degrees(high - low), "deg"),
        ("azimuth beamwidth", "azimuth_beamwidth_deg", math.degrees(2 * side), "deg"),
        ("first upper sidelobe", "first_upper_sidelobe_db", lobe, "dB"),
        ("upper sidelobes", "upper_sidelobe_db", lobe, "dB"),
        (
            "front to back within 30°",
            "front_to_back_30_db",
            _db(top / field(peak, math.radians(150))),
            "dB",
        ),
    ):
        yield near(label, found[key], expected, 0.05, unit)


def masks() -> Iterator[Check]:
    """Check masks on a uniform circular aperture, with pattern 2 J1(x) / x and gain (π D / λ)²."""
    size, degrees = 20, np.linspace(0.01, 180, 180_000)
    x = math.pi * size * np.sin(np.radians(degrees))
    relative = _db(j1(x) / x * (1 + np.cos(np.radians(degrees))) + 1e-20)
    gains, logs = relative + _db(math.pi * size), np.log10(degrees)
    far = np.where(degrees <= 48, 32 - 25 * logs, -10)
    limits = {
        "fcc-25.209": (1.5, np.select([degrees <= 7, degrees <= 9.2], [29 - 25 * logs, 8], far)),
        "itu-s.465": (114 * size**-1.09, far),
        "itu-s.580": (
            100 / _LARGE_DISH,
            np.select([degrees <= 20, degrees <= 26.3], [29 - 25 * logs, -3.5], far),
        ),
    }
    pattern = Pattern.exact(circular_aperture(_F, size * _LAMBDA))
    for name, (start, limit) in limits.items():
        diameter = (_LARGE_DISH if name == "itu-s.580" else size) * _LAMBDA
        found = data_sheet(pattern, mask=PatternMask.named(name, diameter)).values
        yield near(
            name, found["mask_margin_db"], (limit - gains)[degrees >= start].min(), 0.1, "dB"
        )
    own = PatternMask.tabulated("", np.array([10.0, 180]), np.array([-20.0, -37]), relative=True)
    expected = (-19 - degrees / 10 - relative)[degrees >= 10].min()
    yield near(
        "a table", data_sheet(pattern, mask=own).values["mask_margin_db"], expected, 0.1, "dB"
    )


def _handset(directions: Real) -> Real:
    """Compute the power pattern of 3GPP TS 38.521-2, annex M: 8 x 2 elements of 260° x 130°."""
    theta, phi = np.degrees(spherical_angles(directions))
    element = np.minimum(12 * ((theta - 90) / 130) ** 2 + 12 * (phi / 260) ** 2, 30)
    rows, columns = (
        np.exp(1j * math.pi * np.multiply.outer(directions[..., axis], np.arange(count))).sum(-1)
        for axis, count in ((2, 8), (1, 2))
    )
    return 10 ** (-element / 10) * np.abs(rows * columns) ** 2


def coarse_grids(quick: bool) -> Iterator[Check]:
    """Check the scatter of the TRP, over random orientations of an array in a table of levels."""
    exact, count = _handset(even_directions(400_000)).mean(), 100 if quick else 1000
    for rings, cuts, expected, published in ((13, 24, 0.08, 0.06), (12, 19, 0.21, 0.20)):
        axes = np.linspace(0, math.pi, rings), np.arange(cuts) * TURN / cuts
        theta, phi = (each.ravel() for each in np.meshgrid(*axes))
        errors = []
        for turn in track("Turning the array", Rotation.random(count, 1).as_matrix()):
            gains = _handset(unit_vectors(theta, phi) @ turn) / exact
            volts = np.sqrt(gains * IMPEDANCE / TURN)[None] + 0j
            table = make_table(_F, theta, phi, volts, gains >= 0, None)
            pattern = Pattern((table,), (table,), "table", np.ones(1))
            errors.append(data_sheet(pattern, power=1e-3).values["trp_dbm"])
        spread = near(
            f"{rings} x {cuts}, standard deviation",
            float(np.std(errors)),
            expected,
            0.04 if quick else 0.02,
            "dB",
        )
        yield spread.noting(f"TR 38.810 is recalled as giving {published} dB")
        yield near(f"{rings} x {cuts}, mean", float(np.mean(errors)), 0, 0.05, "dB")


def yagi(folder: Path) -> Iterator[Check]:
    """Transform nec2c's near field on a sphere, and compare with the rows of its own far field."""
    with quietly():
        found = data_sheet(transform(read_scan(folder / "sphere.csv"))).values
    rows = np.genfromtxt(folder / "far-field.csv", delimiter=",", names=True)
    sizes = np.sqrt(sum(rows[name] ** 2 for name in rows.dtype.names[-4:]))  # type: ignore[index]
    directions = unit_vectors(*np.radians([rows["theta_deg"], rows["phi_deg"]]))
    back = np.argmin(directions @ directions[np.argmax(sizes)])
    yield near(
        "front to back", found["front_to_back_db"], _db(sizes.max() / sizes[back]), 0.1, "dB"
    )
