"""What a method of transformation says about itself."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..diagnostics import Diagnostic
from ..fields import Expansion, Pattern, Poses, Region, Scan, Surface
from ..fields.gridded import Gridded, GridField
from .fitting.model import Model
from .fitting.samples import Samples
from .options import Capability, Options


class Solved(NamedTuple):
    """A direct transform gives this record at each frequency."""

    expansion: Expansion
    region: Region
    diagnostics: Sequence[Diagnostic] = ()


@dataclass(frozen=True, eq=False)
class Method:
    """A method is one row of the table of methods. It has `run`, or else `solve`, `model` or both.

    Attributes
    ----------
    run
        The whole transform, from a scan and the options to a pattern, whose `method` it sets.
        Its diagnostics are the pattern's `warnings`.
    solve, grids
        A direct transform at one frequency; and for each surface that it suits, the function that
        sorts a scan into its grid.
    model
        An expansion and its operator at one frequency, for the shared solver to fit.
    supports
        What the options may ask of it.
    options
        `Options`, or a subclass with more `option` fields, which become keys and flags.
    near_field
        False if it takes the samples to be in the far field already.
    flat
        It takes a shallow envelope to be flat.
    needs_phase
        False if it uses only the amplitudes.
    """

    name: str
    run: Callable[[Scan, Any], Pattern] | None = None
    solve: Callable[[GridField, Any], Solved] | None = None
    grids: Mapping[Surface, Callable[[Scan, Poses], Gridded]] = field(default_factory=dict)
    model: Callable[[Samples, Any], Model] | None = None
    supports: Collection[Capability] = ()
    options: type[Options] = Options
    near_field: bool = True
    flat: bool = False
    needs_phase: bool = True


AUTO = Method("auto", supports=set(Capability))  # which leaves the choice to twin.transforms.choice
