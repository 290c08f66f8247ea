"""The memory of a sweep, against that of one a tenth as long."""

import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
from harness import SCALE, run, show

SCENARIO = """
frequency = "10 GHz"
aut = { kind = "array", count = 2, spacing = "15 mm" }
scan = { surface = "plane", size = "0.12 m", distance = "60 mm" }
instruments = { preset = "lab" }
goal = { theta = [0, 10] }
"""


def peak(seeds):
    """Of twin sweep and its workers together, in bytes."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "scenario.toml")).write_text(SCENARIO)
        command = [sys.executable, "-m", "twin", "sweep", path, "-o", Path(folder, "out")]
        process, most = psutil.Popen([*command, f"--seeds={seeds}"], stdout=subprocess.DEVNULL), 0
        while True:
            try:
                family = [process, *process.children(recursive=True)]
                most = max(most, sum(each.memory_info().rss for each in family))
                assert process.wait(0.2) == 0
                return most
            except (psutil.TimeoutExpired, psutil.NoSuchProcess):
                continue


def main():
    few, many = peak(10 * SCALE), peak(100 * SCALE)
    show(f"memory of a sweep of {10 * SCALE} cases, with its workers (GB)", few / 1e9)
    show(f"memory of {100 * SCALE} cases, over that", many / few, at_most=1.5)


if __name__ == "__main__":
    run(main, bars_at=(1, 10))
