"""The table of checks: from a scan to its diagnostics."""

from collections.abc import Sequence

from . import phase, polarisation, radiation, sampling, time_convention, truncation
from .check import Evidence, Finding, ScanCheck, make_finding
from .faults import backlash, compression, drift, jumps, leakage, poles, rows, spikes
from .faults.search import Finder

_NONE = True, "none was found"
_DRIFT = None, "none shows. It can only at a pole, at a repeated pose, or round a whole turn"
_COMPRESSION = None, "none shows, and often it would not. Measure the peak again with less power"
_HIDDEN = None, "none shows, but too coarse a step can hide one"


def _look_for(
    name: str, code: str, finders: Sequence[Finder], otherwise: Finding = _NONE
) -> ScanCheck:
    """Make the check for one of a range's faults, which a solver's export cannot have."""

    def finding(seen: Evidence) -> Finding | None:
        coarse = seen.drawn.keys() & {"undersampled", "reactive-field"}
        find = make_finding(code, _HIDDEN if coarse else otherwise)
        return None if seen.scan.is_from_solver else find(seen)

    return ScanCheck(name, finding, finders=finders)


CHECKS = (
    sampling.SAMPLING,
    truncation.TRUNCATION,
    phase.PHASE,
    time_convention.TIME_CONVENTION,
    polarisation.POLARISATION,
    radiation.RADIATION,
    _look_for("Leakage", "leakage", [leakage.find_leakage]),
    _look_for("Bad samples", "bad-samples", [spikes.find_bad_samples]),
    _look_for("Bad rows", "bad-row", [rows.find_bad_rows, poles.find_polar_rows]),
    _look_for("Backlash", "backlash", [backlash.find_backlash]),
    _look_for("Drift", "drift", [drift.find_drift, jumps.find_jumps], _DRIFT),
    _look_for("Compression", "compression", [compression.find_compression], _COMPRESSION),
)
FINDERS = [finder for check in CHECKS for finder in check.finders]
