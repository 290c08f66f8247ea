import numpy as np
import pytest
from matplotlib.image import imread

import twin
import twin.studies
from twin.errors import RenderError
from twin.report import scene

pytestmark = pytest.mark.slow


def test_view_draws_the_room_and_its_currents(root, tmp_path):
    try:
        twin.studies.view(root / "scenarios" / "cluttered-room.toml", tmp_path / "view.png")
    except RenderError as error:
        if "OpenGL" not in str(error):
            raise
        pytest.skip(str(error))
    red, green, blue = imread(tmp_path / "view.png")[:600, :, :3].transpose(2, 0, 1)
    assert np.count_nonzero((red > 0.6) & (blue < 0.35) & (red > green + 0.1)) > 1000  # lit metal
    assert np.count_nonzero((green > red + 0.2) & (green > blue + 0.1)) > 500  # the pattern


@pytest.mark.parametrize("death", ["import os; os.abort()", "raise ImportError('no libGL')"])
def test_run_completes_where_nothing_can_be_drawn(scenario, tmp_path, monkeypatch, death):
    (tmp_path / "pyvista.py").write_text(death)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    twin.run(scenario, tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "There is no picture. This machine cannot draw in 3-D" in page
    assert ("no libGL" if "libGL" in death else "no working OpenGL") in page


def test_window_needs_a_display(cli, root, monkeypatch):
    monkeypatch.setattr(scene.sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert "-o view.png" in cli("view", root / "scenarios" / "horn-planar.toml", status=1).stderr
