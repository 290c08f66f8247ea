"""This module is apart so that matplotlib is imported only when something is drawn."""

import io

from matplotlib.figure import Figure


class ShownFigure(Figure):
    """A notebook shows this figure with no help from pyplot."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()
