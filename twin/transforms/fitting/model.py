"""What every fitted method gives the solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy.sparse.linalg import LinearOperator

from ...diagnostics import Diagnostic
from ...fields import Expansion
from ...fields.basics import Complex, Real

NEEDS_ENVELOPE = "fitting these samples needs an envelope, such as sphere:0.2"

_DENSE_SIDE = 3200
_DENSE_ENTRIES = 8e7


@dataclass(frozen=True, eq=False)
class Model:
    """A model maps unknowns, about equally likely to be large, to samples and to a far field.

    `operator` is a matrix where that is small enough. Each `group` of consecutive unknowns
    belongs to one place. With `half_space`, the field is right only on the side of the samples.
    With `places`, one for each group, the sources are expected to gather in some parts of them.
    With `truncated`, small singular values are cut off, in place of Tikhonov regularisation.
    `reach` is the angle from the z axis beyond which it cannot be right.
    """

    method: str
    operator: Complex | LinearOperator
    expansion: Callable[[Complex], Expansion]
    group: int = 1
    half_space: bool = False
    places: Real | None = None
    truncated: bool = False
    reach: float = math.pi
    diagnostics: tuple[Diagnostic, ...] = ()


def is_small(samples: int, unknowns: int) -> bool:
    """Tell whether a problem is better solved by SVD than by Golub-Kahan iteration."""
    return min(samples, unknowns) <= _DENSE_SIDE and samples * unknowns <= _DENSE_ENTRIES
