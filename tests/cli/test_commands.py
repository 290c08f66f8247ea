import json
import re
import subprocess
import sys

import numpy as np
import pytest
import tomli_w
import typer
from typer.testing import CliRunner

import twin
from twin import Pattern, sources
from twin.cli import app
from twin.validation.cases.subjects import (
    FREQUENCY,
    lopsided_probe,
    make_scan,
    random_antenna,
    sphere,
)


def error_level(cli, *arguments):
    return json.loads(cli("compare", *arguments, "--json").stdout)["max_error_db"]


def write_table(scan, path):
    twin.write(twin.Scan.of(scan.frequencies, scan.poses, scan.values), path)


@pytest.mark.slow
def test_run_convert_transform_and_compare_agree(cli, scenario, tmp_path):
    (tmp_path / "s.toml").write_text(tomli_w.dumps(scenario))
    assert "1,369 positions" in cli("run", "s.toml", "-o", "out", "--set", "scan.step=10 mm").stdout
    cli("convert", "out/scan.nc", "scan.csv")
    said = cli("transform", "scan.csv", "-o", "again.nc", "--method", "planar")
    assert "Method: planar" in said.stdout
    assert "warning: no envelope" in said.stderr
    cli("convert", "out/pattern.nc", "pattern.csv")
    assert error_level(cli, "again.nc", "pattern.csv") < -200
    assert (
        "Directivity"
        in cli("compare", "again.nc", "out/pattern.nc", "--theta", 0, 40, "--fit").stdout
    )


@pytest.mark.parametrize(("probe", "bar"), [("dipoles.csv", -200), ("pattern.csv", -100)])
def test_table_is_corrected_for_a_probe_file_with_nothing_fitted(cli, probe, bar):
    antenna = random_antenna(0.5)
    write_table(make_scan(antenna, sphere(3, 24), lopsided_probe()), "scan.csv")
    twin.write(lopsided_probe(), "dipoles.csv")
    twin.write(Pattern.exact(lopsided_probe()), "pattern.csv")
    twin.write(Pattern.exact(antenna), "exact.nc")
    cli("transform", "scan.csv", "-o", "out.nc", "--probe", probe)
    assert error_level(cli, "out.nc", "exact.nc") < bar


def test_gain_by_comparison_and_from_s21_are_the_true_gain(cli):
    # Each antenna radiates half of the watt that it is fed, and the ideal probe is lossless.
    probe_power = 376.730313 * np.pi / 3
    for name, kind in (("aut.csv", "huygens"), ("standard.csv", "half-wave")):
        antenna = sources.element(FREQUENCY, kind)
        antenna = antenna.scaled(np.sqrt(0.5 / antenna.power) / (4 * np.sqrt(probe_power)))
        write_table(make_scan(antenna, sphere(3, 12)), name)
    cli("transform", "aut.csv", "-o", "direct.nc", "--s21", "--probe", "ideal")
    cli(
        "transform",
        "aut.csv",
        "-o",
        "compared.nc",
        "--probe=ideal",
        "--standard",
        "standard.csv",
        "--standard-gain",
        2.151 - 3.010,
    )
    assert [
        twin.read_pattern(name).gain(0, 0) for name in ("direct.nc", "compared.nc")
    ] == pytest.approx([1.5, 1.5], rel=1e-3)


def test_nec_sphere_matches_row_by_row(cli, data_set):
    folder = data_set("nec-yagi")
    cli("transform", folder / "sphere.csv", "-o", "out.csv", "--at", folder / "far-field.csv")
    ours, nec = (
        np.loadtxt(path, delimiter=",", skiprows=1)
        for path in ("out.csv", folder / "far-field.csv")
    )
    assert ours[:, :7] == pytest.approx(nec, abs=1e-3)


def test_validate_prints_json(cli):
    cases = json.loads(cli("validate", "closed-form/dipoles", "--json").stdout)
    assert all({"name", "expected", "measured", "passed"} <= case.keys() for case in cases)
    assert cases[0]["measured"] == pytest.approx(1.761, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run none.toml -o out", "none.toml: cannot be read"),
        ("run none.toml -o out --set seed", "KEY=VALUE"),
        ("transform scan.csv -o out.txt", "must end in one of .nc, .csv"),
        ("transform scan.csv -o scan.csv", "replace its own input"),
        ("transform scan.csv -o out.nc --probe WR9O", "is not 'ideal'"),
        (
            "transform scan.csv -o out.nc --envelope sphere:5",
            "scan.csv: a sphere of radius 3 m does not enclose",
        ),
        ("transform scan.csv -o out.nc --modes 99", "from 1 to 11 modes"),
        ("transform scan.csv -o scan.csv/out.nc", "cannot be written"),
        ("convert scan.csv out.nc --at scan.csv", "--at needs a pattern"),
        ("info scan.csv --with scan.csv --distance 1m --distance 2m", "holds for every file"),
        ("validate nonsense", "no cases start with"),
    ],
)
def test_mistake_gets_one_message_and_status_2(cli, arguments, words):
    twin.write(make_scan(random_antenna(0.2), sphere(3, 12)), "scan.csv")
    (line,) = cli(*arguments.split(), status=2).stderr.splitlines()
    assert words in line


def test_help_imports_nothing_heavy():
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "twin", "--help"], capture_output=True, text=True
    )
    assert "validate" in trace.stdout
    assert not any(name in trace.stderr for name in ("numba", "numpy", "matplotlib", "pyvista"))


def test_standard_needs_the_same_probe(cli):
    scan = make_scan(random_antenna(0.2), sphere(3, 16), lopsided_probe())
    twin.write(scan, "scan.nc")
    write_table(scan, "scan.csv")
    arguments = ["scan.csv", "-o", "out.nc", "--standard", "scan.nc", "--standard-gain", 3]
    assert "Name the one that both used" in cli("transform", *arguments, status=2).stderr


def list_commands():
    group = typer.main.get_command(app)
    return [
        *(each for each in group.commands if each != "image"),
        *(f"image {each}" for each in group.commands["image"].commands),
    ]


@pytest.mark.parametrize("name", list_commands())
def test_help_starts_with_an_example_whose_options_exist_and_a_few_usual_ones(cli, name):
    assert name.split()[0] in cli("--help").output
    sections = [each.partition(":\n") for each in cli(*name.split(), "--help").output.split("\n\n")]
    texts = {heading: text for heading, found, text in sections if found}
    usual = re.findall(r"(?m)^  (?:(-\w), )?(--[\w-]+)", texts["Usual options"])
    assert next(iter(texts)) == "Example" and len(usual) <= 7
    assert set(re.findall(r" (--?[a-z][\w-]*)", texts["Example"])) <= {*sum(usual, ())}


def test_summary_leads_with_the_verdict_and_fits_a_small_screen(cli, root, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    spec = root / "scenarios" / "specifications" / "horn.toml"
    small = "--set", "scan.size=0.4", "--set", "transform.extrapolate=false", "--no-picture"
    arguments = "run", root / "scenarios" / "horn-planar.toml", "-o", "out", "--spec", spec, *small
    lines = CliRunner().invoke(app, list(map(str, arguments))).stdout.splitlines()
    assert lines[0].startswith("Conformity") and lines[-1].endswith("report.html")
    assert len(lines) <= 24 and max(map(len, lines)) <= 80
