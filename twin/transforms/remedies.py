"""The whole chain from a scan to a pattern, with the remedies for echoes."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, recorded_warnings
from ..fields import Pattern, Probe, Scan
from .background import subtract
from .gating import time_gate
from .methods import check_sampling, transform
from .mode_filter import mars
from .options import METHODS, Options


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to process a scan. `gate` is a span in seconds, or True for the default one."""

    method: str = "auto"
    options: Options = field(default_factory=Options)
    background: Scan | None = None
    gate: float | bool = False
    mars: str | None = None
    mars_margin: int = 0

    def __post_init__(self) -> None:
        if self.mars_margin and not self.mars:
            raise InputError("a margin for mode filtering needs a filter too")

    def cleaned(self, scan: Scan) -> Scan:
        if self.mars and scan.envelope is None:
            raise InputError("mode filtering needs an envelope, with the antenna's centre after @")
        if self.background is not None:
            scan = subtract(scan, self.background)
        return time_gate(scan, None if self.gate is True else self.gate) if self.gate else scan

    def transformed(self, scan: Scan) -> Pattern:
        return transform(scan, self.method, **vars(self.options))

    def apply(self, scan: Scan, checked: bool = True) -> Pattern:
        """A user's own method has its scan `checked` for it."""
        with recorded_warnings() as warnings:
            pattern = self.transformed(scan := self.cleaned(scan))
            if checked and self.method.lower() not in METHODS:
                check_sampling(scan)
            if self.mars and scan.envelope:
                pattern = mars(pattern, scan.envelope, self.mars, self.mars_margin)
        return replace(pattern, warnings=tuple(warnings))


def uncorrected(scan: Scan) -> Scan:
    """The scan as if its probe were ideal, but for the real one's gain and phase on axis."""
    ideal, values = replace(scan, probe=Probe.ideal(scan.frequencies)), []
    for index, frequency in enumerate(scan.frequencies):
        on_axis = np.array(
            [
                scan.probe.port(frequency, p).plane_wave_response(np.array([0, 0, -1.0]))[0]
                for p in (0, 1)
            ]
        )
        scale = (
            1
            if scan.power is None
            else ideal.probe.reaction_per_s21(frequency, 0, scan.power[index])
        )
        values.append(
            scan.reactions(index) / on_axis[0 if scan.ports is None else scan.ports] / scale
        )
    return replace(ideal, values=np.array(values))
