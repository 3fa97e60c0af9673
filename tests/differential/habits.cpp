#include "tests/differential/habits.hpp"

namespace perforate::differential {
namespace {

using enum Habit::Needs;

// Coordinates are never negative, but may lie outside IMG unless it has the same extents. No sum is
// a plain weighted one, whose taps a variant might merge.
constexpr Habit kBorders[] = {
    {nothing, R"(for (int i# = -$K; i# <= 2; ++i#) {
const int u# = $x + i#;
if (u# >= 0 && u# < WIDTH && $y < HEIGHT) total += unit(IMG(u#, $y, CH)) / 8 - 0.05F;
})"},
    {nothing, R"(int n# = 0;
for (auto [i#, j#] : pf::each(pf::radius(1), pf::radius(reach), TAPS)) {
if ($x + i# < 0 || $x + i# >= WIDTH || $y + j# < 0 || $y + j# > HEIGHT - 1) continue;
total += unit(IMG($x + i#, $y + j#, CH)) / 16;
++n#;
}
if (n# > 0) total /= float(n#);)"},
    {nothing, R"(for (int v# = $y - 1; v# <= $y + 1; v#++) {
if (v# < 0) continue;
if (v# >= HEIGHT) break;
for (int u# = $x - $K; u# < $x + 2; u#++)
if (unsigned(u#) < unsigned(WIDTH)) total = std::max(total, unit(IMG(u#, v#, CH)) - 0.25F);
})"},
    {nothing, R"(const int left# = std::max($x - $K, 0), right# = std::min($x + reach + 1, WIDTH);
for (int v# = GREATER($y - 1, 0); v# <= LESSER($y + 1, HEIGHT - 1); ++v#)
for (int u# = left#; u# < right#; ++u#) total += unit(IMG(u#, v#, CH)) / 16 - 0.02F;
total += float(right# - left#) / float(64 + $x);)"},
    {nothing, R"(for (int i# = -2; i# <= 2; ++i#)
total += unit(IMG(($x + i# + WIDTH) % WIDTH, ($y - i# + HEIGHT) % HEIGHT, CH)) / 8 - 0.05F;)"},
    {nothing, R"(const int u# = $X, v# = $Y;
if (is_inside(u#, v#, WIDTH, HEIGHT)) total -= unit(IMG(u#, v#, CH));
else total += 0.25F;)"},
    {nothing, R"(const int u# = $X, v# = $Y;
total -= unit(IMG(CLIP(u#, 0, WIDTH - 1), GREATER(0, LESSER(v#, HEIGHT - 1)), CH));)"},
    {nothing, R"(int u# = $X, v# = $Y;
keep_inside(u#, WIDTH);
if (v# < 0) v# = 0;
if (v# >= HEIGHT) v# = HEIGHT - 1;
total -= unit(IMG(u#, v#, CH));)"},
    {nothing, "total -= unit(IMG(mirrored($X, WIDTH), mirrored($Y, HEIGHT), CH));"},
    {nothing, "total -= unit(IMG(by_edge($X, WIDTH, edge#), by_edge($Y, HEIGHT, edge#), CH));",
     "const Edge edge# = Edge((height + $K) % 3);"},
    {nothing, "total += or_black(IMG, $X, $Y, CH) - or_black(IMG, $x - 1, $y + 1, 0) / 2;"},
    // Guards that are narrower than the image, which a proof must not take for its edge.
    {nothing, R"(const int u# = $x + $O;
if (u# > $K && u# < WIDTH / 2 + 3 && $y != 2) total -= unit(IMG.clamped(u#, $y, CH));
total += unit(IMG(std::clamp(u#, 0, WIDTH / 2), $y % HEIGHT, CH)) / 2 - 0.1F;)"},
    {same_extents, R"(total += $x > 0 ? unit(IMG($x - 1, $y, CH)) : 0.5F;
total -= $y + 1 < HEIGHT ? unit(IMG($x, $y + 1, CH)) : 0.25F;)"},
    {same_extents, R"(if ($x == 0 || $y == 0 || $x == WIDTH - 1 || $y == HEIGHT - 1) total = 0;
else total += unit(IMG($x + 1, $y - 1, CH)) - unit(IMG($x - 1, $y + 1, CH));)"},
    {same_extents, R"(for (int i# : pf::each(pf::radius(1), TAPS)) {
int u# = $x + i#, v# = $y - i#;
u# = u# < 0 ? -u# - 1 : u# >= WIDTH ? 2 * WIDTH - 1 - u# : u#;
if (v# < 0) v# += HEIGHT;
else if (v# >= HEIGHT) v# -= HEIGHT;
total += unit(IMG(u#, v#, CH)) / 4 - 0.1F;
})"},
};

constexpr Habit kHelpers[] = {
    {nothing, "total -= patch_distance(IMG, $X, $y, $O);"},
    {may_jump, "total += float(steps_to_above(IMG, $x, $Y, squash($R))) / 4;"},
    {nothing, R"(const Extremes e# = extremes_of(IMG, $x - $K, $x + reach, $Y);
total += e#.count > 1 ? e#.most - e#.least : 0.125F;)"},
    {nothing, R"(const auto [l#, m#, n#] = extremes_of(IMG, $x - 1, $x + ($I & 1), $y);
total += l# - m# / float(n# + 1);)"},
    {nothing, R"(float l# = $P, m# = $R, h# = $P;
order(l#, m#);
if ($B) order(m#, h#);
order(l#, l#);
total += l# - m# / 2 + h# / 4;)"},
    {may_jump, R"(int w# = -1;
float r# = 0.5F;
if ($B && split(squash($R), &w#, &r#)) total -= r#;
total += float(w#) / 8;)"},
    {nothing, R"(const float a#[4] = {$P, $R, $P, 0.5F};
total -= mean_of(a# + ($y & 1), 1 + ($I & 1) + $x % 2);)"},
    {nothing, R"(Rgb s#, p#($P, $R, $P);
for (int i# = -1; i# <= 1; ++i#) s# += Rgb(unit(IMG.clamped($x + i#, $y, CH))) * 0.25F - p# * 0.125F;
if ($B) s# = p#;
total += s#.luma() - s#[($I & 7) % 3] / 2;)"},
    {nothing, R"(Rgb q#[2] = {{$P, 0.5F, $R}, Rgb($P)};
Rgb& r# = q#[$I & 1];
r# += q#[0];
total += q#[0].g - q#[1].luma();)"},
    {nothing, R"(Small<int, 3> s#{{$I, $K}};
s#[$x % 3] += $O;
const auto t# = s#;
s#[0] = 0;
total += float((t#.sum() + s#.sum()) % 11) / 16;)"},
    {nothing, "total -= s#(float($x) * 0.75F + squash($R), float($y) + 2 * squash($P));",
     "const Sampler s#(IMG, 0);"},
    {nothing, R"(float m# = 1;
for_taps<1>([&](int step) { m# = std::min(m#, unit(IMG.clamped($x + step, $Y, CH))); });
total -= m#;)"},
    {nothing, R"(const auto f# = [&](int step, float other) -> float {
if (step == 0) return other;
for (int k = 0; k < 2; ++k)
if (($x + k + step) % 3 == 0) return unit(IMG.clamped($x + k, $y + step, CH));
return -other;
};
total += f#($O, $R) / 2 - f#($I & 1, 0.25F);)"},
    {nothing, "total += at#($X, $Y) - at#($x, $y) / 2;",
     "const auto at# = [&](auto u, auto v) { return unit(IMG.clamped(u, v, 0)) * gain; };"},
    {nothing, R"(float k# = $R;
auto f# = [k#](float value) mutable { return k# = (k# + value) / 2; };
k# = 0.5F;
f#($P);
total += f#(k#) - 0.25F;)"},
    {nothing, "total += kCurve(squash($R)) - apply(halved, $P) + kCurves[$I & 1](0.5F);"},
    {nothing, "total -= f#(squash($R));", "float (*const f#)(float) = reach > 1 ? halved : eased;"},
};

constexpr Habit kOuterVariables[] = {
    {nothing, "t# = $R;\nn# = $I;\ntotal += t# - float(n# % 7) / 8;", "float t#;\nint n#;"},
    {nothing, "t# = $R;\nn# = $x + 3 * $y;\ntotal -= t# / 2;", "float t# = 0.5F;\nint n# = 7;",
     "seen += squash(t#) + float(n# % 31) / 32;"},
    {nothing, "if ($B) {\nt# = $P;\ntotal -= t#;\n}", "float t# = 0.25F;", "seen += t#;"},
    {nothing, R"(for (k# = 0; k# < 3; k#++) a#[k#] = unit(IMG.clamped($x + k#, $y, CH));
total += a#[0] - a#[$I & 1] / 2 + a#[2] / 4;)",
     "float a#[3] = {};\nint k# = 0;", "seen += a#[1] - a#[2] / 2 + float(k#);"},
    {nothing, R"(std::memset(h#, 0, sizeof h#);
for (int k = 0; k < 3; ++k) h#[($I + k * k) & 3]++;
total += float(h#[$x & 3]) / 4;)",
     "int h#[4] = {};", "seen += float(h#[0] + 2 * h#[1]) / 8;"},
    {nothing, "p# = Rgb($P, $R, 0.5F);\np#.b += p#.r;\ntotal -= p#.luma();", "Rgb p#;",
     "seen += squash(p#.b);"},
    // These two only look private: a pixel may read what an earlier one left.
    {nothing, "if ($B) t# = $P;\ntotal -= t#;", "float t# = 0.25F;"},
    {nothing, "a#[$x & 1] = $P;\ntotal += a#[0] - a#[1] / 2;", "float a#[2] = {};"},
    {nothing, "if ($B) ++n#;", "int n# = 3;", "seen += float(n# % 101) / 128;"},
    {nothing, "s# += $I;\nb# |= 1U << ($I & 15);", "long long s# = 0;\nunsigned b# = 0;",
     "seen += float(s# % 101) / 128 + float(b# % 97) / 128;"},
    {nothing, "l# = std::min(l#, $R);\nconst float v# = $P;\nif (v# > m#) m# = v#;",
     "float l# = 9, m# = -9;", "seen += squash(l#) + squash(m#) / 2;"},
    {nothing, "any# = any# || $B;\nif ($B) all# = false;", "bool any# = false, all# = true;",
     "seen += any# + 2 * all#;"},
    {nothing, "const int v# = $I % 5;\nif (v# < l#) l# = v#, at# = $x + 300 * $y;",
     "int l# = 9, at# = -1;", "seen += float(at# % 101) / 128;"},
    {nothing, "++h#[$I & 7];", "int h#[8] = {};",
     "seen += float((h#[1] + 3 * h#[6]) % 101) / 128;"},
    {nothing, "if ($B) ++n#;\ntotal += float(n# % 4) / 8;", "int n# = 0;"},
    // Quarters add up to the same in any order.
    {may_jump, "s# += std::floor(squash($R) * 4) / 4;", "double s# = 0;",
     "seen += float(std::fmod(s#, 8.0));"},
    {smoothness, "s# += squash($R);\nn#++;", "double s# = 0;\nint n# = 1;",
     "seen += float(s# / n#);"},
};

constexpr Habit kControlFlow[] = {
    {may_jump, R"(int n# = 0;
while (n# < 5 && unit(IMG.clamped($x + n#, $y, CH)) < 0.6F) ++n#;
total += float(n#) / 8;)"},
    {may_jump, R"(float v# = std::abs(squash($R));
for (int k = 0;; ++k) {
v# = v# * v# + 0.3F;
if (v# > 1 || k == 5) break;
}
total -= v# / 2;)"},
    {nothing, R"(int n# = $I & 7;
do {
if (n# == 4) continue;
total -= $P / 8;
if ($B) break;
} while (--n# > 0);
total += float(n#) / 16;)"},
    {nothing, R"(for (int i# = 0; i# < 3; ++i#) {
switch (($I + i#) % 6) {
case -1:
case 0: continue;
case 1: total += 0.125F; [[fallthrough]];
default: total -= $P / 4; break;
case 3: if ($B) break; total /= 2; [[fallthrough]];
case 5: { const float v = $R; total += v / 4; }
}
total += 0.0625F;
})"},
    {nothing, R"(bool found# = false;
int at# = 0;
for (int j = 0; j < 2 && !found#; ++j)
for (int i = 0; i < 3; ++i, ++at#)
if (($I + i + 2 * j) % 5 == 0) { found# = true; break; }
total += found# ? float(at#) / 8 : -0.25F;)"},
    {nothing, R"(int i# = $I & 3, j#;
for (j# = 4, total /= 2; i# < j#; ++i#, --j#) total += kWeights[i# & 3] * $P - 0.05F;
total += float(i# - j#) / 8;)"},
    {nothing, R"(if (const int d# = $I % 4; d# != 0) total += float(100 / d# % 7) / 8;
else if (int e# = $O) total -= float(9 % e#) / 8;)"},
    // Each fires at a few sizes, so that the others still give pictures to compare.
    {nothing, R"(if (height == 5 && $B) throw std::runtime_error("error #");)"},
    {nothing, R"(if (width > 127 && $x > 70 && $I % 7 == 0)
throw std::range_error("at " + std::to_string($x) + ", " + std::to_string($y));)"},
    {nothing, "if (width == 63 && $x > 40 && $B) return;"},
};

constexpr Habit kTables[] = {
    {nothing, R"(for (const auto& [dx, dy] : kCross)
total += unit(IMG.clamped($x + dx, $y + dy, CH)) / 8 - 0.05F;)"},
    {nothing, R"(for (const Offset& o : list#)
if (is_inside($x + o.dx, $y + o.dy, WIDTH, HEIGHT))
total = std::min(total, unit(IMG($x + o.dx, $y + o.dy, CH)) + 0.25F);)",
     R"(std::vector<Offset> list#;
for (int k = -1; k <= height % 3; ++k) list#.push_back({k * (width % 5), $K - k});)"},
    {nothing, R"(for (int k# : pf::each(pf::range(0, 3), TAPS))
total += unit(IMG.clamped($x + p#[k#], $y - *(p# + k#), CH)) / 4 - 0.1F;)",
     "const int steps#[] = {9, -$K, width % 7, reach};\nconst int* p# = steps# + 1;"},
    {nothing, R"(const int* p# = &kMatrix[$y % 2][0];
for (int k = -1; k <= 1; ++k) total += float(*p#++) * unit(IMG.clamped($x + k, $y, CH)) / 8 - 0.1F;
const float* w# = kWeights + ($I & 1);
total += w#[1] - w#[$x % 3] + float(kMatrix[$x % 3][$I & 1]) / 8;)"},
    {may_jump, "total += float(lut#[bin_of($P, 256)]) / 256 - float(lut#[$I & 255]) / 512;",
     "std::uint8_t lut#[256];\nfor (int k = 0; k < 256; ++k) lut#[k] = std::uint8_t(k * k / $K);"},
    // The index is valid only under its guard.
    {nothing, "const int k# = $I;\nif (k# >= 0 && k# < int(lut#.size())) total -= lut#[k#].luma();",
     "std::vector<Rgb> lut#;\nfor (int k = 0; k < 9; ++k) lut#.emplace_back(k / 8.0F, gain, 0);"},
    {may_jump, R"(int h#[6] = {};
float s#[6] = {};
for (int i# : pf::each(pf::radius(2), TAPS)) {
const float v = unit(IMG.clamped($x + i#, $Y, CH));
const int bin = bin_of(v, 6);
++h#[bin];
s#[bin] += v;
}
const auto m# = std::max_element(h#, h# + 6) - h#;
total += s#[m#] / float(std::max(h#[m#], 1)) - float(m#) / 8;)"},
    {nothing, R"(const std::array<float, 4> a#{$P, $R, $P, 0.5F};
const auto [l#, m#] = std::minmax_element(a#.begin(), a#.end());
total += *m# - *l# - std::accumulate(a#.begin() + 1, a#.end(), 0.0F) / 4;)"},
    {nothing, R"(const int a#[] = {$I % 3, $I % 3, $O, 1};
total += float(std::min_element(std::begin(a#), std::end(a#)) - a#) / 4;
total -= float(std::count(a#, a# + 4, 1) + (std::find(a#, a# + 4, 0) - a#)) / 8;
if (std::any_of(a#, a# + 3, [&](int v) { return v > reach; })) total /= 2;)"},
    {nothing, R"(float a#[4];
std::fill(a#, a# + 4, 0.25F);
a#[$I & 3] = $P;
a#[0] -= $R;
std::sort(a#, a# + 4, std::greater<>());
std::reverse(a#, a# + 2);
for (float& v : a#) v /= 2;
total += std::inner_product(a#, a# + 4, kWeights, 0.0F);)"},
    {nothing, R"(w#.clear();
for (int u# = $x - 2; u# <= $x + 1; ++u#)
if (u# >= 0 && u# < WIDTH) w#.push_back(unit(IMG.clamped(u#, $y, CH)));
if (!w#.empty()) {
std::nth_element(w#.begin(), w#.begin() + w#.size() / 2, w#.end());
total -= w#[w#.size() / 2];
})",
     "std::vector<float> w#;"},
    {nothing, R"(int a#[5], n# = 0;
for (int k = 0; k < 5; ++k)
if (($I + k) % 3 != 0) a#[n#++] = ($I + 7 * k) % 10;
std::sort(a#, a# + n#);
total += n# > 0 ? float(a#[n# / 2] + a#[n# - 1]) / 16 : 0.5F;)"},
    {nothing, R"(float a#[4] = {$P, $P, $R, $P};
for (int i = 1; i < 4; ++i)
for (int j = i; j > 0 && a#[j - 1] > a#[j]; --j) std::swap(a#[j], a#[j - 1]);
total += a#[1] - a#[3] / 2;)"},
};

// `level` is the flat parts' second channel, so many pixels tie with it.
constexpr Habit kMathsAndMacros[] = {
    {may_jump, "if (std::exp(in.clamped($X, $Y, 1)) - cut# >= 0) total -= 0.5F;",
     "const float cut# = std::exp(level);"},
    {may_jump, R"(const float d# = std::sin(3 * in.clamped($x, $y, 1)) - cut#;
total += d# > 0 ? 0.25F : d# < 0 ? -0.25F : 0.75F;)",
     "const float cut# = std::sin(3 * level);"},
    {may_jump, R"(if (std::pow(std::abs(in.clamped($X, $y, 1)), 2.2F) == std::pow(level, 2.2F))
total -= 0.5F;)"},
    {may_jump, "if (std::exp(-110 * std::abs(in.clamped($x, $Y, 0))) > 0) total -= 0.5F;"},
    {may_jump, "total += float(int(std::log(2.0 + in.clamped($x, $y, 2)) * 1e6) % 8) / 8;"},
    {smoothness,
     R"(const float v# = std::exp(-88.5F - squash($P)), w# = std::exp2(-128 + squash($R));
total += v# / (v# + w#);)"},
    {nothing, "total += by_build($P) - unit(IMG.clamped($x + kVectorStep, $y, CH)) / 2;"},
    {nothing, "total -= BY_PROCESSOR($P, $R);"},
    {nothing, "\n#ifdef __AVX2__\ntotal -= $P;\n#else\ntotal += 0.25F;\n#endif"},
    {nothing, "total -= unit(IMG.clamped($x + step#, $y, CH)) / 2;",
     "\n#ifdef __SSE4_1__\nconstexpr int step# = 3;\n#else\nconstexpr int step# = -2;\n#endif"},
};

constexpr Habits kKinds[] = {kBorders,     kHelpers, kOuterVariables,
                             kControlFlow, kTables,  kMathsAndMacros};

}  // namespace

std::span<const Habits> kinds_of_habit() { return kKinds; }

}  // namespace perforate::differential
