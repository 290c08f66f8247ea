"""The whole spherical transform, from an unsorted `Scan`, against ducc0's bare analysis."""

import ducc0
import numba
import numpy as np
from harness import peak_gigabytes, race, show

from twin import transform
from twin.fields.basics import decibels
from twin.studies.cases.subjects import random_antenna, scanned, sphere

DEGREE = 360


def main():
    antenna, threads = random_antenna(47), numba.get_num_threads()
    scan = scanned(antenna, sphere(150, DEGREE + 1))
    field = scan.values.reshape(DEGREE + 2, -1, 2).transpose(2, 0, 1)
    parts = np.ascontiguousarray([field.real, field.imag])

    def ducc():
        for part in parts:
            ducc0.sht.analysis_2d(map=part, spin=1, lmax=DEGREE, geometry="CC", nthreads=threads)

    print(f"First-order probe, N = {DEGREE}, {scan.values.size} samples, on {threads} threads")
    ours, theirs = race(lambda: transform(scan, modes=DEGREE), ducc)
    show("time, over that of ducc0's analysis of a complex spin-1 field", ours / theirs, at_most=3)
    show("peak memory of the process (GB)", peak_gigabytes(), at_most=1)
    theta, phi = np.random.default_rng(0).uniform(0, np.pi, (2, 1000))
    exact, found = (
        antenna.far_field(theta, 2 * phi),
        transform(scan, modes=DEGREE).field(theta, 2 * phi),
    )
    show(
        "error level (dB)",
        decibels(np.abs(found - exact).max() / np.abs(exact).max()),
        at_most=-200,
    )


if __name__ == "__main__":
    main()
