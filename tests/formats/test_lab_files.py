"""Other programs' formats: their samples, our writers, and files that are damaged."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from twin import (
    Dipoles,
    InputError,
    Pattern,
    Poses,
    ReadOptions,
    Scan,
    compare,
    read_pattern,
    read_scan,
)
from twin.fields.basics import IMPEDANCE, draw_complex_normal, spherical_basis
from twin.formats import read, read_directions
from twin.formats.dispatch import holds_dipoles
from twin.formats.listings import Directions
from twin.studies import info

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

WRITTEN = ["sph", "cut", "grd", "ffe", "ffs", "ffd"]


def antenna(seed, frequency=1e9):
    generator = np.random.default_rng(seed)
    return Dipoles(
        frequency, generator.uniform(-0.05, 0.05, (3, 3)), draw_complex_normal(generator, 3, 3)
    )


def grid(theta, phi):
    theta, phi = (mesh.ravel() for mesh in np.meshgrid(np.radians(theta), np.radians(phi)))
    return Directions(theta * np.nan, theta, phi)


def numbers(*columns):
    parts = [p for c in columns for p in ((c.real, c.imag) if np.iscomplexobj(c) else (c,))]
    return "".join(" ".join(f"{x:.12E}" for x in row) + "\n" for row in zip(*parts, strict=True))


@pytest.mark.parametrize("kind", WRITTEN)
@given(
    seed=st.integers(0, 99),
    frequencies=st.sets(st.floats(5e8, 2e9), min_size=1, max_size=3).filter(
        lambda s: len({round(f, -5) for f in s}) == len(s)
    ),
    basis=st.sampled_from(["spherical", "ludwig3", "circular"]),
    negative=st.booleans(),
    step=st.sampled_from([15, 22.5, 30]),
)
def test_writer_round_trips(tmp_path_factory, kind, seed, frequencies, basis, negative, step):
    exact = Pattern.exact([antenna(seed, f) for f in sorted(frequencies)], efficiency=0.5)
    at = grid(np.arange(-180 * negative, 181, step), np.arange(0, 180 if negative else 360, step))
    path = tmp_path_factory.getbasetemp() / f"trip.{kind}"
    twin.write(
        exact, path, None if kind == "sph" else at, basis if kind in ("cut", "grd") else "spherical"
    )
    found = read_pattern(path)
    assert found.frequencies == pytest.approx(exact.frequencies, rel=1e-14)
    for frequency in exact.frequencies:
        values = [each.field(at.theta, at.phi, frequency) for each in (found, exact)]
        assert np.abs(values[0] - values[1]).max() < 1e-11 * np.abs(values[1]).max()
    assert found.power is None if kind == "ffd" else found.power == pytest.approx(exact.power)


@pytest.mark.parametrize("rows", ["uv", "conical", "two cuts"])
def test_other_directions_are_kept(tmp_path, rows):
    u, v = (mesh.ravel() for mesh in np.meshgrid(np.linspace(-1, 1, 9), np.linspace(-0.6, 0.9, 6)))
    u, v = u[u**2 + v**2 < 1], v[u**2 + v**2 < 1]
    at = {
        "conical": grid([70], range(0, 360, 10)),
        "two cuts": grid(range(-60, 61, 5), [0, 90]),
    }.get(rows)
    at = at or Directions(u * np.nan, np.arcsin(np.hypot(u, v)), np.arctan2(v, u))
    twin.write(
        exact := Pattern.exact(antenna(0)),
        path := tmp_path / ("a.grd" if rows == "uv" else "a.cut"),
        at,
        "ludwig3",
    )
    assert len(read_directions(path).theta) == len(at.theta)
    assert compare(read_pattern(path), exact)[0].error_db < -200
    with pytest.raises(InputError, match="this format needs a whole sphere"):
        twin.write(read_pattern(path), tmp_path / "a.ffs") if rows != "two cuts" else twin.write(
            exact, tmp_path / "a.ffs", at
        )


def test_levels_of_a_cut_can_be_dbi(tmp_path):
    twin.write(
        Pattern.exact(Dipoles(1e9, [0, 0, 0], [3, 0, 0])),
        tmp_path / "a.cut",
        grid([0, 90], [0]),
        dbi=True,
    )
    assert np.linalg.norm(np.loadtxt(tmp_path / "a.cut", skiprows=2)[0]) ** 2 == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("kind", "direction"),
    [
        (4, [-0.4698, 0.3420, 0.8138]),
        (6, [-0.5, 0.2962, 0.8138]),
        (9, [0.4698, 0.3420, 0.8138]),
        (5, [-0.4897, 0.3265, 0.8084]),
    ],
)
def test_grids_of_azimuth_and_elevation_with_ragged_rows(tmp_path, kind, direction):
    (tmp_path / "a.grd").write_text(
        f"++++\n1\n1 1 2 {kind}\n1 0\n0 0 20 20\n3 2 1\n1 0\n3 1\n1D0 0 0 .1-100\n"
    )
    listing = read_pattern(tmp_path / "a.grd").expansion()
    assert spherical_basis(listing.theta, listing.phi)[0][0] == pytest.approx(direction, abs=1e-4)
    assert listing.values[:, 0] == pytest.approx([math.sqrt(2 * IMPEDANCE), 0])


@pytest.mark.slow
def test_every_sample_file_opens(data_set):
    files = [
        path
        for path in data_set("nec-yagi").parent.glob("*/*")
        if path.suffix not in ("", ".md", ".nec", ".mat")
    ]
    files = [path for path in files if "lens-horn" not in path.parent.name]
    files = [path for path in files if not holds_dipoles(path)]
    assert len(files) >= 40
    assert [path.name for path in files if not len(read(path).frequencies)] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "name", "dbi", "within"),
    [
        ("memacs-formats", "NFSscan_th180ph360.txt", 18.574, 0.4),  # it lists only one hemisphere
        ("memacs-formats", "Dip45.ffe", 2.171, 0.01),
        ("ticrautilities", "dipole_fdep_1freq.ffd", 2.22, 0.01),
    ],
)
def test_sample_has_the_directivity_that_its_program_found(data_set, folder, name, dbi, within):
    assert read_pattern(data_set(folder) / name).figures().directivity_dbi == pytest.approx(
        dbi, abs=within
    )


def test_one_antenna_agrees_across_bases_and_formats(data_set):
    cuts = [read_pattern(path) for path in data_set("graspfile-formats").glob("*farfield.cut")]
    assert max(d.error_db for other in cuts[1:] for d in compare(cuts[0], other)) < -150
    text = read_pattern(data_set("memacs-formats") / "FF_spherical_lin_pos360.txt")
    assert (
        compare(text, read_pattern(data_set("memacs-formats") / "CircWG_origin.ffs"))[0].error_db
        < -55
    )


def test_alma_listings_go_straight_into_a_transform(data_set, cli):
    co, cross = sorted(data_set("alma-band1-nsi-planar").glob("*_NF_*"))
    assert (
        "one polarisation"
        not in cli(
            "transform", co, "--with", cross, "-o", "a.sph", "--envelope", "disc:0.03"
        ).output
    )
    assert read_pattern("a.sph").figures().theta == pytest.approx(math.radians(2.486), abs=1e-3)
    assert "--chi" in cli("info", co, "--with", co, status=2).output


def test_components_in_another_frame_are_found_and_put_right(data_set):
    path = data_set("hfss-nfd-planar") / "near_field.nfd"
    assert "--components" in info(path)["checks"][0]["finding"]
    checks = {c["name"]: c for c in info(path, ReadOptions(components=["x", "-z", "y"]))["checks"]}
    assert "Reading" not in checks and checks["Edge level"]["finding"].startswith("-27")


def box_points(half, count):
    a, b = (mesh.ravel() for mesh in np.meshgrid(*[np.linspace(-half, half, count)] * 2))
    return np.vstack(
        [np.roll([0 * a + side, a, b], n, 0).T for n in range(3) for side in (-half, half)]
    )


def feko_text(kind, points, field, system="Cartesian", axes=("X", "Y", "Z")):
    names = [*axes, *(f"{part}({kind}{axis.lower()})" for axis in axes for part in ("Re", "Im"))]
    return (
        f"##File Format: 8\n#Frequency: 1E9\n#Coordinate System: {system}\n#No. of X Samples: "
        f"{len(points)}\n"
        f"#Result Type: {'Electric' if kind == 'E' else 'Magnetic'} Field Values\n#"
        + " ".join(f'"{name}"' for name in names)
        + "\n"
        + numbers(*points.T, *field.T)
    )


@pytest.fixture
def solved(tmp_path):
    """One antenna in each kind of file that can stand for it."""
    exact, points = Pattern.exact(antenna(1)), box_points(0.16, 13)
    e, h = exact.expansion().fields(points)
    (tmp_path / "a.efe").write_text(feko_text("E", points, e, "Cartesian Boundary"))
    (tmp_path / "a.hfe").write_text(feko_text("H", points, h, "Cartesian Boundary"))
    rows = numbers(1 + np.arange(len(points)), *points.T, *e.T, *h.T).replace(" ", ", ")
    (tmp_path / "a.nfd").write_text(f"#Index, X, Y, Z\nFrequencies 1\nFrequency 1e9\n{rows}")
    twin.write(exact, tmp_path / "a.sph")
    twin.write(exact, tmp_path / "a.ffd", grid(range(0, 181, 10), range(0, 361, 10)))
    return exact


@pytest.mark.parametrize(
    ("aut", "scan"),
    [
        (
            {"kind": "pattern", "file": "a.sph"},
            {"surface": "sphere", "radius": 0.7, "strategy": "nonredundant"},
        ),
        ({"kind": "pattern", "file": "a.ffd"}, {"surface": "cylinder", "radius": 0.7, "height": 4}),
        ({"kind": "fields", "files": ["a.efe", "a.hfe"]}, {"surface": "sphere", "radius": 0.7}),
        ({"kind": "fields", "files": ["a.nfd"]}, {"surface": "plane", "distance": 0.6, "size": 3}),
    ],
)
def test_file_as_the_antenna_has_the_true_near_field(solved, tmp_path, monkeypatch, aut, scan):
    monkeypatch.chdir(tmp_path)
    result = twin.run({"frequency": "1 GHz", "aut": aut, "scan": scan})
    exact = solved.expansion().reaction(twin.sources.element(1e9), result.scan.poses.frames)
    assert np.abs(result.scan.reactions(0) - exact).max() < 2e-3 * np.abs(exact).max()
    assert compare(result.truth, solved)[0].error_db < -55


@pytest.mark.parametrize(
    "probe", [{"kind": "pattern", "file": "a.sph"}, {"kind": "fields", "files": ["a.nfd"]}]
)
def test_file_as_the_probe(solved, tmp_path, monkeypatch, probe):
    monkeypatch.chdir(tmp_path)
    scenario = {
        "frequency": 1e9,
        "aut": {"kind": "waveguide"},
        "probe": probe,
        "scan": {"surface": "sphere", "radius": 1.5},
    }
    model = twin.load(scenario).probe.build([1e9]).port(1e9)
    assert compare(Pattern.exact(model), solved)[0].error_db < -55


def test_part_of_an_antenna_is_refused(solved, tmp_path):
    twin.write(solved, tmp_path / "front.cut", grid(range(0, 91, 10), range(0, 360, 10)))
    for aut, message in (
        ({"kind": "pattern", "file": tmp_path / "front.cut"}, "whole sphere"),
        ({"kind": "fields", "files": [tmp_path / "a.efe"]}, "both E and H"),
    ):
        with pytest.raises(InputError, match=message):
            twin.run({"frequency": 1e9, "aut": aut, "scan": {"surface": "sphere", "radius": 1}})


@pytest.mark.parametrize("kind", "EH")
def test_solvers_sphere_of_either_field_transforms(tmp_path, kind):
    at, source = grid(range(0, 181, 10), range(0, 360, 10)), antenna(2)
    basis = np.array(spherical_basis(at.theta, at.phi))
    field = np.einsum("cni,ni->nc", basis, source.fields(0.6 * basis[0])[kind == "H"])
    places = np.column_stack([0.6 + 0 * at.theta, np.degrees(at.theta), np.degrees(at.phi)])
    (tmp_path / "a.efe").write_text(
        feko_text(kind, places, field, "Spherical", ("R", "Theta", "Phi"))
    )
    assert (
        compare(twin.transform(read_scan(tmp_path / "a.efe")), Pattern.exact(source))[0].error_db
        < -100
    )


@pytest.mark.parametrize("named", [True, False])
def test_folder_of_touchstone_files(tmp_path, named):
    rows = "".join(f"{n},0,50,0" + f",p{n}.s2p" * named + "\n" for n in (9, 10, 11))
    (tmp_path / "positions.csv").write_text(
        "X (mm),Y (mm),Z (mm),Chi (°)" + ",File" * named + f"\n{rows}", "utf-8"
    )
    for n in (9, 10, 11):
        (tmp_path / f"p{n}.s2p").write_text(
            f"# GHz S DB R 50\n1 0 0 {-n} 90 -1 0 0 0\n2 0 0 -20 0 -2 0 0 0\n"
        )
    scan = read_scan(tmp_path)
    assert scan.values[0] == pytest.approx(1j * 10 ** (-scan.poses.column("x") * 1e3 / 20))
    assert read_scan(tmp_path, ReadOptions(parameter="S12")).values[1] == pytest.approx(10**-0.1)
    (tmp_path / "p10.s2p").write_text("# GHz S DB R 50\n1 0 0 -1 90 -1 0 0 0\n")
    with pytest.raises(InputError, match=r"p10\.s2p: its frequencies"):
        read_scan(tmp_path)


@pytest.mark.parametrize(
    ("surface", "fault", "option"),
    [
        ("plane", "conjugate", "Time convention"),
        ("cylinder", "conjugate", "Time convention"),
        ("sphere", "swap_polarisations", "Polarisations"),
        ("sphere", "reverse_roll", "Polarisations"),
    ],
)
def test_info_finds_a_fault_that_its_option_mends(tmp_path, scenario, surface, fault, option):
    scans = {
        "cylinder": {"surface": "cylinder", "radius": 0.2, "height": 0.6},
        "sphere": {"surface": "sphere", "radius": 0.3},
    }
    scenario["aut"] |= {"polarisation": "20 deg", "tilt": [0, 90 * (surface == "cylinder"), 0]}
    good = twin.run(scenario | {"scan": scans.get(surface, scenario["scan"])}).scan
    twin.write(good, tmp_path / "good.csv")
    twin.write(
        read_scan(tmp_path / "good.csv", mend := ReadOptions(**{fault: True})),
        bad := tmp_path / "bad.csv",
    )
    (before,), (after,) = (
        [c for c in info(bad, options)["checks"] if c["name"] == option] for options in (None, mend)
    )
    assert (before["passed"], after["passed"]) == (False, True)
    assert f"--{fault.replace('_', '-')}" in before["finding"]
    if fault == "conjugate":
        assert any("--conjugate" in warning for warning in twin.transform(read_scan(bad)).warnings)


def test_info_finds_gaps_and_coarse_steps(tmp_path, cli):
    poses = Poses.grid("plane", np.arange(9) * 0.2, np.arange(9) * 0.1, 1, [0, math.pi / 2])
    scan = Scan.of(1e9, poses, antenna(0).reaction(twin.sources.element(1e9), poses.frames))
    twin.write(scan, "whole.csv"), twin.write(scan.select(np.arange(len(poses)) != 80), "holed.csv")
    assert (
        "0.667 wavelengths" in (output := cli("info", "whole.csv").output)
        and "too coarse" in output
    )
    assert "missing at 1 of the 81 positions" in cli("info", "holed.csv").output


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    exact = Pattern.exact([antenna(0, f) for f in (1e8, 2e8)])
    for kind in [*WRITTEN, "csv"]:
        twin.write(
            exact,
            folder / f"a.{kind}",
            None if kind == "sph" else grid([0, 90, 180], [0, 120, 240]),
        )
    points = box_points(0.2, 2)
    (folder / "a.efe").write_text(feko_text("E", points, antenna(0).electric_field(points)))
    (folder / "a.nfd").write_text(
        "#Index\nFrequencies 1\nFrequency 1e9\n"
        + numbers(np.arange(24), *points.T, *[points[:, 0]] * 12)
    )
    (folder / "a.txt").write_text(
        "Beam Frequency\n----\n1  9.5 GHz\n#pts = 2\n#pts = 2\nProbe-to-AUT spacing: 0.2 m\n"
        "X (meters) Y (meters) Amp Phase Pol-1 Data starts on next line:\n"
        + numbers(*np.array([[0.0, 1, 0, 1], [0, 0, 1, 1], [1] * 4, [2] * 4]))
    )
    return {path.suffix: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("suffix", [f".{kind}" for kind in [*WRITTEN, "efe", "txt"]])
def test_truncated_or_corrupt_file_names_its_line(samples, tmp_path, suffix):
    data, path = samples[suffix], tmp_path / f"a{suffix}"
    lines = data.splitlines(keepends=True)
    for damaged, line in (
        (data[:-9], len(lines)),
        (b"".join(lines[:-1]), r"\d+"),
        (data[:-20] + b"x" + data[-19:], len(lines)),
    ):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=f"line {line}: "):
            read(path)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.sph", "a\nb\n4 4 1400 1400\n"),
        ("a.sph", "a\nb\n4 4 99999 1\n"),
        ("a.cut", "a\n0 1 2000000000 0 1 1 2\n"),
        ("a.grd", "++++\n1\n1 1 2 7\n0 0\n0 0 1 1\n99999999 99999999 0\n"),
        ("a.ffd", "0 180 90000000\n0 360 90000000\n"),
        ("a.ffs", "3.0\nFarfield\n90000000\n"),
        ("a.ffe", '#Frequency: 1e9\n#No. of Theta Samples: 90000000\n#"Theta"\n'),
    ],
)
def test_header_that_claims_too_much_is_refused(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=r"line \d+: .*(announced|must be from)"):
        read(tmp_path / name)


SPLICES = [
    b"",
    b"\n",
    b"0",
    b"-1",
    b"1e999",
    b"1e99",
    b"nan",
    b"9" * 40,
    b",",
    b'"',
    b"#",
    b"\xff",
    b"\0",
    b" 3 ",
    b".",
]


@pytest.mark.slow
def test_fuzzed_files_give_data_or_a_message(samples, tmp_path, rounds=250):
    generator, outcomes = np.random.default_rng(0), set()
    for suffix, data in sorted(samples.items()):
        for _ in range(rounds):
            words = data.replace(b"\n", b" \n ").split(b" ")
            for at in (len(words) * generator.random(generator.integers(1, 4)) ** 3).astype(int):
                words[at : at + generator.integers(1, 3)] = [
                    SPLICES[generator.integers(len(SPLICES))]
                ]
            (path := tmp_path / f"a{suffix}").write_bytes(b" ".join(words).replace(b" \n ", b"\n"))
            try:
                outcomes.add((suffix, bool(len(read(path).frequencies))))
            except InputError:
                outcomes.add((suffix, False))
    assert len(outcomes) == 2 * len(samples)
