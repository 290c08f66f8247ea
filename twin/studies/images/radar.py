"""Focus a radar's scan into a 3-D image, and write its results."""

import json
from dataclasses import replace

import numpy as np

from ...arguments import takes_keywords
from ...diagnostics import recording, restore_diagnostics, summarise_diagnostics, warn
from ...fields import Envelope, Scan
from ...formats.files import StrPath
from ...formats.native.netcdf import write_image
from ...formats.outputs import OutputFolder
from ...imaging import find_spheres, focus, prepare
from ...scenario.imaged import ImageSection
from ..tracing import Identity, trace
from .output import Summary, image_folder, load_scan, save

RESULTS = ("image.nc",)


@takes_keywords(Identity)
def image_radar(
    scan: Scan | StrPath,
    output: StrPath,
    background: Scan | StrPath | None = None,
    reference: Scan | StrPath | None = None,
    envelope: str | None = None,
    voxel: float = 0.01,
    mode: str | None = None,
    spheres: bool = False,
    delay: float = 0.0,
    overwrite: bool = False,
    **identity: str | None,
) -> Summary:
    """Focus a radar's scan in 3-D, and write summary.json, image.nc and report.html.

    Parameters
    ----------
    scan
        A sweep on an arch, or its file.
    output
        The folder to write into.
    background, reference
        Scans of the empty chamber and of one isolated sphere, or their files, as for
        `twin.imaging.prepare`.
    envelope
        The volume to image, as text such as "box:0.8,0.8,0.6", in metres. By default it is the
        scan's own.
    voxel, mode
        The spacing of the voxels in metres, and the geometry, as for `twin.imaging.focus`.
    spheres
        Also find the centres and radii of spherical targets.
    delay
        That of any cables and antennas that were not calibrated out, in seconds.
    overwrite
        Replace earlier results in the folder.
    **identity
        Text for the page's heading, as for `twin.run`.

    Returns
    -------
    dict
        The content of summary.json, with the "mode", the "peak_m" and any "spheres".

    Raises
    ------
    InputError
        If the folder holds earlier results, a file cannot be read, or the scan cannot be focused.
    """
    inputs = [scan, background, reference]
    folder = image_folder(output, RESULTS, inputs, overwrite)
    shape, scan = envelope and Envelope.parse(envelope), load_scan(scan)
    empty, sphere = (load_scan(s) if s else None for s in (background, reference))
    options = ImageSection.model_construct(voxel=voxel, mode=mode, spheres=spheres)
    scan = replace(scan, envelope=shape or scan.envelope)
    given = {"envelope": envelope, "voxel": voxel, "mode": mode, "delay": delay or None}
    record = trace(Identity(**identity), scan, given, inputs)
    title, known = record["item"] or "Radar image", {"traceability": record}
    with folder:
        return describe(scan, empty, sphere, options, folder, title, known, delay)


def describe(
    scan: Scan,
    background: Scan | None,
    reference: Scan | None,
    options: ImageSection,
    folder: OutputFolder,
    title: str,
    run: Summary,
    delay: float = 0.0,
) -> Summary:
    from ...report.radar_page import render_radar_page

    with recording() as warnings:
        radar = json.loads(scan.settings.get("instruments", "{}")).get("radar", {})
        if "fmcw" in radar and reference is None:
            warn(
                "chirp-nonlinear",
                "these are chirps, and they stay nonlinear without a sphere's scan as --reference",
            )
        clean = prepare(scan, background, reference, delay)
        image = focus(clean, options.voxel, options.mode)
        spheres = find_spheres(clean, image) if options.spheres else []
    axes = {"x": (image.x, "m"), "y": (image.y, "m"), "z": (image.z, "m")}
    normalised = image.values / np.abs(image.values).max()
    write_image(folder.file("image.nc"), axes, {"": (normalised, "1")})
    found = [
        {"centre_m": each.centre.tolist(), "radius_m": each.radius, "level_db": each.level_db}
        for each in spheres
    ]
    summary = run | {
        "mode": image.mode,
        "peak_m": image.peak.round(9).tolist(),
        "spheres": found if options.spheres else None,
        **summarise_diagnostics([*restore_diagnostics(run), *warnings]),
    }
    return save(folder, summary, render_radar_page(title, scan, clean, image, spheres, summary))
