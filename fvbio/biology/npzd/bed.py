"""The bed, which filters the water above it and gives nitrogen back slowly."""

import math

import numpy as np

from fvbio.biology.npzd.settings import NpzdSettings
from fvbio.kernels.columns import Column, exp, maximum, minimum, running_sum, total, where
from fvbio.kernels.jit import inline

FILTERED_HEIGHT = 10.0  # m. Taking from the bottom layer alone would depend on its thickness.


@inline
def filtered_share(
    thickness: Column, temperature: Column, npzd: NpzdSettings, days: float
) -> Column:
    """Of each layer's particles, what animals and porous sand take out in a step."""
    depth = total(thickness)
    near_bed = maximum(0.0, running_sum(thickness) - (depth - FILTERED_HEIGHT))
    exposure = minimum(thickness, near_bed) / (thickness * min(depth, FILTERED_HEIGHT))
    warmth = exp(npzd.remineralisation_temperature_rise * temperature)
    return where(thickness > 0, 1.0 - exp(-days * npzd.bed_filtering * warmth * exposure), 0.0)


@inline
def returning(npzd: NpzdSettings, days: float) -> tuple[float, float]:
    """The shares of the store, and of a step's steady arrivals, that leave the bed in the step."""
    if not npzd.bed_residence:
        return 1.0, 1.0
    elapsed = days / npzd.bed_residence
    lost = -math.expm1(-elapsed)
    return lost, max(0.0, 1.0 - lost / elapsed)


@inline
def release(store: np.ndarray, node: int, arrived: float, shares: tuple[float, float]) -> float:
    """Add to the store, and take out the `returning` shares (mmol/m2)."""
    returned = shares[0] * store[node] + shares[1] * arrived
    store[node] = (store[node] + arrived) - returned
    return returned
