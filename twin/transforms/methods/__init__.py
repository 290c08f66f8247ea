"""The table of methods."""

from collections.abc import Callable
from typing import Any

from ...options import Option, collect_options
from ...plugins import Plugin, choose_or_load
from ..method import AUTO, Method
from ..sources.fit import SOURCES
from . import currents, cylindrical, far_field, phaseless, planar, prolate, spherical
from .own import own_method

METHODS_BY_NAME = {
    each.name: each
    for each in (
        AUTO,
        planar.PLANAR,
        cylindrical.CYLINDRICAL,
        spherical.SPHERICAL,
        far_field.FAR_FIELD,
        SOURCES,
        currents.CURRENTS,
        currents.MULTILEVEL,
        prolate.PROLATE,
        phaseless.PHASELESS,
    )
}
METHODS = tuple(METHODS_BY_NAME)
DIRECT = {surface: method for method in METHODS_BY_NAME.values() for surface in method.grids}


def get_method(name: str | Callable[..., Any]) -> Method:
    """Return a method from the table, or the user's own."""
    name = choose_or_load(name, METHODS_BY_NAME, "twin.transforms")
    return own_method(name) if isinstance(name, Plugin) else METHODS_BY_NAME[name]


def method_options() -> dict[str, Option]:
    return collect_options(*(method.options for method in METHODS_BY_NAME.values()))


def plain_method(name: str) -> str:
    """Name the usual method for scans like one that the named method was used on."""
    return AUTO.name if METHODS_BY_NAME.get(name, AUTO).near_field else name
