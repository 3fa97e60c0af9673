"""generate.py COUNT FIRST_SEED: prints random pipelines of plain loops, as cases for compare.sh."""

import sys
from dataclasses import dataclass, field
from random import Random

PRELUDE = """\
#include <algorithm>
#include <cstddef>
#include <vector>

#include "cases.hpp"

namespace {

using byte = std::uint8_t;
using word = std::uint16_t;

[[maybe_unused]] constexpr int kWeights[7] = {1, 3, -2, 5, 0, 2, 1};

[[maybe_unused]] int mirrored(int at, int size) {
  while (at < 0 || at >= size) at = at < 0 ? -at - 1 : 2 * size - 1 - at;
  return at;
}

[[maybe_unused]] int limited(int at, int size) {
  if (at < 0) return 0;
  return at >= size ? size - 1 : at;
}
"""

BORDERS = [
    "std::clamp({at}, 0, {size} - 1)",
    "std::min(std::max({at}, 0), {size} - 1)",
    "({at} < 0 ? 0 : {at} > {size} - 1 ? {size} - 1 : {at})",
    "limited({at}, {size})",
    "mirrored({at}, {size})",
    "(({at}) % {size} + {size}) % {size}",
]


@dataclass
class Buffer:
    name: str
    type: str
    channels: int
    stride: str
    is_planar: bool = False

    def index(self, random: Random, x: str, y: str, c: str) -> str:
        n = self.channels
        if self.is_planar:
            return random.choice([f"(({c}) * h + ({y})) * w + ({x})", f"({c}) * w * h + ({y}) * w + ({x})"])
        if self.stride != "stride" and random.random() < 0.5:
            return f"(({y}) * w + ({x})) * {n} + ({c})"
        terms = [f"({y}) * {self.stride}", f"{n} * ({x})", f"({c})"]
        random.shuffle(terms)
        return " + ".join(terms)


