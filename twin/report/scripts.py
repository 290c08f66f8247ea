"""The scripts that a page carries within it, and the policy that lets no others run."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files
from typing import Any

from markupsafe import Markup


@cache
def scripts(*names: str, connects: bool = False) -> dict[str, Any]:
    """Return a template's `scripts`, plotly's and then these, and its `policy`."""
    plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8")
    own = "\n".join(files(__package__).joinpath("web", name).read_text("utf-8") for name in names)
    texts = [re.sub(r"(?i)<(?=/?script|!--)", r"\\x3c", text) for text in (plotly, own)]
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in texts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    policy = f"; script-src {allowed}"
    if connects:
        policy += "; connect-src 'self'"
    return {"scripts": list(map(Markup, texts)), "policy": policy}
