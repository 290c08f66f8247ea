"""[scan]: the keys of each surface."""

from typing import Annotated

from ...instruments.mounts import MULTI_PROBE
from ..section import one_of
from .cylinder import CylindricalScan
from .multi_probe import MultiProbeScan
from .plane import PlanarScan
from .section import ScanSection
from .sphere import ArchScan, CutScan, SphericalScan

SCANS = {
    "plane": PlanarScan,
    "cylinder": CylindricalScan,
    "sphere": SphericalScan,
    "cut": CutScan,
    "arch": ArchScan,
    MULTI_PROBE: MultiProbeScan,
}


AnyScan = Annotated[ScanSection, one_of("surface", dict(SCANS))]
