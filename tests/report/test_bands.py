"""The band and the intervals reach the terminal, the page, the plots and the files."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import xarray

import twin
from twin.fields import Estimate, Region, aligned, data_sheet, rotation
from twin.fields.figures.data_sheet import ONLY_BOUNDED
from twin.report.summary import format_figure

ANTENNA = twin.sources.circular_aperture(10e9, 0.06)
TOP = float(np.linalg.norm(twin.Pattern.exact(ANTENNA).field(0, 0)))
BAND = 0.0165 * TOP  # for an rms error of a hundredth of the peak
ESTIMATE = Estimate(
    {"noise": -36.0},
    "nothing",
    np.multiply.outer([(0.01 * TOP) ** 2, 0, 0], np.ones((5, 8))),
    scale_db=0.1,
    turn=1e-3,
    shift=1e-4,
    assumed="typical errors of the probe",
    sources="box:0.06,0.04,0.01@0.01,0,0",
)
PATTERN = twin.Pattern((ANTENNA,), (Region.cap([0, 0, 1], 0.3),), "test", estimates=(ESTIMATE,))


@pytest.mark.parametrize(
    ("value", "interval", "text"),
    [
        (20.1234, [19.7, 20.55], "20.1 ± 0.5 dBi"),
        (20.1234, [20.11, 20.137], "20.123 ± 0.014 dBi"),
        (20.1234, [15.9, 24.3], "20 ± 5 dBi"),
        (-0.01, [-0.51, 0.49], "0.0 ± 0.5 dBi"),
        (20.1234, [18.46, 20.71], "20.1 dBi (18.4 to 20.8)"),
        (None, [None, 14.42], "at most 14.5 dBi"),
        (20.1234, [18.46, None], "at least 18.4 dBi"),
        (None, [None, None], "not known"),
    ],
)
def test_figure_has_the_digits_that_its_interval_supports(value, interval, text):
    assert (
        format_figure({"gain_dbi": value, "intervals": {"gain_dbi": interval}}, "gain_dbi") == text
    )


def test_directivity_that_only_the_gain_bounds_is_given_as_its_interval():
    sheet = data_sheet(replace(PATTERN, power=np.array([ANTENNA.power])))
    row = sheet.values | {"intervals": sheet.intervals, "assumed": sheet.assumed}
    assert sheet.assumed["directivity_dbi"] == sheet.assumed["efficiency_db"] == ONLY_BOUNDED
    low, word, high, _ = format_figure(row, "directivity_dbi").split()
    assert word == "to"
    assert float(low) < twin.Pattern.exact(ANTENNA).figures().directivity_dbi < float(high)


def test_report_has_the_intervals_and_the_band(cli, opened, tmp_path):
    twin.write(PATTERN, tmp_path / "p.nc")
    said = cli("report", "p.nc", "-o", "out").output
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    with (tmp_path / "out/figures.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    with opened((tmp_path / "out/report.html").as_uri()) as page:
        shown, box = page.inner_text("body"), page.traces("hologram-level")["Antenna found"]
        co, _ = page.evaluate("document.getElementById('cut-1').data.filter(t => t.meta == 'band')")
    high = summary["directivity_high_dbi"]
    assert summary["directivity_dbi"] is None and summary["intervals"]["directivity_dbi"] == [
        None,
        high,
    ]
    assert (row["directivity_dbi_low"], float(row["directivity_dbi_high"])) == ("", high)
    assert float(row["beamwidth_1_deg_low"]) == summary["intervals"]["beamwidth_1_deg"][0]
    for words in f"at most {np.ceil(10 * high) / 10} dBi", ESTIMATE.assumed, ESTIMATE.sources:
        assert words in said and words in shown
    assert max(filter(None, co["y"])) == pytest.approx(high + 20 * np.log10(1.0165), abs=0.02)
    assert (min(box["x"]), max(box["x"]), max(box["y"])) == pytest.approx((-20, 40, 20))


def test_mask_in_dbi_is_judged_with_no_directivity():
    mask = twin.fields.PatternMask.tabulated("", [0, 180], [10, 10], False)
    assert data_sheet(PATTERN, mask=mask).values["mask_met"] is False


@pytest.mark.parametrize(("plot", "count"), [(twin.Pattern.plot, 2), (twin.plot_cuts, 1)])
def test_plots_draw_a_band_round_each_curve(plot, count):
    axes = plot(PATTERN).axes[0]
    bands = [each for each in axes.collections if each.get_label() == "95 % band"]
    above = bands[0].get_paths()[0].vertices[:, 1].max() - axes.lines[0].get_ydata().max()
    assert len(bands) == count and above == pytest.approx(20 * np.log10(1.0165), abs=1e-3)
    assert not plot(twin.Pattern.exact(ANTENNA)).axes[0].collections


def test_files_hold_the_band(tmp_path):
    """The second frequency has no estimate."""
    other = twin.sources.circular_aperture(11e9, 0.06)
    both = twin.Pattern((ANTENNA, other), PATTERN.regions * 2, "test", estimates=(ESTIMATE, None))
    twin.write(both, tmp_path / "p.nc")
    stored = twin.read_pattern(tmp_path / "p.nc")
    assert stored.estimates == (ESTIMATE, None)
    assert stored.uncertainty(0.3, 1, 10e9) == pytest.approx(BAND)
    for found in xarray.load_dataset(tmp_path / "p.nc"), both.to_xarray([0, 1], [0, 1]):
        expected = np.where(found.valid[0], BAND, np.nan)
        assert np.allclose(found.uncertainty[0], expected, equal_nan=True)
        assert found.uncertainty[1].isnull().all()
    at = twin.formats.listings.Directions(np.full(2, np.nan), np.array([0, 0.1]), np.zeros(2))
    twin.write(both, tmp_path / "p.csv", at)
    table = np.genfromtxt(tmp_path / "p.csv", delimiter=",", names=True)
    assert table["uncertainty"] == pytest.approx([BAND, BAND, np.nan, np.nan], nan_ok=True)
    assert twin.read_pattern(tmp_path / "p.csv").field(0.1, 0, 11e9) == pytest.approx(
        both.field(0.1, 0, 11e9)
    )


def test_band_turns_with_an_aligned_pattern():
    variances = np.zeros((3, 19, 36))
    variances[0] = np.exp(np.cos(np.linspace(0, np.pi, 19)))[:, None]
    whole = replace(twin.Pattern.exact(ANTENNA), estimates=(Estimate({}, "", variances),))
    turned = aligned(whole, twin.Pattern.exact(ANTENNA.turned(rotation([0, 1, 0], 1.0))))[0]
    assert turned.uncertainty(1.0, 0) == pytest.approx(whole.uncertainty(0, 0), rel=0.02)


def test_run_labels_its_intervals(scenario):
    result = twin.run(scenario)
    found, rows = result.to_xarray(), result.summary["frequencies"]
    assert found.gain_dbi_low.values.tolist() == [row["intervals"]["gain_dbi"][0] for row in rows]
    assert (found.gain_dbi < found.gain_dbi_high).all()
