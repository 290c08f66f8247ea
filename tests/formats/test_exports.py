"""Other programs' exports, each against the closed form that it was made from."""

import shutil
import subprocess
import tracemalloc

import exports as made
import numpy as np
import pytest
from exports import PHI, THETA, X, Y, db, far, near, rows

import twin
from twin import InputError, ReadOptions
from twin.diagnostics import quietly
from twin.formats import read

ANGLES = np.radians([THETA, PHI])
TUNED = {"frequencies": [1e10]}
PLACED = TUNED | {"distance": 0.05, "chi": [0]}
MATRIX = PLACED | {"columns": ["x_mm", "y_mm", "re", "im"]}
ARRAYS = MATRIX | {"arrays": ["x", "y", "E"]}
HUYGENS = (0.5, 0, 0), (0, 0.5, 0)

FIELDS = {
    "volts.csv": (made.hfss("V", 1),),
    "millivolts.csv": (made.hfss("mV", 1e3),),
    "no-unit.txt": (made.cst("E   ", "", abs),),
    "db.txt": (made.cst("E   ", "dBV/m", db),),
    "microvolts.txt": (made.cst("E   ", "dBuV/m", lambda field: db(field) + 120),),
    "ludwig2.txt": (made.ludwig2(),),
    "through.grd": (made.grd(-180), *HUYGENS),
    "round.grd": (made.grd(0), *HUYGENS),
    "old.h5": (made.open_ems(False),),
    "new.h5": (made.open_ems(True),),
    "dipole.out": (made.nec(), (0, 0, 1)),
}
GAINS = {
    "directivity.txt": (made.cst("Dir.", "", lambda field: 1.5 * field**2), None),
    "realised.txt": (made.cst("Grlz", "", lambda field: 0.75 * field**2), -1.25),
    "dbi.txt": (made.cst("Grlz", "dBi", lambda field: db(field) - 1.25), -1.25),
    "realised.ffe": (made.ffe("Realised Gain", gain=0.75), -1.25),
    "lossy.ffe": (made.ffe("Directivity", "#Efficiency: 0.5\n"), -1.25),
    "wide.csv": (made.hfss_wide(), -1.25),
    "nec.out": (made.nec(), 1.76),
    "levels.csv": (
        "Theta (deg),Phi (deg),Gain (dBd)\n"
        + rows(THETA, PHI, db(far(THETA, PHI, (0, 0, 1))[0]), between=","),
        2.15,
    ),
    "parts.csv": (
        "theta,phi,Co-pol (dB),Cross-pol (dB)\n"
        + rows(THETA, PHI, *db(far(THETA, PHI)), between=","),
        None,
    ),
    **{
        f"heading-{n}.csv": (
            f"Theta (deg),Phi (deg),{heading}\n"
            + rows(THETA, PHI, scale * db(far(THETA, PHI, (0, 0, 1))[0]), between=","),
            gain,
        )
        for n, (heading, scale, gain) in enumerate(
            [
                ("Gain Total (dBi)", 1, 0),
                ("Normalized Gain (dB)", 1, None),
                ("Power (dBm)", 1, None),
                ("dB20(GainTotal) []", 2, 0),
                ("dB20normalize(GainTotal) []", 2, None),
                ("dB10normalize(GainTotal) []", 1, None),
                ("dB10(rETotal) []", 0.5, None),
                ("dB20normalize(rETotal) []", 1, None),
            ]
        )
    },
    "axes.cut": (made.cuts(THETA[:13], PHI[::13], lambda t, p: np.abs(far(t, p)), 4), None),
    "total.cut": (
        made.cuts(THETA[:13], PHI[::13], lambda t, p: [np.sin(np.radians(t)), 0 * t + 7], 9),
        None,
    ),
}
PLANES = {
    "hyphen.efe": (made.efe("-Vector"), {}),
    "plain.efe": (made.efe("Vector"), {}),
    "field.txt": (made.cst_near(), TUNED),
    "field.fld": (made.fld(), TUNED),
    "ex-ey.csv": (
        "x_mm,y_mm,z_mm,Re(Ex),Im(Ex),Re(Ey),Im(Ey)\n"
        + rows(X, Y, 50, *near(X, Y)[:2], between=","),
        TUNED,
    ),
    "ex.csv": ("x_mm,y_mm,Ex_re,Ex_im\n" + rows(X, Y, near(X, Y)[0], between=","), PLACED),
    "cells.csv": (made.complex_cells(), PLACED),
    "python.csv": (made.complex_cells("{0}"), PLACED),
    "spaced.csv": (made.complex_cells("{0.real:.8g} + {0.imag:.8g}j"), MATRIX),
    "matrix.csv": (made.matrix(), MATRIX),
    "a.mat": (made.arrays("mat"), ARRAYS),
    "b.mat": (made.arrays("7.3"), ARRAYS),
    "a.npz": (made.arrays("npz"), ARRAYS),
    "b.npz": (made.arrays("npz", transposed=True), ARRAYS),
}


