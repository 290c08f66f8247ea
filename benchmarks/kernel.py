"""The dipole kernel against fmm3dpy's direct sum."""

import fmm3dpy
import numpy as np
from harness import SCALE, SIDE, race, run, show

from twin.fields import Dipoles
from twin.fields.basics import LIGHT_SPEED, TURN
from twin.fields.kernels.threads import count_threads

COUNT = round(4000 * SIDE)  # of dipoles, and of points


def main():
    generator = np.random.default_rng(0)
    positions, points = generator.uniform(-5, 5, (2, COUNT, 3)) + np.array([[[0]], [[12]]])
    moments = generator.normal(size=(COUNT, 6)).view(complex)
    dipoles = Dipoles(LIGHT_SPEED, positions, moments)

    def fmm():
        # Three densities with gradients give H = curl A. Its time convention is the opposite.
        sums = fmm3dpy.h3ddir(
            zk=TURN + 0j,
            sources=positions.T,
            targets=points.T,
            charges=moments.T.conj(),
            nd=3,
            pgt=2,
        )
        d = sums.gradtarg.conj()
        return np.array([d[2, 1] - d[1, 2], d[0, 2] - d[2, 0], d[1, 0] - d[0, 1]]).T

    print(f"E and H of {COUNT} dipoles at {COUNT} points, on {count_threads()} threads")
    ours, theirs = race(lambda: dipoles.fields(points), fmm, rounds=4 if SCALE == 1 else 1)
    h, exact = dipoles.fields(points)[1], fmm()
    show("times faster than fmm3dpy.h3ddir, which gives only H", theirs / ours, at_least=10)
    show("difference from fmm3dpy", np.abs(h - exact).max() / np.abs(exact).max(), at_most=1e-12)


if __name__ == "__main__":
    run(main)
