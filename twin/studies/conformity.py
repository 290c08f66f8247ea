"""The verdict on a mask over all of an antenna's frequencies and beams."""

import math
from collections.abc import Iterable
from typing import Any

from ..diagnostics import Diagnostic
from ..fields import PatternMask
from ..fields.figures.data_sheet import MASK_FIGURES

_VERDICTS = {False: "fail", None: "undecided", True: "pass"}  # by mask_met, from the worst
_NOTES = "omitted", "assumed", "unbounded"
_DOUBTED = "the pattern is probably wrong, as a severe warning says"


def withhold_passes(rows: list[dict[str, Any]], diagnostics: Iterable[Diagnostic]) -> None:
    """Leave a mask undecided in the rows that meet it, if the pattern cannot be trusted."""
    if any(each.severity == "severe" for each in diagnostics):
        for row in rows:
            if row["mask_met"]:
                row["mask_met"], row["omitted"]["mask_met"] = None, _DOUBTED


def summarise_mask(
    mask: PatternMask | None, rows: list[dict[str, Any]], headline: dict[str, Any]
) -> dict[str, Any]:
    """Give a summary's keys for a mask. They replace the headline's with the worst row's."""
    if mask is None:
        return {"mask": None, "conformity": None}
    worst = min(rows, key=_rank)
    verdict = _VERDICTS[worst["mask_met"]]
    requirement = {
        "mask": mask.name,
        "verdict": verdict,
        "reason": worst["omitted"].get("mask_met"),
        "assumed": worst["assumed"].get("mask_margin_db"),
        "margin_db": worst["mask_margin_db"],
        "margin_at_deg": worst["mask_margin_at_deg"],
        "frequency_hz": worst["frequency_hz"],
        "beam": worst.get("beam"),
    }
    notes = {
        kind: {key: note for key, note in headline[kind].items() if key not in MASK_FIGURES}
        | {key: note for key, note in worst[kind].items() if key in MASK_FIGURES}
        for kind in _NOTES
    }
    return {
        **{key: worst[key] for key in MASK_FIGURES},
        **notes,
        "mask": mask.name,
        "conformity": {"verdict": verdict, "requirements": [requirement]},
    }


def _rank(row: dict[str, Any]) -> tuple[int, float]:
    margin = row["mask_margin_db"]
    return list(_VERDICTS).index(row["mask_met"]), math.inf if margin is None else margin
