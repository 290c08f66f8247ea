"""Bistatic against monostatic focusing, of the scan and the volume in Johnson's Table 1."""

from harness import peak_gigabytes, race, show

from twin.errors import quietly
from twin.imaging import focus, prepare
from twin.studies.cases.johnson import scanned


def main():
    with quietly():
        scan = prepare(*scanned({}))
        times = race(lambda: focus(scan), lambda: focus(scan, mode="monostatic"), rounds=2)
    show("time of bistatic focusing, over that of monostatic", times[0] / times[1], at_most=2)
    show("peak memory of the process (GB)", peak_gigabytes())


if __name__ == "__main__":
    main()
