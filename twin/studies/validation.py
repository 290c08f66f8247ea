"""Run the reference cases."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError, quietly, suggestion
from ..progress import track
from .cases import GROUPS
from .cases.check import Check

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[3] / "shared" / "data"


def validate(names: Sequence[str] = (), data: Path | None = None) -> tuple[list[Check], list[str]]:
    """The checks of every group that starts with one of `names`, or of all of them.

    The second list names the groups whose data set is not in the folder `data`.
    """
    for name in names:
        if not any(group.name.startswith(name) for group in GROUPS):
            raise InputError(
                f"no cases start with '{name}'. {suggestion(name, [g.name for g in GROUPS])}"
            )
    if data is not None and not data.is_dir():
        raise InputError(f"{data}: there is no such folder of data sets")
    checks: list[Check] = []
    skipped = []
    for group in track("Validating", [g for g in GROUPS if g.name.startswith(tuple(names) or "")]):
        folders = [(data or _BESIDE_THE_CHECKOUT) / group.data_set] if group.data_set else []
        if not all(folder.is_dir() for folder in folders):
            skipped.append(group.name)
            continue
        with quietly():
            checks += [replace(c, name=f"{group.name}: {c.name}") for c in group.cases(*folders)]
    return checks, skipped
