"""Nitrate for deep basins, where the forcing lacks the inflow that renews them."""

import math
from typing import NamedTuple

import numpy as np

from fvbio.biology.component import Place
from fvbio.biology.npzd.books import Books, book_restoring
from fvbio.biology.npzd.columns import Columns, N
from fvbio.biology.npzd.settings import DeepWaterSettings
from fvbio.fields.source import Quantity
from fvbio.kernels.columns import Column, maximum, minimum, running_sum, total, where
from fvbio.kernels.jit import inline

RAMP = 50.0  # m, over which the restoring reaches its full strength


class Restoring(NamedTuple):
    """That of one step."""

    wanted: np.ndarray  # (node, lane) mmol/m3
    below: float  # m
    share: float  # of the way there, at full strength


class DeepWater:
    def __init__(self, settings: DeepWaterSettings, place: Place, quantity: Quantity) -> None:
        self._settings, self._nitrate = settings, place.following(settings.nitrate, quantity)

    def restoring(self, time: float, days: float) -> Restoring:
        share = -math.expm1(-days / self._settings.days)
        return Restoring(self._nitrate(time), self._settings.below, share)


@inline
def restore(nodes: range, columns: Columns, deep: Restoring, books: Books, lanes: Column) -> None:
    """Draw nitrate towards its field."""
    state, row = columns.state, columns.first + N
    for node in nodes:
        thickness, nitrate = columns.thickness[node, lanes], state[node, row, lanes]
        if total(thickness) > deep.below:
            beyond = running_sum(thickness) - 0.5 * thickness - deep.below
            renewed = deep.share * maximum(0.0, minimum(1.0, beyond * (1 / RAMP)))
            new = (1.0 - renewed) * nitrate + renewed * deep.wanted[node, lanes]
            change = where(thickness > 0, thickness * (new - nitrate), 0.0)
            state[node, row, lanes] = new
            book_restoring(books, node, total(maximum(0.0, change)), total(maximum(0.0, -change)))
