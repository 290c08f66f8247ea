"""What a table's heading means: "Frequency (GHz)", "X [mm]" and "Re(Etheta)" are all known."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ...fields.basics import DIPOLE_DBI
from ...fields.surfaces.surface import ANGLES, LENGTHS
from ..lines import HERTZ
from ..options import METRES


def _words(**groups: str) -> dict[str, str]:
    return {word: name for name, others in groups.items() for word in (name, *others.split())}


_RADIANS = {"deg": 1.0, "rad": 180 / math.pi}
_VOLTS = {"lin": 1.0, "ratio": 1.0, "mv": 1e-3, "uv": 1e-6}
_LEVELS = {
    "db": 1.0,
    "dbi": 1.0,
    "dbd": 10 ** (DIPOLE_DBI / 20),
    "dbmv": 1e-3,
    "dbuv": 1e-6,
} | _VOLTS
_LEVELS |= {"db10": 1.0, "db20": 1.0}  # HFSS's 10 log of a field, and 20 log of a power
# What a level may be, best first. All but the first are ratios of power.
MEASURES = "mag", "realised", "gain", "directivity", "intensity"
REPEAT = "..."  # ends a list of columns whose last two come again for each frequency
_UNITS = _words(
    m="meter meters metre metres",
    cm="",
    mm="millimeter millimeters millimetre millimetres",
    um="μm micron microns",
    ft="feet",
    deg="degree degrees degs grad",
    rad="radian radians",
    db="dbv dbm dba dbw dbsm",
    dbi="dbic",
    dbd="",
    db10="",
    db20="",
    dbmv="",
    dbuv="dbμv",
    mv="",
    uv="μv",
    lin="linear v",
    s="sec seconds",
    ms="",
    w="",
    **{"in": "inch inches"},
    **dict.fromkeys(HERTZ, ""),
)
_QUANTITIES = _words(
    frequency="freq f",
    r="radius",
    rho="ρ",
    theta="θ",
    phi="φ",
    chi="χ pol polarisation polarization roll",
    tx="transmitter",
    rx="receiver",
    az="azimuth azim",
    el="elevation elev",
    alpha="",
    epsilon="epsil",
    reference="",
    magnetic="",
    time="t",
    file="filename",
    angle="incidence rotation",
    beam="",
    element="",
    transmit="transmitting",
    receive="receiving",
    distance="separation",
    uncertainty="",
    **dict.fromkeys(
        ("x", "y", "z", "swing", "arm", "port", "power", "radiated", "valid", "reflectivity"), ""
    ),
    **dict.fromkeys((vector + axis for vector in "pqn" for axis in "xyz"), ""),
)
_PARTS = _words(
    re="real",
    im="imag imaginary",
    mag="magnitude amp ampl amplitude abs level",
    phase="ph pha arg ang",
)
_SUBJECTS = _words(
    theta="etheta ftheta θ eθ eth",
    phi="ephi fphi φ eφ eph",
    co="eco horiz",
    cross="cx ecx xpol crosspol verti vert",
    az="azimu azim azimuth",
    el="eleva elev elevation",
    alpha="",
    epsilon="epsil",
    r="er radial",
    copol="",
    rhcp="rhc",
    lhcp="lhc",
    right="",
    left="",
    **dict.fromkeys(("2", *(kind + axis for kind in "pmeh" for axis in "xyz")), ""),
)
_FILLERS = {
    "part",
    "position",
    "pos",
    "axis",
    "probe",
    "name",
    "of",
    "at",
    "turntable",
    "rotator",
    "limit",
    "mask",
    "off",
    "e",
    "f",
    "field",
    "s21",
    "s12",
    "value",
    "total",
    "v",
}

# For each kind of quantity: the unit that it is kept in, and how many of those each unit is.
SCALES: dict[str, tuple[str, dict[str, float]]] = {
    "frequency": ("_hz", HERTZ),
    "time": ("_s", {"s": 1.0, "ms": 1e-3}),
    **dict.fromkeys(("power", "radiated"), ("_w", {"w": 1.0})),
    "reflectivity": ("_db", {"db": 1.0}),
    "phase": ("", _RADIANS),
    **dict.fromkeys(MEASURES, ("", _LEVELS)),
    **dict.fromkeys(("re", "im"), ("", _VOLTS)),
    **dict.fromkeys((*LENGTHS, "distance"), ("_m", METRES)),
    **dict.fromkeys((*ANGLES, "angle", "alpha", "epsilon", "reference"), ("_deg", _RADIANS)),
}


# Programs' own spellings, in lower case, and the plain words for them.
_SPELLINGS = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"\)_\d+", ")"),
        (r"^(\w+\W+)?uncert.*|^(u|u95|unc|±|\+/-)\W*(_db|db|95|k ?=).*", "uncertainty"),
        (r"^(transmit\w*|receiv\w*|[tr]x)[ _]antenna$", r"\1"),
        (r"\bs[(_ ]?(?:2, ?1|1, ?2)\b\)?", "s21"),
        (r"^\W*s(?:21|12)\W*_?(?=(?:deg|degrees|rad)\W*$)", "phase "),
        (r"\bnear_?e(theta|phi|total|r)\b", r"e \1"),
        (r"^(abs|phase)\(rad\.? *\)(?=\s*\[)", r"\1(radial)"),
        (r"normalize\(re\w+\)", "(retotal)"),
        (r"normalize\(\w+\)", "(intensity)"),
        (r"normali[sz]ed (gain|power|directivity)|^\(intensity\)", "intensity"),
        (r"\bnormali[sz]ed\b|^(rx|received) (?=power|level)", ""),
        (r"^power(?=\W+db)", "level"),
        (r"^db10\((re\w+|e \w+)\).*", r"\1 db10"),
        (r"^db20\(((?:reali|gain|dir|inten)\w+)\).*", r"\1 db20"),
        (r"^abs\(h *\).*", "magnetic"),
        (r"c?ang_(deg|rad)\(([\w ]+)\).*", r"phase \2 \1"),
        (r"^db(?:10|20)?\(([a-z_]\w+|e|e \w+)\).*", r"\1 db"),
        (r"\bre(rhcp|lhcp)\b", lambda found: {"rhcp": "right", "lhcp": "left"}[found[1]]),
        (
            r"\b(re|(?:reali[sz]ed)?gain|dir)(theta|phi|total|rhcp|lhcp|l3x|l3y)\b",
            lambda found: f"{found[1] * (found[1] != 're') or 'e'} {found[2]}",
        ),
        (r"\br (e(?:theta|phi))\b", r"\1"),
        (r"\bl3x\b", "co"),
        (r"\bl3y\b", "cross"),
        (r"\b(?:near)?([eh])[_ ]?([xyz])(re|im)?\b", r"\1\2 \3"),
        (r"reali[sz]ed[ _]?gain|\bgrlz\b", "realised"),
        (r"\bdir\b", "directivity"),
        (r"\brcs\b|\beirp\b|^abs\(p *\)", "intensity"),
        (r"\bco[- _]?pol(ar)?(?![a-z])", "copol"),
        (r"\b(cross|x)[- _]?pol(ar)?(?![a-z])", "cross"),
        (r"db\(?([muμ]?)[vaw]/m\^?2?\)?|db\(m\^?2\)", r" db\1v "),
        (r"([muμ]?)[va]/m\b", r" \1v "),
        (r"\b(re|im|mag|phase)2\b", r"\1 2"),
    )
]
FAMILY = re.compile(r" - (?=\$?\w+=')")  # what follows it in an HFSS report is fixed in that column
_WITH_UNIT = re.compile(r"(.{0,40}\d)\s?([°º]|[^\W\d]{1,12})")
_HERTZ_ALONE = re.compile(r"\d{7,13}(?:\.0*)?|\d(?:\.\d+)?[eE]\+?(?:0?[6-9]|1[0-2])")
HELD_FREQUENCY = re.compile(
    r"(?<![\d.,a-z])(\d{1,12}(?:[.,]\d{1,12})?(?:e\+?\d\d?)?)[ _]?([kmgt]?hz)", re.I
)


@dataclass(frozen=True)
class Heading:
    """A heading has twin's `name` for its column, or None. Its `kind` may be a key of `SCALES`.

    `frequency` is that of a column of values whose heading names one, as "Phase at 2 GHz" does.
    """

    text: str
    name: str | None = None
    kind: str = ""
    unit: str | None = None
    frequency: float | None = None

    @classmethod
    def of(cls, text: str) -> "Heading":
        if not FAMILY.search(text[:200]) and (held := HELD_FREQUENCY.search(text[:200])):
            rest = cls._parse(f"{text[: held.start()]} {text[held.end() :]}".strip(" _@"))
            if rest.kind in (*MEASURES, *_PARTS.values()):
                frequency = float(held[1].replace(",", ".")) * HERTZ[held[2].lower()]
                return replace(rest, text=text, frequency=frequency)
        return cls._parse(text)

    @classmethod
    def _parse(cls, text: str) -> "Heading":
        plain = FAMILY.split(text[:200])[0][:100].replace("º", "°")
        plain = unicodedata.normalize("NFKC", plain).lower().strip()
        bare = bool(re.search(r"\[\s*(m\^?2|w/m\^?2)?\s*\]$", plain))  # a ratio, or a power
        plain = re.sub("[°\ufffd]", " deg ", re.sub(r"\[\s*(m\^?2|w/m\^?2)\s*\]$", "", plain))
        for pattern, spelling in _SPELLINGS:
            plain = pattern.sub(spelling, plain)  # type: ignore[call-overload]
        words, unit = re.findall(r"[^\W_]+", plain), None
        if len(words) > 1 and words[-1] in _UNITS:
            unit = _UNITS[words.pop()]
            words = words[:-1] if len(words) > 1 and words[-1] == "in" else words
        if len(words) > 1:
            words = [word for word in words if word not in _FILLERS] or words[:1]
        if len(words) == 2 and words[1] == "angle" and words[0] in (*_QUANTITIES, "phase"):
            words.pop()
        parts = [word for word in words if word in _PARTS]
        measures = [word for word in words if word in MEASURES[1:]]
        rest = [word for word in words if word not in measures and _PARTS.get(word) != "mag"]
        level = (
            measures or words in (["db"], ["dbi"]) or ((unit or "").startswith("db") and not parts)
        )
        if (
            level
            and len(rest) <= 1
            and all(word in (*_SUBJECTS, *_FILLERS, "db", "dbi") for word in rest)
        ):
            kind = measures[0] if measures else "mag"
            name = "_".join([kind, *(_SUBJECTS[word] for word in rest if word in _SUBJECTS)])
            return cls(
                text, name, kind, unit or (words[0] if not measures else "ratio" if bare else None)
            )
        if len(parts) == 1 and len(words) <= 2:
            words.remove(parts[0])
            if all(word in _SUBJECTS for word in words):
                return cls(
                    text,
                    "_".join([_PARTS[parts[0]], *map(_SUBJECTS.__getitem__, words)]),
                    _PARTS[parts[0]],
                    unit or ("ratio" if bare and _PARTS[parts[0]] == "mag" else None),
                )
        elif len(words) == 1 and words[0] in _QUANTITIES:
            kind = _QUANTITIES[words[0]]
            return cls(text, kind + SCALES.get(kind, ("",))[0], kind, unit)
        return cls(text)

    def strip_unit(self, cell: str) -> str:
        """Return a cell without this column's own unit, which may be typed after its number."""
        if not (found := _WITH_UNIT.fullmatch(cell)):
            return cell
        own = self.unit or ("deg" if "deg" in SCALES.get(self.kind, ("", {}))[1] else "")
        word = "deg" if found[2] in "°º" else found[2].lower()
        return found[1] if _UNITS.get(word) == own else cell


