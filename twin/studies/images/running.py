"""Run a scenario that ends in an image."""

import math
from contextlib import ExitStack

from ...arguments import takes_keywords
from ...diagnostics import quietly, recording, summarise_diagnostics
from ...errors import InputError
from ...fields import Scan
from ...formats import write
from ...formats.files import StrPath
from ...instruments.attendant import Ask
from ...measurement.journals import advising_to_finish, build_world, run_folder
from ...measurement.measuring import measure
from ...measurement.world import World
from ...progress import Stage, announce
from ...scenario import Scenario
from ...scenario.imaged import Panelled
from ...scenario.loading import Source, apply_changes, as_scenario
from ..tracing import Identity, trace
from . import radar, reflector
from .output import PAGES, Summary, select_frequency

_REFERENCE = {"shape": "sphere", "radius": 0.075}


@takes_keywords(Identity)
def run_image(
    scenario: Source,
    output: StrPath,
    overwrite: bool = False,
    resume: bool = False,
    home: bool = False,
    ask: Ask | None = None,
    **identity: str | None,
) -> Summary:
    """Run a scenario that ends in an image: that of a panelled reflector or of a radar's targets.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries.
    output
        The folder for the scan and for the files of `image_reflector` or `image_radar`.
    overwrite, resume, home, ask
        As for `twin.run`.
    **identity
        Text for the page's heading, as for `twin.run`.

    Returns
    -------
    dict
        The content of summary.json.

    Raises
    ------
    InputError
        If the scenario is wrong or ends in a pattern, or the folder holds an earlier run.
    """
    scenario = as_scenario(scenario)
    if not scenario.aut.image:
        raise InputError(f"{scenario.source} ends in a pattern. Use twin.run")
    results = [*(reflector if isinstance(scenario.aut, Panelled) else radar).RESULTS, *PAGES]
    if scenario.instruments.radar.fmcw:
        results.append("reference.nc")
    with ExitStack() as stack:
        with recording() as warnings:
            folder = stack.enter_context(run_folder(scenario, output, results, overwrite, resume))
            measured = measure(build_world(scenario, folder), folder, home, ask)
        assert folder
        stack.enter_context(advising_to_finish(folder))
        scan, title = measured.scan, scenario.heading
        run = {
            "positions": scan.count_positions(),
            "samples": scan.values.size,
            "range_time_s": measured.timing.total,
            "method": scenario.aut.image,
            "directivity_dbi": None,
            "max_error_db": None,
            "time_s": measured.timing.activities,
            "seed": scenario.seed,
            "traceability": trace(Identity(**identity), scan, {}, scenario.inputs),
            **summarise_diagnostics(warnings),
        }
        if isinstance(scenario.aut, Panelled):
            at_one = select_frequency(scan, None)
            summary = reflector.describe(at_one, scenario.aut, folder, title, run)
        else:
            if reference := scan_reference(scenario):
                write(reference, folder.file("reference.nc"), overwrite=True)
            scans = scan, measured.background, reference
            summary = radar.describe(*scans, scenario.image, folder, title, run)
    announce(Stage("ended", summary=summary))
    return summary


def scan_reference(scenario: Scenario) -> Scan | None:
    """Scan a lone sphere on the table's axis, if the radar has a chirp.

    It is seen from the first place on the arch.
    """
    if not scenario.instruments.radar.fmcw:
        return None
    first = {
        f"scan.{key}": math.degrees(getattr(scenario.scan, key)[0])
        for key in ("transmitter", "receiver")
    }
    sphere = {"aut": {"kind": "targets", "targets": [_REFERENCE]}, "remedies.background": None}
    with quietly():  # any doubts are about the reference, and not the user's targets
        return measure(World.of(apply_changes(scenario, sphere | first)), trial=True).scan
