"""The compiled loop that takes a list of nodes through one transport step.

Each branch on a node's number of sides compiles the same lines again, with their loops unrolled.
"""

import numpy as np

from fvbio.kernels.columns import FLUSH_TO_ZERO, Column, swap_float_mode
from fvbio.kernels.jit import inline, kernel
from fvbio.kernels.memory import block_at, block_count, unsigned
from fvbio.kernels.packed import Packed
from fvbio.transport.borders import book_arrivals
from fvbio.transport.horizontal import fit_planes, mix_parcels, write_parcels
from fvbio.transport.lookahead import Coming, fetch_flow, fetch_part, look_ahead
from fvbio.transport.open_boundary import boundary_gain, cross_boundary, with_newcomers
from fvbio.transport.parcels import locate_parcels, weigh_arrivals
from fvbio.transport.rows import AGE, TRACER, Group
from fvbio.transport.schedule import UNREAD
from fvbio.transport.scratch import VALUE
from fvbio.transport.shares import mix_shares, move_shares, send_shares
from fvbio.transport.stencils import MORE_SIDES, USUAL_SIDES, span_of
from fvbio.transport.vertical import (
    divide_ages,
    divide_tracers,
    find_bounds,
    plan_column,
    settle_rows,
)
from fvbio.transport.work import Work


@kernel
def sweep(tasks: np.ndarray, passes: np.ndarray, packed: Packed, lanes: Column) -> None:
    """Each row of `passes` takes a range of the tasks through one step. `cycle.py` makes them."""
    work: Work = packed.value
    mode = swap_float_mode(FLUSH_TO_ZERO)
    stencils, cells = work.stencils, work.cells
    for row in range(len(passes)):
        last, tick, seconds = int(passes[row, 1]), int(passes[row, 2]), passes[row, 5]
        for place in range(int(passes[row, 0]), last):
            coming = look_ahead(tasks, place, last, work)
            task = tasks[unsigned(place)]
            node = unsigned(max(task, ~task))
            first, change = cells.depth[0, node], cells.depth[1, node] - cells.depth[0, node]
            rate = cells.area[node] / seconds  # from m of depth to m3/s
            volume_rate = (first + passes[row, 3] * change) * rate
            _, sides = span_of(stencils.first, node)
            if task < 0:
                depth = first + passes[row, 4] * change
                _update(node, seconds, volume_rate, depth, coming, work, lanes)
            elif sides == USUAL_SIDES:
                _send(node, USUAL_SIDES, tick, volume_rate, coming, work, lanes)
            elif sides == MORE_SIDES:
                _send(node, MORE_SIDES, tick, volume_rate, coming, work, lanes)
            else:
                _send(node, sides, tick, volume_rate, coming, work, lanes)
    swap_float_mode(mode)


@inline
def _send(
    node: int, sides: int, tick: int, volume_rate: float, coming: Coming, work: Work, lanes: Column
) -> None:
    state, rows, stencils, slots, cells, _, _, scratch, lookahead = work
    (first, _), (link, links) = span_of(stencils.first, node), span_of(stencils.first_link, node)
    parcels, spare = scratch.parcels, len(scratch.parcels) - 1
    locate_parcels(node, first, sides, volume_rate, stencils, cells, scratch, lanes)
    # Parcels that nobody reads, or that are to join a mean, go to the spare slots.
    scratch.slots[0] = spare if slots.kept[node] == UNREAD else slots.kept[node]
    any_earlier = 0
    for side in range(1, sides):
        slot = slots.outgoing[unsigned(link + min(side, links) - 1)]
        earlier = _earlier_parcels(node, stencils.node[unsigned(first + side)], tick, slots.level)
        is_spare = (side > links) | (slot == UNREAD) | (earlier > 0)
        scratch.slots[side] = spare - side if is_spare else slot
        any_earlier |= earlier

    for number in range(len(rows.groups) - 1):
        group = rows.groups[number], rows.groups[number + 1]
        fit_planes(first, sides, group, stencils, state, scratch.planes, lanes)
        if number == 0:
            fetch_flow(coming.flow_of, stencils, cells, lanes)
        for part in range(block_count(lanes)):
            fetch_part(coming.wanted, lookahead.wanted, group, part, state, lanes)
            write_parcels(node, sides, group, rows.kind, state, scratch, block_at(lanes, part))
        if rows.has_shares:
            for place, row in enumerate(range(*group)):
                if rows.shares[row]:
                    send_shares(node, row, place, stencils, state, rows, scratch, lanes)

    # A slower neighbour receives the mean of the parcels sent during its own step.
    for side in range(1, links + 1 if any_earlier else 1):
        earlier = _earlier_parcels(node, stencils.node[first + side], tick, slots.level)
        if earlier:
            slot, weight = slots.outgoing[link + side - 1], 1 / (1 + earlier)
            for row in range(len(rows.kind)):
                mean, latest = parcels[slot, row, lanes], parcels[spare - side, row, lanes]
                parcels[slot, row, lanes] = mean + weight * (latest - mean)


