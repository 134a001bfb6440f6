"""A long calculation is faster as several short loops over a batch of nodes.

Each line of it waits for the one before, and the processor looks only a few hundred instructions
ahead for other work. In a short loop it finds the next nodes there. What one loop hands to the
next lies in a small array, at each node's `seat`:

    for start in range(0, len(state), BATCH):
        nodes = batch_from(start, len(state))
        for node in nodes:
            between[seat(node), lanes] = exp(state[node, 0, lanes])
        for node in nodes:
            state[node, 1, lanes] /= 1.0 + between[seat(node), lanes]
"""

from fvbio.kernels.jit import inline

BATCH = 16  # a power of two. So many nodes' columns stay in the first two caches.


@inline
def batch_from(start: int, nodes: int) -> range:
    return range(start, min(start + BATCH, nodes))


@inline
def seat(node: int) -> int:
    return node & (BATCH - 1)
