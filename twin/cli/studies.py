"""The commands that simulate many cases."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..errors import InputError
from .app import Changes, Folder, Overwrite, ScenarioFile, app, load_scenario, measure

Workers = Annotated[
    int | None,
    Option(metavar="N", help="How many local processes to use. By default, one for each core."),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this dask cluster.")]


@app.command()
def plan(
    output: Folder,
    scenario: Annotated[
        Path | None, Argument(help="A TOML scenario; or else give --envelope and --frequency.")
    ] = None,
    envelope: Annotated[
        str | None,
        Option(metavar="SHAPE", help="The antenna's size in metres, as in aperture:0.3,0.2."),
    ] = None,
    frequency: Annotated[
        list[str] | None,
        Option(metavar="F", help='One, as in "10 GHz"; or a band, as in "8 GHz..12 GHz/21".'),
    ] = None,
    angle: Annotated[
        str | None,
        Option(
            metavar="DEG",
            help="How far from the axis the pattern is wanted; on a cylinder, from the horizon.",
        ),
    ] = None,
    surface: Annotated[
        str | None,
        Option(metavar="NAME", help="A plane, which is the default, cylinder or sphere."),
    ] = None,
    probe: Annotated[
        str | None, Option(metavar="NAME", help="A waveguide such as WR90, or a probe's file.")
    ] = None,
    preset: Annotated[
        str | None, Option(metavar="NAME", help="The instruments, such as lab or hobby.")
    ] = None,
    travel: Annotated[
        str | None, Option(metavar="LENGTH", help="The whole travel of each linear axis.")
    ] = None,
    spec: Annotated[
        Path | None, Option(metavar="FILE", help="A specification that the scan is to decide.")
    ] = None,
    changes: Changes = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="How many processes share the full runs.")
    ] = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Size a scan for an antenna, or find the shortest that meets a scenario's goal."""
    from .. import studies
    from ..scenario.loading import flatten_keys, parse_override, read_data
    from ..scenario.sketch import sketch_antenna, sketch_range
    from .results import say_plan

    if (scenario is None) == (envelope is None) or (scenario and (frequency or surface)):
        raise InputError("give either a scenario, or --envelope with --frequency and any --surface")
    source = scenario or sketch_antenna(str(envelope), frequency or [], surface or "plane")
    given = dict(map(parse_override, changes or []))
    surface = str((flatten_keys(read_data(source)) | given).get("scan.surface"))
    widest, length = measure("--angle", angle, "60 deg"), measure("--travel", travel, "1 m")
    overrides = sketch_range(surface, widest, probe, preset, length) | given
    found = studies.plan(source, output, overrides, workers, scheduler, overwrite, spec)
    say_plan(found.summary, output)


@app.command()
def budget(
    scenario: ScenarioFile,
    output: Folder,
    changes: Changes = None,
    sidelobe: Annotated[
        float, Option(metavar="DB", help="The sidelobe level to give errors for.")
    ] = -30,
    frequency: Annotated[
        str | None,
        Option(
            metavar="F", help='The frequency to budget, as in "10 GHz". By default, the middle one.'
        ),
    ] = None,
    draws: Annotated[int, Option(metavar="N", help="How many runs each error term gets.")] = 8,
    runs: Annotated[
        int, Option(metavar="N", help="How many runs have all terms together: 0, or 39 or more.")
    ] = 99,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Simulate each of NIST's 18 error terms, and all of them together."""
    from .. import studies
    from ..report.budget_page import list_budget
    from .results import say_entries

    hertz = measure("--frequency", frequency, "1e10 Hz")
    found = studies.budget(
        load_scenario(scenario, changes),
        output,
        sidelobe,
        hertz,
        draws,
        runs,
        workers,
        scheduler,
        overwrite,
    )
    say_entries(list_budget(found.summary), output)


@app.command()
def sweep(
    scenario: ScenarioFile,
    output: Folder,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=A,B,C",
            help="The values of a key, also as KEY=FIRST..LAST/COUNT or a TOML list.",
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="How many seeds each combination gets.")] = 1,
    costs: Annotated[
        bool, Option("--costs", help="Measure each transform's time and memory.")
    ] = False,
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Vary scenario keys and seeds. The exit status is 1 if any case fails."""
    from .. import studies
    from ..report.summary import Entry
    from ..report.sweep_page import list_sweep
    from ..studies.sweeping import parse_variation
    from .results import say_entries

    varied = dict(map(parse_variation, vary or []))
    if len(varied) < len(vary or []):
        raise InputError("--vary names one key twice")
    found = studies.sweep(
        load_scenario(scenario, changes),
        varied,
        output,
        seeds,
        workers,
        scheduler,
        overwrite,
        costs,
    )
    table = Entry("Table", str(output / "sweep.csv"))
    say_entries([*list_sweep(found.rows, found.units), table], output)
    raise typer.Exit(bool(found.failed))
