// Fuzzes all that reads an image file: format sniffing, Netpbm, BMP and Radiance, the walks over
// PNG chunks and JPEG segments, the truncation checks, and what we hand on to the libraries.
#include <lcms2.h>
#include <stb/stb_image_write.h>
#include <zlib.h>

#include <cstdint>

#include "tests/fuzz/harness.hpp"
#include "tuner/images/decode.hpp"
#include "tuner/images/netpbm.hpp"

namespace perforate::fuzz {
namespace {

using namespace std::string_literals;
using namespace tuner;

constexpr int kWidth = 5;
constexpr int kHeight = 3;
constexpr std::int64_t kMaxDecodedPixels = 4096;  // larger pictures only slow the search

std::string big_endian(std::size_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> 8 * bytes);
  return text;
}

std::string png_chunk(const std::string& type, const std::string& content) {
  const std::string chunk = type + content;
  const uLong sum = crc32(0, reinterpret_cast<const Bytef*>(chunk.data()), chunk.size());
  return big_endian(content.size(), 4) + chunk + big_endian(sum, 4);
}

std::string jpeg_segment(char marker, const std::string& content) {
  return "\xFF"s + marker + big_endian(content.size() + 2, 2) + content;
}

// A zlib stream of one block that is not compressed.
std::string stored(const std::string& content) {
  const std::string size = {static_cast<char>(content.size()),
                            static_cast<char>(content.size() >> 8)};
  return "\x78\x01\x01" + size + static_cast<char>(~size[0]) + static_cast<char>(~size[1]) +
         content +
         big_endian(adler32(1, reinterpret_cast<const Bytef*>(content.data()), content.size()), 4);
}

std::string saved(cmsHPROFILE profile) {
  std::string bytes(4096, '\0');
  cmsUInt32Number size = bytes.size();
  require(cmsSaveProfileToMem(profile, bytes.data(), &size), "lcms saves a profile");
  cmsCloseProfile(profile);
  return bytes.substr(0, size);
}

void append(void* file, void* bytes, int count) {
  static_cast<std::string*>(file)->append(static_cast<const char*>(bytes), count);
}

std::vector<std::string> seeds() {
  std::vector<std::string> files = {
      "P2 2 1 9\n# note\n1 9\n",
      "P3\r\n1 1\r\n300\r\n1 2 300\r\n",
      "P5 2 1 65535\n\x12\x34\x56\x78",
      "P6\n1 1\n255\nabc",
      "P1 2 1 01",
      "P4 9 1\nab",
      "P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nENDHDR\nab",
      "#?RGBE\nPRIMARIES=.6 .3 .3 .6 .1 .1 .3 .3\n\n-Y 2 +X 8\n\2\2\0\x08\x88z\x88z\x88z\x88\x80xyz\x80\1\1\1\7"s,
      "Pf\n1 2\n1.0\n\x40\0\0\0\xBF\0\0\0"s,
      encode_pfm(Picture(2, 2).view()),
      "GIF89a\1\0\1\0\x80\0\0abcdef,\0\0\0\0\1\0\1\0\0\2\2\x44\1\0;"s,
      "\x89PNG\r\n\x1A\n" + png_chunk("IHDR", "\0\0\0\1\0\0\0\1\x10\0\0\0\0"s) +
          png_chunk("IDAT", stored("\0ab"s)) + png_chunk("IEND", ""),
      "\0\0\0\x18"s + "ftypheic"};
  const std::string exif = "MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0"s;
  cmsToneCurve* curve = cmsBuildGamma(nullptr, 1.8);
  const std::string profiles[] = {saved(cmsCreate_sRGBProfile()),
                                  saved(cmsCreateGrayProfile(cmsD50_xyY(), curve))};
  cmsFreeToneCurve(curve);

  unsigned char pixels[kWidth * kHeight * 4];
  for (std::size_t at = 0; at < sizeof pixels; ++at) pixels[at] = at / 8 * 37;
  for (const int channels : {1, 3, 4}) {
    std::string png, jpeg, bmp, tga;
    stbi_write_png_to_func(append, &png, kWidth, kHeight, channels, pixels, 0);
    stbi_write_jpg_to_func(append, &jpeg, kWidth, kHeight, channels, pixels, 80);
    stbi_write_bmp_to_func(append, &bmp, kWidth, kHeight, channels, pixels);
    stbi_write_tga_to_func(append, &tga, kWidth, kHeight, channels, pixels);
    files.insert(files.end(), {png, jpeg, bmp, tga});
    constexpr std::size_t kAfterHeader = 33;
    const std::string& profile = profiles[channels == 1];
    files.push_back(png.insert(kAfterHeader, png_chunk("eXIf", exif)));
    files.push_back(png.insert(kAfterHeader, png_chunk("iCCP", "name\0\0"s + stored(profile))));
    files.push_back(jpeg.insert(2, jpeg_segment('\xE1', "Exif\0\0"s + exif)));
    files.push_back(jpeg.insert(2, jpeg_segment('\xE2', "ICC_PROFILE\0\1\1"s + profile)));
  }
  return files;
}

void load(std::string_view file) try {
  // Under this name, every format can be reached.
  const Encoded image =
      inspect(identify(file.substr(0, kSignatureBytes), "a.tga"), std::string(file));
  const std::int64_t pixels = std::int64_t{image.width} * image.height;
  require(pixels > 0 && pixels <= kMaxMegapixels * 1'000'000LL, "extents are within the limit");
  if (pixels > kMaxDecodedPixels) return;
  const Picture picture = decode(image);
  const PictureView view = picture.view();
  require(view.pixels() == pixels && view.channels == 3, "a picture has its header's extents");
  if (file.starts_with("Pf") || file.starts_with("PF")) return;
  for (std::int64_t at = 0; at < 3 * pixels; ++at)
    require(view.data[at] >= 0 && view.data[at] <= 1, "integers become values from 0 to 1");
} catch (const BadImage& reason) {
  require(*reason.what() != '\0', "a refusal gives its reason");
}

}  // namespace
}  // namespace perforate::fuzz

extern "C" int LLVMFuzzerInitialize(int*, char***) {
  perforate::fuzz::write_seeds(perforate::fuzz::seeds());
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  perforate::fuzz::load({reinterpret_cast<const char*>(data), size});
  return 0;
}
