"""Files of every format version still open, and give the answers that they were made from.

Each holds a scan of the same Huygens source, of 1 A·m along x at z = 10 mm, at 10 GHz.
"""

from pathlib import Path

import pytest

from twin import Pattern, compare, read_pattern, read_scan, sources, transform
from twin.errors import quietly
from twin.studies import calibrate

STORED = Path(__file__).parents[1] / "stored"
EXACT = Pattern.exact(sources.element(10e9, "huygens").shifted([0, 0, 0.01]))
# So broad a beam is badly truncated on the open surfaces: (interval of θ, error level).
BARS = {"sphere": (None, -100), "cylinder": ((1.2, 1.9), -20), "plane": ((0, 0.4), -15)}


@pytest.mark.parametrize("surface", BARS)
@pytest.mark.parametrize("version", ["v1"])
def test_stored_files_open_whole(version, surface):
    scan = read_scan(STORED / version / f"{surface}-scan.nc")
    pattern = read_pattern(STORED / version / f"{surface}-pattern.nc")
    theta, bar = BARS[surface]
    assert scan.probe.name == "WR90"
    assert all(part is not None for part in (scan.times, scan.drift, scan.ports, scan.envelope))
    assert "huygens" in pattern.settings["scenario"]
    assert compare(pattern, EXACT, theta)[0].error_db < bar
    with quietly():
        assert compare(transform(scan), EXACT, theta)[0].error_db < bar


@pytest.mark.parametrize(
    ("name", "method", "theta", "bar"),
    [
        ("rings", "interpolated spherical", None, -50),
        ("spiral", "interpolated planar", (0, 0.4), -15),
        ("wide-mesh", "interpolated planar", (0, 0.4), -15),
        ("helix", "helicoidal", (1.2, 1.9), -20),
        ("partial", "partial D1+D2", None, -50),
    ],
)
def test_stored_fast_scan_is_still_matched_to_its_plan(name, method, theta, bar):
    with quietly():
        pattern = transform(read_scan(STORED / "v1" / f"{name}-scan.nc"))
        assert pattern.method == method
        assert compare(pattern, EXACT, theta)[0].error_db < bar


def test_stored_fit_keeps_its_region_and_its_estimate():
    pattern = read_pattern(STORED / "v1" / "fitted-pattern.nc")
    assert pattern.valid(0.3, 0)
    assert not pattern.valid(3, 0)
    assert max(pattern.fits[0].error_db, compare(pattern, EXACT)[0].error_db) < -40


def test_stored_journal_gives_its_scan_and_its_timing():
    """It is of a served scan that was stopped and resumed with the phase turned by 90°."""
    path = STORED / "v1" / "journal.sqlite"
    scan = read_scan(path)
    exact = EXACT.expansion().reaction(sources.element(10e9), scan.poses.frames)
    assert scan.reactions(0) == pytest.approx(exact)
    assert scan.drift[0, -1] == pytest.approx(1j)
    assert calibrate(path).figures["vna.drift_phase"] == "1 deg/K"


def test_stored_mean_of_two_turned_spheres():
    assert compare(read_pattern(STORED / "v1" / "averaged-pattern.nc"), EXACT)[0].error_db < -100
