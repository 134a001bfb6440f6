import platform

import numpy as np
import pytest

from fvbio.kernels.columns import (
    FLUSH_TO_ZERO,
    Lanes,
    above,
    below,
    exp,
    lanes_of,
    log,
    padded,
    product_above,
    running_sum,
    smallest,
    swap_float_mode,
    times_shifted,
    total,
    where,
)
from fvbio.kernels.jit import inline, kernel
from fvbio.kernels.memory import block_at, block_count, shifted
from fvbio.kernels.unrolled import item, taken, taken_rows


@kernel
def evaluate(values, results, lanes):
    mode = swap_float_mode(FLUSH_TO_ZERO)
    for row in range(len(values)):
        x = values[row, lanes]
        results[0, row, lanes] = exp(x)
        results[1, row, lanes] = log(abs(x))
        results[2, row, lanes] = above(x, 1) - 2 * below(x, 3)
        results[3, row, lanes] = running_sum(abs(x))
        results[4, row, lanes] = where((x > -1.0) & (x < 30), smallest(x), lanes + total(abs(x)))
        results[5, row, lanes] = times_shifted(x, x, 16)
        results[6, row, lanes] = product_above(x * (1 / 32))
        for number in range(block_count(lanes)):
            block = block_at(lanes, number)
            results[7, row, block] = results[2, row, shifted(block, 1)]
    swap_float_mode(mode)


@pytest.mark.parametrize(
    ("dtype", "layers", "bits"),
    [(np.float64, 24, None), (np.float32, 48, 128), (np.float64, 20, 512), (np.float32, 28, 512)],
)
def test_column_arithmetic_matches_numpy(dtype, layers, bits):
    x = padded(np.random.default_rng(0).uniform(-80, 80, (200, layers)), dtype)
    results = np.zeros((8, *x.shape), dtype)
    evaluate(x, results, Lanes(layers, dtype, bits))

    wide = np.pad(x, ((0, 0), (1, 3)))
    inside = (x > -1) & (x < 30)
    expected = [
        np.exp(x),
        np.log(abs(x)),
        wide[:, :layers] - 2 * wide[:, 4:],
        np.cumsum(abs(x), axis=1),
        np.where(inside, x.min(axis=1, keepdims=True), abs(x).sum(axis=1, keepdims=True)),
        x * np.pad(x, ((0, 0), (0, 16)))[:, 16:],
        np.cumprod(np.c_[np.ones(200), x[:, :-1] / 32], axis=1),
    ]
    np.testing.assert_array_equal(results[7, :, :-1], results[2, :, 1:])
    np.testing.assert_allclose(results[:7], expected, rtol=8 * np.finfo(dtype).eps)


def test_kernels_leave_subnormal_numbers_working():
    x = padded(np.ones((1, 24)), np.float64)
    evaluate(x, np.zeros((8, 1, 24)), lanes_of(x))
    assert np.finfo(float).tiny / np.float64(4) > 0


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86 is slowed by subnormals")
def test_kernels_read_subnormal_numbers_as_zero():
    x, results = padded(np.full((1, 24), 1e-310), np.float64), np.ones((8, 1, 24))
    evaluate(x, results, lanes_of(x))
    assert not results[3].any()


@inline
def weighted_sum(weights, rows, count, block):
    weights, rows = taken(weights, 2, count), taken_rows(rows, count, block)
    result = item(weights, 0) * item(rows, 0)
    for number in range(1, count):
        result += item(weights, number) * item(rows, number)
    return result


@kernel
def sum_both_ways(weights, rows, count, results, lanes):
    for number in range(block_count(lanes)):
        block = block_at(lanes, number)
        results[0, block] = weighted_sum(weights, rows, 5, block)
        results[1, block] = weighted_sum(weights, rows, count, block)


def test_lists_hold_the_same_in_registers_and_in_memory():
    weights, rows, results = np.arange(9.0), np.arange(140.0).reshape(7, 20), np.zeros((2, 20))
    sum_both_ways(weights, rows, 5, results, Lanes(20, float, 512))
    np.testing.assert_array_equal(results, [weights[2:7] @ rows[:5]] * 2)
