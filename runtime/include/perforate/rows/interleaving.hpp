// Moves one row between somebody else's buffer and our planes.
#ifndef PERFORATE_ROWS_INTERLEAVING_HPP
#define PERFORATE_ROWS_INTERLEAVING_HPP

#include <utility>

#include "perforate/detail/simd.hpp"
#include "perforate/rows/strided.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// The pixels `xs` of a row. `planes` holds the first of them, its channels `pitch` pixels apart.
struct RowPart {
  Range xs{};
  int y;
  int channels;
  std::byte* planes;
  int pitch;
};

template <class Bits>
class Interleaver {
 public:
  // Pixels that need not exist read as zero.
  static void read(const Strided& view, const RowPart& part) {
    if (view.rows != nullptr) return move<false>(view.row(part.y), part);
    move<false>(view, part);
  }

  static void write(const Strided& view, const RowPart& whole) {
    const Touched& touched = view.touched;
    if (whole.y < touched.ys.first || whole.y >= touched.ys.last) return;
    RowPart part = whole;
    part.xs = detail::overlap(whole.xs, touched.xs);
    if (part.xs.size() == 0) return;
    part.planes += (part.xs.first - whole.xs.first) * kBytes;
    if (view.rows != nullptr) return move<true>(view.row(part.y), part);
    move<true>(view, part);
  }

 private:
  static constexpr int kSize = detail::kVectorSize<Bits>;
  static constexpr std::ptrdiff_t kBytes = sizeof(Bits);
  using Vector = detail::Vector<Bits>;
  using Lanes = std::make_integer_sequence<int, kSize>;

  template <bool Out>
  static void move(const Strided& view, const RowPart& part) {
    const auto [step, stride, plane] = view.steps;
    const int count = part.xs.size();
    const bool is_packed = plane == kBytes && step > kBytes && step <= 4 * kBytes &&
                           step % kBytes == 0 && part.channels * kBytes <= step;
    // Vectors take in the channels that are not ours too, and put them back as they were. Where
    // most are not, other threads may well be at work on them.
    const bool shuffles = is_packed && (!Out || 2 * kBytes * part.channels > step);
    const int channels = shuffles ? static_cast<int>(step / kBytes) : part.channels;
    const auto exists = [&](int from, int to) {
      return view.bytes.holds(view.bytes_of({{from, to}, {part.y, part.y + 1}, {0, channels}}));
    };
    Range safe = part.xs;
    if (!exists(safe.first, safe.last)) {
      while (safe.size() > 0 && !exists(safe.first, safe.first + 1)) ++safe.first;
      while (safe.size() > 0 && !exists(safe.last - 1, safe.last)) --safe.last;
    }
    // What follows a row's last channel of ours is not the row's.
    if (channels > view.channels && safe.last == part.xs.last && safe.size() > 0) --safe.last;
    if (safe.size() < count) {
      carefully<Out>(view, part, {part.xs.first, safe.first});
      carefully<Out>(view, part, {safe.last, part.xs.last});
    }

    std::byte* const row = Strided::pointer(view.address(safe.first, part.y));
    std::byte* const planes = part.planes + (safe.first - part.xs.first) * kBytes;
    const std::ptrdiff_t pitch = part.pitch * kBytes;
    const int pixels = safe.size();
    if (shuffles && pixels >= kSize) {
      if (channels == 2) shuffle<Out, 2>(row, planes, pitch, part.channels, pixels);
      if (channels == 3) shuffle<Out, 3>(row, planes, pitch, part.channels, pixels);
      if (channels == 4) shuffle<Out, 4>(row, planes, pitch, part.channels, pixels);
      return;
    }
    for (int c = 0; c < part.channels && pixels > 0; ++c) {
      std::byte* const theirs = row + c * plane;
      std::byte* const ours = planes + c * pitch;
      if (step == kBytes) {
        copy<Out>(theirs, ours, pixels * kBytes);
        continue;
      }
#pragma GCC unroll 4
      for (int x = 0; x < pixels; ++x) copy<Out>(theirs + x * step, ours + x * kBytes, kBytes);
    }
  }

  template <bool Out>
  [[gnu::always_inline]] static void copy(std::byte* theirs, std::byte* ours, std::ptrdiff_t size) {
    std::memcpy(Out ? theirs : ours, Out ? ours : theirs, static_cast<std::size_t>(size));
  }

