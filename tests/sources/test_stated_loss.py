"""An antenna or a probe from a pattern file keeps the gain that the file states."""

import math

import numpy as np
import pytest

import twin
from twin import Pattern, sources

BAND, EFFICIENCIES = (2e9, 3e9), np.array([0.5, 0.25])
GAINS = 10 * np.log10(1.5 * EFFICIENCIES)  # of a short dipole
SPHERE = {"surface": "sphere", "radius": "1 m"}


@pytest.fixture
def lossy(tmp_path):
    dipoles = [sources.element(f) for f in BAND]
    exact = Pattern.exact(dipoles)
    fed = Pattern(exact.expansions, exact.regions, "exact", exact.power / EFFICIENCIES)
    twin.write(fed, tmp_path / "lossy.nc")
    return str(tmp_path / "lossy.nc")


def gains(pattern):
    return [pattern.figures(f).gain_dbi for f in BAND]


@pytest.mark.parametrize(("keys", "expected"), [({}, GAINS), ({"loss": "1 dB"}, [0.76] * 2)])
def test_antenna_keeps_its_loss_unless_another_is_given(lossy, keys, expected):
    aut = {"kind": "pattern", "file": lossy, "envelope": "sphere:0.04"} | keys
    result = twin.run({"frequency": list(BAND), "aut": aut, "scan": SPHERE})
    assert gains(result.truth) == pytest.approx(expected, abs=0.01)
    assert gains(result.pattern) == pytest.approx(expected, abs=0.01)


def test_lossy_probe_obeys_friis_and_is_stored_with_its_loss(lossy, tmp_path):
    aut, probe = {"kind": "electric"}, {"kind": "pattern", "file": lossy}
    scan = twin.run({"frequency": list(BAND), "aut": aut, "probe": probe, "scan": SPHERE}).scan
    friis = 1.5 * np.sqrt(EFFICIENCIES) * 299_792_458 / np.array(BAND) / (4 * math.pi)
    assert np.abs(scan.values).max(axis=1) == pytest.approx(friis, rel=0.002)
    twin.write(scan, tmp_path / "scan.nc")
    again = twin.transform(twin.read_scan(tmp_path / "scan.nc"))
    assert gains(again) == pytest.approx([1.76] * 2, abs=0.01)


def test_named_probe_file_keeps_its_loss(lossy):
    assert np.ravel(twin.load_probe(lossy, BAND).efficiency) == pytest.approx(EFFICIENCIES, 1e-4)
