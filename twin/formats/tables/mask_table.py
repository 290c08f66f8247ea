"""A user's mask: a table of angles from the beam's axis, and the level that is allowed at each."""

import re
from dataclasses import replace
from pathlib import Path

from ...errors import InputError, blaming
from ...fields import PatternMask
from ..options import ReadOptions
from .headers import MEASURES, Heading
from .sheets import NoHeaderError, read_table
from .table import Table

_REMEDY = "Head its columns angle_deg, and level_dbi for a gain or level_db for dB from the peak"
_HEADROOM = 3.0  # dB: a mask may leave room above the peak, but more is a gain with the wrong unit

# A unit that follows a number, as in "a 35 dBi dish", is that number's own.
_DECIBELS = re.compile(r"(?<!\d)(?<!\d )db[a-z]{0,2}(?![a-z])")
_SPELT_OUT = re.compile(r"de[cz]ibels?|(?<![a-z])d[ _]b(?=i?(?![a-z]))")
_OTHER_UNIT = re.compile(r"(?:[(\[_]|\bin )(rad|radians?|lin|linear|ratio|m?[wv]|%)(?![a-z\d])")
_FROM_THE_PEAK = re.compile(
    r"normali[sz]ed|(?<![a-z])rel(ative)?(?![a-z])(?! to (an )?iso)|(from|below)\W+(the )?peak"
)
_IS_RELATIVE = {"dbi": False, "dbic": False, "db": True, "dbc": True, "dbr": True}


def read_mask(path: Path) -> PatternMask:
    """Read levels in dBi, unless the file says dB, which is against the peak."""
    with blaming(path):
        table, heading = _read_columns(path)
        relative = _is_relative(_respell(heading), _respell(table.preamble))
        degrees, levels = table.columns("angle", "level")
        if relative:
            table.require(levels <= _HEADROOM, f"a level in dB is above the peak. {_REMEDY}")
        order = slice(None, None, -1 if degrees[0] > degrees[-1] else 1)
        name = f"{path.name}, in {'dB from the peak' if relative else 'dBi'}"
        return PatternMask.tabulated(name, degrees[order], levels[order], relative)


def _read_columns(path: Path) -> tuple[Table, str]:
    """Read a table of plain numbers, "angle" and "level", with the text that heads the levels."""
    try:
        table = read_table(path, ReadOptions())
    except NoHeaderError:
        return _read_in_order(path), ""
    for each in table.headings:
        if each.kind in ("frequency", "phi", "beam"):
            raise InputError(f"a mask cannot depend on '{each.text}'. Remove that column")
    plain = [Heading(each.text, _name_column(each)) for each in table.headings]
    table = replace(table, headings=plain)
    if table.names.count("angle") != 1 or table.names.count("level") != 1:
        raise InputError(f"a mask has one column of angles and one of levels. {_REMEDY}")
    return table, table.heading("level").text


def _read_in_order(path: Path) -> Table:
    """Read a table with no known header as an angle and then a level."""
    try:
        table = read_table(path, ReadOptions(columns=("angle_deg", "level_db")))
    except NoHeaderError:
        raise InputError(f"has no known header, and no rows of two numbers. {_REMEDY}") from None
    return replace(table, headings=[Heading("the angle", "angle"), Heading("the level", "level")])


def _name_column(heading: Heading) -> str | None:
    if heading.kind in ("angle", "theta"):
        return "angle"
    return "level" if heading.kind in MEASURES else None


def _respell(text: str) -> str:
    return _SPELT_OUT.sub("db", text.lower())


def _is_relative(heading: str, preamble: str) -> bool:
    """Say whether the levels are against the peak. Refuse a file whose words leave a doubt."""
    units = set(_DECIBELS.findall(heading))
    if units <= {"db"}:  # dB is loosely used for dBi, so the titles and comments have a say
        units |= set(_DECIBELS.findall(preamble))
    if strange := sorted(units - _IS_RELATIVE.keys()) + _OTHER_UNIT.findall(preamble):
        raise InputError(f"a mask cannot be in {strange[0]}. {_REMEDY}")
    readings = {_IS_RELATIVE[unit] for unit in units} or {False}
    from_the_peak = _FROM_THE_PEAK.search(preamble)
    if not units and (from_the_peak or re.search(r"db(?![a-z])", preamble)):
        readings.add(True)
    if units == {"db"} and "gain" in (heading or preamble) and not from_the_peak:
        readings.add(False)
    if len(readings) > 1:
        raise InputError(f"its levels may be in dBi, or in dB from the peak. {_REMEDY}")
    return readings.pop()
