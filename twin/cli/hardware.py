"""The commands for real and served instruments."""

import json
import threading
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..errors import InputError
from .app import (
    AsJson,
    Changes,
    Home,
    Overwrite,
    Record,
    ScenarioFile,
    app,
    load_scenario,
    record_if_asked,
)
from .terminal import say, say_table


@app.command()
def check(
    scenario: ScenarioFile,
    changes: Changes = None,
    as_json: AsJson = False,
    home: Home = False,
    record: Record = None,
    overwrite: Overwrite = False,
) -> None:
    """Identify the instruments, and report position and noise. Only --home moves anything."""
    from .. import studies
    from .results import say_check

    given = load_scenario(scenario, changes)
    with record_if_asked(given, record, "check", overwrite, home=home):
        found = studies.check(given, home)
    say(json.dumps(found, indent=2)) if as_json else say_check(found)
    raise typer.Exit(bool(found["alarm"]))


@app.command()
def serve(
    scenario: ScenarioFile,
    vna_port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="The analyser's port; 0 is any free one.")
    ] = 5025,
    positioner_port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="The controller's port.")
    ] = 5026,
    speed: Annotated[
        float, Option(metavar="X", help="Run this many times faster than real time.")
    ] = 1,
    vna: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The analyser to emulate. By default, the scenario's, or keysight-pna.",
        ),
    ] = None,
    positioner: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The controller to emulate. By default, the scenario's, or grbl."
        ),
    ] = None,
    fault: Annotated[
        list[str] | None,
        Option(
            metavar="KIND@N|KIND=P",
            help="Inject a fault at its Nth chance, or at a share P of them: drop, silence, "
            "split, garble, limit or missed-trigger.",
        ),
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen. There is no password.")
    ] = "127.0.0.1",
    changes: Changes = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write the scenario, pointed at the server."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Serve the virtual instruments, in their makers' protocols."""
    from .. import studies
    from ..formats.files import write_text
    from ..formats.outputs import check_target, note_result
    from ..scenario.loading import apply_changes

    ports = vna_port, positioner_port
    given = load_scenario(scenario, changes)
    if output:
        check_target(output, "served scenario", given.inputs, overwrite)
    with studies.serve(given, vna, positioner, speed, fault or [], host, ports) as server:
        if output:
            write_text(output, apply_changes(given, server.instruments).text)
            note_result(output, "served scenario")
        say_table([[key, f'= "{value}"'] for key, value in server.instruments.items()], 2)
        say(f"Serving at {speed:g} times real time. Ctrl-C stops it.")
        try:
            while not threading.Event().wait(1):
                pass
        except KeyboardInterrupt:
            say("Stopped")


@app.command()
def calibrate(
    run: Annotated[Path, Argument(help="The folder of a run, or its journal; or a scan.")],
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="FILE", help="The .toml file to write. By default, print it."
        ),
    ] = None,
    overwrite: Overwrite = False,
    reference: Annotated[
        Path | None,
        Option(
            metavar="PATTERN",
            help="The known pattern of the scanned antenna. Finds the gains of an arch's channels.",
        ),
    ] = None,
) -> None:
    """Fit the twin's instruments to a recorded run, or calibrate a multi-probe range."""
    from .. import studies

    if reference:
        from ..studies.calibration import calibrate_channels

        if not output or output.suffix.lower() != ".csv":
            raise InputError("with --reference, name the table to write, as in -o channels.csv")
        calibrate_channels(run / "scan.nc" if run.is_dir() else run, reference, output, overwrite)
        say(f"Wrote {output}. Name it as instruments.switch.calibration, or with --channels")
        return
    found = studies.calibrate(run, output, overwrite)
    if not output:
        say(found.text)
        return
    say_table([[key, str(value)] for key, value in found.figures.items()], 2)
    say("\n".join([*found.notes, f"Wrote {output}. Name it as a scenario's instruments.preset"]))
