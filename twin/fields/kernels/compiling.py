"""How hot loops are compiled, so that a first run waits only a few seconds for them.

A `kernel` is serial and releases the GIL, and `threads.share_out` runs it on every core. numba's
own parallel loops take three times as long to compile. So do its inlining, which LLVM does here
instead, and slices or NumPy's functions within a kernel.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numba
from numba.core import event

from ...progress import LOG

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling kernels, which later runs will not need to do"
_compile: Callable[..., Any] = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls, and keep it on disk. Its sums may be reordered."""
    return _compile(function, cache=True, nogil=True, fastmath=True)


def exact_kernel(function: Function) -> Function:
    """Compile a loop whose rounding, or whose NaNs, matter."""
    return _compile(function, cache=True, nogil=True)


def inlined(function: Function) -> Function:
    """Compile a part of some kernels, which Python cannot call."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, fastmath=True)


class _Announcer(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("twin."):
            LOG.info(COMPILING)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
