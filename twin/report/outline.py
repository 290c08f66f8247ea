"""Put a scan's outline into words."""

from collections.abc import Iterator

from ..fields.surfaces.surface import ANGLES
from ..progress import duration
from .summary import Entry, Row

_SYMBOLS = {"theta": "θ", "phi": "φ", "rho": "ρ"}


def list_outline(scan: Row) -> Iterator[Entry]:
    """List what decides a booking: the size, distance, step, points, valid angle and time."""
    length = scan["wavelength_m"]
    standoff = scan["standoff"].capitalize()
    yield Entry("Scan", scan["surface"].capitalize(), f"{scan['strategy']}, {scan['motion']}")
    yield Entry(standoff, f"{scan['standoff_m']:.4g} m", f"{scan['standoff_m'] / length:.3g} λ")
    for name, axis in scan["axes"].items():
        size, step = axis["to"] - axis["from"], axis["step"]
        label = f"Size in {_SYMBOLS.get(name, name)}"
        if name in ANGLES:
            yield Entry(label, f"{axis['from']:.4g}° to {axis['to']:.4g}°", f"steps of {step:.3g}°")
        else:
            steps = f"steps of {1e3 * step:.4g} mm, or {step / length:.2g} λ"
            yield Entry(label, f"{size:.4g} m", steps)
    if scan["extent"]:
        yield Entry("Size", scan["extent"])
    yield Entry("Points", f"{scan['points']:,}", "counting each roll of the probe")
    if (valid := scan["valid_theta_deg"]) is not None:
        angles = f"θ from {valid[0]}° to {valid[1]}°" if valid else "none"
        yield Entry("Valid angle", angles, "by geometry, with no margin")
    parts = ", ".join(f"{name} {duration(spent)}" for name, spent in scan["time_s"].items())
    yield Entry("Range time", duration(scan["range_time_s"]), parts)


def describe_scan(scan: Row) -> str:
    """Describe a scan in a few words, to end a sentence."""
    sizes = [
        f"{a['to'] - a['from']:.3g} m" for name, a in scan["axes"].items() if name not in ANGLES
    ]
    size = f" of {' by '.join(sizes)}" if sizes else ""
    size = f", {scan['extent']}," if scan["extent"] else size
    motion = "on the fly" if scan["motion"] == "on-the-fly" else "in steps"
    strategy = "grid" if scan["axes"] else f"{scan['strategy']} scan"
    place = f"{scan['surface']}{size} at a {scan['standoff']} of {scan['standoff_m']:.3g} m"
    return f"a {strategy} of {scan['points']:,} points, measured {motion} on a {place}"
