// Reconstruction by a tent whose width changes from pixel to pixel, by repeated integration
// (Heckbert, 1986): nine reads of the samples summed twice along each axis. The sums are doubles
// and restart in every tile, so their precision does not depend on the size of the image.
#ifndef PERFORATE_RECONSTRUCTORS_VARYING_GAUSSIAN_HPP
#define PERFORATE_RECONSTRUCTORS_VARYING_GAUSSIAN_HPP

#include "perforate/colour.hpp"
#include "perforate/planes/normalise.hpp"
#include "perforate/planes/tent.hpp"
#include "perforate/reconstructors/reconstructor.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace planes {

// A tent of radius r has the variance (r^2 - 1) / 6.
[[gnu::always_inline]] inline float tent_radius(float variance) {
  return engine::math::sqrt(6 * variance + 1);
}

// Whole radii, of at least 2 so that some neighbour counts.
template <class Variance>
Scratch<std::uint8_t> tent_radii(Plane<const float> source, float widest, Variance variance_of) {
  Scratch<std::uint8_t> radii(source.width, source.height);
  for (int y = 0; y < source.height; ++y)
    for (int x = 0; x < source.width; x += kWidth) {
      const Floats variance = variance_of(load(source.row(y) + x));
      float roots[kWidth];
      for (int lane = 0; lane < kWidth; ++lane) roots[lane] = tent_radius(variance[lane]);
      const Floats radius = smaller(larger(load(roots), splat(2.0F)), splat(widest));
      store_bytes(radii.row(y) + x, to_ints(radius + 0.5F) & inside(x, source.width));
    }
  return radii;
}

template <int Half>
constexpr int zipped(int lane) {
  return lane / 2 + Half * kWidth / 2 + lane % 2 * kWidth;
}
template <int Half>
constexpr int unzipped(int lane) {
  return 2 * lane + Half;
}

// Between four planar vectors and pixels of four terms each.
[[gnu::always_inline]] inline void interleave(const Floats (&terms)[4], float* pixels) {
  const Floats even[2] = {shuffle<zipped<0>>(terms[0], terms[2]),
                          shuffle<zipped<1>>(terms[0], terms[2])};
  const Floats odd[2] = {shuffle<zipped<0>>(terms[1], terms[3]),
                         shuffle<zipped<1>>(terms[1], terms[3])};
  for (int half = 0; half < 2; ++half, pixels += 2 * kWidth) {
    store(pixels, shuffle<zipped<0>>(even[half], odd[half]));
    store(pixels + kWidth, shuffle<zipped<1>>(even[half], odd[half]));
  }
}

[[gnu::always_inline]] inline void deinterleave(const float* pixels, Floats (&terms)[4]) {
  Floats even[2];
  Floats odd[2];
  for (int half = 0; half < 2; ++half, pixels += 2 * kWidth) {
    even[half] = shuffle<unzipped<0>>(load(pixels), load(pixels + kWidth));
    odd[half] = shuffle<unzipped<1>>(load(pixels), load(pixels + kWidth));
  }
  terms[0] = shuffle<unzipped<0>>(even[0], even[1]);
  terms[1] = shuffle<unzipped<0>>(odd[0], odd[1]);
  terms[2] = shuffle<unzipped<1>>(even[0], even[1]);
  terms[3] = shuffle<unzipped<1>>(odd[0], odd[1]);
}

// The twice-summed samples around one tile, kept for just the rows that a tent can reach.
class SummedRows {
 public:
  static constexpr int kTileWidth = 128;
  static constexpr int kTileHeight = 128;

  SummedRows(int left, int right, int reach)
      : first_(left - reach),
        count_(right - left + 2 * reach),
        rows_(2 * reach + 1),
        sums_(static_cast<std::size_t>(count_) * (rows_ + 1)),
        line_(4 * (count_ + 2 * kWidth)) {
    std::memset(sums_.data(), 0, count_ * sizeof(Sum));
    std::memset(slopes(), 0, count_ * sizeof(Sum));
  }

