"""Turn a record, which is stored layer by layer, into each rank's water columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fvbio.archives.record import RecordFields
from fvbio.kernels.columns import Column, aligned_zeros, lanes_of, padded, total
from fvbio.kernels.jit import kernel
from fvbio.kernels.memory import prefetch
from fvbio.parallel.domain import Domain
from fvbio.parallel.exchange import Rows, all_to_all_rows

_BLOCK = 128  # columns that are turned while they are in the fastest cache
_ROWS_AHEAD = 16  # rows are scattered, so their cache lines are fetched early
_FIELDS = ("u", "v", "kh", "viscofh", "temperature")
# From so many ranks on, two share the fields of each record, which halves the records in hand.
PAIRED_FROM = 6
# The fields that a group reads at once, by its size. The second of a pair takes the velocities,
# which are the largest, because the first holds the factors of the flux correction.
_TURNS: dict[int, list[tuple[int, ...]]] = {
    1: [(0,), (1,), (2,), (3,), (4,)],
    2: [(2, 0), (3, 1), (4,)],
}


class LayeredFields(NamedTuple):
    """The layered part of one record on one rank, in single precision as archives hold it."""

    east: np.ndarray  # (triangle, lane) m2/s: velocity times the layer's thickness
    north: np.ndarray
    kh: np.ndarray  # (node, lane) m2/s at the bottom of each layer
    viscofh: np.ndarray  # (node, lane) m2/s
    temperature: np.ndarray  # (node, lane) degrees C


class _Placement(NamedTuple):
    """Where the columns on nodes, or on triangles, go: in the order of the whole mesh."""

    place: np.ndarray
    row: np.ndarray  # of what is sent to other ranks, or else `~row` of this rank's own
    sent: np.ndarray  # (rank,) how many rows

    @classmethod
    def of(cls, places: list[np.ndarray], rank: int) -> "_Placement":
        """`places` has those of each rank."""
        sent = np.array([len(each) * (other != rank) for other, each in enumerate(places)])
        rows = [
            ~np.arange(len(each)) if other == rank else start + np.arange(len(each))
            for other, (each, start) in enumerate(zip(places, np.cumsum(sent) - sent, strict=True))
        ]
        place = np.concatenate(places).astype(np.int32)
        order = np.argsort(place, kind="stable")
        return cls(place[order], np.concatenate(rows)[order].astype(np.int32), sent)


class _Thickness(NamedTuple):
    """What turns a velocity into a flow, on the whole mesh."""

    corners: np.ndarray  # (triangle, 3), or none for a field on the nodes
    third: np.ndarray  # (node, lane) of each layer's share of the depth
    depth: np.ndarray  # (node,) m


class RecordScatter:
    """In a round, each group of ranks reads a different record, and all get their part of it.

    Fields pass through one at a time, so that no rank holds a whole record.
    """

    def __init__(self, domain: Domain) -> None:
        mesh, team, patches = domain.mesh, domain.team, domain.patches
        self._team, self._corners = team, np.ascontiguousarray(mesh.triangles, np.int32)
        self.group = 2 if team.size >= PAIRED_FROM else 1  # ranks
        self.groups = team.size // self.group
        member = team.rank % self.group
        mine_to_read = [_FIELDS[turn[member]] for turn in _TURNS[self.group] if member < len(turn)]
        reads_flow = "u" in mine_to_read or "v" in mine_to_read
        self._third = padded(np.diff(mesh.levels[: None if reads_flow else 0]) / -3, np.float32)
        on_triangles = _Placement.of([patch.triangles for patch in patches], team.rank)
        on_nodes = _Placement.of([patch.nodes for patch in patches], team.rank)
        self._placements = (on_triangles,) * 2 + (on_nodes,) * 3

        # Fresh memory is slow to touch, so the tables last. One record outlives each round.
        mine, lanes = patches[team.rank], self._third.shape[1]
        sizes = (len(mine.triangles),) * 2 + (len(mine.nodes),) * 3
        self._tables = [aligned_zeros((self.groups + 1, n, lanes), np.float32) for n in sizes]
        self._most_sent = max(on_triangles.sent.sum(), on_nodes.sent.sum())

    def __getitem__(self, number: int) -> LayeredFields:
        """This rank's part of one of the latest records."""
        return LayeredFields(*(table[number % len(table)] for table in self._tables))

    def scatter(
        self, numbers: Sequence[int | None], record: RecordFields | None, depth: np.ndarray
    ) -> np.ndarray:
        """Share out the records, which have these `numbers` by rank. `depth` goes with `record`.

        Returns the depth-integrated flow, (2, triangle) m2/s, with zeros for what others read.
        """
        team, transport = self._team, np.zeros((2, len(self._corners)))
        slots = np.array([(number or 0) % (self.groups + 1) for number in numbers])
        is_reading = np.array([number is not None for number in numbers])
        outgoing = np.empty((self._most_sent, self._third.shape[1]), np.float32)
        members = np.arange(team.size) % self.group
        for fields in _TURNS[self.group]:
            if record is not None and members[team.rank] < len(fields):
                mine = fields[members[team.rank]]
                is_flow, own = mine < len(transport), self._tables[mine][slots[team.rank]]
                _lay_out(
                    _in_layers(record, _FIELDS[mine]), self._placements[mine],
                    _Thickness(self._corners[: None if is_flow else 0], self._third, depth),
                    outgoing, own, transport[mine * is_flow], lanes_of(own),
                )  # fmt: skip
            for member, field in enumerate(fields if team.size > 1 else ()):
                self._exchange(field, outgoing, is_reading & (members == member), slots)
        return transport

    def _exchange(
        self, field: int, outgoing: np.ndarray, has_it: np.ndarray, slots: np.ndarray
    ) -> None:
        """`has_it` and `slots` are by rank. This rank's own part is in its place already."""
        rank, table = self._team.rank, self._tables[field]
        sent, size = self._placements[field].sent * has_it[rank], table.shape[1]
        received = size * (has_it & (np.arange(len(has_it)) != rank))
        all_to_all_rows(
            self._team,
            Rows(outgoing, sent, np.cumsum(sent) - sent),
            Rows(table.reshape(-1, table.shape[2]), received, size * slots),
        )


