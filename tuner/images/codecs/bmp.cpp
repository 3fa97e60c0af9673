// BMP of Windows and OS/2. stb_image reads only the commonest kinds, and misreads some others.
#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>

#include "tuner/images/codecs/codecs.hpp"

namespace perforate::tuner {
namespace {

class BmpFile {
 public:
  explicit BmpFile(std::string_view file) : file_(file), header_size_(number(14, 4)) {
    const bool is_core = header_size_ == 12;
    if (!is_core && header_size_ < 16) refuse_damaged("its header is too short");
    const long long height = is_core ? static_cast<int>(number(20, 2)) : static_cast<int>(field(8));
    raster_.set_extents(is_core ? static_cast<int>(number(18, 2)) : static_cast<int>(field(4)),
                        std::llabs(height));
    if (height > 0) raster_.orientation = 4;
    bits_ = static_cast<int>(number(is_core ? 24 : 28, 2));
    compression_ = field(16);
    if (compression_ == 4 || compression_ == 5 || compression_ > kAlphaMasks ||
        (compression_ == kMasks && bits_ == 1) || bits_ == 64)
      refuse_format("a rare kind of BMP");
    const bool has_masks = compression_ == kMasks || compression_ == kAlphaMasks;
    const bool fits = compression_ == kRuns8   ? bits_ == 8
                      : compression_ == kRuns4 ? bits_ == 4
                      : has_masks              ? bits_ == 16 || bits_ == 32
                                  : bits_ == 24 || (bits_ <= 32 && std::has_single_bit(1U * bits_));
    if (!fits) refuse_damaged("its depth is impossible");

    std::size_t after_header = kFileHeader + header_size_;
    if (has_masks) {
      // They follow the first 40 bytes, whether or not the header counts them.
      const std::size_t count = compression_ == kAlphaMasks || header_size_ >= 56 ? 4 : 3;
      for (std::size_t c = 0; c < count; ++c) masks_[c] = number(kFileHeader + 40 + 4 * c, 4);
      after_header = std::max(after_header, kFileHeader + 40 + 4 * count);
    } else if (bits_ == 16) {
      masks_ = {0x7C00, 0x3E0, 0x1F, 0};
    }
    if (masks_[3] != 0) raster_.alpha = Alpha::straight;
    find_palette_and_pixels(after_header);
    if (field(56) == 0x4D424544)  // "MBED"
      raster_.profile = slice(kFileHeader + field(112), field(116));
  }

  Raster read(Part part) {
    if (!has_runs())
      slice(pixels_,
            row_bytes() * (raster_.height - 1) + (std::size_t{1} * raster_.width * bits_ + 7) / 8);
    if (part == Part::header) return raster_;
    if (has_runs())
      read_runs();
    else if (bits_ <= 8)
      read_indices();
    else
      read_colours();
    return std::move(raster_);
  }

 private:
  static constexpr std::size_t kFileHeader = 14;
  enum Compression : std::uint32_t { kRuns8 = 1, kRuns4 = 2, kMasks = 3, kAlphaMasks = 6 };

  std::string_view slice(std::size_t at, std::size_t size) const {
    if (at + size > file_.size()) refuse_truncated("BMP");
    return file_.substr(at, size);
  }
  std::uint32_t number(std::size_t at, int bytes) const { return little_endian(slice(at, bytes)); }

  // Of the header; one that ends sooner leaves it zero.
  std::uint32_t field(std::size_t at) const {
    return at + 4 <= header_size_ ? number(kFileHeader + at, 4) : 0;
  }

  bool has_runs() const { return compression_ == kRuns8 || compression_ == kRuns4; }
  std::size_t row_bytes() const { return (std::size_t{1} * raster_.width * bits_ + 31) / 32 * 4; }

  void find_palette_and_pixels(std::size_t after_header) {
    entry_bytes_ = header_size_ == 12 ? 3 : 4;
    const std::size_t entries = field(32) != 0 ? field(32) : bits_ <= 8 ? 1U << bits_ : 0;
    pixels_ = number(10, 4);
    if (pixels_ == 0) pixels_ = after_header + entries * entry_bytes_;
    if (pixels_ < after_header) refuse_damaged("its pixels start within its header");
    palette_ = slice(after_header, std::min(entries * entry_bytes_, pixels_ - after_header));
  }

  void paint(std::uint8_t* pixel, std::size_t index) const {
    if ((index + 1) * entry_bytes_ > palette_.size())
      refuse_damaged("a colour is not in its palette");
    for (int c = 0; c < 3; ++c) pixel[c] = palette_[index * entry_bytes_ + 2 - c];
  }

  void read_indices() {
    std::uint8_t* pixel = raster_.allocate<std::uint8_t>();
    for (int y = 0; y < raster_.height; ++y) {
      const std::uint8_t* row = bytes_of(file_) + pixels_ + y * row_bytes();
      for (int x = 0; x < raster_.width; ++x, pixel += 3)
        paint(pixel, bits_ == 8 ? row[x] : packed_value(row, x, bits_));
    }
  }

  void read_colours() {
    std::uint16_t* sample = raster_.allocate<std::uint16_t>();
    for (int y = 0; y < raster_.height; ++y)
      for (int x = 0; x < raster_.width; ++x) {
        const std::uint32_t word =
            number(pixels_ + y * row_bytes() + std::size_t{1} * x * bits_ / 8, bits_ / 8);
        for (int c = 0; c < raster_.channels(); ++c, ++sample) {
          if (masks_[c] == 0) continue;
          const int shift = std::countr_zero(masks_[c]);
          *sample = to_16_bits((word & masks_[c]) >> shift,
                               static_cast<int>(std::bit_width(masks_[c] >> shift)));
        }
      }
  }

  // Pixels that the runs pass over have the first colour.
  void read_runs() {
    std::uint8_t* const pixels = raster_.allocate<std::uint8_t>();
    for (std::size_t at = 0; at < raster_.row_size() * raster_.height; at += 3)
      paint(pixels + at, 0);
    long long x = 0;
    long long y = 0;
    const auto put = [&](std::uint32_t index) {
      if (x < raster_.width) paint(pixels + 3 * (y * raster_.width + x), index);
      ++x;
    };
    for (std::size_t at = pixels_; y < raster_.height;) {
      const std::uint32_t count = number(at, 1);
      const std::uint8_t value = number(at + 1, 1);
      at += 2;
      if (count > 0) {
        for (std::uint32_t n = 0; n < count; ++n) put(packed_value(&value, n % (8 / bits_), bits_));
      } else if (value == 0) {
        x = 0;
        ++y;
      } else if (value == 1) {
        return;
      } else if (value == 2) {
        x += number(at, 1);
        y += number(at + 1, 1);
        at += 2;
      } else {
        const std::string_view literal = slice(at, (std::size_t{value} * bits_ + 15) / 16 * 2);
        for (int n = 0; n < value; ++n) put(packed_value(bytes_of(literal), n, bits_));
        at += literal.size();
      }
    }
  }

  std::string_view file_;
  std::size_t header_size_;
  Raster raster_;
  int bits_ = 0;
  std::uint32_t compression_ = 0;
  std::array<std::uint32_t, 4> masks_ = {0xFF0000, 0xFF00, 0xFF, 0};
  std::string_view palette_;
  std::size_t entry_bytes_ = 0;
  std::size_t pixels_ = 0;  // where they start
};

}  // namespace

Raster read_bmp(std::string_view file, Part part) { return BmpFile(file).read(part); }

}  // namespace perforate::tuner