  // Adds the samples of row y, which completes the sums of row y + 1.
  template <int Channels>
  void add_row(Plane<float> image, Mask mask, int y) {
    const int start = detail::floor_div(first_, kWidth) * kWidth;
    float* const line = line_.data();
    for (int x = start, end = first_ + count_; x < end; x += kWidth) {
      Floats terms[4] = {};
      if (y >= 0 && y < image.height && x >= 0 && x < image.width) {
        load_weighted<Channels>(image, mask, x, y, terms);
        // A tile's rows are too short for the processor to see the next ones coming.
        for (int c = 0; c < Channels; ++c)
          __builtin_prefetch(image.row(min(y + 2, image.height - 1), c) + x);
      }
      interleave(terms, line + 4 * (x - start));
    }
    integrate(line + 4 * (first_ - start));
  }

  // Filters row y, which lies `reach` rows behind the newest sums.
  template <int Channels>
  Ints filter_row(Plane<float> image, Mask mask, const std::uint8_t* radii, int y, int left,
                  int right) const {
    look_up(radii, left, right);
    const float* line = line_.data();
    Ints holes = {};
    for (int x = left; x < right; x += kWidth, line += 4 * kWidth) {
      Floats sums[4];
      deinterleave(line, sums);
      holes |= store_normalised<Channels>(image, mask, x, y, sums, 0.5F);  // weights are whole
    }
    return holes;
  }

 private:
  using Sum = detail::Vector<double, 4>;
  using Pixel = detail::Vector<float, 4>;

  Sum* slopes() const { return &sums_[rows_ * count_]; }

  // Inlined, this loop and the next would lose their registers to the caller.
  [[gnu::noinline]] void integrate(const float* pixels) {
    const Sum* previous = &sums_[newest_ * count_];
    newest_ = (newest_ + 1) % rows_;
    Sum* next = &sums_[newest_ * count_];
    Sum* down = slopes();
    Sum once = {};
    Sum twice = {};
#pragma GCC unroll 2
    for (int i = 0, count = count_; i < count; ++i, pixels += 4) {
      const Sum slope = down[i] + twice;
      down[i] = slope;
      next[i] = previous[i] + slope;
#if !defined(__clang__) && defined(__AVX__)  // g++ 12 would convert the halves apart
      once += __builtin_ia32_cvtps2pd256(detail::load<Pixel>(pixels));
#else
      once += __builtin_convertvector(detail::load<Pixel>(pixels), Sum);
#endif
      twice += once;
    }
  }

  [[gnu::noinline]] void look_up(const std::uint8_t* radii, int left, int right) const {
    const int ring = rows_ * count_;
    const int middle = (newest_ + rows_ - rows_ / 2) % rows_ * count_;
    const int count = right - left;
    // Byte offsets from a pixel's column to the sums above and below it, and to those beside.
    std::int32_t up[kTileWidth];
    std::int32_t down[kTileWidth];
    std::int32_t side[kTileWidth];
    constexpr int kBytes = sizeof(Sum);
    for (int i = 0; i < count; i += kWidth) {
      const Ints radius = load(radii + left + i);
      const Ints above = middle - radius * count_;
      const Ints below = middle + radius * count_;
      store(up + i, (above < 0 ? above + ring : above) * kBytes);
      store(down + i, (below >= ring ? below - ring : below) * kBytes);
      store(side + i, radius * kBytes);
    }
    const auto* column = reinterpret_cast<const char*>(&sums_[left - first_]);
    float* out = line_.data();
    for (int i = 0; i < count; ++i, column += kBytes, out += 4) {
      const std::ptrdiff_t aside = side[i];
      const char* const rows[3] = {column + up[i], column + middle * kBytes, column + down[i]};
      Sum across[3];
#pragma GCC unroll 3
      for (int j = 0; j < 3; ++j)
        across[j] = *reinterpret_cast<const Sum*>(rows[j] - aside) -
                    2.0 * *reinterpret_cast<const Sum*>(rows[j]) +
                    *reinterpret_cast<const Sum*>(rows[j] + aside);
      store(out, __builtin_convertvector(across[0] - 2.0 * across[1] + across[2], Pixel));
    }
  }

