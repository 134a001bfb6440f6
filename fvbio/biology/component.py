"""What every part of the ecosystem has in common: rows of the state, output and a ledger."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from fvbio.biology.origins import Homes, Origins, no_shares
from fvbio.biology.water_column import Tracer, WaterColumns
from fvbio.fields.opening import Fields
from fvbio.fields.source import Quantity
from fvbio.fields.spec import FieldSpec
from fvbio.files.settings import Settings
from fvbio.files.times import SECONDS_PER_DAY
from fvbio.kernels.columns import aligned_zeros
from fvbio.mesh.sites import Sites

GAINED, LOST = 0, 1
COUNT, FACTOR = Quantity(), Quantity("1")  # abundances are relative, so any units will do

AnySettings = TypeVar("AnySettings", bound=Settings)


@dataclass(frozen=True)
class Variable:
    """One field of the output."""

    name: str
    units: str
    long_name: str
    weight: str | None = None  # the variable that weights its means: an age's abundance


@dataclass(frozen=True)
class Account:
    """One budget: the sum of some rows of the state, or a store on the bed."""

    name: str
    units: str
    rows: tuple[int, ...]
    is_sum: bool = False  # of other accounts


@dataclass(frozen=True, eq=False)
class Place:
    """Where a component lives: its water columns, and its first row in the state."""

    sites: Sites
    dtype: np.dtype
    lanes: int
    first: int
    fields: Fields
    itemised: bool = False  # whether `Component.processes` will be asked for

    def zeros(self, nodes: int | None = None) -> np.ndarray:
        """A (node, lane) field."""
        nodes = len(self.sites.index) if nodes is None else nodes
        return aligned_zeros((nodes, self.lanes), self.dtype)

    def amount(self, spec: FieldSpec) -> np.ndarray:
        """A count from the case at the run's start, (node, lane)."""
        return self._following(self.fields.at_start(), spec, COUNT)(self.fields.period[0])

    def following(self, spec: FieldSpec, quantity: Quantity) -> Callable[[float], np.ndarray]:
        """A field from the case as a function of time. Each call overwrites its (node, lane)."""
        return self._following(self.fields, spec, quantity)

    def _following(
        self, fields: Fields, spec: FieldSpec, quantity: Quantity
    ) -> Callable[[float], np.ndarray]:
        field, columns = fields.open(spec, quantity), self.zeros()

        def at(time: float) -> np.ndarray:
            columns[:, : self.sites.layers] = field.at(time)
            return columns

        at(fields.period[0])
        return at if field.varies else lambda time: columns


class Component(ABC):
    """The NPZD, a population, a passive tracer or a user's own biology."""

    def __init__(
        self,
        place: Place,
        tracers: list[Tracer],
        variables: list[Variable],
        accounts: list[Account],
    ) -> None:
        self.place, self.first = place, place.first
        self.tracers, self.variables, self.accounts = tracers, variables, accounts
        # Gained and lost since the start, in concentration times m.
        self.ledger = np.zeros((len(place.sites.index), len(accounts), 2))
        self.memory: dict[str, np.ndarray] = {"ledger": self.ledger}
        self.origins: Origins | None = None
        self.shares = no_shares(place.lanes, place.dtype)
        self.bed_variables: list[Variable] = []  # output with one value for each column

    def trace_origins(self, homes: Homes) -> None:
        """Add rows for the shares of every account in the water, and variables for its parts."""
        place, counted = self.place, [row for account in self.accounts for row in account.rows]
        wholes = {row: self.tracers[row - self.first] for row in counted}
        first = self.first + len(self.tracers)
        self.origins = origins = Origins(homes, wholes, first, place.lanes, place.dtype)
        self.shares = origins.shares
        self.tracers += origins.tracers
        self.variables += [
            Variable(f"{whole.name}_from_{label}", whole.units, f"{whole.long_name} from {label}")
            for whole in self.variables
            if whole.name in {account.name for account in self.accounts}
            for label in origins.labels
        ]

    def parts(self, state: np.ndarray) -> dict[str, np.ndarray]:
        """(node, lane) for each variable that `trace_origins` has added."""
        return {
            f"{account.name}_from_{label}": part
            for account in self.accounts
            if self.origins and account.rows
            for label, part in zip(
                self.origins.labels, self.origins.parts(state, account.rows), strict=True
            )
        }

    def processes(self) -> dict[Variable, np.ndarray]:
        """The ledger by process: (node,) since the start, in concentration times m."""
        return {}

    def quantity(self, name: str) -> Quantity:
        """What a field for one of its pools, stages or tracers must be."""
        return COUNT

    @abstractmethod
    def fill(self, state: np.ndarray, given: Mapping[str, np.ndarray]) -> None:
        """Set the rows of the pools or stages that are named to (node, lane) values."""

    @abstractmethod
    def react(self, state: np.ndarray, water: WaterColumns, days: float) -> None:
        """Advance by one step, in place."""

    def fields(self, state: np.ndarray, water: WaterColumns) -> dict[str, np.ndarray]:
        rows = enumerate(self.tracers, self.first)
        return {tracer.name: state[:, row] for row, tracer in rows if tracer.share_of is None}

    def bed_fields(self) -> dict[str, np.ndarray]:
        """(node,) for each of `bed_variables`."""
        return {}

    def clear_books(self) -> None:
        """Forget what has been counted since the start. What lies on the bed stays."""
        stores = {account.name for account in self.accounts if not account.rows}
        kept = [values for name, values in self.bed_fields().items() if name in stores]
        for values in self.memory.values():
            if not any(values is store for store in kept):
                values[...] = 0


class Pools(Component):
    """A component with one row, one variable and one account for each pool."""

    def __init__(self, place: Place, tracers: list[Tracer], total: str | None = None) -> None:
        self.row = {tracer.name: row for row, tracer in enumerate(tracers, place.first)}
        variables = [Variable(t.name, t.units, t.long_name) for t in tracers]
        accounts = [Account(t.name, amount_units(t.units), (self.row[t.name],)) for t in tracers]
        if total:
            accounts.append(Account(total, accounts[0].units, tuple(self.row.values()), True))
        super().__init__(place, tracers, variables, accounts)

    def quantity(self, name: str) -> Quantity:
        tracer = self.tracers[self.row[name] - self.first]
        if tracer.units == "mmol m-3" and tracer.long_name.endswith("nitrogen"):
            return Quantity("mmol N m-3")
        return COUNT if tracer.units == "1" else Quantity(tracer.units)

    def fill(self, state: np.ndarray, given: Mapping[str, np.ndarray]) -> None:
        for name, values in given.items():
            state[:, self.row[name]] = values


def amount_units(units: str) -> str:
    """The units of a concentration times a volume."""
    if units.endswith(" m-3"):
        return units.removesuffix(" m-3")
    return "m3" if units == "1" else f"{units} m3"


def as_record(settings: AnySettings) -> AnySettings:
    """The numbers of a section, under the same names, in a form that kernels can read."""
    numbers = {name: value for name, value in settings if isinstance(value, float)}
    return np.array([tuple(numbers.values())], [(name, np.float64) for name in numbers])[0]


def day_of_year(time: float) -> float:
    """Days since the start of the calendar year."""
    day, seconds = divmod(round(time), SECONDS_PER_DAY)
    return (_days_into_year(int(day)) * SECONDS_PER_DAY + seconds) / SECONDS_PER_DAY


@lru_cache(maxsize=1)
def _days_into_year(day: int) -> int:
    date = np.datetime64(day, "D")
    return int((date - date.astype("datetime64[Y]")) / np.timedelta64(1, "D"))
