// Adaptive sampling: which pixels to compute, once a coarse grid has been.
//
// Refining a coarse sample computes the square centred on it whose side is the spacing, rounded up
// to odd. With an even spacing, neighbouring squares share a line of pixels.
#ifndef PERFORATE_SAMPLERS_ADAPTIVE_HPP
#define PERFORATE_SAMPLERS_ADAPTIVE_HPP

#include "perforate/planes/stencil.hpp"
#include "perforate/stage/mask.hpp"
#include "perforate/stage/samples.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace planes {

// How the pixels along one axis fall to the cells. The last cell runs to the edge.
struct CellAxis {
  int extent;
  int spacing;

  int cells() const { return ceil_div(extent, spacing); }
  int begin(int cell) const { return cell == 0 ? 0 : cell * spacing - (spacing - 1) / 2; }
  int shared(int cell) const { return spacing % 2 == 0 && cell + 1 < cells() ? 1 : 0; }
  int own(int cell) const {
    return (cell + 1 < cells() ? begin(cell + 1) : extent) - begin(cell) - shared(cell);
  }
};

// A cell is refined when its key reaches a cut-off. The key is a logarithmic bin of the priority,
// followed by an even pattern over the plane that decides ties.
class Refinement {
 public:
  Refinement(Plane<const float> priority, int spacing, int width, int height)
      : across_{width, spacing},
        down_{height, spacing},
        keys_(across_.cells(), down_.cells(), 1, kWidth),
        widths_(across_.cells(), 2) {
    widths_.clear();
    for (int i = 0; i < keys_.width; ++i) {
      widths_.row(0)[i] = across_.own(i);
      widths_.row(1)[i] = across_.shared(i);
    }
    const Plane<std::int32_t> keys = keys_;
    for (int j = 0; j < keys.height; ++j) {
      // Steps of the plastic number's inverse powers, which never line up.
      Words pattern =
          __builtin_bit_cast(Words, lanes()) * 0xC13FA9A9U + static_cast<unsigned>(j) * 0x91E10DA5U;
      for (int i = 0; i < keys.width; i += kWidth, pattern += kWidth * 0xC13FA9A9U) {
        const Ints bin = bits_of(larger(load(priority.row(j) + i), Floats{})) >> (31 - kBinBits);
        store(keys.row(j) + i,
              bin << kTieBits | __builtin_bit_cast(Ints, pattern >> (32 - kTieBits)));
      }
      repeat_edges(keys.row(j), keys.width);
    }
  }

  void write_mask(double fraction, Plane<std::uint8_t> mask) const {
    const double pixels = static_cast<double>(mask.width) * mask.height;
    const double target = fraction * pixels;
    const double tolerance = 0.004 * pixels;
    // The estimate nearly always stands; when it does not, bisect.
    int too_low = -1;
    int high = kBins << kTieBits;
    for (int cutoff = estimate_cutoff(fraction); high - too_low > 1;
         cutoff = (too_low + high) / 2) {
      const double excess = static_cast<double>(count_samples(cutoff)) - target;
      if (__builtin_fabs(excess) <= tolerance) return draw(cutoff, mask);
      (excess > 0 ? too_low : high) = cutoff;
    }
    draw(high, mask);
    top_up(too_low, __builtin_lround(target) - count_samples(high), mask);
  }

 private:
  static constexpr int kBinBits = 11;
  static constexpr int kTieBits = 12;
  static constexpr int kBins = 1 << kBinBits;

  const std::int32_t* keys_below(int j) const { return keys_.row(min(j + 1, keys_.height - 1)); }

