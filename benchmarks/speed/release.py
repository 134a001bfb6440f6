"""The stepping of today's code against the first release's, which comes from git's history.

They take turns on one archive, so a drift in the machine's speed falls on both alike.
"""

import os
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from pathlib import Path
from time import process_time

import numpy as np

from benchmarks.publish import ROOT, markdown
from benchmarks.speed.core import Load, processor
from fvbio.case import Case, load_case
from fvbio.files.times import SECONDS_PER_DAY
from fvbio.model.time_loop import Model

FIRST_RELEASE = "eb34b1d"
TURN = 5 * SECONDS_PER_DAY
# Steps to each time that it reads, and answers with the CPU time.
_OLD_MODEL = """
import sys, time, fvbio
model = fvbio.Model(fvbio.load_case("cases/base.toml", sys.argv[1:]))
for line in sys.stdin:
    began = time.process_time()
    list(model.steps(float(line)))
    print(time.process_time() - began, flush=True)
"""


def against_first_release(load: Load) -> str:
    """That release's own base case on both, and the given case today. The first turn compiles."""
    today = Model(load())
    days = (today.end - today.start) / SECONDS_PER_DAY
    overrides = [f"forcing.archive='{today.archive.paths[0]}'", f"time.days={days}"]
    with tempfile.TemporaryDirectory() as folder:
        tree = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(tree)) as files:
            files.extractall(folder)
        old_case = load_case(Path(folder, "cases", "base.toml"), overrides)
        seconds = _in_turns(folder, overrides, old_case, today)[1:]
    names = "0.1.0, its base case", "Today, the same case", "Today, the given case"
    rows = [
        [name, f"{own.sum():.1f}", f"{seconds[:, 0].sum() / own.sum():.2f}",
         f"{np.median(seconds[:, 0] / own):.2f}"]
        for name, own in zip(names, seconds.T, strict=True)
    ]  # fmt: skip
    table = markdown(["", "CPU, s", "ratio", "median ratio of a turn"], rows)
    return f"Compiled for {processor()}.\n\n{table}"


def _in_turns(folder: str, overrides: list[str], old_case: Case, today: Model) -> np.ndarray:
    """(turn, model) s of CPU."""
    models, seconds = (Model(old_case), today), []
    with subprocess.Popen(
        [sys.executable, "-c", _OLD_MODEL, *overrides],
        cwd=folder, env=os.environ | {"PYTHONPATH": folder},
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
    ) as old:  # fmt: skip
        assert old.stdin and old.stdout
        for until in np.arange(today.start, today.end, TURN) + TURN:
            print(until, file=old.stdin, flush=True)
            seconds.append([float(old.stdout.readline()), *(_turn(m, until) for m in models)])
    return np.array(seconds)


def _turn(model: Model, until: float) -> float:
    began = process_time()
    list(model.steps(until))
    return process_time() - began
