"""Take out of a scan the faults that were found in it."""

from dataclasses import replace

from ...diagnostics import Diagnostic
from ...fields import Scan
from ...fields.basics import format_frequency
from ..checks.examination import FaultGroup


def repair(scan: Scan, groups: list[FaultGroup]) -> tuple[Scan, list[Diagnostic]]:
    """Give a new scan, and a diagnostic of each change and of each fault that is left."""
    values, diagnostics = scan.values.copy(), []
    for group in groups:
        found = group.diagnostic
        assert found.frequency
        worst = group.faults[scan.frequencies.tolist().index(found.frequency)]
        if not all(fault.repair for fault in worst):
            diagnostics.append(found)
            continue
        for index, faults in group.faults.items():
            values[index, group.rows] -= sum(fault.error for fault in faults)
        changes = "; ".join(f"{fault.finding}, and {fault.repair}" for fault in worst)
        message = (
            f"at {format_frequency(found.frequency)}, {changes}. That changed the pattern by "
            f"{found.level_db:.0f} dB"
        )
        if len(group.faults) > 1:
            message += f", and the like was done at {len(group.faults) - 1} more"
        details = found.level_db, found.frequency, found.where
        diagnostics.append(Diagnostic(message, "repaired", "notice", *details))
    return replace(scan, values=values), diagnostics
