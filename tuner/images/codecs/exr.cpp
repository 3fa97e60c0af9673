#include <ImfIO.h>
#include <ImfRgbaFile.h>
#include <ImfStandardAttributes.h>

#include <algorithm>

#include "tuner/images/codecs/codecs.hpp"
#include "tuner/images/profiles.hpp"

namespace perforate::tuner {
namespace {

class ExrStream final : public Imf::IStream {
 public:
  explicit ExrStream(std::string_view file) : IStream("OpenEXR"), file_(file) {}

  bool read(char* to, int size) override {
    if (at_ > file_.size() || static_cast<std::size_t>(size) > file_.size() - at_) {
      ran_out = true;
      throw Iex::InputExc("The file ends early.");
    }
    at_ += file_.copy(to, size, at_);
    return at_ < file_.size();
  }
  std::uint64_t tellg() override { return at_; }
  void seekg(std::uint64_t at) override { at_ = at; }

  bool ran_out = false;

 private:
  std::string_view file_;
  std::uint64_t at_ = 0;
};

Primaries exr_primaries(const Imf::Header& header) {
  if (!Imf::hasChromaticities(header)) return {};
  const auto& [red, green, blue, white] = Imf::chromaticities(header);
  return {{red.x, red.y}, {green.x, green.y}, {blue.x, blue.y}, {white.x, white.y}};
}

// The picture is the display window. It is black where the data window leaves it empty.
Raster read_exr_stream(ExrStream& stream, Part part) {
  Imf::RgbaInputFile exr(stream);
  if ((exr.channels() & (Imf::WRITE_RGB | Imf::WRITE_Y)) == 0) refuse_format("colourless OpenEXR");
  const Imath::Box2i shown = exr.displayWindow();
  const Imath::Box2i held = exr.dataWindow();
  const long long held_width = 1LL + held.max.x - held.min.x;
  check_extents(held_width, 1LL + held.max.y - held.min.y);
  Raster raster;
  raster.set_extents(1LL + shown.max.x - shown.min.x, 1LL + shown.max.y - shown.min.y);
  if (part == Part::header) return raster;

  raster.profile = linear_profile(exr_primaries(exr.header()));
  if ((exr.channels() & Imf::WRITE_A) != 0) raster.alpha = Alpha::premultiplied;
  float* const samples = raster.allocate<float>();
  std::vector<Imf::Rgba> pixels(held_width * (held.size().y + 1));
  exr.setFrameBuffer(Imf::ComputeBasePointer(pixels.data(), held), 1, held_width);
  exr.readPixels(held.min.y, held.max.y);
  for (int y = std::max(held.min.y, shown.min.y); y <= std::min(held.max.y, shown.max.y); ++y)
    for (int x = std::max(held.min.x, shown.min.x); x <= std::min(held.max.x, shown.max.x); ++x) {
      const Imf::Rgba& pixel = pixels[(y - held.min.y) * held_width + (x - held.min.x)];
      const half values[] = {pixel.r, pixel.g, pixel.b, pixel.a};
      float* sample = samples + (y - shown.min.y) * raster.row_size() +
                      std::ptrdiff_t{x - shown.min.x} * raster.channels();
      // An infinity would become NaN when the colours are mixed.
      for (int c = 0; c < raster.channels(); ++c)
        sample[c] = values[c].isNan() ? 0 : std::clamp<float>(values[c], -HALF_MAX, HALF_MAX);
    }
  return raster;
}

}  // namespace

Raster read_exr(std::string_view file, Part part) {
  ExrStream stream(file);
  try {
    return read_exr_stream(stream, part);
  } catch (const Iex::BaseExc& failure) {
    if (stream.ran_out) refuse_truncated("OpenEXR");
    refuse_damaged(failure.what());
  }
}

}  // namespace perforate::tuner
