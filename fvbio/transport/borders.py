"""What crosses the borders of regions, booked by the node that receives it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fvbio.kernels.columns import Column, total
from fvbio.kernels.jit import subroutine
from fvbio.transport.rows import TRACER, Rows
from fvbio.transport.scratch import Scratch

if TYPE_CHECKING:  # so that a change there does not compile the sweep again
    from fvbio.parallel.domain import Domain


class Borders(NamedTuple):
    on_border: np.ndarray  # (node,) whether any neighbour lies in other regions than the node
    crosses: np.ndarray  # (link,) whether that neighbour does
    arrived: np.ndarray  # (node, side, row) concentration times m3, from each such one so far


def borders_of(domain: "Domain", inside: np.ndarray, rows: int) -> Borders:
    """`inside` is (region, node). A node's sides are in the same order on any rank."""
    links, nodes = domain.links, len(domain.sites.index)
    crosses = (inside[:, links.node] != inside[:, links.neighbour]).any(axis=0)
    sides = np.bincount(domain.mesh.edges.ravel()).max() if len(inside) else 0
    on_border = np.bincount(links.node, crosses, nodes) > 0
    return Borders(on_border, crosses, np.zeros((nodes, sides, rows)))


def carried_across(domain: "Domain", borders: Borders, inside: np.ndarray) -> list[np.ndarray]:
    """(link, row) of what this rank's nodes have received: into a region, and out of it."""
    links = domain.links
    node = links.node[: links.first[domain.sites.owned]]
    here, there = inside[node], inside[links.neighbour[: len(node)]]
    crossing = np.flatnonzero(here & ~there), np.flatnonzero(there & ~here)
    return [borders.arrived[node[link], link - links.first[node[link]]] for link in crossing]


@subroutine
def book_arrivals(
    node: int,
    links: tuple[int, int],
    volume: Column,
    rows: Rows,
    borders: Borders,
    scratch: Scratch,
    lanes: Column,
) -> None:
    """`volume` is that of the node's cells once the parcels have arrived, m3."""
    first, count = links
    for side in range(1, count + 1):
        if not borders.crosses[first + side - 1]:
            continue
        arriving = volume * scratch.weights[side, lanes]
        for row in range(len(rows.kind)):
            if rows.kind[row] == TRACER:
                parcel = scratch.parcels[scratch.slots[side], row, lanes]
                borders.arrived[node, side - 1, row] += total(arriving * parcel)
