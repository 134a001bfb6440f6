"""The physical side of a run: one rank's water columns, and the flow that carries their tracers."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import DTypeLike

from fvbio.archives.archive import Archive
from fvbio.biology.water_column import Tracer, WaterColumns
from fvbio.errors import InputError
from fvbio.flow.correction import Continuity
from fvbio.flow.currents import Currents, FlowBetweenRecords
from fvbio.flow.settings import Mixing
from fvbio.kernels.columns import MOST_LAYERS, Column, aligned_zeros, lane_count, lanes_of, padded
from fvbio.kernels.jit import kernel
from fvbio.mesh.partition import partition_nodes, positions_in, shares_of_curve
from fvbio.mesh.volumes import faces_of, links_of
from fvbio.model.time_step import Step, equal_steps
from fvbio.model.workload import typical_steps
from fvbio.parallel.communicator import Team
from fvbio.parallel.domain import Domain
from fvbio.parallel.heap import release_free_memory
from fvbio.parallel.stopwatch import Stopwatch
from fvbio.transport.borders import borders_of, carried_across
from fvbio.transport.open_boundary import boundaries_of
from fvbio.transport.statistics import StepStatistics
from fvbio.transport.stepper import Stepper
from fvbio.transport.time_steps import StepLimits, TimeSteps, choose_time_steps, refuse_tiny_steps


class Ocean:
    """An archive's flow on this rank's patch of the mesh. All ranks make the same calls."""

    def __init__(
        self,
        archive: Archive,
        team: Team,
        mixing: Mixing,
        limits: StepLimits,
        dtype: DTypeLike = np.float64,
        period: tuple[float, float] | None = None,
    ) -> None:
        """The ranks' shares suit the flow in `period`, which is by default the whole archive."""
        mesh = self.mesh = archive.mesh
        if mesh.layers > MOST_LAYERS:
            problem = f"has {mesh.layers} layers, and fvbio takes at most {MOST_LAYERS}"
            raise InputError(archive.paths[0], "siglev", problem, "Merge some layers.")
        self._archive, self._limits, self._clock = archive, limits, Stopwatch()
        faces, links = faces_of(mesh), links_of(mesh)
        continuity = Continuity(mesh, faces)
        owner = shares_of_curve(mesh, team.size)
        if team.size > 1:
            domain = Domain.of(mesh, faces, links, team, owner)
            period = period or (archive.start, archive.end)
            steps = typical_steps(archive, domain, continuity, mixing, limits, period)
            owner = team.on_root(lambda: partition_nodes(links, team.size, steps))
            release_free_memory()
        domain = self._domain = Domain.of(mesh, faces, links, team, owner)
        self._currents = Currents(archive, domain, continuity, mixing, self._clock)
        self._held: tuple[FlowBetweenRecords, TimeSteps] | None = None
        self._statistics = StepStatistics(domain)
        self.sites, self.open_nodes = domain.sites, domain.open_nodes
        self.rivers = archive.rivers
        self._inside = np.empty((0, len(self.sites.index)), bool)
        self.lanes = lane_count(mesh.layers)
        self._thickness, self._temperature = aligned_zeros((2, *domain.layer_share.shape), dtype)
        self._light = np.zeros(len(self._thickness), dtype)

    @property
    def seconds(self) -> dict[str, float]:
        """Wall time by phase."""
        return self._clock.seconds

    def watch(self, inside: np.ndarray) -> None:
        """Before `carry`: book what crosses the borders of these (region, node)."""
        self._inside = inside

    def carried_across(self, region: int) -> list[np.ndarray]:
        """(link, tracer) of what this rank has booked so far: into a region, and out of it."""
        return carried_across(self._domain, self.borders, self._inside[region])

    def carry(self, tracers: Sequence[Tracer], inflow: np.ndarray) -> None:
        """Name the state's rows, and give (open node, tracer, lane) values for entering water.

        Afterwards `inflow` has a row for each of `inlets`, the open nodes and then the river
        mouths, and may be overwritten between steps. NaN stands for the node's own value.
        """
        mouths, rivers = np.empty(0, int), self.rivers
        if rivers is not None:
            mouths = positions_in(self.sites.index[: self.sites.owned], rivers.nodes)
            mouths = mouths[mouths >= 0]
        inflow = np.concatenate([inflow, np.full((len(mouths), *inflow.shape[1:]), np.nan)])
        boundaries = boundaries_of(self._domain, mouths, padded(inflow, self._thickness.dtype))
        self.inlets, self.inflow = np.r_[self.open_nodes, mouths], boundaries.inflow
        self.crossed = boundaries.crossed
        self.borders = borders_of(self._domain, self._inside, len(tracers))
        is_age, share_of = [t.is_age for t in tracers], [t.share_of for t in tracers]
        self._stepper = Stepper(self._domain, is_age, boundaries, share_of, self.borders)
        self._followed: FlowBetweenRecords | None = None

    def until(self, end: float) -> None:
        """Promise that the run stops at `end`, so that no later forcing is read."""
        self._currents.stream.horizon = end

    def steps(self, start: float, end: float) -> Iterator[Step]:
        """Equal steps between one forcing record, or `start`, and the next, or `end`."""
        while start < end:
            stop = min(end, self._archive.time(self._archive.index_at(start) + 1))
            yield from equal_steps(start, stop, self._limits.max_step)
            start = stop

    def transport(self, state: np.ndarray, step: Step) -> None:
        """Advect and mix `state` in place, halo included."""
        flow, time_steps = self._covering(*step)
        with self._clock("transport"):
            if flow is not self._followed:
                self._stepper.follow(flow.fluxes, time_steps)
                self._followed = flow
            self._stepper.advance(state, *step)
        self._statistics.add(step.seconds, time_steps, flow.fluxes.barotropic.correction)

    def water(self, time: float) -> WaterColumns:
        """The water at one time. Its arrays are overwritten by the next call."""
        return self._water(time, time)

    def water_for(self, step: Step) -> WaterColumns:
        """What biology sees in a step: its middle, in the layers as transport has left them."""
        return self._water((step.start + step.end) / 2, step.end)

    def statistics(self) -> dict[str, float]:
        """The flux correction and the steps so far, for the run's summary."""
        return self._statistics.figures()

    def preview(self, start: float) -> dict[str, float]:
        """The flux correction and the steps of the first interval."""
        flow, time_steps = self._covering(start, start)
        barotropic = flow.fluxes.barotropic
        step = next(equal_steps(barotropic.start, barotropic.end, self._limits.max_step)).seconds
        statistics = StepStatistics(self._domain)
        statistics.add(step, time_steps, barotropic.correction)
        steps = {
            name: value for name, value in statistics.figures().items() if name.endswith("step")
        }
        return {"flux_correction": barotropic.correction, "step": step, **steps}

    def time_steps(self, time: float) -> TimeSteps:
        """Those at a time. At a record, they are those of the interval that is in hand."""
        return self._covering(time, time)[1]

    def parcels_needed(self, time: float) -> int:
        """How many columns of tracers transport holds at once, beside the state."""
        return self._stepper.schedule_for(self.time_steps(time).level).slot_count

    def _covering(self, start: float, end: float) -> tuple[FlowBetweenRecords, TimeSteps]:
        """The flow that holds both times, and the steps that it allows."""
        if not (self._held and self._held[0].covers(start, end)):
            flow = self._currents.at(start)
            with self._clock("flux correction"):
                time_steps = choose_time_steps(self._domain, flow.fluxes, self._limits)
            refuse_tiny_steps(self._domain, flow.fluxes, time_steps, self._archive.paths[0])
            self._held = flow, time_steps
        return self._held

    def _water(self, time: float, thickness_time: float) -> WaterColumns:
        (first, last, (barotropic, *_)), _ = self._covering(time, thickness_time)
        shares = barotropic.share_gone(time), barotropic.share_gone(thickness_time)
        columns = self._thickness, self._temperature, self._light
        _fill_water(
            self._domain.layer_share, barotropic.depth,
            (first.layered.temperature, last.layered.temperature),
            (first.short_wave, last.short_wave), shares, columns, lanes_of(self._thickness),
        )  # fmt: skip
        return WaterColumns(time, self.mesh.layers, *columns, self._archive.daily_mean_light)


@kernel
def _fill_water(
    layer_share: np.ndarray,
    depth: np.ndarray,
    temperatures: tuple[np.ndarray, np.ndarray],
    lights: tuple[np.ndarray, np.ndarray],
    shares: tuple[float, float],
    columns: tuple[np.ndarray, np.ndarray, np.ndarray],
    lanes: Column,
) -> None:
    """In this form both ends are exact, so neighbouring intervals agree at their record."""
    (first, last), (share, late), (thickness, temperature, light) = temperatures, shares, columns
    for node in range(len(light)):
        water = (1 - late) * depth[0, node] + late * depth[1, node]
        thickness[node, lanes] = layer_share[node, lanes] * water
        temperature[node, lanes] = (1 - share) * first[node, lanes] + share * last[node, lanes]
        light[node] = (1 - share) * lights[0][node] + share * lights[1][node]
