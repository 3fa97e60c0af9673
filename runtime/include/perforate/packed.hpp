// Pixels whose channels share one word, and their averages, after Thiadmer Riemersma's "Quick
// colour averaging" (compuphase.com).
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>

#include "perforate/detail/average.hpp"
#include "perforate/detail/errors.hpp"

namespace perforate {

// Unpacked, with 0..255 in every channel.
struct Colour {
  std::uint8_t r = 0;
  std::uint8_t g = 0;
  std::uint8_t b = 0;
  std::uint8_t a = 255;

  PERFORATE_PER_ISA bool operator==(const Colour&) const = default;
};

namespace detail {

// One channel's place in a word. A channel of no bits is absent.
struct Field {
  int shift = 0;
  int width = 0;

  PERFORATE_PER_ISA constexpr std::uint32_t max() const { return (1U << width) - 1; }
  PERFORATE_PER_ISA constexpr std::uint32_t get(std::uint32_t word) const {
    return word >> shift & max();
  }
  PERFORATE_PER_ISA constexpr std::uint32_t pack(std::uint32_t value) const {
    return (value * max() + 127) / 255 << shift;
  }
  PERFORATE_PER_ISA constexpr std::uint8_t unpack(std::uint32_t word) const {
    return static_cast<std::uint8_t>(width == 0 ? 255 : (get(word) * 255 + max() / 2) / max());
  }
};

struct Layout {
  Field r, g, b, a;

  PERFORATE_PER_ISA constexpr std::uint32_t pack(Colour c) const {
    return r.pack(c.r) | g.pack(c.g) | b.pack(c.b) | a.pack(c.a);
  }
  PERFORATE_PER_ISA constexpr Colour unpack(std::uint32_t word) const {
    return {r.unpack(word), g.unpack(word), b.unpack(word), a.unpack(word)};
  }
  PERFORATE_PER_ISA constexpr std::uint32_t lowest_bits() const {
    return 1U << r.shift | 1U << g.shift | 1U << b.shift | 1U << a.shift;
  }
  PERFORATE_PER_ISA constexpr bool whole_bytes() const { return r.width == 8; }
};

}  // namespace detail

struct Grey8 {
  static constexpr detail::Layout layout{{0, 8}, {0, 8}, {0, 8}, {}};
  std::uint8_t bits;

  // The Rec. 601 luma of the colour.
  PERFORATE_PER_ISA static constexpr Grey8 pack(Colour c) {
    return {static_cast<std::uint8_t>((77 * c.r + 150 * c.g + 29 * c.b + 128) >> 8)};
  }
  PERFORATE_PER_ISA constexpr Colour unpack() const { return layout.unpack(bits); }
  PERFORATE_PER_ISA bool operator==(const Grey8&) const = default;
};

// Red is the lowest byte and alpha the highest.
struct Rgba8888 {
  static constexpr detail::Layout layout{{0, 8}, {8, 8}, {16, 8}, {24, 8}};
  std::uint32_t bits;

  PERFORATE_PER_ISA static constexpr Rgba8888 pack(Colour c) { return {layout.pack(c)}; }
  PERFORATE_PER_ISA constexpr Colour unpack() const { return layout.unpack(bits); }
  PERFORATE_PER_ISA bool operator==(const Rgba8888&) const = default;
};

// Blue has the lowest bits.
struct Rgb565 {
  static constexpr detail::Layout layout{{11, 5}, {5, 6}, {0, 5}, {}};
  std::uint16_t bits;

  PERFORATE_PER_ISA static constexpr Rgb565 pack(Colour c) {
    return {static_cast<std::uint16_t>(layout.pack(c))};
  }
  PERFORATE_PER_ISA constexpr Colour unpack() const { return layout.unpack(bits); }
  PERFORATE_PER_ISA bool operator==(const Rgb565&) const = default;
};

// Blue has the lowest bits. The highest bit is spare and never reaches red.
struct Rgb555 {
  static constexpr detail::Layout layout{{10, 5}, {5, 5}, {0, 5}, {15, 0}};
  std::uint16_t bits;

  PERFORATE_PER_ISA static constexpr Rgb555 pack(Colour c) {
    return {static_cast<std::uint16_t>(layout.pack(c))};
  }
  PERFORATE_PER_ISA constexpr Colour unpack() const { return layout.unpack(bits); }
  PERFORATE_PER_ISA bool operator==(const Rgb555&) const = default;
};

template <class T>
inline constexpr bool is_packed_pixel = std::is_same_v<T, Grey8> || std::is_same_v<T, Rgba8888> ||
                                        std::is_same_v<T, Rgb565> || std::is_same_v<T, Rgb555>;

namespace detail {

template <class T>
concept Packed = is_packed_pixel<T>;

template <class T>
concept Averageable = FixedPoint<T> || Packed<T>;

// a + b = 2 (a & b) + (a ^ b). The mask keeps each channel's lowest bit out of the channel below.
template <Packed P, bool Up, class Word>
[[gnu::always_inline]] constexpr Word average_fields(Word a, Word b) {
  constexpr auto kept = static_cast<BitsOf<P>>(~P::layout.lowest_bits());
  const auto half_difference = ((a ^ b) & kept) >> 1;
  return static_cast<Word>(Up ? (a | b) - half_difference : (a & b) + half_difference);
}

// sRGB for a channel of `Width` bits.
template <int Width>
class GammaTable {
 public:
  PERFORATE_PER_ISA static std::uint32_t average(std::uint32_t a, std::uint32_t b) {
    static const GammaTable table;
    const double light = (table.light_[a] + table.light_[b]) / 2;
    std::uint32_t level = 0;
    for (std::uint32_t step = kLevels / 2; step > 0; step /= 2)
      if (light >= table.least_light_[level + step]) level += step;
    return level;
  }

