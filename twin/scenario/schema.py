"""The scenario as a whole."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from ..fields.basics import hertz
from ..transforms import METHODS
from ..transforms.methods import method_for
from .aut import AnyAut
from .instruments import InstrumentsSection
from .probes import AnyProbe
from .quantities import Angles, Count, Frequency, Level, quantity
from .scans import AnyScan
from .section import KeyProblem, Section, choose

_BAND = 1e6, 1e13
_MOST_FREQUENCIES = 100_001


class _Range(Section):
    start: Frequency
    stop: Frequency
    points: Annotated[Count, Field(ge=2, le=_MOST_FREQUENCIES)] | None = None
    step: Frequency | None = None

    def values(self) -> list[float]:
        if (self.points is None) == (self.step is None) or self.stop <= self.start:
            raise ValueError("a range has a start, a higher stop, and either points or step")
        if self.step is None:
            return np.linspace(self.start, self.stop, self.points or 0).tolist()
        count = math.floor((self.stop - self.start) / self.step + 1e-9) + 1
        if count > _MOST_FREQUENCIES:
            raise ValueError(
                f"that is {count:,} frequencies, and the limit is {_MOST_FREQUENCIES:,}"
            )
        return (self.start + self.step * np.arange(count)).tolist()


def _frequencies(value: Any) -> list[float]:
    if isinstance(value, dict):
        found = _Range.model_validate(value).values()
    else:
        listed = value if isinstance(value, list) else [value]
        found = [quantity(item, "a frequency", "1e10 Hz") for item in listed]
    for frequency in found:
        if not _BAND[0] <= frequency <= _BAND[1]:
            raise ValueError(
                f"{frequency:g} Hz is not between {hertz(_BAND[0])} and {hertz(_BAND[1])}. "
                'Check the unit, as in "10 GHz"'
            )
    if not found or len(set(found)) < len(found):
        raise ValueError("list at least one frequency, and each only once")
    return sorted(found)


Frequencies = Annotated[list[float], BeforeValidator(_frequencies)]


class Transform(Section):
    method: Annotated[str, AfterValidator(lambda name: choose("", name, METHODS))] = "auto"
    modes: Count | None = None
    probe_correction: bool = True


class Goal(Section):
    max_error: Annotated[Level, Field(lt=0)] | None = None
    theta: Angles | None = None
    phi: Angles | None = None

    @model_validator(mode="after")
    def _on_the_sphere(self) -> "Goal":
        if self.theta and (self.theta[0] < 0 or self.theta[1] > math.pi + 1e-9):
            raise KeyProblem("theta", "it runs from 0 to 180 deg")
        return self


class Scenario(Section):
    """A scenario file, checked, with every quantity in SI units and radians."""

    title: str = ""
    frequency: Frequencies
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    aut: AnyAut
    probe: AnyProbe = Field(default={}, validate_default=True)  # type: ignore[assignment]
    scan: AnyScan
    instruments: InstrumentsSection = Field(default={}, validate_default=True)  # type: ignore[assignment]
    transform: Transform = Transform()
    goal: Goal = Goal()

    _source: str = PrivateAttr("scenario")
    _text: str = PrivateAttr("")

    @property
    def source(self) -> str:
        """The file that it came from."""
        return self._source

    @property
    def text(self) -> str:
        """The scenario as TOML, with any overrides."""
        return self._text

    @model_validator(mode="after")
    def _method_suits_scan(self) -> "Scenario":
        try:
            method_for(self.scan.surface, self.transform.method, self.transform.modes)
        except ValueError as error:
            raise KeyProblem("transform", str(error)) from None
        return self
