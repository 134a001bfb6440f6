"""Work that each rank does in a thread while the model steps on."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from fvbio.parallel.communicator import Team

Job = Callable[[], object]
BACKLOG = 16e6  # bytes that a rank's waiting jobs may hold
_LEAST_SIZE = 1e4  # counted for any job, so that small ones cannot pile up without end


class Background:
    """Jobs run in order, and none runs after one has failed. The thread never calls MPI."""

    def __init__(self, team: Team) -> None:
        self._team, self._thread = team, ThreadPoolExecutor(1, "fvbio-output")
        self._jobs: deque[tuple[Future[None], float]] = deque()
        self._held, self._has_failed = 0.0, False
        self._latest: Future[None] = Future()
        self._latest.set_result(None)
        self._sequels: deque[tuple[Future[None], Job]] = deque()
        self._outcome: Callable[[], int] | None = None

    def do(self, job: Job, size: int = 0) -> Future[None]:
        """Queue a job on this rank, first waiting for room for the `size` bytes that it holds."""
        counted = max(size, _LEAST_SIZE)
        self._clear(BACKLOG - counted)
        self._latest = self._thread.submit(self._run, job)
        self._jobs.append((self._latest, counted))
        self._held += counted
        return self._latest

    def then(self, sequel: Job) -> None:
        """All ranks call. Rank 0 does the sequel once every rank has done its jobs so far."""
        if self._team.size == 1:
            self.do(sequel)
        else:
            self._sequels.append((self._latest, sequel))

    def keep_up(self) -> None:
        """All ranks call, and often. It raises any job's error, and waits for no job."""
        if self._outcome:
            self._release(-self._outcome())
        ready = sum(marker.done() for marker, _ in self._sequels)
        self._clear(BACKLOG)
        self._outcome = self._team.start_vote(-ready) if self._sequels else None

    def finish(self) -> None:
        """All ranks call. When it returns on rank 0, every job and sequel is done."""
        if self._outcome:
            self._release(-self._outcome())
        self._outcome = None
        self._clear(0)
        self._release(-self._team.start_vote(-len(self._sequels))())
        self._clear(0)

    def close(self) -> None:
        """End this rank's thread, once it has done what it was given."""
        self._thread.shutdown()

    def _run(self, job: Job) -> None:
        if not self._has_failed:
            self._has_failed = True
            job()
            self._has_failed = False

    def _release(self, sequels: int) -> None:
        for _ in range(sequels):
            _, sequel = self._sequels.popleft()
            if self._team.is_root:
                self.do(sequel)

    def _clear(self, most: float) -> None:
        """Forget the jobs that are done, and wait until the rest hold no more than `most` bytes."""
        while self._jobs and (self._held > most or self._jobs[0][0].done()):
            job, size = self._jobs.popleft()
            self._held -= size
            job.result()
