// Rows rearranged so that every tap of a stage is one contiguous load, at the border too.
#ifndef PERFORATE_ROWS_LAYOUT_HPP
#define PERFORATE_ROWS_LAYOUT_HPP

#include <cstddef>
#include <utility>

#include "perforate/detail/owners.hpp"
#include "perforate/detail/shape.hpp"
#include "perforate/detail/simd.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using detail::List;

// A channel of a row, split into phases. Element k of the phase p stands for the position
// first + p + k * stride, and holds the pixel at position / divisor, the edge repeated.
struct RowLayout {
  int first = 0;  // a multiple of quantum * stride
  int stride = 1;
  int divisor = 1;
  List<int> phases = List<int>(1);  // ascending, below stride
  int count = 0;                    // elements to fill in each phase, a multiple of the quantum
  int length = 0;                   // from one phase to the next
  int last = 0;                     // the furthest position that matters
  int channels = 0;
  bool every_row = true;  // whether rows will be asked for one after the other

  // Whole vectors of any instruction set; averaging trees want 64 pixels.
  static constexpr int quantum(int pixel_bytes) { return pixel_bytes < 4 ? 64 : 16; }

  // Rows as an image of this shape stores them.
  static RowLayout of(const detail::Shape& shape) {
    RowLayout layout;
    layout.count = layout.length = shape.padded_width();
    layout.last = shape.width() - 1;
    layout.channels = shape.channels;
    return layout;
  }

  int size() const { return static_cast<int>(phases.size()) * length; }

  // Whether a row of `width` pixels is already laid out so.
  bool is_plain(int width) const {
    return first == 0 && stride == 1 && divisor == 1 && last < width;
  }
};

// Lays out one channel of a row, which is readable up to the next multiple of 64 pixels.
using Arrange = void (*)(const std::byte* row, int width, const RowLayout& layout, std::byte* out);

template <class Bits>
class Arranger {
 public:
  static void run(const std::byte* row, int width, const RowLayout& layout, std::byte* out) {
    const Arranger self(row, width);
    if (layout.divisor == 2 && layout.stride == 1) return self.repeat_twice(layout, out);
    switch (layout.divisor == 1 ? layout.stride : 0) {
      case 1: return self.split<1>(layout, out);
      case 2: return self.split<2>(layout, out);
      case 3: return self.split<3>(layout, out);
      case 4: return self.split<4>(layout, out);
      case 5: return self.split<5>(layout, out);
      case 6: return self.split<6>(layout, out);
      case 8: return self.split<8>(layout, out);
      default: return self.one_by_one(layout, out);
    }
  }

 private:
  static constexpr int kSize = detail::kVectorSize<Bits>;
  static constexpr int kBytes = sizeof(Bits);
  using Vector = detail::Vector<Bits>;
  using Positions = std::make_integer_sequence<int, kSize>;

  Arranger(const std::byte* row, int width) : row_(row), width_(width) {}

  Bits pixel(int x) const { return detail::load<Bits>(row_ + std::ptrdiff_t{x} * kBytes); }
  Vector inside(int x) const { return detail::load<Vector>(row_ + std::ptrdiff_t{x} * kBytes); }

  template <int... I>
  static Vector iota(std::integer_sequence<int, I...>) {
    return Vector{I...};
  }

  // `x` is a multiple of the vector size.
  [[gnu::always_inline]] Vector clamped(int x) const {
    if (x < 0) return Vector{} + pixel(0);
    const Vector edge = Vector{} + pixel(width_ - 1);
    if (x >= width_) return edge;
    return iota(Positions()) < static_cast<Bits>(detail::min(width_ - x, kSize)) ? inside(x) : edge;
  }

  // Fills the lanes of `partial` whose element, Stride apart from Phase on, lies in vector Part.
  template <int Stride, int Phase, int Part, int... I>
  [[gnu::always_inline]] static Vector take(Vector partial, const Vector* parts,
                                            std::integer_sequence<int, I...> positions) {
    constexpr auto source = [](int lane) {
      const int element = lane * Stride + Phase;
      if (element / kSize == Part) return kSize + element % kSize;
      return Part == 1 && element < kSize ? element : lane;
    };
    const Vector more = __builtin_shufflevector(partial, parts[Part], source(I)...);
    if constexpr (Part + 1 == Stride)
      return more;
    else
      return take<Stride, Phase, Part + 1>(more, parts, positions);
  }

