"""A projection of the speed on more ranks than can be timed, and a check of its messages.

It replays every interval of the case, so give a short one in which each is one model step.
"""

import tempfile
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np

from benchmarks.publish import markdown
from benchmarks.speed.core import Load
from benchmarks.speed.launched import launch, mpirun
from benchmarks.speed.replay import Costs, Ranks, Replayed
from fvbio.case import Case
from fvbio.mesh.partition import partition_nodes
from fvbio.mesh.volumes import faces_of, links_of
from fvbio.model.ocean import Ocean
from fvbio.model.time_loop import Model
from fvbio.model.workload import INTERVALS
from fvbio.output.recorder import Recorder
from fvbio.transport.time_steps import TimeSteps
from tests.helpers.archives import rectangle_mesh, write_archive

RANKS = (2, 8, 16, 32, 64, 256)
CHECKED = (8,)  # by real runs, however few the cores
CALL, LEVEL = 8e-6, 70e-6  # s of Python round each sweep, and to schedule a level


class Timed(NamedTuple):
    model: Model
    time_steps: list[TimeSteps]  # of each interval, in the input's node order
    seconds: dict[str, float]  # medians for an interval, by phase


def project(load: Load) -> str:
    timed = _time(load())
    costs, alone, rows = _costs(load, timed), sum(timed.seconds.values()), []
    free = costs._replace(message=0.0, bandwidth=np.inf)
    for count in RANKS:
        ranks = _partition(timed, count)
        phases, unhindered = (_mean_seconds(_replay(timed, ranks, each)) for each in (costs, free))
        halo = np.mean([len(patch.nodes) - patch.owned for patch in ranks.patches])
        sizes = count, timed.model.sites.mesh_nodes // count, round(halo)
        times = (f"{1e3 * seconds:.1f}" for seconds in phases.values())
        gains = (f"{alone / sum(each.values()):.1f}" for each in (phases, unhindered))
        rows.append([*map(str, sizes), *times, *gains])
    header = ["ranks", "nodes", "halo", *(f"{phase}, ms" for phase in phases)]
    header += ["projected speed-up", "if messages were free"]
    return f"{costs}\nOne rank: {1e3 * alone:.0f} ms\n\n{markdown(header, rows)}"


def check_messages(load: Load) -> str:
    """Those of transport, as the projection has them and as real ranks hand them to MPI."""
    case, rows = load("output.report=false"), []
    timed = _time(case)
    for count in CHECKED:
        sizes = Costs(*[0.0] * 7, timed.model.state[0].nbytes, 0, 0)
        replays = _replay(timed, _partition(timed, count), sizes)
        projected = sum(np.array([each.messages, each.sent]) for each in replays)
        with tempfile.TemporaryDirectory() as folder:
            run = launch(case, mpirun(count), Path(folder), "counting")
        real = np.array([[rank[kind] for rank in run.ranks] for kind in ("messages", "bytes")])
        totals = np.transpose([np.sum(projected, axis=1), real.sum(axis=1)]).ravel()
        agreeing = (projected == real).all(axis=0).sum()
        rows.append([str(count), *(f"{total:,}" for total in totals), str(agreeing)])
    header = "ranks", "messages projected", "sent", "bytes projected", "sent", "ranks that agree"
    return markdown(header, rows)


def _time(case: Case) -> Timed:
    model = Model(case)
    ocean, recorder, order = model.physics, Recorder(model, Path()), np.argsort(model.sites.index)
    assert isinstance(ocean, Ocean)
    time_steps, totals, sampling = [], [], 0.0
    while model.time < model.end:
        if len(list(model.steps(model.next_forcing()))) > 1:
            raise SystemExit("An interval has several model steps. Lengthen time.max_step.")
        began = perf_counter()
        recorder.sample()
        sampling += perf_counter() - began
        chosen = ocean.time_steps(model.time)
        time_steps.append(chosen._replace(level=chosen.level[order]))
        totals.append({**ocean.seconds, **model.clock.seconds, "means": sampling})
    if len(time_steps) != INTERVALS:
        raise SystemExit(f"Give a case of {INTERVALS} intervals, as many as a partition looks at.")
    seconds = {k: float(np.median(np.diff([each[k] for each in totals]))) for k in totals[0]}
    return Timed(model, time_steps, seconds)


def _costs(load: Load, timed: Timed) -> Costs:
    model, seconds = timed.model, timed.seconds
    nodes, lanes = model.sites.mesh_nodes, model.physics.lanes
    steps = np.median([(each.seconds / each.step).sum() for each in timed.time_steps[1:]])
    with tempfile.TemporaryDirectory() as folder:
        mesh = rectangle_mesh(3, 3, layers=model.sites.layers, corner=(-68.0, 41.0))
        times = np.linspace(model.start, model.end, INTERVALS + 1)
        path = write_archive(Path(folder, "tiny.nc"), mesh, times, dtype="f4")
        tiny = _time(load(f"forcing.archive={path}", "output.stations=false")).seconds
    month = Model(load("time.days=30", "forcing.cycle=true"))  # with its restart and maps
    files = Recorder(month, Path()).bytes_needed() / (month.end - month.start)
    return Costs(
        task=seconds["transport"] / steps / 2,
        call=CALL,
        level=LEVEL,
        column=(seconds["biology"] + seconds["means"]) / nodes,
        fluxes=seconds["flux correction"] / nodes,
        python=sum(tiny.values()) - tiny["reading"],
        record=seconds["reading"],
        node_bytes=model.state[0].nbytes,
        record_bytes=7 * 4 * lanes,  # three fields on nodes, and two on twice as many triangles
        output_bytes=files * timed.time_steps[0].seconds,
    )


def _partition(timed: Timed, count: int) -> Ranks:
    mesh = timed.model.mesh
    assert mesh
    links, steps = links_of(mesh), [each.seconds / each.step for each in timed.time_steps]
    return Ranks(mesh, faces_of(mesh), links, partition_nodes(links, count, np.transpose(steps)))


def _replay(timed: Timed, ranks: Ranks, costs: Costs) -> list[Replayed]:
    return [ranks.replay(each.level, each.cycles, costs) for each in timed.time_steps]


def _mean_seconds(replays: list[Replayed]) -> dict[str, float]:
    return {k: float(np.mean([each.seconds[k] for each in replays])) for k in replays[0].seconds}
