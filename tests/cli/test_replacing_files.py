"""No command loses an input, a measurement, or a file that twin did not write."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import twin
from twin.formats.outputs import MANIFEST, OutputFolder

pytestmark = pytest.mark.filterwarnings("ignore::twin.PhysicsWarning")

SMALL = """
frequency = "10 GHz"
aut = { kind = "array", count = [2, 2], spacing = "0.5 lambda" }
scan = { surface = "plane", size = "0.1 m", distance = "2 lambda" }
"""
RUN = "run", "small.toml", "--no-picture"
OWN = "my own notes\n"


@pytest.fixture
def files(cli):
    """A scenario, a scan, a probe and a pattern, in the current folder."""
    Path("small.toml").write_text(SMALL)
    dipole, axis = twin.sources.element(1e10), np.linspace(-0.06, 0.06, 9)
    poses = twin.Poses.grid("plane", axis, axis, 0.06, [0, np.pi / 2])
    scan = twin.Scan.of(1e10, poses, 2 * dipole.reaction(dipole, poses.frames))
    for name in ("scan.csv", "scan.nc", "other.csv"):
        twin.write(scan, name)
    twin.write(dipole, "probe.csv")
    twin.write(twin.Pattern.exact(dipole), "pattern.nc")
    Path("at.csv").write_text("theta_deg,phi_deg\n0,0\n10,0\n")


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "positions small.toml -o scan.csv",
        "convert pattern.nc scan.nc",
        "convert scan.csv scan.nc",
        "convert scan.csv pattern.nc",
        "transform scan.nc -o scan.csv",
        "transform scan.nc -o at.csv",
        "propagate pattern.nc --to scan.csv -o scan.nc",
        "init small.toml",
        "report scan.csv -o .",
    ],
)
def test_another_kind_of_file_is_replaced_only_when_asked(command, files, cli):
    before = contents()
    assert "--overwrite" in cli(*command.split(), status=2).output
    assert contents() == before
    cli(*command.split(), "--overwrite")
    assert any(data != contents()[name] for name, data in before.items())


@pytest.mark.parametrize(
    "command",
    [
        "transform scan.csv --probe probe.csv -o probe.csv",
        "transform scan.csv --probe ideal --second-port probe.csv -o probe.csv",
        "transform scan.csv --at at.csv -o at.csv",
        "transform scan.csv --with other.csv -o other.csv",
        "transform scan.csv --background other.csv -o ./other.csv",
        "transform scan.csv -o link.csv",
        "convert pattern.nc at.csv --at at.csv",
        "propagate pattern.nc --to scan.csv --probe probe.csv -o probe.csv",
        "positions small.toml -o probe.csv --set probe={kind='dipoles',file='probe.csv'}",
        "report scan.csv -o . --reference pattern.nc",
        "run small.toml -o . --set aut={kind='pattern',file='pattern.nc'}",
        "serve small.toml -o small.toml",
    ],
)
def test_an_input_is_never_replaced(command, files, cli):
    Path("link.csv").hardlink_to("scan.csv")
    before = contents()
    assert "its own input" in cli(*command.split(), "--overwrite", status=2).output
    assert contents() == before


@pytest.mark.parametrize("suffix", ["nc", "csv", "sph", "cut", "grd", "ffe", "ffs", "ffd", "msi"])
def test_a_pattern_replaces_one_that_twin_wrote(suffix, tmp_path):
    path = tmp_path / f"pattern.{suffix}"
    for frequency in (1e9, 2e9):
        twin.write(twin.Pattern.exact(twin.sources.element(frequency)), path)
    assert twin.read_pattern(path).frequencies.tolist() == [2e9]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("solver.ffd", "0 180 2\n0 180 2\n" + "1.234567e+00 0.0e+00 2.000000e-01 0.0e+00\n" * 4),
        ("measured.csv", "frequency_hz,theta_deg,phi_deg,re_theta,im_theta,re_phi,im_phi\n"),
        ("damaged.nc", "\0" * 100),
    ],
)
def test_a_pattern_from_elsewhere_is_kept(name, text, tmp_path):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(twin.InputError, match="overwrite"):
        twin.write(twin.Pattern.exact(twin.sources.element(1e9)), path)
    assert path.read_text() == text


def test_python_replaces_a_scan_only_when_asked(files):
    scan = twin.read_scan("scan.csv")
    with pytest.raises(twin.InputError, match="overwrite"):
        twin.write(scan, "scan.nc")
    twin.write(twin.Scan.of(2e9, scan.poses, scan.values[0]), "scan.nc", overwrite=True)
    assert twin.read_scan("scan.nc").frequencies.tolist() == [2e9]


@pytest.mark.parametrize("name", ["positions.csv", "positions.gcode"])
def test_positions_replace_positions_but_not_the_readings_added_to_them(name, files, cli):
    for _ in range(2):
        cli("positions", "small.toml", "-o", name)
    Path(name).write_text("re,im," + Path(name).read_text())
    cli("positions", "small.toml", "-o", name, status=2)


@pytest.mark.slow
def test_a_run_deletes_only_its_own_earlier_files(files, cli):
    (out := Path("out")).mkdir()
    Path("pattern.nc").rename(out / "reference.nc")
    for name in ("image.nc", "panels.csv", "background.sqlite", ".lock"):
        (out / name).write_text(OWN)
    before = contents()
    cli(*RUN, "-o", out)
    assert (out / "elements.csv").exists()
    cli(*RUN, "-o", out, "--overwrite", "--set", "aut={kind='pattern',file='out/reference.nc'}")
    assert not (out / "elements.csv").exists()
    assert before.items() <= contents().items()


@pytest.mark.parametrize("name", ["figures.csv", "elements.csv", "report.html"])
def test_a_run_is_refused_before_it_measures_if_a_file_is_in_its_way(name, files, cli):
    (out := Path("out")).mkdir()
    (out / name).write_text(OWN)
    for flags in ([], ["--resume"]):
        assert name in cli(*RUN, "-o", out, *flags, status=2).output
    assert [path.name for path in out.iterdir()] == [name]


def test_a_result_that_was_edited_is_the_users(files, cli):
    for _ in range(2):
        cli("report", "pattern.nc", "-o", "out")
    Path("out/figures.csv").write_text(OWN)
    assert "figures.csv" in cli("report", "pattern.nc", "-o", "out", status=2).output
    with OutputFolder("out", overwrite=True) as folder:
        folder.clear("figures.csv", "report.html")
    assert Path("out/figures.csv").read_text() == OWN and not Path("out/report.html").exists()


@pytest.mark.slow
def test_a_run_with_no_manifest_can_be_resumed_but_not_replaced_by_a_report(files, cli):
    cli(*RUN, "-o", "out")
    Path("out", MANIFEST).unlink()
    cli(*RUN, "-o", "out", "--resume")
    before = contents()
    cli("report", "out/scan.nc", "-o", "out", status=2)
    assert contents() == before
    cli("report", "out/scan.nc", "-o", "out", "--overwrite")
    assert all(contents()[name] == before[name] for name in ("out/scan.nc", "out/journal.sqlite"))


@pytest.mark.slow
def test_what_a_killed_process_began_to_write_is_cleaned_up(files, cli):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    cli(*RUN, "-o", "out")
    left = [Path(f"{name}.{ended.pid}.part") for name in (".new.nc", "out/.journal.sqlite")]
    download = Path("out/scan.nc.part")
    for path in (*left, download):
        path.touch()
    cli("convert", "scan.csv", "new.nc")
    cli(*RUN, "-o", "out", "--resume")
    assert download.exists() and not any(path.exists() for path in left)


@pytest.mark.parametrize("flag", ["--extrapolate", "--method=planar", "--s21", "--window=0.2"])
def test_a_flag_for_a_scan_is_refused_with_a_pattern(flag, files, cli):
    assert "holds a pattern" in cli("report", "pattern.nc", "-o", "out", flag, status=2).output


@pytest.mark.parametrize("name", ["pattern.csv", "pattern.cut"])
def test_pattern_that_was_edited_or_only_looks_like_twins_is_kept(tmp_path, name):
    pattern, path = twin.Pattern.exact(twin.sources.element(1e9)), tmp_path / name
    twin.write(pattern, path)
    twin.write(pattern, path)
    (other := tmp_path / f"other-{name}").write_bytes(path.read_bytes())
    path.write_bytes(path.read_bytes() + b"# my notes\n")
    for kept in (path, other):
        with pytest.raises(twin.InputError, match="overwrite=True"):
            twin.write(pattern, kept)
