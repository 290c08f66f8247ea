"""Drivers by name: the built-in ones, and those that other packages declare as entry points."""

from importlib.metadata import EntryPoint, entry_points
from typing import Any

from ...errors import InputError, suggestion

SIMULATED = "simulated"

_BUILT_IN = {
    "twin.vnas": {
        "keysight-pna": "keysight:KeysightPna",
        "rohde-schwarz": "rohde_schwarz:RohdeSchwarz",
        "copper-mountain": "copper_mountain:CopperMountain",
        "librevna": "librevna:LibreVna",
        "scikit-rf": "scikit_rf:ScikitRf",
        "nanovna": "scikit_rf:NanoVna",
        "spectrum-analyser": "spectrum_analyser:SpectrumAnalyser",
    },
    "twin.positioners": {
        "grbl": "grbl:Grbl",
        "grblhal": "grbl:Grbl",
        "fluidnc": "grbl:Grbl",
        "galil": "galil:Galil",
        "marlin": "marlin:Marlin",
        "rotctld": "rotctld:Rotctld",
    },
}


def is_built_in(group: str, name: str) -> bool:
    return name in _BUILT_IN[group]


def find(group: str, name: str) -> Any:
    """Find the class of a driver."""
    known = {
        key: EntryPoint(key, f"{__package__}.{target}", group)
        for key, target in _BUILT_IN[group].items()
    }
    if name not in known:
        known = {point.name: point for point in entry_points(group=group)} | known
    if name not in known:
        raise InputError(f"{name!r} is not known. {suggestion(name, [*known, SIMULATED])}")
    try:
        return known[name].load()
    except (ImportError, AttributeError) as error:
        raise InputError(f"the driver {name!r} is installed, but cannot load: {error}") from None
