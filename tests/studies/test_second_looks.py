"""Measure bad legs again, and compare two scans of one antenna."""

import io
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import twin
from twin.diagnostics import quietly
from twin.formats.native.journal import Journal
from twin.studies.comparing import compare_files

pytestmark = pytest.mark.slow

HORN = {"kind": "horn", "width": "90 mm", "height": "70 mm", "length": "200 mm"}
SPHERE = {"frequency": "10 GHz", "aut": HORN, "scan": {"surface": "sphere", "radius": "0.5 m"}}
PLANE = SPHERE | {"scan": {"surface": "plane", "size": "0.5 m", "distance": "0.1 m"}}
LAB = {"instruments": {"preset": "lab"}}


def run(keys, *more, **options):
    with quietly():
        return twin.run(keys, *more, picture=False, **options)


def codes(result):
    return [each.code for each in result.pattern.warnings]


@pytest.mark.parametrize("more", [{}, {"motion": "on-the-fly"}])
def test_only_the_bad_leg_is_measured_again(tmp_path, more):
    keys, path = PLANE | LAB | {"scan": PLANE["scan"] | more}, tmp_path / "journal.sqlite"
    keys["transform"] = {"extrapolate": False}
    good, legs = run(keys, tmp_path), Journal(path).legs
    number = int(np.argmax([np.linalg.norm(leg.values) for leg in legs]))
    np.save(blob := io.BytesIO(), legs[number].values * 1j)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE legs SET readings = ? WHERE number = ?", (blob.getvalue(), number))
        database.execute("DROP TABLE checksum")
    assert "bad-row" in codes(run(keys, tmp_path, resume=True))

    mended = run(keys, tmp_path, remeasure=True)
    assert "bad-row" not in codes(mended)
    assert twin.compare(mended.pattern, good.pattern)[0].error_db < -50
    assert [leg.kind for leg in Journal(path).legs[len(legs) :]] == ["tie", "again"]
    assert np.array_equal(twin.read_scan(path).values, twin.read_scan(tmp_path / "scan.nc").values)
    assert 0 < mended.summary["range_time_s"] / good.summary["range_time_s"] - 1 < 0.1

    assert any(
        "no leg is bad" in each for each in run(keys, tmp_path, remeasure=True).pattern.warnings
    )
    assert len(Journal(path).legs) == len(legs) + 2


def test_measurement_matches_its_simulation_at_any_feed_power(tmp_path):
    result = run(SPHERE)
    twin.write(result.pattern, tmp_path / "measured.nc")
    twin.write(twin.Pattern.exact(result.truth.expansion().scaled(30)), tmp_path / "model.nc")
    found = compare_files(tmp_path / "measured.nc", tmp_path / "model.nc", None, None, False)
    assert found["max_error_db"] < -60
    assert found["frequencies"][0]["feed_db"] == pytest.approx(20 * np.log10(30), abs=0.01)


@pytest.mark.parametrize("turn", [[0, 0, 0], [0, 0, 37], [20, -50, 10]])
def test_alignment_finds_how_the_antenna_was_moved(turn):
    draw = np.random.default_rng(2)
    places, moments = draw.uniform(-0.04, 0.04, (12, 3)), draw.normal(size=(12, 3, 2)) @ [1, 1j]
    axes, shift = Rotation.from_rotvec(turn, degrees=True).as_matrix(), [0.05, -0.11, 0.2]
    first = twin.Pattern.exact(twin.Dipoles(10e9, places, moments))
    second = twin.Pattern.exact(twin.Dipoles(10e9, places @ axes.T + shift, 2j * moments @ axes.T))
    moved, found_turn, found_shift = twin.fields.aligned(first, second)
    assert np.degrees(found_turn) == pytest.approx(turn, abs=0.01)
    assert found_shift == pytest.approx(shift, abs=1e-5)
    assert twin.compare(moved, second, fit=True)[0].error_db < -70


def test_two_planar_scans_of_a_turned_horn_show_a_stray_signal(tmp_path):
    first = run(PLANE).scan
    second = run(PLANE | {"aut": HORN | {"tilt": [0, 0, 90], "offset": ["20 mm", 0, 0]}}).scan
    x, y = second.poses.coordinates.T[:2]
    stray = np.exp(-((x**2 + y**2) / 0.1**2) - 100j * x) * (second.poses.column("chi") == 0)
    with quietly():
        whole, alone = (
            twin.transform(each, "planar").figures().gain_dbi
            for each in (second, replace(second, values=stray[None]))
        )
        size = 0.05 * 10 ** ((whole - alone) / 20)
        for name, scan in (
            ("a", first),
            ("b", second),
            ("c", replace(second, values=second.values + size * stray)),
        ):
            twin.write(twin.transform(scan, "planar"), tmp_path / f"{name}.nc")
        clean, spoiled = (
            compare_files(tmp_path / "a.nc", tmp_path / f"{name}.nc", None, None, False, True)
            for name in "bc"
        )
    assert clean["max_error_db"] < -35
    assert clean["alignment"]["turn_deg"] == pytest.approx(90, abs=0.2)
    assert clean["alignment"]["shift_m"][:2] == pytest.approx([0.02, 0], abs=5e-4)
    assert spoiled["max_error_db"] == pytest.approx(20 * np.log10(0.05), abs=3)
