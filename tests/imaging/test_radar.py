import json
import math

import numpy as np
import pytest
import xarray

import twin
from twin import InputError, PhysicsWarning, Poses, Scan
from twin.chamber.targets import mie
from twin.diagnostics import quietly
from twin.fields import wavelength
from twin.imaging import find_spheres, focus, prepare
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.validation.cases import johnson

SMALL = {
    "frequency": {"start": "2 GHz", "stop": "12 GHz", "points": 81},
    "aut.envelope": "box:0.3,0.3,0.24@0,0,0.05",
    "scan.step": 4,
    "scan.places": 6,
}
STEPPED = {"instruments": None, "remedies": None}


def echo(root, target, transmitter=0, receiver=0):
    """The cross-section at each frequency, by the radar equation."""
    scan = {
        "surface": "arch",
        "radius": 500,
        "transmitter": transmitter,
        "receiver": receiver,
        "step": 90,
    }
    changes = SMALL | STEPPED | {"aut.targets": [target], "aut.envelope": None, "scan": scan}
    scan = measure(World.of(twin.load(root / "scenarios/radar-spheres.toml", changes))).scan
    lengths = wavelength(scan.frequencies)
    return np.abs(scan.values[:, 0]) ** 2 * (4 * math.pi) ** 3 * 500**4 / (
        10 * lengths
    ) ** 2, lengths


def test_cross_sections_of_a_point_a_sphere_and_plates(root, tmp_path):
    assert echo(root, {"shape": "point", "cross_section": "-20 dBsm"})[0] == pytest.approx(0.01)
    assert echo(root, {"shape": "sphere", "radius": 0.3})[0][-1] == pytest.approx(
        math.pi * 0.09, rel=0.02
    )
    (tmp_path / "a.obj").write_text("v 0 0 0\nv .1 0 0\nv .1 .1 0\nv 0 .1 0\nf 1 2 3\nf 1 3 4\n")
    for target in ({"mesh": tmp_path / "a.obj"}, {"shape": "box", "size": [0.1, 0.1, 0.02]}):
        found, lengths = echo(root, target)
        assert found == pytest.approx(4 * math.pi * 1e-4 / lengths**2, rel=0.01)
    found, lengths = echo(root, {"shape": "plate", "size": 0.1}, 30, -30)
    assert found == pytest.approx(4 * math.pi * 0.75e-4 / lengths**2, rel=0.01)


def test_mie_series_is_that_of_another_program():
    import miepython

    cosines = np.array([-1, -0.6, 0.3])
    theirs = miepython.S1_S2(1e4 - 1e4j, 5.0, cosines, norm="wiscombe")
    assert np.abs(mie(np.array([5.0]), cosines)[..., 0]) == pytest.approx(np.abs(theirs), rel=2e-3)


def test_hand_made_vna_table_focuses_on_its_point(cli, tmp_path):
    band, point = np.linspace(2e9, 12e9, 51), np.array([0.06, -0.1, 0.04])
    lines = ["Frequency (Hz),R (m),Tx (deg),Rx (deg),Phi (deg),Re,Im"]
    for rx in (30, 10, -10):
        for phi in range(0, 360, 4):
            turn, angles = math.radians(phi), np.radians([40, rx])
            ends = 2 * np.array(
                [np.sin(angles) * math.cos(turn), np.sin(angles) * math.sin(turn), np.cos(angles)]
            )
            values = np.exp(
                -2j
                * np.pi
                * band
                * (np.linalg.norm(ends.T - point, axis=1).sum() / 299792458 + 3e-9)
            )
            lines += [
                f"{f},2,40,{rx},{phi},{v.real},{v.imag}" for f, v in zip(band, values, strict=True)
            ]
    (tmp_path / "scan.csv").write_text("\n".join(lines))
    cli(
        "image",
        "radar",
        "scan.csv",
        "--envelope",
        "box:0.3,0.3,0.2",
        "--delay",
        "3 ns",
        "-o",
        "out",
    )
    assert json.loads((tmp_path / "out/summary.json").read_text())["peak_m"] == pytest.approx(point)
    with xarray.open_dataset(tmp_path / "out/image.nc") as image:
        assert (image.re**2 + image.im**2).sel(
            x=0.06, y=-0.1, z=0.04, method="nearest"
        ) == pytest.approx(1)
    assert (
        "nothing focuses"
        in cli(
            "image",
            "radar",
            "scan.csv",
            "--envelope",
            "box:0.1,0.1,0.1@-0.1,0.1,0",
            "--delay",
            "3 ns",
            "-o",
            "off",
        ).output
    )
    assert "twin image radar" in cli("transform", "scan.csv", "-o", "p.nc", status=2).output


def test_chirp_is_linearised_and_two_spheres_are_sized():
    balls = [(0.04, [-0.06, 0.03, 0.05]), (0.02, [0.07, -0.05, 0.02])]
    targets = [{"shape": "sphere", "radius": r, "position": at} for r, at in balls]
    changes = {"aut.targets": targets, "instruments.radar.fmcw.switches": ["8 GHz"]}
    raw, background, reference = johnson.measure_scans(SMALL | changes)
    scan = prepare(raw, background, reference)
    image = focus(scan)
    found = [[s.radius, *s.centre] for s in find_spheres(scan, image)]
    assert np.array(found) == pytest.approx(np.array([[r, *at] for r, at in balls]), abs=2.5e-3)
    with quietly() as warnings:
        blurred = focus(scan, mode="quasi-monostatic")
    assert "only bistatic" in warnings[0]
    assert np.abs(blurred.values).max() < 0.7 * np.abs(image.values).max()
    with pytest.warns(PhysicsWarning, match="Subtract the empty chamber"):
        prepare(raw, background, delay=4e-9)
    with pytest.raises(InputError, match="not one clean echo"):
        prepare(
            raw,
            background,
            Scan.of(
                raw.frequencies,
                raw.poses,
                np.exp(1j * np.arange(81) ** 3)[:, None] + background.values,
            ),
        )


@pytest.mark.slow
def test_run_writes_what_the_image_command_needs(cli, root, tmp_path):
    target = 'aut.targets=[{shape="point",cross_section=-20,position=[0.05,0.02,0.1]}]'
    changes = [
        target,
        "frequency.points=101",
        "scan.step=6",
        "scan.places=3",
        "image.spheres=false",
        "aut.envelope=box:0.2,0.2,0.3",
    ]
    cli("run", root / "scenarios/radar-spheres.toml", "-o", "run", *(f"--set={c}" for c in changes))
    arguments = (
        "image",
        "radar",
        "run/scan.nc",
        "--background",
        "run/background.nc",
        "--overwrite",
        "-o",
        "out",
    )
    assert "stay nonlinear" in cli(*arguments).output
    assert (
        "x = 0.05 m, y = 0.02 m, z = 0.1 m"
        in cli(*arguments, "--reference", "run/reference.nc").output
    )
    assert json.loads((tmp_path / "run/summary.json").read_text())["positions"] == 180


def test_stored_scan_on_an_arch_opens(root):
    scan = twin.read_scan(root / "tests/stored/v1/arch.nc")
    assert scan.poses.coordinates == pytest.approx(
        Poses.grid("arch", 2, 0.5, 0.25, [0, 1], 0).coordinates
    )
    assert scan.values.tolist() == [[1, 2j]]
