"""A fit of a 145 x 145 plane to an aperture of 8 wavelengths, with its error estimate."""

from harness import FIRST_RELEASE, FOLDER, run, show, show_speed, twin

from twin import compare, load, read_pattern, write
from twin.measurement.measuring import measure
from twin.measurement.world import World

BAND = {"start": "9.2 GHz", "stop": "10 GHz", "points": 5}


def scanned(name, frequency):
    """Write a scan, and give the command that fits it, and the exact pattern."""
    scenario = {
        "frequency": frequency,
        "aut": {"kind": "aperture", "size": 0.24, "taper": "cosine"},
        "probe": {"kind": "waveguide"},
        "scan": {"surface": "plane", "size": 2.1456, "step": 0.0149, "distance": 0.15},
        "instruments": {"preset": "lab"},
    }
    world = World.of(load(scenario))
    write(measure(world).scan, FOLDER / name)
    return ("transform", name, "-o", "pattern.nc", "--extrapolate"), world.truth


def main():
    (one, exact), (band, _) = scanned("one.nc", "10 GHz"), scanned("band.nc", BAND)
    seconds = min(twin(*one)[0] for _ in range(3))
    print(f"twin transform --extrapolate: {seconds:.1f} s")
    show("its error level (dB)", compare(read_pattern(FOLDER / "pattern.nc"), exact)[0].error_db)
    twin(*one, old=FIRST_RELEASE, limit=60)  # which compiles its kernels
    show_speed("twin transform --extrapolate", seconds, *one, at_least=4)
    show("five frequencies: time over five times that of one", twin(*band)[0] / seconds / 5)


if __name__ == "__main__":
    run(main)
