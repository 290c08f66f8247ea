"""Reading a table, against one with a tenth of its rows."""

import tempfile
from pathlib import Path

import numpy as np
from harness import SCALE, race, run, show

import twin


def write(path, frequencies):
    """A hundred thousand poses, or a million, at each of the frequencies."""
    x, y = (axis.ravel() * 1e-3 for axis in np.indices((100 * SCALE, 1000)))
    rows = [
        f",{a:.3f},{b:.3f},0.1,0,{np.cos(a):.6f},{np.sin(b):.6f}\n"
        for a, b in zip(x, y, strict=True)
    ]
    with path.open("w") as file:
        file.write("frequency_hz,x_m,y_m,z_m,chi_deg,re,im\n")
        for number in range(frequencies):
            file.write(f"{10 + number}e9".join(["", *rows]))


def main():
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        write(small, 1), write(large, 10)
        times = race(lambda: twin.read_scan(small), lambda: twin.read_scan(large), rounds=2)
    show(
        f"time to read {SCALE} million rows, over that of a tenth as many",
        times[1] / times[0],
        at_most=12,
    )


if __name__ == "__main__":
    run(main, bars_at=(1, 10))