def _in_layers(record: RecordFields, name: str) -> np.ndarray:
    values = getattr(record, name)
    return np.require(values[1:-1] if name == "kh" else values, np.float32, ["C", "W"])


@kernel
def _lay_out(
    field: np.ndarray,
    placement: _Placement,
    thickness: _Thickness,
    outgoing: np.ndarray,
    own: np.ndarray,
    transport: np.ndarray,
    lanes: Column,
) -> None:
    """Put each column of a (layer, place) field in its rows. A velocity becomes a flow."""
    (layers, places), (corners, third, depth) = field.shape, thickness
    turned, entry = np.zeros((_BLOCK, own.shape[1]), np.float32), 0
    for start in range(0, places, _BLOCK):
        for layer in range(layers):
            source = field[layer, start : start + _BLOCK]
            for offset in range(len(source)):
                turned[offset, layer] = source[offset]
        for place in range(start, min(start + _BLOCK, len(corners))):
            a, b, c = corners[place, 0], corners[place, 1], corners[place, 2]
            height = (depth[a] + depth[b] + depth[c]) / 3
            share = third[a, lanes] + third[b, lanes] + third[c, lanes]
            weighted = turned[place - start, lanes] * share
            transport[place] = total(weighted) * height
            turned[place - start, lanes] = weighted * height
        while entry < len(placement.place) and placement.place[entry] < start + _BLOCK:
            coming = placement.row[min(entry + _ROWS_AHEAD, len(placement.row) - 1)]
            row, column = placement.row[entry], turned[placement.place[entry] - start, lanes]
            if coming < 0:
                prefetch(own, (~coming, lanes))
            else:
                prefetch(outgoing, (coming, lanes))
            if row < 0:
                own[~row, lanes] = column
            else:
                outgoing[row, lanes] = column
            entry += 1
