"""Measures the search: its throughput, its frontiers against longer and random searches, how it
copes with hard pipelines and a busy machine, and what a cluster's rank 0 costs.

Finished runs are kept in --out and reused; remove that folder to measure again.
"""

import argparse
import csv
import os
import statistics
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

import deep
import load
from real_run import Run, tune

PIPELINES = ["unsharp", "median", "demosaic"]
MACHINES = 64


def table(heads: list[str], rows: Iterable[list[str]]) -> str:
    rule = ["---", *["---:"] * (len(heads) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in [heads, rule, *rows])


def runs_table(runs: dict[str, Run]) -> str:
    def row(name: str, run: Run) -> list[str]:
        times = [f"{run.seconds:.1f}", f"{run.search_seconds:.0f}"]
        points = [run.fastest_within(error) for error in (1, 5)]
        gains = [f"{point.over_exact:.2f}x at {point.error:.2f}" for point in points]
        return [name, *times, str(run.schedules), str(len(run.frontier)), *gains]

    heads = ["pipeline", "run, s", "search, s", "schedules", "frontier points"]
    heads += ["over exact, within error 1", "within 5"]
    return table(heads, (row(name, run) for name, run in runs.items()))


def default_runs(out: Path) -> dict[str, Run]:
    return {name: tune(Path(f"benchmarks/{name}.cpp"), out / name / "real") for name in PIPELINES}


def throughput(arguments: argparse.Namespace) -> str:
    return runs_table(default_runs(arguments.out))


def hard(arguments: argparse.Namespace) -> str:
    (arguments.out / "deep.cpp").write_text(deep.source())
    sources = [arguments.out / "deep.cpp", Path("benchmarks/search/oil_paint.cpp")]
    return runs_table({source.stem: tune(source, arguments.out / source.stem) for source in sources})


def hypervolume(arguments: argparse.Namespace) -> str:
    command = ["build/bin/perforate_hypervolume", arguments.out, arguments.lanes]
    command += [arguments.long, arguments.seeds]
    for name, run in default_runs(arguments.out).items():
        command += [f"benchmarks/{name}.cpp", run.search_seconds, run.finalists]
    printed = subprocess.check_output([str(word) for word in command], text=True)
    (arguments.out / "hypervolumes.csv").write_text(printed)
    verdicts = list(csv.reader(printed.splitlines()))

    def row(name: str, base: str, column: int) -> list[str]:
        areas = {line[1]: float(line[column]) for line in verdicts if line[0] == name}
        seeds = range(1, arguments.seeds + 1)
        short, blind = (
            [areas[f"{kind}-{seed}"] / areas["long"] for seed in seeds]
            for kind in ("short", "random")
        )
        spreads = [
            f"{statistics.mean(shares):.1%} ({min(shares):.1%} to {max(shares):.1%})"
            for shares in (short, blind)
        ]
        wins = sum(ours > theirs for ours, theirs in zip(short, blind))
        real = areas["real"] / areas["long"]
        return [name, base, *spreads, f"{wins} of {arguments.seeds}", f"{real:.1%}"]

    heads = ["pipeline", "speedup over", "120 s", "random, 120 s", "seeds won", "the real run"]
    bases = [("as written", 3), ("exact", 2)]
    return table(heads, (row(name, *base) for base in bases for name in PIPELINES))


def cluster(arguments: argparse.Namespace) -> str:
    launcher = ("mpirun", "-n", "2", "--oversubscribe", "--mca", "btl", "self,tcp")
    launcher += ("--mca", "btl_tcp_if_include", "lo", "--mca", "oob_tcp_if_include", "lo")
    launcher += ("--allow-run-as-root",) if os.geteuid() == 0 else ()
    run = tune(Path("benchmarks/unsharp.cpp"), arguments.out / "cluster", launcher)
    own = run.own_seconds / run.measurements
    measuring = run.measuring_seconds / run.measurements
    gain = min(MACHINES - 1, measuring / own)
    heads = ["pipeline", "a measurement, ms", "rank 0's part, ms", "ranks that rank 0 can feed"]
    heads += [f"projected throughput on {MACHINES} machines"]
    figures = [f"{measuring * 1e3:.2f}", f"{own * 1e3:.3f}", f"{measuring / own:.0f}"]
    return table(heads, [["unsharp", *figures, f"{gain:.0f}x"]])


def busy(arguments: argparse.Namespace) -> str:
    return table(load.HEADS, [load.compare("blur", arguments.out)])


PARTS = {part.__name__: part for part in (throughput, hard, cluster, busy, hypervolume)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench-search", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (default: all)")
    add("--out", type=Path, default=Path("perforate-out/search"), help="default: %(default)s")
    add("--seeds", type=int, default=5, help="short searches of each kind (5)")
    add("--long", type=float, default=1200, help="the long search's budget in seconds (1200)")
    add("--lanes", type=int, default=2, help="searches at a time, each on one core (2)")
    arguments = parser.parse_args()
    for name in arguments.parts:
        if name not in PARTS:
            parser.error(f"unknown part {name}; choose from {', '.join(PARTS)}")
    try:
        subprocess.run(["scripts/build", "perforate_hypervolume"], check=True)
        arguments.out.mkdir(parents=True, exist_ok=True)
        for name in arguments.parts or PARTS:
            print(PARTS[name](arguments), flush=True)
    except (OSError, subprocess.CalledProcessError) as failure:
        sys.exit(f"error: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
