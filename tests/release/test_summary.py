"""A run's summary has the keys that the manual documents."""

import re
from pathlib import Path

import twin

MANUAL = Path(__file__).parents[2] / "docs/files.md"
# With beams, with a mask, or in a report.
ONLY_SOMETIMES = {"beam", "beams", "worst_beam", "coverage", "conformity", "extra_scan"}


def test_summary_has_every_documented_key(scenario):
    table = MANUAL.read_text("utf-8").partition("## `summary.json`")[2].partition("\n## ")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    documented = set(re.findall(r"`(\w+)`", " ".join(first_cells)))
    summary = twin.run(scenario).summary
    assert "max_error_db" in documented
    assert documented - set(summary) <= ONLY_SOMETIMES
