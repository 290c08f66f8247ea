"""Bistatic against monostatic focusing, of the scan and the volume in Johnson's Table 1."""

from harness import SCALE, race, run, show

from twin.imaging import focus, prepare
from twin.validation.cases.johnson import measure_scans


def main():
    scan = prepare(*measure_scans({"scan.places": 12 * SCALE}))
    rivals = lambda: focus(scan), lambda: focus(scan, mode="monostatic")
    times = race(*rivals, rounds=2 if SCALE == 1 else 1)
    show("time of bistatic focusing, over that of monostatic", times[0] / times[1], at_most=2)


if __name__ == "__main__":
    run(main)
