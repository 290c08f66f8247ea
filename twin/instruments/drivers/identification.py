"""Tell which protocol a device speaks, when it is not the one that was expected."""

import re

from .stream import Stream
from .tape import tape

# What it is, its driver, and what gives it away. The more telling come first.
_PROTOCOLS = (
    ("Hamlib's rotctld", "rotctld", rb"get_info:|RPRT -?\d"),
    ("Marlin", "marlin", rb"Marlin|echo:Unknown command"),
    ("GRBL", "grbl", rb"Grbl|(?m:^error:\d+\r?$)|<\w+(?::\d+)?\|[MW]Pos:"),
    ("Klipper, which twin does not drive", "", rb"// Unknown command|Klipper"),
    ("a NanoVNA with the text protocol, which twin does not drive", "", rb"ch> "),
    ("a Keysight FieldFox", "scikit-rf", rb"(?:Keysight|Agilent)[^,]*,N99"),
    ("a Keysight analyser", "keysight-pna", rb"Keysight|Agilent"),
    ("a Rohde & Schwarz analyser", "rohde-schwarz", rb"Rohde"),
    ("a Copper Mountain analyser", "copper-mountain", rb"CMT,|Copper Mountain"),
    ("a LibreVNA", "librevna", rb"LibreVNA"),
    ("a Galil controller", "galil", rb"DMC\d|\A[:?\r\n]*\?[:?\r\n]*\Z"),
    ("a NanoVNA V2", "nanovna", rb"\A2+\Z"),
    ("a SCPI instrument", "", rb"(?m:^(?:[^,\n]+,){3}[^,\n]+$)"),
)
# None of these moves anything. rotctld takes any letter for a command, so it is asked first.
_QUESTIONS = (b"\r\n+_\r\n", b"*IDN?\n")
_ANSWER = 0.4  # seconds


def identify_protocol(stream: Stream, own: str) -> str | None:
    """Say in a sentence what the device seems to be, unless it suits the driver named `own`."""
    for question in (None, *_QUESTIONS):
        if question:
            tape().sleep(max(stream.awake - tape().now(), 0))
            stream.write(question)
            stream.discard(_ANSWER)
        for what, driver, sign in _PROTOCOLS:
            if re.search(sign, stream.heard):
                advice = f'. Try driver = "{driver}"' if driver else ""
                return None if driver == own else f"It seems to be {what}{advice}"
    return None
