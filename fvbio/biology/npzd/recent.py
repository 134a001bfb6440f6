"""Means over the last day or two, which see through the cycle of day and night."""

import math

import numpy as np

from fvbio.kernels.jit import kernel

MEMORY_DAYS = 2.0


class RecentMean:
    """A mean for each node, whose weights fall by a factor of e in MEMORY_DAYS."""

    def __init__(self, nodes: int) -> None:
        self.memory = np.zeros((nodes, 2))  # the weighted sum, and the sum of the weights

    def add(self, values: np.ndarray, days: float) -> None:
        _add(self.memory, values, math.exp(-days / MEMORY_DAYS))

    def mean(self, at_first: np.ndarray) -> np.ndarray:
        """(node,). `at_first` stands in until something has been added, which is to all at once."""
        total, weight = self.memory.T
        return total / weight if weight[0] else at_first.astype(np.float64)


@kernel
def _add(memory: np.ndarray, values: np.ndarray, kept: float) -> None:
    for node in range(len(memory)):
        memory[node, 0] = kept * memory[node, 0] + (1 - kept) * values[node]
        memory[node, 1] = kept * memory[node, 1] + (1 - kept)
