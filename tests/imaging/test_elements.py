import json

import numpy as np
import pytest

from twin import PhysicsWarning, Poses, Scan, sources
from twin.diagnostics import quietly
from twin.fields.basics import draw_complex_normal
from twin.imaging import excitations
from twin.studies import image_array

DESIGN = sources.array(
    sources.element(1e10), sources.ArrayLayout.rectangular((8, 8), (0.015, 0.015))
)
STEPS = np.arange(-14, 15) * 0.014
SURFACES = {
    "plane": Poses.grid("plane", STEPS, STEPS, 0.09, [0, np.pi / 2]),
    "sphere": Poses.grid(
        "sphere",
        0.5,
        np.radians(np.arange(3, 180, 6)),
        np.radians(np.arange(0, 360, 8)),
        [0, np.pi / 2],
    ),
}


def scan_of(antenna, generator, noise=0.01, surface="plane"):
    values = (2 - 3j) * antenna.reaction(sources.element(1e10), SURFACES[surface].frames)
    values += noise * np.abs(values).max() * draw_complex_normal(generator, len(values))
    return Scan.of(1e10, SURFACES[surface], values)


@pytest.mark.parametrize("surface", SURFACES)
def test_each_kind_of_fault_is_named(surface, generator):
    ratios, faults = np.ones(64, complex), {0: 0, 9: -1, 10: 1j, 30: 0.45, 63: 1.8}
    ratios[list(faults)] = list(faults.values())
    found = excitations(scan_of(DESIGN.scaled(ratios), generator, surface=surface), DESIGN)
    named = {row: found.fault(row) for row in found.faulty}
    assert named == {0: "dead", 9: "reversed", 10: "phase", 30: "weak", 63: "strong"}
    assert np.abs(found.ratios - ratios).max() < 0.08


@pytest.mark.parametrize("noise", [0, 0.01])
def test_healthy_array_has_no_fault(noise, generator):
    found = excitations(scan_of(DESIGN, generator, noise), DESIGN)
    assert not len(found.faulty) and found.gain == pytest.approx(2 - 3j, rel=0.01)


def test_element_too_weak_to_judge_is_not_called_faulty(generator):
    design = DESIGN.scaled([1e-3, 0, *[1] * 62])
    with pytest.warns(PhysicsWarning, match="too weak"):
        found = excitations(scan_of(design, generator), design)
    assert [found.fault(row) for row in range(3)] == ["unseen", "off", ""]


def test_table_of_another_array_draws_a_warning(generator):
    with quietly() as warnings:
        excitations(scan_of(DESIGN.shifted([0.1, 0, 0]), generator), DESIGN)
    assert "explain the scan only" in warnings[0]


@pytest.mark.slow
def test_command_lists_the_faulty_rows(cli, root, tmp_path):
    changes = [
        "aut.count=6",
        "aut.failed=[7]",
        "aut.reversed=[20]",
        "scan.size=0.45",
        "probe.kind=ideal",
    ]
    cli(
        "run",
        root / "scenarios/array-faults.toml",
        "-o",
        "run",
        "--no-picture",
        *(f"--set={c}" for c in changes),
    )
    arguments = "image", "array", "run/scan.nc", "--elements", "run/elements.csv", "-o"
    assert "7 (dead); 20 (reversed)" in cli(*arguments, "out").output
    assert json.loads((tmp_path / "out/summary.json").read_text())["faulty"] == [7, 20]
    assert "Projected back" in (tmp_path / "out/report.html").read_text("utf-8")
    assert "--overwrite" in cli(*arguments, "run", status=2).output


def test_array_at_the_wrong_distance_draws_a_warning(generator):
    with pytest.warns(PhysicsWarning, match="explain the scan only"):
        excitations(
            scan_of(DESIGN.scaled([0, *[1] * 63]).shifted([0, 0, 0.012]), generator, 1e-3), DESIGN
        )


def test_array_that_is_mostly_dead(generator):
    live = np.arange(64) % 8 < 3
    with pytest.warns(PhysicsWarning, match="over a third"):
        found = excitations(scan_of(DESIGN.scaled(live), generator, 1e-3), DESIGN)
    assert found.faulty.tolist() == np.flatnonzero(~live).tolist()


@pytest.mark.parametrize(("noise", "verdict"), [(0.001, "pass"), (3, "undecided")])
def test_array_passes_only_if_every_element_was_judged(noise, verdict, generator, tmp_path):
    with quietly():
        summary = image_array(scan_of(DESIGN, generator, noise), DESIGN, tmp_path)
    page, passed = (tmp_path / "report.html").read_text("utf-8"), verdict == "pass"
    assert (summary["verdict"], summary["judged"]) == (verdict, 64 if passed else 0)
    assert ('class="card met"' in page, "Cannot tell" in page) == (passed, not passed)
    table = np.genfromtxt(tmp_path / "excitations.csv", delimiter=",", names=True)
    assert np.isfinite(table["level_db"]).sum() == summary["judged"]


def test_array_that_is_partly_judged_counts_both_parts(generator, tmp_path):
    design = DESIGN.scaled([1e-3] * 8 + [1] * 56)
    with quietly():
        image_array(scan_of(design.scaled(np.arange(64) != 30), generator), design, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "of the 56 judged" in page and "Not judged <b>8</b>" in page and ">Element<" in page
