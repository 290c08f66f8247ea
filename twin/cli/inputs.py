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
    channels: Annotated[
        Path | None, Option(metavar="TABLE", help="The ports' gains, from twin calibrate.")
    ] = None,
) -> "Inputs":
    from ..studies.processing import Inputs

    if bool(standard) != bool(standard_gain) + lossless:
        raise InputError("--standard goes with one of --standard-gain and --lossless")
    known = (standard, standard_gain, 10 ** (min(standard_match, 1) / 20)) if standard else None
    return Inputs(probe, second_port, envelope, background, second_scan, s21, known, plan, channels)
