"""How the product objects: errors for bad input, warnings for doubtful physics."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A mistake that the user can fix. The message names the cause and the remedy."""


class InstrumentError(RuntimeError):
    """An instrument refused a command or lost a measurement."""


class RenderError(RuntimeError):
    """This machine could not draw in 3-D. The message says why."""


class PhysicsWarning(UserWarning):
    """The result exists, but there is a physical reason to doubt it."""


def warn(message: str) -> None:
    warnings.warn(message, PhysicsWarning, stacklevel=3)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """List the physics warnings of a block when it ends, once each, and pass them on."""
    messages: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PhysicsWarning)
            yield messages
    finally:
        for item in {str(item.message): item for item in caught}.values():
            if item.category is PhysicsWarning:
                messages.append(str(item.message))
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)


@contextmanager
def quietly() -> Iterator[list[str]]:
    """List the physics warnings of a block without passing them on."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PhysicsWarning)
        with recorded_warnings() as messages:
            yield messages


@contextmanager
def blaming(culprit: object) -> Iterator[None]:
    """Put the file or key that is at fault in front of any `InputError` from a block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{culprit}: {error}") from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The remedy for a word that is not one of `choices`."""
    spelt = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), spelt, n=1)
    if close:
        return f"Did you mean '{spelt[close[0]]}'?"
    return f"Choose from: {', '.join(spelt.values())}."


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that needs `size` bytes when the machine has fewer free."""
    import psutil

    free = psutil.virtual_memory().available
    if size > free:
        raise InputError(
            f"{what} needs about {size / 1e9:,.0f} GB of memory, "
            f"and {free / 1e9:,.0f} GB is free. {remedy}"
        )
