"""A table with one angle, as a turntable gives, is a cut."""

import numpy as np

from ..usage import note, use_roll
from .table import Table

ANGLES = [f"{name}_deg" for name in ("theta", "phi", "az", "el", "alpha", "epsilon", "angle")]


def complete_cut(table: Table, rolled: bool) -> Table:
    """Give a cut its θ and φ; and its roll, if it is `rolled`, as a probe's complex readings are.

    Any other table is returned as it is.
    """
    present, assumed = [name for name in ANGLES if table.has(name)], []
    if len(present) == 1 and present[0] not in ("alpha_deg", "epsilon_deg"):
        (swept,), conical = table.columns(*present), present[0] in ("phi_deg", "az_deg")
        theta = 90 if conical else 90 - swept if present == ["el_deg"] else swept
        table = table.without(*present).with_columns(
            {"theta_deg": theta, "phi_deg": swept if conical else 0}
        )
        assumed.append(f"as the cut at {'θ = 90°' if conical else 'φ = 0'}")
    elif rolled and present == ["theta_deg", "phi_deg"]:
        polar, conical = np.ptp(table.columns(*present), axis=1) > 0
        if polar == conical:
            return table
    else:
        return table
    if rolled and not (table.has("chi_deg") or table.has_complex("_2")):
        if table.options.chi:
            roll = float(np.degrees(use_roll(table.options)))
        else:
            roll = 0 if conical else 90
            assumed.append(f"as polarised across the cut, which is --chi {roll}")
        table = table.with_columns({"chi_deg": roll})
    if assumed:
        note("axes-assumed", f"it has one angle, so it is read {', and '.join(assumed)}", "notice")
    return table
