"""Keep account of the reading options that a file uses or lacks, and of its diagnostics.

A reader takes an option with `use`, where that has its effect. One that no reader took is
refused, unless the file says the same, so no format needs to list what it has no use for.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, Severity, emit
from ..errors import InputError
from ..fields import Pattern, Scan
from ..fields.basics import Real, format_frequency
from ..fields.near_field import NearField
from ..fields.probe import SAME_FREQUENCY
from ..options import collect_options
from .options import ReadOptions

_OPTIONS = {each.name: each for each in collect_options(ReadOptions).values()}
# The options whose values a file's content can show, and how to word one of those values.
_WORDS: dict[str, Callable[[float], str]] = {
    "frequencies": format_frequency,
    "distance": lambda length: f"{length:.6g} m",
    "chi": lambda roll: f"{np.degrees(roll):.6g} deg",
}


class SetCountError(InputError):
    """The frequencies that were given are not one for each set of a file."""


@dataclass
class Account:
    """What the reading of one file has found, besides its content."""

    used: set[str] = field(default_factory=set)
    missing: dict[str, str] = field(default_factory=dict)  # why each is needed
    diagnostics: list[Diagnostic] = field(default_factory=list)

    def add(self, other: "Account") -> None:
        """Take in the used options and the new diagnostics of another account."""
        self.used |= other.used
        self.diagnostics = list(dict.fromkeys(self.diagnostics + other.diagnostics))


_account: ContextVar[Account | None] = ContextVar("account", default=None)


def note(code: str, message: str, severity: Severity = "warning", **details: Any) -> None:
    """Add a diagnostic to the account of the file that is being read. With none, warn of it."""
    diagnostic = Diagnostic(message, code, severity, **details)
    if account := _account.get():
        account.diagnostics.append(diagnostic)
    else:
        emit([diagnostic])


def use(options: ReadOptions, name: str) -> Any:
    """Return an option's value, and note that it has had its effect."""
    if account := _account.get():
        account.used.add(name)
    return getattr(options, name)


def need(options: ReadOptions, name: str, reason: str, stand_in: Any) -> Any:
    """Use an option that the file cannot be read without.

    If it was not given, the reading goes on with `stand_in`, only to find what else is missing.
    """
    if name in list_given(options):
        return use(options, name)
    if (account := _account.get()) is None:
        raise _missing_error({name: reason})
    account.missing.setdefault(name, reason)
    return stand_in


def need_frequency(options: ReadOptions, reason: str) -> float:
    """Use the frequency of a file that has one set and does not state it."""
    frequencies: Sequence[float] = need(options, "frequencies", reason, [1e9])
    if len(frequencies) != 1:
        raise SetCountError("holds 1 set, so give --frequency once for it")
    return frequencies[0]


def use_roll(options: ReadOptions) -> float:
    """Use the roll of a file that has one polarisation and does not state it, in radians."""
    rolls: Sequence[float] = need(options, "chi", "has no column 'chi_deg'", [0.0])
    if len(rolls) != 1:
        raise InputError("holds 1 polarisation, so give --chi once for it")
    return rolls[0]


def use_metres(options: ReadOptions) -> float:
    """Use the unit of a file's lengths, and return it in metres."""
    use(options, "length_unit")
    return options.metres


@contextmanager
def accounting() -> Iterator[Account]:
    """Keep the account of a block, and end it with one error for all that it lacks."""
    account = Account()
    token = _account.set(account)
    try:
        yield account
    except InputError:
        if not account.missing:  # or else a stand-in may be the cause
            raise
    finally:
        _account.reset(token)
    if account.missing:
        raise _missing_error(account.missing)


def list_given(options: ReadOptions) -> list[str]:
    """List the options that are not at their defaults."""
    return [
        name
        for name, option in _OPTIONS.items()
        if not np.array_equal(getattr(options, name), option.default)
    ]


def find_confirmed(options: ReadOptions, names: Collection[str], content: object) -> set[str]:
    """Find those of some options that only repeat what a file's content says."""
    confirmed = set()
    for name in _WORDS.keys() & names:
        ours, theirs = np.unique(getattr(options, name)), _find_stated(content, name)
        if ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=SAME_FREQUENCY):
            confirmed.add(name)
    return confirmed


def refuse_unused(options: ReadOptions, used: Collection[str], content: object = None) -> None:
    """Refuse the options that were given and had no effect on a file's `content`."""
    faults = []
    for name in (unused := [name for name in list_given(options) if name not in used]):
        if len(stated := _find_stated(content, name)):
            ends = " to ".join(dict.fromkeys(map(_WORDS[name], stated[[0, -1]])))
            faults.append(f"{_flag(name)} contradicts the file, which has {ends}")
        else:
            faults.append(f"{_flag(name)} would be ignored: {_reason(name, content)}")
    if faults:
        raise InputError(f"{'; '.join(faults)}. Leave {'them' if unused[1:] else 'it'} out")


def _reason(name: str, content: object) -> str:
    if isinstance(content, Pattern) and name in ("distance", "chi"):
        return "the file holds a far-field pattern"
    return "the file has no use for it, or says otherwise"


def _find_stated(content: object, name: str) -> Real:
    """Return the distinct values that some content has for an option, if it shows any."""
    if name == "frequencies" and isinstance(content, Scan | Pattern | NearField):
        return np.unique(content.frequencies)
    if name in _WORDS and isinstance(content, Scan | NearField):
        scan = content.make_scan()[0] if isinstance(content, NearField) else content
        poses = scan.poses.on_surface()
        if (coordinate := poses.surface.standoff if name == "distance" else name) in poses.names:
            return np.unique(poses.column(coordinate).round(9) + 0.0)
    return np.empty(0)


def _flag(name: str) -> str:
    return "--" + _OPTIONS[name].key.replace("_", "-")


def _missing_error(missing: dict[str, str]) -> InputError:
    *others, last = map(_flag, missing)
    flags = f"{', '.join(others)} and {last}" if others else last
    return InputError(f"{'; '.join(missing.values())}. Give {flags}")
