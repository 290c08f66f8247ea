"""Do to each beam of a scan what is done to a scan of one."""

from collections.abc import Callable
from dataclasses import replace

from ..diagnostics import Diagnostic, emit, quietly
from ..errors import blaming
from ..fields import Pattern, Scan
from ..progress import report, silently


def beam_by_beam(scan: Scan, transform: Callable[[Scan, int], Pattern]) -> Pattern:
    """Of each kind of diagnostic, the worst is given, with the beams that drew it."""
    beams, numbers = dict[int, Pattern](), scan.beam_numbers
    for done, number in enumerate(numbers):
        report("Transforming the beams", done / len(numbers))
        with quietly(), silently(), blaming(f"beam {number}"):
            beams[number] = transform(scan.beam(number), number)
    report("Transforming the beams", 1)
    emit(doubts := gathered({number: beam.warnings for number, beam in beams.items()}))
    return replace(Pattern.of_beams(beams), warnings=tuple(doubts))


def gathered(doubts: dict[int, tuple[Diagnostic, ...]]) -> list[Diagnostic]:
    found = []
    for code in dict.fromkeys(each.code for own in doubts.values() for each in own):
        alike = {n: each for n, own in doubts.items() for each in own if each.code == code}
        number, worst = max(alike.items(), key=lambda pair: pair[1].level_db or 0)
        words = f"in beam {number}" + f", and in {len(alike) - 1} more" * (len(alike) > 1)
        message = (
            worst
            if set(alike.values()) == {worst} and len(alike) == len(doubts)
            else f"{words}, {worst}"
        )
        found.append(Diagnostic(message, **vars(worst)))
    return found
