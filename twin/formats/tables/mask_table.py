"""A user's mask: a table of angles from the beam's axis, and the level that is allowed at each."""

import re
from pathlib import Path

import numpy as np

from ...errors import InputError, blaming
from ...fields import PatternMask
from ..files import read_text

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"


def read_mask(path: Path) -> PatternMask:
    """Its levels are in dBi, unless its header says dB, which is against the peak."""
    rows, header = list[list[str]](), ""
    with blaming(path):
        for number, line in enumerate(read_text(path).replace("−", "-").splitlines(), 1):
            text = line.partition("#")[0].replace('"', "").strip()
            text = text.replace(",", ".") if re.search(r"[;\t]", text) else text
            cells = [cell for cell in re.split(r"[\s,;]+", text) if cell]
            if len(cells) == 2 and all(re.fullmatch(_NUMBER, cell) for cell in cells):
                rows.append(cells)
            elif cells and (rows or re.fullmatch(_NUMBER, cells[0])):
                raise InputError(f"line {number}: a mask's row is an angle and a level")
            elif cells:
                header = text.lower()
        if re.search(r"(?<![a-z])(rad|radians?|dbm|dbw|dbd)(?![a-z])", header):
            raise InputError("a mask's angles are in degrees, and its levels in dBi or dB")
        if re.match(r"[^,;\t]*(gain|level|db)[^,;\t]*[,;\t].*(angle|theta|deg)", header):
            rows = [row[::-1] for row in rows]
        degrees, levels = np.array(rows, float).reshape(-1, 2).T
        relative = "db" in header and "dbi" not in header
        unit = "dB from the peak" if relative else "dBi"
        return PatternMask.tabulated(f"{path.name}, in {unit}", degrees, levels, relative)