@pytest.fixture
def opened(tmp_path):
    def opened(name, content, **options):
        (path := tmp_path / name).write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read(path, ReadOptions(**options))

    return opened


@pytest.mark.parametrize("name", FIELDS)
def test_far_field(opened, name):
    content, *moments = FIELDS[name]
    assert opened(name, content).field(*ANGLES) == pytest.approx(
        far(THETA, PHI, *moments), abs=1e-4
    )


@pytest.mark.parametrize("name", GAINS)
@pytest.mark.parametrize("saved", [None, "b.csv", "b.nc"])
def test_dipole_has_its_directivity_and_its_stated_gain(opened, tmp_path, name, saved):
    pattern = opened(name, GAINS[name][0])
    if saved:
        twin.write(pattern, tmp_path / saved)
        pattern = read(tmp_path / saved)
    figures = pattern.figures()
    assert (figures.directivity_dbi, figures.gain_dbi) == pytest.approx(
        (1.76, GAINS[name][1]), abs=0.01
    )


@pytest.mark.parametrize("name", PLANES)
def test_near_field(opened, name):
    scan = opened(name, PLANES[name][0], **PLANES[name][1])
    x, y, z, chi = scan.poses.coordinates.T
    ex, ey, _ = near(1e3 * x, 1e3 * y)
    assert len(x) == 35 * (1 if "chi" in PLANES[name][1] else 2)
    assert z == pytest.approx(0.05)
    assert scan.values[0] == pytest.approx(ex * np.cos(chi) + ey * np.sin(chi), abs=1e-6)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (("Ecross", 90, "X-pol"), [0, 1]),
        (("Eprincipal", 90, "P-pol"), [0, 1]),
        (("Eprincipal", 0, "X-pol"), [0, 1]),
        (("Eprincipal", 0, "P-pol"), [1, 0]),
    ],
)
def test_tau_is_the_tilt_of_the_component_that_is_named(opened, header, expected):
    with quietly():
        assert opened("a.txt", made.nsi(*header)).field(0, 0, basis="ludwig3") == pytest.approx(
            expected, abs=1e-9
        )


def test_grid_past_the_pole_is_written_as_grasp_has_it_and_read_either_way(opened, tmp_path):
    pattern = opened("a.grd", made.grd(-180))
    twin.write(pattern, tmp_path / "b.grd")
    ours, theirs = (
        np.loadtxt((tmp_path / name).read_text().splitlines()[-96:]) for name in ("b.grd", "a.grd")
    )
    assert ours == pytest.approx(theirs, abs=1e-8)
    table, lines = pattern.expansion(), made.grd(-180).splitlines(keepends=True)
    continuous = opened("c.grd", "".join(lines[:-100]) + rows(*table.values / np.sqrt(2 * made.Z)))
    assert twin.compare(continuous, pattern)[0].error_db < -120


def gaussian(width):
    return lambda theta: np.exp(-2 * np.log(2) * (theta / width) ** 2)


