#include "tuner/images/format.hpp"

#include <algorithm>
#include <initializer_list>

#include "tuner/system/files.hpp"

namespace perforate::tuner {
namespace {

using namespace std::string_view_literals;

template <class Kind>
struct Signature {
  std::size_t offset;
  std::string_view bytes;
  Kind format;

  bool is_in(std::string_view file) const {
    return file.size() > offset && file.substr(offset).starts_with(bytes);
  }
};

constexpr Signature<Format> kReadable[] = {
    {0, "\x89PNG", Format::png},         {0, "\xFF\xD8\xFF", Format::jpeg},
    {0, "GIF87a", Format::gif},          {0, "GIF89a", Format::gif},
    {8, "WEBPVP8", Format::webp},        {0, "v/1\x01", Format::exr},
    {0, "#?RADIANCE", Format::radiance}, {0, "#?RGBE", Format::radiance},
};

constexpr Signature<const char*> kUnreadable[] = {
    {4, "ftypcrx", "camera raw"}, {0, "FUJIFILMCCD-RAW", "camera raw"},
    {0, "IIRO", "camera raw"},    {0, "IIU\0"sv, "camera raw"},
    {0, "\xFF\x0A", "JPEG XL"},   {4, "JXL ", "JPEG XL"},
    {4, "jP  ", "JPEG 2000"},     {0, "8BPS", "Photoshop"},
    {0, "qoif", "QOI"},
};

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

// Two letters are a weak signature, which a text file may share.
bool is_netpbm(std::string_view bytes) {
  if (bytes.starts_with("P7\n") || bytes.starts_with("P7\r\n")) return true;
  if (bytes.size() < 4 || bytes[0] != 'P' || "123456fF"sv.find(bytes[1]) == bytes.npos)
    return false;
  const std::size_t next = bytes.find_first_not_of(" \t\r\n", 2);
  return next > 2 && next != bytes.npos && "#0123456789"sv.find(bytes[next]) != bytes.npos;
}

// A HEIF file opens with a list of the brands that it conforms to.
bool has_brand(std::string_view bytes, std::initializer_list<std::string_view> brands) {
  if (bytes.size() < 12 || bytes.substr(4, 4) != "ftyp") return false;
  const std::size_t end = std::min<std::size_t>(static_cast<unsigned char>(bytes[3]), bytes.size());
  for (std::size_t at = 8; at + 4 <= end; at += 4)
    if (is_one_of(bytes.substr(at, 4), brands)) return true;
  return false;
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
  for (const auto& signature : kReadable)
    if (signature.is_in(first_bytes)) return signature.format;
  if (has_brand(first_bytes, {"avif", "avis"})) return Format::avif;
  if (has_brand(first_bytes, {"heic", "heix", "heim", "heis", "hevc", "hevx", "mif1", "msf1"}))
    return Format::heic;
  if (is_bmp(first_bytes)) return Format::bmp;
  if (is_netpbm(first_bytes)) return Format::netpbm;

  const std::string extension = lower_case_extension(name);
  // Most raw files are TIFF inside.
  if (is_one_of(extension,
                {".cr2", ".cr3", ".nef", ".arw", ".dng", ".orf", ".rw2", ".raf", ".pef", ".nrw",
                 ".sr2", ".srf", ".srw", ".3fr", ".iiq", ".erf", ".dcr", ".kdc", ".mos", ".gpr"}))
    refuse_format("camera raw");
  for (const auto& signature : kUnreadable)
    if (signature.is_in(first_bytes)) refuse_format(signature.format);
  if (is_one_of(first_bytes.substr(0, 4), {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}))
    return Format::tiff;
  if (extension == ".tga" && may_be_tga(first_bytes)) return Format::tga;
  if (is_one_of(extension, {".png",  ".jpg",  ".jpeg", ".bmp",  ".gif",  ".pgm",  ".ppm",
                            ".pnm",  ".pfm",  ".tga",  ".heic", ".heif", ".webp", ".tif",
                            ".tiff", ".avif", ".hif",  ".exr",  ".pam",  ".pbm"}))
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

void refuse_damaged(const std::string& cause) {
  throw BadImage("is damaged (" + cause + "); copy or export it again");
}

void refuse_truncated(const std::string& format) {
  throw BadImage("is a truncated " + format + " file; copy or export it again");
}

}  // namespace perforate::tuner
