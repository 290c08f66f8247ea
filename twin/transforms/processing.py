"""What to do to a scan: the method with its options, and the remedies for echoes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..errors import ArgumentError, InputError, suggestion
from ..fields import Scan
from ..options import check_values, collect_options, option
from .corrections.mode_filter import FILTERS
from .method import AUTO
from .methods import METHODS, get_method, method_options
from .options import Options
from .uncertainty.tolerances import Tolerances


@dataclass(frozen=True, eq=False)
class Processing:
    """These settings say how to process a scan.

    `gate` is a span in seconds, or True for the default one.
    """

    method: str = option(
        AUTO.name,
        "The near-field to far-field method, or your own function, as module:function.",
        "NAME",
        choices=METHODS,
        plugins="twin.transforms",
    )
    gate: float | bool = option(
        False, 'Remove late echoes with a time gate: auto, or its span, such as "2 ns".', "SPAN"
    )
    mars: str | None = option(
        None, "Remove echoes by mode filtering (MARS), with this filter.", "FILTER", choices=FILTERS
    )
    mars_margin: int = option(0, "Let the mode filter keep this many more modes, or fewer.", "N")
    background: Scan | None = None
    probe_correction: bool = True
    tolerances: Tolerances | None = None
    options: Options = field(default_factory=Options)

    def __post_init__(self) -> None:
        check_values(self)
        if not 0 <= self.gate < _LONGEST_GATE and self.gate is not True:
            raise InputError(f"a gate's span is in seconds, and {self.gate:g} is not a likely one")
        if self.mars_margin and not self.mars:
            raise InputError("a margin for mode filtering needs a filter too")

    @classmethod
    def of(cls, method: str | Callable[..., Any] = AUTO.name, **keywords: Any) -> Self:
        """Make one from its own fields and the method's options, by their names or their flags'."""
        named = get_method(method)
        own = {name: keywords.pop(name) for name in _FIELDS if name in keywords}
        if own.get("gate") == "auto":
            own["gate"] = True
        names = {
            spelling: each.name
            for each in collect_options(named.options).values()
            for spelling in (each.name, each.key, each.flag or each.key)
        }
        for keyword in keywords.keys() - names.keys():
            if any(keyword in (each.name, each.key) for each in method_options().values()):
                raise InputError(f"the {named.name} method has no option {keyword}")
            known = [*names, *_FIELDS]
            raise ArgumentError(f"there is no option '{keyword}'. {suggestion(keyword, known)}")
        options = named.options(**{names[keyword]: value for keyword, value in keywords.items()})
        return cls(named.name, options=options, **own)

    def for_beam(self, number: int) -> Self:
        """Keep only one beam of the background, if that has several."""
        if self.background is None or self.background.beams is None:
            return self
        return replace(self, background=self.background.beam(number))

    def without_checks(self) -> Self:
        """Leave out the search for faults, unless a repair needs it."""
        return replace(self, options=replace(self.options, skip_checks=not self.options.repair))

    def without_search(self) -> Self:
        """Keep an open grid's direct transform, unless a fit was asked for."""
        options = replace(self.options, extrapolate=self.options.extrapolate or False)
        return replace(self, options=options)

    def without_remedies(self) -> Self:
        """Leave out the background, the gate and the mode filter."""
        return replace(self, background=None, gate=False, mars=None, mars_margin=0)


_LONGEST_GATE = 1e-4  # seconds
_FIELDS = "gate", "mars", "mars_margin", "background", "probe_correction", "tolerances"
