"""One run of the tuner: making it, and reading it back."""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from memory import wait_for_peak_bytes

RECORD = "run.json"  # written last, so it also marks a run as finished


class Variant(NamedTuple):
    """A point of the training frontier, as measured on the test images."""

    speedup: float
    over_exact: float
    error: float
    schedule: str


class Run(NamedTuple):
    variants: list[Variant]  # the exact one first
    stages: list[str]  # without kernel loops
    budget: float
    peak_bytes: int
    test_images: int  # as many as the budget covered

    def fastest_within(self, limit: float) -> Variant:
        within = [variant for variant in self.variants if variant.error <= limit]
        return max(within, key=lambda variant: variant.speedup, default=self.variants[0])


Runs = dict[tuple[str, str], Run]  # by pipeline and space


def is_finished(folder: Path) -> bool:
    return (folder / RECORD).exists()


def tune(perforate: Path, pipeline: str, space: str, budget: float, folder: Path) -> None:
    source = f"benchmarks/{pipeline}.cpp"
    listing = subprocess.check_output([perforate, "stages", source], text=True)
    stages = re.findall(r"^(\S+): (?:scatter )?stage", listing, re.MULTILINE)

    (folder / RECORD).unlink(missing_ok=True)
    command = [str(perforate), source, "--train", "images/train", "--test", "images/test"]
    command += ["--space", space, "--budget", f"{budget:g}", "--out", str(folder), "--fresh"]
    print("$", *command, file=sys.stderr)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as tuner:
        peak_bytes = wait_for_peak_bytes(tuner)
        table = tuner.communicate()[0]
    print(table, file=sys.stderr)
    if tuner.returncode != 0:
        raise subprocess.CalledProcessError(tuner.returncode, command)
    read_variants(folder)  # a run without test figures must not count as finished
    tested = int(re.findall(r"(\d+) test image", table)[0])
    record = {"stages": stages, "budget": budget, "peak_bytes": peak_bytes, "test_images": tested}
    (folder / RECORD).write_text(json.dumps(record) + "\n")


def read_variants(folder: Path) -> list[Variant]:
    with (folder / "pareto.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["test_speedup"]]
    if not rows or rows[0]["variant"] != "exact":
        raise ValueError(f"{folder}/pareto.csv has no test figures; give it a larger --budget")
    exact = float(rows[0]["test_speedup"])
    return [
        Variant(
            float(row["test_speedup"]),
            float(row["test_speedup"]) / exact,
            float(row["test_error"]),
            row["schedule"],
        )
        for row in rows
    ]


def read_run(folder: Path) -> Run:
    return Run(read_variants(folder), **json.loads((folder / RECORD).read_text()))