@pytest.mark.parametrize("width", [0.06, 0.012])
def test_narrow_beam_takes_little_memory(opened, tmp_path, width):
    content = made.cuts(
        np.arange(-12, 13) * width / 6, [0, 45, 90, 135], lambda t, _: [gaussian(width)(t), 0 * t]
    )
    tracemalloc.start()
    pattern = opened("a.cut", content)
    figures = pattern.figures()
    for suffix in ("sph", "ffs"):
        with quietly(), pytest.raises(InputError, match="sphere"):
            twin.write(pattern, tmp_path / f"b.{suffix}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e8
    assert figures.directivity_dbi == pytest.approx(
        10 * np.log10(16 * np.log(2) / np.radians(width) ** 2), abs=0.01
    )
    assert np.degrees(figures.beamwidths) == pytest.approx(width, rel=0.01)


@pytest.mark.parametrize(("cones", "width"), [([0, 3, 6], 1.5), (range(0, 31, 2), 60)])
def test_too_few_directions_give_no_directivity(opened, cones, width):
    content = made.cuts(
        np.arange(0, 361, 30), cones, lambda p, t: [gaussian(width)(t) + 0 * p, 0 * p], kind=2
    )
    with quietly() as doubts:
        assert opened("a.cut", content).figures().directivity_dbi is None
    assert "too-few-directions" in [each.code for each in doubts]


def test_planar_cuts_need_their_option(opened):
    content = made.cuts(
        np.arange(-6, 7) * 0.01,
        [0, 45, 90, 135],
        lambda r, p: near(1e3 * r * np.cos(np.radians(p)), 1e3 * r * np.sin(np.radians(p))),
    )
    with pytest.raises(InputError, match="--surface plane"):
        opened("a.cut", content, distance=0.1, **TUNED)
    scan = opened("a.cut", content, distance=0.1, surface="plane", length_unit="m", **TUNED)
    x, y, z, chi = scan.poses.coordinates.T
    ex, ey, _ = near(1e3 * x, 1e3 * y) * np.sqrt(2 * made.Z) * 2 * np.pi / 0.0299792458
    assert (x.max(), z.max()) == pytest.approx((0.06, 0.1))
    assert scan.values[0] == pytest.approx(ex * np.cos(chi) + ey * np.sin(chi), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (
            "a.ffe",
            "".join(
                made.ffe(keys=f"#Incident Wave Direction: ({n}, 0)\n", moment=m)
                for n, m in ((90, (0, 0, 1)), (0, (1, 0, 0)))
            ),
            "2, incident wave",
        ),
        ("a.ffe", made.ffe() + made.ffe(moment=(1, 0, 0)), "repeat"),
        (
            "a.csv",
            "len [mm],theta,phi,re_theta,im_theta,re_phi,im_phi\n"
            + "".join(
                rows(n, THETA, PHI, *far(THETA, PHI, m), between=",")
                for n, m in ((5, (0, 0, 1)), (7, (1, 0, 0)))
            ),
            r"2, len \[mm\] 7",
        ),
    ],
    ids=["incidences", "repeats", "sweep"],
)
def test_several_results_need_a_choice(opened, name, content, words):
    with pytest.raises(InputError, match=f"--block.*{words}"):
        opened(name, content)
    assert opened(name, content, block=2).field(*ANGLES) == pytest.approx(far(THETA, PHI), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("a.ffe", made.ffe(keys="#Scale Factor: 2\n"), "unknown-key"),
        ("a.ffe", made.ffe("Directivity", gain=3), "file-mismatch"),
        ("a.txt", made.cst("Dir.", "", lambda field: 1.5 * field), "file-mismatch"),
        ("a.txt", made.cst("E   ", "V/m", lambda field: field**2), "file-mismatch"),
        ("a.grd", made.grd(0, code=3), "file-mismatch"),
        ("a.msi", made.msi().replace("H_WIDTH 60", "H_WIDTH 10"), "file-mismatch"),
        ("a.fld", made.fld().replace("mm", "um"), "file-mismatch"),
    ],
    ids=["key", "directivity", "powers", "total", "twice", "width", "limits"],
)
def test_file_that_contradicts_itself_is_doubted(opened, name, content, code):
    with quietly() as doubts:
        opened(name, content, **(TUNED if name.endswith(".fld") else {}))
    assert code in [each.code for each in doubts]


@pytest.mark.parametrize(("tilt", "gain"), [(0, "GAIN 12.85"), (6, "GAIN (dBi) 15")])
def test_msi_file_round_trips(opened, tmp_path, tilt, gain):
    first = opened("a.msi", made.msi(tilt, gain))
    twin.write(first, tmp_path / "b.msi")
    second = read(tmp_path / "b.msi")
    for figures in (first.figures(), second.figures()):
        assert (figures.gain_dbi, np.degrees(figures.theta)) == pytest.approx((15, 90 + tilt))
        assert np.degrees(figures.beamwidths) == pytest.approx([60, 10], rel=0.01)
        assert figures.directivity_dbi is None and np.isnan(figures.axial_ratio_db)
    assert twin.compare(first, second)[0].error_db < -70


