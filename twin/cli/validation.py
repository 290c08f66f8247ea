"""The command that runs the reference cases and scores users' algorithms."""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..errors import InputError
from .app import AsJson, Overwrite, app
from .terminal import say, say_table


@app.command()
def validate(
    names: Annotated[
        list[str] | None, Argument(help='Run only the cases that start so, or "papers".')
    ] = None,
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            envvar="TWIN_DATA",
            help="The folder of outside data sets. Also TWIN_DATA.",
        ),
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Run slow cases in a reduced form.")] = False,
    listed: Annotated[bool, Option("--list", help="List the names.")] = False,
    markdown: Annotated[
        bool,
        Option(
            "--markdown",
            help="Print Markdown. With no names, it has the papers' figures beside ours.",
        ),
    ] = False,
    transform: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Score this transform on the reference scans, as in mine:planar."
        ),
    ] = None,
    strategy: Annotated[
        list[str] | None, Option(metavar="NAME", help="Score this strategy on the reference scans.")
    ] = None,
    export: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write the reference scans and their exact patterns."),
    ] = None,
    score: Annotated[
        Path | None,
        Option(metavar="DIR", help="Score the patterns that another program put in that folder."),
    ] = None,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
) -> None:
    """Run the reference cases, or score your own algorithm.

    The exit status is 1 if a case fails, or an algorithm gives no pattern. A MISS is a paper's
    figure, or an aim, that twin is known not to reach. A pinned case has its expected value from
    twin itself, so it shows that a result has not changed, not that it is right.
    """
    from ..report.summary import tabulate_comparison
    from ..validation import reference_scans
    from ..validation import running as validation
    from ..validation.cases import GROUPS
    from ..validation.markdown import write_results

    names = names or []
    if sum(map(bool, (listed, markdown, transform or strategy, export, score))) > 1:
        raise InputError("give only one of --list, --markdown, --export, --score and an algorithm")
    if listed:
        say("\n".join(group.name for group in GROUPS))
        say(f"\nReference scans: {', '.join(reference_scans.SCANS)}")
        return
    if export:
        written = reference_scans.export(export, names, overwrite)
        say(f"Wrote {len(written)} reference scans in {export}")
        return
    if transform or strategy or score:
        entries = (
            reference_scans.score(score, names)
            if score
            else reference_scans.compare_algorithms(transform or [], strategy or [], names)
        )
        say(json.dumps(entries, indent=2)) if as_json else say_table(
            tabulate_comparison(entries), 2 if score else 3
        )
        raise typer.Exit(any("failure" in entry for entry in entries))
    checks, skipped = validation.validate(names or ["papers"] * markdown, data, quick)
    if as_json:
        say(json.dumps([asdict(check) | {"verdict": check.verdict} for check in checks], indent=2))
    elif markdown:
        say(write_results(checks))
    else:
        rows = [[*check.row(), check.basis, check.published] for check in checks]
        say_table([["Case", "Expected", "Measured", "Verdict", "Basis", "Paper"], *rows], 6)
        for check in (check for check in checks if check.note):
            say(f"{check.name}: {check.note}")
        counts = Counter(f"{check.verdict} ({check.basis})" for check in checks)
        say(", ".join(f"{count} {kind}" for kind, count in counts.most_common()))
    for name in skipped:
        say(
            f"skipped {name}: its data set was not found; name its folder with --data",
            problem=True,
        )
    raise typer.Exit(any(check.verdict == "FAIL" for check in checks))
