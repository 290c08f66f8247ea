"""The reference cases. Those from a paper are named after it."""

from . import (
    cano_facila,
    capozzoli_2012,
    classical,
    closed_forms,
    data_sets,
    fitting,
    gregson,
    hansen,
    instruments,
    ponnapalli,
    scattering,
    wittmann,
)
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
    Group("nec-yagi/direct", data_sets.yagi, "nec-yagi"),
    Group("nec-yagi/fitted", data_sets.yagi_extrapolated, "nec-yagi"),
    Group("lens-horn", data_sets.lens_horn, "lens-horn-planar-measured"),
    Group("sr40/scattered", data_sets.sr40_scattered, "sr40-spherical-measured"),
    Group("fitting/positions", fitting.position_errors),
    Group("fitting/estimates", fitting.estimates),
    Group("fitting/warnings", fitting.warnings),
    Group("ponnapalli-equivalent-currents/arrays", ponnapalli.arrays),
    Group("ponnapalli-equivalent-currents/strips", ponnapalli.strips),
    Group("capozzoli-2012-helicoidal-pswf", capozzoli_2012.horns),
    Group("cano-facila-2012-truncation", cano_facila.models),
    Group("wittmann-2012-truncated-sphere", wittmann.hemisphere),
    Group("alma", data_sets.alma, "alma-band1-nsi-planar"),
    Group("sr40/grids", data_sets.sr40, "sr40-spherical-measured"),
)

__all__ = ["GROUPS"]
