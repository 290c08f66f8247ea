"""Arrays in the few bytes that a page keeps them in. shared.js unpacks them."""

import base64
from typing import Any

import numpy as np

_MISSING = -32768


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
