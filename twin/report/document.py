"""A page that needs no other file and no network. All of its text is escaped."""

import base64
import hashlib
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
from markupsafe import Markup

from ..fields.basics import Real, format_frequency
from ..progress import duration
from .charts import Chart, Map
from .conformity import list_identity, list_records
from .summary import Entry, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure
_MISSING = -32768


@dataclass(frozen=True)
class Drawing:
    """A drawing has `lines`, each a style's name and some points (n, 2), whose y runs down."""

    lines: Sequence[tuple[str, Real]]

    @property
    def box(self) -> str:
        """The corner and the sides of the view, as SVG has them."""
        points = np.vstack([points for _, points in self.lines])
        margin = 0.02 * np.ptp(points, axis=0).max()
        return _join(np.r_[points.min(axis=0) - margin, np.ptp(points, axis=0) + 2 * margin])

    @property
    def polylines(self) -> list[tuple[str, str]]:
        return [(style, _join(points.ravel())) for style, points in self.lines]


def _join(numbers: Real) -> str:
    return " ".join(f"{1e3 * each:.5g}" for each in numbers.tolist())


@dataclass(frozen=True)
class Part:
    """The first row of `table` is its header, and its last rows are any `totals`.

    Its first `left` columns are text. The `charts` stand side by side.
    """

    heading: str
    text: str = ""
    table: Sequence[Sequence[str]] = ()
    left: int = 1
    totals: int = 0
    charts: Sequence[Chart | Map] = ()
    drawing: Drawing | None = None
    is_folded: bool = False


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(duration=duration, hertz=format_frequency, image=embed_image)
    return environment.get_template(template).render(**values)


def document(
    title: str,
    lead: str,
    cards: Sequence[Entry],
    parts: Sequence[Part],
    warnings: Sequence[str],
    record: Row,
    scenario: str = "",
) -> str:
    """Make a page of cards and parts, with the `record` of its traceability and any scenario."""
    charts = [chart.pack() for part in parts for chart in part.charts]
    return render(
        "document.html",
        **embed_scripts("shared.js", "keys.js", "charts.js") if charts else {},
        title=title,
        lead=lead,
        cards=cards,
        parts=parts,
        warnings=warnings,
        charts=charts,
        record=record,
        identity=list(list_identity(record)),
        records=list(list_records(record)),
        scenario=scenario,
        has_error_level=any(each.label == "Error level" for each in cards),
    )


def embed_image(picture: "Figure | bytes") -> str:
    """Encode a figure, or the bytes of a PNG, as the source of an image in a page."""
    if not isinstance(picture, bytes):
        from matplotlib.text import Text

        for text in picture.findobj(Text):  # a user's $ is not mathematics
            text.set_parse_math("mathdefault" in text.get_text() or not text.get_text())
        buffer = io.BytesIO()
        picture.savefig(buffer, format="png")
        picture = buffer.getvalue()
    return "data:image/png;base64," + base64.b64encode(picture).decode()


@cache
def embed_scripts(*names: str, connects: bool = False) -> dict[str, Any]:
    """Give a page's `scripts`, plotly's and then these, and a `policy` that lets no others run."""
    plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8")
    own = "\n".join(files(__package__).joinpath("web", name).read_text("utf-8") for name in names)
    texts = [re.sub(r"(?i)<(?=/?script|!--)", r"\\x3c", text) for text in (plotly, own)]
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in texts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    policy = f"; script-src {allowed}"
    if connects:
        policy += "; connect-src 'self'; worker-src 'self'"
    return {"scripts": list(map(Markup, texts)), "policy": policy}


def pack_hundredths(values: Any) -> dict[str, Any]:
    """Pack levels in dB or angles in degrees, between ±327, to a hundredth. NaN is kept."""
    counts = np.nan_to_num(np.rint(100 * np.clip(values, -327, 327)), nan=_MISSING)
    return _pack(counts.astype("<i2"))


def pack_floats(values: Any) -> dict[str, Any]:
    return _pack(np.asarray(values, "<f4"))


def pack_flags(values: Any) -> dict[str, Any]:
    return _pack(np.asarray(values, "u1"))


def _pack(array: Any) -> dict[str, Any]:
    data = base64.b64encode(np.ascontiguousarray(array).tobytes()).decode()
    return {"type": array.dtype.name, "shape": array.shape, "base64": data}
