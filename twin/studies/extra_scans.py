"""Write the scenario of an extra scan, which is to measure some terms of the budget."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..fields import Pattern, Scan, wavelength

EXTRA_SCENARIO = "extra-scan.toml"

_STEPS = {
    "repeat": "Change nothing.",
    "second-scan": "The probe is a quarter wavelength further away.",
    "rolled": "First roll the antenna by 180 degrees about z. Move nothing else.",
    "background": "First end the antenna's cable in a load.",
}


def write_extra_scenario(kind: str, plan: Path | None, data: Scan | Pattern) -> str | None:
    """Write it from the scenario that made the first scan, or else from that scan's own grid."""
    if not isinstance(data, Scan) or (keys := _recall(plan, data) or _describe(data)) is None:
        return None
    scan, aut = keys["scan"], keys["aut"]
    if kind == "second-scan":
        from ..scenario.quantities import quantity

        key, length = (
            "distance" if "distance" in scan else "radius",
            wavelength(data.frequencies.max()),
        )
        quarter = wavelength(float(np.median(data.frequencies))) / 4
        scan[key] = round(quantity(scan[key], "a length", "1 m", length) + quarter, 6)
    if kind == "rolled" and aut.get("kind") != "unknown":
        keys["aut"] = _roll(aut, data)
    if kind == "background":
        keys["remedies"] = keys.get("remedies", {}) | {"background": True}
    if kind == "repeat":  # so that a rehearsal has other noise
        keys["seed"] = keys.get("seed", 0) + 1
    name = "background.nc" if kind == "background" else "scan.nc"
    return (
        f"# {_STEPS[kind]} Run this with twin run, or list it with twin positions.\n"
        f"# Then give its {name} to twin report, with --{kind}.\n"
        f"# Put any files that the first scenario names beside this one.\n{tomli_w.dumps(keys)}"
    )


def _recall(plan: Path | None, scan: Scan) -> dict[str, Any] | None:
    from ..scenario.loading import read_data

    try:
        keys = read_data(plan) if plan else tomllib.loads(scan.settings.get("scenario", ""))
    except tomllib.TOMLDecodeError:
        return None
    return keys if all(isinstance(keys.get(name), dict) for name in ("scan", "aut")) else None


def _describe(scan: Scan) -> dict[str, Any] | None:
    """Describe a measured grid, for an antenna that has no model."""
    from ..transforms.classification import classify

    grids = classify(scan).grids
    if not grids or grids[0].frame is not None:
        return None
    (grid, *_), keys = grids, dict[str, Any]()
    surface, (first, second), standoff = grid.surface, grid.axes, round(grid.standoff, 6)
    spans = [round(axis.stop - axis.start, 6) for axis in grid.axes]
    middles = [round((axis.stop + axis.start) / 2, 6) + 0.0 for axis in grid.axes]
    steps = [f"{np.degrees(axis.step):.6g} deg" for axis in grid.axes]
    if surface.flat:
        keys = {"distance": standoff, "size": spans, "step": [round(a.step, 6) for a in grid.axes]}
        keys["centre"] = middles
    elif surface.upright:
        keys = {"radius": standoff, "height": spans[1], "step": [steps[0], round(second.step, 6)]}
        keys["centre"] = middles[1]
    else:
        keys = {"radius": standoff, "step": steps}
        keys["theta"] = np.degrees([first.start, first.stop]).round(4).tolist()
    guess = (
        f"aperture:{spans[0] / 2:g},{spans[1] / 2:g}"
        if surface.flat
        else f"sphere:{standoff / 3:.3g}"
    )
    return {
        "frequency": scan.frequencies.tolist(),
        "aut": {"kind": "unknown", "envelope": str(scan.envelope or guess)},
        "scan": {"surface": str(surface)} | keys,
    }


def _roll(aut: dict[str, Any], scan: Scan) -> dict[str, Any]:
    """Turn a model, which is tilted about x, y and z in turn, by half a turn more about z."""
    from ..scenario.quantities import quantity

    length = wavelength(scan.frequencies.max())
    x, y, z = (quantity(each, "a length", "1 m", length) for each in aut.get("offset", (0, 0, 0)))
    *tilt, roll = aut.get("tilt", (0, 0, 0))
    roll = float(np.degrees(quantity(roll, "an angle", "1 deg"))) + 180
    rolled = aut | {"offset": [-x + 0.0, -y + 0.0, z], "tilt": [*tilt, roll]}
    return {key: value for key, value in rolled.items() if key != "envelope"}
