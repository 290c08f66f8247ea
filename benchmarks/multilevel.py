"""The multilevel operator against the direct kernel and fmm3dpy's fast multipole method."""

import time

import fmm3dpy
import numpy as np
from harness import SCALE, SIDE, race, run, show

from twin.fields import Dipoles
from twin.fields.basics import IMPEDANCE, LIGHT_SPEED, TURN, decibels
from twin.fields.kernels.multilevel import Multilevel

COUNT, DIAMETER, ACCURACY = 50_000 * SCALE, 64 * SIDE, -80


def problem(count, diameter, distance):
    """Currents of both kinds on a dish, and points on a plane 1.75 times as wide."""
    generator = np.random.default_rng(0)
    rho, angle = diameter / 2 * np.sqrt(generator.random(count)), generator.uniform(0, TURN, count)
    depth = (rho**2 - diameter**2 / 4) / (1.6 * diameter)
    sources = np.column_stack([rho * np.cos(angle), rho * np.sin(angle), depth])
    points = np.column_stack(
        [*generator.uniform(-0.875, 0.875, (2, count)) * diameter, np.full(count, distance)]
    )
    p, m = generator.normal(size=(2, count, 6)).view(complex)
    dipoles = Dipoles(LIGHT_SPEED, sources, p, IMPEDANCE * m)
    coupler = Multilevel(LIGHT_SPEED, sources, points, ACCURACY)
    return (
        dipoles,
        points,
        lambda: coupler.fields(dipoles.electric, dipoles.magnetic, magnetic=False)[0],
    )


def miss(found, exact):
    return decibels(np.abs(found - exact).max() / np.abs(exact).max())


def against_direct(distance):
    """One plane's figures. Its operator is freed on return, as two may not fit in memory."""
    dipoles, points, fast = problem(COUNT, DIAMETER, distance)
    ours, direct = race(fast, lambda: dipoles.electric_field(points[:: SCALE**2]), rounds=1)
    where = f"{DIAMETER:.0f}-wavelength dish, plane at {distance}"
    exact = dipoles.electric_field(points[:2000])
    show(
        f"{where}: times faster than direct",
        direct * SCALE**2 / ours,
        at_least=5 if distance == 200 else None,
    )
    show(f"{where}: error (dB)", miss(fast()[:2000], exact), at_most=ACCURACY)


def main():
    print(f"E of {COUNT} dipoles at {COUNT} points, set to {ACCURACY} dB")
    for distance in (round(200 * SIDE), 3):
        against_direct(distance)

    if SCALE > 1:
        return
    small, large = race(
        problem(COUNT // 10, 64 / 10**0.5, 63)[2], problem(COUNT, 64, 200)[2], rounds=2
    )
    show("time for ten times the points, at the same density", large / small, at_most=20)

    # emfmm3d fills the whole cube with boxes, so it is given a size that it can hold.
    dipoles, points, fast = problem(COUNT, 16, 6)
    (ours,) = race(fast, rounds=2)
    exact = dipoles.electric_field(points[:2000])
    start = time.perf_counter()
    h, e = -dipoles.magnetic.T.conj(), (-1j * TURN * IMPEDANCE * dipoles.electric).T.conj()
    common = {"zk": TURN + 0j, "sources": dipoles.positions.T}
    theirs = fmm3dpy.emfmm3d(eps=1e-4, h_current=h, e_current=e, targets=points.T, ifE=1, **common)
    show(
        "16-wavelength dish: times faster than fmm3dpy.emfmm3d",
        (time.perf_counter() - start) / ours,
        at_least=1,
    )
    show("16-wavelength dish: our error (dB)", miss(fast()[:2000], exact), at_most=ACCURACY)
    # Its currents carry no charge term, so its error is taken against its own direct sum.
    sums = fmm3dpy.h3ddir(charges=np.vstack([h, e]), targets=points[:200].T, pgt=2, nd=6, **common)
    slopes = sums.gradtarg
    plain = sums.pottarg[3:] + slopes[[2, 0, 1], [1, 2, 0]] - slopes[[1, 2, 0], [2, 0, 1]]
    show("16-wavelength dish: its error (dB)", miss(theirs.E[..., :200], plain))


if __name__ == "__main__":
    run(main)
