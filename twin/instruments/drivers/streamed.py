"""A motion controller that is reached through a `Stream`."""

from ...errors import InstrumentError
from .controller import Controller
from .identification import identify_protocol
from .stream import SERIAL, TCP, Stream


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
