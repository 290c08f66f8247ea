"""The terminal and the page say the same, and name each beamwidth's cut truly."""

import numpy as np
import pytest

import twin
from twin.fields import data_sheet, rotation
from twin.fields.figures.data_sheet import BEAMWIDTHS
from twin.report.summary import label_figure


def name_cuts(pattern):
    sheet = data_sheet(pattern)
    row = sheet.values | {"assumed": sheet.assumed}
    return [label_figure(row, key).removeprefix("3 dB beamwidth, ") for key in BEAMWIDTHS]


@pytest.mark.parametrize(
    ("theta", "phi", "names"),
    [
        (0, 0, ["φ = 0°", "φ = 90°"]),
        (20, 0, ["φ = 0°", "towards y"]),
        (20, 90, ["towards x", "φ = 90°"]),
        (20, 30, ["towards x", "towards y"]),
        (60, 30, ["φ = 30°", "across φ = 30°"]),
        (90, 120, ["φ = 120°", "θ = 90°"]),
    ],
)
def test_beamwidth_has_an_angle_only_if_its_cut_keeps_that_angle(theta, phi, names):
    turn = rotation([0, 0, 1], np.radians(phi)) @ rotation([0, 1, 0], np.radians(theta))
    antenna = twin.sources.circular_aperture(10e9, 0.06).turned(turn)
    assert name_cuts(twin.Pattern.exact(antenna)) == names


def test_beamwidths_of_a_table_are_named_after_its_own_cuts(tmp_path):
    theta, phi = (each.ravel() for each in np.meshgrid(np.arange(-90, 91, 2), [45, 135]))
    rows = np.c_[theta, phi, -3 * (theta / 20) ** 2]
    header = "theta_deg,phi_deg,gain_dbi"
    np.savetxt(tmp_path / "cuts.csv", rows, delimiter=",", header=header, comments="")
    pattern = twin.read_pattern(tmp_path / "cuts.csv", twin.ReadOptions(frequencies=[1e9]))
    assert name_cuts(pattern) == ["φ = 45°", "φ = 135°"]


@pytest.mark.slow
def test_terminal_and_page_word_a_figure_alike(cli, opened, tmp_path):
    """A short dipole has 1.76 dBi, and 90° between its half-power points."""
    twin.write(twin.Pattern.exact(twin.Dipoles(1e9, [0, 0, 0], [1, 0, 0])), tmp_path / "p.nc")
    said = cli("report", "p.nc", "-o", "out").output
    with opened((tmp_path / "out/report.html").as_uri()) as page:
        shown = page.inner_text("#figures")
    for text in said, shown:
        assert "Directivity 1.76 dBi" in " ".join(text.split())
        assert "3 dB beamwidth, φ = 0° 90.00°" in " ".join(text.split())