def test_msi_file_of_a_model_has_its_levels(tmp_path):
    array = twin.Dipoles(
        1e9, [[0, 0, 0], [0.05, 0.04, 0], [0, 0, 0.15]], np.outer([1, -1j, 0.5j], [0, 0, 1])
    )
    exact = twin.Pattern.exact(array, efficiency=0.5)
    twin.write(exact, tmp_path / "a.msi")
    found, lines = read(tmp_path / "a.msi"), (tmp_path / "a.msi").read_text().splitlines()
    assert found.figures().gain_dbi == pytest.approx(exact.figures().gain_dbi, abs=0.01)
    losses = np.loadtxt(lines[-721:-361])[:, 1]
    assert losses[round(-np.degrees(exact.figures().phi))] == 0
    assert twin.compare(found, exact)[0].error_db < -45


def test_pattern_with_no_phase_refuses_only_what_needs_it(opened, tmp_path):
    pattern = opened("a.csv", made.hfss_wide())
    exact = twin.Pattern.exact(twin.Dipoles(1e9, [0.3, 0, 0], [1, 0, 0]), efficiency=0.5)
    assert twin.compare(exact, pattern)[0].error_db < -100
    assert pattern.gain(1.0, 0.3) == pytest.approx(exact.gain(1.0, 0.3), rel=1e-4)
    keys = {"frequency": 1e9, "aut": {"kind": "pattern", "file": str(tmp_path / "a.csv")}}
    for use in (
        lambda: pattern.field(0, 0),
        lambda: twin.write(pattern, tmp_path / "b.sph"),
        lambda: twin.transforms.mars(pattern, twin.Envelope("sphere", (0.1,))),
        lambda: twin.run(keys | {"scan": {"surface": "sphere", "radius": 2}}),
    ):
        with pytest.raises(InputError, match="no phase"):
            use()


@pytest.mark.parametrize(
    ("moment", "basis", "strong"),
    [((0, 1, 0), "spherical", "co"), ((1, -1j, 0), "circular", "rhcp")],
)
def test_table_in_dbi_round_trips(tmp_path, moment, basis, strong):
    huygens = twin.Dipoles(1e9, [0, 0, 0], moment, made.Z * np.cross([0, 0, 1], moment))
    exact = twin.Pattern.exact(huygens, efficiency=0.5)
    twin.write(exact, tmp_path / "a.csv", basis=basis, dbi=True)
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True, max_rows=1)
    assert table["gain_dbi"] == table[f"{strong}_dbi"] == pytest.approx(1.761, abs=1e-3)
    assert twin.compare(read(tmp_path / "a.csv"), exact)[0].error_db < -90


@pytest.mark.parametrize("hand", [1, -1])
def test_arch_scan(opened, hand):
    with quietly():
        scan = opened("a.trx", made.trx(hand))
    r, theta, phi, chi = scan.poses.coordinates.T
    along, around = far(*np.degrees([theta, phi]), (1, 0.5j, 0.3))
    assert (r[0], *scan.frequencies) == (0.45, 9e8, 1e9)
    assert scan.values[1] == pytest.approx(
        2 * (along * np.cos(chi) + around * np.sin(chi)), abs=1e-6
    )


NEC = pytest.mark.skipif(not shutil.which("nec2c"), reason="needs Debian's nec2c")


@NEC
def test_loss_in_real_ground_lowers_the_gain_and_not_the_directivity(tmp_path):
    cards = "GW 1 11 -0.07 0 0.075 0.07 0 0.075 0.001\nGE 0\nGN 0 0 0 0 13 0.005\nEX 0 1 6 0 1 0\n"
    (tmp_path / "a.nec").write_text(f"CE\n{cards}FR 0 1 0 0 1000 0\nRP 0 46 37 1001 0 0 2 10\nEN\n")
    subprocess.run(["nec2c", "-i", "a.nec", "-o", "a.out"], cwd=tmp_path, check=True)
    mean = float((tmp_path / "a.out").read_text().split("AVERAGE POWER GAIN:")[1].split()[0])
    figures = read(tmp_path / "a.out").figures()
    assert figures.gain_dbi - figures.directivity_dbi == pytest.approx(
        10 * np.log10(mean / 2), abs=0.05
    )


