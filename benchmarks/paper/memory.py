"""Watches the peak memory of the tuner and its workers, without the compilers that it starts."""

import subprocess
from pathlib import Path

POLL_SECONDS = 0.5  # seldom enough to leave the tuner's timings alone
WORKER = "perforate-worker"[:15]  # the kernel keeps this much of a name


def statuses() -> dict[int, dict[str, str]]:
    found = {}
    for file in Path("/proc").glob("[0-9]*/status"):
        try:
            lines = file.read_text(errors="replace").splitlines()
        except OSError:  # it has just ended
            continue
        fields = (line.partition(":") for line in lines)
        found[int(file.parent.name)] = {key: value.strip() for key, _, value in fields}
    return found


def summed_peaks(tuner: int) -> int:
    """Each living process's own peak, added up: spikes between two polls count too."""
    processes = statuses()
    family = [tuner] if tuner in processes else []
    for parent in family:
        family += [
            pid
            for pid, status in processes.items()
            if status.get("PPid") == str(parent) and status.get("Name") == WORKER
        ]
    return 1024 * sum(int(processes[pid].get("VmHWM", "0").split()[0]) for pid in family)


def wait_for_peak_bytes(tuner: subprocess.Popen[str]) -> int:
    peak = 0
    while True:
        try:
            tuner.wait(POLL_SECONDS)
            return peak
        except subprocess.TimeoutExpired:
            peak = max(peak, summed_peaks(tuner.pid))
