// Pictures as raw files, which the tuner and its worker share and which outlive a crashed worker.
#pragma once

#include <filesystem>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

class SharedPicture {
 public:
  // A file may hold several pictures, each after the one before.
  static void write(const std::filesystem::path& file, const PictureView& picture,
                    bool append = false);

  // Maps the file.
  explicit SharedPicture(const std::filesystem::path& file);
  SharedPicture(const SharedPicture&) = delete;
  SharedPicture& operator=(const SharedPicture&) = delete;
  ~SharedPicture();

  // Its rows have no padding. It has no data if the file has no such picture.
  PictureView view(int index = 0) const;

 private:
  std::size_t bytes_;
  void* memory_;
};

}  // namespace perforate::tuner
