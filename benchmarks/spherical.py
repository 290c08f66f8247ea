"""The whole spherical transform, from an unsorted `Scan`, against ducc0's bare analysis."""

import ducc0
import numpy as np
from harness import SCALE, SIDE, race, run, show

from twin import Dipoles, load_probe, transform
from twin.fields.basics import decibels
from twin.fields.kernels import harmonics, wigner
from twin.fields.kernels.threads import count_threads
from twin.validation.cases import hansen
from twin.validation.cases.subjects import make_scan, random_antenna, sphere

DEGREE = round(360 * SIDE)


def against_ducc(name, scan, antenna, degree, at_most, level):
    field = scan.values.reshape(degree + 2, -1, 2).transpose(2, 0, 1)
    parts, threads = np.ascontiguousarray([field.real, field.imag]), count_threads()

    def ducc():
        for part in parts:
            ducc0.sht.analysis_2d(map=part, spin=1, lmax=degree, geometry="CC", nthreads=threads)

    def ours():
        return transform(scan, modes=degree, skip_checks=True)

    def afresh():
        wigner.recurrence.cache_clear()
        harmonics._integrals.cache_clear()
        ours()

    again, first, theirs = race(ours, afresh, ducc, rounds=5 if SCALE == 1 else 1)
    show(f"{name}, N = {degree}: time over ducc0's analysis", again / theirs, at_most=at_most)
    show("  with its tables, as at the first frequency", first / theirs)
    theta, phi = np.random.default_rng(0).uniform(0, np.pi, (2, 1000))
    exact = antenna.far_field(theta, 2 * phi)
    error = np.abs(ours().field(theta, 2 * phi) - exact).max() / np.abs(exact).max()
    show("  error level (dB)", decibels(error), at_most=level)


def main():
    for degree, bar in ((120, 30), (380, 60)) if SCALE == 1 else ():
        scan = hansen.offset_scan(
            antenna := hansen.antenna(), np.radians(2), degree + 2, degree / 20
        )
        against_ducc("Hansen's probe and antenna", scan, antenna, degree, bar, -120)
    if SCALE == 1:
        scan = hansen.offset_scan(antenna := random_antenna(13), np.radians(2), 122, 40)
        against_ducc(
            "the same probe, and an antenna that fills the modes", scan, antenna, 120, None, -120
        )

    antenna, poses = random_antenna(47 * SIDE), sphere(150 * SIDE, DEGREE + 1)
    against_ducc("first-order probe", make_scan(antenna, poses), antenna, DEGREE, 1, -200)
    guide = load_probe("WR90", [1e10]).port(1e10)
    ratio = 1e10 / antenna.frequency
    guide = Dipoles(antenna.frequency, guide.positions * ratio, guide.electric, guide.magnetic)
    against_ducc("waveguide probe", make_scan(antenna, poses, guide), antenna, DEGREE, 2, -200)


if __name__ == "__main__":
    run(main, gigabytes=1)
