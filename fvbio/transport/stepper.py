"""Step one rank's tracers through an interval of flow, each node with its own time step."""

from collections.abc import Sequence

import numpy as np

from fvbio.flow.fluxes import LayerFluxes
from fvbio.kernels.columns import aligned_zeros, lanes_of, padded
from fvbio.kernels.packed import Packed, pack
from fvbio.parallel.domain import Domain
from fvbio.transport.borders import Borders, borders_of
from fvbio.transport.cells import Cells
from fvbio.transport.cycle import Cycle
from fvbio.transport.open_boundary import Boundaries
from fvbio.transport.rows import rows_of
from fvbio.transport.schedule import Schedule, schedule
from fvbio.transport.scratch import lookahead_for, scratch_for
from fvbio.transport.stencils import stencils_of
from fvbio.transport.sweep import sweep
from fvbio.transport.time_steps import TimeSteps
from fvbio.transport.work import Work


class Stepper:
    """Call `follow` with each interval's fluxes, then `advance` through that interval."""

    def __init__(
        self,
        domain: Domain,
        is_age: Sequence[bool],
        boundaries: Boundaries,
        share_of: Sequence[int | None] = (),
        borders: Borders | None = None,
    ) -> None:
        """The state has the precision of `boundaries.inflow`. See `rows_of` for its rows."""
        nowhere = np.empty((0, len(domain.is_open)), bool)
        self._borders = borders or borders_of(domain, nowhere, len(is_age))
        self._sites, self._halo, self._boundaries = domain.sites, domain.halo, boundaries
        self._dtype, self._lanes = boundaries.inflow.dtype, lanes_of(boundaries.inflow)
        links, is_boundary = domain.links, boundaries.number >= 0
        self._halo.refresh(is_boundary)
        self._graph, self._reverse = links, links.reverse
        # Water may enter with the node's own value. A slope there, known only from downstream,
        # would feed on itself.
        self._stencils = stencils_of(links, is_boundary, self._dtype)
        self._rows = rows_of(is_age, share_of)
        self._thickness_share = domain.layer_share
        self._layer_share = padded(domain.layer_share, self._dtype)
        self._layer_share[:, domain.sites.layers :] = 1  # spares the kernel a division by zero
        self._level, self._rounded_flux = np.empty(0, np.int8), np.empty(0)

        most_sides, width = int(np.diff(self._stencils.first).max()), self._layer_share.shape[1]
        self._scratch = scratch_for(most_sides, len(is_age), width, self._dtype)

    def follow(self, fluxes: LayerFluxes, time_steps: TimeSteps) -> None:
        self._barotropic, self._time_steps = fluxes.barotropic, time_steps
        self._work: tuple[np.ndarray, Packed] | None = None  # with the state that it holds
        self._cells = Cells(
            self._sites.layers,
            self._sites.area,
            self._layer_share,
            fluxes.barotropic.depth,
            self._at_own_precision(fluxes.flux),
            fluxes.exchange,
            fluxes.mixing,
            fluxes.barotropic.discharge,
            fluxes.river_share(self._thickness_share),
        )
        if not np.array_equal(time_steps.level, self._level):
            self._reschedule(time_steps.level)

    def advance(self, state: np.ndarray, start: float, end: float) -> None:
        """Transport `state` in place between two times in the interval."""
        span = self._barotropic.share_gone(start), self._barotropic.share_gone(end)
        tasks, work = self._schedule.tasks, self._work_on(state)
        self._cycle.take(
            lambda passes: sweep(tasks, passes, work, self._lanes),
            state, self._time_steps.cycles_in(end - start), span, end - start,
        )  # fmt: skip

    def schedule_for(self, level: np.ndarray) -> Schedule:
        border = self._halo.border(len(level))
        return schedule(self._graph, self._reverse, level, self._sites.owned, border)

    def _work_on(self, state: np.ndarray) -> Packed:
        if self._work is None or self._work[0] is not state:
            work = Work(
                state, self._rows, self._stencils, self._schedule.slots, self._cells,
                self._boundaries, self._borders, self._scratch, self._lookahead,
            )  # fmt: skip
            self._work = state, pack(work)
        return self._work[1]

    def _at_own_precision(self, flux: np.ndarray) -> np.ndarray:
        """Rounding once spares a float32 sweep a tenth of its time."""
        if flux.dtype == self._dtype:
            return flux
        if self._rounded_flux.shape != flux.shape:
            self._rounded_flux = aligned_zeros(flux.shape, self._dtype)
        self._rounded_flux[...] = flux
        return self._rounded_flux

    def _reschedule(self, level: np.ndarray) -> None:
        self._schedule = self.schedule_for(level)
        self._cycle, self._level = Cycle(self._schedule, self._halo), level
        slots = self._schedule.slot_count
        rows, *shape = self._scratch.parcels.shape
        if slots + len(self._scratch.slots) > rows:
            self._scratch = self._scratch._replace(parcels=np.empty(0))  # free it first
            parcels = aligned_zeros(
                (slots * 9 // 8 + len(self._scratch.slots), *shape), self._dtype
            )
            self._scratch = self._scratch._replace(parcels=parcels)
            self._lookahead = lookahead_for(len(level), len(parcels))
