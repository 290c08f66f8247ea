"""Find spheres by matched filters, after Johnson and others (2012).

A filter is the phase of the specular point on a sphere of one radius. The strongest sphere is
fitted and taken away before the next is sought, since its sidelobes would hide a small one.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.ndimage import maximum_filter

from ..diagnostics import warn
from ..fields import Scan
from ..fields.basics import LIGHT_SPEED, TURN, Complex, Real, decibels
from ..fields.kernels.compiling import kernel
from ..fields.kernels.dipole_sum import phasor
from ..fields.kernels.threads import serial_blas, share_out
from ..progress import report
from .focusing import Image, antennas
from .sweeps import apply_hann_window

_FAINTEST = 0.1  # of the strongest sphere's response
_CANDIDATES, _MOST = 100, 10


@dataclass(frozen=True, eq=False)
class FoundSphere:
    """A spherical target, as `find_spheres` finds it.

    Attributes
    ----------
    centre
        In the turntable's frame, in metres, (3,).
    radius
        In metres.
    level_db
        Its matched filter's response, relative to the strongest sphere's.
    radii
        Those of the bank of filters, in metres.
    responses
        The amplitude of each of those filters' responses, over the strongest sphere's.
    """

    centre: Real
    radius: float
    level_db: float
    radii: Real
    responses: Real


class _Filters:
    def __init__(self, scan: Scan, mode: str) -> None:
        self.rest = np.ascontiguousarray(apply_hann_window(scan))
        self._antennas, self._waves = antennas(scan, mode), scan.frequencies / LIGHT_SPEED

    def _paths(self, sphere: Real) -> tuple[Real, Real]:
        """For x, y, z and the radius: each pose's path, and how the echo has spread."""
        rays = [each - sphere[:3] for each in self._antennas]
        there, back = (np.sqrt(np.einsum("pi,pi->p", ray, ray)) for ray in rays)
        cosine = np.einsum("pi,pi->p", *rays) / (there * back)
        return there + back - sphere[3] * np.sqrt(2 + 2 * cosine), 1 / (there * back)

    def response(self, sphere: Real) -> float:
        sums, paths = np.empty(len(self.rest), complex), self._paths(sphere)[0]
        share_out(_match, len(sums), self.rest.size, self.rest, self._waves, paths, sums)
        return abs(sums.sum())

    def remove(self, sphere: Real) -> Complex:
        """Subtract its echo, with the best amplitude at each frequency, and return that."""
        paths, spread = self._paths(sphere)
        echo = np.exp(-1j * TURN * np.outer(paths, self._waves)) * spread[:, None]
        echo *= np.einsum("pf,pf->f", echo.conj(), self.rest) / (spread @ spread)
        self.rest -= echo
        return echo

    def ridge(self, sphere: Real) -> Real:
        """The way to a larger sphere that keeps the mean path the same."""
        lower, larger = (
            (self._paths(sphere + 1e-3 * step)[0] - self._paths(sphere)[0]).mean()
            for step in np.eye(4)[2:]
        )
        return np.array([0, 0, -larger / lower, 1])

    def refined(self, sphere: Real, free: int = 4) -> Real:
        length = 1 / self._waves[-1]
        steps = np.vstack([np.eye(4)[:3] / 5, self.ridge(sphere) / 2])[:free] * length
        found = scipy.optimize.minimize(
            lambda x: -self.response(sphere + x @ steps),
            np.zeros(free),
            method="Nelder-Mead",
            options={"initial_simplex": np.eye(free + 1, free), "xatol": 0.02, "fatol": math.inf},
        )
        return sphere + found.x @ steps

    def bank(self, sphere: Real, radii: Real) -> tuple[Real, Real]:
        """For each radius, the sphere at the best height, and its response."""
        length, up, ridge = 1 / self._waves[-1], np.eye(4)[2], self.ridge(sphere)
        spheres = sphere + np.outer(radii - sphere[3], ridge)
        for each in spheres:
            each += (
                up
                * scipy.optimize.minimize_scalar(
                    lambda rise, each=each: -self.response(each + rise * up),
                    bounds=(-length / 2, length / 2),
                    options={"xatol": length / 50},
                ).x
            )
        return spheres, np.array([self.response(each) for each in spheres])


def find_spheres(scan: Scan, image: Image, largest: float = 0.1) -> list[FoundSphere]:
    """Find the centres and radii of spherical targets, by a bank of matched filters.

    A sphere's radius can be told from its height only if the scan has several elevations.

    Parameters
    ----------
    scan
        A radar's scan that has been through `prepare`.
    image
        Its image from `focus`, whose peaks are where the search starts.
    largest
        The radius of the largest filter, in metres.

    Returns
    -------
    list of FoundSphere
        At most ten, strongest first, down to about 20 dB below the strongest.
    """
    filters = _Filters(scan, image.mode)
    radii = np.linspace(0, largest, 21)
    levels = np.abs(image.values)
    peaks = np.nonzero(levels == maximum_filter(levels, 3))
    places = image.position(np.array(peaks))[np.argsort(-levels[peaks])[:_CANDIDATES]]
    candidates, energy = np.pad(places, ((0, 0), (0, 1))), np.linalg.norm(filters.rest)
    found, echoes, strongest, spheres = list[Real](), [], 0.0, []
    with serial_blas():
        while len(found) < _MOST and len(candidates):
            report("Matching spheres", 1 - 0.7 ** len(found))
            sphere = filters.refined(max(candidates, key=filters.response), free=3)
            bank, responses = filters.bank(sphere, radii)
            sphere = filters.refined(bank[np.argmax(responses)])
            strongest = max(strongest, response := filters.response(sphere))
            if response < max(_FAINTEST * strongest, 8 * float(np.linalg.norm(filters.rest))):
                break
            found.append(sphere)
            echoes.append(filters.remove(sphere))
            outside = (
                np.linalg.norm(candidates[:, :3] - sphere[:3], axis=1) > 1.3 * sphere[3] + 0.01
            )
            candidates = candidates[outside]
        for sphere in found:  # again, now that the others are out of the way
            filters.rest += echoes.pop(0)
            sphere = filters.refined(sphere)
            level, responses = filters.response(sphere), filters.bank(sphere, radii)[1]
            filters.remove(sphere)
            radius = max(float(sphere[3]), 0.0)
            spheres.append(
                FoundSphere(
                    sphere[:3],
                    radius,
                    float(decibels(level / strongest)),
                    radii,
                    responses / strongest,
                )
            )
    report("Matching spheres", 1)
    if (left := (np.linalg.norm(filters.rest) / energy) ** 2) > 0.3:
        warn(
            "image-misfit",
            f"spheres leave {left:.0%} of the echo, so the targets are other shapes, or are noisy "
            "or out of focus",
        )
    if np.ptp(np.cos((scan.poses.column("tx") + scan.poses.column("rx")) / 2)) < 0.03:
        warn(
            "size-uncertain",
            "from so few elevations, a sphere's radius cannot be told from its height",
        )
    elif any(sphere.radius > largest for sphere in spheres):
        warn(
            "size-uncertain",
            f"a sphere is larger than the largest filter, {largest:g} m, so its size is in doubt",
        )
    return sorted(spheres, key=lambda sphere: -sphere.level_db)


@kernel
def _match(first: int, last: int, values: Complex, waves: Real, paths: Real, out: Complex) -> None:
    for pose in range(first, last):
        total = 0j
        for i in range(len(waves)):
            total += values[pose, i] * phasor(waves[i] * paths[pose])
        out[pose] = total