  template <bool Out>
  [[gnu::noinline]] static void carefully(const Strided& view, const RowPart& part, Range xs) {
    for (int c = 0; c < part.channels; ++c) {
#pragma GCC unroll 1
      for (int x = xs.first; x < xs.last; ++x) {
        const std::uintptr_t theirs = view.address(x, part.y, c);
        std::byte* const ours = part.planes + (c * part.pitch + x - part.xs.first) * kBytes;
        if (view.bytes.holds({theirs, theirs + kBytes}))
          copy<Out>(Strided::pointer(theirs), ours, kBytes);
        else if (!Out)
          detail::store(ours, Bits());
      }
    }
  }

  // Where a lane of vector `index` of the result lies in the vectors that it is made from.
  template <bool Out, int Count>
  static constexpr int source(int index, int lane) {
    const int element = index * kSize + lane;
    return Out ? element % Count * kSize + element / Count : lane * Count + index;
  }

  // Fills the lanes that come from vector Part; Part 1 brings those of vector 0 along.
  template <bool Out, int Count, int Index, int Part = 1, int... I>
  [[gnu::always_inline]] static Vector take(Vector partial, const Vector* parts,
                                            std::integer_sequence<int, I...> lanes) {
    constexpr auto choice = [](int lane) {
      const int from = source<Out, Count>(Index, lane);
      if (from / kSize == Part) return kSize + from % kSize;
      return Part == 1 && from < kSize ? from : lane;
    };
    const Vector more = __builtin_shufflevector(partial, parts[Part], choice(I)...);
    if constexpr (Part + 1 == Count)
      return more;
    else
      return take<Out, Count, Index, Part + 1>(more, parts, lanes);
  }

  template <bool Out, int Count>
  [[gnu::always_inline]] static void rearrange(const Vector* from, Vector* to) {
    if constexpr (Count == 4) {
      // Twice by two is fewer shuffles, and ones that every processor has.
      Vector halves[4];
      for (int pair = 0; pair < 2; ++pair) {
        const Vector both[] = {from[Out ? pair : 2 * pair], from[Out ? pair + 2 : 2 * pair + 1]};
        rearrange<Out, 2>(both, halves + 2 * pair);
      }
      for (int pair = 0; pair < 2; ++pair) {
        const Vector both[] = {halves[pair], halves[pair + 2]};
        Vector made[2];
        rearrange<Out, 2>(both, made);
        to[Out ? 2 * pair : pair] = made[0];
        to[Out ? 2 * pair + 1 : pair + 2] = made[1];
      }
    } else {
      to[0] = take<Out, Count, 0>(from[0], from, Lanes());
      to[1] = take<Out, Count, 1>(from[0], from, Lanes());
      if constexpr (Count == 3) to[2] = take<Out, Count, 2>(from[0], from, Lanes());
    }
  }

  // The last vector steps back to end with the row.
  template <bool Out, int Count>
  [[gnu::noinline]] static void shuffle(std::byte* row, std::byte* planes, std::ptrdiff_t pitch,
                                        int channels, int pixels) {
#pragma GCC unroll 1
    for (int next = 0; next < pixels; next += kSize) {
      const std::ptrdiff_t at = detail::min(next, pixels - kSize) * kBytes;
      std::byte* const theirs = row + at * Count;
      Vector packed[Count];
      Vector planar[Count] = {};
      for (int n = 0; n < Count; ++n) detail::prefetch(theirs + n * sizeof(Vector));
      if (!Out || channels < Count) {
        for (int n = 0; n < Count; ++n)
          packed[n] = detail::load<Vector>(theirs + n * sizeof(Vector));
        rearrange<false, Count>(packed, planar);
      }
      for (int c = 0; c < Count; ++c) {
        if (Out && c < channels) planar[c] = detail::load<Vector>(planes + c * pitch + at);
        if (!Out && c < channels) detail::store(planes + c * pitch + at, planar[c]);
      }
      if constexpr (Out) {
        rearrange<true, Count>(planar, packed);
        for (int n = 0; n < Count; ++n) detail::store(theirs + n * sizeof(Vector), packed[n]);
      }
    }
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
