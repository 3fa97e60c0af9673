// The blur, the unsharp mask and the bilateral grid in Halide. Running this compiles them for this
// processor, into object files in the current folder.
#include <Halide.h>

#include <cmath>
#include <string>

namespace {

using namespace Halide;

constexpr int kRowQuantum = 64;  // rows are padded to this many pixels

const Var x("x"), y("y"), z("z"), c("c");

// Rows arrive aligned and padded; `width` says where the picture ends.
struct Input {
  ImageParam image{Float(32), 3, "in"};
  Param<int> width{"width"};

  Expr height() const { return image.dim(1).extent(); }
  Expr padded_width() const { return image.dim(0).extent() / kRowQuantum * kRowQuantum; }

  void promise_layout(OutputImageParam buffer) const {
    buffer.set_host_alignment(64);
    buffer.dim(0).set_bounds(0, padded_width());
    buffer.dim(1).set_bounds(0, height());
    buffer.dim(2).set_bounds(0, 3);
    for (const int axis : {1, 2})
      buffer.dim(axis).set_stride(buffer.dim(axis).stride() / kRowQuantum * kRowQuantum);
  }
};

// Opposite taps are added first, which shares the work between the adders and the multipliers.
template <class Tap>
Expr gaussian(const Tap& tap) {
  constexpr int kRadius = 8;
  constexpr float kSigma = 4;
  const auto weight = [](int i) { return std::exp(-float(i * i) / (2 * kSigma * kSigma)); };
  float total = 0;
  for (int i = -kRadius; i <= kRadius; ++i) total += weight(i);
  Expr sum = weight(0) / total * tap(0);
  for (int i = 1; i <= kRadius; ++i) sum += weight(i) / total * (tap(-i) + tap(i));
  return sum;
}

// The vertical pass goes first, which gives the same picture: a few rows at a time then share their
// loads, stay in the cache for the horizontal pass, and are never computed twice.
Func blur(const Input& in, bool sharpen, int lanes) {
  Func columns("columns"), edged("edged"), out("out");
  columns(x, y, c) =
      gaussian([&](int j) { return in.image(x, clamp(y + j, 0, in.height() - 1), c); });
  // Repeating the edge in a pass of its own keeps the clamp out of all 17 taps.
  edged(x, y, c) = columns(clamp(likely(x), 0, min(in.width, in.padded_width()) - 1), y, c);
  const Expr blurred = gaussian([&](int i) { return edged(x + i, y, c); });
  out(x, y, c) = sharpen ? 3 * in.image(x, y, c) - 2 * blurred : blurred;

  constexpr int kRowsAtOnce = 8;
  constexpr int kGroupsPerBand = 8;
  const Var band("band"), group("group"), row("row");
  out.split(y, group, row, kRowsAtOnce)
      .split(group, band, group, kGroupsPerBand, TailStrategy::GuardWithIf)
      .vectorize(x, 4 * lanes, TailStrategy::RoundUp)
      .parallel(band);
  out.reorder(x, row, c, group, band);
  edged.compute_at(out, row)
      .store_in(MemoryType::Stack)
      .align_bounds(x, lanes)
      .vectorize(x, lanes, TailStrategy::RoundUp);
  columns.compute_at(out, c)
      .store_in(MemoryType::Stack)
      .align_bounds(x, lanes)
      .bound_extent(y, kRowsAtOnce)
      .reorder(y, x)
      .unroll(y)
      .vectorize(x, lanes, TailStrategy::RoundUp);
  return out;
}

Expr luma_of(const Input& in) {
  return 0.299F * in.image(x, y, 0) + 0.587F * in.image(x, y, 1) + 0.114F * in.image(x, y, 2);
}

template <class Tap>
Expr binomial(const Tap& tap) {
  return (tap(-2) + tap(2)) * (1 / 16.F) + (tap(-1) + tap(1)) * (4 / 16.F) + tap(0) * (6 / 16.F);
}

// A cell's four sums lie side by side, so that splatting and slicing move them as one short vector
// and need no gathers.
struct Grid {
  static constexpr float kRangeCell = 0.1F;
  static constexpr int kLevels = 12;

  explicit Grid(const Input& in)
      : cell(max(1, max(in.width, in.height()) / 64)),
        columns(in.width / cell + 2),
        rows(in.height() / cell + 2) {}

