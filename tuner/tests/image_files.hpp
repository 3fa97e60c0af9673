// What the tests of image files share. They make their own files.
#pragma once

#include <gmock/gmock.h>
#include <stb/stb_image_write.h>

#include "tuner/images/load.hpp"
#include "tuner/images/save.hpp"
#include "tuner/metrics/metric.hpp"
#include "tuner/system/files.hpp"
#include "tuner/tests/helpers.hpp"

namespace perforate::tuner {

inline double srgb_of(double linear) { return 1.055 * std::pow(linear, 1 / 2.4) - 0.055; }

// A block of EXIF, without the header that it has in a JPEG file.
inline std::string exif_of(char orientation) {
  using namespace std::string_literals;
  return "MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"s + orientation + "\0\0\0\0\0\0"s;
}

inline double distance(const Picture& a, const Picture& b) {
  return mean_error(Metric::lab, prepare_reference(Metric::lab, a.view()).view(), b.view());
}

class ImageFiles : public testing::Test {
 protected:
  std::filesystem::path write(const std::string& name, const std::string& content) {
    std::filesystem::create_directories((folder / name).parent_path());
    replace_file(folder / name, content);
    return folder / name;
  }

  std::string encoded(const std::string& extension) {
    const std::filesystem::path file = folder / (".encoded" + extension);
    const std::vector<unsigned char> bytes = to_bytes(picture.view());
    if (extension == ".bmp")
      stbi_write_bmp(file.c_str(), picture.width(), picture.height(), 3, bytes.data());
    else if (extension == ".tga")
      stbi_write_tga(file.c_str(), picture.width(), picture.height(), 3, bytes.data());
    else
      save_picture(file, picture.view());
    return read_file(file);
  }

  std::filesystem::path jpeg_with_segment(char marker, const std::string& content) {
    const std::size_t length = content.size() + 2;
    const std::string header = {'\xFF', marker, static_cast<char>(length >> 8),
                                static_cast<char>(length)};
    return write("tagged.jpg", encoded(".jpg").insert(2, header + content));
  }

  std::string refusal(const std::string& name, const std::string& content) {
    return refusal_of([&] { load_picture(write(name, content)); });
  }

  ScratchFolder scratch;
  std::filesystem::path folder = scratch.path();
  Picture picture = sample_picture(37, 22);
};

}  // namespace perforate::tuner
