"""What the motion controllers on a `Stream` share, G-code included."""

import math
from collections.abc import Mapping

from ...errors import InstrumentError
from ..axes import Axis
from .controller import Controller
from .stream import SERIAL, TCP, Stream, identify_protocol


class StreamController(Controller):
    stream: Stream

    @classmethod
    def accepts(cls, address: str) -> bool:
        return bool(TCP.fullmatch(address) or SERIAL.fullmatch(address))

    def open(self) -> None:
        self.stream = Stream(self)

    def close(self) -> None:
        if hasattr(self, "stream"):
            self.stream.close()

    def identify_protocol(self) -> str | None:
        unknown = hasattr(self, "stream") and not self.identity
        return identify_protocol(self.stream, self.protocol) if unknown else None

    def brake(self) -> None:
        """Do what `stop` promises, over the present connection."""
        raise NotImplementedError

    def stop(self) -> None:
        try:
            self.brake()
        except InstrumentError:  # perhaps only this connection is broken
            self.close()
            self.stream = Stream(self)
            self.brake()


def straight_move(
    start: Mapping[str, float], targets: Mapping[str, float], axes: Mapping[str, Axis]
) -> str | None:
    """Write the line for a move that is as fast as its slowest axis allows, or None for no move."""
    moves = {letter: to - start[letter] for letter, to in targets.items()}
    if not (longest := max(abs(move) / axes[letter].speed for letter, move in moves.items())):
        return None
    words = " ".join(f"{letter}{round(to, 4) + 0.0:.4f}" for letter, to in targets.items())
    return f"G1 {words} F{60 * math.hypot(*moves.values()) / longest:.3f}"
