#include "tuner/system/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>

#include "frontend/error.hpp"
#include "tuner/system/janitor.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

// Returns the errno of the first failure, or 0.
int write_whole(const fs::path& file, std::string_view content) {
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) return errno;
  int failure = 0;
  while (!content.empty() && failure == 0) {
    const ssize_t written = write(descriptor, content.data(), content.size());
    if (written >= 0)
      content.remove_prefix(written);
    else if (errno != EINTR)
      failure = errno;
  }
  if (close(descriptor) != 0 && failure == 0) failure = errno;
  return failure;
}

}  // namespace

std::string read_file(const fs::path& file, std::size_t max_bytes) {
  std::error_code failure;
  const std::uintmax_t size = fs::file_size(file, failure);
  if (failure) throw UserError("cannot read " + file.string() + ": " + failure.message());
  std::string content(std::min<std::uintmax_t>(size, max_bytes), '\0');
  std::ifstream stream(file, std::ios::binary);
  if (!stream.read(content.data(), std::ssize(content)))
    throw UserError("cannot read " + file.string() + ": " + std::strerror(errno));
  return content;
}

void replace_file(const fs::path& file, std::string_view content) {
  std::error_code ignored;
  int failure = 0;
  if (fs::exists(file, ignored) && !fs::is_regular_file(file, ignored)) {
    failure = write_whole(file, content);  // a pipe or a terminal must not be renamed over
  } else {
    const fs::path target = fs::exists(file, ignored) ? fs::canonical(file) : file;
    const fs::path draft = target.parent_path() / (".perforate-" + std::to_string(gettid()));
    failure = write_whole(draft, content);
    if (failure == 0 && rename(draft.c_str(), target.c_str()) != 0) failure = errno;
    if (failure != 0) fs::remove(draft, ignored);
  }
  if (failure != 0)
    throw UserError("cannot write " + file.string() + ": " + std::strerror(failure));
}

fs::path set_aside(const fs::path& file) {
  fs::path name;
  int number = 0;
  do {
    name = file.string() + ".~" + std::to_string(++number) + "~";
  } while (fs::exists(fs::symlink_status(name)));
  if (rename(file.c_str(), name.c_str()) != 0)
    throw UserError("cannot rename " + file.string() + ": " + std::strerror(errno));
  return name;
}

std::string lower_case_extension(const fs::path& file) {
  std::string extension = file.extension().string();
  for (char& letter : extension)
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  return extension;
}

ScratchFolder::ScratchFolder() {
  const char* chosen = std::getenv("TMPDIR");
  const fs::path parent = fs::absolute(chosen != nullptr && *chosen != '\0' ? chosen : "/tmp");
  std::string pattern = (parent / "perforate-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr)
    throw UserError("cannot make a scratch folder in " + parent.string() + ": " +
                    std::strerror(errno) + "; set TMPDIR to a folder that can be written");
  path_ = pattern;
  Janitor::entrust(path_);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  Janitor::release(path_);
}

}  // namespace perforate::tuner
