"""A multi-probe arch against hand calculations and exact patterns."""

import math
from collections.abc import Iterator
from typing import Any

from ...fields import Pattern, compare, data_sheet
from ...measurement.measuring import measure
from ...measurement.world import World
from ...scenario import load
from ...scenario.loading import example
from ...transforms import transform
from .check import Check, above, near

_SEEDS = range(1, 6)


def timing() -> Iterator[Check]:
    # 15 probes with two ports each, at two tilts and 12 turntable angles. An axis turns at 15°/s
    # and 30°/s², and settles in 0.2 s. A reading takes 1.05 ms, and the switch 0.5 ms, but the
    # first port is switched to while the axes move. A leg is read in 20 ms.
    changes = {"scan.oversampling": 2, "scan.step": 15, "instruments.preset": "ideal"}
    changes |= {"instruments.positioner.mount": "multi-probe-arch", "instruments.switch.time": 5e-4}
    point, turn = 30 * 1.05e-3 + 29 * 0.5e-3, 15 / 15 + 15 / 30 + 0.2
    first_tilt, second_tilt = 2 * math.sqrt(22.5 / 4 / 30) + 0.2, 22.5 / 2 / 15 + 15 / 30 + 0.2
    expected = first_tilt + second_tilt + 2 * 11 * turn + 24 * point + 2 * 0.02
    yield near(
        "scan time",
        World.of(load(example("patch-arch"), changes)).design.time().total,
        expected,
        1e-6,
        "s",
    )


def calibration(quick: bool) -> Iterator[Check]:
    """Calibrate an arch whose channels are out by 1 dB and 10°, with a laboratory's errors."""
    for seed in _SEEDS[: 1 if quick else None]:
        levels = []
        for calibrated in (False, True):
            pattern, truth = _measured({"seed": seed, "instruments.switch.calibration": calibrated})
            levels.append(compare(pattern, truth, (0, math.radians(150)))[0].error_db)
        note = "from {:.1f} to {:.1f} dB".format(*levels)
        yield above(f"gain from calibration, seed {seed}", levels[0] - levels[1], 20).noting(note)


def efficiency(quick: bool) -> Iterator[Check]:
    """Check the efficiency of a patch on an arch.

    Upside down, it sends its beam into the mast's gap.
    """
    for tilt in (0, 90, 180)[: 1 if quick else None]:
        found = data_sheet(_measured({"aut.tilt": [tilt, 0, 0], "aut.loss": 1})[0]).values
        yield near(
            f"a patch with 1 dB of loss, tilted by {tilt} deg",
            found["efficiency_db"],
            -1,
            0.2,
            "dB",
        )


def _measured(changes: dict[str, Any]) -> tuple[Pattern, Pattern]:
    world = World.of(load(example("patch-arch"), changes))
    return transform(measure(world).scan), world.truth
