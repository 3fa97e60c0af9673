// Whole-file reading and writing that either succeeds or says why not.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace perforate::tuner {

std::string read_file(const std::filesystem::path& file, std::size_t max_bytes = SIZE_MAX);

// Readers see the old content or the new, never a part; a failure leaves the old.
void replace_file(const std::filesystem::path& file, std::string_view content);

// Renames the file to the first free name of the form "name.~1~", and returns that.
std::filesystem::path set_aside(const std::filesystem::path& file);

std::string lower_case_extension(const std::filesystem::path& file);

// A temporary folder that only this user can enter, removed with the object.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace perforate::tuner
