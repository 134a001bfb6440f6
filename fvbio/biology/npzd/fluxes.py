"""The fluxes of the NPZD over one step.

A step is the second-order modified Patankar-Runge-Kutta method (Burchard, Deleersnijder & Meister
2003). Each flux is proportional to what its source will hold at the end of the step, so nitrogen
is conserved and no pool turns negative, however long the step.
"""

from typing import NamedTuple

import numpy as np

from fvbio.biology.npzd.columns import Columns, D, N, Nitrogen, P, Z, fetch_pool, pools_at
from fvbio.biology.npzd.light import light_in_layers
from fvbio.biology.npzd.settings import NpzdSettings
from fvbio.kernels.batches import BATCH, seat
from fvbio.kernels.columns import Column, exp, layer_numbers, where
from fvbio.kernels.jit import inline
from fvbio.kernels.memory import prefetch


class Turnover(NamedTuple):
    """Each process over one step, as a multiple of the pool that it draws on."""

    uptake: Column
    grazing: Column
    p_death: Column
    z_death: Column
    decay: Column
    recycling: Column


@inline
def _light_limitation(par: Column, moments: np.ndarray, node: int, npzd: NpzdSettings) -> Column:
    limitation = 0.0 * par
    for moment in range(moments.shape[1]):
        light = moments[node, moment, 1] * par
        response = (1.0 - exp(-npzd.light_affinity * light)) * exp(-npzd.light_inhibition * light)
        limitation += moments[node, moment, 0] * response
    return limitation


@inline
def _potential(temperature: Column, light: Column, npzd: NpzdSettings, days: float) -> Turnover:
    """The factors of each process that do not depend on the pools."""
    p_chill = npzd.phytoplankton_temperature_decay * abs(temperature - npzd.optimum_temperature)
    z_chill = npzd.grazing_temperature_decay * abs(temperature - npzd.grazing_optimum_temperature)
    activity, warmth = exp(-p_chill), exp(npzd.remineralisation_temperature_rise * temperature)
    return Turnover(
        days * npzd.max_uptake * activity * light,
        days * npzd.max_grazing * exp(-z_chill),
        days * npzd.phytoplankton_mortality * activity,
        days * npzd.microzooplankton_mortality + 0.0 * activity,
        days * npzd.remineralisation * warmth,
        days * npzd.phytoplankton_recycling * warmth,
    )


@inline
def _turnover(pools: Nitrogen, potential: Turnover, npzd: NpzdSettings) -> Turnover:
    n, p, z, _ = pools
    return Turnover(
        potential.uptake * p / (npzd.nitrate_half_saturation + n),
        potential.grazing * z * p / (npzd.grazing_half_saturation**2 + p * p),
        potential.p_death * p,
        potential.z_death * z,
        potential.decay,
        potential.recycling / (1.0 + npzd.recycling_escape * p),
    )


@inline
def exchange(pools: Nitrogen, turnover: Turnover, npzd: NpzdSettings) -> Nitrogen:
    """Solve the implicit step. Nothing is subtracted, so not even round-off makes a negative."""
    n, p, z, d = pools
    uptake, grazing, p_death, z_death, decay, recycling = turnover
    # Of all that passes through a pool in the step, the share that stays and those that move on.
    n_stays, p_stays = 1.0 / (1.0 + uptake), 1.0 / (1.0 + grazing + p_death + recycling)
    z_stays, d_stays = 1.0 / (1.0 + z_death), 1.0 / (1.0 + decay)
    n_to_p, d_to_n = uptake * n_stays, decay * d_stays
    p_to_z = npzd.growth_share * grazing * p_stays
    p_to_n = (npzd.excretion_share * grazing + recycling) * p_stays
    p_to_d = (egested(npzd) * grazing + p_death) * p_stays
    z_to_d = (1.0 - npzd.export_share) * z_death * z_stays

    p_decaying = p_to_d + p_to_z * z_to_d
    recycled = p_to_n + p_decaying * d_to_n
    retained = p_stays + p_decaying * d_stays
    retained += p_to_z * z_stays * (1.0 + npzd.export_share * z_death)
    n = (n + recycled * p + d_to_n * (d + z_to_d * z)) / (n_stays + n_to_p * retained)
    p += n_to_p * n
    z += p_to_z * p
    d += p_to_d * p + z_to_d * z
    return Nitrogen(n_stays * n, p_stays * p, z_stays * z, d_stays * d)


