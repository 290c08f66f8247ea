"""Read a specification from a TOML file of [[requirement]] sections."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from ..errors import InputError, blaming, suggestion
from ..fields import PatternMask
from ..fields.basics import DIPOLE_DBI
from ..fields.figures import specification as made
from ..fields.figures.masks import MASKS
from ..fields.figures.specification import LIMITED, REGIONAL, Specification
from ..formats.files import StrPath
from ..formats.tables.mask_table import read_mask
from .loading import read_data
from .quantities import ONE_OR_TWO, Angle, Frequency, Size, quantity
from .section import KeyProblem, Section, explain

Kind = TypeVar("Kind", bound=Section)

# Each figure's name, which is its key without the unit, and the keys that it stands for.
NAMES = {re.sub("_(dbi|dbm|db|deg)$", "", key): (key,) for key in LIMITED} | {
    "beamwidth": ("beamwidth_1_deg", "beamwidth_2_deg")
}
_OTHER_NAMES = {key: (key,) for key in LIMITED} | {
    re.sub(r"\W+", "_", label.lower()): (key,) for key, (label, _) in LIMITED.items()
}


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("give the lower limit first")
    return pair


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _name_hand(value: Any) -> Any:
    word = re.sub(r"[ -]?hand.*", "", str(value).strip().lower())
    return {"rhcp": "right", "lhcp": "left"}.get(word, word)


def _through_zero(pair: tuple[float, float]) -> tuple[float, float]:
    """Take φ from 350° to 10° as from −10°."""
    return (
        (pair[0] - 2 * math.pi, pair[1]) if pair[0] > pair[1] >= 0 and pair[0] > math.pi else pair
    )


Turn = Annotated[
    tuple[Angle, Angle], ONE_OR_TWO, AfterValidator(_through_zero), AfterValidator(_rising)
]
Angles = Annotated[tuple[Angle, Angle], ONE_OR_TWO, AfterValidator(_rising)]


class Requirement(Section):
    """A requirement has a figure with a `min`, a `max` or both; or a `hand`; or a `mask`."""

    figure: str | None = None
    """The figure's key in summary.json, without its unit, such as `gain` or `axial_ratio`."""
    min: Any = None
    """The least that it may be, with its unit, such as `"11 dBi"`."""
    max: Any = None
    """The most that it may be."""
    hand: Annotated[Literal["right", "left", "linear"], BeforeValidator(_name_hand)] | None = None
    """The polarisation at the peak."""
    mask: str | None = None
    """The name of a mask, or its file."""
    diameter: Size | None = None
    """That of a dish, for a named mask."""
    band: Annotated[tuple[Frequency, Frequency], ONE_OR_TWO, AfterValidator(_rising)] | None = None
    """The lowest and highest frequencies at which it holds, or just one. By default, all."""
    beams: Annotated[list[Annotated[int, Field(ge=0)]], BeforeValidator(_listed)] = []
    """The numbers of the beams for which it holds. By default, all."""
    theta: Angles | None = None
    """With `phi`, a region in every direction of which it holds. By default, the peak."""
    phi: Turn | None = None
    """By default, the whole turn."""
    name: str = ""
    """What the report calls it, such as its clause in a contract."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(each is not None for each in (self.figure, self.hand, self.mask)) != 1:
            raise ValueError("give one of figure, hand and mask")
        if (self.figure is None) != (self.min is None and self.max is None):
            raise ValueError("a figure needs a min or a max, and nothing else takes one")
        if self.diameter and str(self.mask).lower() not in MASKS:
            raise KeyProblem("diameter", "it goes with the name of a mask")
        if self.theta and not (self.theta[0] >= 0 and self.theta[1] <= math.pi + 1e-9):
            raise KeyProblem("theta", "it runs from 0 to 180 degrees")
        if self.band and self.band[0] < 1e6:
            raise KeyProblem("band", 'a bare number is in hertz. Write it like "8 GHz"')
        return self

    def make(self, folder: Path) -> list[made.Requirement]:
        """Make what is to be judged. Files are in this folder."""
        where = self.band, tuple(self.beams), self.theta, self.phi, self.name
        keys = _find_keys(self.figure) if self.figure else ()
        if (self.theta or self.phi) and not (keys and keys[0] in REGIONAL):
            able = ", ".join(name for name, (key, *_) in NAMES.items() if key in REGIONAL)
            raise InputError(f"only these can be limited over a region: {able}")
        if self.mask:
            mask = find_mask(self.mask, self.diameter, folder)
            return [made.Requirement("mask_margin_db", None, None, None, mask, *where)]
        if self.hand:
            return [made.Requirement("hand", None, None, self.hand, None, *where)]
        if keys == ("hand",):
            raise InputError('write hand = "right", "left" or "linear", with no figure')
        if keys == ("level_db",) and not (self.theta or self.phi):
            raise InputError("a level needs a region: give theta or phi")
        low, high = (_read_limit(name, getattr(self, name), keys[0]) for name in ("min", "max"))
        if low is not None and high is not None and low > high:
            raise InputError("its min is above its max")
        return [made.Requirement(key, low, high, None, None, *where) for key in keys]


class _File(Section):
    title: str = ""
    requirement: Annotated[list[Any], BeforeValidator(_listed), Field(min_length=1)]


def _find_keys(figure: str) -> tuple[str, ...]:
    name = re.sub(r"\W+", "_", figure.strip().lower()).replace("ization", "isation")
    if keys := (NAMES | _OTHER_NAMES).get(name.replace("realized", "realised")):
        return keys
    raise InputError(f"figure: {figure!r} is not known. {suggestion(name, NAMES)}")


def _read_limit(name: str, written: Any, key: str) -> float | None:
    if written is None:
        return None
    label, unit = LIMITED[key]
    if key.endswith("efficiency_db") and (share := re.fullmatch(r"([\d.]+) ?%", str(written))):
        written = f"{10 * math.log10(max(float(share[1]), 1e-9) / 100)} dB"
    if unit == "dBi" and (over := re.fullmatch(r"(?i)([-+]?[\d.]+) ?dBd", str(written).strip())):
        written = f"{float(over[1]) + DIPOLE_DBI} dBi"
    try:
        limit = quantity(written, f"a limit for the {label.lower()}", f"10 {unit}")
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if limit > 0 and (key.endswith("sidelobe_db") or key in ("cross_polar_db", "level_db")):
        raise InputError(f'{name}: it is against the peak, so write it like "{-limit:g} dB"')
    return math.degrees(limit) if unit == "deg" else limit


def find_mask(name: StrPath, diameter: float | None, folder: Path = Path()) -> PatternMask:
    """Get a mask by its name, or read it from its file."""
    if str(name).lower() in MASKS:
        return PatternMask.named(str(name), diameter)
    if not (folder / name).exists():
        raise InputError(f"'{name}' is no file and no mask. {suggestion(str(name), MASKS)}")
    return read_mask(folder / name)


def read_specification(source: StrPath | Mapping[str, Any]) -> tuple[Specification, list[Path]]:
    """Read a file, or the same as nested dictionaries, and list the files that it was made from."""
    path = Path("specification" if isinstance(source, Mapping) else source)
    data, requirements, files = read_data(source), [], [path]
    with blaming(path):
        written = _validate(_File, data)
        for number, keys in enumerate(written.requirement, 1):
            with blaming(f"requirement {number}"):
                each = _validate(Requirement, keys)
                requirements += each.make(path.parent)
                files += [path.parent / each.mask] if each.mask else []
    name = written.title or path.name
    return Specification(name, tuple(requirements)), [each for each in files if each.is_file()]


def _validate(kind: type[Kind], data: Any) -> Kind:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error)) from None