  // From a histogram of a few thousand cells, each weighted by the pixels that it would add.
  int estimate_cutoff(double fraction) const {
    constexpr int kCells = 4096;
    const int every =
        max(1, static_cast<int>(__builtin_sqrt(1.0 * keys_.width * keys_.height / kCells)));
    const float side = static_cast<float>(across_.spacing - 1 + across_.spacing % 2);
    float histogram[kBins] = {};
    double visited = 0;
    for (int run = 0; run * every < keys_.height; ++run) {
      const int j = scattered_row(run, every, keys_.height);
      const std::int32_t* here = keys_.row(j);
      const std::int32_t* below = keys_below(j);
      for (int i = run % min(every, keys_.width); i < keys_.width; i += every, ++visited) {
        histogram[here[i] >> kTieBits] += side * side - 1;
        if (across_.spacing % 2 != 0) continue;
        const int right = max(here[i], here[i + 1]);
        histogram[right >> kTieBits] += side;
        histogram[max(here[i], below[i]) >> kTieBits] += side;
        histogram[max(right, max(below[i], below[i + 1])) >> kTieBits] += 1;
      }
    }
    double wanted = (fraction * across_.spacing * across_.spacing - 1) * visited;
    if (!(wanted > 0)) return (kBins << kTieBits) - 1;
    for (int bin = kBins - 1; bin >= 0; wanted -= histogram[bin--])
      if (histogram[bin] >= wanted)
        return (bin << kTieBits) +
               static_cast<int>((1 - wanted / histogram[bin]) * ((1 << kTieBits) - 1));
    return 0;
  }

  long count_samples(int cutoff) const {
    long count = 0;
    for (int j = 0; j < keys_.height; ++j) {
      const std::int32_t* here = keys_.row(j);
      const std::int32_t* below = keys_below(j);
      Ints own_row = {};
      Ints shared_row = {};
      Ints lone = {};  // coarse samples of cells that stay coarse
      for (int i = 0; i < keys_.width; i += kWidth) {
        const Ints own = load(widths_.row(0) + i);
        const Ints shared = load(widths_.row(1) + i);
        const Ints key = load(here + i);
        const Ints right = larger(key, load(here + i + 1));
        const Ints lower = larger(key, load(below + i));
        const Ints corner = larger(larger(right, lower), load(below + i + 1));
        own_row += (key >= cutoff ? own : Ints{}) + (right >= cutoff ? shared : Ints{});
        shared_row += (lower >= cutoff ? own : Ints{}) + (corner >= cutoff ? shared : Ints{});
        lone += key < cutoff ? smaller(own, splat(1)) : Ints{};
      }
      count += total<std::int32_t>(own_row * down_.own(j) + shared_row * down_.shared(j) + lone);
    }
    return count;
  }

  void draw(int cutoff, Plane<std::uint8_t> mask) const {
    const int spacing = across_.spacing;
    const Spread leftmost(mask.width, spacing, (spacing - 1) / 2);
    const Spread rightmost(mask.width, spacing, spacing / 2);
    Scratch<std::uint8_t> lines(mask.width, 3);
    lines.clear();
    std::uint8_t* const coarse = lines.row(2);
    for (int x = 0; x < mask.width; x += spacing) coarse[x] = 1;
    const auto write = [mask](int y, const std::uint8_t* a, const std::uint8_t* b) {
      using Bytes = detail::Vector<std::uint8_t>;
      for (int x = 0; x < mask.width; x += sizeof(Bytes))
        store(mask.row(y) + x, detail::load<Bytes>(a + x) | detail::load<Bytes>(b + x));
    };
    for (int j = 0; j < keys_.height; ++j) {
      std::uint8_t* const line = lines.row(j % 2);
      const std::int32_t* keys = keys_.row(j);
      for (int x = 0; x < mask.width; x += kWidth) {
        const Ints key = larger(leftmost.at(x)(keys), rightmost.at(x)(keys));
        store_bytes(line + x, (key >= cutoff) & inside(x, mask.width) & 1);
      }
      const int top = down_.begin(j);
      if (j > 0 && down_.shared(j - 1) != 0) write(top - 1, line, lines.row(1 - j % 2));
      for (int y = top, end = top + down_.own(j); y < end; ++y)
        write(y, line, y == j * spacing ? coarse : line);
    }
  }

