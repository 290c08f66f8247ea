"""Embed a picture in a page."""

import base64
import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def data_url(picture: "Figure | bytes") -> str:
    """Return a figure, or the bytes of a PNG, as the source of an image in a page."""
    if not isinstance(picture, bytes):
        from matplotlib.text import Text

        for text in picture.findobj(Text):  # a user's $ is not mathematics
            text.set_parse_math("mathdefault" in text.get_text() or not text.get_text())
        buffer = io.BytesIO()
        picture.savefig(buffer, format="png")
        picture = buffer.getvalue()
    return "data:image/png;base64," + base64.b64encode(picture).decode()
