"""A digital twin of an antenna near-field range.

`load` reads a scenario, and `run` simulates or measures it. `read_scan` reads a near-field scan,
`transform` turns it into a far-field `Pattern`, `compare` scores that, and `write` saves either.
Everything is in SI units and radians, with the time convention exp(+jωt). Bad input raises
`InputError`. Doubtful physics warns with `PhysicsWarning`, which carries a `Diagnostic`.

The subpackages hold the rest: `sources` has antennas, `transforms` the corrections, `studies` the
plans, budgets and sweeps, and `validation` the reference cases.

Examples
--------
>>> import twin
>>> aut = {"kind": "aperture", "size": "60 mm"}
>>> scan = {"surface": "sphere", "radius": "0.3 m"}
>>> result = twin.run({"frequency": "10 GHz", "aut": aut, "scan": scan})
>>> result.summary["max_error_db"] < -100
True
"""

from pkgutil import iter_modules
from typing import TYPE_CHECKING

import lazy_loader

from .diagnostics import Diagnostic
from .errors import InputError, InstrumentError, PhysicsWarning

if TYPE_CHECKING:
    from .fields import Dipoles, Envelope, Pattern, Poses, Probe, Scan, compare
    from .formats import ReadOptions, read_pattern, read_scan, write
    from .report import plot_cuts
    from .scenario import load, load_probe
    from .studies import run, transform

__all__ = [
    "Diagnostic",
    "Dipoles",
    "Envelope",
    "InputError",
    "InstrumentError",
    "Pattern",
    "PhysicsWarning",
    "Poses",
    "Probe",
    "ReadOptions",
    "Scan",
    "compare",
    "load",
    "load_probe",
    "plot_cuts",
    "read_pattern",
    "read_scan",
    "run",
    "transform",
    "write",
]

# Names are imported on first use, so that the command line starts without NumPy or numba.
_PACKAGES = [each.name for each in iter_modules(__path__) if each.ispkg]
__getattr__, _, _ = lazy_loader.attach(
    __name__,
    _PACKAGES,
    {
        "fields": ["Dipoles", "Envelope", "Pattern", "Poses", "Probe", "Scan", "compare"],
        "formats": ["ReadOptions", "read_pattern", "read_scan", "write"],
        "report": ["plot_cuts"],
        "scenario": ["load", "load_probe"],
        "studies": ["run", "transform"],
    },
)


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]
