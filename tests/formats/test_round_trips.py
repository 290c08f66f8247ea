from dataclasses import replace

import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import twin
from twin import InputError, PhysicsWarning, Poses, Scan, compare, read_pattern, read_scan, write
from twin.diagnostics import quietly
from twin.fields.basics import draw_complex_normal
from twin.formats import read_dipoles, read_directions
from twin.validation.cases.subjects import FREQUENCY, random_antenna

SCANS = {
    "plane": {"surface": "plane", "size": "0.3 m", "distance": "0.08 m"},
    "cylinder": {"surface": "cylinder", "radius": "0.1 m", "height": "0.3 m"},
    "sphere": {"surface": "sphere", "radius": "0.15 m"},
}


@pytest.fixture(scope="module", params=SCANS)
def result(request):
    scenario = {
        "frequency": ["9 GHz", "10 GHz"],
        "aut": {"kind": "aperture", "size": "30 mm", "tilt": [0, "20 deg", 0]},
        "probe": {"kind": "waveguide", "ports": 2, "offset": ["1 mm", 0, 0], "loss": "1 dB"},
        "scan": SCANS[request.param] | {"revisit": "1 min"},
    }
    with quietly():
        return twin.run(scenario)


def test_scan_file_gives_the_same_pattern(result, tmp_path):
    write(result.scan, tmp_path / "scan.nc")
    scan = read_scan(tmp_path / "scan.nc")
    for name in ("values", "times", "ports", "drift", "power"):
        assert (getattr(scan, name) == getattr(result.scan, name)).all()
    assert (scan.settings, scan.envelope) == (result.scan.settings, result.scan.envelope)
    with quietly():
        assert max(d.error_db for d in compare(twin.transform(scan), result.pattern)) < -200


def test_scan_table_gives_the_same_pattern_with_its_probe(result, tmp_path):
    with pytest.warns(PhysicsWarning, match="does not hold the probe"):
        write(result.scan, tmp_path / "scan.csv")
    scan = replace(
        read_scan(tmp_path / "scan.csv"), probe=result.scan.probe, envelope=result.scan.envelope
    )
    with quietly():
        assert max(d.error_db for d in compare(twin.transform(scan), result.pattern)) < -200


def test_pattern_file_keeps_its_expansion_and_region(result, tmp_path, generator):
    write(result.pattern, tmp_path / "pattern.nc")
    pattern, angles = read_pattern(tmp_path / "pattern.nc"), generator.uniform(0, 3, (2, 200))
    assert pattern.field(*angles, 9e9) == pytest.approx(
        result.pattern.field(*angles, 9e9), abs=1e-14
    )
    assert (pattern.valid(*angles, 9e9) == result.pattern.valid(*angles, 9e9)).all()
    assert (pattern.method, pattern.warnings) == (result.pattern.method, result.pattern.warnings)


@pytest.mark.slow
def test_pattern_table_keeps_its_figures(result, tmp_path):
    write(result.pattern, tmp_path / "pattern.csv")
    found, figures = (
        p.figures(10e9) for p in (read_pattern(tmp_path / "pattern.csv"), result.pattern)
    )
    assert (found.directivity_dbi, found.gain_dbi) == pytest.approx(
        (figures.directivity_dbi, figures.gain_dbi), abs=0.05
    )


def test_xarray_opens_both_files_with_units(result, tmp_path):
    write(result.scan, tmp_path / "scan.nc")
    write(result.pattern, tmp_path / "pattern.nc")
    with (
        xarray.open_dataset(tmp_path / "scan.nc") as scan,
        xarray.open_dataset(tmp_path / "pattern.nc") as pattern,
    ):
        assert all("units" in v.attrs for data in (scan, pattern) for v in data.variables.values())
        assert scan.chi.max() == 90
        assert "if_bandwidth" in pattern.attrs["settings_instruments"]
        value = pattern.re_theta.sel(frequency=9e9, theta=30, phi=10)
        assert value == pytest.approx(result.pattern.field(*np.radians([30, 10]), 9e9)[0].real)


@given(
    st.sampled_from(["plane", "cylinder", "sphere", "free"]),
    st.sampled_from([".nc", ".csv"]),
    st.integers(1, 3),
    st.integers(1, 9),
)
def test_any_scan_round_trips(tmp_path_factory, surface, suffix, frequencies, count):
    generator = np.random.default_rng(count)
    path = tmp_path_factory.mktemp("scan") / f"scan{suffix}"
    poses = Poses(surface.replace("free", "sphere"), generator.uniform(0.1, 9, (count, 4)))
    poses = Poses.of(poses.frames) if surface == "free" else poses
    scan = Scan.of(
        1e9 * np.arange(1, frequencies + 1),
        poses,
        draw_complex_normal(generator, frequencies, count),
    )
    write(scan, path)
    assert (read_scan(path).values == scan.values).all()
    assert read_scan(path).poses.coordinates == pytest.approx(poses.coordinates, rel=1e-14)


def test_dipoles_round_trip(tmp_path):
    antenna = random_antenna(1)
    write(antenna, tmp_path / "dipoles.csv")
    assert (read_dipoles(tmp_path / "dipoles.csv")(FREQUENCY).magnetic == antenna.magnetic).all()


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
def test_pattern_is_listed_in_the_order_of_another_file(tmp_path, suffix):
    (tmp_path / "at.csv").write_text("phi_deg,theta_deg\n10,-30\n0,0\n200,95.5\n")
    antenna = random_antenna(1)
    write(
        twin.Pattern.exact(antenna), tmp_path / f"out{suffix}", read_directions(tmp_path / "at.csv")
    )
    listing = read_pattern(tmp_path / f"out{suffix}").expansion()
    assert listing.values == pytest.approx(
        antenna.far_field(*np.radians([[-30, 0, 95.5], [10, 0, 200]]))
    )
    with pytest.raises(InputError, match="only in the directions"):
        listing.far_field(1.0, 1.0)


@pytest.mark.parametrize(("step", "trusted"), [(3, True), (15, False)])
def test_table_is_interpolated_well_or_says_that_it_is_not(tmp_path, step, trusted):
    rows = [f"{t},{p}" for t in range(-180, 181, step) for p in range(0, 180, step)]
    (tmp_path / "cuts.csv").write_text("\n".join(["theta_deg,phi_deg", *rows]))
    (tmp_path / "at.csv").write_text("theta_deg,phi_deg\n0.7,3\n44.4,181.1\n-170.2,77\n")
    antenna = random_antenna(1.5)
    write(
        twin.Pattern.exact(antenna), tmp_path / "table.csv", read_directions(tmp_path / "cuts.csv")
    )
    with quietly() as warnings:
        write(
            read_pattern(tmp_path / "table.csv"),
            tmp_path / "out.csv",
            read_directions(tmp_path / "at.csv"),
        )
    error = compare(read_pattern(tmp_path / "out.csv"), twin.Pattern.exact(antenna))[0].error_db
    assert (error < -100, not warnings) == (trusted, trusted)


@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: b"text"])
def test_damaged_netcdf_is_named(tmp_path, damage):
    path = tmp_path / "pattern.nc"
    write(twin.Pattern.exact(random_antenna(0.2)), path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"pattern\.nc: is damaged"):
        read_pattern(path)
