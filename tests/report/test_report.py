"""twin report's files and refusals, the figures that are left out, and notebooks."""

import csv
import json

import numpy as np
import pytest
from scipy.special import j1

import twin
from twin import InputError, studies
from twin.fields import PatternMask, data_sheet
from twin.report import antenna_data

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

LAMBDA = 0.299792458
SPHERE = {
    "frequency": [9e9, 1e10],
    "aut": {"kind": "aperture", "size": "60 mm", "loss": "1 dB"},
    "scan": {"surface": "sphere", "radius": "0.3 m"},
}


@pytest.fixture(scope="module")
def result():
    return twin.run(SPHERE)


@pytest.mark.parametrize("tilt", [0, 0.1, 0.17])
def test_tilted_omni_has_no_azimuth_figures(tilt):
    z = (np.arange(6) - 2.5) * 0.7
    omni = twin.Dipoles(
        1e9, np.outer(z * LAMBDA, [0, 0, 1]), np.outer(np.exp(2j * np.pi * z * tilt), [0, 0, 1])
    )
    sheet = data_sheet(pattern := twin.Pattern.exact(omni))
    assert pattern.figures().beamwidths[1] is None
    for key in (
        "beamwidth_2_deg",
        "azimuth_beamwidth_deg",
        "squint_deg",
        "peak_phi_deg",
        "front_to_back_db",
    ):
        assert sheet.values[key] is None and "omni" in sheet.omitted[key]
    assert sheet.values["tilt_deg"] == pytest.approx(np.degrees(np.arcsin(tilt)), abs=0.15)
    assert sheet.values["cross_polar_db"] is None and "cross_polar_db" in sheet.unbounded


