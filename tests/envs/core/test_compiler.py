import itertools
from typing import NamedTuple

import numba
import numpy as np
import pytest

from lendgym.envs.core import jit
from lendgym.envs.core.jit import allocating_kernel, inline, kernel


class Shelf(NamedTuple):
    counts: np.ndarray
    price: float
    is_open: bool


@inline
def worth(shelf, place):
    if place >= len(shelf.counts):
        raise IndexError("no such place")
    return shelf.counts[place] * shelf.price if shelf.is_open else 0.0


@inline
def worth_from(shelf, place, end):
    total = 0.0
    while place < end:  # An argument that changes, beside two that do not.
        total += worth(shelf, place)
        place += 1
    return total


@inline
def doubled(shelf):
    return Shelf(shelf.counts * 2, shelf.price, shelf.is_open)


@kernel
def total_worth(shelf, end):
    return worth_from(shelf, 1, end)


@allocating_kernel
def restocked(shelf):
    return doubled(doubled(shelf))


SHELF = Shelf(np.array([1, 2, 3]), 0.5, True)


def test_nested_steps_see_every_field_and_their_errors_come_through():
    assert total_worth(SHELF, 3) == 2.5
    assert total_worth(SHELF._replace(is_open=False), 3) == 0
    with pytest.raises(IndexError, match="no such place"):
        total_worth(SHELF, 4)


@kernel
def twice_the_worth(shelf, end):
    return total_worth(shelf, end) + total_worth(Shelf(shelf.counts, 1.0, True), end) * shelf.price


def test_a_kernel_calls_another_and_its_errors_come_through():
    assert twice_the_worth(SHELF, 3) == 5
    with pytest.raises(IndexError, match="no such place"):
        twice_the_worth(SHELF, 4)


@kernel
def swap(table, row, column, value):
    old, table[row, column] = table[row, column], value
    return old


@pytest.mark.parametrize(
    "table",
    [np.zeros((2, 3), np.int8), np.zeros((2, 3), bool, "F"), np.zeros((4, 6), "f")[::2, ::-2]],
    ids=["rows", "columns", "strided"],
)
def test_an_element_is_read_written_and_checked_as_in_numpy(table):
    expected = table.copy()
    for value, (row, column) in enumerate(itertools.product(range(-3, 3), range(4))):
        if not (-2 <= row < 2 and column < 3):
            if numba.config.BOUNDSCHECK:
                with pytest.raises(IndexError):
                    swap(table, row, np.uint8(column), 1.5)
            continue
        assert swap(table, row, np.uint8(column), value % 5 / 2) == expected[row, column]
        expected[row, column] = value % 5 / 2
        np.testing.assert_array_equal(table, expected)


def test_a_step_may_return_a_tuple_of_new_arrays():
    assert restocked(SHELF).counts.tolist() == [4, 8, 12]


def test_a_users_own_numba_code_can_call_a_step_that_prints(capsys):
    @inline
    def announce(shelf):
        print("worth", worth(shelf, 2))

    numba.njit(lambda shelf: announce(shelf))(SHELF)
    assert capsys.readouterr().out == "worth 1.5\n"


@pytest.mark.parametrize(("release", "ours"), [((0, 67), False), ((0, 68), True), ((1, 0), False)])
def test_an_unchecked_release_of_numba_compiles_in_its_own_way(monkeypatch, release, ours):
    monkeypatch.setattr(numba, "version_info", numba.version_info._replace(short=release))
    assert all(bool(options) == ours for options in jit._compilers())
