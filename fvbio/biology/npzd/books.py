"""The NPZD's fluxes, entered in its budgets."""

import numpy as np

from fvbio.biology.component import GAINED, LOST
from fvbio.biology.npzd.columns import Nitrogen
from fvbio.biology.npzd.fluxes import Turnover, egested
from fvbio.biology.npzd.settings import NpzdSettings
from fvbio.kernels.columns import Column, total
from fvbio.kernels.jit import inline

NAMED_FLUXES = {
    "nitrate_uptake": "nitrate to phytoplankton",
    "phytoplankton_recycling": "phytoplankton straight to nitrate",
    "phytoplankton_mortality": "phytoplankton to detritus",
    "phytoplankton_settling": "phytoplankton to the bed",
    "phytoplankton_grazing": "phytoplankton eaten by microzooplankton",
    "microzooplankton_mortality": "microzooplankton to detritus or export",
    "detritus_remineralisation": "detritus to nitrate",
    "detritus_settling": "detritus to the bed",
    "microzooplankton_growth": "grazing that becomes microzooplankton",
    "microzooplankton_excretion": "grazing that becomes nitrate",
    "microzooplankton_egestion": "grazing that becomes detritus",
    "microzooplankton_export": "microzooplankton mortality that leaves the food web",
    "nitrogen_burial": "settling that is lost in the bed",
    "nitrate_bed_release": "the bed to nitrate",
}
RESTORING = {  # with [npzd.deep_water], in the order of GAINED and LOST
    "nitrate_deep_supply": "nitrate added at depth by restoring",
    "nitrate_deep_removal": "nitrate taken out at depth by restoring",
}

# What a column moves in a step, in mmol/m2. They come first in `NAMED_FLUXES` too.
UPTAKE, RECYCLING, P_DEATH, P_LANDED, GRAZING, Z_DEATH, DECAY, D_LANDED, MOVED = range(9)

# The ledger, and (node, flux) by name, which has no rows unless it is wanted.
Books = tuple[np.ndarray, np.ndarray]


@inline
def sum_fluxes(moved: np.ndarray, thickness: Column, pools: Nitrogen, turnover: Turnover) -> None:
    """`pools` are those at the end of the step."""
    p = thickness * pools.p
    moved[UPTAKE] = total(thickness * turnover.uptake * pools.n)
    moved[RECYCLING] = total(p * turnover.recycling)
    moved[P_DEATH] = total(p * turnover.p_death)
    moved[GRAZING] = total(p * turnover.grazing)
    moved[Z_DEATH] = total(thickness * turnover.z_death * pools.z)
    moved[DECAY] = total(thickness * turnover.decay * pools.d)


@inline
def book(
    books: Books,
    node: int,
    moved: np.ndarray,
    released: float,
    npzd: NpzdSettings,
) -> None:
    """Enter the step's fluxes under the four pools, the water's nitrogen and the bed's."""
    (ledger, named), landed = books, (moved[P_LANDED], moved[D_LANDED])
    uptake, recycling, p_death = moved[UPTAKE], moved[RECYCLING], moved[P_DEATH]
    grazing, z_death, decay = moved[GRAZING], moved[Z_DEATH], moved[DECAY]
    buried, exported = npzd.buried_share * (landed[0] + landed[1]), npzd.export_share * z_death
    kept = landed[0] + landed[1] - buried
    ledger[node, 0, GAINED] += npzd.excretion_share * grazing + decay + released + recycling
    ledger[node, 0, LOST] += uptake
    ledger[node, 1, GAINED] += uptake
    ledger[node, 1, LOST] += grazing + p_death + landed[0] + recycling
    ledger[node, 2, GAINED] += npzd.growth_share * grazing
    ledger[node, 2, LOST] += z_death
    ledger[node, 3, GAINED] += egested(npzd) * grazing + p_death + z_death - exported
    ledger[node, 3, LOST] += decay + landed[1]
    ledger[node, 4, LOST] += exported + buried
    if npzd.bed_residence:
        ledger[node, 4, LOST] += kept
        ledger[node, 5, GAINED] += kept
        ledger[node, 5, LOST] += released
        ledger[node, 4, GAINED] += released
    if len(named):
        growth, excretion = npzd.growth_share * grazing, npzd.excretion_share * grazing
        for number in range(MOVED):
            named[node, number] += moved[number]
        shares = growth, excretion, egested(npzd) * grazing, exported, buried, released
        for number, share in enumerate(shares):
            named[node, MOVED + number] += share


@inline
def book_restoring(books: Books, node: int, gained: float, lost: float) -> None:
    ledger, named = books
    for way, amount in ((GAINED, gained), (LOST, lost)):
        ledger[node, 0, way] += amount
        ledger[node, 4, way] += amount
        if len(named):
            named[node, way - 2] += amount
