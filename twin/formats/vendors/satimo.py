"""The raw scan of a Satimo multi-probe arch, .trx: a θ-scan with two ports."""

import math
import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fields import Poses, Probe, Scan
from ...fields.basics import Real
from ...fields.surfaces.sphere import SPHERE
from ..format import Format
from ..lines import NUMBER, Lines, join_pairs
from ..options import ReadOptions
from ..redundancy import check_keys
from ..tables.scan_table import LOWEST_FREQUENCY
from ..usage import need, note

_AXES = "frequency", "azimuth", "elevation"
_COLUMNS = [f"polar {port} {part} part" for port in "hv" for part in ("real", "imaginary")]
_KEYS = (
    "extension",
    "isarchmeasurement",
    "isspherical",
    "generator",
    "generatorversion",
    "archradius",
    *(f"{axis}axisindex" for axis in _AXES),
)


def read(path: Path, options: ReadOptions) -> Scan:
    lines = Lines(path)
    if not lines.take("its header").upper().startswith("TRXV"):
        lines.fail("a Satimo scan starts with TRXV and its version")
    sizes = [lines.numbers(1, "a count")[0] for _ in range(4)]
    axis_count, stored, derived, key_count = lines.counts(
        sizes, "the header's counts", 1000, least=0
    )
    words = (lines.take("its properties").lower().partition("=") for _ in range(key_count))
    keys = {name.split()[-1]: value for name, _, value in words if name.split()}
    check_keys(keys, _KEYS)
    axes = dict(_axis(lines) for _ in range(axis_count))
    if set(axes) != set(_AXES) or keys.get("isspherical", "1") != "1":
        raise InputError(f"is not a spherical scan in {', '.join(_AXES)}: it has {', '.join(axes)}")
    columns = [lines.take("its columns").lower() for _ in range(2 * (stored + derived))][::2]
    if (columns := [each for each in columns if each.endswith(" part")]) != _COLUMNS:
        raise InputError(
            "does not hold the real and imaginary parts of H and then V, as a raw scan does"
        )
    stated = keys.get("archradius", "")
    radius = float(stated) if re.fullmatch(NUMBER, stated) else 0
    if not 0 < radius < 1e3:
        radius = need(options, "distance", "its header does not give the arch's radius", 1.0)
    if radius <= 0:
        raise InputError("the radius must be positive")
    counts = [int(count) for count, _, _ in axes.values()]
    horizontal, vertical = join_pairs(lines.block(math.prod(counts), 4))
    lines.end()
    frequencies, phi, theta = (
        np.linspace(first, last, int(n)) for n, first, last in (axes[name] for name in _AXES)
    )
    if not LOWEST_FREQUENCY <= frequencies[0] <= frequencies[-1] <= 1e13 or len(
        set(frequencies)
    ) < len(frequencies):
        raise InputError("its frequencies do not rise between 1 MHz and 10 THz")
    order = [list(axes).index(name) for name in _AXES]
    values = np.stack(
        [each.reshape(counts).transpose(order) for each in (vertical, horizontal)], axis=-1
    )
    rolls = [0, math.pi / 2 * _hand(values, theta, phi)]
    poses = Poses.grid("sphere", radius, phi, theta, rolls).coordinates[:, [0, 2, 1, 3]]
    probe = Probe.unknown(frequencies)
    return Scan.of(
        frequencies, Poses(SPHERE, poses), values.reshape(len(frequencies), -1), probe=probe
    )


def _axis(lines: Lines) -> tuple[str, list[float]]:
    """Read an axis's name; and its count, its first value and its last."""
    name, line = lines.take("its axes").lower()[:40], lines.take("its axes")
    found = re.fullmatch(rf"\d+\s+(\d{{1,9}})\s+({NUMBER})\s+({NUMBER})\s+LIN", line[:300])
    if not found or not all(abs(float(each)) < 1e15 for each in found.groups()):
        lines.fail(f"{line[:60]!r} should be a code, a count, the first and last values, and LIN")
    lines.counts([float(found[1])], "an axis's count")
    return name, [float(each) for each in found.groups()]


def _hand(values: Real, theta: Real, phi: Real) -> int:
    """Tell whether H is along φ̂ or against it, from the probe at the pole as the mast turns."""
    at_pole, misses = values[:, :, np.abs(theta) < 1e-3], []
    for hand in (1, -1):
        turned = (
            at_pole[..., 0] + np.reshape([1j, -1j], (2, 1, 1, 1)) * at_pole[..., 1] * hand
        ) * np.exp(np.multiply.outer([1j, -1j], phi))[:, None, :, None]
        misses.append(np.sum(np.abs(turned - turned.mean(axis=2, keepdims=True)) ** 2))
    if not misses[1] < misses[0] / 4:
        return 1
    message = (
        "its samples at the pole agree only with H against the direction of azimuth, and are read "
        "so. If it is the mast that turns the other way, the pattern is mirrored in y"
    )
    note("sign-at-pole", message, "notice")
    return -1


FORMAT = Format("Satimo arch scan", (".trx",), read)
