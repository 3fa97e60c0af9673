#include "tuner/system/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "frontend/error.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {

// A file, because NFS locks only what is open for writing. It stays, because removing it would let
// two runs lock two different files.
FolderLock::FolderLock(const std::filesystem::path& folder)
    : descriptor_(open((folder / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0)
    throw UserError("cannot write into the folder " + folder.string() + ": " +
                    std::strerror(errno));
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return;
  if (errno == EWOULDBLOCK) {
    close(descriptor_);
    throw UserError(folder.string() +
                    " is in use by another run of perforate; wait for it, or choose another --out");
  }
  warn("cannot lock " + folder.string() + " (" + std::strerror(errno) +
       "); do not start a second run on it");
}

FolderLock::~FolderLock() { close(descriptor_); }

}  // namespace perforate::tuner
