"""Every figure has the same width and colours, and needs no display."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEASURED, EXACT, ERROR, SHADE = "#1f6fb4", "#222222", "#d1492e", "#e6e6e6"


def make_figure(rows: int, columns: int, height: float, **options: Any) -> tuple["Figure", Any]:
    """Make a page-wide figure, and return it with its axes as a flat array."""
    from .shown_figure import ShownFigure

    figure = ShownFigure(figsize=(10.5, height), dpi=110, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()
