"""Does the step meet the Nyquist criterion? Along an angle, the transforms ask of their modes."""

import math
from collections.abc import Iterator

import numpy as np

from ...diagnostics import Diagnostic
from ...fields import Region, Scan, wavelength
from ...fields.basics import Real, decibels, format_frequency
from ...fields.expansions.plane_waves import NYQUIST
from ...fields.gridded import GridField
from .check import Evidence, Finding, ScanCheck

_TAIL_LEVEL = -35.0  # dB: above this in its last modes, a scan is undersampled


def _undersampled(finding: str, level: float, frequency: float) -> Diagnostic:
    message = f"the scan is undersampled{finding}"
    return Diagnostic(message, "undersampled", level_db=level, frequency=frequency)


def check_tail(scan: Scan, name: str, spectrum: Real, frequency: float) -> Iterator[Diagnostic]:
    """Check that the power in each mode has died away by the last that the grid resolves."""
    level = 10 * math.log10(max(spectrum[-2:].sum() / spectrum.sum(), 1e-40))
    if level > _TAIL_LEVEL:
        noisy = "" if scan.is_from_solver else ", or very noisy"
        finding = (
            f"{noisy}: at {format_frequency(frequency)} the last modes that its step resolves "
            f"({name} = {len(spectrum) - 1}) are only {-level:.0f} dB below the total, so higher "
            "ones alias into the pattern. Use a smaller step"
        )
        yield _undersampled(finding, level, frequency)


def check_resolved(name: str, resolved: int, kr: float, frequency: float) -> Iterator[Diagnostic]:
    """Check that the grid resolves every mode that the envelope lets the antenna radiate."""
    if resolved < kr:
        finding = (
            f": its step resolves modes up to {name} = {resolved}, and at "
            f"{format_frequency(frequency)} the envelope allows {kr:.0f}. Use a step of "
            f"{180 / (kr + 10):.3g}° or less"
        )
        yield _undersampled(finding, decibels(kr / max(resolved, 1)), frequency)


def check_dropped(scan: Scan, share: float, frequency: float) -> Iterator[Diagnostic]:
    """Check the `share` of the power that is in the modes that were dropped."""
    if share > 1e-3:
        causes = "truncation" if scan.is_from_solver else "echoes, noise or truncation"
        message = (
            f"at {format_frequency(frequency)}, {share:.2%} of the power is in modes that nothing "
            "inside the envelope can radiate, and was dropped. The envelope is too small, or the "
            f"scan holds {causes}"
        )
        yield Diagnostic(
            message, "outside-envelope", level_db=decibels(share) / 2, frequency=frequency
        )


def _coarse_steps(field: GridField) -> dict[str, float]:
    steps = {n: axis.step / wavelength(field.frequency) for n, axis in field.grid.straight.items()}
    return {name: step for name, step in steps.items() if step > NYQUIST}


def find_alias_free_region(field: GridField) -> Region:
    """Find the directions that the steps along straight axes leave free of aliases."""
    region = Region()
    for name, step in _coarse_steps(field).items():
        axis = np.eye(3)["xyz".index(name)]
        region &= Region.cap(axis, 1 - 1 / step) & Region.cap(-axis, 1 - 1 / step)
    return region


def _of_field(field: GridField) -> Iterator[Diagnostic]:
    if field.repeats_disagree:
        message = (
            "samples of the same pose disagree by more than a tenth of the peak. Check the roll of "
            "each sample, and the sense in which the probe turns"
        )
        yield Diagnostic(message, "repeats-disagree")
    for name, step in _coarse_steps(field).items():
        finding = (
            f": its step in {name} is {step:.2f} wavelengths at "
            f"{format_frequency(field.frequency)}, so wide angles alias. Use at most "
            f"{wavelength(field.frequency) / 2 * 1e3:.4g} mm"
        )
        yield _undersampled(finding, decibels(2 * step), field.frequency)


def _finding(seen: Evidence) -> Finding | None:
    if seen.field is None:
        return None
    if "reactive-field" in seen.drawn:
        return False, seen.drawn["reactive-field"]
    grid, frequency, coarse = seen.field.grid, seen.field.frequency, "undersampled" in seen.drawn
    steps = " and ".join(
        f"{axis.step / wavelength(frequency):.3g} wavelengths"
        if axis in grid.straight.values()
        else f"{math.degrees(axis.step):.4g}°"
        for axis in grid.axes
    )
    remedy = ", which is too coarse. Scan more finely, or fit it with --envelope and --extrapolate"
    return (
        not coarse,
        f"steps of {steps} at {format_frequency(frequency)}{remedy if coarse else ''}",
    )


SAMPLING = ScanCheck("Sampling", _finding, of_field=_of_field)
