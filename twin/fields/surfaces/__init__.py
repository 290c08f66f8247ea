"""The table of scan surfaces. Where a file's columns fit two equally, the earlier is taken."""

from ...errors import InputError, suggestion
from .cylinder import CYLINDER
from .free import FREE
from .plane import BI_POLAR, PLANE, PLANE_POLAR
from .sphere import ARCH, AZ_EL, SPHERE
from .surface import Surface

SURFACES: dict[str, Surface] = {
    each: each for each in (SPHERE, AZ_EL, CYLINDER, PLANE, PLANE_POLAR, BI_POLAR, ARCH, FREE)
}


def get_surface(name: str) -> Surface:
    if name not in SURFACES:
        raise InputError(f"no surface '{name}'. {suggestion(name, SURFACES)}")
    return SURFACES[name]
