// Pictures as raw files, which the tuner and its worker share and which outlive a crashed worker.
#pragma once

#include <filesystem>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

class SharedPicture {
 public:
  static void write(const std::filesystem::path& file, const PictureView& picture);

  // Maps the file.
  explicit SharedPicture(const std::filesystem::path& file);
  SharedPicture(const SharedPicture&) = delete;
  SharedPicture& operator=(const SharedPicture&) = delete;
  ~SharedPicture();

  // Its rows have no padding.
  PictureView view() const;

 private:
  std::size_t bytes_;
  void* memory_;
};

}  // namespace perforate::tuner
