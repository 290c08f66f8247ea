"""The memory that it takes to plan an optimal scan of an antenna of 3 or 10 wavelengths."""

from harness import SIDE, run, show

import twin
from twin.studies import positions


def main():
    scenario = {
        "frequency": "10 GHz",
        "aut": {"kind": "waveguide", "envelope": f"sphere:{0.15 / 10**0.5 * SIDE}"},
        "scan": {"surface": "sphere", "radius": "0.5 m", "strategy": "optimal"},
        "goal": {"max_error": "-50 dB"},
    }
    legs = positions(twin.load(scenario))
    show(f"positions for a sphere {10**0.5 * SIDE:.2g} wavelengths across", sum(map(len, legs)) / 2)


if __name__ == "__main__":
    run(main, gigabytes=4, bars_at=(10,))
