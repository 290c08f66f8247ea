"""A digital twin of an antenna near-field range."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, InstrumentError, PhysicsWarning

if TYPE_CHECKING:
    from .fields import Dipoles, Envelope, Pattern, Poses, Probe, Scan, compare
    from .formats import Hints, read_pattern, read_scan, write
    from .report import plot_cuts
    from .scenario import load, load_probe
    from .studies import run
    from .transforms import transform

__all__ = [
    "Dipoles",
    "Envelope",
    "Hints",
    "InputError",
    "InstrumentError",
    "Pattern",
    "PhysicsWarning",
    "Poses",
    "Probe",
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

_PACKAGES = (
    "chamber",
    "fields",
    "formats",
    "imaging",
    "instruments",
    "sources",
    "studies",
    "transforms",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without NumPy or numba."""
    if name in _PACKAGES:
        return import_module(f".{name}", __name__)
    if name in __all__:
        for package in ("fields", "formats", "transforms", "scenario", "studies", "report"):
            module = import_module(f".{package}", __name__)
            if name in module.__all__:
                return getattr(module, name)
    raise AttributeError(f"module 'twin' has no attribute '{name}'")
