"""Other programs' results and real measurements. docs/validation.md says where each is from."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...fields import Envelope, Probe, Scan, compare, wavenumber
from ...fields.basics import decibels, spherical_basis
from ...fields.expansions.tabulated import TabulatedPattern
from ...formats import ReadOptions, read_pattern, read_scan
from ...transforms import propagate, transform
from .check import Check, above, below, near
from .diagnosis import CODES
from .subjects import check_warned


def yagi(folder: Path) -> Iterator[Check]:
    reference = read_pattern(folder / "far-field.csv")
    pattern = transform(read_scan(folder / "sphere.csv"))
    yield below(
        "sphere against NEC-2, nothing fitted", compare(pattern, reference)[0].error_db, -60
    )


def yagi_undiagnosed(folder: Path) -> Iterator[Check]:
    for name in ("plane", "cylinder", "sphere"):
        codes = {each.code for each in transform(read_scan(folder / f"{name}.csv")).warnings}
        yield below(f"diagnoses of the {name}", len(codes & CODES), 0, "")


def yagi_extrapolated(folder: Path, quick: bool) -> Iterator[Check]:
    reference, envelope = read_pattern(folder / "far-field.csv"), Envelope.parse("sphere:0.6")
    cylinder, plane = (
        replace(read_scan(folder / f"{name}.csv"), envelope=envelope)
        for name in ("cylinder", "plane")
    )
    for method in ["spherical"] if quick else ["spherical", "currents"]:
        whole = compare(transform(cylinder, method, extrapolate=True), reference, (0, np.pi))[0]
        yield below(f"whole sphere from the cylinder, {method}", whole.error_db, -60)
        within = compare(transform(plane, method, extrapolate=True), reference, (0, np.pi / 4))[0]
        yield below(f"within 45 deg from the plane, {method}", within.error_db, -45)
    plain = compare(transform(plane, "planar"), reference, (0, np.pi / 4))[0].error_db
    yield near("within 45 deg from the plane, plain", plain, -27, 1, "dB").pinned()


def lens_horn_scan(path: Path) -> Scan:
    columns = ["-", "x_mm", "y_mm", "z_mm", "re", "im", "..."]
    return read_scan(path, ReadOptions(columns=columns, distance=0.05, chi=[0]))


def lens_horn(folder: Path, quick: bool) -> Iterator[Check]:
    first, *others = (lens_horn_scan(folder / f"X-band Plane {n}.txt") for n in ("00", "04", "09"))
    for index in [0] if quick else [0, 15, 30]:
        pattern = transform(first.at(index), "currents")
        for number, other in enumerate(others, 2):
            found, measured = propagate(pattern, other.poses).values[0], other.values[index]
            miss = np.abs(found * np.vdot(found, measured) / np.vdot(found, found) - measured).max()
            name = f"plane {number} at {first.frequencies[index] / 1e9:g} GHz, one constant fitted"
            yield below(name, decibels(miss / np.abs(measured).max()), -20)


def alma(folder: Path) -> Iterator[Check]:
    scan = read_scan(next(folder.glob("*_NF_Copol.txt")))
    listing = read_pattern(next(folder.glob("*_FF_Copol.txt"))).expansion()
    pattern = transform(scan)
    yield check_warned("warns of one polarisation", pattern, "one-polarisation")

    assert isinstance(listing, TabulatedPattern)
    radial, *tangents = spherical_basis(listing.theta, listing.phi)
    along_x = np.sum(pattern.field(listing.theta, listing.phi) * np.array(tangents)[..., 0], axis=0)
    # With no probe model, what NSI2000 lists as the azimuthal component is the one along x. It
    # refers its phase to the middle of the scan plane, and lacks the factor j / λ.
    azimuthal = np.cross([0, 1, 0], radial) / np.hypot(*radial.T[::2])[:, None]
    expected = np.einsum("cn,cni,ni->n", listing.values, tangents, azimuthal)
    k, middle = wavenumber(listing.frequency), scan.poses.frames.origins.mean(axis=0)
    found = along_x * np.exp(-1j * k * radial @ middle) * 2 * np.pi / (1j * k)
    level = decibels(np.abs(found - expected).max() / np.abs(expected).max())
    yield below("plane against NSI2000, nothing fitted", level, -60)
    band = pattern.uncertainty(listing.theta, listing.phi) * 2 * np.pi / k
    held = 100 * np.mean((np.abs(found - expected) <= band)[np.isfinite(band)])
    yield above("valid directions in which NSI2000's pattern is within the band", held, 90, "%")


def sr40_scan(path: Path) -> Scan:
    columns = [
        "-",
        "x_m",
        "y_m",
        "z_m",
        "px",
        "py",
        "pz",
        "qx",
        "qy",
        "qz",
        "-",
        "re",
        "im",
        "re2",
        "im2",
    ]
    scan = read_scan(path, ReadOptions(arrays=["dataCoords", "dataMeas"], columns=columns))
    return replace(scan, probe=Probe.ideal(scan.frequencies))  # the set has no model of its probe


def sr40(folder: Path) -> Iterator[Check]:
    fine, coarse = (
        transform(sr40_scan(folder / f"SR40_SH4000_8d000GHz_theta{step}phi{step}.mat"))
        for step in (2.25, 4.5)
    )
    yield near("directivity", fine.figures().directivity_dbi or 0, 27.8, 0.1, "dBi").pinned()
    yield below("warnings at 2.25 deg", len(fine.warnings), 0, "")
    yield check_warned("undersampling warnings at 4.5 deg", coarse, "undersampled")


def sr40_scattered(folder: Path, quick: bool) -> Iterator[Check]:
    """Fit scattered samples of the SR40.

    The reduced form fits a flat aperture, which is cruder, so its bar is wider.
    """
    whole, few = (
        sr40_scan(folder / f"SR40_SH4000_8d000GHz_{name}.mat")
        for name in ("theta2.25phi2.25", "CPQR")
    )
    envelope = "aperture:0.4,0.54@0,-0.07,0.08" if quick else "box:0.4,0.54,0.28@0,-0.07,-0.06"
    pattern = transform(replace(few, envelope=Envelope.parse(envelope)))
    found, expected = (each.figures().directivity_dbi or 0 for each in (pattern, transform(whole)))
    yield near(
        "directivity from 834 points", found, expected, 0.5 if quick else 0.3, "dBi"
    ).pinned()
