"""What a method of transformation says about itself."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..fields import Expansion, Pattern, Poses, Region, Scan, Surface
from ..fields.gridded import Gridded, GridField
from .fitting.model import Model
from .fitting.samples import Samples
from .options import Demand, Options

Solved = tuple[Expansion, Region]


@dataclass(frozen=True, eq=False)
class Method:
    """One row of the table of methods. It has `run`, or else `solve`, `model` or both.

    Attributes
    ----------
    run
        The whole transform, from a scan and the options to a pattern, whose `method` it sets.
    solve, grids
        A direct transform at one frequency; and for each surface that it suits, the function that
        sorts a scan into its grid.
    model
        An expansion and its operator at one frequency, for the shared solver to fit.
    meets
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
    meets: Collection[Demand] = ()
    options: type[Options] = Options
    near_field: bool = True
    flat: bool = False
    needs_phase: bool = True


AUTO = Method("auto", meets=set(Demand))  # which leaves the choice to twin.transforms.choice
