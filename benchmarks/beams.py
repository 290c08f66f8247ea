"""One run that switches through 64 beams of an 8 x 8 array, against a run for each."""

import tempfile

from harness import race, run, show

import twin
from twin.validation.cases.beams import AIMS, ARRAY


def whole(changes):
    with tempfile.TemporaryDirectory() as folder:
        twin.run(twin.load(ARRAY, changes), folder, picture=False)


def compare(name, changes):
    whole(changes)
    together, apart = race(
        lambda: whole(changes | {"aut.beams": AIMS}),
        lambda: [whole(changes | {"aut.steer": aim}) for aim in AIMS[::8]],
        rounds=1,
        warm=False,
    )
    show(f"{name}: time over that of 64 runs, scaled from 8", together / (8 * apart), at_most=0.25)


def main():
    compare("64 beams in one run", {})
    compare("the same with direct transforms", {"transform.extrapolate": False})


if __name__ == "__main__":
    run(main)
