#include "tuner/images/format.hpp"

#include <algorithm>
#include <initializer_list>

#include "tuner/system/files.hpp"

namespace perforate::tuner {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view bytes;
  const char* format;
};

constexpr Signature kUnreadable[] = {
    {4, "ftypavi", "AVIF"},
    {4, "ftyphei", "HEIC"},
    {4, "ftyphev", "HEIC"},
    {4, "ftypmif1", "HEIC"},
    {4, "ftypmsf1", "HEIC"},
    {4, "ftypcrx", "camera raw"},
    {0, "FUJIFILMCCD-RAW", "camera raw"},
    {0, "IIRO", "camera raw"},
    {0, "IIU\0"sv, "camera raw"},
    {8, "WEBP", "WebP"},
    {0, "II*\0"sv, "TIFF"},
    {0, "MM\0*"sv, "TIFF"},
    {0, "II+\0"sv, "TIFF"},
    {0, "\xFF\x0A", "JPEG XL"},
    {4, "JXL ", "JPEG XL"},
    {4, "jP  ", "JPEG 2000"},
    {0, "v/1\x01", "OpenEXR"},
    {0, "#?RADIANCE", "Radiance HDR"},
    {0, "8BPS", "Photoshop"},
    {0, "P1\n", "PBM"},
    {0, "P4\n", "PBM"},
    {0, "P7\n", "PAM"},
    {0, "qoif", "QOI"},
};

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

// Two letters are a weak signature, which a text file may share.
bool is_netpbm(std::string_view bytes) {
  if (bytes.size() < 4 || bytes[0] != 'P' || "2356fF"sv.find(bytes[1]) == bytes.npos) return false;
  const std::size_t next = bytes.find_first_not_of(" \t\r\n", 2);
  return next > 2 && next != bytes.npos && "#0123456789"sv.find(bytes[next]) != bytes.npos;
}

bool is_bmp(std::string_view bytes) {
  return bytes.size() >= 18 && bytes.starts_with("BM") && bytes.substr(15, 3) == "\0\0\0"sv;
}

// TGA has no signature. Its kinds of colour map and of image keep stb_image from taking the file
// for another format, whose decoder our checks would not cover.
bool may_be_tga(std::string_view bytes) {
  return bytes.size() >= 3 && (bytes[1] == 0 || bytes[1] == 1) &&
         "\x01\x02\x03\x09\x0A\x0B"sv.find(bytes[2]) != bytes.npos;
}

}  // namespace

Format identify(std::string_view first_bytes, const std::filesystem::path& name) {
  if (first_bytes.starts_with("\x89PNG")) return Format::png;
  if (first_bytes.starts_with("\xFF\xD8\xFF")) return Format::jpeg;
  if (first_bytes.starts_with("GIF87a") || first_bytes.starts_with("GIF89a")) return Format::gif;
  if (is_bmp(first_bytes)) return Format::bmp;
  if (is_netpbm(first_bytes)) return Format::netpbm;

  const std::string extension = lower_case_extension(name);
  // Most raw files are TIFF inside.
  if (is_one_of(extension,
                {".cr2", ".cr3", ".nef", ".arw", ".dng", ".orf", ".rw2", ".raf", ".pef"}))
    refuse_format("camera raw");
  for (const Signature& signature : kUnreadable)
    if (first_bytes.size() > signature.offset &&
        first_bytes.substr(signature.offset).starts_with(signature.bytes))
      refuse_format(signature.format);
  if (extension == ".tga" && may_be_tga(first_bytes)) return Format::tga;
  if (is_one_of(extension, {".png", ".jpg", ".jpeg", ".bmp", ".gif", ".pgm", ".ppm", ".pnm", ".pfm",
                            ".tga", ".heic", ".heif", ".webp", ".tif", ".tiff", ".avif"}))
    throw BadImage(first_bytes.empty() ? "is empty" : "is named like an image but is not one");
  return Format::not_an_image;
}

void check_extents(long long width, long long height) {
  if (width <= 0 || height <= 0) throw BadImage("has no pixels");
  if (static_cast<double>(width) * static_cast<double>(height) > kMaxMegapixels * 1e6)
    throw BadImage("is " + std::to_string(width) + "x" + std::to_string(height) +
                   ", over the limit of " + std::to_string(kMaxMegapixels) +
                   " megapixels; crop it");
}

void refuse_format(const std::string& format) {
  throw BadImage("is in " + format +
                 " format, which perforate does not read; convert it to PNG or ordinary JPEG");
}

void refuse_truncated(const std::string& format) {
  throw BadImage("is a truncated " + format + " file; copy or export it again");
}

}  // namespace perforate::tuner
