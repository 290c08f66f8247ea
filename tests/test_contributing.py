"""Follow the page for contributors, in a copy of the project."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/contributing.md").read_text("utf-8")


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        before = "".join(line[1:] or "\n" for line in lines if line[0] != "+")
        assert text.count(before) == 1, before
        text = text.replace(before, "".join(line[1:] or "\n" for line in lines))
    return text


@pytest.mark.manual
def test_a_method_a_strategy_and_a_format_each_take_one_file_and_one_row(tmp_path):
    for name in ("twin", "tests", "scenarios"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    blocks = re.findall(r'```(\w+) title="(.*?)"\n(.*?)```', PAGE, re.DOTALL)
    for language, name, block in blocks:
        path = tmp_path / name
        assert path.exists() == (language == "diff")
        path.write_text(
            patched(path.read_text("utf-8"), block) if path.exists() else block, "utf-8"
        )
    assert [language for language, *_ in blocks] == ["python", "diff"] * 3 + ["toml"]

    said = []
    for line in re.search(r"```shell\n(.*?)```", PAGE, re.DOTALL)[1].splitlines():
        done = subprocess.run(
            [sys.executable, "-m", *shlex.split(line)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, line + done.stdout + done.stderr
        said.append(done.stdout)

    toy, again, plan = (
        json.loads((tmp_path / name / "summary.json").read_text())
        for name in ("toy", "again", "plan")
    )
    assert toy["method"] == "cloud" and toy["goal_met"] and again["goal_met"]
    assert again["directivity_dbi"] == pytest.approx(toy["directivity_dbi"], abs=0.05)
    assert "pattern as arrays" in said[2]
    tried = {each["changes"].get("scan.strategy") for each in plan["candidates"]}
    assert plan["met"] and "thinned" in tried
    assert '"thinned"' in (tmp_path / "plan/best.toml").read_text("utf-8")
    assert "3 passed" in said[-1]
