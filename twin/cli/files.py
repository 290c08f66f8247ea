"""The commands for stored scans and patterns."""

import cmath
import json
import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError
from .app import AsJson, At, Interval, app
from .reading import Reading, reads_a_file
from .terminal import command, say


@app.command()
@reads_a_file
def transform(
    reading: Reading,
    scan: Annotated[Path, Argument(help="A scan, in any format that twin reads.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="PATTERN", help="Its extension sets the format.")
    ],
    method: Annotated[
        str,
        Option(
            help="auto, planar, cylindrical, spherical, far-field, currents, multilevel, prolate, "
            "or your own as module:function."
        ),
    ] = "auto",
    probe: Annotated[
        str | None,
        Option(
            metavar="NAME_OR_FILE",
            help="ideal, a waveguide such as WR90, or a pattern or dipole file.",
        ),
    ] = None,
    second_port: Annotated[
        str | None,
        Option(metavar="FILE", help="The probe's second port, if it differs from the first."),
    ] = None,
    envelope: Annotated[
        str | None, Option(metavar="SHAPE", help="What holds the antenna, such as sphere:0.1.")
    ] = None,
    modes: Annotated[int | None, Option(help="The highest spherical degree.")] = None,
    extrapolate: Annotated[
        bool, Option("--extrapolate", help="Recover what truncation loses.")
    ] = False,
    extrapolation: Annotated[
        str | None, Option(metavar="HOW", help="Do that by: fit, gerchberg-papoulis or energy.")
    ] = None,
    directivity: Annotated[
        float | None,
        Option(metavar="DBI", help="An estimate that bounds a partial sphere's energy."),
    ] = None,
    window: Annotated[
        float, Option(metavar="SHARE", help="Taper this share of the scan's edges.")
    ] = 0,
    currents: Annotated[str, Option(metavar="KIND", help="both, electric or magnetic.")] = "both",
    sparse: Annotated[bool, Option("--sparse", help="Expect a few point sources.")] = False,
    accuracy: Annotated[float, Option(metavar="DB", help="Of an iterated fit.")] = -80,
    iterations: Annotated[int, Option(metavar="N", help="The most steps of one.")] = 400,
    aperture: Annotated[
        list[str] | None, Option(metavar="SHAPE", help="One of several, for the prolate method.")
    ] = None,
    interaction: Annotated[
        tuple[float, float] | None,
        Option(
            metavar="DB DEG", help="The probe's reflection: correct for its bounce off the antenna."
        ),
    ] = None,
    s21: Annotated[
        bool, Option("--s21", help="The table holds calibrated S21: give gain.")
    ] = False,
    standard: Annotated[
        Path | None,
        Option(metavar="SCAN", help="A standard antenna's scan, for gain by comparison."),
    ] = None,
    standard_gain: Annotated[
        list[float] | None,
        Option(metavar="DBI", help="Its gain: once, or once for each frequency."),
    ] = None,
    lossless: Annotated[
        bool, Option("--lossless", help="The standard has no loss, so its gain need not be known.")
    ] = False,
    standard_match: Annotated[
        float, Option(metavar="DB", help="The reflection of a lossless standard.")
    ] = -math.inf,
    mars: Annotated[
        str | None, Option(metavar="FILTER", help="Filter modes: brick-wall or cosine-squared.")
    ] = None,
    mars_margin: Annotated[int, Option(metavar="N", help="Keep this many more modes.")] = 0,
    gate: Annotated[
        str | None, Option(metavar="SPAN", help='Gate in time: auto, or as in "2 ns".')
    ] = None,
    background: Annotated[
        Path | None, Option(metavar="SCAN", help="Subtract this scan of the empty chamber.")
    ] = None,
    second_scan: Annotated[
        Path | None,
        Option(metavar="SCAN", help="Average with this one, a quarter wavelength away."),
    ] = None,
    plan: Annotated[
        Path | None,
        Option(metavar="SCENARIO", help="The scenario whose positions a table was measured at."),
    ] = None,
    at: At = None,
) -> None:
    """Turn a scan into a far-field pattern."""
    with command():
        from ..fields import Envelope
        from ..scenario.schema import read_gate
        from ..studies.processing import transform_file
        from ..transforms import Options
        from ..transforms.remedies import Recipe
        from .results import say_pattern

        if bool(standard) != bool(standard_gain) + lossless:
            raise InputError("--standard goes with one of --standard-gain and --lossless")
        known = (standard, standard_gain, 10 ** (min(standard_match, 1) / 20)) if standard else None
        try:
            span = read_gate(gate or False)
        except ValueError as error:
            raise InputError(f"--gate: {error}") from None
        reflection = interaction and cmath.rect(
            10 ** (min(interaction[0], 1) / 20), math.radians(interaction[1])
        )
        chosen = Options(
            modes,
            extrapolation or extrapolate,
            window,
            currents,
            sparse,
            accuracy,
            [Envelope.parse(text) for text in aperture or []],
            directivity,
            reflection or 0,
            iterations,
        )
        recipe = Recipe(method, chosen, None, span, mars, mars_margin)
        pattern = transform_file(
            scan,
            output,
            recipe,
            probe,
            second_port,
            envelope,
            background,
            second_scan,
            s21,
            known,
            at,
            plan,
            reading(),
        )
        say_pattern(pattern)
        say(f"Wrote {output}")


@app.command()
def propagate(
    pattern: Annotated[Path, Argument(help="A .nc pattern of currents or spherical waves.")],
    to: Annotated[Path, Option(metavar="FILE", help="A scan, or a table of poses.")],
    output: Annotated[Path, Option("--output", "-o", metavar="SCAN", help=".nc or .csv.")],
    probe: Annotated[str, Option(metavar="NAME_OR_FILE", help="As for transform.")] = "ideal",
) -> None:
    """Predict what a probe would read at other poses."""
    with command():
        from ..studies.processing import propagate_file

        propagate_file(pattern, to, output, probe)
        say(f"Wrote {output}")


@app.command()
@reads_a_file
def info(
    reading: Reading,
    file: Annotated[Path, Argument(help="A scan or a pattern.")],
    envelope: Annotated[str | None, Option(metavar="SHAPE", help="What holds the antenna.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say what a file holds, and check it."""
    with command():
        from .. import studies
        from .results import say_info

        found = studies.info(file, reading(), envelope)
        say(json.dumps(found, indent=2)) if as_json else say_info(found)


@app.command()
@reads_a_file
def convert(
    reading: Reading,
    source: Annotated[Path, Argument(metavar="IN", help="A scan or a pattern.")],
    target: Annotated[Path, Argument(metavar="OUT", help="Its extension sets the format.")],
    at: At = None,
    basis: Annotated[
        str, Option(help="Of a .cut or .grd: spherical, ludwig3 or circular.")
    ] = "spherical",
    dbi: Annotated[
        bool, Option("--dbi", help="Scale a TICRA file so that its levels are dBi.")
    ] = False,
) -> None:
    """Convert between scan formats, or between pattern formats."""
    with command():
        from ..studies.processing import convert_file

        convert_file(source, target, at, reading(), basis, dbi)
        say(f"Wrote {target}")


@app.command()
def compare(
    first: Annotated[Path, Argument(metavar="A", help="A pattern.")],
    second: Annotated[Path, Argument(metavar="B", help="The reference pattern.")],
    theta: Interval = None,
    phi: Interval = None,
    fit: Annotated[bool, Option("--fit", help="Scale A by the best complex constant.")] = False,
    as_json: AsJson = False,
) -> None:
    """Give the error level of A against B, and the change in the figures of merit."""
    with command():
        from ..studies.processing import compare_files
        from .results import say_comparison

        t, p = (pair and (math.radians(pair[0]), math.radians(pair[1])) for pair in (theta, phi))
        comparison = compare_files(first, second, t, p, fit)
        say(json.dumps(comparison, indent=2)) if as_json else say_comparison(comparison)
