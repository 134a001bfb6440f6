"""Whole runs under mpirun, output included: their speed and their memory."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.publish import markdown
from benchmarks.speed.core import Load
from benchmarks.speed.launched import Launched, Manner, launch, mpirun
from fvbio.case import Case
from fvbio.model.time_loop import Model
from fvbio.output.estimates import memory_needed
from tests.helpers.archives import HOUR, START, rectangle_mesh, write_archive

REPEATS = 5
OVERHEADS = ("reading", "flux correction", "output")
# Two whole runs that meet after each step share no work, and so lose only what the machine does.
LAYOUTS: dict[str, tuple[int, Manner]] = {
    "1 rank": (1, "usual"),
    "2 ranks": (2, "usual"),
    "2 whole runs in step": (2, "in step"),
}


def two_against_one(load: Load) -> str:
    """Medians over rounds that each try every layout. Speed-ups are taken within a round."""
    case = load("output.report=false")
    rounds = [[_figures(_run(case, *each)) for each in LAYOUTS.values()] for _ in range(REPEATS)]
    figures, rows = np.array(rounds), []
    for place, (name, (ranks, manner)) in enumerate(LAYOUTS.items()):
        copies = ranks if manner == "in step" else 1
        gain = copies * figures[:, 0, 0] / figures[:, place, 0]
        stepping, start_up, *shares = np.median(figures[:, place], axis=0)
        speed_up = f"{np.median(gain):.2f} ({gain.min():.2f} to {gain.max():.2f})"
        seconds = f"{stepping:.1f}", f"{start_up:.1f}"
        rows.append([name, speed_up, *seconds, *(f"{share:.1%}" for share in shares)])
    return markdown(["", "speed-up", "stepping, s", "start-up, s", *OVERHEADS], rows)


def memory_by_ranks(load: Load, counts: tuple[int, ...] = (1, 2, 8)) -> str:
    """Peak resident memory. The kernels must be compiled already, as the compiler's would count.

    An idle rank has imported fvbio and started MPI.
    """
    case, rows = load("output.report=false"), []
    runs = [_run(case, ranks).ranks for ranks in counts]
    model, most = Model(case), [max(r["peak"] - r["idle"] for r in run) for run in runs]
    for ranks, run, used in zip(counts, runs, most, strict=True):
        peaks, predicted = sum(rank["peak"] for rank in run), memory_needed(model, ranks)
        sizes = (f"{size / 1e9:.2f}" for size in (used, peaks, predicted))
        rows.append([str(ranks), f"{used / most[0]:.0%}", *sizes, f"{predicted / peaks - 1:+.0%}"])
    header = "ranks", "largest less idle, of the first's", "that in GB", "all peaks, GB"
    return markdown([*header, "fvbio check, GB", "its error"], rows)


def large_mesh(load: Load) -> str:
    """The case's biology for two hours, in a tidal channel of 500,000 nodes by 40 layers."""
    size = {"width": 500e3, "height": 250e3, "corner": (-71.0, 40.5)}
    mesh = rectangle_mesh(999, 499, depth=100.0, layers=40, jitter=0.2, open_sides="WE", **size)
    hours = np.arange(3)
    tide = 0.15 * np.cos(hours / 2)[:, None, None] * np.linspace(1.2, 0.8, mesh.layers)[:, None]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.nc")
        write_archive(path, mesh, START + HOUR * hours, tide, kh=1e-3, viscofh=10.0, dtype="f4")
        given = f"forcing.archive={path}", "time.start=false", "time.days=false"
        return memory_by_ranks(lambda *more: load(*given, "output.stations=false", *more), (1,))


def _figures(run: Launched) -> list[float]:
    """Seconds of stepping and of start-up, and the shares of `OVERHEADS`."""
    shares = (run.seconds[phase] / run.stepping for phase in OVERHEADS)
    return [run.stepping, run.wall - run.stepping, *shares]


def _run(case: Case, ranks: int, manner: Manner = "usual") -> Launched:
    with tempfile.TemporaryDirectory() as folder:
        return launch(case, mpirun(ranks), Path(folder), manner)
