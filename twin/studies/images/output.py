"""What the images of a scan share: their input and their folder."""

from collections.abc import Sequence
from typing import Any

from ...fields import Scan
from ...fields.probe import find_frequency
from ...formats import read_scan
from ...formats.files import StrPath, write_json, write_text
from ...formats.outputs import OutputFolder

Summary = dict[str, Any]

PAGES = "summary.json", "report.html"


def load_scan(scan: Scan | StrPath) -> Scan:
    return scan if isinstance(scan, Scan) else read_scan(scan)


def select_frequency(scan: Scan, frequency: float | None) -> Scan:
    """Take a scan at one frequency, which by default is the middle one."""
    middle = (len(scan.frequencies) - 1) // 2
    return scan.at(find_frequency(scan.frequencies, frequency, "the scan") if frequency else middle)


def image_folder(
    output: StrPath, results: Sequence[str], inputs: object, overwrite: bool
) -> OutputFolder:
    """Return the folder for an image's own `results`, and for its summary and its page."""
    folder = OutputFolder(output, inputs, overwrite)
    folder.check(*results, *PAGES)
    return folder


def save(folder: OutputFolder, summary: Summary, page: str) -> Summary:
    write_text(folder.file("report.html"), page)
    write_json(folder.file("summary.json"), summary)
    return summary
