"""Does the scan hold both polarisations, the right way round?"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ...diagnostics import Diagnostic
from ...fields import Scan
from ...fields.basics import Complex, Real, spherical_basis
from ...fields.expansions.plane_waves import plane_wave_responses
from ...fields.gridded import GridField
from ...fields.surfaces.sphere import SPHERE
from .check import Evidence, Finding, ScanCheck


def describe_one_polarisation(other: str = "taken as zero") -> Diagnostic:
    message = (
        f"the scan has one polarisation only. The other is {other}, so the pattern is right only "
        "in the component along the probe, and its cross-polarisation is unknown"
    )
    return Diagnostic(message, "one-polarisation")


def check_two_polarisations(scan: Scan) -> Iterator[Diagnostic]:
    """Check that some samples are near others at a crossed roll, as a fit needs."""
    origins, along = scan.poses.frames.origins, scan.poses.frames.axes[..., 0]
    neighbours = KDTree(origins).query(origins, min(9, len(origins)))[1]
    if np.abs(np.sum(along[neighbours] * along[:, None], axis=-1)).min() > 0.7:
        yield describe_one_polarisation("as small as the antenna's size allows")


def _of_field(field: GridField) -> Iterator[Diagnostic]:
    """Check that the channels tell two polarisations apart in a wave from the antenna."""
    towards = np.array(math.pi / 2 * field.grid.surface.upright), np.array(0.0)
    strong, weak = np.linalg.svd(plane_wave_responses(field.probes, *towards), compute_uv=False)
    if not weak > 0.1 * strong:
        message = (
            "the probe sees almost the same polarisation at each roll, as a circularly polarised "
            "one does, so the other polarisation is missing from the pattern"
        )
        yield Diagnostic(message, "same-polarisation", "severe")


def judge_pole(theta: Real, phi: Real, chi: Real, values: Complex) -> Finding | None:
    """Judge whether a pole's samples fit one field better than with the roll's sense reversed.

    They do not if two polarisations are swapped or one has the wrong sign.
    """
    misses = np.zeros(2)
    for pole in (1, -1):
        rows = pole * np.cos(theta) > 1 - 1e-8
        if rows.sum() < 4 or np.abs(values[rows]).max() < 0.01 * np.abs(values).max():
            continue
        _, down, around = spherical_basis(theta[rows], phi[rows])
        for n, roll in enumerate((chi[rows], -chi[rows])):
            along = (down * np.cos(roll)[:, None] + around * np.sin(roll)[:, None])[:, :2]
            fitted = along @ np.linalg.lstsq(along, values[rows])[0]
            misses[n] += np.sum(np.abs(fitted - values[rows]) ** 2)
    if misses.max() <= 10 * misses.min() + 1e-12 * np.abs(values).max() ** 2:
        return None
    if misses[0] <= misses[1]:
        return True, "they agree at the pole"
    return False, (
        "the samples at the pole agree only if the roll turns the other way. Try "
        "--swap-polarisations if the two were mixed up, or else --reverse-roll"
    )


def _finding(seen: Evidence) -> Finding:
    if "one-polarisation" in seen.drawn:
        return False, "there is only one. Add the other's file with --with"
    poses, values = seen.scan.poses.on_surface(), seen.scan.values[0]
    if poses.surface is SPHERE and (found := judge_pole(*poses.coordinates.T[1:], values)):  # type: ignore[call-arg]
        return found
    remedy = "If the pattern's is wrong, use --swap-polarisations"
    return None, f"a swap shows only at a sphere's pole. {remedy}"


POLARISATION = ScanCheck("Polarisations", _finding, of_field=_of_field)
