"""The ranks that write a record between them, while the model steps on.

Only those on rank 0's host write. They share its view of the file, whereas hosts that wrote
neighbouring bytes through a network file system could undo each other's work.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fvbio.files.writing import explaining_write_errors
from fvbio.kernels.jit import kernel
from fvbio.mesh.sites import Sites
from fvbio.parallel.background import Background
from fvbio.parallel.communicator import Team
from fvbio.parallel.exchange import Rows, all_to_all_rows

_STORED = np.dtype(">f8")
_PIECE = 2e6  # bytes that a rank takes to write at a time, unless one row is more


class OnNodes(NamedTuple):
    """This rank's part of a field, as (node, ...). The file has its axes in reverse."""

    values: np.ndarray


class Writers:
    """All ranks make the same calls, with values of the same shapes."""

    def __init__(self, team: Team, sites: Sites) -> None:
        self.team, self.background, self._owned = team, Background(team), sites.owned
        parts = team.all_gather(sites.index[: sites.owned].astype(np.int32))
        self._parts = np.array([len(part) for part in parts])
        self._gathered = np.argsort(np.concatenate(parts)).astype(np.int32)  # each node's place
        self._ranks = np.array(team.on_first_host)

    def write(self, path: Path, offset: int, values: Iterable[Any], named: Path) -> int:
        """Queue values for a file from an offset on, and return where they will end.

        Any that is not `OnNodes` is taken from rank 0. A failure is reported of the file `named`.
        """
        put = partial(_put, path, named)
        # Waking the thread costs more than a small job does, so neighbours go in one.
        for on_nodes, run in groupby(values, lambda value: isinstance(value, OnNodes)):
            if on_nodes:
                for value in run:
                    offset = self._share_out(put, offset, value.values[: self._owned])
            else:
                stored = np.concatenate([np.ravel(value) for value in run], dtype=_STORED)
                if self.team.is_root:
                    self.background.do(partial(put, offset, stored), stored.nbytes)
                offset += stored.nbytes
        return offset

    def _share_out(
        self, put: Callable[[int, np.ndarray], None], offset: int, field: np.ndarray
    ) -> int:
        """Each writer gets a few of the file's rows, which each run over all the nodes."""
        field = field.transpose(0, *range(field.ndim - 1, 0, -1)).reshape(len(field), -1)
        row_size, writers = len(self._gathered) * _STORED.itemsize, len(self._ranks)
        each = max(int(_PIECE // row_size), 1)
        for columns in np.array_split(field, math.ceil(field.shape[1] / (each * writers)), axis=1):
            rows = np.zeros(self.team.size, int)
            rows[self._ranks] = np.diff(np.arange(writers + 1) * columns.shape[1] // writers)
            self._ranks = np.roll(self._ranks, 1)  # so that odd rows fall to each in turn
            piece, start = self._gather(columns, rows), rows[: self.team.rank].sum()
            if piece.size:
                job = partial(self._put_rows, put, offset + int(start) * row_size, piece)
                self.background.do(job, piece.nbytes)
            offset += columns.shape[1] * row_size
        return offset

    def _gather(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(node, row) with the nodes of each rank in turn, where each rank gets so many `rows`."""
        if self.team.size == 1:
            return np.array(columns, np.float64, order="C")
        counts = rows * len(columns)
        starts, sent = np.cumsum(counts) - counts, np.empty(columns.size)
        for rank, first in zip(rows.nonzero()[0], (np.cumsum(rows) - rows)[rows > 0], strict=True):
            part = sent[starts[rank] : starts[rank] + counts[rank]]
            part.reshape(len(columns), -1)[:] = columns[:, first : first + rows[rank]]
        piece = np.empty((len(self._gathered), rows[self.team.rank]))
        received = Rows(piece, self._parts, np.cumsum(self._parts) - self._parts)
        all_to_all_rows(self.team, Rows(sent, counts, starts), received)
        return piece

    def _put_rows(
        self, put: Callable[[int, np.ndarray], None], offset: int, piece: np.ndarray
    ) -> None:
        rows = np.empty(piece.shape[::-1])
        _turn(piece, self._gathered, rows)
        put(offset, rows.astype(_STORED))


def _put(path: Path, named: Path, offset: int, stored: np.ndarray) -> None:
    with explaining_write_errors(named), path.open("r+b") as file:
        file.seek(offset)
        file.write(stored.data)


@kernel
def _turn(piece: np.ndarray, gathered: np.ndarray, rows: np.ndarray) -> None:
    for node in range(len(gathered)):
        for row in range(len(rows)):
            rows[row, node] = piece[gathered[node], row]