@pytest.mark.slow
def test_report_writes_its_files_and_gives_a_reason_for_each_gap(cli, result, tmp_path):
    twin.write(result.scan, tmp_path / "scan.nc")
    (tmp_path / "mask.csv").write_text("Angle (deg);Level (dB)\n60;-10,5\n180;-10,5\n")
    for _ in range(2):
        said = cli(
            "report", "scan.nc", "-o", "out", "--power", "20 dBm", "--mask", "mask.csv"
        ).output
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (
        said.startswith("Conformity")
        and twin.read_pattern(tmp_path / "out/pattern.nc").method == "spherical"
    )
    with (tmp_path / "out/figures.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row, entry in zip(rows, summary["frequencies"], strict=True):
        assert float(row["trp_dbm"]) == entry["trp_dbm"] == pytest.approx(19, abs=0.01)
        assert row["peak_phi_deg"] == "" and "pole" in entry["omitted"]["peak_phi_deg"]
        assert set(entry["omitted"]) == {key for key, value in entry.items() if value is None} - {
            "fit"
        }
        theta, phi = np.radians(np.arange(60, 180, 0.25))[:, None], np.radians(np.arange(0, 360, 2))
        highest = 10 * np.log10(result.truth.gain(theta, phi, entry["frequency_hz"]).max())
        assert entry["mask_margin_db"] == pytest.approx(
            entry["gain_dbi"] - 10.5 - highest, abs=0.02
        )
        assert entry["mask_met"] is True


def test_one_polarisation_has_no_cross_polar_level(scenario):
    summary = twin.run(scenario | {"scan": scenario["scan"] | {"chi": [0]}}).summary
    for key in ("hand", "cross_polar_db", "axial_ratio_db"):
        assert summary[key] is None and "one polarisation" in summary["omitted"][key]
    assert "not valid" in summary["omitted"]["front_to_back_db"]
    assert "did not see" in summary["assumed"]["efficiency_db"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--mask", "fcc"], "fcc-25.209"),
        (["--mask", "bad.csv"], "line 2"),
        (["--reflection", "a.s1p"], "--gain-is"),
        (["--reflection", "a.s1p", "--gain-is", "realised"], "does not hold 9 GHz"),
        (["--probe", "WR90"], "holds a pattern"),
        (["--reference", "other.nc"], "none of the frequencies"),
        (["--power", "3 V"], "--power"),
        (["-o", "run"], "already has summary.json"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, result, tmp_path, flags, message):
    twin.write(result.pattern, tmp_path / "p.nc")
    twin.write(twin.Pattern.exact(twin.sources.element(1e9)), tmp_path / "other.nc")
    (tmp_path / "bad.csv").write_text("1,2\n3,x\n")
    (tmp_path / "a.s1p").write_text("# GHz S DB R 50\n9.5 -10 0\n11 -10 0\n")
    (tmp_path / "run").mkdir()
    (tmp_path / "run/summary.json").write_text("{}")
    assert message in cli("report", "p.nc", "-o", "out", *flags, status=2).output
    assert not (tmp_path / "out").exists() and (tmp_path / "run/summary.json").read_text() == "{}"


def test_wide_band_is_thinned_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(antenna_data, "_ROOM", 2e6)
    pattern = twin.Pattern.exact([twin.sources.element(f) for f in np.linspace(1e9, 2e9, 21)])
    assert len(studies.report(pattern, tmp_path)["frequencies"]) == 21
    page = (tmp_path / "report.html").read_text("utf-8")
    assert len(page) < 7e6 and " of the 21 frequencies" in page


@pytest.mark.slow
def test_terminal_shows_position_and_level(served, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("twin.cli.terminal._QUIET_SECONDS", -1)
    small = {"scan": {"surface": "plane", "size": "24 mm", "step": "12 mm", "distance": "60 mm"}}
    (tmp_path / "s.toml").write_text(twin.load(SPHERE | small, served().instruments).text)
    said = cli("run", "s.toml", "-o", "out", "--watch", "--no-picture").output
    assert "Watch it at http://127.0.0.1:" in said
    assert any(
        line.startswith("Scanning") and "x = 0.012 m" in line and line.endswith(" dB")
        for line in said.splitlines()
    )


@pytest.mark.slow
def test_results_print_briefly_plot_and_are_labelled(result):
    for each in (result, result.scan, result.pattern):
        assert len(repr(each)) < 400 and "10 GHz" in repr(each)
        assert each.plot()._repr_png_().startswith(b"\x89PNG")
    line = result.pattern.plot(1e10).axes[0].lines[0]
    assert max(line.get_ydata()) == pytest.approx(result.truth.figures(1e10).gain_dbi, abs=0.01)
    labelled = result.pattern.to_xarray().sel(frequency=1e10, theta=0.35, phi=1.2, method="nearest")
    at = float(labelled.theta), float(labelled.phi), 1e10
    assert complex(labelled.f_phi) == pytest.approx(result.truth.field(*at)[1])
    assert float(labelled.gain) == pytest.approx(10 * np.log10(result.truth.gain(*at)))
    assert np.array_equal(result.scan.to_xarray().value.sel(frequency=9e9), result.scan.values[0])
    assert result.to_xarray().efficiency_db.values == pytest.approx([-1, -1], abs=0.01)
    with pytest.raises(InputError):
        result.scan.plot(5e9)


def table_of(path, theta, phi, field):
    rows = np.column_stack([each.ravel() for each in np.broadcast_arrays(theta, phi, field)])
    rows[:, 2] = 20 * np.log10(np.abs(rows[:, 2]).clip(1e-9))
    np.savetxt(path, rows, delimiter=",", header="theta_deg,phi_deg,gain_dbi", comments="")
    return twin.read_pattern(path, twin.ReadOptions(frequencies=[12e9]))


def test_mask_is_sought_on_a_narrow_tables_own_rows(tmp_path):
    theta = np.arange(0, 5.01, 0.02)[:, None]
    x = 150 * np.pi * np.sin(np.radians(theta)).clip(1e-9)
    airy = 300 * 2 * j1(x) / x
    pattern = table_of(tmp_path / "dish.csv", theta, np.arange(0, 360, 30), airy)
    sheet = data_sheet(pattern, mask=PatternMask.named("fcc-25.209"))
    margins = (29 - 25 * np.log10(theta[75:]) - 20 * np.log10(np.abs(airy[75:]))).ravel()
    assert sheet.values["mask_margin_db"] == pytest.approx(margins.min(), abs=0.1)
    assert sheet.values["mask_met"] is None


@pytest.mark.slow
def test_antenna_over_the_ground_has_z_up(tmp_path):
    """A source one wavelength above its image has its lowest lobe at asin(1/4)."""
    theta, phi = np.arange(0, 90.1, 0.5)[:, None], np.arange(0, 360, 5)
    lobes = np.sin(2 * np.pi * np.cos(np.radians(theta))) * (2 + np.sin(np.radians(theta)))
    field = lobes * (2 + np.cos(np.radians(phi)) * np.sin(np.radians(theta)))
    sheet = data_sheet(table_of(tmp_path / "ground.csv", theta, phi, field))
    assert sheet.values["tilt_deg"] == pytest.approx(-14.5, abs=0.4)
    assert sheet.values["squint_deg"] == pytest.approx(0, abs=0.1)


def test_power_may_be_in_watts(cli, result, tmp_path):
    twin.write(result.pattern, tmp_path / "a.nc")
    cli("report", tmp_path / "a.nc", "-o", tmp_path / "r", "--power", "2 W")
    summary = json.loads((tmp_path / "r/summary.json").read_text())
    assert summary["eirp_dbm"] - summary["gain_dbi"] == pytest.approx(33.01, abs=0.01)
