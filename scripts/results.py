"""Run every reference case, and write the manual's two pages of results."""

from collections import Counter
from pathlib import Path

from twin.validation import validate
from twin.validation.markdown import is_from_paper, write_results

DOCS = Path(__file__).parents[1] / "docs"


def write(checks):
    for name, is_paper in (("papers.md", True), ("results.md", False)):
        page = write_results([each for each in checks if is_from_paper(each) == is_paper])
        (DOCS / name).write_text(page + "\n", "utf-8")
    print(Counter(each.verdict for each in checks))


if __name__ == "__main__":
    checks, skipped = validate()
    if skipped:
        raise SystemExit(f"These need their data or their program: {', '.join(skipped)}")
    write(checks)
