"""What physics and biology hand each other.

The state is one C-ordered array (node, tracer, lane). Lanes are the layers, from the surface
down, padded to a whole number of vectors. Padding holds finite numbers that mean nothing.
"""

from dataclasses import dataclass

import numpy as np

from fvbio.kernels.columns import Column, Lanes, total, where
from fvbio.kernels.jit import kernel


@dataclass(frozen=True)
class Tracer:
    """One transported row of the state."""

    name: str
    units: str
    long_name: str
    # A mean age or lipid rides on the abundance in the row before it. Transport conserves
    # abundance times age, and keeps the age itself within its range.
    is_age: bool = False
    share_of: int | None = None  # the row that it divides by origin, with the shares beside it


@dataclass(frozen=True, eq=False)
class WaterColumns:
    """The water columns at one moment. Arrays have the state's precision."""

    time: float  # s since 1970-01-01
    layers: int
    thickness: np.ndarray  # (node, lane) m; 0 in the padding
    temperature: np.ndarray  # (node, lane) degrees C
    short_wave: np.ndarray  # (node,) W/m2 into the sea, total rather than PAR
    daily_mean_light: bool  # True if short_wave has no day-night cycle
    chlorophyll: np.ndarray | None = None  # (node, lane) mg/m3, where the forcing prescribes it
    food_factor: np.ndarray | None = None  # (node, lane) times whatever food the copepods have

    def per_area(self, state: np.ndarray, rows: list[int]) -> np.ndarray:
        """(row, node) concentration times m, in float64."""
        amounts, lanes = np.empty((len(rows), len(state))), Lanes(state.shape[-1], np.float64)
        _sum_layers(state, np.array(rows, int), self.thickness, amounts, lanes)
        return amounts


@kernel
def _sum_layers(
    state: np.ndarray, rows: np.ndarray, thickness: np.ndarray, amounts: np.ndarray, lanes: Column
) -> None:
    for node in range(len(state)):
        layers = thickness[node, lanes]
        for place, row in enumerate(rows):
            amounts[place, node] = total(where(layers > 0, layers * state[node, row, lanes], 0.0))