def read_header(cells: Sequence[str]) -> list[Heading]:
    """Read a row of headings. Beside an angle, a bare frequency heads the levels at it."""
    headings = [Heading.of(cell) for cell in cells]
    if not any(each.kind in ("angle", "theta", "phi", "az", "el") for each in headings):
        return headings
    for n, cell in enumerate(cells):
        text = f"{cell} Hz" if _HERTZ_ALONE.fullmatch(cell) else cell
        if not headings[n].name and (level := Heading.of(f"level {text}")).frequency:
            headings[n] = replace(level, text=text)
    return headings


def is_unit(text: str) -> bool:
    return text.strip("()[] .").lower() in (*_UNITS, "°", "v/m", "-", "")


def name_columns(names: list[str], count: int, above: Sequence[str]) -> list[Heading]:
    """Read the headings.

    A column that repeats keeps the text above it, which may be its frequency.
    """
    headings = [Heading.of(name) for name in names if name != REPEAT]
    if strange := [h.text for h in headings if h.name is None and h.text not in ("-", "")]:
        raise InputError(f"--columns: '{strange[0]}' is not known. Use - for a column to pass over")
    if names[-1] != REPEAT:
        return headings
    if len(headings) < 2:
        raise InputError(f"--columns: {REPEAT} repeats the two columns before it")
    texts, fixed = above if len(above) == count else [""] * count, len(headings) - 2
    pair = headings[-2:]
    return headings[:-2] + [
        replace(pair[(n - fixed) % 2], text=texts[n]) for n in range(fixed, count)
    ]
