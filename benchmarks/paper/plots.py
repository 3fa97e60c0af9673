"""Frontiers of two search spaces as an SVG, with one panel for each pipeline."""

import math
from typing import NamedTuple

from pipelines import PIPELINES, Pipeline
from runs import Run, Runs, Variant

COLUMNS = 4
PANEL_WIDTH, PANEL_HEIGHT = 240, 220
LEFT, TOP, PLOT_WIDTH, PLOT_HEIGHT = 40, 46, 186, 136  # of the plot within its panel
LARGEST_ERROR = 15
ERROR_TICKS = [0, 0.5, 2, 5, 10, 15]
INK, MUTED, RULE = "#1f2328", "#656d76", "#e4e7eb"


class Series(NamedTuple):
    space: str
    label: str
    colour: str


def text(x: float, y: float, words: str, attributes: str = "", colour: str = MUTED) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" {attributes}>{words}</text>'


def line(path: str, colour: str, attributes: str = "") -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" {attributes}/>'


def dot(x: float, y: float, colour: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.4" fill="{colour}"/>'


def limit_line(x: float, top: float, height: float) -> str:
    return line(f"M{x:.1f} {top}v{height}", MUTED, 'stroke-dasharray="3 3"')


def x_of(error: float) -> float:
    """A square-root scale has room for both zero and the small errors that matter most."""
    return LEFT + PLOT_WIDTH * math.sqrt(error / LARGEST_ERROR)


def visible(run: Run) -> list[Variant]:
    within = [variant for variant in run.variants if variant.error <= LARGEST_ERROR]
    return sorted(within, key=lambda variant: variant.error)


def speedup_ticks(largest: float) -> range:
    steps = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    step = next(step for step in steps if largest <= 5 * step)
    return range(0, step * math.ceil(largest / step) + 1, step)


def panel(pipeline: Pipeline, curves: list[tuple[Series, Run]]) -> list[str]:
    ticks = speedup_ticks(max(one.over_exact for _, run in curves for one in visible(run)))
    bottom = TOP + PLOT_HEIGHT

    def y_of(speedup: float) -> float:
        return bottom - PLOT_HEIGHT * speedup / ticks[-1]

    exact = curves[0][1].variants[0].speedup
    marks = [
        text(LEFT, 20, pipeline.name, 'font-size="13" font-weight="bold"', INK),
        text(LEFT, 35, f"exact is {exact:.1f}x as written"),
    ]
    for tick in ticks:
        marks.append(line(f"M{LEFT} {y_of(tick):.1f}h{PLOT_WIDTH}", RULE if tick else MUTED))
        marks.append(text(LEFT - 6, y_of(tick) + 4, f"{tick}x", 'text-anchor="end"'))
    for error in ERROR_TICKS:
        marks.append(line(f"M{x_of(error):.1f} {bottom}v4", MUTED))
        marks.append(text(x_of(error), bottom + 16, f"{error:g}", 'text-anchor="middle"'))
    marks.append(text(LEFT + PLOT_WIDTH / 2, bottom + 30, "error", 'text-anchor="middle"'))
    marks.append(limit_line(x_of(pipeline.error_limit), TOP, PLOT_HEIGHT))

    for series, run in reversed(curves):
        # Steps, because nothing between two variants can be had.
        path, best = f"M{LEFT} {y_of(1):.1f}", 1.0
        for variant in visible(run):
            marks.append(dot(x_of(variant.error), y_of(variant.over_exact), series.colour))
            if variant.over_exact > best:
                best = variant.over_exact
                path += f"H{x_of(variant.error):.1f}V{y_of(best):.1f}"
        marks.append(line(f"{path}H{LEFT + PLOT_WIDTH}", series.colour, 'stroke-width="1.6"'))
    return marks


def legend(both: list[Series]) -> list[str]:
    marks = []
    y = TOP
    for series in both:
        marks.append(line(f"M{LEFT} {y}h22", series.colour, 'stroke-width="1.6"'))
        marks.append(dot(LEFT + 11, y, series.colour))
        marks.append(text(LEFT + 30, y + 4, series.label, 'font-size="12"', INK))
        y += 20
    marks.append(limit_line(LEFT + 11, y - 7, 15))
    marks.append(text(LEFT + 30, y + 4, "the error limit", 'font-size="12"', INK))
    notes = [
        "Up: speedup over the exact variant.",
        "Across: mean Lab error, on a",
        "square-root scale.",
        "Both are from the test images.",
    ]
    return marks + [text(LEFT, y + 36 + 15 * row, note) for row, note in enumerate(notes)]


def frontiers(runs: Runs, both: list[Series]) -> str | None:
    """None if no pipeline was tuned in both spaces."""
    panels = [
        panel(pipeline, [(series, runs[pipeline.name, series.space]) for series in both])
        for pipeline in PIPELINES
        if all((pipeline.name, series.space) in runs for series in both)
    ]
    if not panels:
        return None
    panels.append(legend(both))
    width = PANEL_WIDTH * min(COLUMNS, len(panels)) + 10
    height = PANEL_HEIGHT * math.ceil(len(panels) / COLUMNS) + 6
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11">',
        f"<title>Frontiers: {both[0].label} against {both[1].label}</title>",
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for index, marks in enumerate(panels):
        row, column = divmod(index, COLUMNS)
        parts.append(f'<g transform="translate({column * PANEL_WIDTH} {row * PANEL_HEIGHT})">')
        parts += [*marks, "</g>"]
    return "\n".join([*parts, "</svg>\n"])
