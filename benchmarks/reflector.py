"""Qureshi's 64-wavelength reflector at 40 GHz, from about 18,000 irregular positions."""

import numpy as np
from harness import SIDE, run, show

from twin import Envelope, Poses, Scan, sources, transform
from twin.fields import wavelength
from twin.fields.basics import decibels

FREQUENCY = 40e9


def main():
    length, generator = wavelength(FREQUENCY), np.random.default_rng(0)
    antenna = sources.circular_aperture(FREQUENCY, 64 * length, sources.Taper("parabolic", -15))
    # Every second ring of a 187 x 187 grid is left out beyond the middle, and the rest are shaken.
    half = round(93 * SIDE)
    index = np.indices((2 * half + 1,) * 2).reshape(2, -1).T - half
    ring = np.abs(index).max(axis=1)
    places = index[(ring < 20) | (ring % 2 == 1)] * length / 2
    places += generator.uniform(-0.1, 0.1, places.shape) * length
    rows = [
        np.column_stack([places, np.full((len(places), 2), [1.5 * SIDE, roll])])
        for roll in (0, np.pi / 2)
    ]
    poses = Poses("plane", np.vstack(rows))
    values = antenna.reaction(sources.element(FREQUENCY), poses.frames)
    scan = Scan.of(FREQUENCY, poses, values, envelope=Envelope("disc", (32 * length,)))
    pattern = transform(scan, accuracy_db=-70)

    theta, phi = np.radians(np.linspace(0, 30, 301))[:, None], np.radians(np.arange(0, 360, 3))
    exact, valid = antenna.far_field(theta, phi), pattern.valid(theta, phi)
    miss = (
        np.linalg.norm(pattern.field(theta, phi) - exact, axis=0)
        / np.linalg.norm(exact, axis=0).max()
    )
    print(f"{len(places)} positions, by the {pattern.method} method")
    show("valid out to (deg)", np.degrees(theta[valid.all(axis=1)].max()))
    show("error level in the valid region (dB)", decibels(miss[valid].max()), at_most=-60)
    show("its estimate (dB)", pattern.fits[0].error_db)


if __name__ == "__main__":
    run(main, gigabytes=8)
