"""Do the samples have a phase, and is it in the right unit?"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ...diagnostics import Diagnostic
from ...fields import Scan
from ...fields.basics import Complex, Real
from ...fields.surfaces.sphere import SPHERE
from .check import PHASELESS, Evidence, Finding, ScanCheck
from .faults.whitening import WhitenedField

_LOST = "so the pattern is meaningless"
_RADIANS = np.radians([-3.2, 6.4])  # what -π to π, or 0 to 2π, becomes when it is read as degrees
_WRAP = math.radians(1.5 * math.pi)  # most of a turn, read as degrees
_FEWEST_WRAPS = 3


def _of_scan(scan: Scan) -> Iterator[Diagnostic]:
    values = scan.values[0]
    if not (values[:100].imag.any() or scan.values.imag.any()):
        message = "every sample is real, so the scan seems to have no phase. A transform needs it"
        yield Diagnostic(message, "no-phase", "severe")
        return
    if _spread(values[:: len(values) // 100 + 1]) > np.ptp(_RADIANS) or not values.any():
        return
    phases, spread = np.angle(values[values != 0]), _spread(values)
    if spread < 1e-3 and not _is_short_dipole(scan):
        message = (
            f"every sample has a phase of {math.degrees(phases[0]):.3g}°, as if only amplitudes "
            f"were measured, {_LOST}. Check the receiver's format, and --columns"
        )
        yield Diagnostic(message, "no-phase", "severe")
    elif _RADIANS[0] < phases.min() < phases.max() < _RADIANS[1] and _wraps(scan, phases):
        message = (
            f"the phase stays between {math.degrees(phases.min()):.2f}° and "
            f"{math.degrees(phases.max()):.2f}° and jumps from one to the other, as radians do "
            f"when they are read as degrees, {_LOST}. Name its column phase_rad in --columns"
        )
        yield Diagnostic(message, "phase-unit", "severe")


def _spread(values: Complex) -> float:
    values = values[values != 0]
    return float(np.ptp(np.angle(values * values[0].conj()))) if len(values) else 0.0


def _wraps(scan: Scan, phases: Real) -> bool:
    """Tell whether the `phases` of the samples that are not zero jump by a turn read as degrees.

    A nearly plane wave's phase is as small, but it is smooth.
    """
    frames = scan.poses.frames
    places = frames.origins / (np.ptp(frames.origins, axis=0).max() + 1e-30)
    poses = np.c_[places, frames.axes[..., 0], scan.port_models][scan.values[0] != 0]
    neighbours = KDTree(poses).query(poses, min(9, len(poses)))[1]
    jumps = np.abs(phases[neighbours] - phases[:, None]).max(axis=1)
    return bool(np.count_nonzero(jumps > _WRAP) >= _FEWEST_WRAPS)


def _is_short_dipole(scan: Scan) -> bool:
    """Tell whether the scan is of a short dipole along z, at the middle of a sphere.

    That is the one antenna whose samples have one phase.
    """
    poses = scan.poses.on_surface()
    if poses.surface is not SPHERE:
        return False
    shape = np.abs(np.sin(poses.column("theta")) * np.cos(poses.column("chi")))
    levels = np.abs(scan.values[0])
    return bool(np.abs(levels / levels.max() - shape / (shape.max() + 1e-30)).max() < 0.01)


def check_scrambled(seen: WhitenedField, _: object = None) -> Diagnostic | None:
    """Check for degrees read as radians, which leave a smooth amplitude with a random phase."""
    few = math.ceil(max(seen.image.shape) / 64)
    levels = np.abs(seen.image) * seen.raster.measured
    strong, coherences = 0.15 * np.quantile(levels[:, ::few, ::few], 0.995), []
    for axis in (1, 2):
        image, level = (np.moveaxis(each, axis, -1)[:, ::few] for each in (seen.image, levels))
        before, middle, after = level[..., :-2], level[..., 1:-1], level[..., 2:]
        kept = np.minimum(np.minimum(before, after), middle) > strong
        if (
            kept.sum() < 30
            or np.median(np.abs(before + after - 2 * middle)[kept] / middle[kept]) > 0.4
        ):
            return None
        phases = np.angle(image)
        bends = np.diff(phases, 2)
        # Over two steps too, since backlash puts alternate rows out of phase.
        wide = (bends[..., :-2] + 2 * bends[..., 1:-1] + bends[..., 2:])[kept[..., 1:-1]]
        coherences.append(
            max(abs(np.exp(1j * each).sum()) for each in (bends[kept], wide)) / kept.sum()
        )
    if min(coherences) > 0.3:
        return None
    message = (
        "the amplitude is smooth and the phase jumps at random, as degrees do when they are read "
        f"as radians, {_LOST}. Name its column phase_deg in --columns, or check that the receiver "
        "was locked to the source"
    )
    return Diagnostic(message, "phase-unit", "severe")


def _finding(seen: Evidence) -> Finding | None:
    for code in PHASELESS & seen.drawn.keys():
        return False, seen.drawn[code]
    return None if seen.field is None else (True, "it varies as a field's does")


PHASE = ScanCheck("Phase", _finding, _of_scan, verdict=check_scrambled)
