"""Other programs' results and real measurements. docs/validation.md says where each is from."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from ...errors import quietly
from ...fields import Envelope, Poses, Scan, compare, wavenumber
from ...fields.basics import Complex, Real, decibels, spherical_angles, spherical_basis
from ...formats import read_pattern, read_scan
from ...transforms import propagate, transform
from .check import Check, above, below, near


def yagi(folder: Path) -> Iterator[Check]:
    reference = read_pattern(folder / "far-field.csv")
    pattern = transform(read_scan(folder / "sphere.csv"))
    yield below(
        "sphere against NEC-2, nothing fitted", compare(pattern, reference)[0].error_db, -60
    )


def yagi_extrapolated(folder: Path) -> Iterator[Check]:
    reference, envelope = read_pattern(folder / "far-field.csv"), Envelope.parse("sphere:0.6")
    cylinder, plane = (
        replace(read_scan(folder / f"{name}.csv"), envelope=envelope)
        for name in ("cylinder", "plane")
    )
    for method in ("spherical", "currents"):
        whole = compare(transform(cylinder, method, extrapolate=True), reference, (0, np.pi))[0]
        yield below(f"whole sphere from the cylinder, {method}", whole.error_db, -60)
        within = compare(transform(plane, method, extrapolate=True), reference, (0, np.pi / 4))[0]
        yield below(f"within 45 deg from the plane, {method}", within.error_db, -45)
    yield near(
        "within 45 deg from the plane, plain",
        compare(transform(plane), reference, (0, np.pi / 4))[0].error_db,
        -27,
        1,
        "dB",
    )


def lens_horn_scan(path: Path) -> Scan:
    lines = path.read_text("latin-1").splitlines()
    frequencies = np.array(
        next(line for line in lines if line.startswith("Frequency,")).split(",")[4::2], float
    )
    rows = np.array([line.split(",")[1:] for line in lines if line.startswith("Point ")], float)
    poses = Poses("plane", np.column_stack([rows[:, :3] / 1e3 + [0, 0, 0.05], 0 * rows[:, 0]]))
    return Scan.of(frequencies, poses, (rows[:, 3::2] + 1j * rows[:, 4::2]).T)


def lens_horn(folder: Path) -> Iterator[Check]:
    first, *others = (lens_horn_scan(folder / f"X-band Plane {n}.txt") for n in ("00", "04", "09"))
    for index in (0, 15, 30):
        pattern = transform(first.at(index), "currents")
        for number, other in enumerate(others, 2):
            found, measured = propagate(pattern, other.poses).values[0], other.values[index]
            miss = np.abs(found * np.vdot(found, measured) / np.vdot(found, found) - measured).max()
            name = f"plane {number} at {first.frequencies[index] / 1e9:g} GHz, one constant fitted"
            yield below(name, decibels(miss / np.abs(measured).max()), -20)


def _nsi_listing(path: Path) -> tuple[Real, Real, Complex]:
    rows = path.read_text("latin-1").split("Data starts on next line:")[1].splitlines()
    first, second, level, phase = np.loadtxt(rows).T
    return first, second, 10 ** (level / 20) * np.exp(1j * np.radians(phase))


def alma(folder: Path) -> Iterator[Check]:
    frequency, distance = 35e9, 0.2
    x, y, values = _nsi_listing(next(folder.glob("*_NF_Copol.txt")))
    # NSI2000 refers its phase to the middle of the scan plane.
    poses = Poses("plane", np.column_stack([x - x.mean(), y - y.mean(), 0 * x + distance, 0 * x]))
    with quietly() as warnings:
        pattern = transform(Scan.of(frequency, poses, values))
    yield above("warns of one polarisation", sum("one polarisation" in w for w in warnings), 1, "")

    azimuth, elevation, expected = _nsi_listing(next(folder.glob("*_FF_Copol.txt")))
    u, v = (
        np.sin(np.radians(azimuth)) * np.cos(np.radians(elevation)),
        np.sin(np.radians(elevation)),
    )
    w = np.sqrt(1 - u * u - v * v)
    angles = spherical_angles(np.column_stack([u, v, w]))
    along_x = np.sum(pattern.field(*angles) * np.array(spherical_basis(*angles))[1:, :, 0], axis=0)
    # Its pattern also lacks the factor j / λ.
    k = wavenumber(frequency)
    found = along_x * np.exp(-1j * k * w * distance) * 2 * np.pi / (1j * k)
    level = decibels(np.abs(found - expected).max() / np.abs(expected).max())
    yield below("plane against NSI2000, nothing fitted", level, -60)


def sr40_scan(path: Path) -> Scan:
    data = loadmat(path)
    places, readings = data["dataCoords"], data["dataMeas"]
    origins = places[:, 1:4]
    inward = -origins / np.linalg.norm(origins, axis=1, keepdims=True)
    rows = [np.hstack([origins, places[:, first : first + 3], inward]) for first in (4, 7)]
    values = (readings[:, 0::2] + 1j * readings[:, 1::2]).T.ravel()
    return Scan.of(data["freq"].item(), Poses("free", np.vstack(rows)), values)


def sr40(folder: Path) -> Iterator[Check]:
    fine, coarse = (
        transform(sr40_scan(folder / f"SR40_SH4000_8d000GHz_theta{step}phi{step}.mat"))
        for step in (2.25, 4.5)
    )
    yield near("directivity", fine.figures().directivity_dbi or 0, 27.8, 0.1, "dBi")
    yield below("warnings at 2.25 deg", len(fine.warnings), 0, "")
    yield above(
        "undersampling warnings at 4.5 deg",
        sum("undersampled" in w for w in coarse.warnings),
        1,
        "",
    )


def sr40_scattered(folder: Path) -> Iterator[Check]:
    whole, few = (
        sr40_scan(folder / f"SR40_SH4000_8d000GHz_{name}.mat")
        for name in ("theta2.25phi2.25", "CPQR")
    )
    pattern = transform(replace(few, envelope=Envelope.parse("box:0.4,0.54,0.28@0,-0.07,-0.06")))
    found, expected = (each.figures().directivity_dbi or 0 for each in (pattern, transform(whole)))
    yield near("directivity from 834 points", found, expected, 0.3, "dBi")
