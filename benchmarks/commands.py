"""Whole commands, from the shell to the report."""

import json

from harness import FOLDER, PEER, ROOT, SCENARIOS, python, run, show, twin

DEMO = "run", ROOT / "scenarios" / "horn-planar.toml", "-o", "demo", "--overwrite"
SMALL = {"array": "frequency=28e9", "horn": "frequency=1e10"}


def time_first_run():
    twin(*DEMO)
    first, later = (
        min(twin(*DEMO, NUMBA_CACHE_DIR=str(FOLDER / f"cache-{n}")).seconds for n in range(2))
        for _ in range(2)
    )
    name = f"the demo with an empty cache: time over a later run's {later:.1f} s"
    show(name, first / later, at_most=2)


def time_short_commands():
    words = ("-m", "twin", "transform", "demo/scan.nc", "-o", "pattern.nc")
    size = "--envelope", "aperture:0.3,0.2", "--frequency", "12GHz", "--probe", "WR90"
    sizing = ("-m", "twin", "plan", *size, "-o", "plan")
    rivals = {
        "twin transform of the demo": words,
        "the same with its direct transform": (*words, "--method", "planar"),
        "twin plan from a size": sizing,
        "": ("-c", "import numpy, scipy.fft, h5py, numba"),
    }
    rounds = [[python(*each).seconds for each in rivals.values()] for _ in range(5)]
    *ours, bare = map(min, zip(*rounds, strict=True))
    for name, seconds in zip(rivals, ours, strict=False):
        show(f"{name}: time over importing its libraries", seconds / bare, at_most=3)


def run_and_report(name, *changes, old=""):
    """The cost of each, and the run's worst error level."""
    folder = name + old
    words = SCENARIOS / f"{name}.toml", *changes
    ran = twin("run", *words, "-o", folder, "--overwrite", old=old)
    reported = twin("report", f"{folder}/scan.nc", "-o", "report" + old, "--overwrite", old=old)
    summary = json.loads((FOLDER / folder / "summary.json").read_text())
    return ran, reported, summary["max_error_db"]


def time_band(name):
    for old in (PEER, ""):  # so that each has compiled its kernels
        run_and_report(name, "--set", SMALL[name], old=old)
    (ran, reported, error), before = run_and_report(name), run_and_report(name, old=PEER)
    for command, ours, theirs, bar in (
        ("run", ran, before[0], 4),
        ("report", reported, before[1], 2),
    ):
        label = f"twin {command}, {name}: speed over the peer's {theirs.seconds:.0f} s"
        show(label, theirs.seconds / ours.seconds, at_least=bar)
    show(f"  worst error level, less the peer's {before[2]:.1f} (dB)", error - before[2], None, 0.1)
    show("  peak memory (GB)", ran.gigabytes, at_most=2)


def main():
    time_first_run()
    time_short_commands()
    for name in SMALL:
        time_band(name)
    for name in (*SMALL, "dish"):
        stepped, flown = (
            twin("run", SCENARIOS / f"{name}.toml", "--dry-run", "--set", f"scan.motion={motion}")
            for motion in ("stepped", "on-the-fly")
        )
        ratio = flown.seconds / stepped.seconds
        show(f"--dry-run, {name}: time on the fly over stepped", ratio, at_most=2)


if __name__ == "__main__":
    run(main)
