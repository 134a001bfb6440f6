"""Light through the day and down the column."""

import numpy as np

from fvbio.biology.npzd.settings import NpzdSettings
from fvbio.kernels.columns import Column, exp, product_above, where
from fvbio.kernels.jit import inline

# Daylight is symmetric about noon, so the afternoon's three of six Gauss points are enough.
_HOURS, _WEIGHTS = (half[3:] for half in np.polynomial.legendre.leggauss(6))


def daylight(latitude: np.ndarray, day: float) -> np.ndarray:
    """(node, moment, 2): the share of the day, and the light relative to the daily mean."""
    declination = np.radians(23.45) * np.sin(2 * np.pi * (day + 285) / 365)
    # Even the polar night keeps an hour in which to deliver whatever light the forcing has.
    horizon = np.minimum(-np.tan(np.radians(latitude)) * np.tan(declination), 0.99)[:, None]
    sunset = np.arccos(np.maximum(horizon, -1))
    share = _WEIGHTS * sunset / np.pi
    height = np.cos(_HOURS * sunset) - horizon
    return np.stack([share, height / (share * height).sum(axis=1, keepdims=True)], axis=-1)


@inline
def _mean_transmission(optical_thickness: Column) -> Column:
    """The share of the surface light in each layer, averaged over its thickness."""
    passed = exp(-optical_thickness)
    within = (1.0 - passed) / optical_thickness
    within = where(optical_thickness > 1e-3, within, 1.0 - 0.5 * optical_thickness)
    return product_above(passed) * within


@inline
def light_in_layers(
    short_wave: float, p: Column, d: Column, thickness: Column, npzd: NpzdSettings
) -> Column:
    """The photosynthetically active light, under the shade of phytoplankton and detritus."""
    shading = npzd.phytoplankton_attenuation * p + npzd.detritus_attenuation * d
    transmission = _mean_transmission((npzd.water_attenuation + shading) * thickness)
    return transmission * (npzd.par_share * max(short_wave, 0.0))
