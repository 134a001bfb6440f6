"""Nitrate, phytoplankton, microzooplankton and detritus."""

import numpy as np

from fvbio.biology.component import Account, Place, Pools, Variable, as_record, day_of_year
from fvbio.biology.npzd.books import MOVED, NAMED_FLUXES, RESTORING
from fvbio.biology.npzd.chlorophyll import find_chlorophyll
from fvbio.biology.npzd.columns import Columns
from fvbio.biology.npzd.deep_water import DeepWater, Restoring
from fvbio.biology.npzd.fluxes import Turnover
from fvbio.biology.npzd.light import daylight
from fvbio.biology.npzd.recent import RecentMean
from fvbio.biology.npzd.settings import NPZD_POOLS, NpzdSettings
from fvbio.biology.npzd.step import Between, Results, take_step
from fvbio.biology.water_column import Tracer, WaterColumns
from fvbio.kernels.batches import BATCH
from fvbio.kernels.columns import aligned_empty, aligned_zeros, lanes_of

CHLOROPHYLL = Variable("chlorophyll", "mg m-3", "chlorophyll a")
PRODUCTION = Variable("primary_production", "g m-2 d-1", "carbon fixed in the water column")
BED = Variable("bed_nitrogen", "mmol m-2", "nitrogen held in the bed")
_CARBON = 0.012011  # g per mmol


class Npzd(Pools):
    def __init__(self, settings: NpzdSettings, place: Place, latitude: float) -> None:
        """`latitude` sets the length of the day where the sites have none of their own."""
        tracers = [Tracer(pool, "mmol m-3", f"{pool} nitrogen") for pool in NPZD_POOLS]
        super().__init__(place, tracers, total="nitrogen")
        self.variables.append(CHLOROPHYLL)
        self.settings, self._record = settings, as_record(settings)
        self.food = place.zeros()  # chlorophyll in the middle of the last step
        self._between = Between(
            aligned_zeros((BATCH, len(Turnover._fields), place.lanes), np.float32),
            aligned_zeros((BATCH, 2, place.lanes), place.dtype),
            np.zeros((BATCH, MOVED)),
        )
        sites = place.sites
        self._latitude = sites.y if sites.spherical else np.full(len(sites.y), latitude)
        self._steady_light = np.ones((len(self.food), 1, 2))
        self._day, self._daylight = -1, self._steady_light
        self._light: RecentMean | None = None
        self._production: RecentMean | None = None
        if settings.shade_chlorophyll:
            self._light = RecentMean(len(self.food))
            self.memory["light"] = self._light.memory
        if settings.primary_production:
            self._production = RecentMean(len(self.food))
            self.memory["production"] = self._production.memory
            self.bed_variables.append(PRODUCTION)
        self._bed = place.amount(settings.bed_initial or 0.0)[:, sites.layers - 1].astype(float)
        if settings.bed_residence:
            self.bed_variables.append(BED)
            self.accounts.append(Account(BED.name, "mmol", ()))
            self.ledger = np.zeros((len(self.food), len(self.accounts), 2))
            self.memory |= {"ledger": self.ledger, "bed": self._bed}
        deep = settings.deep_water
        self._deep = DeepWater(deep, place, self.quantity("nitrate")) if deep else None
        self._fluxes = NAMED_FLUXES | (RESTORING if deep else {})
        self._named = np.zeros((len(self.food) if place.itemised else 0, len(self._fluxes)))
        if place.itemised:
            self.memory["fluxes"] = self._named
        uptake = np.zeros(len(self.food))
        self._results = Results(self.food, self._bed, uptake, self.ledger, self._named)

    def react(self, state: np.ndarray, water: WaterColumns, days: float) -> None:
        moments = self._moments(water.time) if water.daily_mean_light else self._steady_light
        none = Restoring(self.food, below=0.0, share=0.0)
        deep = self._deep.restoring(water.time, days) if self._deep else none
        if self._light:
            self._light.add(water.short_wave, days)
        take_step(
            self._columns(state, water), moments, deep, self._record, days, self._between,
            self._results, lanes_of(self._between.turnovers), lanes_of(state),
        )  # fmt: skip
        if self._production:
            self._production.add(self._results.uptake, days)

    def fields(self, state: np.ndarray, water: WaterColumns) -> dict[str, np.ndarray]:
        chlorophyll = aligned_empty(self.food.shape, state.dtype)
        columns = self._columns(state, water)
        find_chlorophyll(chlorophyll, columns, self._record, self._between.columns, lanes_of(state))
        return super().fields(state, water) | {"chlorophyll": chlorophyll}

    def bed_fields(self) -> dict[str, np.ndarray]:
        fields = {BED.name: self._bed} if self.settings.bed_residence else {}
        if self._production:
            carbon = self.settings.carbon_per_nitrogen * _CARBON
            uptake = self._production.mean(at_first=np.zeros(len(self.food)))
            fields[PRODUCTION.name] = carbon * uptake
        return fields

    def processes(self) -> dict[Variable, np.ndarray]:
        pairs = zip(self._fluxes.items(), self._named.T, strict=True)
        return {Variable(name, "mmol", meaning): amount for (name, meaning), amount in pairs}

    def _columns(self, state: np.ndarray, water: WaterColumns) -> Columns:
        now = water.short_wave
        recent = self._light.mean(at_first=now) if self._light else now.astype(np.float64)
        fields = water.thickness, water.temperature, now, recent
        return Columns(state, self.first, water.layers, *fields)

    def _moments(self, time: float) -> np.ndarray:
        if (day := int(day_of_year(time))) != self._day:
            self._day, self._daylight = day, daylight(self._latitude, day)
        return self._daylight
