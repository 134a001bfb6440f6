"""Sinking through a column: conservative, bounded, and stable for any speed or layer."""

import numpy as np

from fvbio.kernels.columns import (
    Column,
    above,
    below,
    largest,
    layer_numbers,
    maximum,
    minimum,
    total,
    where,
)
from fvbio.kernels.jit import inline, kernel
from fvbio.transport.limits import mean_age

_BOTTOMLESS = 1e30  # m; the padding's thickness, so that nothing falls through it


@inline
def _limited_rise(value: Column, thickness: Column, layers: int) -> Column:
    """The change from top to bottom of each layer, kept between its neighbours' values."""
    layer = layer_numbers(value)
    upper, lower = value - above(value, 1), below(value, 1) - value
    span = thickness + 0.5 * (above(thickness, 1) + below(thickness, 1))
    centred = (upper + lower) * thickness / span
    most = 2.0 * maximum(0.0, minimum(upper, lower))
    least = 2.0 * minimum(0.0, maximum(upper, lower))
    return where((layer > 0) & (layer < layers - 1), maximum(least, minimum(most, centred)), 0.0)


@inline
def settle(value: Column, thickness: Column, distance: float, layers: int) -> tuple[Column, float]:
    """The column after sinking `distance` m, and what reached the bed (concentration times m)."""
    if distance <= 0:
        return value, total(0.0 * thickness)
    wet = layer_numbers(value) < layers
    value, thickness = where(wet, value, 0.0), where(wet, thickness, _BOTTOMLESS)
    return _fall(value, _limited_rise(value, thickness, layers), thickness, distance, layers)


@inline
def _fall(
    value: Column, rise: Column, thickness: Column, distance: float, layers: int
) -> tuple[Column, float]:
    layer = layer_numbers(value)
    wet, per_metre = layer < layers, 1.0 / thickness
    leaves = minimum(1.0, distance * per_metre)
    leaving = leaves * thickness * (value + 0.5 * (1.0 - leaves) * rise)

    # A layer thinner than the distance also lets through part of what falls into it.
    caught = minimum(1.0, thickness * (1 / distance))
    passing = (1.0 - caught) * above(leaving, 1)
    while largest(abs(passing)) > 0:
        leaving += passing
        passing = (1.0 - caught) * above(passing, 1)

    arrived = caught * above(leaving, 1) * per_metre
    settled = (1.0 - leaves) * (value - 0.5 * leaves * rise) + arrived
    return where(wet, settled, 0.0), total(where(layer == layers - 1, leaving, 0.0))


@kernel
def sink(
    state: np.ndarray, row: int, thickness: np.ndarray, distance: float, layers: int, lanes: Column
) -> np.ndarray:
    """Sink one tracer in place. Returns what reached the bed at each node."""
    landed = np.empty(len(state))
    for node in range(len(state)):
        state[node, row, lanes], landed[node] = settle(
            state[node, row, lanes], thickness[node, lanes], distance, layers
        )
    return landed


@kernel
def sink_shares(
    state: np.ndarray,
    rows: tuple[int, int],
    before: np.ndarray,
    thicknesses: np.ndarray,
    distance: float,
    layers: int,
    lanes: Column,
) -> np.ndarray:
    """Let a range of shares follow their tracer, which was `before` (node, lane) until it sank.

    Returns (node, share) of what reached the bed.
    """
    (first, last), wet = rows, layer_numbers(lanes) < layers
    landed, parts = np.empty((len(state), last - first)), np.empty_like(state[0, first:last])
    for node in range(len(state)):
        value, thickness = (
            where(wet, before[node, lanes], 0.0),
            where(wet, thicknesses[node, lanes], _BOTTOMLESS),
        )
        rise, everyone = _limited_rise(value, thickness, layers), lanes
        for part in range(last - first):
            share = state[node, first + part, lanes]
            parts[part, lanes], landed[node, part] = _fall(
                share * value, share * rise, thickness, distance, layers
            )
            everyone += parts[part, lanes]
        for part in range(last - first):
            share = state[node, first + part, lanes]
            state[node, first + part, lanes] = mean_age(parts[part, lanes], everyone, share)
    return landed
