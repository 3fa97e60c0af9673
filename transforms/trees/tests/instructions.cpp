// Compiled to assembly by check_instructions.sh. A name ends in its least number of averages.
#include "perforate/reconstructors/tree.hpp"

namespace pf = perforate;
using Bytes = pf::detail::Vector<std::uint8_t>;
using Words = pf::detail::Vector<std::uint16_t>;

#define FILTERS(V)                                                                   \
  V up_##V##_1(V a, V b) { return pf::average_up(a, b); }                            \
  V down_##V##_1(V a, V b) { return pf::average_down(a, b); }                        \
  V pair_##V##_4(V a, V b) { return pf::average_1_1(a, b); }                         \
  V tent_##V##_3(V a, V b, V c) { return pf::average_1_2_1(a, b, c); }               \
  V box_##V##_3(V a, V b, V c, V d) { return pf::average_1_1_1_1(a, b, c, d); }      \
  V cubic_##V##_4(V a, V b, V c, V d) { return pf::average_1_3_3_1(a, b, c, d); }    \
  V quarter_##V##_6(V a, V b) { return pf::average_1_3(a, b); }                      \
  V bilinear_##V##_5(V a, V b, V c, V d) { return pf::average_1_3_3_9(a, b, c, d); } \
  V binomial_##V##_8(V a, V b, V c, V d, V e) { return pf::average_1_4_6_4_1(a, b, c, d, e); }

extern "C" {

// On x86, rounding the same pair both up and down takes one average.
FILTERS(Bytes)
FILTERS(Words)

void loop_of_bytes_5(const std::uint8_t* in, std::uint8_t* __restrict out) {
  for (int x = 0; x < 256; ++x)
    out[x] = pf::average_1_3_3_9(in[x], in[x + 256], in[x + 512], in[x + 768]);
}

void loop_of_words_3(const std::uint16_t* in, std::uint16_t* __restrict out) {
  for (int x = 0; x < 256; ++x) out[x] = pf::average_1_2_1(in[x], in[x + 256], in[x + 512]);
}

[[gnu::flatten]] void blend_3(const std::uint8_t* a, const std::uint8_t* b, int p,
                              std::uint8_t* out, int count) {
  pf::engine::tree_blend(a, b, p, 8, out, count);
}

[[gnu::flatten]] void blend_rgba_4(const pf::Rgba8888* a, const pf::Rgba8888* b, pf::Rgba8888* out,
                                   int count) {
  pf::engine::tree_blend(a, b, 1, 2, out, count);
}
}
