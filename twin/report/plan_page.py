"""The page of a plan, which tells a manager what to book."""

from itertools import combinations, product

import numpy as np

from ..fields import Envelope
from ..fields.basics import Real
from ..progress import duration
from .document import Drawing, Part, document
from .plan import format_changes, format_value, introduce_plan, list_plan, list_settings
from .summary import Row

_ACROSS, _UP = np.array([0.87, -0.5, 0]), np.array([0.25, 0.43, 0.87])  # a view from above a corner
_MOST_POINTS = 6000


def render_plan_page(
    title: str, plan: Row, path: Real, envelope: Envelope, record: Row, scenario: str
) -> str:
    """Make the page of a plan, whose probe follows a `path` (n, 3) round the antenna."""
    heading = "The scan, in best.toml" if plan["met"] else "The closest scan, in closest.toml"
    settings = [["Setting", "Value"], *([each.label, each.text] for each in list_settings(plan))]
    caption = (
        "The blue line is the probe's path as the antenna sees it. The red box holds the antenna."
    )
    keys = [["Key", "Value"], *([key, format_value(v)] for key, v in plan["changes"].items())]
    parts = [
        Part("What limits it" if "worst" in plan else "What it promises", plan["reason"]),
        Part(heading, caption, table=settings, left=2, drawing=_draw(path, envelope)),
        Part("The keys that the plan set", table=keys, left=2, is_folded=True),
    ]
    if "candidates" in plan:
        parts.append(
            Part("The scans that were rejected", table=_list_rejected(plan), left=3, is_folded=True)
        )
    lead, cards = introduce_plan(plan), list(list_plan(plan))
    return document(title, lead, cards, parts, plan["warnings"], record, scenario)


def _list_rejected(plan: Row) -> list[list[str]]:
    rejected = (each for each in plan["candidates"] if not each["chosen"])
    rows = [["Range time", "Why", "Scan"]]
    for each in sorted(rejected, key=lambda each: each["range_time_s"] or np.inf):
        time = duration(each["range_time_s"]) if each["range_time_s"] else ""
        keys = {key.rpartition(".")[2]: value for key, value in each["changes"].items()}
        rows.append([time, each["verdict"], format_changes(keys) or "as written"])
    return rows + [["", why, f"strategy = {name}"] for name, why in plan["skipped"].items()]


def _draw(path: Real, envelope: Envelope) -> Drawing:
    ends = zip(envelope.outline.min(axis=0), envelope.outline.max(axis=0), strict=True)
    corners = enumerate(product(*ends))
    edges = [
        np.array([a, b]) for (m, a), (n, b) in combinations(corners, 2) if (m ^ n).bit_count() == 1
    ]
    view = np.column_stack([_ACROSS, -_UP])
    return Drawing([("path", _thin(path) @ view), *(("antenna", each @ view) for each in edges)])


def _thin(path: Real) -> Real:
    """Keep the points at which a long path turns, and only a few of those between."""
    steps = np.diff(path, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    turns = np.sum(steps[1:] * steps[:-1], axis=1) < 0.9 * lengths[1:] * lengths[:-1]
    is_sampled = np.arange(len(path)) % (len(path) // _MOST_POINTS + 1) == 0
    return path[np.r_[True, turns, True] | is_sampled]
