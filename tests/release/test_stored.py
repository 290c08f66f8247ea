"""Files of every format version still open, and give the answers that they were made from.

Each holds a scan of the same Huygens source, of 1 A·m along x at z = 10 mm, at 10 GHz.
"""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

from twin import Pattern, compare, load, read_pattern, read_scan, sources, transform, write
from twin.diagnostics import quietly
from twin.formats import read_dipoles
from twin.studies import calibrate, positions, run, run_image, sweep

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
        ("line", "partial D1", (0, 0.35), -18),
        ("raster", "currents", (0, 0.35), -50),
        ("optimal", "currents", None, -50),
        ("adaptive", "currents", (0, 0.35), -50),
        ("az-el", "spherical", None, -100),
        ("plane-polar", "currents", (0, 0.35), -50),
        ("bi-polar", "currents", (0, 0.35), -50),
        ("free", "spherical", None, -45),
    ],
)
def test_stored_scan_still_gets_the_method_that_goes_with_it(name, method, theta, bar):
    with quietly():
        pattern = transform(read_scan(STORED / "v1" / f"{name}-scan.nc"))
        assert pattern.method == method
        assert compare(pattern, EXACT, theta)[0].error_db < bar


def test_stored_fit_keeps_its_region_and_its_estimate():
    pattern = read_pattern(STORED / "v1" / "fitted-pattern.nc")
    assert pattern.valid(0.3, 0)
    assert not pattern.valid(3, 0)
    assert pattern.estimate().parts == {"fit": pattern.fits[0].error_db}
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


def stored_names(path):
    """Every group, array and attribute of a netCDF file, with the keys of those that are JSON."""
    names = set()

    def add(name, item):
        names.add(name)
        for key, value in item.attrs.items():
            names.add(f"{name}@{key}")
            if key in ("settings_sampling", "fits"):
                names.add(json.dumps(json.loads(value), sort_keys=True))

    with h5py.File(path) as file:
        add("", file)
        file.visititems(add)
    return names


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("v[13]/*-[sp][ca]*.nc")), ids=lambda path: path.stem
)
def test_stored_file_is_written_again_under_the_same_names(path, tmp_path):
    with quietly():
        write((read_scan if "scan" in path.name else read_pattern)(path), tmp_path / "a.nc")
    kept = {name for name in stored_names(path) if not name.startswith(("expansions", "regions"))}
    assert kept <= stored_names(tmp_path / "a.nc")
    if "pattern" in path.name:
        assert compare(read_pattern(tmp_path / "a.nc"), read_pattern(path))[0].error_db < -200


def test_stored_pattern_in_rows_keeps_its_gain_and_its_warning():
    pattern = read_pattern(STORED / "v1" / "rows-pattern.nc")
    assert pattern.warnings == ("the scan is noisy",)
    assert pattern.gain(0, 0) == pytest.approx(3, rel=1e-3)
    assert compare(pattern, EXACT)[0].error_db < -80


def test_stored_tables_hold_the_source(tmp_path):
    tables = STORED / "v1" / "tables"
    dipoles = read_dipoles(tables / "dipoles.csv")(10e9)
    assert compare(Pattern.exact(dipoles), EXACT)[0].error_db < -200
    assert compare(read_pattern(tables / "pattern.csv"), EXACT)[0].error_db < -80
    for name in ("scan.csv", "free-scan.csv"):
        scan = read_scan(tables / name)
        exact = dipoles.reaction(sources.element(10e9), scan.poses.frames)
        assert scan.reactions(0) == pytest.approx(exact, abs=1e-6)
    positions(load(STORED / "v1/scenarios/plane.toml", {"scan.size": 0.06}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == (tables / "positions.csv").read_text()


def test_stored_plan_has_the_error_that_it_was_planned_for():
    with quietly():
        summary = run(STORED / "v1/scenarios/best.toml").summary
    assert summary["max_error_db"] <= summary["goal_db"]


@pytest.mark.parametrize("name", ["radar", "dish"])
def test_stored_image_is_the_one_that_is_written_now(name, tmp_path):
    with quietly():
        run_image(STORED / f"v1/scenarios/{name}.toml", tmp_path)
    then, now = map(xarray.load_dataset, (STORED / f"v1/{name}-image.nc", tmp_path / "image.nc"))
    for key, values in then.variables.items():
        assert now[key].attrs["units"] == values.attrs["units"]
        assert now[key].values == pytest.approx(values.values, abs=0.01 * float(abs(values).max()))


def test_stored_cases_are_found_again(tmp_path, monkeypatch):
    """By the version that made them. A later one has other models, and computes its own."""
    monkeypatch.setattr("twin.studies.batch.study.VERSION", "0.1.0")
    shutil.copy(STORED / "v1/cases.sqlite", tmp_path)
    sizes = {"scan.size": ["0.15 m", "0.18 m"]}
    assert sweep(STORED / "v1/scenarios/plane.toml", sizes, tmp_path, workers=1).computed == {}
    then, now = (
        list(csv.DictReader(path.read_text("utf-8").splitlines()))
        for path in (STORED / "v1/tables/sweep.csv", tmp_path / "sweep.csv")
    )
    assert len(now) == 2 and all(a.items() <= b.items() for a, b in zip(then, now, strict=True))
    with closing(sqlite3.connect(tmp_path / "cases.sqlite")) as database:
        assert database.execute("SELECT COUNT(*) FROM cases").fetchone() == (3,)


def test_stored_scan_keeps_its_plan():
    scan = read_scan(STORED / "v1" / "rings-scan.nc")
    assert scan.plan.kind == "rings"
    assert transform(scan).method == "interpolated spherical"


def test_stored_beams_keep_their_numbers():
    """Two half-wave apart Huygens sources, aimed at θ = 0° and 20°."""
    scenario = load(STORED / "v2/beams.toml")
    exact = run(scenario).truth
    for name in ("beams-scan.nc", "beams-journal.sqlite"):
        with quietly():
            pattern = transform(read_scan(STORED / "v2" / name))
        assert max(each.error_db for each in compare(pattern, exact)) < -60
    stored = read_pattern(STORED / "v2/beams-pattern.nc")
    assert stored.beam_numbers == (0, 1)
    assert max(each.error_db for each in compare(stored, exact)) < -60


@pytest.mark.parametrize("surface", BARS)
def test_stored_pattern_keeps_its_band(surface):
    pattern, (theta, bar) = read_pattern(path := STORED / f"v3/{surface}-pattern.nc"), BARS[surface]
    assert compare(pattern, EXACT, theta)[0].error_db < bar
    with xarray.open_dataset(path) as listed:
        band = pattern.uncertainty(
            *np.radians(np.meshgrid(listed.theta, listed.phi, indexing="ij"))
        )
        assert np.isfinite(band).any()
        assert band == pytest.approx(listed.uncertainty.values[0], rel=1e-5, nan_ok=True)


def test_stored_amplitudes_have_no_phase():
    scan = read_scan(STORED / "v2/phaseless-scan.nc")
    exact = EXACT.expansion().reaction(sources.element(10e9), scan.poses.frames)
    assert not scan.has_phase
    assert replace(scan, has_phase=True).reactions(0) == pytest.approx(abs(exact))


def test_stored_scenarios_load(root):
    paths = sorted(root.glob("tests/stored/*/scenarios/*.toml"))
    assert paths and all(load(path).frequency for path in paths)
