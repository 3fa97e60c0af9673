"""One run of the tuner as a user would make it, timed from outside, and what its store says."""

import csv
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

PERFORATE = "build/bin/perforate"
STOPWATCH = "stopwatch"  # written last, so it also marks a run as finished


class Variant(NamedTuple):
    speedup: float
    over_exact: float
    error: float


class Run(NamedTuple):
    seconds: float
    search_seconds: float
    own_seconds: float  # of the search, in rank 0 itself
    measuring_seconds: float
    schedules: int
    measurements: int
    finalists: int
    frontier: list[Variant]

    def fastest_within(self, error: float) -> Variant:
        return [self.frontier[0], *(point for point in self.frontier if point.error <= error)][-1]


def read_run(folder: Path) -> Run:
    with closing(sqlite3.connect(folder / "tuning.db")) as store:
        run, search_seconds, own_seconds = store.execute(
            "SELECT id, search_seconds, own_seconds FROM runs ORDER BY id DESC"
        ).fetchone()
        measured = store.execute(
            "SELECT sum(seconds), count(DISTINCT schedule), count(*) FROM measurements "
            "WHERE run = ?",
            [run],
        ).fetchone()
        (emitted,) = store.execute(
            "SELECT count(*) FROM emitted WHERE run = ? AND images = 'training'", [run]
        ).fetchone()
    with (folder / "pareto.csv").open(newline="") as file:
        frontier = [
            Variant(float(row["speedup"]), float(row["speedup_over_exact"]), float(row["error"]))
            for row in csv.DictReader(file)
        ]
    seconds = float((folder / STOPWATCH).read_text())
    return Run(seconds, search_seconds, own_seconds, *measured, emitted - 1, frontier)


def tune(
    source: Path,
    folder: Path,
    launcher: tuple[str, ...] = (),
    options: tuple[str, ...] = ("--fresh",),
) -> Run:
    """A finished run is read back, not made again."""
    if not (folder / STOPWATCH).exists():
        command = [*launcher, PERFORATE, str(source), "--train", "images/train", *options]
        command += ["--out", str(folder)]
        print("$", *command, file=sys.stderr)
        start = time.monotonic()
        subprocess.run(command, stdout=sys.stderr, check=True)
        (folder / STOPWATCH).write_text(f"{time.monotonic() - start:.2f}\n")
    return read_run(folder)
