"""A figure that is unknown or infinite is no number, and one on the horizon is not lost."""

import csv
import json
import math

import numpy as np
import pytest

import twin
from twin.fields import data_sheet
from twin.fields.basics import IMPEDANCE

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")


def test_one_polarisation_has_no_axial_ratio_anywhere(cli, scenario, tmp_path):
    result = twin.run(scenario | {"scan": scenario["scan"] | {"chi": [0]}})
    twin.write(result.scan, tmp_path / "scan.nc")
    assert "Axial" not in cli("transform", "scan.nc", "-o", "p.nc").output
    for pattern in result.pattern, twin.read_pattern(tmp_path / "p.nc"):
        assert math.isnan(pattern.figures(pattern.frequencies[0]).axial_ratio_db)
    row = json.loads(cli("compare", "p.nc", "scan.nc", "--json").stdout)["frequencies"][0]
    for figures in row["a"], row["b"]:
        assert figures["axial_ratio_db"] is None and not figures["unbounded"]


@pytest.mark.slow
def test_infinite_ratios_are_null_in_the_files_and_words_elsewhere(cli, opened, tmp_path):
    """A Huygens source is purely linear, and has no cross-polar field and a null behind."""
    pattern = twin.Pattern.exact(twin.Dipoles(1e9, [0, 0, 0], [1, 0, 0], [0, IMPEDANCE, 0]))
    assert pattern.figures().axial_ratio_db == math.inf
    twin.write(pattern, tmp_path / "p.nc")
    said = cli("report", "p.nc", "-o", "out", "--reference", "p.nc").output
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    with (tmp_path / "out/figures.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    with opened((tmp_path / "out/report.html").as_uri()) as page:
        shown = page.inner_text("#figures")
    for key, words in {
        "axial_ratio_db": "linear",
        "cross_polar_db": "no cross-polar field",
        "front_to_back_db": "a null behind",
        "reference_error_db": "identical",
    }.items():
        assert summary[key] is None and row[key] == "" and words in said and words in shown
    assert all(abs(summary[key] or 0) < 90 for key in summary if key.endswith("_db"))
    compared = cli("compare", "p.nc", "p.nc").output
    assert "linear" in compared and "Error level: none" in compared


@pytest.mark.parametrize("heading", [0, 33.3])
def test_beam_on_the_horizon_has_a_front_to_back_ratio(tmp_path, heading):
    """The table ends at the ground, and is rounded as a solver's listing is."""
    theta, phi = np.meshgrid(np.arange(0, 91, 10), np.arange(0, 360, 10))
    sine = np.sin(np.radians(theta))
    field = sine * (2 + sine * np.cos(np.radians(phi - heading)))
    rows = np.c_[theta.ravel(), phi.ravel(), 20 * np.log10(field.ravel() + 1e-9)]
    header = "theta_deg,phi_deg,gain_dbi"
    np.savetxt(tmp_path / "masts.csv", rows, "%.3f", ",", header=header, comments="")
    pattern = twin.read_pattern(tmp_path / "masts.csv", twin.ReadOptions(frequencies=[2e6]))
    found = data_sheet(pattern).values
    assert found["front_to_back_db"] == pytest.approx(20 * math.log10(3), abs=0.01)
    assert found["peak_theta_deg"] == pytest.approx(90, abs=0.5 if heading else 1e-6)