 private:
  static constexpr int kLevels = 1 << Width;

  PERFORATE_PER_ISA static double decode(double level) {
    const double value = level / (kLevels - 1);
    return value <= 0.04045 ? value / 12.92 : __builtin_pow((value + 0.055) / 1.055, 2.4);
  }

  PERFORATE_PER_ISA GammaTable() {
    for (int level = 0; level < kLevels; ++level) {
      light_[level] = decode(level);
      least_light_[level] = decode(level - 0.5);
    }
  }

  double light_[kLevels];
  double least_light_[kLevels];  // that rounds to the level
};

template <int Width>
PERFORATE_PER_ISA std::uint32_t average_light(int shift, std::uint32_t a, std::uint32_t b) {
  const Field field{shift, Width};
  return GammaTable<Width>::average(field.get(a), field.get(b)) << shift;
}

}  // namespace detail

template <detail::Packed P>
[[gnu::always_inline]] constexpr P average_up(P a, P b) {
  return {detail::average_fields<P, true>(a.bits, b.bits)};
}

template <detail::Packed P>
[[gnu::always_inline]] constexpr P average_down(P a, P b) {
  return {detail::average_fields<P, false>(a.bits, b.bits)};
}

enum class Rounding { down, up };

template <detail::Averageable T>
[[gnu::always_inline]] constexpr T average(T a, T b, Rounding rounding = Rounding::down) {
  return rounding == Rounding::up ? average_up(a, b) : average_down(a, b);
}

// Averages the light that two sRGB pixels stand for, so that black and white give 188, not 127.
// Alpha is linear already, and rounds up.
template <detail::Packed P>
PERFORATE_PER_ISA P average_gamma_correct(P a, P b) {
  constexpr detail::Layout layout = P::layout;
  const std::uint32_t bits = detail::average_light<layout.r.width>(layout.r.shift, a.bits, b.bits) |
                             detail::average_light<layout.g.width>(layout.g.shift, a.bits, b.bits) |
                             detail::average_light<layout.b.width>(layout.b.shift, a.bits, b.bits) |
                             layout.a.get(average_up(a, b).bits) << layout.a.shift;
  return {static_cast<detail::BitsOf<P>>(bits)};
}

template <std::same_as<std::uint8_t> T>
PERFORATE_PER_ISA T average_gamma_correct(T a, T b) {
  return static_cast<T>(detail::GammaTable<8>::average(a, b));
}

enum class Gamma { ignore, correct };

// For each pair of a palette's indices, the index nearest to the average of their colours.
// Holds 64 KiB and takes milliseconds to build: keep one per palette.
class PaletteAverages {
 public:
  // A template, so that programs without palettes do not compile the gamma tables.
  template <std::same_as<Colour> Entry>
  PERFORATE_PER_ISA PaletteAverages(const Entry* palette, int size, Gamma gamma = Gamma::ignore) {
    if (size < 1 || size > kSize)
      detail::raise<std::invalid_argument>(
          "perforate::PaletteAverages: a palette has 1 to 256 colours");
    for (int i = 0; i < size; ++i) {
      table_[i][i] = static_cast<std::uint8_t>(i);
      for (int j = 0; j < i; ++j) {
        const auto a = Rgba8888::pack(palette[i]), b = Rgba8888::pack(palette[j]);
        const auto mean = gamma == Gamma::correct ? average_gamma_correct(a, b) : average_up(a, b);
        table_[i][j] = table_[j][i] = nearest(palette, size, mean.unpack());
      }
    }
  }

  // Indices past the palette give 0.
  PERFORATE_PER_ISA std::uint8_t average(std::uint8_t a, std::uint8_t b) const {
    return table_[a][b];
  }

 private:
  static constexpr int kSize = 256;

  // Weighted towards green, where the eye sees differences best.
  PERFORATE_PER_ISA static int distance(Colour x, Colour y) {
    const int r = x.r - y.r, g = x.g - y.g, b = x.b - y.b, a = x.a - y.a;
    return 2 * r * r + 4 * g * g + 3 * b * b + 3 * a * a;
  }

  PERFORATE_PER_ISA static std::uint8_t nearest(const Colour* palette, int size, Colour colour) {
    int best = distance(palette[0], colour) * kSize;
    for (int i = 1; i < size; ++i) {
      const int ranked = distance(palette[i], colour) * kSize + i;
      if (ranked < best) best = ranked;
    }
    return static_cast<std::uint8_t>(best % kSize);
  }

  std::uint8_t table_[kSize][kSize] = {};
};

}  // namespace perforate
