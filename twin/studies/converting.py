"""Write a stored scan or pattern in another format, or on another surface."""

from pathlib import Path

from .. import scenario
from ..diagnostics import warn
from ..errors import blaming
from ..fields import Pattern, Scan
from ..fields.probe import find_frequency
from ..formats import ReadOptions, read, read_directions, read_pattern, write
from ..formats.dispatch import read_poses
from ..formats.listings import UNTUNED
from ..formats.outputs import check_target
from ..formats.writing import find_result_kind, find_writer
from ..transforms import propagate


def propagate_file(
    source: Path, poses: Path, target: Path, probe: str, overwrite: bool = False
) -> Scan:
    find_writer(target)
    check_target(target, None, [source, poses, probe], overwrite)
    pattern, places = read_pattern(source), read_poses(poses)
    model = scenario.load_probe(probe, pattern.frequencies.tolist())
    with blaming(source):
        scan = propagate(pattern, places, model)
    write(scan, target, overwrite=overwrite)
    return scan


def convert_file(
    source: Path,
    target: Path,
    at: Path | None,
    read_options: ReadOptions,
    basis: str,
    dbi: bool,
    only: float | None = None,
    overwrite: bool = False,
) -> Scan | Pattern:
    find_writer(target)
    data = read(source, read_options)
    check_target(target, find_result_kind(data), [source, at, read_options], overwrite)
    if UNTUNED in data.settings:
        warn(
            "frequency-unknown",
            f"{source} holds no frequency, so its sets are numbered 1, 2, ... GHz. Give them with "
            "--frequency",
        )
    if only:
        data = data.at(find_frequency(data.frequencies, only, str(source)))
    write(data, target, None if at is None else read_directions(at), basis, dbi, overwrite)
    return data
