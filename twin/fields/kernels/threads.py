"""Share the cores between the numba kernels, BLAS and FFTs."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (so that its BLAS is loaded before the libraries are listed)
from numba import get_num_threads
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


def serial_blas() -> AbstractContextManager[object]:
    """For work that alternates BLAS with kernels, which its idle threads would starve."""
    return _controller().limit(limits=1, user_api="blas")


def workers_for(array: Any) -> int:
    """Threads for its FFT. They cost more than a small one does."""
    return get_num_threads() if array.size > 100_000 else 1
