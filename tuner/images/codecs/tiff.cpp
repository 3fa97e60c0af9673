// A TIFF file's first page.
#include <tiffio.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

#include "tuner/images/codecs/codecs.hpp"

namespace perforate::tuner {
namespace {

float from_half(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int mantissa = (bits & 1023) + (exponent > 0 ? 1024 : 0);
  return std::ldexp(static_cast<float>(bits >> 15 != 0 ? -mantissa : mantissa),
                    std::max(exponent, 1) - 25);
}

class TiffFile {
 public:
  explicit TiffFile(std::string_view file) : file_(file) {
    const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), note_error, this);
    TIFFOpenOptionsSetWarningHandlerExtR(
        options.get(), [](TIFF*, void*, const char*, const char*, va_list) { return 1; }, nullptr);
    tiff_.reset(TIFFClientOpenExt(
        "TIFF", "r", this, read_bytes, [](thandle_t, void*, tmsize_t) { return tmsize_t{0}; }, seek,
        [](thandle_t) { return 0; }, [](thandle_t self) -> toff_t { return of(self).file_.size(); },
        nullptr, nullptr, options.get()));
    check(tiff_ != nullptr);
  }
  TiffFile(const TiffFile&) = delete;

  Raster read(Part part) {
    raster_.set_extents(tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                        tag<std::uint32_t>(TIFFTAG_IMAGELENGTH));
    const int photometric = tag(TIFFTAG_PHOTOMETRIC);
    if (photometric == PHOTOMETRIC_CFA || photometric == kLinearRaw) refuse_format("camera raw");
    const int compression = tag(TIFFTAG_COMPRESSION);
    if (!TIFFIsCODECConfigured(compression)) refuse_format("a rare kind of TIFF");
    if (part == Part::header) return raster_;

    raster_.orientation = std::clamp<int>(tag(TIFFTAG_ORIENTATION), 1, 8);
    std::uint32_t size = 0;
    if (void* profile = nullptr; TIFFGetField(tiff_.get(), TIFFTAG_ICCPROFILE, &size, &profile))
      raster_.profile = text_of(profile, size);
    const bool is_cmyk = photometric == PHOTOMETRIC_SEPARATED;
    if (photometric > PHOTOMETRIC_RGB && !is_cmyk)
      read_as_rgba();
    else
      read_samples(is_cmyk                          ? ColourModel::cmyk
                   : photometric == PHOTOMETRIC_RGB ? ColourModel::rgb
                                                    : ColourModel::grey,
                   photometric == PHOTOMETRIC_MINISWHITE);
    return std::move(raster_);
  }

 private:
  static constexpr int kLinearRaw = 34892;

  static TiffFile& of(void* self) { return *static_cast<TiffFile*>(self); }

  static tmsize_t read_bytes(thandle_t self, void* to, tmsize_t size) {
    TiffFile& it = of(self);
    const auto count = static_cast<tmsize_t>(
        it.file_.copy(static_cast<char*>(to), size, std::min<toff_t>(it.at_, it.file_.size())));
    it.at_ += count;
    it.ran_out_ = it.ran_out_ || count < size;
    return count;
  }

  static toff_t seek(thandle_t self, toff_t offset, int whence) {
    TiffFile& it = of(self);
    return it.at_ = offset + (whence == SEEK_CUR   ? it.at_
                              : whence == SEEK_END ? it.file_.size()
                                                   : 0);
  }

  static int note_error(TIFF*, void* self, const char*, const char* format, va_list arguments) {
    char text[200];
    std::vsnprintf(text, sizeof text, format, arguments);
    of(self).error_ = text;
    return 1;
  }

  void check(bool succeeded) const {
    if (succeeded) return;
    if (ran_out_) refuse_truncated("TIFF");
    refuse_damaged(error_.empty() ? "unreadable" : error_);
  }

  template <class Number = std::uint16_t>
  Number tag(ttag_t name) const {
    Number value = 0;
    TIFFGetFieldDefaulted(tiff_.get(), name, &value);
    return value;
  }

  // Palettes, YCbCr, Lab and the like, which libtiff converts to 8 bits.
  void read_as_rgba() {
    if (char reason[1024]; !TIFFRGBAImageOK(tiff_.get(), reason))
      refuse_format(std::string("a rare kind of TIFF (") + reason + ")");
    std::vector<std::uint32_t> words(std::size_t{1} * raster_.width * raster_.height);
    // Asking for the file's own orientation leaves the rows as they are.
    check(TIFFReadRGBAImageOriented(tiff_.get(), raster_.width, raster_.height, words.data(),
                                    raster_.orientation, 1));
    std::uint8_t* sample = raster_.allocate<std::uint8_t>();
    for (const std::uint32_t word : words)
      for (int c = 0; c < 3; ++c) *sample++ = word >> 8 * c;
  }

