"""What `twin report` costs with no flags, against release 0.2.0, which gave no band."""

from dataclasses import replace

from harness import FOLDER, PEER, ROOT, SCENARIOS, run, show, twin

import twin as library
from twin.measurement.measuring import measure
from twin.measurement.world import World

DEMO = ROOT / "scenarios" / "horn-planar.toml"
STEP = 0.005  # metres, which is under half a wavelength at 28 GHz
PLANE = {"frequency": 28e9, "scan.step": STEP, "scan.distance": 0.05}
CASES = {
    "the demo's scan": (DEMO, {}),
    "a plane of 84 x 84": (SCENARIOS / "array.toml", PLANE | {"scan.size": 83 * STEP}),
    "a plane of 266 x 266": (SCENARIOS / "array.toml", PLANE | {"scan.size": 265 * STEP}),
}


def main():
    times = {}
    for name, (scenario, changes) in CASES.items():
        scan = measure(World.of(library.load(scenario, changes)), trial=True).scan
        library.write(replace(scan, envelope=None, settings={}), FOLDER / "scan.nc", overwrite=True)
        words = "report", "scan.nc", "--overwrite", "-o"
        if not times:  # to compile the kernels
            twin(*words, "old", old=PEER), twin(*words, "new")
        before, (times[name], memory, _) = (
            twin(*words, "old", old=PEER)[0],
            twin(*words, "new"),
        )
        show(f"{name}: time over the peer's {before:.1f} s", times[name] / before, at_most=3)
        show("  peak memory (GB)", memory, at_most=4)
    ratio = times["a plane of 266 x 266"] / times["a plane of 84 x 84"]
    show("ten times the samples: time", ratio, at_most=15)


if __name__ == "__main__":
    run(main)
