"""Chlorophyll that follows light and nitrate, after Cloern et al. (1995)."""

import numpy as np

from fvbio.biology.npzd.columns import Columns, D, N, P, fetch_pool, pools_at
from fvbio.biology.npzd.light import light_in_layers
from fvbio.biology.npzd.settings import NpzdSettings
from fvbio.kernels.batches import BATCH, batch_from, seat
from fvbio.kernels.columns import FLUSH_TO_ZERO, Column, exp, swap_float_mode, total, where
from fvbio.kernels.jit import inline, kernel
from fvbio.kernels.memory import prefetch

MIXED_LAYER_DEGREES = 0.8  # a layer this much colder or warmer than the top is 1/e part of it
_PAR, _MIXED = range(2)


@inline
def _light_seen(par: Column, thickness: Column, mixed: Column) -> Column:
    """Cells in the mixed layer are stirred faster than they adjust, and so see its mean light."""
    mean = total(where(thickness > 0, mixed * thickness * par, 0.0)) / total(mixed * thickness)
    return mixed * mean + (1.0 - mixed) * par


@inline
def acclimate(
    chlorophyll: np.ndarray,
    nodes: range,
    columns: Columns,
    npzd: NpzdSettings,
    between: np.ndarray,
    lanes: Column,
) -> None:
    """Raise (node, lane) chlorophyll at the fixed ratio by what shaded, well-fed cells add."""
    thickness, temperature = columns.thickness, columns.temperature
    most, dimming = npzd.shade_chlorophyll / npzd.chlorophyll_per_nitrogen, npzd.acclimation_light
    for node in nodes:
        _, p, _, d = pools_at(columns, node, lanes)
        par = light_in_layers(columns.recent_light[node], p, d, thickness[node, lanes], npzd)
        between[seat(node), _PAR, lanes] = par
        fetch_pool(columns, node, P, lanes)
        prefetch(chlorophyll, (node + BATCH, lanes))
    for node in nodes:
        gap = (temperature[node, lanes] - temperature[node, 0]) * (1 / MIXED_LAYER_DEGREES)
        between[seat(node), _MIXED, lanes] = where(thickness[node, lanes] > 0, exp(-gap * gap), 0.0)
        fetch_pool(columns, node, D, lanes)
        prefetch(temperature, (node + BATCH, lanes))
    for node in nodes:
        par, mixed = between[seat(node), _PAR, lanes], between[seat(node), _MIXED, lanes]
        between[seat(node), _PAR, lanes] = _light_seen(par, thickness[node, lanes], mixed)
        prefetch(thickness, (node + BATCH, lanes))
    for node in nodes:
        shaded = exp(between[seat(node), _PAR, lanes] * (-1 / dimming))
        n = pools_at(columns, node, lanes).n
        chlorophyll[node, lanes] *= 1.0 + most * shaded * n / (npzd.nitrate_half_saturation + n)
        fetch_pool(columns, node, N, lanes)


@kernel
def find_chlorophyll(
    chlorophyll: np.ndarray,
    columns: Columns,
    npzd: NpzdSettings,
    between: np.ndarray,
    lanes: Column,
) -> None:
    """Fill (node, lane) mg/m3."""
    mode = swap_float_mode(FLUSH_TO_ZERO)
    for start in range(0, len(chlorophyll), BATCH):
        nodes = batch_from(start, len(chlorophyll))
        for node in nodes:
            p = pools_at(columns, node, lanes).p
            chlorophyll[node, lanes] = npzd.chlorophyll_per_nitrogen * p
        if npzd.shade_chlorophyll:
            acclimate(chlorophyll, nodes, columns, npzd, between, lanes)
    swap_float_mode(mode)
