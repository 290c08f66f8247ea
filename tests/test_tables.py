"""What every row of the tables of methods, strategies and formats must do."""

import ast
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import twin
from twin import Envelope, InputError, Pattern, Poses, compare
from twin.diagnostics import quietly
from twin.fields import rotation
from twin.fields.surfaces import SURFACES
from twin.formats.dispatch import FORMATS
from twin.formats.vendors import msi
from twin.sampling.strategies import STRATEGIES
from twin.transforms import METHODS
from twin.transforms.methods import METHODS_BY_NAME
from twin.validation.cases.ranges import Trial
from twin.validation.cases.subjects import (
    error_level,
    make_scan,
    random_antenna,
    sphere,
    tapered_array,
)

ROLLS, SIDE = (0, math.pi / 2), np.arange(-12, 13) * 0.47
ARRAY = tapered_array(4)
UPRIGHT = ARRAY.turned(rotation([0, 1, 0], math.pi / 2))
SMALL = random_antenna(0.3)
# For each: the antenna, its envelope, the poses, and the θ to score.
SCANS = {
    "plane": (ARRAY, "aperture:2,2", Poses.grid("plane", SIDE, SIDE, 1.5, ROLLS), (0, 0.7)),
    "two planes": (
        ARRAY,
        "aperture:2,2",
        Poses.grid("plane", SIDE, SIDE, (1, 2.5), (*ROLLS, math.pi / 4)),
        (0, 0.7),
    ),
    "cylinder": (
        UPRIGHT,
        "box:0,2,2",
        Poses.grid("cylinder", 2, np.arange(28) * math.pi / 14, SIDE, ROLLS),
        (1, 2.1),
    ),
    "sphere": (SMALL, "sphere:0.5", sphere(3, 12), None),
    "far sphere": (SMALL, "sphere:0.5", sphere(1e4, 12), None),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_method_recovers_some_scan_and_is_never_wrong_in_silence(method):
    levels = []
    for name in SCANS if METHODS_BY_NAME[method].near_field else ["far sphere"]:
        antenna, envelope, poses, theta = SCANS[name]
        scan = replace(make_scan(antenna, poses), envelope=Envelope.parse(envelope))
        try:
            with quietly() as diagnostics:
                levels.append(error_level(twin.transform(scan, method), antenna, theta))
        except InputError:
            continue
        assert levels[-1] < -25 or diagnostics, name
    assert min(levels) < -35


RANGES = {
    "sphere": (SMALL, "sphere:0.5", {"radius": 3}, None),
    "plane": (ARRAY, "aperture:2,2", {"size": 14, "distance": 1.5}, (0, 0.7)),
}


@pytest.mark.slow
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_strategy_recovers_a_pattern_through_its_file_wherever_it_suits(strategy, tmp_path):
    levels = []
    for surface, (antenna, envelope, keys, theta) in RANGES.items():
        with quietly():
            try:
                trial = Trial.of(
                    antenna, envelope, keys | {"surface": surface, "strategy": strategy}
                )
            except InputError as error:
                assert "does not suit" in str(error)
                continue
            twin.write(trial.scan, tmp_path / "scan.nc", overwrite=True)
            pattern = twin.transform(twin.read_scan(tmp_path / "scan.nc"))
            levels.append(error_level(pattern, antenna, theta))
    assert max(levels) < -35


def writers(kind):
    """But for MSI's, which holds only two cuts of levels."""
    able = [each for each in FORMATS if getattr(each, f"write_{kind}") and each is not msi.FORMAT]
    return pytest.mark.parametrize("suffix", [each.suffixes[0] for each in able])


@pytest.mark.slow
@writers("pattern")
def test_format_gives_back_a_pattern_in_volts(suffix, tmp_path):
    exact = Pattern.exact([SMALL, replace(SMALL, frequency=1.5 * SMALL.frequency)])
    twin.write(exact, path := tmp_path / f"pattern{suffix}")
    pattern = twin.read_pattern(path)
    assert pattern.frequencies == pytest.approx(exact.frequencies, rel=1e-9)
    assert max(each.error_db for each in compare(pattern, exact)) < -100


@writers("scan")
def test_format_gives_back_a_scan(suffix, tmp_path):
    scan = make_scan(SMALL, sphere(3, 4))
    twin.write(scan, path := tmp_path / f"scan{suffix}")
    found = twin.read_scan(path)
    assert found.values == pytest.approx(scan.values, rel=1e-12)
    assert found.poses.coordinates == pytest.approx(scan.poses.coordinates, rel=1e-12)


def comparisons():
    """Each text that the source compares something with, and where."""
    for path in sorted((root := Path(twin.__file__).parent).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Compare):
                parts = [node.left, *node.comparators]
            elif isinstance(node, ast.MatchValue):
                parts = [node.value]
            elif getattr(getattr(node, "func", None), "attr", "") in ("startswith", "endswith"):
                parts = node.args
            else:
                continue
            for each in (item for part in parts for item in getattr(part, "elts", [part])):
                if isinstance(each, ast.Constant) and isinstance(each.value, str):
                    yield each.value, ast.unparse(node), path.relative_to(root).as_posix()


@pytest.mark.slow
def test_no_code_compares_the_name_of_a_row():
    names = {*METHODS, *STRATEGIES, *SURFACES}
    # Shapes of envelopes, a polarisation basis, a gate's span and NSI's header share some words.
    others = (
        "fields/envelope.py",
        "envelope.kind",
        "basis ==",
        "value == 'auto'",
        "('gate') == 'auto'",
        "header.",
    )
    others += ("validation/cases/campaign.py",)  # which draws a scan of each surface
    found = [f"{path}: {code}" for text, code, path in comparisons() if text in names]
    found = [line for line in found if not any(each in line for each in others)]
    assert found == []


@pytest.mark.slow
def test_no_code_looks_for_words_in_a_message():
    holders = ("warning", "message", "diagnostic", "doubt", "str(error)", "reason")
    found = [
        f"{path}: {code}"
        for _, code, path in comparisons()
        if any(each in code for each in holders) and not code.endswith("in data")
    ]
    assert found == []