@inline
def egested(npzd: NpzdSettings) -> float:
    return 1.0 - (npzd.growth_share + npzd.excretion_share)


@inline
def _mean_turnover(pools: Nitrogen, potential: Turnover, npzd: NpzdSettings) -> Turnover:
    """The mean of the fluxes at the start and at a first guess of the end, per unit of guess."""
    start = _turnover(pools, potential, npzd)
    guess = exchange(pools, start, npzd)
    end = _turnover(guess, potential, npzd)
    n = where(guess.n > 0, pools.n / guess.n, 0.0)
    p = where(guess.p > 0, pools.p / guess.p, 0.0)
    z = where(guess.z > 0, pools.z / guess.z, 0.0)
    d = where(guess.d > 0, pools.d / guess.d, 0.0)
    return Turnover(
        0.5 * (n * start.uptake + end.uptake),
        0.5 * (p * start.grazing + end.grazing),
        0.5 * (p * start.p_death + end.p_death),
        0.5 * (z * start.z_death + end.z_death),
        0.5 * (d * start.decay + end.decay),
        0.5 * (p * start.recycling + end.recycling),
    )


@inline
def turnover_at(turnovers: np.ndarray, node: int, lanes: Column) -> Turnover:
    return Turnover(
        turnovers[seat(node), 0, lanes],
        turnovers[seat(node), 1, lanes],
        turnovers[seat(node), 2, lanes],
        turnovers[seat(node), 3, lanes],
        turnovers[seat(node), 4, lanes],
        turnovers[seat(node), 5, lanes],
    )


@inline
def _keep(turnovers: np.ndarray, node: int, turnover: Turnover, lanes: Column) -> None:
    place = seat(node)
    turnovers[place, 0, lanes], turnovers[place, 1, lanes] = turnover.uptake, turnover.grazing
    turnovers[place, 2, lanes], turnovers[place, 3, lanes] = turnover.p_death, turnover.z_death
    turnovers[place, 4, lanes], turnovers[place, 5, lanes] = turnover.decay, turnover.recycling


@inline
def find_turnover(
    turnovers: np.ndarray,
    nodes: range,
    columns: Columns,
    moments: np.ndarray,
    npzd: NpzdSettings,
    days: float,
    lanes: Column,
) -> None:
    """Fill (seat, process, lane). Conservation does not depend on it, so float32 is enough."""
    wet = layer_numbers(lanes) < columns.layers
    for node in nodes:
        pools, thickness = pools_at(columns, node, lanes), columns.thickness[node, lanes]
        par = light_in_layers(columns.short_wave[node], pools.p, pools.d, thickness, npzd)
        turnovers[seat(node), 0, lanes] = par
        fetch_pool(columns, node, P, lanes)
    for node in nodes:
        par = turnovers[seat(node), 0, lanes]
        turnovers[seat(node), 0, lanes] = _light_limitation(par, moments, node, npzd)
        fetch_pool(columns, node, D, lanes)
    for node in nodes:
        temperature = where(wet, columns.temperature[node, lanes], 0.0)
        potential = _potential(temperature, turnovers[seat(node), 0, lanes], npzd, days)
        _keep(turnovers, node, potential, lanes)
        fetch_pool(columns, node, N, lanes)
        prefetch(columns.temperature, (node + BATCH, lanes))
    for node in nodes:
        pools, potential = pools_at(columns, node, lanes), turnover_at(turnovers, node, lanes)
        _keep(turnovers, node, _mean_turnover(pools, potential, npzd), lanes)
        fetch_pool(columns, node, Z, lanes)
        prefetch(columns.thickness, (node + BATCH, lanes))
