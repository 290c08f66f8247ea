"""When the antenna turns, the room does not. The references here place everything by hand."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from twin import Dipoles, load
from twin.fields import Frames
from twin.measurement.measuring import measure
from twin.measurement.world import World

MOUNTS = {
    # The scan; and from a pose, the antenna's turn and the probe's place in the room.
    "plane": (
        {"surface": "plane", "size": 6, "distance": 5, "step": 2},
        lambda x, y, z: (Rotation.identity(), [x, y, z]),
    ),
    "cylinder": (
        {"surface": "cylinder", "radius": 5, "height": 4, "step": ["60 deg", "2 m"]},
        lambda rho, phi, z: (Rotation.from_euler("z", -phi), [rho, 0, z]),
    ),
    "sphere": (
        {"surface": "sphere", "radius": 5, "step": 60},
        lambda r, theta, phi: (Rotation.from_euler("zy", [-phi, -theta]), [0, 0, r]),
    ),
    "az-el": (
        {"surface": "sphere", "radius": 5, "step": 60, "layout": "az-el"},
        lambda r, az, el: (Rotation.from_euler("yx", [-az, el]), [0, 0, r]),
    ),
}
PLATE = {"shape": "plate", "size": [3, 4], "position": [-2.5, 0.3, -1.5], "rotation": [0, 60, 0]}


def scanned(mount, chamber, **changes):
    scenario = {
        "frequency": 299_792_458,
        "aut": {
            "kind": "array",
            "count": 2,
            "spacing": 0.6,
            "element": "huygens",
            "polarisation": 30,
            "offset": [0.2, -0.1, 0.4],
            "tilt": [10, 30, 0],
        },
        "probe": {"kind": "waveguide", "ports": 2},
        "scan": MOUNTS[mount][0],
        "chamber": chamber,
    }
    world = World.of(load(scenario, changes))
    return world, measure(world).scan


def in_the_room(mount, world, scan):
    """The antenna's dipoles, the probe's, and the antenna's turn, at each sample."""
    for pose, frame in zip(scan.poses.coordinates, scan.poses.frames, strict=True):
        turn, place = MOUNTS[mount][1](*pose[:3])
        probe = Frames(np.array(place, float), turn.as_matrix() @ frame.axes)
        yield world.antenna[0].turned(turn.as_matrix()), scan.probe.models[0][0].placed(probe), pose


def reaction(a, b):
    e, h = a.fields(b.positions)
    return np.sum(e * b.electric - h * b.magnetic)


def plate_currents(source, turn=None):
    """Twice n × H on a fine product rule, on whichever side the source is."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    axes = Rotation.from_euler("y", 60, degrees=True).as_matrix()
    centre = np.array(PLATE["position"])
    if turn is not None:
        axes, centre = turn @ axes, turn @ centre
    points = centre + np.array([(1.5 * u, 2 * v, 0) for u in nodes for v in nodes]) @ axes.T
    normal = axes[:, 2] * np.sign(axes[:, 2] @ (source.middle - centre))
    areas = 3 * np.outer(weights, weights).reshape(-1, 1)
    return Dipoles(source.frequency, points, 2 * np.cross(normal, source.fields(points)[1]) * areas)


def assert_echo(scan, found, expected, direct):
    echo = scan.reactions(0) - direct
    assert np.abs(echo - expected).max() < found * np.abs(expected).max()


@pytest.mark.parametrize("mount", MOUNTS)
def test_wall_stays_where_it_is(mount):
    walls = {
        "size": [13, 14, 15],
        "centre": [0, 1, 0],
        "material": "none",
        "y_min": {"reflectivity": "-20 dB"},
    }
    world, scan = scanned(mount, {"walls": walls})
    direct, echoes = [], []
    for antenna, probe, _ in in_the_room(mount, world, scan):
        flip = np.array([1, -1, 1])
        image = Dipoles(
            antenna.frequency,
            antenna.positions * flip - [0, 12, 0],
            -antenna.electric * flip,
            antenna.magnetic * flip,
        )
        direct.append(reaction(antenna, probe))
        echoes.append(0.1 * reaction(image, probe))
    assert_echo(scan, 1e-5, echoes, direct)


@pytest.mark.parametrize(
    ("mount", "options", "lit_from"),
    [
        *((mount, {}, "antenna" if mount == "plane" else "probe") for mount in MOUNTS),
        ("sphere", {"lit_from": "antenna"}, "antenna"),
        ("sphere", {"fixed_to": "antenna"}, "antenna"),
        ("sphere", {"fixed_to": "mount"}, "probe"),
        ("cylinder", {"fixed_to": "mount"}, "antenna"),
        ("az-el", {"fixed_to": "mount"}, "probe"),
    ],
)
def test_plate_moves_with_what_it_is_fixed_to(mount, options, lit_from):
    changes = {"scan.radius": 7} if options.get("fixed_to") else {}
    world, scan = scanned(mount, {"scatterers": [PLATE | options]}, **changes)
    direct, echoes = [], []
    for antenna, probe, pose in in_the_room(mount, world, scan):
        turn = None
        if options.get("fixed_to"):
            lowest = {"sphere": [*pose[:2], 0], "az-el": [pose[0], 0, pose[2]]}.get(mount, pose[:3])
            turn = MOUNTS[mount][1](*(lowest if options["fixed_to"] == "mount" else pose[:3]))[
                0
            ].as_matrix()
        source, other = (antenna, probe) if lit_from == "antenna" else (probe, antenna)
        direct.append(reaction(antenna, probe))
        echoes.append(reaction(plate_currents(source, turn), other))
    assert_echo(scan, 1e-3, echoes, direct)


@pytest.mark.parametrize("mount", ["plane", "sphere"])
def test_plate_on_the_probe_rolls_with_it_and_not_with_its_second_port(mount):
    world, scan = scanned(mount, {"scatterers": [PLATE | {"fixed_to": "probe"}]})
    bare = scan.probe.models[0][0]
    ports = [bare, bare.turned(Rotation.from_euler("z", -90, degrees=True).as_matrix())]
    first = scan.poses.rolled(-scan.ports * np.pi / 2).frames
    parts = [
        [world.antenna[0].reaction(model, first) for model in (port, plate_currents(port))]
        for port in ports
    ]
    direct, echoes = np.where(scan.ports, parts[1], parts[0])
    assert_echo(scan, 1e-3, echoes, direct)


def test_scatterer_inside_the_antennas_sweep_is_summed_directly():
    near = PLATE | {"position": [0, 2.3, 0.5], "rotation": [70, 0, 0]}
    world, scan = scanned("sphere", {"scatterers": [near]})
    paths = world.chamber.paths(0, 0)
    at = world.design.mount.place(scan.poses.coordinates[scan.ports == 0])
    currents = paths.currents["the plate"](at)[0].dipoles
    assert np.linalg.norm(currents.positions, axis=1).min() < 2
    assert paths.reactions["the plate"](at) == pytest.approx(
        currents.reaction(world.antenna[0], at.antenna), rel=1e-4
    )