  template <class Stored>
  static Stored stored(const std::uint8_t* row, std::size_t index) {
    Stored value;
    std::memcpy(&value, row + index * sizeof value, sizeof value);
    return value;
  }

  void read_samples(ColourModel model, bool inverted) {
    raster_.model = model;
    const int colours = static_cast<int>(model);
    const int given = tag(TIFFTAG_SAMPLESPERPIXEL);
    if (given < colours) refuse_damaged("it lacks channels");
    std::uint16_t extras = 0;
    if (std::uint16_t* kinds = nullptr;
        given > colours && TIFFGetField(tiff_.get(), TIFFTAG_EXTRASAMPLES, &extras, &kinds) &&
        extras > 0 && kinds[0] != EXTRASAMPLE_UNSPECIFIED)
      raster_.alpha = kinds[0] == EXTRASAMPLE_ASSOCALPHA ? Alpha::premultiplied : Alpha::straight;

    const int bits = tag(TIFFTAG_BITSPERSAMPLE);
    const int format = tag(TIFFTAG_SAMPLEFORMAT);
    using Row = const std::uint8_t*;
    if (format == SAMPLEFORMAT_IEEEFP && model != ColourModel::cmyk &&
        (bits == 16 || bits == 32 || bits == 64)) {
      read_blocks<float>(inverted ? 1 : 0, [&](Row row, std::size_t at) {
        return bits == 16   ? from_half(stored<std::uint16_t>(row, at))
               : bits == 32 ? stored<float>(row, at)
                            : static_cast<float>(stored<double>(row, at));
      });
    } else if ((format != SAMPLEFORMAT_UINT && format != SAMPLEFORMAT_VOID) || bits < 1 ||
               (bits > 16 && bits != 32)) {
      refuse_format("a rare kind of TIFF");
    } else if (bits == 8) {
      read_blocks<std::uint8_t>(inverted ? 255 : 0, stored<std::uint8_t>);
    } else {
      read_blocks<std::uint16_t>(inverted ? 65535 : 0, [&](Row row, std::size_t at) {
        return bits == 16 ? stored<std::uint16_t>(row, at)
                          : to_16_bits(bits == 32 ? stored<std::uint32_t>(row, at)
                                                  : packed_value(row, at, bits),
                                       bits);
      });
    }
  }

  // Strips or tiles, of all channels or of one. Unless `black` is zero, grey counts down from it.
  template <class Sample, class Value>
  void read_blocks(Sample black, const Value& value) {
    TIFF* const tiff = tiff_.get();
    const bool tiled = TIFFIsTiled(tiff) != 0;
    const std::size_t width = raster_.width;
    const std::size_t height = raster_.height;
    const std::size_t block_width = tiled ? tag<std::uint32_t>(TIFFTAG_TILEWIDTH) : width;
    const std::size_t block_height =
        tiled ? tag<std::uint32_t>(TIFFTAG_TILELENGTH)
              : std::min<std::size_t>(tag<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), height);
    check_extents(static_cast<long long>(block_width), static_cast<long long>(block_height));
    const std::size_t row_bytes = tiled ? TIFFTileRowSize(tiff) : TIFFScanlineSize(tiff);
    check(row_bytes > 0 && row_bytes / block_width <= kMaxPixelBytes);
    std::vector<std::uint8_t> block(row_bytes * block_height);
    const bool planar = tag(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
    const std::size_t stride = planar ? 1 : tag(TIFFTAG_SAMPLESPERPIXEL);
    const std::size_t channels = raster_.channels();
    Sample* const samples = raster_.allocate<Sample>();

    const auto read_block = [&](std::size_t left, std::size_t top, std::size_t plane) {
      const std::size_t rows = std::min(block_height, height - top);
      const auto size = static_cast<tmsize_t>(block.size());
      check((tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, plane),
                                         block.data(), size)
                   : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), block.data(),
                                          size)) >= static_cast<tmsize_t>(rows * row_bytes));
      for (std::size_t y = 0; y < rows; ++y)
        for (std::size_t x = 0; x < std::min(block_width, width - left); ++x)
          for (std::size_t c = plane; c < (planar ? plane + 1 : channels); ++c) {
            const Sample level = value(&block[y * row_bytes], x * stride + c - plane);
            samples[((top + y) * width + left + x) * channels + c] =
                black != 0 && c == 0 ? black - level : level;
          }
    };
    for (std::size_t plane = 0; plane < (planar ? channels : 1); ++plane)
      for (std::size_t top = 0; top < height; top += block_height)
        for (std::size_t left = 0; left < width; left += block_width) read_block(left, top, plane);
  }

  static constexpr std::size_t kMaxPixelBytes = 256;

  std::string_view file_;
  toff_t at_ = 0;
  bool ran_out_ = false;
  std::string error_;
  std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
  Raster raster_;
};

}  // namespace

Raster read_tiff(std::string_view file, Part part) { return TiffFile(file).read(part); }

}  // namespace perforate::tuner
