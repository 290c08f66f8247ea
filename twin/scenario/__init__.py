"""The scenario file's schema, and building a range from it."""

from typing import TYPE_CHECKING

import lazy_loader

from ..arguments import check_lazy_exports

if TYPE_CHECKING:
    from .loading import load
    from .probes import load_probe
    from .schema import Scenario

__all__ = ["Scenario", "load", "load_probe"]

_load, __dir__, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "loading": ["load"],
        "probes": ["load_probe"],
        "schema": ["Scenario"],
    },
)
__getattr__ = check_lazy_exports(__name__, _load)
