"""Times variants that were made with --target and built without -march against native builds."""

import argparse
import subprocess
import sys
from pathlib import Path

PERFORATE = "build/bin/perforate"
DRIVER = "benchmarks/targets/main.cpp"
TARGETS = "x86-64,x86-64-v3,x86-64-v4"
FLAGS = ["-std=c++20", "-O3", "-Iruntime/include"]
# The pipeline, its pixels and its schedule.
CASES = {
    "blur, exact": ("blur", "float", None),
    "blur, tuned": ("blur", "float", "benchmarks/schedules/blur.toml"),
    "blur_u8, exact": ("blur_u8", "std::uint8_t", None),
    "bilateral, tuned": ("bilateral", "float", "benchmarks/schedules/bilateral.toml"),
    "median, tuned": ("median", "float", "benchmarks/schedules/median.toml"),
}


def run(*words: object) -> str:
    return subprocess.check_output([str(word) for word in words], text=True)


def build(case: str, compiler: str, is_native: bool, out: Path) -> Path:
    name, pixel, schedule = CASES[case]
    kind = "native" if is_native else "targets"
    library = out / f"{case.replace(', ', '-')}-{Path(compiler).name}-{kind}.so"
    if not library.exists():
        variant = library.with_suffix(".cpp")
        options = ["--schedule", schedule] if schedule else []
        options += [] if is_native else ["--target", TARGETS]
        run(PERFORATE, "emit", f"benchmarks/{name}.cpp", *options, "--cxx", compiler, "-o", variant)
        flags = [*FLAGS, *(["-march=native"] if is_native else []), "-shared", "-fPIC"]
        flags += ["-fvisibility=hidden", f"-DENTRY={name}", f"-DPIXEL={pixel}", "-include"]
        run(compiler, *flags, variant, DRIVER, "-o", library)
    return library


def photograph(out: Path) -> Path:
    """The largest training image, as floats that the driver can read."""
    picture = out / "input.pfm"
    if not picture.exists():
        largest = max(Path("images/train").glob("*.png"), key=lambda file: file.stat().st_size)
        run(PERFORATE, "run", "benchmarks/targets/copy.cpp", largest, picture)
    return picture


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench-targets", description=__doc__)
    add = parser.add_argument
    add("--cxx", action="append", help="a compiler (default: clang++-19 and g++)")
    add("--case", action="append", choices=CASES, help="default: all")
    add("--out", type=Path, default=Path("perforate-out/targets"), help="builds are kept here")
    add("--build-only", action="store_true", help="time nothing")
    arguments = parser.parse_args()
    out: Path = arguments.out.absolute()
    out.mkdir(parents=True, exist_ok=True)
    compilers = arguments.cxx or ["clang++-19", "g++"]
    try:
        if not (out / "main").exists():
            run(compilers[0], *FLAGS, DRIVER, "-ldl", "-o", out / "main")
        picture = photograph(out)
        libraries = {
            case: [[build(case, cxx, native, out) for native in (True, False)] for cxx in compilers]
            for case in arguments.case or CASES
        }
        if arguments.build_only:
            return
        print("| variant |", *(f"{cxx}: native, ms | `--target` over it |" for cxx in compilers))
        print("| --- |", *("---: | ---: |" for _ in compilers))
        for case, pairs in libraries.items():
            times = [map(float, run(out / "main", *pair, picture).split()) for pair in pairs]
            print(f"| {case} |", *(f"{1e3 * a:.3f} | {b / a:.2f} |" for a, b in times))
    except (OSError, subprocess.CalledProcessError) as failure:
        sys.exit(f"error: {failure}")


if __name__ == "__main__":
    main()
