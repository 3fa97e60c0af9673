"""Gives the engine's headers the guards that let a variant include them once for each target.

With --check, changes nothing and fails if there is anything to change.
"""

import re
import sys
from pathlib import Path

RUNTIME = Path(__file__).resolve().parent.parent / "runtime/include/perforate"
LIST = RUNTIME / "targets/forget.hpp"
LIST_HEADING = """\
// Includes the headers that all targets share, and lets the others be included once more.
// Made by scripts/guard_headers.py.
"""
# What the targets share with each other and with the user's code: types, and what threads keep.
SHARED = {
    "colour.hpp",
    "detail/buffer.hpp",
    "detail/entries.hpp",
    "detail/errors.hpp",
    "detail/isa.hpp",
    "detail/owners.hpp",
    "detail/pixels.hpp",
    "detail/plane.hpp",
    "detail/shape.hpp",
    "detail/stand_in.hpp",
    "each.hpp",
    "harness.hpp",
    "image.hpp",
    "interleaved.hpp",
    "packed.hpp",
    "perforate.hpp",
    "plan.hpp",
    "stage/aliasing.hpp",
    "stage/observer.hpp",
    "stage/steady.hpp",
    "stage/warnings.hpp",
    "view.hpp",
    "view_filters.hpp",
}


def main() -> int:
    wanted: dict[Path, str] = {}
    guards: list[str] = []
    for path in sorted(RUNTIME.rglob("*.hpp")):
        name = path.relative_to(RUNTIME).as_posix()
        if name in SHARED or name.startswith(("lowered", "targets")):
            continue
        guard = "PERFORATE_" + re.sub(r"\W", "_", name).upper()
        guards.append(guard)
        text = path.read_text()
        if "#pragma once\n" in text:
            opening = f"#ifndef {guard}\n#define {guard}\n"
            wanted[path] = text.replace("#pragma once\n", opening) + "\n#endif\n"
        elif f"#define {guard}\n" not in text:
            sys.exit(f"{path} has neither #pragma once nor the guard {guard}")
    includes = "".join(f'#include "perforate/{name}"\n' for name in sorted(SHARED))
    wanted[LIST] = LIST_HEADING + includes + "\n" + "".join(f"#undef {name}\n" for name in guards)

    stale = [path for path in wanted if not path.exists() or path.read_text() != wanted[path]]
    if stale and "--check" in sys.argv:
        sys.exit("run scripts/guard_headers.py, which changes " + ", ".join(map(str, stale)))
    for path in stale:
        path.write_text(wanted[path])
    return 0


if __name__ == "__main__":
    sys.exit(main())
