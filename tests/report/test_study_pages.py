"""The pages of budgets, sweeps and images, in a browser."""

import csv
import re
from importlib.metadata import version

import numpy as np
import pytest

import twin
from twin import studies

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")]

SMALL = {"scan.size": "0.2 m", "instruments.preset": "lab", "goal.max_error": "-35 dB"}


def assert_is_traceable(page):
    assert page.is_visible("text=Simulated. This is not a measurement")
    assert re.search(r"Reported\s+20\d\d-", page.inner_text(".identity"))
    assert f"twin {version('range-twin')}" in page.inner_text("#traceability")
    assert "frequency" in page.text_content("details pre")
    assert page.locator("img").count() == 0


def test_sweep_draws_values_in_any_units_as_numbers_in_order(opened, scenario, tmp_path):
    vary = {
        "instruments.vna.if_bandwidth": ["1 kHz", "10 Hz", "100 kHz", 100],
        "scan.step": [0.0113333333333, 0.02],
    }
    studies.sweep(twin.load(scenario, SMALL), vary, tmp_path, workers=1)
    with (tmp_path / "sweep.csv").open(encoding="utf-8-sig") as file:
        column = [float(row["instruments.vna.if_bandwidth (Hz)"]) for row in csv.DictReader(file)]
    assert column[::2] == [1e3, 10, 1e5, 100]
    with opened((tmp_path / "report.html").as_uri()) as page:
        assert_is_traceable(page)
        assert page.traces("chart-0")[""]["x"] == [10, 100, 1e3, 1e5]
        assert "Goal, -35 dB" in page.inner_text(".legend >> nth=0")
        cases = page.inner_text("table >> nth=0")
        assert "scan.step (m)" in cases and "0.011333\t" in cases and "undersampled" in cases


def test_sweep_of_angles_in_two_units_is_in_degrees(scenario):
    vary = {"aut.polarisation": ["0.5 rad", 10], "scan.distance": ["2 lambda", "70 mm"]}
    first = studies.sweep(twin.load(scenario, SMALL), vary, workers=1).rows[0]
    assert first["aut.polarisation (deg)"] == pytest.approx(np.degrees(0.5))
    assert first["scan.distance (m)"] == pytest.approx(2 * 0.0299792458)


def test_budget_ranks_its_terms_on_the_first_screen_and_names_its_cuts(opened, scenario, tmp_path):
    found = studies.budget(twin.load(scenario, SMALL), tmp_path, draws=1, runs=39, workers=1)
    terms = [each for each in found.summary["terms"] if each["error_db"] is not None]
    with opened((tmp_path / "report.html").as_uri()) as page:
        assert_is_traceable(page)
        assert (
            page.traces("chart-0")["Error level"]["y"][0]
            == max(terms, key=lambda each: each["error_db"])["term"]
        )
        box = page.locator("#chart-0").bounding_box()
        assert box["y"] + box["height"] < 900
        assert page.locator("tr.total").count() == 3 and page.is_visible("text=Pattern, φ = 90°")
        assert page.is_visible("text=The error level is the largest error")


def test_array_that_is_too_noisy_to_judge_is_not_shown_as_sound(opened, root, tmp_path):
    changes = {"instruments.vna.power": "-75 dBm", "transform.extrapolate": False}
    twin.run(
        twin.load(root / "scenarios" / "array-faults.toml", changes),
        tmp_path / "run",
        picture=False,
    )
    studies.image_array(tmp_path / "run/scan.nc", tmp_path / "run/elements.csv", tmp_path / "out")
    with opened((tmp_path / "out" / "report.html").as_uri()) as page:
        assert_is_traceable(page)
        assert "Cannot tell" in page.inner_text(".card.doubtful") and not page.is_visible(".met")
