"""Runs clang-tidy on every source of ours that the build compiles, or on those that are named.

It spends most of its time on library headers. So the files of one folder and target are checked as
one unit. Those that clash in it, as two that define the same local name do, move to a unit of
their own.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

BUILD = Path("build")
# Each program and test pipeline has one of these.
ENTRY = re.compile(r"^(?:int (main)|ENTRY (run))\(", re.MULTILINE)
CLASH = re.compile(r"^((.*?):\d+:\d+: error: .*\[clang-diagnostic-.*)", re.MULTILINE)


def commands() -> list[dict[str, str]]:
    """Without precompiled headers, which need not have been built, and save clang-tidy nothing."""
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    for entry in entries:
        entry["command"] = re.sub(r"-Xclang -include-pch -Xclang \S+", "", entry["command"])
    return entries


def units(entries: list[dict[str, str]], wanted: set[Path]) -> list[list[Path]]:
    tracked = subprocess.check_output(["git", "ls-files", "-coz", "--exclude-standard"], text=True)
    ours = wanted or {Path(name).resolve() for name in tracked.split("\0")}
    groups: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    for entry in entries:
        file = Path(entry["file"]).resolve()
        if file in ours:
            ours.remove(file)
            groups[file.parent, entry["command"].rpartition(" -o ")[0]].append(file)
    # The largest go first, so that no core is left with a long one at the end.
    return sorted(groups.values(), key=lambda files: -sum(file.stat().st_size for file in files))


def inclusion(number: int, file: Path) -> str:
    """Includes the file, with its entry under a name of its own."""
    entry = ENTRY.search(file.read_text())
    if not entry:
        return f'#include "{file}"\n'
    name = entry[1] or entry[2]
    return f'#define {name} {name}_{number}\n#include "{file}"\n#undef {name}\n'


def findings(database: str, files: list[Path]) -> str:
    command = ["clang-tidy-19", "-p", database, "--quiet", str(files[-1])]
    with tempfile.NamedTemporaryFile("w", suffix=".hpp") as others:
        if len(files) > 1:
            others.write("".join(inclusion(*each) for each in enumerate(files[:-1])))
            others.flush()
            command += ["--extra-arg=-include", f"--extra-arg={others.name}"]
            # Under another name, main() would have to end in a return.
            command += ["--checks=-bugprone-suspicious-include", "--extra-arg=-Wno-return-type"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode == 0:
        return ""
    errors = CLASH.findall(result.stdout)
    if not errors or len(files) == 1:
        return result.stdout + result.stderr or f"clang-tidy failed on {files[-1]}\n"
    print(f"Checking again in two parts, which is slower, after: {errors[0][0]}", file=sys.stderr)
    named = {(BUILD / name).resolve() for _, name in errors}
    apart = [file for file in files if file in named]
    if len(apart) in (0, len(files)):
        apart = files[len(files) // 2 :]
    rest = [file for file in files if file not in apart]
    return findings(database, rest) + findings(database, apart)


def main() -> None:
    entries = commands()
    work = units(entries, {Path(name).resolve() for name in sys.argv[1:]})
    if not work:
        sys.exit("error: the build compiles none of these files")
    with tempfile.TemporaryDirectory() as database:
        Path(database, "compile_commands.json").write_text(json.dumps(entries))
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            found = "".join(pool.map(partial(findings, database), work))
    sys.exit(found or 0)


if __name__ == "__main__":
    main()
