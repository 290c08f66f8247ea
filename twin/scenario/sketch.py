"""A scenario's keys from a few words: the size of an antenna that has no model, and its range."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError, suggestion
from ..sources.waveguides import WR_NAME
from .probes import KINDS, holds_dipoles
from .scans import SCANS
from .scans.section import STEEPEST


def sketch_antenna(envelope: str, frequencies: Sequence[str], surface: str) -> dict[str, Any]:
    """Give the least that can be planned. Frequencies may also be written FIRST..LAST/COUNT."""
    band: Any = [each for text in frequencies for each in text.split(",")]
    if len(band) == 1 and ".." in band[0]:
        ends, _, points = band[0].partition("/")
        start, _, stop = ends.partition("..")
        band = {"start": start, "stop": stop, "points": int(points) if points.isdigit() else 11}
    if not band:
        raise InputError("--envelope needs a --frequency")
    able = [name for name, kind in SCANS.items() if kind.extent_key]
    if surface.lower() not in able:
        raise InputError(f"--surface: {surface!r} is not known. {suggestion(surface, able)}")
    aut = {"kind": "unknown", "envelope": envelope}
    title = f"A scan of {envelope}, in metres"
    return {"title": title, "frequency": band, "aut": aut, "scan": {"surface": surface.lower()}}


def sketch_range(
    surface: str, angle: float | None, probe: str | None, preset: str | None, travel: float | None
) -> dict[str, Any]:
    """List the dotted keys for each that is given. An `angle` on a cylinder is from the horizon."""
    keys: dict[str, Any] = {"instruments.preset": preset} if preset else {}
    if angle is not None and (kind := SCANS.get(surface.lower())):
        degrees, (low, high) = round(math.degrees(angle), 9), kind.usual_theta
        is_upright, most = low > 0, 180 if high == math.pi else round(math.degrees(STEEPEST))
        if not 1 <= degrees <= most:
            raise InputError(f"--angle must be from 1 to {most} degrees on a {surface}")
        keys["goal.theta"] = [90 - degrees, 90 + degrees] if is_upright else [0, degrees]
    if travel is not None:
        if travel <= 0:
            raise InputError("--travel must be above zero")
        keys["instruments.positioner.linear.travel"] = [f"{s * travel / 2} m" for s in (-1, 1)]
    return keys | ({"probe": _describe_probe(probe)} if probe else {})


def _describe_probe(name: str) -> dict[str, str]:
    if WR_NAME.fullmatch(name):
        return {"kind": "waveguide", "waveguide": name}
    if name.lower() in KINDS:
        return {"kind": name.lower()}
    if not Path(name).is_file():
        raise InputError(f"the probe '{name}' is not 'ideal', a waveguide such as WR90, or a file")
    return {"kind": "dipoles" if holds_dipoles(name) else "pattern", "file": name}
