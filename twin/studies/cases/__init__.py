"""The reference cases. Those from a paper are named after it."""

from . import classical, closed_forms, data_sets, gregson, hansen, instruments, scattering
from .check import Group

GROUPS = (
    Group("closed-form/dipoles", closed_forms.dipoles),
    Group("closed-form/arrays", closed_forms.arrays),
    Group("closed-form/apertures", closed_forms.apertures),
    Group("closed-form/coupling", closed_forms.coupling),
    Group("transform/spherical", classical.spherical),
    Group("transform/large-sphere", classical.large_sphere),
    Group("transform/planar", classical.planar),
    Group("transform/cylindrical", classical.cylindrical),
    Group("instruments/timing", instruments.timing),
    Group("instruments/noise", instruments.noise),
    Group("hansen-2012-system-matrix/accuracy", hansen.coefficients),
    Group("hansen-2012-system-matrix/table-3", hansen.conditioning),
    Group("scattering/plates", scattering.plates),
    Group("scattering/spheres", scattering.spheres),
    Group("gregson-2012-far-field-mars/observations", gregson.observations),
    Group("gregson-2012-far-field-mars/side-wall", gregson.side_wall),
    Group("nec-yagi", data_sets.yagi, "nec-yagi"),
    Group("alma", data_sets.alma, "alma-band1-nsi-planar"),
    Group("sr40", data_sets.sr40, "sr40-spherical-measured"),
)

__all__ = ["GROUPS"]
