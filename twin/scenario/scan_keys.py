"""The keys of [scan] that choose and tune its strategy."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from .aut import AnyAut
from .quantities import Angle, Level, named
from .section import KeyProblem, Section

_RATES = ("bandwidth", "oversampling", "retained", "target")
STRATEGIES = {
    "grid": ("step", "fast_axis", "bidirectional"),
    "nonredundant": _RATES,
    "spiral": (*_RATES, "direct"),
    "adaptive": ("step", "target"),
    "partial": ("cuts", "design", "distribution", "target"),
    "optimal": ("target",),
}


class ChosenCut(Section):
    phi: Angle
    offset: Annotated[float, Field(gt=-1, lt=1)] = 0.0


def _as_cut(value: Any) -> Any:
    return value if isinstance(value, dict) else {"phi": value}


class StrategyKeys(Section):
    surface: str
    strategy: Annotated[str, named(STRATEGIES, "twin.strategies")] = "grid"
    motion: Literal["stepped", "on-the-fly"] = "stepped"
    bandwidth: Annotated[float, Field(ge=1, le=5)] | None = None
    oversampling: Annotated[float, Field(gt=1, le=3)] = 1.2
    retained: Annotated[int, Field(strict=True, ge=2, le=20)] = 7
    target: Annotated[Level, Field(lt=0)] | None = None
    direct: bool = False
    cuts: Annotated[list[Annotated[ChosenCut, BeforeValidator(_as_cut)]], Field(max_length=4)] = []
    design: AnyAut | None = None
    distribution: Literal["D1", "D1+D2"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _spirals_are_flown(cls, data: Any) -> Any:
        spiral = isinstance(data, dict) and str(data.get("strategy")).lower() == "spiral"
        return {"motion": "on-the-fly"} | data if spiral else data

    @model_validator(mode="after")
    def _go_together(self) -> "StrategyKeys":
        if self.direct and self.surface != "cylinder":
            raise KeyProblem("direct", "the direct transform is for a helix on a cylinder")
        if self.strategy == "partial" and (self.design or self.distribution) and not self.cuts:
            raise KeyProblem("cuts", "a design or a distribution needs chosen cuts")
        return self

    @property
    def unused_keys(self) -> list[str]:
        """Those that were given, but belong to another strategy."""
        tuning = {key for keys in STRATEGIES.values() for key in keys}
        return sorted(
            self.model_fields_set & tuning - set(STRATEGIES.get(self.strategy, STRATEGIES["grid"]))
        )