  Expr cell, columns, rows;
};

Func splat(const Input& in, const Grid& grid, int lanes) {
  Func pixel("pixel"), level("level"), sums("sums");
  const Expr luma = luma_of(in);
  pixel(c, x, y) = mux(c, {luma, (0.436F / 0.886F) * (in.image(x, y, 2) - luma),
                           (0.615F / 0.701F) * (in.image(x, y, 0) - luma), 1.F});
  level(x, y) = cast<int>(clamp(luma, 0.F, 1.F) / Grid::kRangeCell + 0.5F);

  // Successive pixels go to different cells, so that no sum waits for the one before it.
  RDom r(0, grid.columns, 0, grid.cell, 0, grid.cell);
  const Expr from_x = r.x * grid.cell + r.y - grid.cell / 2;
  const Expr from_y = y * grid.cell + r.z - grid.cell / 2;
  const Expr width = min(in.width, in.padded_width());
  r.where(r.x >= select(r.y < grid.cell / 2, 1, 0));
  r.where(r.x < (width - r.y + grid.cell / 2 + grid.cell - 1) / grid.cell);
  r.where(from_y >= 0 && from_y < in.height());
  const Expr at_x = unsafe_promise_clamped(from_x, 0, in.padded_width() - 1);
  const Expr at_y = clamp(from_y, 0, in.height() - 1);
  sums(c, z, x, y) = 0.F;
  sums(c, unsafe_promise_clamped(level(at_x, at_y), 0, Grid::kLevels - 1), r.x, y) +=
      pixel(c, at_x, at_y);

  sums.compute_root().bound(c, 0, 4).bound(z, 0, Grid::kLevels).vectorize(c).unroll(z);
  sums.update().reorder(c, r.x, r.y, r.z, y).vectorize(c).parallel(y);
  for (Func row : {pixel, level})
    row.compute_at(sums, r.z)
        .store_in(MemoryType::Stack)
        .align_bounds(x, lanes)
        .vectorize(x, lanes, TailStrategy::RoundUp);
  level.prefetch(in.image, x, y, 1, PrefetchBoundStrategy::NonFaulting);
  pixel.bound(c, 0, 4).unroll(c);
  return sums;
}

Func blur_grid(const Func& sums, const Grid& grid) {
  Func along_x("along_x"), along_y("along_y"), along_z("along_z");
  along_x(c, z, x, y) =
      binomial([&](int i) { return sums(c, z, clamp(x + i, 0, grid.columns - 1), y); });
  along_y(c, z, x, y) =
      binomial([&](int j) { return along_x(c, z, x, clamp(y + j, 0, grid.rows - 1)); });
  along_z(c, z, x, y) =
      binomial([&](int k) { return along_y(c, clamp(z + k, 0, Grid::kLevels - 1), x, y); });

  for (Func pass : {along_x, along_y, along_z})
    pass.bound(c, 0, 4).bound(z, 0, Grid::kLevels).vectorize(c);
  along_x.compute_root().vectorize(z, 4).unroll(z).parallel(y, 8, TailStrategy::GuardWithIf);
  along_y.compute_at(along_z, x).vectorize(z, 4).unroll(z);
  along_z.compute_root().unroll(z).parallel(y, 8, TailStrategy::GuardWithIf);
  return along_z;
}

Func bilateral_grid(const Input& in, int lanes) {
  const Grid grid(in);
  const Func blurred = blur_grid(splat(in, grid, lanes), grid);
  const auto mix = [](const Expr& a, const Expr& b, const Expr& share) {
    return a + share * (b - a);
  };

  // A row of pixels shares its interpolation along y. The slab's cells are numbered straight
  // through, so that finding a pixel's cell is vector work.
  Func slab("slab"), across("across"), place("place"), sliced("sliced"), out("out");
  const RDom r(0, Grid::kLevels, 0, grid.columns);
  const auto grid_row = [&](const Expr& row) {
    return blurred(c, r.x, r.y, min(row, grid.rows - 1));
  };
  slab(c, z, y) = undef<float>();
  slab(c, r.y * Grid::kLevels + r.x, y) = mix(grid_row(y / grid.cell), grid_row(y / grid.cell + 1),
                                              cast<float>(y % grid.cell) / grid.cell);
  across(x) = {min(x / grid.cell, grid.columns - 2) * Grid::kLevels,
               cast<float>(x % grid.cell) / grid.cell};
  const Expr grid_z = clamp(luma_of(in), 0.F, 1.F) / Grid::kRangeCell;
  place(x, y) = {across(x)[0] + cast<int>(grid_z), grid_z - cast<int>(grid_z)};
  const Expr corner =
      unsafe_promise_clamped(place(x, y)[0], 0, (grid.columns - 1) * Grid::kLevels - 2);
  const auto along_x = [&](const Expr& left) {
    return mix(slab(c, left, y), slab(c, left + Grid::kLevels, y), across(x)[1]);
  };
  sliced(c, x, y) = mix(along_x(corner), along_x(corner + 1), place(x, y)[1]);

  const Expr scale = 1 / max(sliced(3, x, y), 1e-6F);
  const Expr luma = sliced(0, x, y) * scale;
  const Expr blue = (0.886F / 0.436F) * sliced(1, x, y) * scale;
  const Expr red = (0.701F / 0.615F) * sliced(2, x, y) * scale;
  out(x, y, c) =
      mux(c, {luma + red, luma - (0.299F / 0.587F) * red - (0.114F / 0.587F) * blue, luma + blue});

  const Var band("band"), strip("strip");
  out.bound(c, 0, 3)
      .split(y, band, y, 16, TailStrategy::GuardWithIf)
      .split(x, strip, x, kRowQuantum, TailStrategy::RoundUp)
      .reorder(c, x, strip, y, band)
      .unroll(c)
      .vectorize(x, lanes)
      .parallel(band);
  slab.compute_at(out, y).store_in(MemoryType::Stack).bound(c, 0, 4);
  slab.update()
      .allow_race_conditions()
      .reorder(c, r.x, r.y)
      .vectorize(c)
      .vectorize(r.x, 4)
      .unroll(r.x);
  across.compute_root();
  place.compute_at(out, strip).store_in(MemoryType::Stack).vectorize(x, lanes);
  sliced.compute_at(out, strip)
      .store_in(MemoryType::Stack)
      .bound(c, 0, 4)
      .vectorize(c)
      .unroll(x, 2);
  return out;
}

template <class Define>
void compile(const std::string& name, const Target& target, const Define& define) {
  const Input in;
  Func out = define(in);
  in.promise_layout(in.image);
  in.promise_layout(out.output_buffer());
  out.compile_to_object(name + ".o", {in.image, in.width}, name,
                        target.with_feature(Target::NoRuntime));
}

}  // namespace

int main() {
  const Target target = get_host_target();
  const int lanes = target.natural_vector_size<float>();
  compile_standalone_runtime("halide_runtime.o", target);
  compile("halide_blur", target, [&](const Input& in) { return blur(in, false, lanes); });
  compile("halide_unsharp", target, [&](const Input& in) { return blur(in, true, lanes); });
  compile("halide_bilateral_grid", target,
          [&](const Input& in) { return bilateral_grid(in, lanes); });
}
