"""Make a radar's sweeps fit to be focused, after Johnson and others (2012).

The paper removes the chirp's error by Meta's three steps. A sweep lasts far longer than an echo's
delay, and those steps then amount to resampling it from its true frequencies, as is done here.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from ..diagnostics import warn
from ..errors import InputError
from ..fields import Envelope, Scan
from ..fields.basics import LIGHT_SPEED, TURN, Complex, Mask, Real, format_frequency, wrap_angle
from ..fields.kernels.osi import make_interpolation_matrix
from ..fields.surfaces.sphere import ARCH
from ..transforms.corrections.background import subtract

DEFAULT_VOLUME = Envelope("box", (1.0, 1.0, 0.6), (0.0, 0.0, 0.1))
_MARGIN = 0.1  # metres of range that are kept beyond the volume
_IRREGULAR = 0.35  # radians by which a sample may miss the trend of its neighbours


def check_radar(scan: Scan) -> None:
    if scan.poses.surface is not ARCH:
        raise InputError("a radar image needs poses on an arch: r, tx, rx and phi")
    if len(scan.frequencies) < 8:
        raise InputError(f"a radar image needs a sweep, not {len(scan.frequencies)} frequencies")


def prepare(
    scan: Scan, background: Scan | None = None, reference: Scan | None = None, delay: float = 0.0
) -> Scan:
    """Make a radar's sweeps ready for `focus`, `range_profile` and `find_spheres`.

    It subtracts the empty chamber, linearises the chirp, gates the sweeps to the ranges of the
    envelope, and levels the band.

    Parameters
    ----------
    scan
        On the "arch" surface, with 8 frequencies or more. Its envelope is the volume to image. If
        it has none, it is given a box of 1 m by 1 m, from z = -0.2 m to 0.4 m.
    background
        A scan of the empty chamber at the same poses. By default nothing is subtracted.
    reference
        A scan of one isolated sphere with the same chirp. By default the sweep is taken to be
        linear, as a VNA's is.
    delay
        That of any cables and antennas that were not calibrated out, in seconds.

    Raises
    ------
    InputError
        If the scan is not a sweep on an arch or is zero, the background lacks a pose or a
        frequency, or the reference has other frequencies or is not one clean echo.
    """
    check_radar(scan)
    nominal, volume = scan.frequencies, scan.envelope or DEFAULT_VOLUME
    middle = 2 * scan.poses.column("r").mean() / LIGHT_SPEED
    if background is not None:
        scan, reference = subtract(scan, background), reference and subtract(reference, background)
    if not scan.values.any():
        raise InputError("every sample is zero, or is the same as the background's")
    true, factors, usable = nominal, np.ones(len(nominal)), np.ones(len(nominal), bool)
    if reference is not None:
        if reference.frequencies.shape != nominal.shape or not np.allclose(
            reference.frequencies, nominal
        ):
            raise InputError("the reference needs the same frequencies as the scan")
        true, factors, usable = _measure_chirp(reference, middle + delay)

    reach, step = 2 * (volume.radius + _MARGIN) / LIGHT_SPEED, float(np.median(np.diff(nominal)))
    if 2 * reach * step > 1:
        warn(
            "image-aliased",
            f"steps of {format_frequency(step)} repeat every {LIGHT_SPEED / 2 / step:.3g} m of "
            f"range, which is less than {volume} spans, so there may be ghosts. Use more "
            "frequencies",
        )
    matrix = make_interpolation_matrix(true[usable], nominal, TURN * min(reach, 0.5 / step), 1e-2)
    centred = (scan.values * (np.exp(1j * TURN * true * (middle + delay)) / factors)[:, None])[
        usable
    ]
    values = matrix @ centred
    if (kept := (np.linalg.norm(values) / np.linalg.norm(centred)) ** 2) < 0.3:
        warn(
            "out-of-range",
            f"only {kept:.0%} of the signal comes from the ranges of {volume}. Subtract the empty "
            "chamber, and check the delay, the arch's radius and the time convention",
        )
    along = np.log(nominal / nominal.mean())
    level = np.log(np.maximum(np.linalg.norm(values, axis=1), 1e-300))
    trend = np.polyval(np.polyfit(along, level, 2), along)
    values *= np.exp(trend[0] - trend - 1j * TURN * nominal * middle)[:, None]
    return replace(scan, values=values, envelope=volume, drift=None)


def _measure_chirp(reference: Scan, expected: float) -> tuple[Real, Complex, Mask]:
    """Find each sample's true frequency, its band's phase step, and if it is clear of a switch."""
    nominal, sweeps = reference.frequencies, reference.values
    strongest = sweeps[:, np.argmax(np.linalg.norm(sweeps, axis=0))]
    overlaps = strongest.conj() @ sweeps
    alike = np.abs(overlaps) > 0.95 * np.linalg.norm(strongest) * np.linalg.norm(sweeps, axis=0)
    sweep, steps = sweeps[:, alike] @ overlaps[alike].conj(), np.diff(nominal)

    turns = np.angle(sweep[1:] * sweep[:-1].conj() * np.exp(1j * TURN * steps * expected))
    usual = np.angle(np.exp(1j * turns).sum())
    turns, width = usual + wrap_angle(turns - usual), max(len(turns) // 16, 3) | 1
    regular = np.abs(turns - median_filter(turns, width, mode="mirror")) < _IRREGULAR
    if regular.mean() < 0.8:
        raise InputError(
            "the reference is not one clean echo. It needs an isolated sphere, and the background"
        )
    usable = np.append(regular, True) & np.append(True, regular)
    index = np.arange(len(turns))
    turns = gaussian_filter1d(
        np.interp(index, index[regular], turns[regular]), width / 12, mode="nearest"
    )
    phase = np.append(0, np.cumsum(turns)) - TURN * expected * nominal
    slope, start = np.polyfit(nominal, phase, 1)
    true = (phase - start) / slope
    return true, np.exp(1j * (np.angle(sweep) - slope * true)), usable


def apply_hann_window(scan: Scan) -> Complex:
    """Return the values (pose, frequency) under a Hann window, which keeps range sidelobes down."""
    band = scan.frequencies
    along = (band - band[0]) / np.ptp(band) * (len(band) - 1) + 1
    return scan.values.T * np.sin(math.pi * along / (len(band) + 1)) ** 2


def range_profile(scan: Scan, ranges: Real) -> Complex:
    """Return the complex echo against range at each pose, under a Hann window.

    Parameters
    ----------
    scan
        A radar's scan that has been through `prepare`.
    ranges
        In metres, (ranges,). A range is half of the path from the transmitter to the receiver.

    Returns
    -------
    ndarray
        Complex, on an arbitrary scale, (poses, ranges).
    """
    return apply_hann_window(scan) @ np.exp(
        2j * TURN / LIGHT_SPEED * np.outer(scan.frequencies, ranges)
    )
