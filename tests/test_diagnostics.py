"""A doubt is data that also serves as text, and the manual lists every code."""

import ast
import json
import pickle
import re
from pathlib import Path

import pytest

import twin


def codes_in_source():
    for path in Path(twin.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                function, *arguments = node.func, *node.args
                if getattr(function, "id", "") == "partial":
                    function, *arguments = arguments
                name = getattr(function, "id", "")
                place = {"warn": 0, "note": 0, "Fault": 0, "Diagnostic": 1}.get(name, 99)
                yield from (a.value for a in arguments[place:][:1] if isinstance(a, ast.Constant))


def test_manual_lists_just_the_codes_that_are_given(root):
    tables = (root / "docs/diagnostics.md").read_text("utf-8").split("\n## ", 1)[1]
    listed = re.findall(r"`(.*?)`", "".join(re.findall(r"^\|(.*?)\|", tables, re.MULTILINE)))
    assert sorted(listed) == sorted(set(codes_in_source()))


@pytest.mark.slow
def test_truncation_keeps_its_code_and_level_wherever_it_goes(scenario, tmp_path):
    with pytest.warns(twin.PhysicsWarning, match="truncated"):
        result = twin.run(twin.load(scenario, {"scan.size": "0.12 m"}), tmp_path)
    values = abs(result.scan.values[0])
    rim = abs(result.scan.poses.coordinates[:, :2]).max(axis=1) > 0.059
    doubt = next(each for each in result.pattern.warnings if each.code == "truncated")
    assert 10 ** (doubt.level_db / 20) == pytest.approx(values[rim].max() / values.max(), rel=0.01)
    assert doubt.frequency == 10e9 and doubt.startswith("the scan is truncated")

    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["warnings"] == [each["message"] for each in summary["diagnostics"]]
    assert summary["diagnostics"][summary["warnings"].index(doubt)]["code"] == "truncated"
    stored = twin.read_pattern(tmp_path / "pattern.nc").warnings
    for copy in (stored[stored.index(doubt)], pickle.loads(pickle.dumps(doubt))):
        assert vars(copy) == vars(doubt)
