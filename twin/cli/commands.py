"""The commands for one scenario."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError
from .app import (
    Changes,
    Declared,
    Home,
    Overwrite,
    Record,
    ScenarioFile,
    Spec,
    app,
    exit_unless_passed,
    load_scenario,
    record_if_asked,
)
from .terminal import say, say_table


@app.command()
def init(
    path: Annotated[Path, Argument(help="The .toml file to write, or its folder.")] = Path(),
    example: Annotated[str, Option(metavar="NAME", help="The example to write.")] = "horn-planar",
    listed: Annotated[bool, Option("--list", help="List the examples.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Write out an example scenario."""
    from ..scenario.loading import examples, read_data, write_example

    if listed:
        say_table(
            [[name, read_data(file).get("title", "")] for name, file in examples().items()], 2
        )
    else:
        written = write_example(example, path, overwrite)
        say(f"Wrote {written}. Read its first lines, and then: twin run {written} -o runs/first")


@app.command()
def run(
    identity: Declared,
    scenario: ScenarioFile,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="The folder to write.")
    ] = None,
    spec: Spec = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
    resume: Annotated[
        bool, Option("--resume", help="Continue an interrupted scan from the folder's journal.")
    ] = False,
    dry_run: Annotated[
        bool,
        Option(
            "--dry-run",
            help="Check the scan, and print its size, time and moves. Nothing is connected.",
        ),
    ] = False,
    home: Home = False,
    picture: Annotated[bool, Option(help="Draw the range in 3-D for the report.")] = True,
    remeasure: Annotated[
        bool, Option("--remeasure", help="Measure again the legs that are found to be bad.")
    ] = False,
    record: Record = None,
    watch: Annotated[
        bool, Option("--watch", help="Show the scan as it grows, on a local web page.")
    ] = False,
    watch_port: Annotated[
        int,
        Option(min=0, max=65535, metavar="N", help="The port of that page; 0 lets twin choose."),
    ] = 0,
) -> None:
    """Make a scenario's scan, on the virtual range or a real one, and write its report."""
    from .. import studies
    from .results import say_dry_run, say_result

    if dry_run and resume:
        raise InputError("--dry-run shows a whole scan, and does not go with --resume")
    if dry_run and (record or watch or watch_port):
        raise InputError("--dry-run measures nothing, so there is nothing to --record or --watch")
    if dry_run:
        return say_dry_run(studies.dry_run(load_scenario(scenario, changes)))
    if output is None:
        raise InputError("name a folder to write with -o, or pass --dry-run")
    given = load_scenario(scenario, changes)
    if given.aut.image and (remeasure or spec):
        raise InputError(
            "--remeasure and --spec need a scenario that ends in a pattern, not an image"
        )
    with ExitStack() as stack:
        if watch or watch_port:
            say(f"Watch it at {stack.enter_context(studies.watch(given, watch_port))}")
        call = "run_image" if given.aut.image else "run"
        stack.enter_context(
            record_if_asked(
                given, record, call, overwrite, home=home, resume=resume, remeasure=remeasure
            )
        )
        if given.aut.image:
            summary = studies.run_image(given, output, overwrite, resume, home, **identity)
            return say_result(summary, output)
        result = studies.run(
            given, output, overwrite, picture, resume, home, None, remeasure, spec, **identity
        )
    say_result(result.summary, output)
    return exit_unless_passed(result.summary)


@app.command()
def positions(
    scenario: ScenarioFile,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .csv table, or .gcode.")
    ],
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """List the positions of a scan, for a range with its own controller."""
    from .. import studies

    legs = studies.positions(load_scenario(scenario, changes), output, overwrite)
    say(f"Wrote {output}: {sum(map(len, legs)):,} poses in {len(legs):,} legs")


@app.command()
def view(
    scenario: ScenarioFile,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="PNG", help="Save a picture, and open no window."),
    ] = None,
    pattern: Annotated[
        Path | None, Option(metavar="FILE", help="Draw this pattern, and not the exact one.")
    ] = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw the room, the antenna, the scan path, the lit currents and the pattern."""
    from .. import studies
    from ..formats import read_pattern

    drawn = read_pattern(pattern) if pattern else None
    studies.view(load_scenario(scenario, changes), output, drawn, overwrite)
    if output:
        say(f"Wrote {output}")
