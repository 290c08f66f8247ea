"""Whole commands, from the shell to the report, once their kernels have been compiled."""

from harness import FIRST_RELEASE, ROOT, SCENARIOS, python, run, show, show_speed, twin

DEMO = "run", ROOT / "scenarios" / "horn-planar.toml", "-o", "demo", "--overwrite"
SMALL = {"dish": "frequency=5e9", "array": "frequency=28e9", "horn": "frequency=1e10"}


def main():
    twin(*DEMO)
    words = ("-m", "twin", "transform", "demo/scan.nc", "-o", "pattern.nc")
    size = "--envelope", "aperture:0.3,0.2", "--frequency", "12GHz", "--probe", "WR90"
    sizing = ("-m", "twin", "plan", *size, "-o", "plan")
    rivals = words, sizing, ("-c", "import numpy, scipy.fft, h5py, numba")
    ours, sized, bare = map(
        min, zip(*([python(*each)[0] for each in rivals] for _ in range(6)), strict=True)
    )
    show("twin transform of the demo: time over importing its libraries", ours / bare, at_most=3)
    show("twin plan from a size: the same", sized / bare, at_most=3)

    for name, bar in (("dish", 20), ("array", 4), ("horn", 4)):
        scenario = SCENARIOS / f"{name}.toml"
        words = "run", scenario, "-o", name, "--overwrite"
        twin(*words, "--set", SMALL[name], old=FIRST_RELEASE)
        first, (seconds, memory, _) = twin(*words)[0], twin(*words)
        print(f"twin run, {name}: {seconds:.0f} s, and {first:.0f} s the first time")
        show(f"twin run, {name}: peak memory (GB)", memory, at_most=2)
        show_speed(f"twin run, {name}", seconds, *words, at_least=bar)
        stepped, flown = (
            twin("run", scenario, "--dry-run", "--set", f"scan.motion={motion}")[0]
            for motion in ("stepped", "on-the-fly")
        )
        show(f"--dry-run, {name}: time on the fly over stepped", flown / stepped, at_most=2)


if __name__ == "__main__":
    run(main)
