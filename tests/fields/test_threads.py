import logging
import time

import numba
import pytest

from twin.diagnostics import Diagnostic, emit, quietly
from twin.fields.kernels import sorting
from twin.fields.kernels.compiling import COMPILING
from twin.fields.kernels.threads import map_in_parallel


def test_results_and_diagnostics_keep_the_order_of_their_items():
    def work(number):
        time.sleep(0.02 * (number % 2 == 0))
        emit([Diagnostic(f"item {number}", "truncated")])
        return number**2

    with quietly() as said:
        assert map_in_parallel(work, range(6)) == [0, 1, 4, 9, 16, 25]
    assert [each.message for each in said] == [f"item {number}" for number in range(6)]


def test_first_item_to_fail_gives_the_error_though_a_later_one_fails_sooner():
    def work(number):
        time.sleep(0.05 * (number == 0))
        raise ValueError(f"item {number}")

    with pytest.raises(ValueError, match="item 0"):
        map_in_parallel(work, range(4))


def test_compiling_is_announced_for_twins_kernels_alone(caplog):
    with caplog.at_level(logging.INFO, "twin"):
        numba.njit(lambda: 1)()
        assert not caplog.messages
        numba.njit(sorting.fill.py_func).compile("i8(c16[:], i8[:], i8[:], c16[:])")
    assert COMPILING in caplog.messages