@inline
def _earlier_parcels(node: int, receiver: int, tick: int, level: np.ndarray) -> int:
    """How many parcels the node has sent to the receiver since that last updated."""
    return tick & ((1 << max(level[node] - level[receiver], 0)) - 1)


@inline
def _find_arrivals(node: int, sides: int, volume_rate: float, work: Work, lanes: Column) -> None:
    """Fill `scratch.weights` and `scratch.slots`. An empty side repeats the last real one."""
    _, _, stencils, slots, cells, _, _, scratch, _ = work
    (first, _), (link, links) = span_of(stencils.first, node), span_of(stencils.first_link, node)
    weigh_arrivals(node, first, sides, volume_rate, stencils, cells, scratch, lanes)
    scratch.slots[0] = slots.kept[node]
    for side in range(1, sides):
        scratch.slots[side] = slots.incoming[unsigned(link + min(side, links) - 1)]


@inline
def _update(
    node: int,
    seconds: float,
    volume_rate: float,
    depth: float,
    coming: Coming,
    work: Work,
    lanes: Column,
) -> None:
    """Mix what arrived, then take the layers to their shares of the new `depth` (m)."""
    state, rows, stencils, _, cells, boundaries, borders, scratch, lookahead = work
    _, sides = span_of(stencils.first, node)
    if sides == USUAL_SIDES:
        _find_arrivals(node, USUAL_SIDES, volume_rate, work, lanes)
    else:
        _find_arrivals(node, sides, volume_rate, work, lanes)
    before = scratch.weights[0, lanes] * (seconds / cells.area[node])
    after = cells.layer_share[node, lanes] * depth
    if borders.on_border[node]:
        links = span_of(stencils.first_link, node)
        book_arrivals(node, links, before * cells.area[node], rows, borders, scratch, lanes)
    is_boundary, gain = boundaries.number[node] >= 0, lanes
    if is_boundary:
        gain = boundary_gain(node, seconds, before, after, cells, boundaries, lanes)
    mixing = seconds * cells.mixing[node, lanes]
    plan_column(before + gain, after, mixing, cells.layers, scratch.plan, lanes)

    for number in range(len(rows.groups) - 1):
        group = rows.groups[number], rows.groups[number + 1]
        for part in range(block_count(lanes)):
            block = block_at(lanes, part)
            if sides == USUAL_SIDES:
                mix_parcels(node, USUAL_SIDES, group, rows.kind, state, scratch, block)
            elif sides == MORE_SIDES:
                mix_parcels(node, MORE_SIDES, group, rows.kind, state, scratch, block)
            else:
                mix_parcels(node, sides, group, rows.kind, state, scratch, block)
        if rows.has_shares:
            for place, row in enumerate(range(*group)):
                if rows.shares[row]:
                    mix_shares(node, row, place, sides, state, rows, scratch, lanes)
        if is_boundary:
            _admit(node, group, before, gain, work, lanes)
        find_bounds(group, rows.kind, scratch, lanes)
        if number == 0:
            fetch_flow(coming.flow_of, stencils, cells, lanes)
        for part in range(block_count(lanes)):
            fetch_part(coming.wanted, lookahead.wanted, group, part, state, lanes)
            divide_tracers(group, rows.kind, scratch, block_at(lanes, part))
        divide_ages(group, rows.kind, scratch, lanes)
        settle_rows(node, group, rows.kind, state, scratch, lanes)
        if rows.has_shares:
            for place, row in enumerate(range(*group)):
                if rows.shares[row]:
                    move_shares(node, row, place, state, rows, scratch, lanes)


@inline
def _admit(
    node: int, group: Group, before: Column, gain: Column, work: Work, lanes: Column
) -> None:
    """Let the tracers just mixed through the boundary, with what rides on them."""
    state, rows, _, _, cells, boundaries, _, scratch, _ = work
    newcomers = lanes
    for place, row in enumerate(range(*group)):
        if rows.kind[row] == TRACER:
            newcomers = cross_boundary(
                node, row, place, before, gain, cells, boundaries, scratch, lanes
            )
        elif rows.kind[row] == AGE:
            age = scratch.columns[place, VALUE, lanes]
            age = with_newcomers(node, row, age, newcomers, boundaries, lanes)
            scratch.columns[place, VALUE, lanes] = age
        for part in range(rows.first_share[row], rows.first_share[row] + rows.shares[row]):
            share = state[node, part, lanes]
            share = with_newcomers(node, part, share, newcomers, boundaries, lanes)
            state[node, part, lanes] = share
