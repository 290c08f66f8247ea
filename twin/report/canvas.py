"""Figures that need no display, in one style."""

import base64
import io
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEASURED, EXACT, ERROR, SHADE = "#1f6fb4", "#222222", "#d1492e", "#e6e6e6"


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple["Figure", Any]:
    """A page-wide figure, and its axes as a flat array."""
    from .shown_figure import ShownFigure

    figure = ShownFigure(figsize=(10.5, height), dpi=110, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def data_url(picture: "Figure | bytes") -> str:
    """A figure, or the bytes of a PNG, as the source of an image in a page."""
    if not isinstance(picture, bytes):
        from matplotlib.text import Text

        for text in picture.findobj(Text):  # a user's $ is not mathematics
            text.set_parse_math("mathdefault" in text.get_text() or not text.get_text())
        buffer = io.BytesIO()
        picture.savefig(buffer, format="png")
        picture = buffer.getvalue()
    return "data:image/png;base64," + base64.b64encode(picture).decode()
