"""Do to each beam of a scan what is done to a scan of one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..diagnostics import Diagnostic, emit, quietly
from ..errors import blaming
from ..fields import Pattern, Scan
from ..progress import report, silently

_ALIKE = 0.03


def beam_by_beam(scan: Scan, transform: Callable[[Scan, int], Pattern]) -> Pattern:
    """Of each kind of diagnostic, the worst is given, with the beams that drew it."""
    beams, numbers = dict[int, Pattern](), scan.beam_numbers
    for done, number in enumerate(numbers):
        report("Transforming the beams", done / len(numbers))
        with quietly(), silently(), blaming(f"beam {number}"):
            beams[number] = transform(scan.beam(number), number)
    report("Transforming the beams", 1)
    emit(doubts := _alike(scan) + gathered({n: beam.warnings for n, beam in beams.items()}))
    return replace(Pattern.of_beams(beams), warnings=tuple(doubts))


def _alike(scan: Scan) -> list[Diagnostic]:
    first, *others = (scan.values[:, scan.beams == number] for number in scan.beam_numbers)
    limit = _ALIKE * np.linalg.norm(first)
    if any(each.shape != first.shape or np.linalg.norm(each - first) > limit for each in others):
        return []
    message = "all the beams gave the same samples. Check that instruments.beam.function sets them"
    return [Diagnostic(message, "same-beams")] if others else []


def gathered(doubts: dict[int, tuple[Diagnostic, ...]]) -> list[Diagnostic]:
    found = []
    for code in dict.fromkeys(each.code for own in doubts.values() for each in own):
        alike = {n: each for n, own in doubts.items() for each in own if each.code == code}
        number, worst = max(alike.items(), key=lambda pair: pair[1].level_db or 0)
        others = [str(n) for n in alike if n != number]
        also = ", ".join(others) if len(others) < 6 else f"{len(others)} more"
        words = f"in beam {number}" + f" (and in {also})" * bool(others)
        message = (
            worst
            if set(alike.values()) == {worst} and len(alike) == len(doubts)
            else f"{words}, {worst}"
        )
        found.append(Diagnostic(message, **vars(worst)))
    return found
