// Samples at any positions: computing those of a mask, and filling in the rest.
#ifndef PERFORATE_STAGE_MASK_HPP
#define PERFORATE_STAGE_MASK_HPP

#include <cstdint>

#include "perforate/stage/results.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// 1 where a pixel is computed.
class SampleMask {
 public:
  explicit SampleMask(const Shape& domain) : pixels_(scratch(domain, 1, 1)) {}

  // Sets each pixel to chosen(x, row).
  template <class Chosen>
  SampleMask(const Shape& domain, const Chosen& chosen) : SampleMask(domain) {
    const int width = domain.padded_width();
    for (int index = 0; index < domain.rows; ++index) {
      std::uint8_t* flags = row(index);
      for (int x = 0; x < width; ++x) flags[x] = chosen(x, index);
    }
  }

  std::uint8_t* row(int index) const {
    return reinterpret_cast<std::uint8_t*>(pixels_.bytes(index));
  }
  Plane<std::uint8_t> slice(int index) const { return slice_of<std::uint8_t>(pixels_, index); }

  bool has_sample_in(int slice_index) const {
    const Plane<std::uint8_t> flags = slice(slice_index);
    for (int y = 0; y < flags.height; ++y)
      if (std::memchr(flags.row(y), 1, flags.width) != nullptr) return true;
    return false;
  }

  // The chosen x of a row that `allowed` has too, padded to whole strips. Returns how many.
  int list(int index, const std::uint8_t* allowed, int* xs) const {
    const std::uint8_t* flags = row(index);
    const int width = pixels_.shape.width();
    int count = 0;
    for (int x = 0; x < width; x += 8) {
      const auto eight = detail::load<std::uint64_t>(flags + x);
      if (eight == 0) continue;
      for (int k = x; k < x + 8; ++k) {
        xs[count] = k;
        count += flags[k] & allowed[k];
      }
    }
    for (int k = count; k % kScatteredQuantum != 0; ++k) xs[k] = xs[count - 1];
    return count;
  }

 private:
  RawPixels pixels_;
};

// Moves pixels between a row, at `xs`, and a compact list.
template <bool ToRow>
void move_pixels(std::byte* row, const int* xs, int count, std::byte* list, int pixel_bytes) {
  const auto move = [&]<std::ptrdiff_t Bytes>() {
    for (int k = 0; k < count; ++k) {
      std::byte* pixel = row + xs[k] * Bytes;
      std::memcpy(ToRow ? pixel : list + k * Bytes, ToRow ? list + k * Bytes : pixel, Bytes);
    }
  };
  switch (pixel_bytes) {
    case 1: return move.template operator()<1>();
    case 2: return move.template operator()<2>();
    case 4: return move.template operator()<4>();
    default: return move.template operator()<8>();
  }
}

// Adds a grid's samples on x and y to each slice; with `only_edges`, just those off the multiples.
inline void mark_grid(const Shape& domain, const Grid& grid, const SampleMask& mask,
                      bool only_edges = false) {
  const GridAxis across = grid.along(0, domain);
  const GridAxis down = grid.along(1, domain);
  for (int top = 0; top < domain.rows; top += domain.height())
    for (int j = 0; j < down.count(); ++j) {
      std::uint8_t* row = mask.row(top + down.position(j));
      const int first = only_edges && j < down.multiples() ? across.multiples() : 0;
      for (int i = first, count = across.count(); i < count; ++i) row[across.position(i)] = 1;
    }
}

// Computes the pixels of `mask`, but for those on the grid `known_spacing` (0: none are known).
inline void compute_masked(Job& job, const SampleMask& mask, int known_spacing,
                           const Results& results) {
  const Shape& domain = job.domain;
  const int width = domain.padded_width();
  List<std::uint8_t> anywhere(width);
  List<std::uint8_t> off_grid(width);
  for (int x = 0; x < domain.width(); ++x) {
    anywhere[x] = 1;
    off_grid[x] = known_spacing == 0 || x % known_spacing != 0;
  }
  job.executor.for_bands(domain.rows, [&](int first, int last) {
    Worker worker(job, every_pixel(), Tiles::scattered);
    const detail::Buffer<int> xs(width + kScatteredQuantum);
    List<RowBuffer> lists;
    List<Destination> destinations;
    for (const Output& output : job.outputs) {
      lists.add(RowLayout::of(output.image->shape), output.image->pixel_bytes);
      destinations.add(Destination{lists.back().row(), 0, lists.back().pitch()});
    }
    for (int row = first; row < last; ++row) {
      const Coordinates at = domain.row_at(row);
      const bool grid_row = known_spacing > 0 && at[1] % known_spacing == 0;
      const int count = mask.list(row, (grid_row ? off_grid : anywhere).data(), xs.data());
      if (count == 0) continue;
      const int padded = detail::round_up(count, kScatteredQuantum);
      for (std::size_t index = 0; index < lists.size(); ++index) {
        const Output& output = job.outputs[index];
        const int bytes = output.image->pixel_bytes;
        for (int c = 0; !output.overwritten && c < output.image->shape.channels; ++c) {
          std::byte* list = lists[index].row(0, c);
          if (output.has_old_pixels)
            move_pixels<false>(output.image->bytes(row, c), xs.data(), padded, list, bytes);
          else
            std::memset(list, 0, std::size_t{1} * padded * bytes);
        }
      }
      worker.compute_scattered(at, xs.data(), count, destinations.data());
      for (std::size_t index = 0; index < lists.size(); ++index)
        for (int c = 0; c < job.channels_to_reconstruct(job.outputs[index]); ++c)
          move_pixels<true>(results[index].bytes(row, c), xs.data(), count, lists[index].row(0, c),
                            results[index].pixel_bytes);
    }
  });
}

using Fill = void (*)(Plane<float>, planes::Mask, const Scatter&);

// Null if the plan's reconstructor does not fill from a mask.
template <Features Needed>
Fill fill_for(const Plan& plan) {
  Fill fill = nullptr;
  with_method<Needed>(plan.reconstruct, [&]<class Method>(Method) {
    if constexpr (Fills<Method>) fill = Method::fill;
  });
  return fill;
}

// Reconstructs the pixels outside `mask`.
inline void fill_unmasked(const Job& job, const SampleMask& mask, Fill fill, Scatter scatter,
                          const Results& results, const RawPixels* density = nullptr) {
  const int slices = slice_count(job.domain);
  for (std::size_t index = 0; fill != nullptr && index < results.size(); ++index) {
    const PixelOps& ops = job.outputs[index].ops;
    const int channels = job.channels_to_reconstruct(job.outputs[index]);
    for (int slice = 0; ops.is_wide && slice < slices; ++slice)
      if (mask.has_sample_in(slice))
        ops.copy_nearest(results[index], slice, channels, mask.slice(slice));
    const Owned<Levels> levels = ops.is_wide ? ops.measure(results[index], channels) : nullptr;
    const AsFloats image(results[index], ops, channels, AsFloats::kValues, levels.get());
    for (int slice = 0; slice < slices; ++slice) {
      if (density != nullptr) scatter.density = slice_of<const float>(*density, slice);
      if (mask.has_sample_in(slice)) fill(image.slice(slice), mask.slice(slice), scatter);
    }
    image.write_back();
  }
}

// For a sampler that chooses about plan.fraction of the pixels ahead of computing any.
inline void run_masked(Job& job, const SampleMask& mask, Fill fill,
                       const RawPixels* density = nullptr) {
  const Results results(job);
  results.clear();
  compute_masked(job, mask, 0, results);
  fill_unmasked(job, mask, fill, Scatter::of_share(job.plan), results, density);
  results.commit();
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
