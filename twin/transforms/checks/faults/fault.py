"""One fault of a scan, as a finder reports it."""

import math
from dataclasses import dataclass, field

import numpy as np

from ....fields.basics import Complex, Index

CERTAIN = 30.0  # the significance that a fault needs. Chance gives about log(samples)


@dataclass(frozen=True, eq=False)
class Fault:
    """A fault is one thing that went wrong in a scan, as a finder reports it.

    `error` is what it added to each sample. Its `price` is the likelihood that chance would have
    gained by taking that out, as a logarithm.

    `finding` and `remedy` are whole clauses. `repair` says what taking it out does, and is empty if
    that would only be a guess. `rows` are the samples that could be measured again. A fault that
    has none is sought only once, unless it `recurs`. The samples of `patches` may be a true
    feature of the field, so their size alone is no cause to report them.
    """

    code: str
    error: Complex
    finding: str
    remedy: str
    repair: str = ""
    where: str | None = None
    price: float = 0.0
    rows: Index = field(default_factory=lambda: np.empty(0, int))
    recurs: bool = False
    patches: Index = field(default_factory=lambda: np.empty(0, int))


def price_unknowns(unknowns: int, significance: float) -> float:
    """Return Occam's factor for this many complex unknowns, as a logarithm."""
    return unknowns * (1 + math.log1p(significance / unknowns))
