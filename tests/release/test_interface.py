"""A program that was written against a release still finds all that it used."""

import copy
import json
import shutil
from pathlib import Path

import interface
import pytest

import twin

STORED = Path(__file__).parents[1] / "stored"
RELEASES = pytest.mark.parametrize(
    "release", sorted(each.parent.name for each in STORED.glob("*/interface"))
)


def recorded(release, part):
    return json.loads((STORED / release / "interface" / f"{part}.json").read_text())


@RELEASES
@pytest.mark.parametrize("part", ["names", "flags", "keys"])
def test_nothing_that_was_released_has_gone_or_changed(release, part):
    now = getattr(interface, part)()
    assert getattr(interface, f"broken_{part}")(recorded(release, part), now) == []


@RELEASES
def test_summaries_keep_their_keys_and_tables_their_columns(release, cli, root, tmp_path):
    shutil.copytree(STORED / release / "scenarios", tmp_path / "scenarios")
    shutil.copy(root / "scenarios/mine.py", tmp_path)
    for line, keys in recorded(release, "summaries").items():
        words = line.split()
        text = cli(*words).stdout
        if "-o" in words:
            text = Path(words[words.index("-o") + 1], "summary.json").read_text()
        assert set(keys) <= interface.json_keys(json.loads(text)), line
    for table in ("dish/panels.csv", "array/excitations.csv", "budget/budget.csv"):
        then, now = (
            path.read_text("utf-8").splitlines()[0]
            for path in (STORED / release / "tables" / Path(table).name, Path(table))
        )
        assert now.startswith(then)


@RELEASES
def test_stored_scenarios_load(release):
    paths = sorted((STORED / release / "scenarios").glob("*.toml"))
    assert paths and all(twin.load(path).frequency for path in paths)


def _swap(items):
    items[-2:] = items[:-3:-1]


HARMS = {
    "a name is removed": ("names", lambda now: now["names"].pop("twin.transforms.mars")),
    "two arguments change places": (
        "names",
        lambda now: _swap(now["names"]["twin.compare"]["parameters"]),
    ),
    "an argument is added with no default": (
        "names",
        lambda now: now["names"]["twin.write"]["parameters"].append(["x", "KEYWORD_ONLY", None]),
    ),
    "another type is returned": (
        "names",
        lambda now: now["names"]["twin.compare"]["gives"].update(text="*"),
    ),
    "a type that is only returned loses a member": (
        "names",
        lambda now: now["types"]["twin.studies.sweeping.Sweep"].pop("failed"),
    ),
    "a flag is removed": ("flags", lambda now: now.pop("twin transform --window")),
    "a key is removed": ("keys", lambda now: now.pop("aut[horn].length")),
    "a default changes": ("keys", lambda now: now["seed"].update(default="1")),
    "a choice is removed": ("keys", lambda now: now["remedies.mars"]["words"].pop()),
}


@pytest.mark.parametrize("harm", HARMS)
def test_guard_notices_when(harm):
    part, change = HARMS[harm]
    then = recorded("v1", part)
    change(now := copy.deepcopy(then))
    assert len(getattr(interface, f"broken_{part}")(then, now)) == 1
