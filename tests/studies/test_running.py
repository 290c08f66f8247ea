import json

import pytest

import twin
from twin import InputError, load
from twin.diagnostics import quietly
from twin.measurement.world import World

ANTENNAS = {
    "linear array": {
        "kind": "array",
        "layout": "linear",
        "count": 4,
        "spacing": "0.5 lambda",
        "element": "half-wave",
        "polarisation": "y",
        "failed": [1],
    },
    "circular array": {
        "kind": "array",
        "layout": "circular",
        "count": 6,
        "radius": "20 mm",
        "steer": [20, 45],
    },
    "disc array": {
        "kind": "array",
        "layout": "disc",
        "radius": "30 mm",
        "spacing": "15 mm",
        "taper": "cosine",
    },
    "circular aperture": {
        "kind": "aperture",
        "diameter": "50 mm",
        "edge_phase": "45 deg",
        "polarisation": {"axial_ratio": "3 dB", "hand": "left"},
    },
    "horn": {
        "kind": "horn",
        "width": "50 mm",
        "height": "40 mm",
        "length": "60 mm",
        "polarisation": "rhcp",
    },
    "waveguide": {"kind": "waveguide", "polarisation": "30 deg"},
    "slots": {
        "kind": "slotted-waveguide",
        "slots": 4,
        "taper": {"kind": "chebyshev", "level": "-20 dB"},
    },
    "reflector": {"kind": "reflector", "diameter": "90 mm", "focal_length": "40 mm"},
}
SPHERE = {"surface": "sphere", "radius": "0.25 m"}


@pytest.mark.parametrize("kind", ANTENNAS)
def test_every_kind_of_antenna_is_recovered_with_its_gain(kind):
    aut = ANTENNAS[kind] | {"offset": ["5 mm", 0, "-8 mm"], "tilt": [10, 20, 30], "loss": "1.5 dB"}
    summary = twin.run({"frequency": "10 GHz", "aut": aut, "scan": SPHERE}).summary
    assert summary["max_error_db"] < -90
    assert summary["gain_dbi"] == pytest.approx(summary["exact"]["directivity_dbi"] - 1.5, abs=1e-3)


PROBES = {
    "dual waveguide": {"kind": "waveguide", "ports": 2, "loss": "2 dB"},
    "askew dual waveguide": {
        "kind": "waveguide",
        "ports": 2,
        "offset": ["3 mm", "2 mm", 0],
        "tilt": [5, 0, 3],
    },
    "horn": {"kind": "horn", "width": "40 mm", "height": "30 mm", "length": "50 mm"},
}


@pytest.mark.parametrize("layout", ["phi-scan", "theta-scan"])
@pytest.mark.parametrize("kind", PROBES)
def test_every_kind_of_probe_is_corrected(kind, layout):
    scenario = {
        "frequency": ["9 GHz", "11 GHz"],
        "aut": ANTENNAS["circular array"],
        "probe": PROBES[kind],
        "scan": SPHERE | {"layout": layout},
    }
    assert twin.run(scenario).summary["max_error_db"] < -120


def test_probe_correction_can_be_turned_off(scenario):
    scenario |= {"probe": {"kind": "waveguide"}, "goal": {"theta": [0, 40]}}
    corrected, plain = (
        twin.run(load(scenario, {"transform.probe_correction": on})).summary for on in (True, False)
    )
    assert corrected["max_error_db"] < -48 < -40 < plain["max_error_db"]
    assert plain["gain_dbi"] == pytest.approx(corrected["gain_dbi"], abs=1e-6)


def test_flown_scan_with_ideal_instruments_is_as_good_and_faster(scenario):
    stepped, flown = (
        twin.run(load(scenario, {"scan.motion": m})).summary for m in ("stepped", "on-the-fly")
    )
    assert flown["max_error_db"] == pytest.approx(stepped["max_error_db"], abs=1e-4)
    assert flown["range_time_s"] < stepped["range_time_s"] / 3
    assert (stepped["positions"], stepped["samples"]) == (31 * 31, 2 * 31 * 31)


def test_better_instruments_give_a_lower_error(scenario):
    with quietly():
        errors = [
            twin.run(load(scenario, {"instruments.preset": p, "goal.theta": [0, 30]})).summary[
                "max_error_db"
            ]
            for p in ("ideal", "lab", "hobby")
        ]
    assert errors == sorted(errors)


@pytest.mark.slow
def test_demo_meets_its_bar_and_is_not_overwritten(root, tmp_path):
    twin.run(root / "scenarios" / "horn-planar.toml", tmp_path, picture=False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["max_error_db"] < -35
    assert {path.name for path in tmp_path.iterdir()} == {
        ".twin.json",
        "scan.nc",
        "pattern.nc",
        "journal.sqlite",
        "summary.json",
        "figures.csv",
        "report.html",
    }
    with pytest.raises(InputError, match="earlier run"):
        twin.run(root / "scenarios" / "horn-planar.toml", tmp_path)


@pytest.mark.slow
def test_shipped_scenarios_pass_their_checks(root):
    surfaces = {
        World.of(load(path)).scenario.scan.surface for path in (root / "scenarios").glob("*.toml")
    }
    assert surfaces == {"plane", "cylinder", "sphere", "cut", "arch", "multi-probe-arch"}


def test_report_names_a_runs_files_and_warns_of_an_unlike_reference(scenario, tmp_path):
    result = twin.run(scenario, tmp_path / "run", picture=False)
    with pytest.raises(twin.InputError, match=r"Name its scan\.nc"):
        twin.studies.report(tmp_path / "run", tmp_path / "report")
    crossed = twin.Pattern.exact(twin.sources.element(10e9, "huygens", "rhcp"))
    with pytest.warns(twin.PhysicsWarning, match="differs from the reference"):
        twin.studies.report(
            result.pattern, tmp_path / "report", twin.studies.ReportOptions(crossed)
        )
