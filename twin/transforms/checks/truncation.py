"""Is the signal still strong where the scan ends?"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.fft

from ...diagnostics import Diagnostic
from ...fields import Scan, wavenumber
from ...fields.basics import TURN, Complex, decibels, format_frequency
from ...fields.gridded import GridField
from ...fields.kernels.sorting import largest
from .check import Evidence, Finding, ScanCheck
from .coarseness import is_close

EDGE_LEVEL = -30.0  # dB: above this at its rim, a scan is truncated
_BEAM_LEVEL = -20.0  # dB: and so it is if the pattern is above this in the directions of its rim
_OVER_NOISE = 12.0  # dB: the strongest of an edge's samples may be this much over their noise
_ONE_SIDED = 5.0  # times the opposite edge, which is 14 dB
_IN_THE_BEAM = 0.2  # of the peak: a weaker edge cuts only the beam's skirt


def check_edge(scan: Scan, level: float, frequency: float, side: str = "") -> Iterator[Diagnostic]:
    """Check an edge's level in dB. If the beam leans to a `side`, advise turning the antenna."""
    if level > EDGE_LEVEL:
        remedy = "Scan" if scan.is_from_solver else "Unless that is noise, scan"
        remedy += " further or closer, or extrapolate (--extrapolate, or transform.extrapolate)"
        if side:
            remedy = (
                f"The beam points towards {side}, away from the middle of the plane. Turn the "
                "antenna towards it, as with aut.tilt in a scenario, or centre the scan on the beam"
            )
        message = (
            f"the scan is truncated: at {format_frequency(frequency)} the signal at its edge is "
            f"only {abs(level):.0f} dB below the peak, which puts ripple in the pattern and makes "
            f"directivity read high, as a rule. {remedy}"
        )
        yield Diagnostic(message, "truncated", level_db=level, frequency=frequency)


def _find_strong_side(field: GridField) -> str:
    """Name the side of a plane, such as "+x", whose edge is far stronger than the opposite one."""
    edges = {
        sign + name: np.abs(np.take(field.reactions, end, axis)).max()
        for axis, name in enumerate("xy", 1)
        for end, sign in ((0, "-"), (-1, "+"))
    }
    side = max(edges, key=edges.__getitem__)
    opposite = min(edges[sign + side[1]] for sign in "-+")
    strong = edges[side] > max(_ONE_SIDED * opposite, _IN_THE_BEAM * max(field.peaks))
    return side if strong else ""


def _measure_noise(field: GridField, spectrum: Complex, least: float) -> float:
    """Measure the samples' rms noise in the part of their `spectrum` that does not propagate.

    Noise is all over that part, and all over the scan. Evanescent waves are only near the antenna.
    If the first shows it to be under `least`, that is enough.
    """
    k, few = wavenumber(field.frequency), math.ceil(min(spectrum.shape) / 64)
    u, v = (TURN / k * np.fft.fftfreq(axis.count, axis.step) for axis in field.grid.axes)
    invisible = u[:, None] ** 2 > 1.2**2 - v**2
    if not invisible.any():
        return 0.0

    def find_rms(values: Complex) -> float:
        """The median power of Gaussian noise is ln 2 of its mean."""
        return (
            float(np.median(np.abs(values))) / math.sqrt(math.log(2)) if values.size else math.inf
        )

    noise = find_rms(spectrum[::few, ::few][invisible[::few, ::few]]) / math.sqrt(spectrum.size)
    if noise < least:
        return noise
    rough = scipy.fft.ifft2(spectrum * invisible)[::few, ::few] / math.sqrt(invisible.mean())
    return min(noise, find_rms(rough))


def _of_field(field: GridField) -> Iterator[Diagnostic]:
    """Check a grid's edge.

    On a plane, tell a strong edge from a noisy one, and from a weak one that is far out.
    """
    grid, level, frequency = field.grid, field.edge_level, field.frequency
    if not grid.surface.flat:
        yield from check_edge(grid.scan, level, frequency)
        return
    (x, y), k = grid.axes, wavenumber(frequency)
    peak, strongest = max(field.peaks), int(np.argmax(field.peaks))
    # Single precision is enough for these levels.
    spectrum = scipy.fft.fft2(field.reactions[strongest].astype(np.complex64), overwrite_x=True)
    if level > EDGE_LEVEL and not (grid.scan.is_from_solver or is_close(grid, frequency)):
        least = peak * 10 ** ((level - _OVER_NOISE) / 20)
        noise = float(decibels(_measure_noise(field, spectrum, least) / peak))
        if level < noise + _OVER_NOISE:
            message = (
                f"the scan is noisy: at {format_frequency(frequency)} the noise is only "
                f"{-noise:.0f} dB below the peak. Narrow the IF bandwidth, or raise the power"
            )
            yield Diagnostic(message, "noisy", level_db=noise, frequency=frequency)
            return
    yield from check_edge(grid.scan, level, frequency, _find_strong_side(field))
    reach = math.hypot(min(x.stop - x.start, y.stop - y.start) / 2, grid.standoff)
    beam = k * x.step * y.step / TURN * largest(spectrum) / peak
    if (level := level + float(decibels(reach / beam))) > _BEAM_LEVEL:
        message = (
            f"the scan is truncated: at {format_frequency(frequency)} the beam is only about "
            f"{-level:.0f} dB down where the scan ends, which puts ripple in the pattern and makes "
            "directivity read high. A beam this broad needs a cylinder, a sphere or extrapolation"
        )
        yield Diagnostic(message, "broad-beam", level_db=level, frequency=frequency)


def _finding(seen: Evidence) -> Finding | None:
    if seen.field is None or (edge := seen.field.edge_level) == -math.inf:
        return None
    if edge <= EDGE_LEVEL:
        return True, f"{edge:.1f} dB"
    return False, f"{edge:.1f} dB, so the scan is truncated. Try --extrapolate with --envelope"


TRUNCATION = ScanCheck("Edge level", _finding, of_field=_of_field)
