"""Transform a scan with all that the command line can say about it."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..arguments import takes_keywords
from ..diagnostics import emit, keep_worst
from ..errors import InputError, blaming
from ..fields import Pattern, Scan
from ..formats import ReadOptions, read, read_directions, write
from ..formats.outputs import check_target
from ..formats.writing import find_writer
from ..options import collect_options
from ..progress import track
from ..transforms.corrections.mode_filter import filter_modes
from ..transforms.methods import method_options
from ..transforms.pipeline import Processed, process
from ..transforms.processing import Processing
from .evidence import apply_extra_scans, apply_probe_certificate, apply_standard
from .inputs import Inputs, join_second_scan, read_other

_ONLY_FILTERED = (
    "holds a pattern, to which only --mars with --envelope can be applied. If it is a table of "
    "samples at a finite range, give --distance"
)


# The keywords of a transform beside the `Inputs`: the methods' options go by their flags too.
KEYWORDS: dict[str, Any] = {
    spelling: each.kind
    for each in (collect_options(Processing) | method_options()).values()
    for spelling in (each.name, each.key, each.flag or each.key)
} | {"gate": float | bool | str, "standard_gain": ArrayLike, "probe_correction": bool}


@takes_keywords(Inputs, **KEYWORDS)
def transform(
    scan: Scan, method: str | Callable[[Scan], Any] | None = None, **options: Any
) -> Pattern:
    """Transform a near-field scan to the far field, and correct it for its probe.

    Parameters
    ----------
    scan
        Give it an envelope: that sets the valid region, and lets irregular samples be fitted.
    method
        One of `twin.transforms.METHODS`. By default a regular grid gets its direct transform, two
        at different distances are averaged, and any other samples are fitted. A scan with no phase
        gets "phaseless". It may also be your own: a function, or its name as module:function or as
        an entry point.
    **options
        Any option of twin transform by its flag's name, in SI units, such as ``probe="WR90"``,
        ``envelope="sphere:0.1"``, ``s21=True`` or ``gate=2e-9``. Where a flag takes a name or a
        file, the `Probe`, `Envelope` or `Scan` itself serves too. `twin.transforms.Options` has
        those of the methods.

    Returns
    -------
    Pattern
        With each of the scan's frequencies and beams. Its `warnings` are also given as
        `PhysicsWarning`.

    Raises
    ------
    InputError
        If the method or the options do not suit the samples, or a fit has no envelope.

    Examples
    --------
    >>> import numpy as np
    >>> import twin
    >>> antenna = twin.sources.element(1e9, "half-wave")
    >>> theta, phi = np.radians(np.arange(0, 181, 10)), np.radians(np.arange(0, 360, 10))
    >>> poses = twin.Poses.grid("sphere", 2.0, theta, phi, [0, np.pi / 2])
    >>> values = antenna.reaction(twin.sources.element(1e9), poses.frames)
    >>> pattern = twin.transform(twin.Scan.of(1e9, poses, values), envelope="sphere:0.1")
    >>> round(pattern.figures().directivity_dbi, 2)
    2.15
    """
    inputs, keywords = Inputs.split(options if method is None else options | {"method": method})
    pattern = process_scan(scan, inputs, keywords, ReadOptions()).pattern
    emit(pattern.warnings)
    return pattern


def transform_file(
    source: Path,
    target: Path,
    at: Path | None = None,
    read_options: ReadOptions | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Pattern:
    """Write the pattern of a scan's file, or filter the modes of a pattern's."""
    find_writer(target)
    (inputs, keywords), reading = Inputs.split(options), read_options or ReadOptions()
    check_target(target, "pattern", [source, at, reading, inputs.files], overwrite)
    directions = None if at is None else read_directions(at)
    data = read(source, reading, inputs.scan_files)
    if isinstance(data, Scan):
        pattern = process_scan(data, inputs, keywords, reading, source).pattern
    elif keywords.get("mars"):
        pattern = process_pattern(data, inputs, keywords, reading, source)
    else:
        raise InputError(f"{source}: {_ONLY_FILTERED}")
    cases = list(product(map(pattern.beam, pattern.beam_numbers), pattern.frequencies.tolist()))
    of_figures = keep_worst(
        each
        for beam, frequency in track("Measuring the pattern", cases)
        if beam.has_figures(frequency)
        for each in beam.measure_figures(frequency).diagnostics
    )
    pattern = pattern.with_warnings([*pattern.warnings, *of_figures])
    emit(pattern.warnings)
    write(pattern, target, directions, overwrite=overwrite)
    return pattern


def process_scan(
    scan: Scan,
    inputs: Inputs,
    keywords: Mapping[str, Any],
    reading: ReadOptions,
    name: object = None,
) -> Processed:
    """Complete a scan from its inputs, and process it. Its `name` opens the message of an error."""
    planned = inputs.design.scenario.processing_keywords if inputs.design else {}
    if inputs.probe:
        planned.pop("probe_correction", None)
    processing = Processing.of(**planned | dict(keywords), tolerances=inputs.read_tolerances())
    background, second = (
        read_other(each, reading) for each in (inputs.background, inputs.second_scan)
    )
    shape = inputs.shape

    def complete(each: Scan) -> Scan:
        whole = inputs.complete(each)
        return replace(whole, envelope=shape) if shape else whole

    with blaming(name) if name else nullcontext():
        both = complete(join_second_scan(scan, second) if second else scan)
        if background:
            processing = replace(processing, background=inputs.remove_channel_gains(background))
        processed = process(both, processing)
    near, far = (complete(scan), complete(second)) if second else (both, None)
    pattern = apply_extra_scans(processed, inputs, reading, near, far)
    if inputs.probe_certificate:
        pattern = apply_probe_certificate(pattern, processed.scan, inputs.probe_certificate)
    pattern = apply_standard(pattern, inputs, reading, processed)
    if inputs.design:
        from ..measurement.goals import hold_to_goal

        pattern = hold_to_goal(pattern, inputs.design.scenario)
    diagnostics = [*inputs.check_plan(both), *pattern.warnings]
    return replace(processed, pattern=pattern.with_warnings(diagnostics))


def process_pattern(
    pattern: Pattern,
    inputs: Inputs,
    keywords: Mapping[str, Any],
    reading: ReadOptions,
    name: object,
) -> Pattern:
    """Filter a pattern's modes and calibrate its gain, as asked. Refuse any option for a scan."""
    processing, shape = Processing.of(**keywords), inputs.shape
    for_scans: list[Any] = [
        inputs.probe,
        inputs.s21,
        inputs.background,
        inputs.second_scan,
        inputs.plan,
    ]
    for_scans += [inputs.channels, inputs.tolerances, inputs.repeat, inputs.rolled]
    unused = any([*for_scans, inputs.probe_certificate]) or keywords.keys() - {
        "mars",
        "mars_margin",
    }
    if unused or (processing.mars and not shape):
        raise InputError(f"{name}: {_ONLY_FILTERED}")
    if (edge := processing.mars) and shape:
        with blaming(name):
            pattern = pattern.for_each_beam(
                lambda beam: filter_modes(beam, shape, edge, processing.mars_margin)
            )
    return apply_standard(pattern, inputs, reading)