  int first_;  // column
  int count_;  // of columns
  int rows_;
  int newest_ = 0;
  Buffer<Sum> sums_;  // a ring of rows, then their running slopes
  Buffer<float> line_;
};

inline int widest_radius(Mask radii, int left, int right, int top, int bottom) {
  std::uint8_t widest[SummedRows::kTileWidth] = {};
  for (int y = top; y < bottom; ++y) {
    const std::uint8_t* row = radii.row(y) + left;
    for (int i = 0; i < right - left; ++i) widest[i] = row[i] > widest[i] ? row[i] : widest[i];
  }
  int result = 0;
  for (const std::uint8_t radius : widest) result = max(result, radius);
  return result;
}

template <int Channels>
bool filter_varying(Plane<float> image, Mask mask, Mask radii) {
  Ints holes = {};
  for (int top = 0; top < image.height; top += SummedRows::kTileHeight)
    for (int left = 0; left < image.width; left += SummedRows::kTileWidth) {
      const int bottom = min(top + SummedRows::kTileHeight, image.height);
      const int right = min(left + SummedRows::kTileWidth, round_up(image.width, kWidth));
      const int reach = widest_radius(radii, left, right, top, bottom);
      SummedRows sums(left, right, reach);
      for (int y = top - reach; y < bottom + reach - 1; ++y) {
        sums.add_row<Channels>(image, mask, y);
        const int ready = y + 1 - reach;
        if (ready >= top)
          holes |= sums.filter_row<Channels>(image, mask, radii.row(ready), ready, left, right);
      }
    }
  return any(holes);
}

inline void fill_with_radii(Plane<float> image, Mask mask, Mask radii) {
  fill_normalised(image, mask, [&](Plane<float> part, auto channels) {
    return filter_varying<channels()>(part, mask, radii);
  });
}

// `sigma` is in pixels. Each tent has that deviation, its radius rounded to 2..255.
inline void fill_varying(Plane<float> image, Plane<const std::uint8_t> mask,
                         Plane<const float> sigma) {
  fill_with_radii(image, mask, tent_radii(sigma, 255, [](Floats s) { return s * s; }));
}

}  // namespace planes

template <>
struct Reconstructor<Reconstruct::varying_gaussian> {
  template <class T>
  using Filter = LinearFilter<T>;
  static constexpr bool kFillsGrids = true;

  // The defaults gave the least error on blurs and medians of photographs.
  static void fill(Plane<float> image, planes::Mask samples, const Scatter& scatter) {
    const float sigma = scatter.sigma_or(scatter.is_lattice ? 0.4F : 0.45F);
    // Every skipped pixel has the same sigma, even between adaptive samples: refined cells skip
    // nothing. One tent is then cheaper than the sums.
    if (scatter.density.data == nullptr)
      return planes::fill_tent(image, samples, whole_radius(sigma * scatter.distance[0]),
                               whole_radius(sigma * scatter.distance[1]));
    const auto variance = [squared = sigma * sigma](planes::Floats share) {
      return squared / planes::larger(share, planes::splat(1e-9F));
    };
    planes::fill_with_radii(image, samples,
                            planes::tent_radii(scatter.density, kWidestRadius, variance));
  }

 private:
  // Where the density is near zero, a wider tent would cost more than it could find.
  static constexpr float kWidestRadius = 48;

  // The radius that the sums would give this sigma.
  static float whole_radius(float sigma) {
    if (!(sigma > 0)) return 1;
    return __builtin_fmaxf(__builtin_roundf(planes::tent_radius(sigma * sigma)), 2);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
