"""A short way through scattered positions."""

import numpy as np

from ..fields.basics import Index, Real
from ..fields.kernels.compiling import exact_kernel


def shortest_route(times: Real) -> Index:
    """An order that starts at position 0 and ends anywhere, given the times (n, n) between all.

    It goes to the nearest position each time, and then reverses stretches and moves single
    positions for as long as that saves time.
    """
    count = len(times)
    padded = np.zeros((count + 1, count + 1), np.float32)  # a free last stop leaves the end open
    padded[:count, :count] = times
    route, left = [0], np.arange(count) > 0
    for _ in range(count - 1):
        route.append(int(np.argmin(np.where(left, times[route[-1]], np.inf))))
        left[route[-1]] = False
    return _improved(np.array([*route, count]), padded)[:-1]


@exact_kernel
def _improved(route: Index, times: Real) -> Index:
    changed = True
    while changed:
        changed = False
        for i in range(1, len(route) - 1):
            for j in range(i + 1, len(route) - 1):
                a, b, c, d = route[i - 1], route[i], route[j], route[j + 1]
                now, after, before = times[a, b] + times[c, d] - 1e-3, route[i + 1], route[j - 1]
                if times[a, c] + times[b, d] < now:
                    route[i : j + 1] = route[i : j + 1][::-1].copy()
                elif times[a, after] + times[c, b] + times[b, d] < now + times[b, after]:
                    route[i : j + 1] = np.roll(route[i : j + 1], -1)
                elif times[a, c] + times[c, b] + times[before, d] < now + times[before, c]:
                    route[i : j + 1] = np.roll(route[i : j + 1], 1)
                else:
                    continue
                changed = True
    return route
