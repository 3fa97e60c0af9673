"""Runs clang-tidy on every source of ours that the build compiles, or on those that are named.

It spends most of its time on library headers. So the files of one folder and target are checked as
one unit, and singly only if they clash, as two that define the same local name do.
"""

import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path("build")


def units(wanted: set[Path]) -> list[list[Path]]:
    tracked = subprocess.check_output(["git", "ls-files", "-coz", "--exclude-standard"], text=True)
    ours = wanted or {Path(name).resolve() for name in tracked.split("\0")}
    groups: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        file = Path(entry["file"]).resolve()
        if file in ours:
            ours.remove(file)
            groups[file.parent, entry["command"].rpartition(" -o ")[0]].append(file)
    # The largest go first, so that no core is left with a long one at the end.
    return sorted(groups.values(), key=lambda files: -sum(file.stat().st_size for file in files))


def findings(files: list[Path]) -> str:
    command = ["clang-tidy-19", "-p", str(BUILD), "--quiet", str(files[-1])]
    for other in files[:-1]:
        command += ["--extra-arg=-include", f"--extra-arg={other}"]
    if len(files) > 1:
        command.append("--checks=-bugprone-suspicious-include")
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode == 0:
        return ""
    clash = re.search(r".*\[clang-diagnostic-.*", result.stdout)
    if clash and len(files) > 1:
        print(f"Checking singly, which is slower, after: {clash[0]}", file=sys.stderr)
        return "".join(findings([file]) for file in files)
    return result.stdout + result.stderr or f"clang-tidy failed on {files[-1]}\n"


def main() -> None:
    work = units({Path(name).resolve() for name in sys.argv[1:]})
    if not work:
        sys.exit("error: the build compiles none of these files")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        found = "".join(pool.map(findings, work))
    sys.exit(found or 0)


if __name__ == "__main__":
    main()