@dataclass
class Nest:
    """One loop nest. Its body names the pixel as the ints X and Y, and the channel as c."""

    random: Random
    target: Buffer
    sources: list[Buffer]
    margin: int = 0
    lines: list[str] = field(default_factory=list)
    before: list[str] = field(default_factory=list)
    stays: str = ""

    def read(self, x: str, y: str) -> str:
        source = self.random.choice(self.sources)
        channel = str(self.random.randrange(source.channels))
        if source.channels >= self.target.channels and self.random.random() < 0.7:
            channel = "c"
        value = f"{source.name}[{source.index(self.random, x, y, channel)}]"
        return f"int({value} * 64)" if source.type == "float" else f"int({value} & 255)"

    def near(self, dx: str, dy: str, reach: int) -> str:
        x, y = f"X + {dx}", f"Y + {dy}"
        if reach <= self.margin and self.random.random() < 0.8:
            return self.read(x, y)
        if self.random.random() < 0.3:
            tests = [f"{x} >= 0", f"{x} < w", f"{y} > -1", f"h > {y}"]
            if self.random.random() < 0.3:
                tests = [f"unsigned({x}) < unsigned(w)", f"!({y} < 0 || {y} >= h)"]
            return f"({' && '.join(tests)} ? {self.read(x, y)} : 9)"
        across, down = self.random.choice(BORDERS), self.random.choice(BORDERS)
        return self.read(across.format(at=x, size="w"), down.format(at=y, size="h"))

    def add_taps(self) -> None:
        r = self.random.randint(1, 3)
        combine = self.random.choice(["v += {}", "v = std::max(v, {})", "v += kWeights[i + 3] * {}"])
        shape = self.random.choice(["row", "column", "square", "cut", "disc"])
        taps = f"for (int i = -{r}; i <= {r}; ++i)"
        if shape == "cut":
            self.lines += [
                f"for (int q = std::max(Y - {r}, 0); q < std::min(Y + {r} + 1, h); ++q)",
                f"for (int p = std::max(0, X - {r}); p <= std::min(w - 1, X + 1); p++)",
                f"v += {self.read('p', 'q')};",
            ]
        elif shape in ("row", "column"):
            offsets = ("i", "0") if shape == "row" else ("0", "i")
            self.lines.append(f"{taps} {combine.format(self.near(*offsets, r))};")
        else:
            skip = f"if (i * i + j * j > {r * r}) continue;" if shape == "disc" else ""
            term = combine.format(self.near("i", "j", r))
            self.lines.append(f"for (int j = {r}; j >= -{r}; --j) {taps} {{ {skip} {term}; }}")

    def add_term(self) -> None:
        kind = self.random.choice(["own", "near", "near", "taps", "taps", "warp", "half", "test"])
        dx, dy = self.random.randint(-2, 2), self.random.randint(-2, 2)
        near = self.near(str(dx), str(dy), max(abs(dx), abs(dy)))
        if kind == "taps":
            self.add_taps()
        elif kind == "warp":
            self.lines.append(f"v += {self.read('limited(X + v % 5, w)', 'limited(Y - (v & 3), h)')};")
        elif kind == "half":
            x, y = self.random.choice([("X / 2", "Y / 2"), ("w - 1 - X", "Y"), ("X", "h - Y - 1")])
            self.lines.append(f"v -= {self.read(x, y)};")
        elif kind == "test":
            test = self.random.choice(["v % 3 == 0", "(X + Y) % 2", "Y != 2", "w > 5"])
            self.lines.append(f"if ({test}) v += {near};")
        else:
            self.lines.append(f"v = v * 2 + {near if kind == 'near' else self.read('X', 'Y')};")

    def add_body(self, place: str) -> None:
        self.lines.append(f"int v = {self.read('X', 'Y')} + X - Y;")
        for _ in range(self.random.randint(1, 2)):
            self.add_term()
        fate = self.random.random()
        if fate < 0.08:
            x, y = self.random.choice([("std::max(X - 1, 0)", "Y"), ("X", "std::min(Y + 1, h - 1)")])
            self.lines.append(f"v += int({self.target.name}[{self.target.index(self.random, x, y, 'c')}]);")
            self.stays = "at another pixel"
        elif fate < 0.12:
            self.before.append("int carry = 0;")
            self.lines.append("v += carry; carry = v & 7;")
            self.stays = "carries 'carry'"
        elif fate < 0.22:
            self.lines.append("total += v & 15;")
        elif fate < 0.32:
            self.lines.append(f"v += int({place});")
        value = "float(v & 255) / 64" if self.target.type == "float" else f"{self.target.type}(v & 255)"
        test = "if (v % 7 != 0) " if self.random.random() < 0.15 else ""
        self.lines.append(f"{test}{place} = {value};")

    def loop(self, name: str, kind: str, size: str, may_turn: bool) -> str:
        first, end = self.margin, f"{kind}({size})"
        if may_turn and self.random.random() < 0.15:
            return f"for ({kind} {name} = {end}; {name} > 0; --{name})"
        test = f"{name} + {self.margin} < {end}"
        if kind in ("int", "long") and self.random.random() < 0.6:
            test = self.random.choice([f"{name} < {end} - {first}", f"{name} <= {end} - {first + 1}"])
        return f"for ({kind} {name} = {first}; {test}; {name}++)"

    def text(self) -> str:
        random, target = self.random, self.target
        n = target.channels
        shapes = ["rows", "rows", "columns", "channels", "pointer", "walk", "bytes", "flat"]
        shape = random.choice(shapes[:4] if target.is_planar else shapes)
        if shape in ("bytes", "flat") and (n == 2 or (shape == "flat" and target.stride == "stride")):
            shape = "walk"
        if shape not in ("bytes", "flat"):
            self.margin = random.choice([0, 0, 0, 1, 2, 3])
        kind = random.choice(["int", "int", "int", "std::size_t", "unsigned", "long"])
        turns = shape in ("rows", "columns") and self.margin == 0
        ys, xs = self.loop("y", kind, "h", turns), self.loop("x", kind, "w", turns)
        x, y = (f"{name} - 1" if "--" in loop else name for name, loop in (("x", xs), ("y", ys)))
        used = n if shape in ("walk", "bytes", "flat") or random.random() < 0.8 else max(n - 1, 1)
        cs = f"for (int c = 0; c < {used}; ++c)"
        names = f"const int X = int({x}), Y = int({y});"
        place = f"{target.name}[{target.index(random, x, y, 'c')}]"
        start = f"{target.type}* row = &{target.name}[0] + y * {target.stride}"
        tail = "}"
        if shape == "rows":
            head = f"{ys} {xs} {cs} {{ {names}"
        elif shape == "columns":
            head = f"{xs} {ys} {cs} {{ {names}"
        elif shape == "channels":
            head = f"{cs} {ys} {xs} {{ {names}"
        elif shape == "pointer":
            head, place, tail = f"{ys} {{ {start}; {xs} {cs} {{ {names}", f"row[x * {n} + c]", "} }"
        elif shape == "walk":
            head = f"{ys} {{ {start} + {n * self.margin}; {xs} {cs} {{ {names}"
            place, tail = "*row", "++row; } }"
        elif shape == "bytes":
            head = f"{ys} for (int k = 0; k < {n} * w; ++k) {{ const int X = k / {n}, Y = int(y), c = k % {n};"
            place = f"{target.name}[y * {target.stride} + k]"
        else:
            head = f"for ({kind} k = 0; k < {kind}(w * h); ++k) {cs} {{ const int X = int(k) % w, Y = int(k) / w;"
            place = f"{target.name}[{n} * k + c]"
        self.add_body(place)
        note = f"  // stays: {self.stays}" if self.stays else ""
        return "\n".join(["{", *self.before, head + note, "(void)c;", *self.lines, tail, "}"])


def pipeline(seed: int) -> tuple[str, str]:
    random = Random(seed)
    channels = random.choice([1, 2, 3, 3, 4])
    kinds = ["byte", "byte", "word", "float"]
    result = Buffer("dst", random.choice(kinds), channels, "stride")
    source = Buffer("src", result.type if random.random() < 0.8 else random.choice(kinds), channels, "stride")
    buffers = [source]
    lines = [f"void seed_{seed}(const {source.type}* src, {result.type}* dst, int w, int h, int stride) {{", "int total = 0;"]
    for number in range(random.choice([0, 0, 1, 1, 2])):
        count = random.choice([1, channels])
        local = Buffer(f"local_{number}", random.choice(kinds), count, f"({count} * w)", random.random() < 0.2)
        lines.append(f"std::vector<{local.type}> {local.name}(w * h * {count});")
        buffers.append(local)
    for number, target in enumerate([*buffers[1:], result]):
        sources = buffers[number : number + 1] if random.random() < 0.7 else buffers[: number + 1]
        text = Nest(random, target, sources).text()
        # Stages that follow each other in one block may fuse.
        lines.append(text if "carry" in text else text[1:-1])
    lines += [f"if (total > 0) dst[0] = {result.type}(total % 100);", "(void)src;", "}"]
    return "\n".join(lines), f"CASE(seed_{seed}, {channels}),"


def main() -> None:
    count, first = int(sys.argv[1]), int(sys.argv[2])
    functions, cases = zip(*(pipeline(seed) for seed in range(first, first + count)))
    print(PRELUDE, *functions, "}  // namespace", "const Case CASES[] = {", *cases, "{}};", sep="\n")


if __name__ == "__main__":
    main()
