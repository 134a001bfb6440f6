"""How large the flux correction has been, and how long the steps."""

import math

import numpy as np

from fvbio.parallel.domain import Domain
from fvbio.transport.time_steps import TimeSteps


class StepStatistics:
    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._seconds = self._global_steps = self._correction = self._largest_correction = 0.0
        self._steps, self._shortest = 0, math.inf
        self._counted: TimeSteps | None = None
        self._in_cycle = 0, 0  # its steps of all nodes, and of the fastest

    def add(self, seconds: float, time_steps: TimeSteps, correction: float) -> None:
        if time_steps is not self._counted:
            level = time_steps.level[: self._domain.sites.owned].astype(np.int64)
            self._in_cycle = int((1 << level).sum()), 1 << int(level.max())
            self._counted = time_steps
        cycles, (steps, most) = time_steps.cycles_in(seconds), self._in_cycle
        self._seconds += seconds
        self._steps += cycles * steps
        self._shortest = min(self._shortest, seconds / (cycles * most))
        self._global_steps += time_steps.global_steps * seconds / time_steps.seconds
        self._correction += correction * seconds
        self._largest_correction = max(self._largest_correction, correction)

    def figures(self) -> dict[str, float]:
        """Corrections as shares of the flux, and steps in s. All ranks must ask together."""
        if not self._seconds:
            return {}
        steps, shortest = zip(
            *self._domain.team.all_gather((self._steps, self._shortest)), strict=True
        )
        return {
            "mean_flux_correction": self._correction / self._seconds,
            "largest_flux_correction": self._largest_correction,
            "mean_transport_step": self._seconds * self._domain.mesh.nodes / sum(steps),
            "shortest_transport_step": min(shortest),
            "global_transport_step": self._seconds / self._global_steps,
        }
