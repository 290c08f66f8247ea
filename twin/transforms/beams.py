"""The diagnostics of an antenna with several beams."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..diagnostics import Diagnostic, keep_worst
from ..fields import Pattern, Scan

_ALIKE = 0.03  # of the signal: no two real beams differ by less


def check_beams_differ(scan: Scan) -> Iterator[Diagnostic]:
    """Check that the beams were really switched."""
    first, *others = (scan.values[:, scan.beams == number] for number in scan.beam_numbers)
    limit = _ALIKE * np.linalg.norm(first)
    if all(each.shape == first.shape and np.linalg.norm(each - first) <= limit for each in others):
        remedy = "Check that instruments.beam.function sets them"
        yield Diagnostic(f"all the beams gave the same samples. {remedy}", "same-beams")


def gather_diagnostics(beams: Mapping[int, Pattern]) -> Iterator[Diagnostic]:
    """Give the worst diagnostic of each code, and say which beams drew that code."""
    for worst in keep_worst(each for beam in beams.values() for each in beam.warnings):
        alike = {n: d for n, beam in beams.items() for d in beam.warnings if d.code == worst.code}
        if len(alike) == len(beams) and set(alike.values()) == {worst}:
            yield worst
            continue
        number = next(n for n, beam in beams.items() if worst in beam.warnings)
        others = [str(n) for n in alike if n != number]
        where = f"in beam {number}"
        if others:
            where += f" (and in {', '.join(others) if len(others) < 6 else f'{len(others)} more'})"
        yield Diagnostic(f"{where}, {worst}", **vars(worst))
