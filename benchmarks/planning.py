"""The memory that it takes to plan an optimal scan of a 10-wavelength antenna."""

from harness import peak_gigabytes, show

import twin
from twin.studies import positions


def main():
    scenario = {
        "frequency": "10 GHz",
        "aut": {"kind": "waveguide", "envelope": "sphere:0.15"},
        "scan": {"surface": "sphere", "radius": "0.5 m", "strategy": "optimal"},
        "goal": {"max_error": "-50 dB"},
    }
    legs = positions(twin.load(scenario))
    show("positions for a sphere 10 wavelengths across", sum(map(len, legs)) / 2)
    show("peak memory of the process (GB)", peak_gigabytes(), at_most=4)


if __name__ == "__main__":
    main()
