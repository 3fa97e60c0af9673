// Serpentine error diffusion of a density into a mask. Each pixel waits for the one before it, so
// the image is cut into bands of rows and every vector lane dithers a band of its own.
#ifndef PERFORATE_PLANES_DITHER_HPP
#define PERFORATE_PLANES_DITHER_HPP

#include "perforate/plan.hpp"
#include "perforate/planes/ostromoukhov.hpp"
#include "perforate/planes/scratch.hpp"

namespace perforate::engine::inline PERFORATE_ISA::planes {

// The shares of an error that go to the next row; the rest goes forward.
struct Shares {
  Floats back;
  Floats down;
  Floats ahead;
};

struct PackedShares {
  std::int32_t of_level[kOstromoukhovLevels];  // back, then down, in 15 bits each
};

inline constexpr PackedShares kPackedShares = [] {
  PackedShares packed = {};
  for (int level = 0; level < kOstromoukhovLevels; ++level) {
    const std::int16_t* row = kOstromoukhov[level];
    const int sum = row[0] + row[1] + row[2];
    packed.of_level[level] = (row[1] * 32768 / sum) << 15 | row[2] * 32768 / sum;
  }
  return packed;
}();

[[gnu::always_inline]] inline Shares ostromoukhov_shares(Floats density) {
  const Ints level = to_ints(smaller(density, 1.0F - density) * 254.9F + 0.5F);
  Ints packed = {};
  if constexpr (kWidth >= 16) {  // the table fits in eight registers
#pragma GCC unroll 8
    for (int first = 0; first < kOstromoukhovLevels; first += kWidth) {
      const Ints part = permute(load(kPackedShares.of_level + first), level & (kWidth - 1));
      packed = level >= first ? part : packed;
    }
  } else {
    for (int lane = 0; lane < kWidth; ++lane) packed[lane] = kPackedShares.of_level[level[lane]];
  }
  return {to_floats(packed >> 15) * 0x1p-15F, to_floats(packed & 0x7FFF) * 0x1p-15F, Floats{}};
}

class BandDither {
 public:
  BandDither(Plane<const float> density, Dither method)
      : density_(density),
        method_(method),
        columns_(round_up(density.width, kWidth)),
        errors_(density.width + 2),
        chosen_(ceil_div(density.width, kWidth)) {
    // A band may round its count by one sample, which must be little beside its area.
    const int by_area = static_cast<int>(1L * density.width * density.height / 1024);
    bands_ = clamp(min(density.height / 16, by_area), 1, kWidth);
    for (int lane = 0; lane < kWidth; ++lane) {
      const long band = min(lane, bands_ - 1);
      top_[lane] = static_cast<int>(band * density.height / bands_);
      rows_[lane] = static_cast<int>((band + 1) * density.height / bands_) - top_[lane];
    }
  }

  // Returns whether it placed any sample.
  bool run(Plane<std::uint8_t> mask) {
    Ints placed = {};
    for (int row = 0; row < ceil_div(density_.height, bands_); ++row) {
      gather_row(row);
      if (row == 0) warm_up();
      // A band's last row passes its errors forward only, so that none is lost.
      diffuse(row % 2 == 0 ? 1 : -1, rows_ > row + 1 ? splat(1.0F) : Floats{});
      for (int i = 0; i * kWidth < mask.width; ++i) placed |= chosen_[i] & (rows_ > row);
      for (int lane = 0; lane < bands_; ++lane)
        if (row < rows_[lane]) write_row(lane, mask.row(top_[lane] + row));
    }
    return any(placed);
  }

 private:
  void gather_row(int row) {
    const float* lines[kWidth];
    for (int lane = 0; lane < kWidth; ++lane)
      lines[lane] = density_.row(top_[lane] + min(row, rows_[lane] - 1));
    Floats* const columns = columns_.data();
    for (int x = 0, width = density_.width; x < width; x += kWidth) {
      Floats square[kWidth];
#pragma GCC unroll 16
      for (int lane = 0; lane < kWidth; ++lane) square[lane] = load(lines[lane] + x);
      transpose(square);
#pragma GCC unroll 16
      for (int i = 0; i < kWidth; ++i) columns[x + i] = square[i];
    }
  }

