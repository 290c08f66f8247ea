"""Arrays in the few bytes that a page keeps them in. shared.js unpacks them."""

import base64
from typing import Any

import numpy as np

_MISSING = -32768


def hundredths(values: Any) -> dict[str, Any]:
    """Levels in dB or angles in degrees, between ±327, to a hundredth. NaN is kept."""
    counts = np.nan_to_num(np.rint(100 * np.clip(values, -327, 327)), nan=_MISSING)
    return _packed(counts.astype("<i2"))


def floats(values: Any) -> dict[str, Any]:
    return _packed(np.asarray(values, "<f4"))


def flags(values: Any) -> dict[str, Any]:
    return _packed(np.asarray(values, "u1"))


def _packed(array: Any) -> dict[str, Any]:
    data = base64.b64encode(np.ascontiguousarray(array).tobytes()).decode()
    return {"type": array.dtype.name, "shape": array.shape, "base64": data}
