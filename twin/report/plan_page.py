"""The page of a plan."""

from typing import TYPE_CHECKING, Any

from ..fields.basics import format_frequency
from ..plotting.plots import ERROR, EXACT, make_figure
from ..progress import duration
from .budget_page import plot_terms, rank_terms
from .document import Part, document
from .outline import list_outline
from .scan_plots import plot_time
from .summary import describe_left_out, describe_stray_tolerance, list_plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_outline_page(title: str, summary: dict[str, Any]) -> str:
    """Make the page of a scan that was sized from an envelope."""
    band = " to ".join(
        dict.fromkeys(format_frequency(summary["frequencies_hz"][n]) for n in (0, -1))
    )
    rows = [[entry.label, entry.text] for entry in list_outline(summary["scan"])]
    rows += [["Frequency", band], ["Antenna's envelope, in metres", summary["envelope"]]]
    cards = [e for e in list_outline(summary["scan"]) if e.label in ("Range time", "Valid angle")]
    heading = "The scan, in best.toml" if summary["met"] else "The closest scan, in closest.toml"
    parts = [Part(heading, table=[["Setting", "Value"], *rows], left=2)]
    return document(title, summary["reason"], cards, parts, summary["warnings"])


def render_plan_page(title: str, summary: dict[str, Any]) -> str:
    met = summary["met"]
    cards = [entry for entry in list_plan(summary) if not entry.detail]
    reason = summary["reason"]
    if summary["left_alone"]:
        keys = ", ".join(summary["left_alone"])
        reason += f" Left as written: {keys}. List any in plan.free to search it."
    table = [
        ["Key", "Value"],
        *([key, _format_value(value)] for key, value in summary["changes"].items()),
    ]
    tried = sorted(summary["candidates"], key=lambda row: row["range_time_s"] or float("inf"))
    listed = [["Scan", "Settings", "Verdict", "Time", "Error level (dB)"]]
    for row in tried:
        settings = _format_settings(row["changes"], "scan.strategy", "scan.motion")
        figures = (
            [duration(row["range_time_s"]), f"{row['error_db']:.1f}"]
            if row["error_db"] is not None
            else []
        )
        listed.append([row["family"], settings, row["verdict"], *figures])
    listed += [[name, f"not tried: {reason}"] for name, reason in summary["skipped"].items()]
    parts = [
        Part(
            "The scan, in best.toml" if met else "The closest scan, in closest.toml",
            reason,
            table=table,
            left=2,
        ),
        Part(
            "What the plan assumes",
            "It holds for an antenna inside this envelope, and with these stray currents outside "
            "its model. A feed or a bracket that radiates from further away needs a larger "
            "aut.envelope.",
            table=[["Assumption", "Value"], *_list_assumptions(summary)],
            left=2,
        ),
        Part(
            "Time against error",
            "Each mark is one screening run. Hollow ones are not valid throughout the goal's "
            "region.",
            _plot(summary),
        ),
        Part(
            "What limits it",
            "One draw of each term, with the others off. twin budget gives more.",
            plot_terms(rank_terms(summary["terms"])),
        ),
        Part("Where the time goes", figure=plot_time(summary["time_s"])),
        Part("Every scan that was considered", table=listed, left=3),
    ]
    lead = "This scan meets the goal." if met else "No scan that was found meets the goal."
    lead += f" Its errors leave out {describe_left_out(summary['left_out'])}."
    return document(title, lead, cards, parts, summary["warnings"])


def _list_assumptions(summary: dict[str, Any]) -> list[list[str]]:
    rows = [["Envelope, in metres", summary["envelope"]]]
    rows += [["Stray currents", describe_stray_tolerance(summary)]] if summary["met"] else []
    if grid := summary["baseline"]:
        settings = (
            f"{grid['positions']:,} positions: {_format_settings(grid['changes'], 'scan.strategy')}"
        )
        rows.append(["The quickest classical grid", settings])
    return rows


def _format_settings(changes: dict[str, Any], *hidden: str) -> str:
    shown = {key: value for key, value in changes.items() if key not in hidden}
    return "; ".join(
        f"{key.rpartition('.')[2]} {_format_value(value)}" for key, value in shown.items()
    )


def _format_value(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_format_value, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _plot(summary: dict[str, Any]) -> "Figure":
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    figure, (ax,) = make_figure(1, 1, 4.6)
    goal = summary["goal"]
    rows = [row for row in summary["candidates"] if row["error_db"] is not None]
    by_level = not goal.keys() - {"max_error", "max_time"}
    key, line = ("error_db", goal.get("max_error")) if by_level else ("excess_db", 0)
    for n, family in enumerate(dict.fromkeys(row["family"] for row in rows)):
        colour, marker = (
            (EXACT, "s") if family == "as written" else (f"C{(n - 1) % 10}", "o^vD<>ph"[n % 8])
        )
        ax.plot([], [], marker, color=colour, label=family)
        for row in (row for row in rows if row["family"] == family):
            point = row["range_time_s"] / 60, row[key]
            ax.plot(*point, marker, color=colour, mfc=colour if row["covered"] else "none", ms=6)
            if row["chosen"]:
                ax.plot(
                    *point,
                    "o",
                    ms=16,
                    mfc="none",
                    mec=ERROR,
                    mew=2,
                    label="Recommended" if summary["met"] else "Closest",
                )
    if not all(row["covered"] for row in rows):
        ax.plot([], [], "o", color="grey", mfc="none", label="Hollow: region not all valid")
    if line is not None:
        ax.axhline(line, color=EXACT, ls="--", lw=1, label="Goal")
    if "max_time" in goal:
        ax.axvline(goal["max_time"] / 60, color=EXACT, ls=":", lw=1, label="Time limit")
    ax.set(
        xscale="log",
        xlabel="Range time (min)",
        ylabel="Error level in one screening run (dB)"
        if by_level
        else "Worst error over its limit (dB)",
    )
    ax.xaxis.set(
        major_locator=LogLocator(subs=(1, 2, 3, 5)),
        major_formatter=FuncFormatter(lambda x, _: f"{x:g}"),
        minor_formatter=NullFormatter(),
    )
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    return figure
