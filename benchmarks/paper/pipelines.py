"""The seven pipelines, with our targets and what the paper reports for them.

The paper is "Image Perforation" by Lou, Nguyen, Lawrence and Barnes (ACM TOG, 2016).
"""

from typing import NamedTuple


class Pipeline(NamedTuple):
    name: str
    target_speedup: float
    error_limit: float
    paper_result: str
    paper_shares: tuple[int, int, int, int]  # its table I: grid, importance, adaptive, none


PIPELINES = [
    Pipeline("blur", 11.2, 0.37, "5.6x at 0.37", (96, 0, 0, 4)),
    Pipeline("unsharp", 6.4, 0.75, "3.2x at 0.75", (86, 0, 0, 14)),
    Pipeline("bilateral", 3.0, 0.50, "1.5x at 0.50", (68, 21, 8, 3)),
    Pipeline("median", 3.0, 0.40, "3.0x at 0.40", (40, 8, 52, 1)),
    Pipeline("bilateral_grid", 2.8, 7.51, "1.4x at 7.51", (88, 0, 0, 12)),
    Pipeline("artistic_blur", 12, 1.0, "6x", (24, 15, 60, 2)),
    Pipeline("demosaic", 4.2, 13.7, "2.1x at 13.7", (59, 0, 0, 41)),
]

SPACES = ["full", "loop", "grid"]
