"""Name the files that are recognised, and cannot be read."""

import re
from pathlib import Path

from .files import read_opening_words

_EXPORT = {
    "hfss": "Export a report as .csv, or the far field as .ffd",
    "cst": "Export the far field as text or as .ffs",
    "feko": "Export the field as .ffe, .efe or .sph",
    "ticra": "Export the field as .cut, .grd or .sph",
    "other": "Export it as a table",
}

# What a file starts with, as bytes or as words in lower case; what that makes it; and what to do.
_BYTES = (
    (b"%PDF", "a PDF document", ""),
    (b"\x89PNG", "a picture", ""),
    (b"\xff\xd8\xff", "a picture", ""),
    (b"\x1f\x8b", "compressed", "Unpack it first"),
    (b"7z\xbc\xaf", "compressed", "Unpack it first"),
    (b"Rar!", "compressed", "Unpack it first"),
    (b"NIST_1A", "a sound recording", ""),
    (b"DSAA", "a Surfer map grid", ""),
    (b"DSBB", "a Surfer map grid", ""),
    (b"DSRB", "a Surfer map grid", ""),
    (b"CDF", "classic netCDF", ""),
)
_WORDS = (
    (
        r"version https://git-lfs",
        "a Git LFS pointer, and not the data",
        "Fetch that with git lfs pull",
    ),
    (r"\$begin 'ansoftproject'", "an HFSS project", _EXPORT["hfss"]),
    (r"\$begin 'nearfieldheader'", "the header of an HFSS near field", "Read the .nfd beside it"),
    (r"revnum:,", "an NSMA or TIA-804 antenna file", "Use its MSI Planet form"),
    (r"begin_<parameters>", "a Remcom pattern", _EXPORT["other"]),
    (
        r"##file type: *(?!far field|(electric|magnetic) near field)\w",
        "a Feko result that is not a far or a near field",
        _EXPORT["feko"],
    ),
    (
        r"(?s)(?!#).{0,3000}\bf ?e ?k ?o\b.{0,2000}version.*memory",
        "Feko's printed output",
        _EXPORT["feko"],
    ),
    (
        r"(?s)((cm|ce|sy)\b[^\n]*\n\s*)*(g[wahcx]|sp)[\s,]+[-\d.]",
        "a NEC input deck",
        "Run it, and read the output",
    ),
    (
        r"(?s).{0,2000}^\w+\s+(coor_sys|frequency|spherical_cut|\w+_range|reflector)\s*\n\(",
        "a TICRA project",
        _EXPORT["ticra"],
    ),
    (r"(?s).{0,300}eznec", "EZNEC's own table", "Run the model in NEC-2, and read that output"),
    (r"(<!doctype html|<html)", "a web page", "Download the raw file"),
    (r"<\?xml", "XML", ""),
    (
        r"(-?\d+([.,]\d+)?[ \t]*\n){360}",
        "a list of levels with no angles, as Radio Mobile's is",
        "Add a column of angles",
    ),
)
_SUFFIXES = {
    **dict.fromkeys((".aedt", ".aedtz", ".hfss"), ("an HFSS project", _EXPORT["hfss"])),
    ".cst": ("a CST project", _EXPORT["cst"]),
    ".nfs": ("a CST field source", "Export the field as text"),
    **dict.fromkeys((".bof", ".fek", ".cfx", ".pfs"), ("one of Feko's own files", _EXPORT["feko"])),
    **dict.fromkeys((".tor", ".tci", ".gxp", ".g9p"), ("a TICRA project", _EXPORT["ticra"])),
    **dict.fromkeys((".ra1", ".nf1"), ("a WIPL-D result", _EXPORT["other"])),
    **dict.fromkeys((".pf", ".ez"), ("one of EZNEC's own files", _EXPORT["other"])),
    ".nsi": ("NSI2000's own file", "Export a listing of the near or the far field"),
    ".mdb": ("an Access database, as MI Technologies' ranges write", _EXPORT["other"]),
    **dict.fromkeys((".zip", ".tar"), ("an archive", "Unpack it first")),
    ".json": ("JSON", _EXPORT["other"]),
}
_OFFICE = b"\xd0\xcf\x11\xe0"


def describe_unsupported(path: Path) -> str | None:
    """Describe a file that could not be read, if it is known to be of another kind."""
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError:
        return None
    text, suffix = read_opening_words(path)[:20_000].lstrip(), path.suffix.lower()
    found = [each[1:] for each in _BYTES if start.startswith(each[0])]
    found += [each[1:] for each in _WORDS if re.match(each[0], text, re.MULTILINE)]
    found += [("a Windows installer", "")] * (start.startswith(_OFFICE) and suffix == ".msi")
    found += [_SUFFIXES[suffix]] if suffix in _SUFFIXES else []
    if not found:
        return None
    name, remedy = found[0]
    return f"is {name}, which twin cannot read" + (f". {remedy}" if remedy else "")
