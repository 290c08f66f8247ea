"""How GRBL and its relatives state their settings."""

import re
from collections.abc import Callable
from dataclasses import dataclass

LETTERS = "XYZABC"


@dataclass(frozen=True)
class Drive:
    """A drive holds the settings of one axis, in millimetres and seconds.

    `travel` is the soft limits, in machine coordinates.
    """

    per_mm: float
    speed: float
    acceleration: float
    travel: tuple[float, float] | None


@dataclass(frozen=True)
class Settings:
    """The motors are held for `idle` milliseconds, or for good with the setting `holding`."""

    drives: dict[str, Drive]
    inches: bool
    homes: bool
    idle: float
    holding: str


def read_numbered_settings(lines: list[str], about: dict[str, str], letters: str) -> Settings:
    """Read the reply to $$, with the help of what $I says `about` the firmware."""
    found = (re.fullmatch(r"\$(\d+)=(-?\d+\.?\d*)", line) for line in lines)
    values, drives = {int(each[1]): float(each[2]) for each in found if each}, {}
    # Where homing sets the origin, an axis that homes at its low end has positive travel.
    sets_origin = "Z" in about.get("OPT", "").split(",")[0] or int(values.get(22, 0)) & 8
    # With hard limits on, grblHAL keeps its soft ones a homing pull-off clear of the switches.
    keeps_clear = about.get("FIRMWARE") == "grblHAL" and int(values.get(21, 0)) & 1
    pull_off = values.get(27, 0) if keeps_clear else 0
    for letter in letters:
        n = LETTERS.index(letter)
        per_mm, rate, acceleration, span = (values.get(k + n, 0) for k in range(100, 140, 10))
        if sets_origin and int(values.get(23, 0)) >> n & 1:
            travel = 0.0, span - pull_off
        else:
            travel = pull_off - span, 0.0 if sets_origin else -pull_off
        drives[letter] = Drive(per_mm, rate / 60, acceleration, travel if values.get(20) else None)
    return Settings(
        drives, bool(values.get(13)), bool(values.get(22)), values.get(1, 255), "$1=255"
    )


def read_named_settings(ask: Callable[[str], list[str]], letters: str) -> Settings:
    """Read the drives from FluidNC's tree, where each axis has its own limits and home."""

    def value(path: str, otherwise: float) -> float:
        for line in ask(f"$/{path}"):
            if found := re.fullmatch(r"\$/[\w/]+=(?:(-?\d+\.?\d*)|(true)|false)", line, re.I):
                return float(found[1] or bool(found[2]))
        return otherwise

    drives, cycles = {}, []
    for letter in letters:
        axis = f"axes/{letter.lower()}"
        per_mm, rate, acceleration, span, limited = (
            value(f"{axis}/{key}", 0)
            for key in (
                "steps_per_mm",
                "max_rate_mm_per_min",
                "acceleration_mm_per_sec2",
                "max_travel_mm",
                "soft_limits",
            )
        )
        home, upward = (
            value(f"{axis}/homing/mpos_mm", 0),
            value(f"{axis}/homing/positive_direction", 1),
        )
        top = home if upward else home + span
        drives[letter] = Drive(
            per_mm, rate / 60, acceleration, (top - span, top) if limited else None
        )
        cycles.append(value(f"{axis}/homing/cycle", 0))
    inches, idle = bool(value("report_inches", 0)), value("stepping/idle_ms", 255)
    return Settings(drives, inches, max(cycles) > 0, idle, "stepping/idle_ms to 255")
