"""Everything that the water carries, as the time loop sees it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from fvbio.archives.sunlight import DEFAULT_LATITUDE
from fvbio.biology.component import Component, Place, Variable
from fvbio.biology.copepods.age_resolved import AgeResolvedPopulation
from fvbio.biology.copepods.mean_age import MeanAgePopulation
from fvbio.biology.copepods.population import Population
from fvbio.biology.npzd.model import Npzd
from fvbio.biology.origins import Homes
from fvbio.biology.own_model import OwnModel
from fvbio.biology.passive import PassiveTracer
from fvbio.biology.settings import BiologySettings, check_names
from fvbio.biology.water_column import Tracer, WaterColumns
from fvbio.errors import InputError
from fvbio.fields.field import Field
from fvbio.fields.opening import Fields
from fvbio.fields.source import Quantity
from fvbio.fields.spec import FieldSpec
from fvbio.files.times import SECONDS_PER_DAY
from fvbio.kernels.columns import aligned_zeros, lane_count
from fvbio.mesh.sites import Sites

LONGEST_STEP = 14_400.0  # s; docs/validation/copepod-schemes.md gives its error
_SCHEMES = {"mean_age": MeanAgePopulation, "age_resolved": AgeResolvedPopulation}

Given = Mapping[Any, FieldSpec]
Opened = dict[str, dict[str, Field]]  # by component, and then by pool or stage


class Ecosystem:
    """The passive tracers, the NPZD, users' own biology and the populations, in that order."""

    def __init__(
        self,
        case: BiologySettings,
        sites: Sites,
        dtype: DTypeLike,
        lanes: int | None = None,
        latitude: float | None = None,
        fields: Fields | None = None,
        homes: Mapping[str, Homes] | None = None,
        itemised: bool = False,
    ) -> None:
        """`homes` has the origins of the components that are traced, by their keys in the case."""
        self._homes = homes or {}
        self.sites, lanes = sites, lanes or lane_count(sites.layers)
        self.place = Place(sites, np.dtype(dtype), lanes, 0, fields or Fields.on(sites), itemised)
        self.components: dict[str, Component] = {}
        self._initial: dict[str, Given] = {}
        self._inflow: dict[str, Given] = {}
        self._food_source: Npzd | OwnModel | None = None  # whatever feeds the copepods
        self._assemble(case, DEFAULT_LATITUDE if latitude is None else latitude)

        parts = self.components.values()
        self.populations = [part for part in parts if isinstance(part, Population)]
        self.origins = [part.origins for part in parts if part.origins]
        self.tracers: list[Tracer] = [tracer for part in parts for tracer in part.tracers]
        self.variables = [variable for part in parts for variable in part.variables]
        self.accounts = [account for part in parts for account in part.accounts]
        self.bed_variables = [variable for part in parts for variable in part.bed_variables]
        self.memory = {
            f"{key}_{name}": array
            for key, part in self.components.items()
            for name, array in part.memory.items()
        }
        self.max_step = LONGEST_STEP
        self.releasing = True  # not in a spin-up
        self._check(getattr(case, "file", None) or "case")

    def _assemble(self, case: BiologySettings, latitude: float) -> None:
        for name, tracer in case.tracers.items():
            inflow = {} if tracer.inflow is None else {name: tracer.inflow}
            passive = PassiveTracer(name, tracer, self.place)
            self._trace(f"tracers.{name}", passive)
            self._add(f"tracer_{name}", passive, {name: tracer.initial}, inflow)
        if case.npzd:
            self._food_source = Npzd(case.npzd, self.place, latitude)
            self._add("npzd", self._food_source, case.npzd.initial, case.npzd.inflow)
        for name, own in case.biology.items():
            model = OwnModel(own, self.place, seen=list(self.components.values()))
            self._add(f"biology_{name}", model, model.initial, own.inflow)
            if model.feeds:
                self._food_source = model
        for name, settings in case.populations.items():
            population = _SCHEMES[settings.scheme](name, settings, self.place, latitude)  # type: ignore[abstract]
            if settings.grazing and isinstance(npzd := self.components.get("npzd"), Npzd):
                population.graze_on(npzd)
            self._trace(f"populations.{name}", population)
            self._add(f"population_{name}", population, settings.initial, settings.inflow)

    def _trace(self, key: str, component: Component) -> None:
        if key in self._homes:
            component.trace_origins(self._homes[key])

    def _add(self, key: str, component: Component, initial: Given, inflow: Given) -> None:
        self.components[key], self._initial[key], self._inflow[key] = component, initial, inflow
        self.place = replace(self.place, first=self.place.first + len(component.tracers))

    def _check(self, file: Any) -> None:
        try:
            for named in (self.tracers, self.variables + self.bed_variables, self.accounts):
                check_names([item.name for item in named])
        except ValueError as error:
            problem, _, cure = str(error).partition(". ")
            raise InputError(file, "biology", problem, f"{cure}.") from None
        is_box = self.sites.mesh_nodes == 1
        for population in self.populations:
            if population.settings.grazing and "npzd" not in self.components:
                key, cure = f"populations.{population.name}.grazing", "Add an [npzd] section."
                raise InputError(file, key, "has nothing to eat", cure)
            if population.needs_food and not (self._food_source or is_box):
                cure = "Add an [npzd] section, or give the population a chlorophyll in mg/m3."
                raise InputError(file, f"populations.{population.name}", "has no food", cure)

    def initial_state(self) -> np.ndarray:
        """(node, tracer, lane)."""
        place = self.place
        state = aligned_zeros((len(self.sites.index), len(self.tracers), place.lanes), place.dtype)
        for key, given in self._initial.items():
            self.fill(
                state, self._open({key: given}, place.fields.at_start()), place.fields.period[0]
            )
        for origins in self.origins:
            origins.start(state)
        return state

    def open_inflow(self, fields: Fields) -> Opened:
        """What the case gives for the open boundary, to `fill` its cells with."""
        return self._open(self._inflow, fields)

    def _open(self, given: Mapping[str, Given], fields: Fields) -> Opened:
        return {
            key: {
                name: fields.open(spec, self.components[key].quantity(name))
                for name, spec in specs.items()
            }
            for key, specs in given.items()
        }

    def fill(self, cells: np.ndarray, opened: Opened, time: float) -> None:
        """Set the rows of (node, tracer, lane) that have a field, and leave the rest."""
        for key, fields in opened.items():
            columns = np.zeros((len(fields), len(cells), cells.shape[-1]), cells.dtype)
            for values, field in zip(columns, fields.values(), strict=True):
                values[:, : self.sites.layers] = field.at(time)
            self.components[key].fill(cells, dict(zip(fields, columns, strict=True)))

    def quantity(self, row: int) -> Quantity:
        """What a field for one row of the state must be."""
        owner = next(part for part in self.components.values() if self.tracers[row] in part.tracers)
        return owner.quantity(self.tracers[row].name)

    def clear_books(self, state: np.ndarray) -> None:
        """Let the present state be the start of a run."""
        for origins in self.origins:
            origins.start(state)
        for component in self.components.values():
            component.clear_books()

    def react(self, state: np.ndarray, water: WaterColumns, seconds: float) -> None:
        """One step, in place. `water` is at mid-step, but has the thickness of the step's end."""
        for population in self.populations if self.releasing else ():
            population.release_due(state, water, seconds / SECONDS_PER_DAY)
        for component in self.components.values():
            component.react(state, water, seconds / SECONDS_PER_DAY)
            if component is self._food_source:
                water = replace(water, chlorophyll=self._food_source.food)

    def fields(self, state: np.ndarray, water: WaterColumns) -> dict[str, np.ndarray]:
        """(node, lane) for each of `variables`. Most are views of the state."""
        fields: dict[str, np.ndarray] = {}
        for component in self.components.values():
            fields |= component.fields(state, water) | component.parts(state)
        return fields

    def bed_fields(self) -> dict[str, np.ndarray]:
        """(node,) for each of `bed_variables`."""
        parts = self.components.values()
        return {name: values for part in parts for name, values in part.bed_fields().items()}

    def balance(self, state: np.ndarray, water: WaterColumns) -> np.ndarray:
        """(node, account, 3): inventory, and sources and sinks so far, in concentration x m3."""
        # Ages have no budget.
        counted = sorted({row for account in self.accounts for row in account.rows})
        per_area = dict(zip(counted, water.per_area(state, counted), strict=True))
        bed = self.bed_fields()
        balance = np.zeros((len(state), len(self.accounts), 3))
        for column, account in enumerate(self.accounts):
            held = (per_area[row] for row in account.rows)
            balance[:, column, 0] = sum(held) if account.rows else bed[account.name]
        if self.components:
            balance[..., 1:] = np.hstack([part.ledger for part in self.components.values()])
        return balance * self.sites.area[:, None, None]

    def processes(self) -> dict[Variable, np.ndarray]:
        """(node,) of each named source and sink so far, in concentration x m3."""
        named = (part.processes().items() for part in self.components.values())
        return {process: amount * self.sites.area for items in named for process, amount in items}

    def shares(self) -> dict[str, np.ndarray]:
        """(node, 2): a part and its whole, each to be summed over the nodes."""
        return {
            f"{population.name}_stalled": population.memory["stalled"] * self.sites.area[:, None]
            for population in self.populations
            if "stalled" in population.memory
        }
