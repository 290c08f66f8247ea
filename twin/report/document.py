"""A page that needs no other file and no network. All of its text is escaped."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jinja2

from ..fields.basics import hertz
from ..progress import duration
from .canvas import data_url
from .summary import Entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Part:
    """The first row of `table` is its header, and its first `left` columns are text."""

    heading: str
    text: str = ""
    figure: "Figure | None" = None
    table: Sequence[Sequence[str]] = ()
    left: int = 1


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(duration=duration, hertz=hertz, image=data_url)
    return environment.get_template(template).render(**values)


def document(
    title: str,
    lead: str,
    cards: Sequence[Entry],
    parts: Sequence[Part],
    warnings: Sequence[str] = (),
) -> str:
    return render(
        "document.html", title=title, lead=lead, cards=cards, parts=parts, warnings=warnings
    )
