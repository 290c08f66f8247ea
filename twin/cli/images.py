"""The commands that make a picture of a scan's source."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .app import Commands, Declared, Folder, Overwrite, Program, app, measure

images = Program(
    cls=Commands,
    help="See the source of a stored scan.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(images, name="image")

ScanFile = Annotated[Path, Argument(help="A scan, in any format that twin reads.")]
Tuned = Annotated[
    str | None,
    Option(
        "--at-frequency", metavar="F", help="The frequency to image at. By default, the middle one."
    ),
]


@images.command()
def array(
    identity: Declared,
    reading: Declared,
    scan: ScanFile,
    output: Folder,
    elements: Annotated[
        Path,
        Option(metavar="FILE", help="A dipole table, with a row for each element as designed."),
    ],
    probe: Annotated[
        str | None,
        Option(
            metavar="NAME_OR_FILE", help="The probe, as for twin transform. By default, the scan's."
        ),
    ] = None,
    tolerance: Annotated[
        float,
        Option(
            metavar="SHARE",
            help="How far an excitation may be from its nominal one, as a share of it.",
        ),
    ] = 0.4,
    golden: Annotated[
        Path | None, Option(metavar="SCAN", help="A good unit's scan, to take as the nominal one.")
    ] = None,
    at_frequency: Tuned = None,
    overwrite: Overwrite = False,
) -> None:
    """Find an array's faulty elements, and the corrections to its weights."""
    from dataclasses import replace

    from .. import Scan, load_probe, read_scan, studies
    from .results import say_result

    def load(path: Path) -> Scan:
        data = read_scan(path, reading)
        return replace(data, probe=load_probe(probe, data.frequencies.tolist())) if probe else data

    frequency = measure("--at-frequency", at_frequency, "1e10 Hz")
    given = elements, output, frequency, tolerance, overwrite, golden and load(golden)
    say_result(studies.image_array(load(scan), *given, **identity), output)


@images.command()
def reflector(
    identity: Declared,
    reading: Declared,
    scan: ScanFile,
    output: Folder,
    dish: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A TOML file whose [aut] describes the dish. By default, the scan's.",
        ),
    ] = None,
    at_frequency: Tuned = None,
    overwrite: Overwrite = False,
) -> None:
    """Map a panelled reflector's surface, from an azimuth-elevation scan."""
    from .. import read_scan, studies
    from .results import say_result

    frequency = measure("--at-frequency", at_frequency, "1e10 Hz")
    say_result(
        studies.image_reflector(
            read_scan(scan, reading), output, dish, frequency, overwrite, **identity
        ),
        output,
    )


@images.command()
def radar(
    identity: Declared,
    reading: Declared,
    scan: ScanFile,
    output: Folder,
    background: Annotated[
        Path | None, Option(metavar="SCAN", help="A scan of the empty chamber, to subtract.")
    ] = None,
    reference: Annotated[
        Path | None, Option(metavar="SCAN", help="A scan of one lone sphere, to linearise a chirp.")
    ] = None,
    envelope: Annotated[
        str | None,
        Option(
            metavar="SHAPE",
            help="The volume to image. By default, the scan's, or box:1,1,0.6@0,0,0.1.",
        ),
    ] = None,
    voxel: Annotated[str, Option(metavar="LENGTH", help="The image's step.")] = "10 mm",
    mode: Annotated[
        str | None,
        Option(
            "--mode",
            metavar="MODE",
            help="bistatic, quasi-monostatic or monostatic. By default, the exact one.",
        ),
    ] = None,
    spheres: Annotated[
        bool, Option("--spheres", help="Locate and size up to ten spheres.")
    ] = False,
    delay: Annotated[
        str,
        Option(
            metavar="TIME", help="The delay of cables and antennas that were not calibrated out."
        ),
    ] = "0 ns",
    overwrite: Overwrite = False,
) -> None:
    """Form a 3-D image of what is on the turntable."""
    from .. import read_scan, studies
    from ..formats.dispatch import read_companion
    from .results import say_result

    step = measure("--voxel", voxel, "0.01 m") or 0
    late = measure("--delay", delay, "2e-9 s") or 0
    data = read_scan(scan, reading, (background, reference))
    empty, sphere = (
        read_companion(path, reading) if path else None for path in (background, reference)
    )
    say_result(
        studies.image_radar(
            data, output, empty, sphere, envelope, step, mode, spheres, late, overwrite, **identity
        ),
        output,
    )
