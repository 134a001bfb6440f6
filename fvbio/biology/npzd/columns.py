"""What the NPZD's kernels read."""

from typing import NamedTuple

import numpy as np

from fvbio.kernels.batches import BATCH
from fvbio.kernels.columns import Column, layer_numbers, where
from fvbio.kernels.jit import inline
from fvbio.kernels.memory import prefetch


class Columns(NamedTuple):
    """The state, and the `WaterColumns` that hold it."""

    state: np.ndarray
    first: int  # the row of nitrate, which the other pools follow
    layers: int
    thickness: np.ndarray
    temperature: np.ndarray
    short_wave: np.ndarray
    recent_light: np.ndarray  # (node,) the mean of `short_wave` to which cells have adjusted


class Nitrogen(NamedTuple):
    n: Column
    p: Column
    z: Column
    d: Column


N, P, Z, D = range(4)


@inline
def pools_at(columns: Columns, node: int, lanes: Column) -> Nitrogen:
    state, first, wet = columns.state, columns.first, layer_numbers(lanes) < columns.layers
    return Nitrogen(
        where(wet, state[node, first + N, lanes], 0.0),
        where(wet, state[node, first + P, lanes], 0.0),
        where(wet, state[node, first + Z, lanes], 0.0),
        where(wet, state[node, first + D, lanes], 0.0),
    )


@inline
def fetch_pool(columns: Columns, node: int, pool: int, lanes: Column) -> None:
    """Of the next batch. Each long loop fetches a little, as much at once would stall it."""
    prefetch(columns.state, (node + BATCH, columns.first + pool, lanes))
