"""The timings in docs/validation: `python -m benchmarks.speed WHAT CASE [--set ...]`."""

import argparse

from benchmarks.speed import core, hosts, partitions, ranks, regions, release
from fvbio.case import load_case

MEASUREMENTS = {
    "core": core.cost_on_one_core,
    "steps": core.local_against_global,
    "precision": core.single_against_double,
    "release": release.against_first_release,
    "ranks": ranks.two_against_one,
    "memory": ranks.memory_by_ranks,
    "large": ranks.large_mesh,
    "hosts": hosts.across_hosts,
    "regions": regions.regions_and_origins,
    "partitions": partitions.project,
    "messages": partitions.check_messages,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks.speed")
parser.add_argument("what", choices=MEASUREMENTS)
parser.add_argument("case")
parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
arguments = parser.parse_args()
measure = MEASUREMENTS[arguments.what]
print(measure(lambda *more: load_case(arguments.case, [*arguments.set, *more])))
