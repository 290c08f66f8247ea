"""The commands for stored scans and patterns."""

import json
import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..errors import InputError
from .app import (
    AsJson,
    At,
    Declared,
    Folder,
    Interval,
    Overwrite,
    Spec,
    app,
    exit_unless_passed,
    measure,
)
from .terminal import say


@app.command()
def transform(
    processing: Declared,
    reading: Declared,
    scan: Annotated[Path, Argument(help="A scan, in any format that twin reads.")],
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="PATTERN",
            help="The file to write. Its extension sets the format.",
        ),
    ],
    at: At = None,
    overwrite: Overwrite = False,
) -> None:
    """Turn a scan into a far-field pattern."""
    from ..studies.processing import transform_file
    from .results import say_pattern

    say_pattern(transform_file(scan, output, at, reading, overwrite, **processing))
    say(f"Wrote {output}")


@app.command()
def report(
    identity: Declared,
    processing: Declared,
    reading: Declared,
    file: Annotated[Path, Argument(help="A scan or a pattern, in any format that twin reads.")],
    output: Folder,
    spec: Spec = None,
    reference: Annotated[
        Path | None,
        Option(
            metavar="PATTERN", help="A pattern or scan to draw with it, such as its simulation."
        ),
    ] = None,
    mask: Annotated[
        str | None,
        Option(
            metavar="NAME_OR_FILE",
            help="A sidelobe mask: fcc-25.209, itu-s.465, itu-s.580 or a table. The exit "
            "status is 3 unless it is met.",
        ),
    ] = None,
    diameter: Annotated[
        str | None, Option(metavar="D", help="The diameter of a dish, for an ITU mask.")
    ] = None,
    power: Annotated[
        str | None,
        Option(metavar="P", help='The feed power, as in "10 dBm" or "2 W", for EIRP and TRP.'),
    ] = None,
    reflection: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="The antenna's S11 as a Touchstone file, to correct for mismatch."
        ),
    ] = None,
    probe_reflection: Annotated[
        Path | None, Option(metavar="FILE", help="The probe's S11, likewise.")
    ] = None,
    gain_is: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="With --reflection, whether a pattern file's gain is realised or accepted.",
        ),
    ] = None,
    title: Annotated[
        str | None, Option(metavar="TEXT", help="The page's heading. By default, the item.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Make the page of a scan or a pattern, with any verdict on a specification."""
    from .. import studies
    from .results import say_result

    size, level = measure("--diameter", diameter, "1.2 m"), measure("--power", power, "0 dBm")
    if level is not None and not abs(level) < 200:
        raise InputError(f'--power: {power} is not a likely feed power. Write it like "10 dBm"')
    watts = None if level is None else 1e-3 * 10 ** (level / 10)
    feed = watts, reflection, probe_reflection, gain_is
    options = studies.ReportOptions(reference, mask, size, *feed, title, spec)
    summary = studies.report(
        file, output, options, reading, overwrite=overwrite, **processing, **identity
    )
    say_result(summary, output)
    exit_unless_passed(summary)


@app.command()
def propagate(
    pattern: Annotated[Path, Argument(help="A .nc pattern of currents or spherical waves.")],
    to: Annotated[
        Path, Option(metavar="FILE", help="The poses to predict at: a scan, or a table of poses.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="SCAN", help="The .nc or .csv file to write.")
    ],
    probe: Annotated[
        str,
        Option(
            metavar="NAME_OR_FILE", help="The probe that would read them, as for twin transform."
        ),
    ] = "ideal",
    overwrite: Overwrite = False,
) -> None:
    """Predict what a probe would read at other poses."""
    from ..studies.converting import propagate_file

    propagate_file(pattern, to, output, probe, overwrite)
    say(f"Wrote {output}")


@app.command()
def info(
    reading: Declared,
    file: Annotated[Path, Argument(help="A scan or a pattern.")],
    envelope: Annotated[
        str | None,
        Option(metavar="SHAPE", help="The shape that holds the antenna, such as sphere:0.1."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say what a file holds, and check it."""
    from .. import studies
    from .results import say_info

    found = studies.info(file, reading, envelope)
    say(json.dumps(found, indent=2)) if as_json else say_info(found)


@app.command()
def convert(
    reading: Declared,
    source: Annotated[Path, Argument(metavar="IN", help="A scan or a pattern.")],
    target: Annotated[Path, Argument(metavar="OUT", help="Its extension sets the format.")],
    at: At = None,
    basis: Annotated[
        str,
        Option(
            metavar="B",
            help="The components of a .cut or .grd file: spherical, ludwig3 or circular.",
        ),
    ] = "spherical",
    dbi: Annotated[
        bool,
        Option(
            "--dbi",
            help="Write levels in dBi: co- and cross-polar columns in a .csv, or a TICRA file "
            "scaled to 4 pi watts.",
        ),
    ] = False,
    only: Annotated[str | None, Option(metavar="F", help="Keep this one frequency.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Convert between scan formats, or between pattern formats."""
    from ..studies.converting import convert_file

    hertz = measure("--only", only, "1000000000 Hz")
    convert_file(source, target, at, reading, basis, dbi, hertz, overwrite)
    say(f"Wrote {target}")


@app.command()
def compare(
    identity: Declared,
    processing: Declared,
    reading: Declared,
    golden: Annotated[Path, Argument(metavar="GOLDEN", help="A pattern, or a scan.")],
    units: Annotated[list[Path], Argument(metavar="UNIT", help="Those to hold against it.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="A folder for the page.")
    ] = None,
    spec: Spec = None,
    theta: Interval = None,
    phi: Interval = None,
    fit: Annotated[
        bool, Option("--fit", help="Of two files, scale the first by the best complex constant.")
    ] = False,
    align: Annotated[
        bool, Option("--align", help="Also turn and move it, to compare two scans of one antenna.")
    ] = False,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
) -> None:
    """Rank units against a golden one.

    Two files alone, A and B, give the error level of A against B, and the change in each figure.
    """
    from .. import studies
    from ..studies.comparing import compare_files
    from .results import say_comparison, say_units

    t, p = (pair and (math.radians(pair[0]), math.radians(pair[1])) for pair in (theta, phi))
    if len(units) == 1 and not (output or spec):
        found = compare_files(golden, units[0], t, p, fit, align, reading, **processing)
        return say(json.dumps(found, indent=2)) if as_json else say_comparison(found)
    if align:
        raise InputError("--align is for two files alone, with no -o and no --spec")
    keywords = processing | identity
    found = studies.compare_units(golden, units, output, spec, t, p, reading, overwrite, **keywords)
    say(json.dumps(found, indent=2)) if as_json else say_units(found, output)
    has_failure = any("failure" in row for row in found["units"])
    raise Exit(3 if spec and found["verdict"] != "pass" else 1 if has_failure else 0)


@app.command()
def gain(
    identity: Declared,
    table: Annotated[
        Path, Argument(help="The S21 of each pair at each distance; or a TOML file, to rehearse.")
    ],
    output: Folder,
    reflection: Annotated[
        list[str] | None,
        Option(metavar="NAME=FILE", help="An antenna's S11, for its gain without the mismatch."),
    ] = None,
    ports: Annotated[
        tuple[Path, Path] | None,
        Option(
            metavar="SOURCE LOAD",
            help="The cable ends' S11, if the values are only ratios to a through line.",
        ),
    ] = None,
    calibration: Annotated[
        str, Option(metavar="DB", help="The analyser's uncertainty in S21, at 95 %.")
    ] = "0.04 dB",
    overwrite: Overwrite = False,
) -> None:
    """Find absolute gains from three antennas, or two like ones, and write their certificates."""
    from .. import studies
    from .results import say_gains

    named = [each.partition("=") for each in reflection or ()]
    if not all(name and file for name, _, file in named):
        raise InputError("--reflection: write NAME=FILE, as in horn=horn.s1p")
    files, level = (
        {name.strip(): file for name, _, file in named},
        measure("--calibration", calibration, "0.04 dB"),
    )
    say_gains(studies.gain(table, output, files, ports, level or 0, overwrite, **identity), output)