@NEC
def test_near_field_of_nec2c_transforms_to_its_own_pattern(tmp_path):
    wires = "".join(
        f"GW {n + 1} 9 -0.07 {y} 0 0.07 {y} 0 0.001\n" for n, y in enumerate((-0.08, 0.08))
    )
    asked = "RP 0 19 24 1000 0 0 10 15\nNE 1 1 24 13 1 0 0 0 15 15\n"
    deck = f"CE\n{wires}GE 0\nEX 0 1 5 0 1 0\nEX 0 2 5 0 0 1\nFR 0 1 0 0 1000 0\n{asked}EN\n"
    (tmp_path / "a.nec").write_text(deck)
    subprocess.run(["nec2c", "-i", "a.nec", "-o", "a.out"], cwd=tmp_path, check=True)
    with quietly():
        own, scan = read(tmp_path / "a.out"), read(tmp_path / "a.out", ReadOptions(block=2))
        assert twin.compare(twin.transform(scan), own)[0].error_db < -50
    with pytest.raises(InputError, match="NEC input deck"):
        read(tmp_path / "a.nec")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.txt", "REVNUM:,TIA/EIA-804-B\nANTMAN:,x\n", "TIA-804"),
        ("a.sph", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("a.aedt", "$begin 'AnsoftProject'\n", "HFSS project"),
        ("a.msi", b"\xd0\xcf\x11\xe0\0\0\0\0", "Windows installer"),
        ("a.grd", "DSAA\n2 2\n", "Surfer"),
        ("a.trx", '<?xml version="1.0"?>', "XML"),
        ("a.ant", "0\n-1.5\n" * 360, "Radio Mobile"),
        ("a.fld", 'X, Y, Z, Scalar data "Mag_E"\n0 0 0 1\n', "mag_e"),
        ("a.cut", made.cuts(THETA[:13], [0], far, 7), "only the ratio"),
        ("a.csv", made.matrix(), "matrix"),
    ],
    ids=range(10),
)
def test_file_that_cannot_be_read_is_named(opened, name, content, words):
    with pytest.raises(InputError, match=words):
        opened(name, content)


def test_pole_with_several_levels_still_has_a_peak(opened):
    levels = 1 + 9.0 * ((THETA == 0) & (PHI == 90))
    with quietly() as doubts:
        pattern = opened("a.csv", "theta,phi,gain (lin)\n" + rows(THETA, PHI, levels, between=","))
        assert pattern.figures().theta < 0.3
    assert "file-mismatch" in [each.code for each in doubts]


FUZZED = {
    name: (FIELDS[name][0], {}) for name in ("volts.csv", "ludwig2.txt", "old.h5", "dipole.out")
}
FUZZED |= {
    name: (GAINS[name][0], {}) for name in ("realised.txt", "lossy.ffe", "wide.csv", "axes.cut")
}
FUZZED |= {
    name: PLANES[name]
    for name in ("field.txt", "field.fld", "cells.csv", "matrix.csv", "a.npz", "b.mat")
}
FUZZED |= {"a.msi": (made.msi(), {}), "a.trx": (made.trx(), {})}
SPLICES = b'|\n|0|-1|1e999|1e99|1e-99|nan|99999999999999999999|,|"|#|\xff|\0| 3 |.|i|['.split(b"|")


@pytest.mark.slow
@pytest.mark.parametrize("name", FUZZED)
def test_fuzzed_export_gives_data_or_a_message(opened, name, rounds=60):
    (content, options), draw, outcomes = FUZZED[name], np.random.default_rng(0), set()
    for _ in range(rounds):
        data = bytearray(content if isinstance(content, bytes) else content.encode())
        for at in (len(data) * draw.random(draw.integers(1, 3)) ** 3).astype(int):
            splice = SPLICES[draw.integers(len(SPLICES))]
            data[at : at + (len(splice) if isinstance(content, bytes) else draw.integers(6))] = (
                splice
            )
        try:
            with quietly():
                found = opened(name, bytes(data), **options)
                if isinstance(found, twin.Pattern) and found.has_figures(found.frequencies[0]):
                    found.figures(found.frequencies[0])
            outcomes.add(True)
        except InputError:
            outcomes.add(False)
    assert False in outcomes
