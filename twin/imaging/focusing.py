"""Focus a radar's sweeps in the near field, by back-projection of their range profiles.

Each voxel has its exact path from the transmitter to the receiver, so bistatic focusing needs no
stationary-phase templates, and costs one more square root.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, require_memory, suggestion
from ..fields import Scan, wavelength, wavenumber
from ..fields.basics import LIGHT_SPEED, TURN, Complex, Real, unit_vectors
from ..fields.kernels.compiling import inlined, kernel
from ..fields.kernels.threads import serial_blas, share_out
from ..progress import track
from .sweeps import DEFAULT_VOLUME, apply_hann_window, check_radar

MODES = ("bistatic", "quasi-monostatic", "monostatic")
_BINS = 20  # of a range profile, in the shortest wavelength
_VOXELS, _POSES = 2048, 240  # at once
_EQUIVALENT = math.radians(6.1)  # the widest angle at which one antenna can stand for two


@dataclass(frozen=True, eq=False)
class Image:
    """A 3-D radar image, as `focus` returns it.

    Attributes
    ----------
    x, y, z
        The voxels' coordinates along each axis, in metres, in the turntable's frame.
    values
        The complex coherent sum of the sweeps at each voxel, (x, y, z). Its scale is arbitrary.
    mode
        How it was focused: "bistatic", "quasi-monostatic" or "monostatic".
    """

    x: Real
    y: Real
    z: Real
    values: Complex
    mode: str

    def position(self, index: tuple[int, ...] | Real) -> Real:
        """The position in metres of the voxel (i, j, k). Indices (3, n) give positions (n, 3)."""
        return np.stack(
            [axis[i] for axis, i in zip((self.x, self.y, self.z), index, strict=True)], -1
        )

    @property
    def peak(self) -> Real:
        """The position of the strongest voxel, in metres, (3,)."""
        return self.position(
            np.array(np.unravel_index(np.argmax(np.abs(self.values)), self.values.shape))
        )


def antennas(scan: Scan, mode: str) -> tuple[Real, Real]:
    """Where the transmitter and the receiver are taken to be: both on their bisector, unless the
    mode is bistatic.
    """
    r, tx, rx, phi, _ = scan.poses.coordinates.T
    angles = (tx, rx) if mode == "bistatic" else ((tx + rx) / 2,) * 2
    first, second = (r[:, None] * unit_vectors(angle, phi) for angle in angles)
    return first, second


def focus(scan: Scan, voxel: float = 0.01, mode: str | None = None) -> Image:
    """Form a near-field inverse synthetic aperture radar (ISAR) image, by back-projection.

    Parameters
    ----------
    scan
        A radar's scan that has been through `prepare`. The image fills the box round its envelope.
    voxel
        The spacing of the voxels, in metres. Keep it under 0.7 of the shortest wavelength.
    mode
        "bistatic" uses the true places of both antennas. "quasi-monostatic" and "monostatic" put
        both on their bisector. By default it is bistatic unless the two are in one place.

    Raises
    ------
    InputError
        If the scan is not a sweep on an arch, the mode is not known, the voxel is not positive, or
        the image reaches the arch or is too large for the memory.

    Examples
    --------
    A point scatterer on the turntable is focused where it is.

    >>> import numpy as np
    >>> import twin
    >>> from twin.fields import wavenumber
    >>> from twin.imaging import focus
    >>> band = np.linspace(4e9, 8e9, 41)
    >>> poses = twin.Poses.grid("arch", 2.0, 0.7, 0.7, np.radians(np.arange(0, 360, 5)), 0)
    >>> ranges = np.linalg.norm(poses.frames.origins - [0.04, -0.02, 0], axis=1)
    >>> echo = np.exp(-2j * np.outer(wavenumber(band), ranges))
    >>> scan = twin.Scan.of(band, poses, echo, envelope=twin.Envelope("box", (0.2, 0.2, 0.2)))
    >>> focus(twin.imaging.prepare(scan)).peak.round(3).tolist()
    [0.04, -0.02, 0.0]
    """
    check_radar(scan)
    apart = np.abs(scan.poses.column("tx") - scan.poses.column("rx")).max()
    mode = mode or ("bistatic" if apart > 1e-3 else "monostatic")
    if mode not in MODES:
        raise InputError(f"no mode '{mode}'. {suggestion(mode, MODES)}")
    if mode != "bistatic" and apart > _EQUIVALENT:
        warn(
            "needs-bistatic",
            f"the antennas are up to {math.degrees(apart):.0f}° apart, so only bistatic mode will "
            "focus",
        )
    volume = scan.envelope or DEFAULT_VOLUME
    low, high = volume.outline.min(axis=0), volume.outline.max(axis=0)
    if (
        not voxel > 0
        or (corner := np.linalg.norm(np.maximum(-low, high))) >= scan.poses.column("r").min()
    ):
        raise InputError(f"the voxel must have a size, and {volume} must be inside the arch")
    require_memory(60 * np.prod((high - low) / voxel + 1), "the image", "Use larger voxels")
    _check_sampling(scan, voxel, float(np.maximum(-low, high)[:2].max()))
    x, y, z = (
        voxel * np.arange(math.floor(a / voxel + 1e-6), math.ceil(b / voxel - 1e-6) + 1)
        for a, b in zip(low, high, strict=True)
    )
    points = np.array(np.meshgrid(x, y, z, indexing="ij"), np.float32).reshape(3, -1)

    step, radii = wavelength(scan.frequencies[-1]) / _BINS, scan.poses.column("r")
    paths = np.arange(
        2 * (radii.min() - corner - 2 * voxel), 2 * (radii.max() + corner + 2 * voxel) + step, step
    )
    delays = np.exp(1j * TURN / LIGHT_SPEED * np.outer(scan.frequencies, paths)).astype(
        np.complex64
    )
    sweeps, out = (
        apply_hann_window(scan).astype(np.complex64),
        np.zeros(points.shape[1], np.complex64),
    )
    tx, rx = (each.astype(np.float32) for each in antennas(scan, mode))
    with serial_blas():
        for start in track("Focusing", range(0, len(sweeps), _POSES)):
            rows = slice(start, start + _POSES)
            second = rx[rows] if mode == "bistatic" else None
            bins = np.float32(paths[0] - step / 2), np.float32(1 / step)
            arguments = sweeps[rows] @ delays, tx[rows], second, points, *bins, out
            share_out(_project, math.ceil(len(out) / _VOXELS), len(out) * _POSES, *arguments)
    levels = np.abs(out.reshape(len(x), len(y), len(z)))
    inner = levels[tuple(slice(1, -1) if size > 2 else slice(None) for size in levels.shape)]
    if inner.max() < levels.max() or levels.max() < 6 * np.sqrt(np.mean(levels**2)):
        warn(
            "no-focus",
            f"nothing focuses clearly inside {volume}. Check that, the delay and the arch's radius",
        )
    return Image(x, y, z, out.reshape(levels.shape), mode)


def _check_sampling(scan: Scan, voxel: float, reach: float) -> None:
    top, (_, tx, rx, phi, _) = scan.frequencies[-1], scan.poses.coordinates.T
    turned = np.diff(np.unique(phi.round(3)))
    most = math.pi / (wavenumber(top) * max(reach * np.abs(np.sin(tx) + np.sin(rx)).max(), 1e-9))
    if not (turned > 2e-3).any():
        warn(
            "low-resolution",
            "the table does not turn, so the image has no resolution across the arch",
        )
    elif np.median(turned[turned > 2e-3]) > 1.1 * most:
        warn(
            "image-aliased",
            f"the table's step is more than {math.degrees(most):.2g}°, so there may be ghosts away "
            "from its axis",
        )
    if voxel > 0.7 * wavelength(top):
        warn("low-resolution", f"voxels over {700 * wavelength(top):.2g} mm can miss a sharp peak")


@inlined
def _distance(points: Real, i: int, x: float, y: float, z: float) -> float:
    a, b, c = points[0, i] - x, points[1, i] - y, points[2, i] - z
    return np.sqrt(a * a + b * b + c * c)


@kernel
def _project(
    first: int,
    last: int,
    profiles: Complex,
    tx: Real,
    rx: Real | None,
    points: Real,
    start: float,
    scale: float,
    out: Complex,
) -> None:
    for block in range(first, last):
        rows = slice(block * _VOXELS, (block + 1) * _VOXELS)
        _project_block(profiles, tx, rx, points[:, rows].copy(), start, scale, out[rows])


@kernel
def _project_block(
    profiles: Complex,
    tx: Real,
    rx: Real | None,
    points: Real,
    start: float,
    scale: float,
    out: Complex,
) -> None:
    bins = np.empty(len(out), np.uint32)
    for pose in range(len(profiles)):
        profile, (x, y, z) = profiles[pose], tx[pose]
        u, v, w = (x, y, z) if rx is None else (rx[pose, 0], rx[pose, 1], rx[pose, 2])
        for i in range(len(out)):
            there = _distance(points, i, x, y, z)
            back = there if rx is None else _distance(points, i, u, v, w)
            bins[i] = np.int32((there + back - start) * scale)
        for i in range(len(out)):
            out[i] += profile[bins[i]]
