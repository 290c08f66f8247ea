"""Johnson and others (2012): a 2 to 18 GHz radar on an arch.

The chirp's error is this project's, with a peak of 50 MHz. The spheres follow Mie's series, with no
clutter, so they are found far more closely than a real chamber would allow.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from ...fields import Scan
from ...fields.basics import decibels
from ...imaging import find_spheres, focus, prepare, range_profile
from ...measurement.measuring import measure
from ...measurement.world import World
from ...scenario import load
from ...scenario.loading import example
from ...studies.images.running import scan_reference
from .check import Check, above, below

_TABLE_1 = {
    "quasi-monostatic": {"scan.transmitter": [39, 17], "scan.receiver": [33, 11]},
    "bistatic": {},
}
_COARSE = {"scan.step": "1.5 deg", "scan.places": 6, "frequency.points": 201}
VOLUME = "box:1.4,1.4,0.6@0,0,0.1"


def measure_scans(changes: dict[str, Any]) -> tuple[Scan, Scan | None, Scan | None]:
    """Measure the shipped scenario's scan, its background and its reference."""
    scenario = load(example("radar-spheres"), {"aut.envelope": VOLUME} | changes)
    measured = measure(World.of(scenario))
    return measured.scan, measured.background, scan_reference(scenario)


def linearisation() -> Iterator[Check]:
    """Range two 150 mm spheres away from the reference's range, for the worst of five chirps."""
    ranges, worst = np.linspace(1.4, 2.4, 2001), dict[str, list[float]]()
    for seed in range(5):
        for apart in (0.02, 0.1):
            wanted = 1.7 + np.array([0, apart])
            heights = 2 - np.sqrt((wanted + 0.075) ** 2 - 0.2**2)
            balls = [
                {"shape": "sphere", "radius": 0.075, "position": [0, y, z]}
                for y, z in zip((-0.2, 0.2), heights, strict=True)
            ]
            place = {"scan.transmitter": 0, "scan.receiver": 0, "scan.step": 90}
            scan, background, reference = measure_scans(
                place | {"seed": seed, "aut.targets": balls}
            )
            for name, sphere in (("after", reference), ("before", None)):
                levels = decibels(
                    range_profile(prepare(scan, background, sphere).select([0]), ranges)[0]
                )
                peaks = find_peaks(levels)[0]
                own = [peaks[np.argmin(np.abs(ranges[peaks] - each))] for each in wanted]
                weaker = levels[own].min()
                found = {
                    "miss": 1e3 * np.abs(ranges[own] - wanted).max(),
                    "dip": weaker - levels[own[0] : own[1] + 1].min(),
                    "clear": weaker - levels[np.setdiff1d(peaks, own)].max(),
                }
                for key, value in found.items():
                    worst.setdefault(f"{apart} {name} {key}", []).append(value)
    yield above("20 mm apart, the dip between them", min(worst["0.02 after dip"]), 3).beside(
        "resolved"
    )
    yield below("20 mm apart, the error in their ranges", max(worst["0.02 after miss"]), 3, "mm")
    yield above("100 mm apart, above the spurious peaks", min(worst["0.1 after clear"]), 15).beside(
        15
    )
    yield below("the same at best, without linearisation", max(worst["0.1 before clear"]), 10)


def point(quick: bool) -> Iterator[Check]:
    """Reproduce the paper's Figure 17."""
    position = [0, 0.5, 0.05]
    target = {"shape": "point", "position": position, "cross_section": "-20 dBsm"}
    scan = prepare(*measure_scans({"aut.targets": [target]} | (_COARSE if quick else {})))
    exact, bisector = (focus(scan, mode=mode) for mode in ("bistatic", "quasi-monostatic"))
    miss = 1e3 * float(np.linalg.norm(exact.peak - position))
    yield below("bistatic, from the peak to the point", miss, 5, "mm").beside("focused")
    loss = decibels(np.abs(bisector.values).max() / np.abs(exact.values).max())
    yield below("quasi-monostatic, its peak against that", loss, -6).beside("poorly focused")


def spheres(quick: bool) -> Iterator[Check]:
    """Reproduce the paper's Table 2.

    Its spheres scatter here by Mie's series, where the filters are of rays.
    """
    targets = load(example("radar-spheres")).data["aut"]["targets"]
    centres = np.array([each["position"] for each in targets])
    radii = np.array([0.075, 0.05, 0.025])
    for name, geometry in ({"coarse": _COARSE} if quick else _TABLE_1).items():
        scan = prepare(*measure_scans(geometry))
        found = find_spheres(scan, focus(scan))
        nearest = [min(found, key=lambda s: float(np.linalg.norm(s.centre - c))) for c in centres]
        yield below(f"{name} scan, spheres missed or invented", abs(len(found) - 3), 0, "")
        miss = np.linalg.norm([s.centre for s in nearest] - centres, axis=1).max()
        yield below(f"{name} scan, worst centre", 1e3 * miss, 10, "mm").beside("voxels of 10 mm")
        miss = 2 * np.abs([s.radius for s in nearest] - radii).max()
        yield below(f"{name} scan, worst diameter", 1e3 * miss, 5, "mm").beside("radii 5 mm apart")
