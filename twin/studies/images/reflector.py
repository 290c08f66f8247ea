"""Map a reflector's surface from its scan, and write the results."""

import tomllib

import numpy as np

from ...arguments import takes_keywords
from ...diagnostics import recording, restore_diagnostics, summarise_diagnostics
from ...errors import InputError
from ...fields import Scan
from ...formats.files import StrPath
from ...formats.native.netcdf import write_image
from ...formats.outputs import OutputFolder
from ...formats.tables.table import write_table
from ...imaging import SurfaceMap, surface
from ...scenario.imaged import Panelled
from ...scenario.loading import dish_from, read_data
from ..tracing import Identity, trace
from .output import Summary, image_folder, load_scan, save, select_frequency

RESULTS = "panels.csv", "image.nc"


@takes_keywords(Identity)
def image_reflector(
    scan: Scan | StrPath,
    output: StrPath,
    dish: StrPath | None = None,
    frequency: float | None = None,
    overwrite: bool = False,
    **identity: str | None,
) -> Summary:
    """Map a reflector by holography, and write summary.json, panels.csv, image.nc and report.html.

    Parameters
    ----------
    scan
        The hologram, a grid in azimuth and elevation, or its file.
    output
        The folder to write into.
    dish
        A TOML file whose [aut] has the design. By default that is the scan's own scenario.
    frequency
        One of the scan's, in hertz, by default the middle one.
    overwrite
        Replace earlier results in the folder.
    **identity
        Text for the page's heading, as for `twin.run`.

    Returns
    -------
    dict
        The content of summary.json, with the surface's "rms_m" and the panels that have "moved".

    Raises
    ------
    InputError
        If the folder holds earlier results, there is no design of a panelled reflector, or
        `twin.imaging.surface` refuses the scan.
    """
    inputs = [scan, dish]
    folder, scan = image_folder(output, RESULTS, inputs, overwrite), load_scan(scan)
    if dish is None and "scenario" not in scan.settings:
        raise InputError("the scan does not describe its dish. Name a file that does with --dish")
    data = tomllib.loads(scan.settings["scenario"]) if dish is None else read_data(dish)
    design = dish_from(data, str(dish or "the scan's scenario"), float(scan.frequencies[-1]))
    record = trace(Identity(**identity), scan, {}, inputs)
    title, known = record["item"] or "Reflector surface", {"traceability": record}
    with folder:
        return describe(select_frequency(scan, frequency), design, folder, title, known)


def describe(
    scan: Scan, design: Panelled, folder: OutputFolder, title: str, run: Summary
) -> Summary:
    from ...report.reflector_page import render_reflector_page

    with recording() as warnings:
        found = surface(scan, design.dish, frame=design.frame)
    heights, dish = found.panels[:, 0], found.dish
    _write(found, folder)
    summary = run | {
        "frequency_hz": found.frequency,
        "rms_m": found.rms,
        "ruze_efficiency": found.efficiency[0],
        "corrected_efficiency": found.efficiency[1],
        "resolution_m": found.resolution,
        "pointing_deg": np.degrees(found.pointing).tolist(),
        "feed_shift_m": found.feed.tolist(),
        "panels": len(found.panels),
        "moved": [
            {
                "ring": int(dish.rings[n]),
                "panel": int(dish.places[n]),
                "height_m": heights[n],
                "uncertainty_m": found.spread[n],
            }
            for n in found.moved
        ],
        "unseen": [
            {"ring": int(dish.rings[n]), "panel": int(dish.places[n])} for n in found.unseen
        ],
        **summarise_diagnostics([*restore_diagnostics(run), *warnings]),
    }
    page = render_reflector_page(title, found, summary, scan.settings.get("scenario", ""))
    return save(folder, summary, page)


def _write(found: SurfaceMap, folder: OutputFolder) -> None:
    dish, (height, outwards, around) = found.dish, 1e6 * found.panels.T
    columns = {
        "ring": dish.rings,
        "panel": dish.places,
        "rho_m": dish.centres[0],
        "phi_deg": np.degrees(dish.centres[1]).round(9),
        "height_um": height.round(1),
        "uncertainty_um": (1e6 * found.spread).round(1),
    }
    for edge, out in (("inner", -1), ("outer", 1)):
        for side, on in (("cw", -1), ("ccw", 1)):
            columns[f"move_{edge}_{side}_um"] = -(height + out * outwards + on * around).round(1)
    write_table(folder.file("panels.csv"), columns | {"state": found.states})
    axes = {"rho": (found.rho, "m"), "phi": (np.degrees(found.phi), "degree")}
    write_image(
        folder.file("image.nc"),
        axes,
        {"height": (found.height, "m"), "illumination": (found.level, "1")},
    )
