"""Empty-chamber subtraction."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...errors import InputError
from ...fields import Scan, wavelength
from ...fields.basics import Real
from ...fields.poses import format_coordinates
from ...fields.probe import find_frequency


def subtract(scan: Scan, background: Scan) -> Scan:
    """Subtract a background scan, which was made with the feed ending in a load.

    That removes leakage and stray radiation. Echoes of the antenna are not in the background, and
    so they stay.

    Parameters
    ----------
    scan
        The scan to correct.
    background
        It needs each of the scan's frequencies, and each of its poses and ports to a twentieth of a
        wavelength, in any order.

    Raises
    ------
    InputError
        If the background lacks a pose or a frequency.

    Examples
    --------
    >>> import twin
    >>> from twin.transforms import subtract
    >>> poses = twin.Poses.grid("plane", [0, 0.1], 0, 0.5, 0)
    >>> scan, empty = twin.Scan.of(1e9, poses, [1.25, 0.75]), twin.Scan.of(1e9, poses, [0.25, 0.25])
    >>> subtract(scan, empty).values.real.tolist()
    [[1.0, 0.5]]
    """
    length = wavelength(scan.frequencies.max())
    distance, rows = KDTree(_keys(background, length)).query(_keys(scan, length))
    if distance.max() > 1 / 20:
        where = format_coordinates(scan.poses.names, scan.poses.coordinates[np.argmax(distance)])
        raise InputError(
            f"the background has no sample at {where}. It needs the same poses as the scan"
        )
    bands = [find_frequency(background.frequencies, f, "the background") for f in scan.frequencies]
    raw = background.values if background.drift is None else background.values * background.drift
    return replace(scan, values=scan.values - raw[bands][:, rows])


def _keys(scan: Scan, length: float) -> Real:
    """List places in wavelengths and unit vectors, so that one distance tells samples apart."""
    poses, frames = scan.poses, scan.poses.frames
    ports = np.zeros(len(poses)) if scan.ports is None else scan.ports
    along_arch = poses.column("r") * poses.column("tx") if "tx" in poses.names else 0 * ports
    places = np.column_stack([frames.origins, along_arch]) / length
    return np.column_stack([places, frames.axes[..., 0], frames.axes[..., 2], ports])
