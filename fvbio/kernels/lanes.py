"""How columns lie in arrays, and the `Lanes` that tell a kernel so."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike

from fvbio.kernels.memory import CACHE_LINE
from fvbio.kernels.processor import register_bits
from fvbio.kernels.simd import Vector

MOST_LAYERS = 128
_LEAST_CHUNK = 4  # lanes


class Lanes:
    """Tells a kernel the width and precision of its columns. It is compiled once for each."""

    def __init__(self, width: int, dtype: DTypeLike, bits: int | None = None) -> None:
        """`bits` is the width of a register, by default the processor's own."""
        self._numba_type_ = _column_type(width, np.dtype(dtype), bits or register_bits())


@cache
def _column_type(width: int, dtype: np.dtype, bits: int) -> Vector:
    in_register = max(bits // (8 * dtype.itemsize), _LEAST_CHUNK)
    return Vector(numba.from_dtype(dtype), width, min(in_register, 2 ** (width.bit_length() - 1)))


_usual_lanes = cache(Lanes)


def lanes_of(array: np.ndarray) -> Any:
    """The `Lanes` that index the last axis of `array`."""
    return _usual_lanes(array.shape[-1], array.dtype)


def lane_count(layers: int) -> int:
    """Layers rounded up. It is the same on every processor, so any two ranks can share a halo."""
    return max(-(-layers // _LEAST_CHUNK), 2) * _LEAST_CHUNK


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line, which few vectors then straddle."""
    return _aligned(np.zeros, shape, dtype)


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    return _aligned(np.empty, shape, dtype)


def _aligned(
    make: Callable[..., np.ndarray], shape: tuple[int, ...], dtype: DTypeLike
) -> np.ndarray:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = make(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def padded(layered: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """A copy of (..., layer) as (..., lane), with zeros in the padding."""
    layers = layered.shape[-1]
    columns = aligned_zeros((*layered.shape[:-1], lane_count(layers)), dtype)
    columns[..., :layers] = layered
    return columns
