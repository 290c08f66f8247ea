"""The flags that say what a stored scan is given, which transform and report share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..errors import InputError

if TYPE_CHECKING:
    from ..studies.processing import Inputs


def inputs(
    probe: Annotated[
        str | None,
        Option(
            metavar="NAME_OR_FILE",
            help="The probe to correct for: ideal, photonic, a waveguide such as WR90, or a "
            "pattern or dipole file.",
        ),
    ] = None,
    second_port: Annotated[
        str | None,
        Option(metavar="FILE", help="The probe's second port, if it differs from the first."),
    ] = None,
    envelope: Annotated[
        str | None,
        Option(
            metavar="SHAPE", help="The shape that holds the antenna, in metres, such as sphere:0.1."
        ),
    ] = None,
    s21: Annotated[
        bool,
        Option(
            "--s21",
            help="The values are S21, calibrated at the two antennas' ports, so they give gain.",
        ),
    ] = False,
    standard: Annotated[
        Path | None,
        Option(
            metavar="SCAN",
            help="The scan of a gain standard on the same set-up, for gain by comparison.",
        ),
    ] = None,
    standard_gain: Annotated[
        list[float] | None,
        Option(
            metavar="DBI", help="The standard's gain: one for all frequencies, or one for each."
        ),
    ] = None,
    lossless: Annotated[
        bool,
        Option(
            "--lossless",
            help="In place of its gain: the standard has no loss, and its scan is a whole sphere.",
        ),
    ] = False,
    standard_match: Annotated[
        float, Option(metavar="DB", help="The reflection of a lossless standard.")
    ] = -math.inf,
    background: Annotated[
        Path | None, Option(metavar="SCAN", help="Subtract this scan of the empty chamber.")
    ] = None,
    second_scan: Annotated[
        Path | None,
        Option(
            metavar="SCAN", help="Average with this scan, made a quarter wavelength further away."
        ),
    ] = None,
    plan: Annotated[
        Path | None,
        Option(
            metavar="SCENARIO",
            help="Take the probe, envelope, strategy, [transform] and [remedies] from the "
            "scenario whose positions were measured. A flag wins over its key.",
        ),
    ] = None,
    channels: Annotated[
        Path | None,
        Option(metavar="TABLE", help="The gains of an arch's channels, from twin calibrate."),
    ] = None,
) -> "Inputs":
    from ..studies.processing import Inputs

    if bool(standard) != bool(standard_gain) + lossless:
        raise InputError(
            "--standard needs either --standard-gain or --lossless, and each of those needs "
            "--standard"
        )
    if standard_match > -math.inf and not lossless:
        raise InputError("--standard-match goes with --lossless")
    known = (standard, standard_gain, 10 ** (min(standard_match, 1) / 20)) if standard else None
    return Inputs(probe, second_port, envelope, background, second_scan, s21, known, plan, channels)
