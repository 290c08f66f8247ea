"""The G-code that GRBL and Marlin share."""

import math
from collections.abc import Mapping

from ..axes import Axis


def straight_move(
    start: Mapping[str, float], targets: Mapping[str, float], axes: Mapping[str, Axis]
) -> str | None:
    """Write the line for a move that is as fast as its slowest axis allows, or None for no move."""
    moves = {letter: to - start[letter] for letter, to in targets.items()}
    if not (longest := max(abs(move) / axes[letter].speed for letter, move in moves.items())):
        return None
    words = " ".join(f"{letter}{round(to, 4) + 0.0:.4f}" for letter, to in targets.items())
    return f"G1 {words} F{60 * math.hypot(*moves.values()) / longest:.3f}"
