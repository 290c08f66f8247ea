"""Too coarse a step, or a solver's export, is not blamed on the range, and gives no false peak."""

import math
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import Dipoles, Poses, sources
from twin.diagnostics import quietly
from twin.fields import rotation
from twin.studies import info
from twin.validation.cases.subjects import FREQUENCY, add_noise, make_scan

ROLLS = 0, math.pi / 2
RANGE_FAULTS = {"leakage", "bad-samples", "bad-row", "backlash", "drift", "compression", "noisy"}
THREE = Dipoles(FREQUENCY, [[0, -0.55, 0], [0.05, 0.02, 0], [0, 0.6, 0]], [[1, 0, 0]] * 3)
APERTURE = sources.rectangular_aperture(FREQUENCY, (3, 3))


def nodes(step, half):
    return step * np.arange(-int(half / step), int(half / step) + 1)


def plane(antenna, distance, step, half=4, probe=None):
    side = nodes(step, half)
    poses = Poses.grid("plane", side, side, distance, ROLLS)
    return replace(make_scan(antenna, poses, probe), envelope=None)


def transformed(scan, **options):
    with quietly():
        return twin.transform(scan, **options)


def codes(pattern):
    return {each.code for each in pattern.warnings}


def steered(count, angle):
    layout = sources.ArrayLayout.rectangular(count, (0.5, 0.5))
    return sources.array(sources.element(FREQUENCY, "huygens"), layout, (math.radians(angle), 0))


@pytest.mark.parametrize("settings", [{}, {"source": "solver"}])
@pytest.mark.parametrize("height", [0, 5])
def test_reactive_plane_is_too_coarse_and_has_no_faults(settings, height, tmp_path):
    """With the antenna far from the origin, only the samples say how close the plane is."""
    scan = plane(THREE.shifted([0, 0, height]), height + 1 / 12, 0.22)
    twin.write(replace(scan, settings=settings), tmp_path / "scan.nc")
    found = info(tmp_path / "scan.nc")
    drawn = {each["code"] for each in found["diagnostics"]}
    assert "reactive-field" in drawn and not drawn & RANGE_FAULTS
    assert [each["passed"] for each in found["checks"] if each["name"] == "Sampling"] == [False]


def test_close_plane_with_a_fine_step_draws_no_warning():
    assert not codes(transformed(plane(APERTURE, 0.25, 0.12)))


def test_noise_is_not_taken_for_a_reactive_field():
    assert "reactive-field" not in codes(transformed(add_noise(plane(APERTURE, 3, 0.3), -20)))


def test_aliased_plane_is_not_blamed_on_the_range_or_the_time_convention():
    drawn = codes(transformed(plane(THREE, 2, 0.8, half=10)))
    assert "undersampled" in drawn and not drawn & {*RANGE_FAULTS, "time-convention"}


def test_solver_has_no_fault_to_repair_and_no_noise_to_estimate():
    scan = plane(APERTURE, 2, 0.45, half=8)
    values = scan.values.copy()
    values[0, 600] += np.abs(values).max()
    scan = replace(scan, values=values)
    assert "repaired" in codes(transformed(scan, repair=True))
    pattern = transformed(replace(scan, settings={"source": "solver"}), repair=True)
    assert not codes(pattern) & {*RANGE_FAULTS, "repaired"}
    assert set(pattern.estimate().parts) == {"truncation", "aliasing"}
    assert "drift" not in pattern.estimate().unseen


@pytest.mark.parametrize("angle", [0, 45])
def test_peak_of_a_coarse_plane_is_the_beam_and_no_alias(angle):
    probe = sources.rectangular_aperture(FREQUENCY, (0.8, 0.4))
    figures = transformed(plane(steered((12, 12), angle), 5, 1.06, 16, probe)).figures()
    assert math.degrees(figures.theta) * math.cos(figures.phi) == pytest.approx(angle, abs=4)


@pytest.mark.parametrize("angle", [10, 45])
def test_peak_of_a_coarse_cylinder_is_the_beam_and_no_alias(angle):
    antenna = steered((12, 1), angle).turned(rotation([0, 1, 0], -math.pi / 2))
    poses = Poses.grid("cylinder", 5, np.arange(24) * math.pi / 12, nodes(1.2, 16), ROLLS)
    probe = sources.rectangular_aperture(FREQUENCY, (0.7, 0.7))
    figures = transformed(make_scan(antenna, poses, probe)).figures()
    assert 90 - math.degrees(figures.theta) == pytest.approx(angle, abs=4)
