// Memory for interleaved pixels, which the user's code reaches through bare pointers.
#pragma once

#include <cstddef>
#include <vector>

namespace perforate::tuner {

// On which side of the pixels any access stops the process.
enum class Fence { none, before, behind };

class PixelMemory {
 public:
  explicit PixelMemory(Fence fence) : fence_(fence) {}
  PixelMemory(const PixelMemory&) = delete;
  PixelMemory& operator=(const PixelMemory&) = delete;
  ~PixelMemory();

  // Zero-filled.
  void* allocate(std::size_t row_bytes, int rows);
  bool is_used() const { return !blocks_.empty(); }
  bool is_fence(const void* address) const;

 private:
  struct Block {
    char* start;
    std::size_t bytes;
  };

  Fence fence_;
  std::vector<Block> blocks_;
};

}  // namespace perforate::tuner
