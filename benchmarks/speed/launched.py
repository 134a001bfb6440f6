"""A whole run under a launcher, and what each rank saw of it. Each rank runs this module."""

import json
import pickle
import resource
import socket
import subprocess
import sys
from collections import Counter
from pathlib import Path
from time import perf_counter
from typing import Any, Literal, NamedTuple

import fvbio.runner
from fvbio.case import Case
from fvbio.output.recorder import Recorder
from fvbio.parallel.communicator import Team, world
from fvbio.transport.cycle import Cycle

# `counting` messages costs a little time. `in step`, each rank runs the whole case on its own.
Manner = Literal["usual", "counting", "in step"]


class Launched(NamedTuple):
    files: Path
    wall: float  # s, start-up included
    seconds: dict[str, float]  # rank 0's, by phase
    ranks: list[dict[str, Any]]  # host, idle and peak bytes, and the messages of transport

    @property
    def stepping(self) -> float:
        return self.seconds["total"] - self.seconds["setup"]


def mpirun(ranks: int) -> list[str]:
    return ["mpirun", "-n", str(ranks)]


def launch(case: Case, launcher: list[str], folder: Path, manner: Manner = "usual") -> Launched:
    """Run in `folder`/run."""
    (folder / "run").mkdir(parents=True, exist_ok=True)
    (folder / "case").write_bytes(pickle.dumps((case, manner)))
    began = perf_counter()
    subprocess.run([*launcher, sys.executable, "-m", __name__, str(folder)], check=True)
    wall, files = perf_counter() - began, folder / "run"
    seconds = json.loads((files / "summary.json").read_text())["seconds"]
    return Launched(files, wall, seconds, json.loads((folder / "ranks.json").read_text()))


def _counting(team: Team, counts: Counter[str]) -> Team:
    """A team that counts the messages that it hands to MPI during transport."""
    sent, take = Counter[str](), Cycle.take

    class Counting(type(team.comm)):  # type: ignore[misc]
        def Isend(self, values: Any, rank: int) -> Any:
            sent.update(messages=1, bytes=values.nbytes)
            return super().Isend(values, rank)

    def counted(*arguments: Any) -> None:
        sent.clear()
        take(*arguments)
        counts.update(sent)

    Cycle.take = counted  # type: ignore[method-assign, assignment]
    return Team(Counting(team.comm))


def _in_step(team: Team) -> Team:
    """A lone rank that waits for the others after each step."""
    after_step = Recorder.after_step

    def waiting(recorder: Recorder) -> None:
        team.comm.Barrier()
        after_step(recorder)

    Recorder.after_step = waiting  # type: ignore[method-assign, assignment]
    return Team.alone()


def _peak() -> int:
    """Bytes. Linux's `getrusage` would count the launcher's memory too."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])


def _main(folder: Path) -> None:
    case, manner = pickle.loads((folder / "case").read_bytes())
    counts, team, out = Counter[str](), world(), folder / "run"
    if manner == "counting":
        team = _counting(team, counts)
    elif manner == "in step":
        team, out = _in_step(team), out if team.is_root else folder / f"run{team.rank}"
    idle = _peak()
    fvbio.runner.run(case, out, overwrite=True, quiet=True, team=team)
    if ranks := world().gather(
        {"host": socket.gethostname(), "idle": idle, "peak": _peak(), **counts}
    ):
        (folder / "ranks.json").write_text(json.dumps(ranks))


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