  template <int Stride, int... Phase>
  [[gnu::always_inline]] static void take_all(const Vector* parts, Vector* phases, int spacing,
                                              std::integer_sequence<int, Phase...>) {
    ((phases[Phase * spacing] = take<Stride, Phase, 1>(parts[0], parts, Positions())), ...);
  }

  // Even strides are halved, which takes a logarithmic number of shuffles for each vector.
  template <int Stride>
  [[gnu::always_inline]] static void deinterleave(const Vector* parts, Vector* phases,
                                                  int spacing) {
    if constexpr (Stride == 1) {
      phases[0] = parts[0];
    } else if constexpr (Stride % 2 == 1) {
      take_all<Stride>(parts, phases, spacing, std::make_integer_sequence<int, Stride>());
    } else {
      Vector evens[Stride / 2];
      Vector odds[Stride / 2];
      for (int pair = 0; pair < Stride / 2; ++pair) {
        evens[pair] = take<2, 0, 1>(parts[2 * pair], parts + 2 * pair, Positions());
        odds[pair] = take<2, 1, 1>(parts[2 * pair], parts + 2 * pair, Positions());
      }
      deinterleave<Stride / 2>(evens, phases, 2 * spacing);
      deinterleave<Stride / 2>(odds, phases + spacing, 2 * spacing);
    }
  }

  template <int Stride>
  [[gnu::noinline]] void split(const RowLayout& layout, std::byte* out) const {
    std::byte* homes[Stride] = {};
    for (const int phase : layout.phases) {
      homes[phase] = out;
      out += std::ptrdiff_t{layout.length} * kBytes;
    }
    const int first = layout.first;
    const int count = layout.count;
    const auto run = [&](int from, int to, auto load) {

#pragma GCC unroll 1
      for (int k = from, x = first + from * Stride; k < to; k += kSize, x += Stride * kSize) {
        Vector parts[Stride];
        for (int part = 0; part < Stride; ++part) parts[part] = load(x + part * kSize);
        Vector phases[Stride];
        deinterleave<Stride>(parts, phases, 1);
        for (int phase = 0; phase < Stride; ++phase)
          if (homes[phase] != nullptr) detail::store(homes[phase] + k * kBytes, phases[phase]);
      }
    };
    const int begin = detail::clamp(-first / Stride, 0, count);
    const int end = detail::clamp((width_ - first) / (Stride * kSize) * kSize, begin, count);
    const auto fill = [&](int from, int to, Bits value) {
#pragma GCC unroll 1
      for (int k = from; k < to; k += kSize)
        for (std::byte* home : homes)
          if (home != nullptr) detail::store(home + k * kBytes, Vector{} + value);
    };
    fill(0, begin, pixel(0));
    run(begin, end, [row = row_](int x) {
      detail::prefetch(row + std::ptrdiff_t{x} * kBytes);
      return detail::load<Vector>(row + std::ptrdiff_t{x} * kBytes);
    });
    // One step takes in the edge; those after it only repeat the last pixel.
    const int past = detail::min(end + kSize, count);
    run(end, past, [*this](int x) { return clamped(x); });
    fill(past, count, pixel(width_ - 1));
  }

  template <int Half, int... I>
  static Vector doubled(Vector pixels, std::integer_sequence<int, I...>) {
    return __builtin_shufflevector(pixels, pixels, ((Half * kSize + I) / 2)...);
  }

  void repeat_twice(const RowLayout& layout, std::byte* out) const {
#pragma GCC unroll 1
    for (int k = 0; k < layout.count; k += kSize) {
      const int half = (layout.first + k) / kSize;
      const Vector pixels = clamped(detail::floor_div(half, 2) * kSize);
      detail::store(out + k * kBytes, half % 2 == 0 ? doubled<0>(pixels, Positions())
                                                    : doubled<1>(pixels, Positions()));
    }
  }

  void one_by_one(const RowLayout& layout, std::byte* out) const {
    const int count = layout.count;
    const int stride = layout.stride;
    const int divisor = layout.divisor;
    for (const int phase : layout.phases) {
#pragma GCC unroll 1
      for (int k = 0, position = layout.first + phase; k < count; ++k, position += stride) {
        const int x = divisor == 1 ? position : position / divisor;
        detail::store(out + k * kBytes, pixel(detail::clamp(x, 0, width_ - 1)));
      }
      out += std::ptrdiff_t{layout.length} * kBytes;
    }
  }

  const std::byte* row_;
  int width_;
};

template <class T>
inline constexpr Arrange arrange = &Arranger<detail::BitsOf<T>>::run;

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
