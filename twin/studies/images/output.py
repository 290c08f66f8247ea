"""What the images of a scan share: their input and their folder."""

from pathlib import Path
from typing import Any

from ...errors import InputError
from ...fields import Scan
from ...fields.probe import find_frequency
from ...formats import read_scan
from ...formats.files import StrPath, write_json, write_text

Summary = dict[str, Any]


def as_scan(scan: Scan | StrPath) -> Scan:
    return scan if isinstance(scan, Scan) else read_scan(scan)


def chosen(scan: Scan, frequency: float | None) -> Scan:
    """At one frequency: by default, the middle one."""
    middle = (len(scan.frequencies) - 1) // 2
    return scan.at(find_frequency(scan.frequencies, frequency, "the scan") if frequency else middle)


def free_folder(output: StrPath, overwrite: bool) -> Path:
    folder = Path(output)
    if not overwrite and any((folder / name).exists() for name in ("summary.json", "report.html")):
        raise InputError(
            f"{folder} holds earlier results. Choose another folder, or pass --overwrite"
        )
    return folder


def save(folder: Path, summary: Summary, page: str) -> Summary:
    write_text(folder / "report.html", page)
    write_json(folder / "summary.json", summary)
    return summary
