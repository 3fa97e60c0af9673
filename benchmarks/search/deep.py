"""A pipeline of 40 stages: four rounds of detail enhancement, at ever larger scales."""

HEAD = """#include <algorithm>
#include <cmath>
#include <perforate/perforate.hpp>
namespace pf = perforate;

void deep(const pf::Image<float>& in, pf::Image<float>& out) {
  const int width = in.width(), height = in.height();"""


def stage(target: str, body: str) -> str:
    declaration = "" if target == "out" else f"  pf::Image<float> {target}(width, height, 3);\n"
    return f"""{declaration}  for (auto [x, y] : pf::each({target}, "{target}"))
    for (int c : pf::channels({target})) {{
      {body}
    }}"""


def point(target: str, value: str) -> str:
    return stage(target, f"{target}(x, y, c) = {value};")


def box(target: str, source: str, radius: int, place: str) -> str:
    return stage(
        target,
        f"""float sum = 0;
      for (int i = -{radius}; i <= {radius}; ++i) sum += {source}.clamped({place}, c);
      {target}(x, y, c) = sum / {2 * radius + 1};""",
    )


def enhancement(n: int, source: str, target: str) -> list[str]:
    """A guided filter of the source by itself, whose residue is then boosted: ten stages."""
    radius = 2 << n
    own, mean, power = (f"{name}(x, y, c)" for name in (source, f"mean{n}", f"power{n}"))
    variance = f"std::max({power} - {mean} * {mean}, 0.0f)"
    base = f"({mean} + gain{n}(x, y, c) * ({own} - {mean}))"
    return [
        box(f"mean_rows{n}", source, radius, "x + i, y"),
        box(f"mean{n}", f"mean_rows{n}", radius, "x, y + i"),
        point(f"square{n}", f"{own} * {own}"),
        box(f"power_rows{n}", f"square{n}", radius, "x + i, y"),
        box(f"power{n}", f"power_rows{n}", radius, "x, y + i"),
        point(f"edge{n}", f"1 - 0.01f / ({variance} + 0.01f)"),
        box(f"gain_rows{n}", f"edge{n}", radius, "x + i, y"),
        box(f"gain{n}", f"gain_rows{n}", radius, "x, y + i"),
        point(f"detail{n}", f"0.1f * std::tanh(10 * ({own} - {base}))"),
        point(target, f"std::clamp({own} + 0.5f * detail{n}(x, y, c), 0.0f, 1.0f)"),
    ]


def source() -> str:
    images = ["in", "round0", "round1", "round2", "out"]
    stages = [text for n in range(4) for text in enhancement(n, images[n], images[n + 1])]
    return "\n".join([HEAD, *stages, "}\n"])
