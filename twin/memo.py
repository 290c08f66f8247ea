"""Let one case of a study reuse what the case before it computed from the same inputs."""

import dataclasses
import hashlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from .diagnostics import Diagnostic, emit, quietly

Value = TypeVar("Value")
Entries = dict[
    tuple[str, str], tuple[Any, list[Diagnostic]]
]  # by name and digest, with its warnings


class Memo:
    """A memo is `given` entries, and keeps only those that are `used`, so it does not grow."""

    def __init__(self, given: Entries) -> None:
        self.given = given
        self.used: Entries = {}
        self.computed: Counter[str] = Counter()


_memo: ContextVar[Memo | None] = ContextVar("memo", default=None)


@contextmanager
def remembering(memo: Memo) -> Iterator[None]:
    token = _memo.set(memo)
    try:
        yield
    finally:
        _memo.reset(token)


def recall_or_compute(name: str, inputs: Any, compute: Callable[[], Value]) -> Value:
    """Return `compute()`, or its earlier result for the same inputs.

    It must depend on nothing but `inputs`, and nobody may change its result.
    """
    if (memo := _memo.get()) is None:
        return compute()
    key = name, digest(inputs)
    if (entry := memo.used.get(key) or memo.given.get(key)) is None:
        with quietly() as warnings:
            value = compute()
        entry = value, warnings
        memo.computed[name] += 1
    memo.used[key] = entry
    emit(entry[1])
    return entry[0]


def digest(value: Any) -> str:
    """Hash plain values, arrays, and containers and dataclasses of those.

    Unlike joblib's hash, this ignores cached properties, and whether equal parts are one object.
    """
    total = hashlib.sha256()

    def add(item: Any) -> None:
        if dataclasses.is_dataclass(item):
            item = [getattr(item, field.name) for field in dataclasses.fields(item)]
        elif isinstance(item, dict):
            item = sorted(item.items())
        if isinstance(item, list | tuple):
            total.update(b"[%d" % len(item))
            for part in item:
                add(part)
        elif getattr(item, "ndim", 0):
            total.update(f"{item.dtype.str}{item.shape}".encode())
            total.update(item.ravel().data)
        elif (
            item is None or isinstance(item, str | int | float | complex) or hasattr(item, "dtype")
        ):
            total.update(f"{item!r},".encode())
        else:
            raise TypeError(f"cannot digest a {type(item).__name__}")

    add(value)
    return total.hexdigest()
