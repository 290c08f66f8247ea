import math

import miepython
import numpy as np
import pytest
import trimesh

from twin import Dipoles, InputError, load, sources
from twin.chamber import Scatterer, materials, surfaces
from twin.chamber.optics import Optics
from twin.fields import Frames, rotation
from twin.fields.basics import TURN
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.validation.cases.scattering import backscatter, mie_backscatter
from twin.validation.cases.subjects import FREQUENCY

SOURCE = sources.element(FREQUENCY, "huygens")


def at(surface, *position):
    return surface.placed(Frames(np.array(position, float), np.eye(3)))


def lit(surface, others=(), material=materials.metal, observers=((1, 2, 0.5),)):
    optics = Optics(
        Scatterer("it", surface, material), [Scatterer("other", s) for s in others], -60
    )
    return optics.light(SOURCE, np.zeros(3), np.array(observers, float))


def area(currents):
    return np.linalg.norm(currents.normals, axis=1).sum()


def test_mie_series_is_miepythons():
    efficiency = miepython.efficiencies_mx(0, 30)[2]
    assert mie_backscatter(30) == pytest.approx(
        10 * math.log10(efficiency * math.pi * (30 / TURN) ** 2), abs=1e-3
    )


def test_meshed_sphere_shadows_itself():
    mesh = trimesh.creation.icosphere(4, 30 / TURN)
    assert backscatter(surfaces.mesh(mesh.triangles)) == pytest.approx(mie_backscatter(30), abs=0.5)


def test_box_and_cylinder_have_their_broadside_cross_sections():
    assert backscatter(surfaces.box(5, 4, 3)) == pytest.approx(
        10 * math.log10(4 * math.pi * 400), abs=0.01
    )
    upright = surfaces.cylinder(3, 10).placed(Frames(np.zeros(3), rotation([1, 0, 0], math.pi / 2)))
    assert backscatter(upright) == pytest.approx(10 * math.log10(TURN * 3 * 100), abs=0.1)


def test_open_surface_is_lit_from_either_side():
    plate = surfaces.mesh(surfaces.plate(6, 4).triangles)
    assert backscatter(plate, math.pi - 0.1) == pytest.approx(backscatter(plate, 0.1), abs=1e-6)


def test_lit_cap_of_a_sphere_has_its_area():
    assert area(lit(at(surfaces.sphere(3), 2, 3, 6))) == pytest.approx(
        2 * math.pi * 9 * (1 - 3 / 7), rel=1e-4
    )


def test_object_casts_its_geometric_shadow():
    screen = at(
        surfaces.plate(2.3, 1.7).placed(Frames(np.zeros(3), rotation([0, 0, 1], 0.4))), 0.2, 0, 3
    )
    assert area(lit(at(surfaces.plate(10, 10), 0, 0, 6), [screen])) == pytest.approx(
        100 - 4 * 2.3 * 1.7, rel=1e-4
    )
    both = surfaces.mesh(
        np.concatenate([screen.triangles, at(surfaces.plate(10, 10), 0, 0, 6).triangles])
    )
    assert area(lit(both)) == pytest.approx(100 - 3 * 2.3 * 1.7, rel=1e-4)


@pytest.mark.parametrize("level", [0, -20])
def test_coating_scales_the_echo_and_keeps_the_shadow(level):
    source = Dipoles(FREQUENCY, [0, 0, 0], [1, 0, 0])
    points = np.array([[0, 0, 0.5], [0, 0, 3.0]])
    optics = Optics(
        Scatterer("it", at(surfaces.disc(40), 0, 0, 1.5), materials.constant(level)), [], -60
    )
    front, behind = optics.light(source, np.zeros(3), points).dipoles.electric_field(points)[:, 0]
    assert front == pytest.approx(
        -(10 ** (level / 20)) * source.electric_field([0, 0, 2.5])[0], rel=0.03
    )
    assert behind == pytest.approx(-source.electric_field([0, 0, 3])[0], rel=0.01)


@pytest.mark.parametrize(
    "scan",
    [
        {"surface": "plane", "size": 1, "distance": 20},
        {"surface": "sphere", "radius": 20, "step": 90},
    ],
)
@pytest.mark.parametrize("screened", [3, 17])
def test_screen_stops_an_echo_on_either_leg_of_its_path(scan, screened):
    mirror = {
        "name": "mirror",
        "shape": "plate",
        "size": 4,
        "position": [-10, 0, 10],
        "rotation": [0, 90, 0],
    }
    screen = {
        "shape": "plate",
        "size": 3,
        "position": [-3, 0, screened],
        "material": {"reflectivity": -40},
        "rotation": [0, 90, 0],
    }
    aut, levels = {"kind": "waveguide"}, []
    for scatterers in ([mirror], [mirror, screen | {"size": [4, 3]}]):
        world = World.of(
            load(
                {
                    "frequency": FREQUENCY,
                    "aut": aut,
                    "scan": scan,
                    "chamber": {"scatterers": scatterers},
                }
            )
        )
        levels.append(np.abs(world.chamber.echoes(measure(world).scan, 0)['"mirror"']).max())
    assert levels[1] < 1e-3 * levels[0]


@pytest.mark.parametrize(
    ("thickness", "cosine", "level"),
    [(1, 1, -26.5), (4, 1, -45.1), (4, 0.5, -35.8), (99, 1, -55), (1, 0, 0)],
)
def test_pyramids_follow_their_fit(thickness, cosine, level):
    found = materials.pyramidal(thickness)(FREQUENCY, np.array([cosine]))
    assert 20 * np.log10(found) == pytest.approx(level, abs=0.1)


def test_table_is_interpolated_and_never_extrapolated_in_frequency():
    table = materials.tabulated(
        np.array([1e9, 1e9, 4e9, 4e9]), np.radians([60, 0, 0, 60]), np.array([-20.0, -30, -50, -40])
    )
    assert 20 * np.log10(table(2e9, np.cos(np.radians([0, 30, 90])))) == pytest.approx(
        [-40, -35, 0]
    )
    with pytest.raises(InputError, match="nothing at 5 GHz"):
        table(5e9, np.ones(1))


def test_wall_reflects_at_its_specular_angle(tmp_path):
    (tmp_path / "a.csv").write_text(
        "frequency_hz,angle_deg,reflectivity_db\n299792458,0,-50\n299792458,90,-5\n"
    )
    scan, levels = {"surface": "plane", "size": 1e-3, "step": 1e-3, "distance": 8}, []
    for material in ("metal", {"file": str(tmp_path / "a.csv")}):
        walls = {"size": [8, 20, 20], "material": "none", "x_max": material}
        world = World.of(
            load(
                {
                    "frequency": FREQUENCY,
                    "aut": {"kind": "waveguide"},
                    "scan": scan,
                    "chamber": {"walls": walls},
                }
            )
        )
        levels.append(np.abs(world.chamber.echoes(measure(world).scan, 0)["wall x_max"]).max())
    assert 20 * math.log10(levels[1] / levels[0]) == pytest.approx(-27.5, abs=0.01)
