"""Run the reference cases."""

from collections.abc import Sequence
from pathlib import Path

from ..diagnostics import quietly
from ..errors import InputError, suggestion
from ..progress import track
from .cases import GROUPS, PAPERS
from .cases.check import Check

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[3] / "shared" / "data"


def validate(
    names: Sequence[str] = (), data: Path | None = None, quick: bool = False
) -> tuple[list[Check], list[str]]:
    """Run the reference cases.

    Parameters
    ----------
    names
        Run only the checks whose names start with one of these. "papers" stands for every paper.
    data
        The folder of outside data sets.
    quick
        Run each slow group in a reduced form, so that all take minutes and not an hour.

    Returns
    -------
    The checks, and the names of the groups whose data set or program was not found.

    Examples
    --------
    >>> from twin.validation import validate
    >>> checks, skipped = validate(["closed-form/dipoles"])
    >>> checks[0].verdict, checks[0].basis, round(checks[0].measured, 2)
    ('pass', 'independent', 1.76)
    """
    starts = tuple(
        each for name in names or [""] for each in (PAPERS if name == "papers" else [name])
    )
    groups = [g for g in GROUPS if g.name.startswith(tuple(s.partition(":")[0] for s in starts))]
    for name in (start.partition(":")[0] for start in starts):
        if not any(group.name.startswith(name) for group in groups):
            raise InputError(
                f"no cases start with '{name}'. {suggestion(name, [g.name for g in GROUPS])}"
            )
    if data is not None and not data.is_dir():
        raise InputError(f"{data}: there is no such folder of data sets")
    data = data or _BESIDE_THE_CHECKOUT
    skipped = [g.name for g in groups if not g.can_run(data)]
    with quietly():
        runs = track("Validating", [group for group in groups if group.name not in skipped])
        checks = [check for group in runs for check in group.run(data, quick)]
    chosen = [check for check in checks if check.name.startswith(starts)]
    if checks and not chosen:
        raise InputError(
            f"no cases start with '{names[0]}'. {suggestion(names[0], [c.name for c in checks])}"
        )
    return chosen, skipped
