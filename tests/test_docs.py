"""The manual's examples run."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import twin
from twin.diagnostics import quietly
from twin.scenario.specification import read_specification

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    ]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("block", blocks("python"))
def test_python_example_prints_its_result(block, checkout, capsys):
    exec(block, {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize("block", blocks("toml"))
def test_scenario_example_is_valid(block, scenario, checkout):
    if "requirement" in (keys := tomllib.loads(block)):
        assert read_specification(keys)[0].requirements
    else:
        assert twin.load(scenario | keys).frequency


@pytest.mark.slow
def test_table_of_the_demos_scan_gives_the_demos_pattern(checkout, cli):
    cli("init")
    cli("run", "scenario.toml", "-o", "demo", "--no-picture", "--set", "transform.method=planar")
    cli("convert", "demo/scan.nc", "scan.csv")
    known = "--probe=WR90", "--envelope=aperture:0.1,0.13"
    cli("transform", "scan.csv", "-o", "pattern.csv", "--method=planar", *known)
    with quietly():
        (difference,) = twin.compare(*map(twin.read_pattern, ("pattern.csv", "demo/pattern.nc")))
    assert difference.error_db < -200


def test_tables_of_keys_and_flags_are_those_of_the_code():
    done = subprocess.run(
        [sys.executable, ROOT / "scripts/lists.py", "--check"], capture_output=True
    )
    assert done.returncode == 0, f"Run make docs. {done.stdout} {done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = (
            re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        )
        assert anchor in [
            re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
        ]
