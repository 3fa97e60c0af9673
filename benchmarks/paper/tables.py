"""The evaluation's tables, as Markdown."""

from collections import Counter

from pipelines import PIPELINES, SPACES
from runs import Run, Runs

LARGEST_COUNTED_ERROR = 10  # as in the paper's table I
SAMPLERS = ["grid", "importance", "adaptive"]


def section(title: str, note: str, header: list[str], rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows]]
    return f"### {title}\n\n{note}\n\n" + "\n".join(lines) + "\n"


def speedups(runs: Runs) -> str:
    rows = []
    for pipeline in PIPELINES:
        if (full := runs.get((pipeline.name, "full"))) is None:
            continue
        best = full.fastest_within(pipeline.error_limit)
        verdict = "met" if best.speedup >= pipeline.target_speedup else "**missed**"
        loop_cell = ""
        if (loop := runs.get((pipeline.name, "loop"))) is not None:
            rival = loop.fastest_within(pipeline.error_limit)
            loop_cell = f"{rival.speedup:.1f}x, {rival.over_exact:.2f}x at {rival.error:.2f}"
        rows.append(
            [
                pipeline.name,
                f"{best.speedup:.1f}x",
                f"{best.over_exact:.2f}x",
                f"{best.error:.2f}",
                str(full.test_images),
                f"{pipeline.target_speedup:g}x at {pipeline.error_limit:g}: {verdict}",
                pipeline.paper_result,
                loop_cell,
                f"`{best.schedule}`",
            ]
        )
    return section(
        "Speedups (the paper's figure 8)",
        "Of the frontier found on the training images, the fastest variant whose test error is\n"
        "within the target's. All figures are from the test images. The speedup over as written\n"
        "includes vectorising; the one over exact, its ratio to the exact variant's, is what\n"
        "perforating adds. Loop perforation has the same limit and the same vector code.",
        ["pipeline", "over as written", "over exact", "error", "images", "target", "the paper"]
        + ["loop perforation: over as written, over exact", "schedule"],
        rows,
    )


def count_strategies(run: Run) -> Counter[str]:
    counts: Counter[str] = Counter()
    for variant in run.variants:
        if variant.error >= LARGEST_COUNTED_ERROR:
            continue
        # Such as "horizontal: grid 4x1 cubic; vertical: channels 1".
        plans = dict(part.split(": ") for part in variant.schedule.split("; ") if ": " in part)
        for stage in run.stages:
            sampler = plans.get(stage, "none").split()[0]
            if sampler in ("head", "tail", "random"):
                counts["loop"] += 1
            else:
                counts[sampler if sampler in SAMPLERS else "none"] += 1
    return counts


def strategies(runs: Runs) -> str:
    rows = []
    for pipeline in PIPELINES:
        if (run := runs.get((pipeline.name, "full"))) is None:
            continue
        counts = count_strategies(run)
        total = counts.total()
        shares = [
            f"{counts[strategy] / total:.0%} ({paper}%)"
            for strategy, paper in zip([*SAMPLERS, "none"], pipeline.paper_shares)
        ]
        variants = total // len(run.stages)
        rows.append([pipeline.name, str(variants), *shares, f"{counts['loop'] / total:.0%}"])
    return section(
        "Strategies on the frontier (the paper's table I)",
        "Shares of all stages of the frontier's variants with a test error under "
        f"{LARGEST_COUNTED_ERROR}, kernel\nloops aside. The paper's shares are in brackets.",
        ["pipeline", "variants", *SAMPLERS, "none", "head, tail, random"],
        rows,
    )


def tuner_costs(runs: Runs) -> str:
    def cell(run: Run | None) -> str:
        return f"{run.peak_bytes / 1e6:.0f} MB, {run.budget:g} s" if run else ""

    names = [pipeline.name for pipeline in PIPELINES]
    rows = [[name, *(cell(runs.get((name, space))) for space in SPACES)] for name in names]
    return section(
        "The tuner's peak memory and budget",
        "The peak resident memory of the tuner and of its workers, added up, compilers aside.\n"
        f"The largest is {max(run.peak_bytes for run in runs.values()) / 1e6:.0f} MB.",
        ["pipeline", *(f"`--space {space}`" for space in SPACES)],
        [row for row in rows if any(row[1:])],
    )
