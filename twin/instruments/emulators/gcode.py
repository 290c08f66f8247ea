"""The G-code that GRBL 1.1 reads, as far as a positioner needs it."""

import re
from dataclasses import dataclass

MODES = {"motion": 0.0, "frame": 54.0, "plane": 17.0, "units": 21.0, "distance": 90.0, "feed": 94.0}

_GROUPS = {
    "motion": (0, 1, 80),
    "once": (4, 10, 53, 92, 92.1),
    "plane": (17, 18, 19),
    "units": (20, 21),
    "distance": (90, 91),
    "feed": (93, 94),
    "frame": (54, 55, 56, 57, 58, 59),
    "cutter": (40,),
    "tool": (49,),
    "path": (61,),
}
_IGNORED = (2, 3, 4, 5, 8, 9, 30)  # M words for a spindle, coolant and a program's end
_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))?")


class Refusal(Exception):
    """A line is refused, with GRBL's error number."""


@dataclass(frozen=True)
class Block:
    """A block is one line of G-code.

    `modes` has the number of its G word for each group, and `values` its other words.
    """

    modes: dict[str, float]
    values: dict[str, float]

    @classmethod
    def parse(cls, text: str, axes: str) -> "Block":
        """Parse a line that is in upper case, with no spaces or comments."""
        block, at = cls({}, {}), 0
        while at < len(text):
            if not (word := _WORD.match(text, at)):
                raise Refusal(1)
            if word[2] is None:
                raise Refusal(2)
            letter, value, at = word[1], float(word[2]), word.end()
            if letter == "G":
                group = next((name for name, codes in _GROUPS.items() if value in codes), None)
                if group is None or group in block.modes:
                    raise Refusal(21 if group else 20)
                block.modes[group] = value
            elif letter not in f"{axes}FLNPST" and not (letter == "M" and value in _IGNORED):
                raise Refusal(20)
            elif letter in block.values and letter != "M":
                raise Refusal(25)
            elif letter in "FNPST" and value < 0:
                raise Refusal(4)
            else:
                block.values[letter] = value
        return block
