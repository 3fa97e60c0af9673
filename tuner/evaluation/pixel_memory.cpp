#include "tuner/evaluation/pixel_memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>

namespace perforate::tuner {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kMallocAlignment = 16;
constexpr std::size_t kFenceRows = 256;

std::size_t rounded_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

}  // namespace

PixelMemory::~PixelMemory() {
  for (const auto& [start, bytes] : blocks_)
    if (fence_ == Fence::none)
      std::free(start);
    else
      munmap(start, bytes);
}

void* PixelMemory::allocate(std::size_t row_bytes, int rows) {
  const std::size_t bytes = row_bytes * rows;
  if (fence_ == Fence::none) {
    // The margins keep an access just outside from spoiling the heap, or reading what is left
    // there.
    const std::size_t all = bytes + 3 * kCacheLine;
    char* start = static_cast<char*>(std::malloc(all));
    if (start == nullptr) throw std::bad_alloc();
    std::memset(start, 0, all);
    blocks_.push_back({start, all});
    return start + 2 * kCacheLine - reinterpret_cast<std::uintptr_t>(start) % kCacheLine;
  }
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t fence = rounded_up(kFenceRows * row_bytes, page);
  const std::size_t open = rounded_up(bytes, page);
  void* mapped = mmap(nullptr, open + 2 * fence, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  char* start = static_cast<char*>(mapped);
  blocks_.push_back({start, open + 2 * fence});
  if (mprotect(start + fence, open, PROT_READ | PROT_WRITE) != 0) throw std::bad_alloc();
  return start + fence + (fence_ == Fence::behind ? open - rounded_up(bytes, kMallocAlignment) : 0);
}

bool PixelMemory::is_fence(const void* address) const {
  return fence_ != Fence::none && std::ranges::any_of(blocks_, [&](const Block& block) {
           return address >= block.start && address < block.start + block.bytes;
         });
}

}  // namespace perforate::tuner