  // From zero errors, a sparse band would open with empty rows and then a line of samples. Rehearse
  // the first row from noise instead, and remove the mean so that the count is unchanged.
  void warm_up() {
    constexpr int kRehearsals = 6;
    const int width = density_.width;
    Words noise = __builtin_bit_cast(Words, lanes()) * 0x9E3779B9U;
    for (int x = 0; x < width; ++x) {
      noise = noise * 1664525U + 1013904223U;
      errors_[x + 1] = to_floats(__builtin_bit_cast(Ints, noise)) * (0.15F * 0x1p-31F);
    }
    for (int i = 0; i < kRehearsals; ++i) diffuse(i % 2 == 0 ? 1 : -1, splat(1.0F));
    Floats sum = {};
    for (int x = 0; x < width; ++x) sum += errors_[x + 1];
    for (int x = 0; x < width; ++x) errors_[x + 1] -= sum / static_cast<float>(width);
  }

  void diffuse(int direction, Floats downward) {
    if (method_ == Dither::ostromoukhov)
      return diffuse(direction, downward,
                     [](Floats density) { return ostromoukhov_shares(density); });
    diffuse(direction, downward,
            [](Floats) { return Shares{splat(3.0F / 16), splat(5.0F / 16), splat(1.0F / 16)}; });
  }

  template <class SharesOf>
  void diffuse(int direction, Floats downward, SharesOf shares_of) {
    const int width = density_.width;
    const int first = direction > 0 ? 0 : width - 1;
    const Floats* const columns = columns_.data();
    Floats* const errors = errors_.data() + 1;
    Floats error = {};
    Floats forward = {};  // the share of `error`
    Floats behind = {};   // gathering for the pixel below the previous one
    Floats below = {};    // and below this one
    int x = first;
    for (int left = width; left > 0;) {
      const int group = x / kWidth;
      const int count = min(left, direction > 0 ? kWidth : x % kWidth + 1);
      Ints chosen = {};
      for (int i = 0; i < count; ++i, x += direction) {
        const Floats density = columns[x];
        const Shares shares = shares_of(density);
        // Following the density keeps the mean error near zero, which hides the seams.
        const Floats threshold = density < 1 ? 0.15F + 0.7F * density : splat(-1e30F);
        const Floats value = error * forward + (density + errors[x]);
        chosen |= value > threshold ? splat(1 << (x & (kWidth - 1))) : Ints{};
        error = value > threshold ? value - 1.0F : value;
        forward = 1.0F - downward * (shares.back + shares.down + shares.ahead);
        const Floats sinking = error * downward;
        errors[x - direction] = behind + sinking * shares.back;
        behind = below + sinking * shares.down;
        below = sinking * shares.ahead;
      }
      chosen_[group] = chosen;
      left -= count;
    }
    // What would fall off either end stays in the end column.
    errors[x - direction] = behind + below + error * forward;
    errors[first] += errors[first - direction];
  }

  void write_row(int lane, std::uint8_t* row) const {
    const Ints* chosen = chosen_.data();
    const Ints bit = splat(1) << lanes();
    for (int x = 0, width = density_.width; x < width; x += kWidth, ++chosen)
      store_bytes(row + x, smaller((*chosen)[lane] & bit, splat(1)));
  }

  Ints top_ = {};
  Ints rows_ = {};
  Plane<const float> density_;
  Dither method_;
  int bands_;
  Buffer<Floats> columns_;  // the current row of every band
  Buffer<Floats> errors_;   // owed to the next row, with a column to spare at each end
  Buffer<Ints> chosen_;     // a bit per column
};

}  // namespace perforate::engine::inline PERFORATE_ISA::planes

#endif
