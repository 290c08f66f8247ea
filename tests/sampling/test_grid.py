import math

import numpy as np
import pytest

from twin import Poses
from twin.fields.steps import make_arc_lattice, make_line_lattice, make_point_lattice
from twin.sampling import Grid


def test_raster_visits_every_node_once_and_never_jumps():
    grid = Grid(
        "plane",
        {
            "x": make_line_lattice(0.4, 0.1),
            "y": make_line_lattice(0.2, 0.1),
            "z": make_point_lattice(1),
        },
        "x",
    )
    path = Poses.joined(list(grid.legs())).coordinates
    assert len(np.unique(path, axis=0)) == len(path) == grid.count == 30
    assert np.linalg.norm(np.diff(path[:, :3], axis=0), axis=1).max() == pytest.approx(0.1)


def test_a_given_step_is_kept_and_a_default_one_fits_the_length():
    assert make_line_lattice(0.6, 0.012).count == 51
    assert make_line_lattice(1, 0.3).nodes == pytest.approx([-0.45, -0.15, 0.15, 0.45])
    assert make_line_lattice(1, 0.3, exact=False).nodes == pytest.approx(
        [-0.5, -0.25, 0, 0.25, 0.5]
    )


def test_angular_step_divides_the_circle():
    assert make_arc_lattice(0, 2 * math.pi, math.radians(5)).count == 72
    assert make_arc_lattice(0, math.pi, math.radians(7)).count == 27
