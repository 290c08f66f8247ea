"""Fits to irregular samples: known position errors, the error estimate, and the warnings."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import sources
from ...fields import Dipoles, Envelope, Pattern, Poses, Scan, rotation
from ...fields.basics import TURN, even_directions, spherical_angles
from ...fields.envelope import ROOM
from ...fields.steps import make_line_lattice
from ...fields.surfaces import SURFACES
from ...fields.surfaces.sphere import SPHERE
from ...progress import track
from ...sampling.raster import BOTH_POLARISATIONS
from ...sources.strays import draw_stray_currents, find_peak
from ...transforms import transform
from .campaign import measure_band
from .check import Check, above, below
from .subjects import (
    FREQUENCY,
    add_noise,
    check_warned,
    error_level,
    lopsided_probe,
    make_scan,
    random_antenna,
    sphere,
    tapered_array,
)

# These doubt the estimate too.
_DISTRUST = {"envelope-too-small", "envelope-widened", "misfit", "too-few-samples"}
_UPRIGHT = rotation([0, 1, 0], math.pi / 2)


def position_errors() -> Iterator[Check]:
    side, array = make_line_lattice(16, 0.48).nodes, tapered_array(8)
    scans = {
        "plane": (array, Poses.grid("plane", side, side, 3, BOTH_POLARISATIONS), (0, 0.9)),
        "cylinder": (
            array.turned(_UPRIGHT),
            Poses.grid("cylinder", 4, np.arange(40) * TURN / 40, side, BOTH_POLARISATIONS),
            (0.9, 2.2),
        ),
        "sphere": (random_antenna(1.5), sphere(5, 22), None),
    }
    for surface, (antenna, nominal, theta) in scans.items():
        true = Poses.of(nominal.frames)
        true.coordinates[:, :3] += np.random.default_rng(1).normal(
            0, 0.1 / math.sqrt(3), (len(true), 3)
        )
        scan = add_noise(make_scan(antenna, true, lopsided_probe()), -70)
        ignored, corrected = (
            error_level(transform(s), antenna, theta) for s in (replace(scan, poses=nominal), scan)
        )
        yield above(
            f"gain from correcting errors of 0.1 wavelength, {surface}", ignored - corrected, 20
        )


def scattered(
    surface: str, count: int, size: float, generator: np.random.Generator, small: bool = False
) -> Poses:
    """Draw poses at random on a surface, with random rolls and a rough distance.

    A `small` scan ends about 55° from the antenna's boresight.
    """
    a, b, rough = generator.uniform(-1, 1, (3, count))
    wide, high, cosines = (1.4, 1.4, 0.78 + 0.22 * a) if small else (2.5, 2, a)
    position = {
        "plane": (wide * size * a, wide * size * b, size + 0.2 * rough),
        "cylinder": (size + 0.2 * rough, math.pi * a, high * size * b),
        "sphere": (size + 0.2 * rough, np.arccos(cosines), math.pi * b),
    }[surface]
    return Poses(SURFACES[surface], np.column_stack([*position, generator.uniform(0, TURN, count)]))


def hard_case(seed: int) -> tuple[Dipoles, Scan]:
    """Check a fit whose antenna may have strays outside its envelope, or its beam at the scan's
    edge.
    """
    generator = np.random.default_rng(seed)
    surface, size = ("plane", "cylinder", "sphere")[seed % 3], generator.uniform(0.7, 1.3)
    count, at_edge = round(4 * size), seed % 5 == 4
    layout = sources.ArrayLayout.rectangular((count, count), (0.5, 0.5))
    steer = generator.uniform(0.8, 1.1) * at_edge, 0
    models = [
        random_antenna(size, 30, seed),
        sources.horn(FREQUENCY, 2 * size, 1.5 * size, 3, sources.Waveguide("", 0.75, 0.35)),
        sources.array(sources.element(FREQUENCY, "half-wave"), layout, steer),
        sources.array(sources.element(FREQUENCY, "huygens", "rhcp"), layout, steer),
    ]
    model = models[3 if at_edge else seed % 4]
    model = model.turned(_UPRIGHT) if SURFACES[surface].upright else model
    antenna, envelope = model, Envelope.around(model.positions)
    if generator.random() < 0.6:
        level, reach = 10 ** (generator.uniform(-35, -15) / 20), generator.uniform(0.3, 1.5)
        antenna = Dipoles.joined(
            [model, draw_stray_currents(model, level * find_peak(model), reach, generator)]
        )
    if generator.random() < 0.5:
        envelope = envelope.grown(ROOM)
    poses = scattered(
        surface, int(generator.integers(400, 1400)), 1.5 * size + 3, generator, at_edge
    )
    scan = replace(
        make_scan(antenna, poses, lopsided_probe() if seed % 2 else None), envelope=envelope
    )
    return antenna, add_noise(scan, generator.uniform(-75, -40), seed)


def estimates(quick: bool) -> Iterator[Check]:
    bands, silent = [], 0
    for seed in track("Fitting", range(300, 310 if quick else 400)):
        antenna, scan = hard_case(seed)
        pattern = transform(scan, "multilevel" if seed % 20 == 13 else "auto")
        bands.append(measure_band(pattern, Pattern.exact(antenna)))
        is_too_low = error_level(pattern, antenna) > pattern.fits[0].error_db + 10
        silent += is_too_low and not _DISTRUST & {each.code for each in pattern.warnings}
    name, (held, widths) = f"of {len(bands)} varied fits", np.transpose(bands)
    yield above(f"{name}, valid directions that the band holds", 100 * held.mean(), 90, "%")
    yield below(f"{name}, median band over the error", float(np.median(widths)), 4, "")
    yield below(f"{name}, estimates over 10 dB too low with no warning", silent, 0, "")


def warnings() -> Iterator[Check]:
    antenna, poses = random_antenna(1.5, 40), sphere(5, 22)
    few = Poses(
        SPHERE,
        np.column_stack([np.full(120, 5), *spherical_angles(even_directions(120)), np.arange(120)]),
    )
    small = replace(make_scan(antenna, poses), envelope=Envelope.parse("sphere:0.7"))
    plane = make_scan(antenna, scattered("plane", 1500, 4, np.random.default_rng(0)))
    for name, code, pattern in (
        (
            "too few samples",
            "too-few-samples",
            transform(make_scan(antenna, few), extrapolate=True),
        ),
        ("too small an envelope", "envelope-too-small", transform(small, extrapolate=True)),
        (
            "a solver that ran out of steps",
            "not-converged",
            transform(plane, "multilevel", iterations=10),
        ),
    ):
        yield check_warned(f"warnings of {name}", pattern, code)
