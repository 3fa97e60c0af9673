"""Tunes the paper's pipelines in three search spaces, draws their frontiers and prints the tables.

Finished runs are kept and reused, and the report covers all of them, so it can be done piecewise.
"""

import argparse
import itertools
import subprocess
import sys
from pathlib import Path

import tables
from pipelines import PIPELINES, SPACES
from plots import Series, frontiers
from runs import Runs, is_finished, read_run, tune

NAMES = [pipeline.name for pipeline in PIPELINES]
BLUE, ORANGE, GREEN = "#0b62c4", "#e07b00", "#2a9d6f"
FIGURES = {
    "image-against-loop.svg": [
        Series("full", "image perforation", BLUE),
        Series("loop", "loop perforation", ORANGE),
    ],
    "full-against-grid.svg": [
        Series("full", "all samplers", BLUE),
        Series("grid", "grids only", GREEN),
    ],
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench-paper", description=__doc__)
    add = parser.add_argument
    add("pipelines", nargs="*", metavar="PIPELINE", help=f"of {', '.join(NAMES)} (default: all)")
    add("--space", action="append", choices=SPACES, help="may be repeated (default: all)")
    add("--budget", type=float, default=120, help="seconds for each pipeline and space (120)")
    add("--again", action="store_true", help="tune the chosen runs even if they are finished")
    add("--report-only", action="store_true", help="tune nothing")
    add("--out", type=Path, default=Path("perforate-out/paper"), help="default: %(default)s")
    add("--figures", type=Path, default=Path("docs/figures"), help="default: %(default)s")
    add("--perforate", type=Path, help="use this program, and leave scripts/build out")
    arguments = parser.parse_args()
    for name in arguments.pipelines:
        if name not in NAMES:
            parser.error(f"unknown pipeline {name}; choose from {', '.join(NAMES)}")
    return arguments


def tune_missing(arguments: argparse.Namespace) -> None:
    wanted = itertools.product(arguments.pipelines or NAMES, arguments.space or SPACES)
    missing = [
        (name, space)
        for name, space in wanted
        if arguments.again or not is_finished(arguments.out / name / space)
    ]
    if missing and arguments.perforate is None:
        subprocess.run(["scripts/build"], check=True)
    perforate = arguments.perforate or Path("build/bin/perforate")
    for name, space in missing:
        tune(perforate, name, space, arguments.budget, arguments.out / name / space)


def report(out: Path, figures: Path) -> None:
    runs: Runs = {
        (name, space): read_run(out / name / space)
        for name, space in itertools.product(NAMES, SPACES)
        if is_finished(out / name / space)
    }
    if not runs:
        raise ValueError(f"{out} holds no finished run")
    for file, both in FIGURES.items():
        if svg := frontiers(runs, both):
            figures.mkdir(parents=True, exist_ok=True)
            (figures / file).write_text(svg)
            print(f"Wrote {figures / file}", file=sys.stderr)
    print(tables.speedups(runs), tables.strategies(runs), tables.tuner_costs(runs), sep="\n")


def main() -> None:
    arguments = parse_arguments()
    try:
        if not arguments.report_only:
            tune_missing(arguments)
        report(arguments.out, arguments.figures)
    except (OSError, ValueError, subprocess.CalledProcessError) as failure:
        sys.exit(f"error: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
