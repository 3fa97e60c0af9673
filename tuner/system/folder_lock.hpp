// Keeps a second run out of a folder. The system drops the lock however this process ends.
#pragma once

#include <filesystem>

namespace perforate::tuner {

class FolderLock {
 public:
  // Throws UserError if another process holds it.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  int descriptor_;
};

}  // namespace perforate::tuner
