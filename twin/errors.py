"""How the product objects: errors for bad input, warnings for doubtful physics."""

import difflib
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A mistake that the user can fix. The message names the cause and the remedy.

    It is a `ValueError`, and is raised for a bad argument, scenario or file.

    Examples
    --------
    >>> import twin
    >>> try:
    ...     twin.Envelope("spere", (0.1,))
    ... except twin.InputError as error:
    ...     print(error)
    no envelope 'spere'. Did you mean 'sphere'?
    """


class ArgumentError(InputError, TypeError):
    """A function was given an argument of the wrong type, or one that it does not take."""


class InstrumentError(RuntimeError):
    """An instrument did not answer, refused a command or lost a measurement.

    It is a `RuntimeError`. A run that has an output folder keeps its finished legs in a journal, so
    ``twin.run(..., resume=True)`` can continue once the cause is removed.
    """


class Alarm(InstrumentError):
    """A motion controller is in alarm, as at a limit switch, and may have lost its position."""


class RenderError(RuntimeError):
    """This machine could not draw in 3-D. The message says why."""


class PhysicsWarning(UserWarning):
    """The result exists, but there is a physical reason to doubt it, such as undersampling.

    Its `diagnostic` has the code, the severity and the level that was measured. The filters of the
    `warnings` module can silence it or turn it into an error.

    Examples
    --------
    >>> import warnings
    >>> import twin
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", twin.PhysicsWarning)
    ...     probe = twin.load_probe("WR90", [15e9])
    >>> caught[0].message.diagnostic.code
    'overmoded'
    """

    @property
    def diagnostic(self) -> Any:
        """The `Diagnostic` that this warning carries."""
        return self.args[0]


@contextmanager
def blaming(culprit: object) -> Iterator[None]:
    """Put the file or key that is at fault in front of any `InputError` from a block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{culprit}: {error}") from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Word the remedy for a word that is not one of `choices`."""
    spelt = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), spelt, n=1)
    if close:
        return f"Did you mean '{spelt[close[0]]}'?"
    return f"Choose from: {', '.join(spelt.values())}."


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that needs `size` bytes when the machine has fewer free."""
    import psutil

    free, process = psutil.virtual_memory().available, psutil.Process()
    if hasattr(process, "rlimit") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free = min(free, cap - process.memory_info().vms)
    if size > free:
        needed, spare = math.ceil(min(size, 1e30) / 1e8) / 10, max(free, 0) // 1e8 / 10
        raise InputError(
            f"{what} needs about {needed:,.1f} GB of memory, and {spare:,.1f} GB is free. {remedy}"
        )
