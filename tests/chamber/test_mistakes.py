import numpy as np
import pytest
import trimesh

from twin import InputError, PhysicsWarning, load
from twin.formats import meshes
from twin.measurement.measuring import measure
from twin.measurement.world import World

PLATE = "v -0.1 -0.1 0\nv 0.1 -0.1 0\nv 0.1 0.1 0\nv -0.1 0.1 0\nf 1 2 3\nf 1 3 4\n"
ASIDE = {"position": [0.3, 0, 0.1], "rotation": [0, 90, 0]}


@pytest.fixture
def build(scenario, tmp_path):
    def make(content, name="m.obj", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return World.of(
            load(
                scenario
                | {"chamber": {"scatterers": [{"mesh": str(tmp_path / name), **ASIDE, **options}]}}
            )
        )

    return make


@pytest.mark.parametrize("kind", ["stl", "obj", "ply", "stl_ascii"])
def test_mesh_in_millimetres_is_the_same_as_the_plain_shape(build, scenario, kind):
    content = trimesh.creation.box([120, 100, 90]).export(file_type=kind)
    found = measure(build(content, f"box.{kind[:3]}", units="mm")).scan.values
    box = {"shape": "box", "size": [0.12, 0.1, 0.09], **ASIDE}
    exact, clear = (
        measure(World.of(load(scenario | {"chamber": {"scatterers": s}}))).scan.values
        for s in ([box], [])
    )
    assert np.abs(found - exact).max() < 1e-3 * np.abs(exact - clear).max()


def test_sheet_with_a_face_on_each_side_counts_once(build):
    assert build(PLATE + "f 3 2 1\nf 4 3 1\n").chamber.room.scatterers[
        0
    ].surface.area == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("content", "name", "options", "words"),
    [
        ("", "m.obj", {}, "empty"),
        ("", "m.stl", {}, "empty"),
        ("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", "m.obj", {}, "no triangles with any area"),
        (PLATE.replace("f 1 3 4", "f 1 3 9"), "m.obj", {}, "corrupt"),
        (PLATE.replace("v 0.1 0.1", "v nan 0.1"), "m.obj", {}, "corrupt"),
        (b"\0" * 80 + b"\xff\xff\xff\x7f" + b"\1" * 99, "m.stl", {}, "corrupt"),
        ("ply\nformat ascii 1.0\nelement vertex 9\n", "m.ply", {}, "corrupt"),
        (PLATE, "m.txt", {}, "not a kind of mesh"),
        (PLATE.replace("0.1", "100"), "m.obj", {}, 'probably in millimetres. Add units = "mm"'),
        (PLATE.replace("0.1", "100"), "m.obj", {"units": "m"}, "too large"),
        (PLATE, "m.obj", {"position": [0.1, 0, 0.15]}, 'the probe would hit "m.obj" at x = 0.'),
        (PLATE, "m.obj", {"position": [0.01, 0, -0.09]}, "the antenna would hit"),
        (PLATE, "m.obj", {"lit_from": "probe"}, "must light it"),
        (PLATE, "m.obj", {"material": "foam"}, 'chamber.scatterers.0.material: write "metal"'),
    ],
)
def test_bad_mesh_is_named(build, content, name, options, words):
    with pytest.raises(InputError, match=words):
        build(content, name, **options)


def test_mesh_with_too_many_triangles_is_refused(build, monkeypatch):
    monkeypatch.setattr(meshes, "MOST_TRIANGLES", 1)
    with pytest.raises(InputError, match="2 triangles, and the limit is 1"):
        build(PLATE)


def test_small_scatterer_draws_a_warning(build):
    with pytest.warns(PhysicsWarning, match="only 0.67 wavelengths across"):
        measure(build(PLATE.replace("0.1", "0.01")))


def test_plate_that_is_lit_edge_on_draws_a_warning(scenario):
    plate = {"shape": "plate", "size": 0.3, "position": [-0.1, 0, 1], "rotation": [0, 90, 0]}
    world = World.of(
        load(
            scenario
            | {"scan": {"surface": "cut", "radius": 200}, "chamber": {"scatterers": [plate]}}
        )
    )
    with pytest.warns(PhysicsWarning, match='Try lit_from = "antenna"'):
        measure(world)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"chamber.walls": {"size": [0.3, 1, 1], "material": "metal"}},
            "the probe would hit wall x_min",
        ),
        (
            {"chamber.scatterers": [{"shape": "sphere", "radius": 2}]},
            "the probe is inside the sphere",
        ),
        (
            {
                "chamber": {
                    "walls": {"size": [1, 1, 1], "material": "metal"},
                    "scatterers": [{"shape": "sphere", "radius": 0.1, "position": [0.5, 0, 0]}],
                }
            },
            "reaches through wall x_max",
        ),
        (
            {
                "aut.offset": [0, 0, 0.3],
                "scan": {"surface": "sphere", "radius": 1},
                "chamber.scatterers": [
                    {"shape": "sphere", "radius": 0.1, "position": [-0.35, 0, 0]}
                ],
            },
            "the antenna would hit the sphere at r = 1 m, theta = ",
        ),
    ],
)
def test_collision_is_found_before_the_scan(scenario, changes, words):
    with pytest.raises(InputError, match=words):
        World.of(load(scenario, changes))


SWUNG = {"shape": "plate", "size": 0.4, "position": [0, 0, -0.7], "fixed_to": "antenna"}


@pytest.mark.parametrize(
    ("chamber", "words"),
    [
        (
            {"scatterers": [SWUNG, {"shape": "box", "size": [0.4] * 3, "position": [0.7, 0, 0]}]},
            "the plate would hit the box",
        ),
        (
            {"scatterers": [SWUNG], "walls": {"size": [1.3, 3, 5], "material": "metal"}},
            "the plate would hit wall x_m",
        ),
        ({"scatterers": [SWUNG, SWUNG]}, "listed twice"),
        ({"scatterers": [{"size": 1}]}, "scatterers.0.shape: this key is needed"),
    ],
)
def test_what_rides_on_the_antenna_is_checked_too(scenario, chamber, words):
    with pytest.raises(InputError, match=words):
        World.of(load(scenario | {"scan": {"surface": "cut", "radius": 2}, "chamber": chamber}))


def test_mesh_that_swallows_the_range_is_refused(build):
    with pytest.raises(InputError, match="shut inside"):
        build(trimesh.creation.box([3, 3, 3]).export(file_type="stl"), "m.stl")
