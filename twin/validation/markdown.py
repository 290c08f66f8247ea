"""The manual's pages of results: each case beside its bar, under its method."""

import inspect
from collections.abc import Sequence

from .cases import GROUPS, PAPERS
from .cases.check import Check

_OF_PAPERS = """# The papers' figures and ours

`twin validate papers --markdown` writes this page. Antennas that a paper measured are modelled.
A note's figures in brackets are the default grid's, which is not the quickest."""
_OF_OTHERS = "# Results\n\n`twin validate NAME --markdown` writes each part of this page."


def is_from_paper(check: Check) -> bool:
    return check.name.startswith(tuple(PAPERS))


def write_results(checks: Sequence[Check]) -> str:
    """Write a table for each paper and for each other family of cases."""
    families = (group.name.partition("/")[0] for group in GROUPS)
    titles = PAPERS | {name: name for name in families if not name.startswith(tuple(PAPERS))}
    lines = [_OF_PAPERS if all(map(is_from_paper, checks)) else _OF_OTHERS]
    lines.append("[Validation](validation.md) explains the words.")
    for start, title in titles.items():
        if own := [check for check in checks if check.name.startswith(start)]:
            header = ["Case", *["Paper"] * (start in PAPERS), "Here", "Bar", "Basis", "Note"]
            rows = [header, ["---"] * len(header), *(_tabulate(each, start) for each in own)]
            lines += ["", f"## {title}", "", _describe_method(start), ""]
            lines += [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join(lines)


def _describe_method(start: str) -> str:
    """Give the docstrings of the modules that hold a family's cases."""
    cases = (group.cases for group in GROUPS if group.name.startswith(start))
    modules = dict.fromkeys(inspect.getmodule(getattr(each, "func", each)) for each in cases)
    return "\n\n".join(inspect.getdoc(module) or "" for module in modules)


def _tabulate(check: Check, start: str) -> list[str]:
    _, bar, measured, _ = (cell.strip() for cell in check.row())
    here = measured if check.passed else f"**{measured}, a miss**"
    if start in PAPERS:
        return [check.name.partition(": ")[2], check.published, here, bar, check.basis, check.note]
    return [check.name.removeprefix(start).lstrip("/: "), here, bar, check.basis, check.note]
