"""The syntax of SCPI: headers, arguments, compound messages and the error queue."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

from .line import Line

Reply = str | bytes | None

_ERRORS = {
    -101: "Invalid character",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -151: "Invalid string data",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -350: "Queue overflow",
    -363: "Input buffer overrun",
}
_QUEUED, _LONGEST = 100, 1 << 20
_UNITS = {
    "": 1,
    "HZ": 1,
    "KHZ": 1e3,
    "MHZ": 1e6,
    "GHZ": 1e9,
    "S": 1,
    "MS": 1e-3,
    "US": 1e-6,
    "DBM": 1,
}
_NUMBER = re.compile(r"([-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:E[-+]?\d{1,3})?)\s*([A-Z]*)")


class Complaint(Exception):
    """A command is refused, with SCPI's error number."""


def short(word: str) -> str:
    return re.sub("[a-z]", "", word)


def real(value: float) -> str:
    return f"{value:+.11E}"


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    whole: bool = False

    def read(self, text: str) -> Any:
        named = {"MIN": self.low, "MINIMUM": self.low, "MAX": self.high, "MAXIMUM": self.high}
        if (value := named.get(text.upper())) is None:
            if not (found := _NUMBER.fullmatch(text.upper())):
                raise Complaint(-104)
            if found[2] not in _UNITS:
                raise Complaint(-131)
            value = float(found[1]) * _UNITS[found[2]]
        if not self.low <= value <= self.high:
            raise Complaint(-222)
        return round(value) if self.whole else value

    def show(self, value: Any) -> str:
        return f"{value:+d}" if self.whole else real(value)


class Choice:
    """A choice is one of some words, in its long or its short form. It is kept in the short one."""

    def __init__(self, *words: str) -> None:
        self._words = {form: short(word) for word in words for form in (short(word), word.upper())}

    def read(self, text: str) -> Any:
        if text.upper() not in self._words:
            raise Complaint(-224)
        return self._words[text.upper()]

    def show(self, value: Any) -> str:
        return str(value)


class Switch(Choice):
    def __init__(self) -> None:
        super().__init__("ON", "OFF", "1", "0", "TRUE", "FALSE")

    def read(self, text: str) -> Any:
        return super().read(text) in ("ON", "1", "TRUE")

    def show(self, value: Any) -> str:
        return f"{value:d}"


class Device:
    """Commands are declared as in a manual, such as "SENSe#:BWIDth[:RESolution]?".

    # is a channel, of which there is one. @ is an index, which the handler gets before its
    arguments. Those come as text, without their quotes.
    """

    no_error = '+0,"No error"'

    def __init__(self) -> None:
        self.errors: list[int] = []
        self.events = 0
        self._commands: list[tuple[re.Pattern[str], Callable[..., Any], inspect.Signature]] = []
        self.on("*CLS", self._clear)
        self.on("*ESR?", self._take_events)
        self.on("*STB?", lambda: str(4 * bool(self.errors)))
        self.on("*ESE|*SRE", lambda mask: None)
        self.on("SYSTem:ERRor[:NEXT]?", self._next_error)
        self.on("SYSTem:ERRor:COUNt?", lambda: f"{len(self.errors):+d}")

    def on(self, headers: str, handler: Callable[..., Any]) -> None:
        """Declare a command. A later declaration hides an earlier one."""

        def translated(found: re.Match[str]) -> str:
            marks = {"[": "(?:", "]": ")?", "#": "(?:1|(?P<other>\\d+))?", "@": r"(\d{0,6})"}
            word = found[0]
            return marks.get(word) or f"(?:{re.escape(short(word))}|{re.escape(word.upper())})"

        for header in headers.split("|"):
            pattern = re.compile(re.sub(r"[*A-Za-z]+|[\[\]#@?]", translated, header))
            self._commands.insert(0, (pattern, handler, inspect.signature(handler)))

    def setting(self, headers: str, name: str, kind: Number | Choice) -> None:
        """Declare a command and its query, for the attribute `name`."""

        def write(*arguments: Any) -> None:
            words = [each for each in arguments if isinstance(each, str)]
            if len(words) != 1:
                raise Complaint(-108 if words else -109)
            setattr(self, name, kind.read(words[0]))
            self.changed(name)

        def read(*arguments: Any) -> str:
            ends = [kind.read(each) for each in arguments if isinstance(each, str)]
            return kind.show(ends[0] if ends else getattr(self, name))

        self.on(headers, write)
        self.on(headers.replace("|", "?|") + "?", read)

    def changed(self, name: str) -> None:
        """React to a setting that has been written."""

    def complain(self, code: int, query: bool = False) -> Reply:
        self.events |= 32 if code > -200 else 16 if code > -300 else 8
        self.errors = [*self.errors[: _QUEUED - 1], code if len(self.errors) < _QUEUED else -350]
        return None

    async def serve(self, line: Line) -> None:
        async for message in line.messages(b"\n", _LONGEST):
            if replies := await self.execute(message):
                await line.send(b";".join(replies) + b"\n")

    async def execute(self, message: str | None) -> list[bytes]:
        """Return the replies to one message. A mistake in its syntax discards the rest of it."""
        replies: list[Reply] = []
        path = header = ""
        try:
            if message is None:
                raise Complaint(-363)
            for command in filter(None, _split(message, ";")):
                if not command.isascii() or not command.replace("\t", " ").isprintable():
                    raise Complaint(-101)
                header, *rest = command.split(None, 1)
                if header[0] != "*":
                    header = header[1:] if header[0] == ":" else path + header
                    path = header[: header.rfind(":") + 1]
                replies.append(
                    await self._call(header.upper(), _split(rest[0], ",") if rest else [])
                )
        except Complaint as complaint:
            replies.append(self.complain(complaint.args[0], header.endswith("?")))
        return [r.encode("latin-1") if isinstance(r, str) else r for r in replies if r is not None]

    async def _call(self, header: str, words: list[str]) -> Reply:
        matches = ((found, *rest) for p, *rest in self._commands if (found := p.fullmatch(header)))
        if (match := next(matches, None)) is None:
            raise Complaint(-113)
        found, handler, signature = cast(Any, match)
        if found.groupdict().get("other"):
            raise Complaint(-114)
        channel = found.re.groupindex.get("other")
        indices = [int(text or 1) for n, text in enumerate(found.groups(), 1) if n != channel]
        arguments = [*indices, *(w[1:-1] if w[:1] in ("'", '"') else w for w in words)]
        try:
            signature.bind(*arguments)
        except TypeError:
            raise Complaint(-108 if len(arguments) > len(signature.parameters) else -109) from None
        try:
            reply = handler(*arguments)
            return await reply if inspect.isawaitable(reply) else reply
        except Complaint as complaint:
            if complaint.args[0] > -200:
                raise
            return self.complain(complaint.args[0], header.endswith("?"))

    def _clear(self) -> None:
        self.errors, self.events = [], 0

    def _take_events(self) -> str:
        events, self.events = self.events, 0
        return str(events)

    def _next_error(self) -> str:
        code = self.errors.pop(0) if self.errors else 0
        return f'{code},"{_ERRORS[code]}"' if code else self.no_error


def _split(text: str, separator: str) -> list[str]:
    """Split text at a separator that is outside quotes."""
    parts: list[list[str]] = [[]]
    for piece in re.findall(rf"""'[^']*'|"[^"]*"|[^'"{separator}]+|.""", text, re.DOTALL):
        if piece in ("'", '"'):
            raise Complaint(-151)
        parts.append([]) if piece == separator else parts[-1].append(piece)
    return ["".join(part).strip(" \t\r") for part in parts]
