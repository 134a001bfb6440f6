"""Depth means of the model's fields, and their means over time."""

from dataclasses import replace

import numpy as np

from fvbio.biology.component import Variable
from fvbio.kernels.columns import Column, lanes_of, total, where
from fvbio.kernels.jit import kernel
from fvbio.kernels.memory import prefetch
from fvbio.model.blow_up import LARGEST
from fvbio.model.time_loop import Model

_AT_SURFACE_AND_BED = ("temperature", "nitrate", "chlorophyll")
_ENDS = {"surface": "in the top layer", "bottom": "in the bottom layer"}
_AHEAD = 2  # nodes


@kernel
def _depth_means(
    state: np.ndarray,
    rows: np.ndarray,
    thickness: np.ndarray,
    bottom: int,
    means: np.ndarray,
    lanes: Column,
) -> None:
    """In one pass, for each of `rows`: (its place in `means`, its row, its weight's row, ends).

    The last two may be -1. `ends` is the place of its top layer, which its bottom layer follows.
    """
    for node in range(len(state)):
        layers = thickness[node, lanes]
        depth = np.float64(total(layers))
        for item in range(len(rows)):
            place, row, weight, ends = rows[item, 0], rows[item, 1], rows[item, 2], rows[item, 3]
            prefetch(state, (node + _AHEAD, row, lanes))
            amount = layers * state[node, row, lanes]
            if weight >= 0:
                amount *= state[node, weight, lanes]
            means[place, node] = total(where(layers > 0, amount, 0)) / depth
            if ends >= 0:
                means[ends, node] = state[node, row, 0]
                means[ends + 1, node] = state[node, row, bottom]


@kernel
def _add_trapezoid(
    integral: np.ndarray, earlier: np.ndarray, later: np.ndarray, seconds: float
) -> None:
    for row in range(len(integral)):
        for node in range(integral.shape[1]):
            integral[row, node] += (earlier[row, node] + later[row, node]) * (seconds / 2)


class Means:
    """Integrates depth means in time, by the trapezoid rule between calls of `sample`.

    A mean age is that of the animals, so it is weighted by their abundance in depth and time.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._largest = model, LARGEST[model.state.dtype.name]
        ends = [v for v in model.variables if v.name in _AT_SURFACE_AND_BED]
        self.variables: list[Variable] = [
            *model.variables,
            *(
                replace(v, name=f"{v.name}_{end}", long_name=f"{v.long_name} {where}")
                for v in ends
                for end, where in _ENDS.items()
            ),
            *model.ecosystem.bed_variables,
        ]
        rows = {tracer.name: row for row, tracer in enumerate(model.ecosystem.tracers)}
        tops = {v.name: len(model.variables) + len(_ENDS) * n for n, v in enumerate(ends)}
        carried = [
            (place, rows[v.name], rows[v.weight] if v.weight else -1, tops.get(v.name, -1))
            for place, v in enumerate(model.variables)
            if v.name in rows
        ]
        self._carried = np.array(carried, int).reshape(-1, 4)
        self._derived = [
            (v, np.array([[place, 0, -1, tops.get(v.name, -1)]]))
            for place, v in enumerate(model.variables)
            if v.name not in rows
        ]
        self.since = self.sampled = model.time
        self.latest = self._measure()  # (variable, local node)
        self.integral = np.zeros_like(self.latest)

    def sample(self) -> None:
        """Take in the present state. Raises BlowUp if it is not finite."""
        now = self._measure()
        _add_trapezoid(self.integral, self.latest, now, self._model.time - self.sampled)
        self.latest, self.sampled = now, self._model.time

    def present(self, nodes: np.ndarray) -> dict[str, np.ndarray]:
        """The latest sample at some local nodes."""
        return self._named(self.latest[:, nodes])

    def mean(self) -> dict[str, np.ndarray]:
        """The means at this rank's own nodes, from `since` to the latest sample."""
        return self._named(
            self.integral[:, : self._model.sites.owned] / (self.sampled - self.since)
        )

    def take(self) -> dict[str, np.ndarray]:
        """`mean`, and start the next interval."""
        mean = self.mean()
        self.start_again()
        return mean

    def start_again(self) -> None:
        self.integral[:] = 0
        self.since = self.sampled

    def _measure(self) -> np.ndarray:
        model = self._model
        water = model.water()
        values = np.empty((len(self.variables), len(model.sites.index)))
        thickness, bottom, lanes = water.thickness, water.layers - 1, lanes_of(model.state)
        _depth_means(model.state, self._carried, thickness, bottom, values, lanes)
        with np.errstate(all="ignore"):
            fields = model.columns(water)
            for variable, row in self._derived:
                field = fields[variable.name]
                field = field * fields[variable.weight] if variable.weight else field
                alone = np.ascontiguousarray(field, thickness.dtype)[:, None]
                _depth_means(alone, row, thickness, bottom, values, lanes)
        bed = model.ecosystem.bed_fields()
        for place, variable in enumerate(reversed(model.ecosystem.bed_variables), 1):
            values[-place] = bed[variable.name]
        if not -self._largest < values.min() <= values.max() < self._largest:
            model.refuse_blow_up()
        return values

    def _named(self, values: np.ndarray) -> dict[str, np.ndarray]:
        named = {variable.name: row for variable, row in zip(self.variables, values, strict=True)}
        for variable in self.variables:
            if variable.weight:
                amount, weight = named[variable.name], named[variable.weight]
                empty = np.zeros_like(amount)
                named[variable.name] = np.divide(amount, weight, out=empty, where=weight > 0)
        return named
