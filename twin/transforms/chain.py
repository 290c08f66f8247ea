"""The whole chain from a scan to a pattern, with the remedies for echoes."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..diagnostics import recording
from ..errors import InputError
from ..fields import Pattern, Probe, Scan
from ..options import option
from .beams import beam_by_beam
from .choice import transform
from .corrections.background import subtract
from .corrections.gating import time_gate
from .corrections.mode_filter import FILTERS, mars
from .direct import direct, grids_of
from .method import AUTO
from .methods import METHODS
from .options import Options


@dataclass(frozen=True, eq=False)
class ProcessingChain:
    """How to process a scan. `gate` is a span in seconds, or True for the default one."""

    method: str = option(
        AUTO.name,
        "The near-field to far-field method, or your own function, as module:function.",
        "NAME",
        choices=METHODS,
        plugins="twin.transforms",
    )
    options: Options = field(default_factory=Options)
    background: Scan | None = None
    gate: float | bool = option(
        False, 'Remove late echoes with a time gate: auto, or its span, such as "2 ns".', "SPAN"
    )
    mars: str | None = option(
        None, "Remove echoes by mode filtering (MARS), with this filter.", "FILTER", choices=FILTERS
    )
    mars_margin: int = option(0, "Let the mode filter keep this many more modes, or fewer.", "N")

    def __post_init__(self) -> None:
        if self.mars_margin and not self.mars:
            raise InputError("a margin for mode filtering needs a filter too")

    def cleaned(self, scan: Scan) -> Scan:
        if self.mars and scan.envelope is None:
            raise InputError("mode filtering needs an envelope, with the antenna's centre after @")
        if self.background is not None or self.gate:
            scan.require_phase("gating" if self.gate else "background subtraction")
        if self.background is not None:
            scan = subtract(scan, self.background)
        return time_gate(scan, None if self.gate is True else self.gate) if self.gate else scan

    def for_beam(self, number: int) -> "ProcessingChain":
        empty = self.background
        return (
            replace(self, background=empty.beam(number))
            if empty and empty.beams is not None
            else self
        )

    def unchecked(self) -> "ProcessingChain":
        """The same without the search for faults, unless a repair needs that."""
        return replace(self, options=replace(self.options, skip_checks=not self.options.repair))

    def transformed(self, scan: Scan) -> Pattern:
        return transform(scan, self.method, **vars(self.options))

    def apply(self, scan: Scan, checked: bool = True) -> Pattern:
        """A user's own method has its scan `checked` for it."""
        if len(scan.beam_numbers) > 1:
            return beam_by_beam(scan, lambda beam, n: self.for_beam(n).apply(beam, checked))
        with recording() as warnings:
            pattern = self.transformed(scan := self.cleaned(scan))
            if checked and self.method.lower() not in METHODS:
                with suppress(InputError):  # the direct transform's warnings hold for any method
                    direct(grids_of(scan), Options())
            if self.mars and scan.envelope:
                pattern = mars(pattern, scan.envelope, self.mars, self.mars_margin)
        return replace(pattern, warnings=tuple(warnings))


def uncorrected(scan: Scan) -> Scan:
    """The scan as if its probe were ideal, but for the real one's gain and phase on axis."""
    given, scan = scan, replace(scan, has_phase=True, beams=None)
    ideal, values = replace(scan, probe=Probe.ideal(scan.frequencies)), []
    for index, frequency in enumerate(scan.frequencies):
        ports = (scan.probe.port(frequency, port) for port in range(scan.probe.distinct_ports))
        on_axis = np.array([each.plane_wave_response(np.array([0, 0, -1.0]))[0] for each in ports])
        scale = (
            1
            if scan.power is None
            else ideal.probe.reaction_per_s21(frequency, 0, scan.power[index])
        )
        values.append(scan.reactions(index) / on_axis[scan.port_models] / scale)
    corrected = np.array(values) if given.has_phase else np.abs(values) + 0j
    return replace(given, probe=ideal.probe, values=corrected)
