"""One step of the NPZD: the pools exchange nitrogen, particles sink, and the bed takes its part."""

from typing import NamedTuple

import numpy as np

from fvbio.biology.npzd.bed import filtered_share, release, returning
from fvbio.biology.npzd.books import D_LANDED, P_LANDED, UPTAKE, book, sum_fluxes
from fvbio.biology.npzd.chlorophyll import acclimate
from fvbio.biology.npzd.columns import Columns, D, N, P, Z, pools_at
from fvbio.biology.npzd.deep_water import Restoring, restore
from fvbio.biology.npzd.fluxes import exchange, find_turnover, turnover_at
from fvbio.biology.npzd.settings import NpzdSettings
from fvbio.kernels.batches import BATCH, batch_from, seat
from fvbio.kernels.columns import FLUSH_TO_ZERO, Column, swap_float_mode, total
from fvbio.kernels.jit import inline, kernel
from fvbio.kernels.memory import prefetch
from fvbio.transport.sinking import settle


class Between(NamedTuple):
    """What the parts of a step hand on, for one batch of nodes."""

    turnovers: np.ndarray  # (seat, process, lane) float32
    columns: np.ndarray  # (seat, 2, lane)
    moved: np.ndarray  # (seat, flux) mmol/m2


class Results(NamedTuple):
    """What a step changes besides the state."""

    food: np.ndarray  # (node, lane) mg chlorophyll/m3 in mid-step
    bed: np.ndarray  # (node,) mmol/m2
    uptake: np.ndarray  # (node,) mmol/m2/d
    ledger: np.ndarray
    named: np.ndarray


@kernel
def take_step(
    columns: Columns,
    moments: np.ndarray,
    deep: Restoring,
    npzd: NpzdSettings,
    days: float,
    between: Between,
    results: Results,
    single: Column,
    lanes: Column,
) -> None:
    """`single` are float32 lanes, and `lanes` the state's."""
    state, first, bottom = columns.state, columns.first, columns.layers - 1
    from_bed, books = returning(npzd, days), (results.ledger, results.named)
    mode = swap_float_mode(FLUSH_TO_ZERO)
    for start in range(0, len(state), BATCH):
        nodes = batch_from(start, len(state))
        find_turnover(between.turnovers, nodes, columns, moments, npzd, days, single)
        _exchange(nodes, columns, npzd, between, results.food, lanes)
        _sink(nodes, columns, (P, P_LANDED), npzd.phytoplankton_sinking * days, between, lanes)
        _sink(nodes, columns, (D, D_LANDED), npzd.detritus_sinking * days, between, lanes)
        if npzd.bed_filtering:
            _filter(nodes, columns, npzd, days, between, lanes)
        for node in nodes:
            moved = between.moved[seat(node)]
            arrived = (1.0 - npzd.buried_share) * (moved[P_LANDED] + moved[D_LANDED])
            returned = release(results.bed, node, arrived, from_bed)
            state[node, first + N, bottom] += returned / columns.thickness[node, bottom]
            both = results.food[node, lanes] + state[node, first + P, lanes]
            results.food[node, lanes] = 0.5 * npzd.chlorophyll_per_nitrogen * both
            results.uptake[node] = moved[UPTAKE] / days
            book(books, node, moved, returned, npzd)
        if deep.share:
            restore(nodes, columns, deep, books, lanes)
        if npzd.shade_chlorophyll:
            acclimate(results.food, nodes, columns, npzd, between.columns, lanes)
    swap_float_mode(mode)


@inline
def _exchange(
    nodes: range,
    columns: Columns,
    npzd: NpzdSettings,
    between: Between,
    old_p: np.ndarray,
    lanes: Column,
) -> None:
    state, first = columns.state, columns.first
    for node in nodes:
        old = pools_at(columns, node, lanes)
        new = exchange(old, turnover_at(between.turnovers, node, lanes), npzd)
        state[node, first + N, lanes], state[node, first + P, lanes] = new.n, new.p
        state[node, first + Z, lanes], state[node, first + D, lanes] = new.z, new.d
        old_p[node, lanes] = old.p
        prefetch(old_p, (node + BATCH, lanes))
    for node in nodes:
        new, turnover = pools_at(columns, node, lanes), turnover_at(between.turnovers, node, lanes)
        sum_fluxes(between.moved[seat(node)], columns.thickness[node, lanes], new, turnover)


@inline
def _sink(
    nodes: range,
    columns: Columns,
    rows: tuple[int, int],
    distance: float,
    between: Between,
    lanes: Column,
) -> None:
    """`rows` are the pool's, and that of `between.moved` for what lands."""
    state, row, landed = columns.state, columns.first + rows[0], rows[1]
    for node in nodes:
        state[node, row, lanes], between.moved[seat(node), landed] = settle(
            state[node, row, lanes], columns.thickness[node, lanes], distance, columns.layers
        )


@inline
def _filter(
    nodes: range, columns: Columns, npzd: NpzdSettings, days: float, between: Between, lanes: Column
) -> None:
    state, first, _, thickness, temperature, _, _ = columns
    for node in nodes:
        taken = filtered_share(thickness[node, lanes], temperature[node, lanes], npzd, days)
        between.columns[seat(node), 0, lanes] = taken
    for node in nodes:
        taken = between.columns[seat(node), 0, lanes]
        for row, landed in ((first + P, P_LANDED), (first + D, D_LANDED)):
            pool = state[node, row, lanes]
            between.moved[seat(node), landed] += total(taken * pool * thickness[node, lanes])
            state[node, row, lanes] = (1.0 - taken) * pool