  // On a small image one cell is more than the tolerance, so the next is refined in part.
  void top_up(int cutoff, long missing, Plane<std::uint8_t> mask) const {
    if (missing <= 0) return;
    const Scratch<std::uint8_t> more(mask.width, mask.height);
    draw(cutoff, more);
    for (int y = 0; y < mask.height; ++y)
      for (int x = 0; x < mask.width && missing > 0; ++x) {
        missing -= more.row(y)[x] - mask.row(y)[x];
        mask.row(y)[x] = more.row(y)[x];
      }
  }

  CellAxis across_;
  CellAxis down_;
  Scratch<std::int32_t> keys_;
  Scratch<std::int32_t> widths_;  // per column of cells: own pixels, then shared pixels
};

// Writes the whole mask: the multiples of plan.spacing[0], and the cells of highest priority up to
// plan.fraction. `priority` has one value per coarse sample; negative and NaN count as zero.
inline void refine_by(Plane<const float> priority, const Plan& plan, Plane<std::uint8_t> mask) {
  if (is_empty(mask)) return;
  if (plan.spacing[0] <= 1 || plan.fraction >= 1) return set_all(mask);
  Refinement(priority, plan.spacing[0], mask.width, mask.height).write_mask(plan.fraction, mask);
}

}  // namespace planes

template <>
struct Sampler<Sample::adaptive> {
  static constexpr Features filters(Features needed) { return needed | feature(Reconstruct::none); }

  template <Features Needed>
  static void run(const Shared<Job>& job, bool) {
    const int step = job->plan.spacing[0];
    Coordinates spacing = every_pixel();
    spacing[0] = spacing[1] = step;

    const Results results(*job);
    // One that fills from the mask has the samples at the far edges computed with the refined ones.
    const Fill fill = fill_for<Needed>(job->plan);
    const Grid grid(spacing, job->plan.reconstruct);
    const Samples coarse = stored_samples(*job, fill != nullptr ? Grid(spacing) : grid);
    const SampleMask mask(job->domain);
    with_method<Needed>(job->plan.reconstruct, [&]<class Method>(Method) {
      refine<Method>(*job, *coarse[0]->stored(), mask);
      // A reconstructor that needs a grid takes the coarse one; refined pixels then replace its
      // own.
      if constexpr (UsesGuide<Method>)
        reconstruct_with_guide<Method>(*job, coarse, spacing, results);
      else
        reconstruct_separable(*job, coarse, spacing,
                              Fills<Method> ? Reconstruct::none : job->plan.reconstruct, results);
    });
    if (fill != nullptr) mark_grid(job->domain, grid, mask, true);
    compute_masked(*job, mask, step, results);
    const auto distance = static_cast<float>(step);
    if (fill != nullptr)
      fill_unmasked(*job, mask, fill, {{distance, distance}, true, job->plan.sigma}, results);
    results.commit();
  }

 private:
  // The first output decides where to refine.
  template <class Method>
  static void refine(const Job& job, const RawPixels& samples, const SampleMask& mask) {
    const Output& output = job.outputs[0];
    const AsFloats coarse(samples, output.ops, job.channels_to_reconstruct(output));
    const int step = job.plan.spacing[0];
    const planes::Scratch<float> priority(detail::ceil_div(job.domain.width(), step),
                                          detail::ceil_div(job.domain.height(), step));
    for (int slice = 0; slice < slice_count(job.domain); ++slice) {
      Plane<const float> multiples = coarse.slice(slice);
      multiples.width = priority.width;
      multiples.height = priority.height;
      prioritise<Method>(job, multiples, slice, priority);
      planes::refine_by(priority, job.plan, mask.slice(slice));
    }
  }

  template <class Method>
  static void prioritise(const Job& job, Plane<const float> coarse, int slice,
                         Plane<float> priority) {
    const int step = job.plan.spacing[0];
    if constexpr (Prioritises<Method> && !UsesGuide<Method>) {
      Method::prioritise(coarse, step, {}, priority);
    } else {
      if constexpr (Prioritises<Method>)
        if (job.guide.image != nullptr)
          return Method::prioritise(coarse, step, AsFloats::guide_of(job).slice(slice), priority);
      planes::sum_stencil<planes::neighbour_contrast>(coarse, priority);
    }
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
