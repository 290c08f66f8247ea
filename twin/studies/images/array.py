"""Find an array's faulty elements from its scan, and write the results."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...arguments import takes_keywords
from ...diagnostics import quietly, recording, summarise_diagnostics
from ...errors import InputError
from ...fields import Dipoles, Envelope, Scan
from ...fields.basics import decibels
from ...formats import read_dipoles
from ...formats.files import StrPath
from ...formats.tables.table import write_table
from ...imaging import excitations
from ...imaging.elements import TOLERANCE
from ...imaging.hologram import fit_plane, project_back
from ...transforms import transform
from ..tracing import Identity, trace
from .output import Summary, image_folder, load_scan, save, select_frequency


@takes_keywords(Identity)
def image_array(
    scan: Scan | StrPath,
    elements: Dipoles | StrPath,
    output: StrPath,
    frequency: float | None = None,
    tolerance: float = TOLERANCE,
    overwrite: bool = False,
    golden: Scan | StrPath | None = None,
    **identity: str | None,
) -> Summary:
    """Find an array's faulty elements, and the corrections to its weights.

    It writes summary.json, excitations.csv, corrections.csv and report.html.

    Parameters
    ----------
    scan
        A scan of the array, or its file.
    elements
        One dipole for each element, with its nominal moments, or a table of them.
    output
        The folder to write into.
    frequency
        One of the scan's, in hertz, by default the middle one. If `elements` is a `Dipoles`, its
        own frequency is used instead.
    tolerance
        How far the complex ratio of an excitation to its nominal one may be from 1.
    overwrite
        Replace earlier results in the folder.
    golden
        The scan of a good unit, whose excitations are then the nominal ones.
    **identity
        Text for the page's heading, as for `twin.run`.

    Returns
    -------
    dict
        The content of summary.json. "faulty" lists the faulty rows, and "faults" names each fault.
        Only the "judged" elements can be among them, and "unseen" lists the others. The "verdict"
        is "fail" if any is faulty, "undecided" if any is unseen, and otherwise "pass".

    Raises
    ------
    InputError
        If the folder holds earlier results, a file cannot be read, or `twin.imaging.excitations`
        refuses the input.
    """
    from ...report.array_page import render_array_page

    inputs = [scan, elements, golden]
    folder = image_folder(output, ["excitations.csv", "corrections.csv"], inputs, overwrite)
    with recording() as warnings:
        scan = select_frequency(
            load_scan(scan), elements.frequency if isinstance(elements, Dipoles) else frequency
        )
        if not isinstance(elements, Dipoles):
            elements = read_dipoles(elements)(float(scan.frequencies[0]))
        found = excitations(scan, elements, tolerance, load_scan(golden) if golden else None)
    strongest = scan.poses.frames.origins[np.argmax(np.abs(scan.values))]
    axes, aperture = fit_plane(elements.positions, strongest), None
    with quietly(), suppress(InputError):  # the faults do not depend on this picture
        envelope = scan.envelope or Envelope.around(elements.positions)
        pattern = transform(replace(scan, envelope=envelope))
        aperture = project_back(pattern, elements.scaled(found.gain), axes)

    faults = [found.fault(row) for row in range(len(elements))]
    judged = np.isin(np.arange(len(elements)), found.judged)
    columns = {
        "row": np.arange(len(elements)),
        **dict(zip(("x_m", "y_m", "z_m"), elements.positions.T, strict=True)),
        "level_db": np.where(judged, decibels(found.ratios), np.nan),
        "phase_deg": np.where(judged, np.angle(found.ratios, deg=True), np.nan),
        "uncertainty": found.spread,
        "fault": np.array(faults),
    }
    summary = {
        "frequency_hz": elements.frequency,
        "elements": len(elements),
        "judged": len(found.judged),
        "verdict": "fail" if len(found.faulty) else "undecided" if len(found.unseen) else "pass",
        "faulty": found.faulty.tolist(),
        "faults": [faults[row] for row in found.faulty],
        "unseen": found.unseen.tolist(),
        "residual_db": found.residual_db,
        "traceability": trace(Identity(**identity), scan, {"tolerance": tolerance}, inputs),
        **summarise_diagnostics(warnings),
    }
    with folder:
        write_table(folder.file("excitations.csv"), columns)
        steps = {
            "amplitude_db": decibels(found.corrections),
            "phase_deg": np.angle(found.corrections, deg=True),
        }
        steps = {name: values.round(3) + 0.0 for name, values in steps.items()}
        write_table(folder.file("corrections.csv"), {"element": columns["row"]} | steps)
        page = render_array_page(found, axes, aperture, summary, scan.settings.get("scenario", ""))
        return save(folder, summary, page)
