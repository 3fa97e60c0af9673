#include "tuner/evaluation/shared_picture.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <system_error>
#include <vector>

#include "frontend/error.hpp"

namespace perforate::tuner {
namespace {

struct PictureHeader {
  int width;
  int height;
  int channels;
  int unused[13] = {};  // aligns the pixels; as padding, it would differ between equal pictures
};

}  // namespace

void SharedPicture::write(const std::filesystem::path& file, const PictureView& picture,
                          bool append) {
  std::vector<char> buffer(1 << 18);
  std::ofstream stream;
  stream.rdbuf()->pubsetbuf(buffer.data(), std::ssize(buffer));
  stream.open(file, std::ios::binary | (append ? std::ios::app : std::ios::trunc));
  const PictureHeader header = {picture.width, picture.height, picture.channels};
  stream.write(reinterpret_cast<const char*>(&header), sizeof header);
  const std::streamsize row_bytes = std::streamsize{sizeof(float)} * picture.width;
  for (int y = 0; y < picture.height; ++y)
    for (int c = 0; c < picture.channels; ++c)
      stream.write(reinterpret_cast<const char*>(picture.row(y, c)), row_bytes);
  stream.close();
  if (!stream)
    throw UserError("cannot write " + file.string() + ": " + std::strerror(errno) +
                    "; set TMPDIR to a folder with more room");
}

SharedPicture::SharedPicture(const std::filesystem::path& file)
    : bytes_(std::filesystem::file_size(file)) {
  const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  memory_ = mmap(nullptr, bytes_, PROT_READ, MAP_SHARED | MAP_POPULATE, descriptor, 0);
  const int failure = errno;
  close(descriptor);
  if (memory_ == MAP_FAILED)
    throw std::system_error(failure, std::generic_category(), "cannot map " + file.string());
}

SharedPicture::~SharedPicture() { munmap(memory_, bytes_); }

PictureView SharedPicture::view(int index) const {
  const auto* next = static_cast<const float*>(memory_);
  for (const float* end = next + bytes_ / sizeof(float); next < end; --index) {
    const auto* header = reinterpret_cast<const PictureHeader*>(next);
    const PictureView picture = {next + sizeof(PictureHeader) / sizeof(float), header->width,
                                 header->height, header->channels, header->width};
    if (index == 0) return picture;
    next = picture.data + picture.pixels() * picture.channels;
  }
  return {};
}

}  // namespace perforate::tuner
