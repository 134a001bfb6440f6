"""The clocks of many ranks through a model step, worked out on one.

Each rank's patch, passes and messages are the ones that a real run makes. Only their costs are
given.
"""

from collections import defaultdict
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from fvbio.mesh.mesh import Mesh
from fvbio.mesh.partition import Patch, local_links, patches_of
from fvbio.mesh.volumes import Faces, Links
from fvbio.parallel.halo import Halo
from fvbio.transport.cycle import Cycle
from fvbio.transport.schedule import schedule

COLLECTIVES = 9  # in an interval: two choices of time steps, a check and a vote
REFRESHES = 5  # of the halo in an interval, for those choices


class Costs(NamedTuple):
    """Measured on one core, but for the last two, which are assumed."""

    task: float  # s for a node to send or to update, which are taken to cost the same
    call: float  # s for Python to enter the compiled sweep
    level: float  # s of Python to schedule one level
    column: float  # s for a node's biology and means
    fluxes: float  # s for a node's fluxes and time step, which all ranks work out together
    python: float  # s for a model step of a mesh with next to no nodes
    record: float  # s to read a record, which ranks do in turn
    node_bytes: int  # of the state
    record_bytes: int  # for each node
    output_bytes: float  # of all files, for each model step
    message: float = 20e-6  # s to send one and receive one, or for a stage of a collective call
    bandwidth: float = 2e9  # bytes/s out of each rank, and into it


class Replayed(NamedTuple):
    seconds: dict[str, float]  # by phase
    messages: np.ndarray  # (rank,) sent by transport
    sent: np.ndarray  # (rank,) their bytes


class Ranks:
    """One partition. A model step must be one interval of the forcing."""

    def __init__(self, mesh: Mesh, faces: Faces, links: Links, owner: np.ndarray) -> None:
        self.patches = patches_of(mesh, faces, links, owner)
        self._links = [local_links(links, patch) for patch in self.patches]
        teams: list[Any] = [SimpleNamespace(rank=rank) for rank in range(len(self.patches))]
        self.halos = [Halo.between(team, self.patches, owner) for team in teams]

    def replay(self, level: np.ndarray, cycles: int, costs: Costs) -> Replayed:
        """`level` is on the whole mesh."""
        ranks = [
            _Rank(patch, links, halo, level[patch.nodes], costs)
            for patch, links, halo in zip(self.patches, self._links, self.halos, strict=True)
        ]
        for _ in range(cycles):
            _replay_cycle(ranks)
        nodes = np.array([len(patch.nodes) for patch in self.patches])
        most, clocks = nodes.max(), np.array([rank.clock for rank in ranks])
        peers, stages = max(len(halo.sends) for halo in self.halos), np.log2(len(ranks))
        moved = (costs.record_bytes * most + costs.output_bytes) / costs.bandwidth
        seconds = {
            "transport and biology": (clocks + costs.column * nodes).max(),
            "fluxes": costs.fluxes * most,
            "records and files": costs.record / len(ranks) + moved,
            "Python and collectives": costs.python
            + costs.message * (COLLECTIVES * stages + REFRESHES * peers),
        }
        return Replayed(seconds, *np.array([(rank.messages, rank.sent) for rank in ranks]).T)


class _Rank:
    """Does as `Cycle.take` does, with a clock in place of the work."""

    def __init__(
        self, patch: Patch, links: Links, halo: Halo, level: np.ndarray, costs: Costs
    ) -> None:
        self.schedule = schedule(links, links.reverse, level, patch.owned, halo.border(len(level)))
        self.cycle, self._costs = Cycle(self.schedule, halo), costs
        self.clock, self.messages, self.sent = costs.level * len(self.schedule.levels), 0, 0

    def begin(self) -> None:
        self._left, self._done = np.diff(self.cycle.ranges)[:, 0], 0

    def work_to(self, row: int) -> None:
        self.clock += self._costs.call + self._costs.task * self._left[self._done : row].sum()
        self._done = row

    def send(self, border: int, arrivals: dict[int, list[tuple[float, int]]]) -> None:
        self.work_to(border + 1)
        halo, on_the_wire = self.cycle.halos[self.cycle.stages[border]], 0
        self.clock += self._costs.message * (len(halo.sends) + len(halo.receives)) / 2
        for rank, part in halo.sends:
            size = (part.stop - part.start) * self._costs.node_bytes
            on_the_wire += size
            arrivals[rank].append((self.clock + on_the_wire / self._costs.bandwidth, size))
        self.messages, self.sent = self.messages + len(halo.sends), self.sent + on_the_wire

    def receive(self, border: int, arrivals: list[tuple[float, int]]) -> None:
        due, chunk = self.clock, self.cycle.chunks[self.cycle.stages[border]]
        for time, size in sorted(arrivals):
            due = max(time, due + size / self._costs.bandwidth)
        for row in (border + 1, *self.cycle.spare_passes(border)):
            while self.clock < due and self._left[row]:
                tasks = min(chunk, self._left[row])
                self._left[row] -= tasks
                self.clock += self._costs.call + self._costs.task * tasks
        self.clock = max(self.clock, due)


def _replay_cycle(ranks: list[_Rank]) -> None:
    """Every rank meets the exchanges in the order in which their steps end, the finest first."""
    exchanges = defaultdict(list)
    for number, rank in enumerate(ranks):
        rank.begin()
        for border in rank.cycle.borders:
            level = rank.schedule.levels[rank.cycle.stages[border]]
            exchanges[(rank.cycle.ticks[border] + 1) / 2**level, -level].append((number, border))
    for _, members in sorted(exchanges.items()):
        arrivals: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for number, border in members:
            ranks[number].send(border, arrivals)
        for number, border in members:
            ranks[number].receive(border, arrivals[number])
    for rank in ranks:
        rank.work_to(len(rank.cycle.stages))
