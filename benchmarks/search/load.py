"""The same finalists, measured on a quiet machine and beside three busy processes."""

import shutil
import sqlite3
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from real_run import STOPWATCH, tune

SPINNING = "while True: pass"
COPYING = "a, b = bytearray(1 << 26), bytearray(b'x' * (1 << 26))\nwhile True: a[:] = b"
OPTIONS = ("--generations", "1", "--population", "12")
HEADS = ["pipeline", "speedups compared", "median difference", "largest", "finalists measured"]


@contextmanager
def busy_processes() -> Iterator[None]:
    programs = (SPINNING, SPINNING, COPYING)
    others = [subprocess.Popen([sys.executable, "-c", program]) for program in programs]
    try:
        yield
    finally:
        for other in others:
            other.kill()
            other.wait()


def speedups(folder: Path) -> dict[tuple[str, str], float]:
    """Of the last run's emitted files, by schedule and set of images."""
    with closing(sqlite3.connect(folder / "tuning.db")) as store:
        rows = store.execute(
            "SELECT toml, images, speedup FROM emitted "
            "WHERE run = (SELECT max(id) FROM runs) AND failure = ''"
        )
        return {(toml, images): speedup for toml, images, speedup in rows}


def compare(name: str, out: Path) -> list[str]:
    source = Path(f"benchmarks/{name}.cpp")
    quiet, loaded = out / name / "quiet", out / name / "loaded"
    quiet_run = tune(source, quiet, options=("--fresh", *OPTIONS))
    if not (loaded / STOPWATCH).exists():
        # It resumes a search that has ended, and so has the same finalists.
        loaded.mkdir(exist_ok=True)
        shutil.copy(quiet / "tuning.db", loaded)
    with busy_processes():
        loaded_run = tune(source, loaded, options=OPTIONS)
    before, after = speedups(quiet), speedups(loaded)
    shares = [abs(after[key] / before[key] - 1) for key in before.keys() & after.keys()]
    figures = [str(len(shares)), f"{statistics.median(shares):.1%}", f"{max(shares):.1%}"]
    return [name, *figures, f"{loaded_run.finalists} of {quiet_run.finalists}"]
