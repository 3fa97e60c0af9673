"""check_listing.py FILE LISTING: each nest is taken, unless its line says why it stays."""

import re
import sys
from pathlib import Path


def main() -> int:
    source = Path(sys.argv[1])
    wanted = {
        number: line.partition("// stays: ")[2]
        for number, line in enumerate(source.read_text().splitlines(), 1)
        if "// stays: " in line
    }
    faults: list[str] = []
    taken = 0
    pattern = r"^(\w+): stage, .*:(\d+)\n(?:  stays exact +(.*))?"
    for name, line, why in re.findall(pattern, Path(sys.argv[2]).read_text(), re.MULTILINE):
        reason = wanted.pop(int(line), None)
        taken += not why
        if reason is None and why:
            faults.append(f"{name} is not taken: {why}")
        elif reason is not None and (not why or reason not in why):
            faults.append(f"{name} at line {line} should stay ({reason}), but: {why or 'is taken'}")
    faults += [f"the nest at line {line} is not listed" for line in wanted]
    print(*faults, f"{source.name}: {taken} nests are taken", sep="\n")
    return bool(faults) or taken == 0


if __name__ == "__main__":
    sys.exit(main())
