"""Diagnostics: reasons to doubt a result, as data. docs/diagnostics.md lists their codes."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, Literal, Self

from .errors import PhysicsWarning

Severity = Literal["notice", "warning", "severe"]


class Diagnostic(str):
    """A doubt about a result. It is also its own message, so it serves wherever text does.

    Attributes
    ----------
    code
        A stable name for the kind of doubt, such as "truncated". Decide by this, since the wording
        may change. A warning that was stored without one has "unclassified".
    severity
        "notice" says how the input was handled, "warning" that the result is doubtful, and
        "severe" that it is probably wrong.
    level_db
        What was measured, in dB, or None. Higher is worse.
    frequency
        Where in the band it is worst, in hertz, or None.
    where
        The pose, axis or object that it is about, or None.

    Examples
    --------
    >>> import twin
    >>> doubt = twin.Diagnostic("the scan is truncated", "truncated", level_db=-21.0)
    >>> doubt.code, "truncated" in doubt
    ('truncated', True)
    """

    code: str
    severity: Severity
    level_db: float | None
    frequency: float | None
    where: str | None

    def __new__(
        cls,
        message: str,
        code: str = "unclassified",
        severity: Severity = "warning",
        level_db: float | None = None,
        frequency: float | None = None,
        where: str | None = None,
    ) -> Self:
        self = super().__new__(cls, message)
        self.code, self.severity, self.where = code, severity, where
        self.level_db, self.frequency = (
            x if x is None else float(x) for x in (level_db, frequency)
        )
        return self

    @property
    def message(self) -> str:
        """What was found and what to do about it, as plain text."""
        return str(self)


# The key of each attribute in summary.json and in stored files.
_KEYS = {name: name for name in ("code", "severity", "message", "level_db", "where")}
_KEYS["frequency"] = "frequency_hz"

# The lists that are recording, innermost first, and whether each passes its diagnostics on.
_recorders: ContextVar[tuple[tuple[list[Diagnostic], bool], ...]] = ContextVar("lists", default=())


def warn(code: str, message: str, severity: Severity = "warning", **details: Any) -> None:
    emit([Diagnostic(message, code, severity, **details)])


def emit(diagnostics: Iterable[Diagnostic]) -> None:
    """Give each to the blocks that are recording, and then as a `PhysicsWarning`."""
    for diagnostic in diagnostics:
        for recorded, passes in _recorders.get():
            if diagnostic in recorded:
                break
            recorded.append(diagnostic)
            if not passes:
                break
        else:
            warnings.warn(PhysicsWarning(diagnostic), stacklevel=4)


@contextmanager
def recording(passes: bool = True) -> Iterator[list[Diagnostic]]:
    """List the diagnostics of a block, once each, and pass them on as they come."""
    recorded: list[Diagnostic] = []
    token = _recorders.set(((recorded, passes), *_recorders.get()))
    try:
        yield recorded
    finally:
        _recorders.reset(token)


def quietly() -> AbstractContextManager[list[Diagnostic]]:
    """List the diagnostics of a block without passing them on."""
    return recording(passes=False)


def keep_worst(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Keep the worst diagnostic of each code, in the order in which the codes first came."""
    kinds: dict[str, list[Diagnostic]] = {}
    for each in diagnostics:
        kinds.setdefault(each.code, []).append(each)
    return [max(alike, key=lambda each: (each.level_db or 0, each)) for alike in kinds.values()]


def summarise_diagnostics(diagnostics: Iterable[str]) -> dict[str, Any]:
    """The keys `warnings` and `diagnostics` of a summary."""
    typed = [each if isinstance(each, Diagnostic) else Diagnostic(each) for each in diagnostics]
    entries = [{key: getattr(each, name) for name, key in _KEYS.items()} for each in typed]
    return {"warnings": list(map(str, typed)), "diagnostics": entries}


def restore_diagnostics(data: Mapping[str, Any]) -> list[Diagnostic]:
    """The reverse of `summarise_diagnostics`. The first release stored only `warnings`."""
    if "diagnostics" not in data:
        return list(map(Diagnostic, data.get("warnings", ())))
    return [
        Diagnostic(**{n: each[key] for n, key in _KEYS.items()}) for each in data["diagnostics"]
    ]
