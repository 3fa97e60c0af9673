// Aligned memory, optionally recycled through a per-thread pool.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <utility>

#include "perforate/detail/errors.hpp"

namespace perforate::detail {

inline constexpr std::size_t kAlignment = 64;

struct Block {
  void* memory = nullptr;
  std::size_t bytes = 0;
};

// What a thread keeps between calls, for the code of every instruction set.
struct KeptBlocks {
  static constexpr int kMost = 64;

  Block blocks[kMost];  // oldest first
  int count = 0;
  std::size_t bytes = 0;
  bool closed = false;
};

inline constinit thread_local KeptBlocks kept_blocks{};

inline namespace PERFORATE_ISA {

// Fresh pages cost a fault each, which is more than a perforated stage spends on them.
class BlockPool {
 public:
  // Null once the thread's destructors have run; static images can outlive the pool.
  static BlockPool* of_this_thread() {
    if (kept_blocks.closed) return nullptr;
    static thread_local BlockPool pool;
    return &pool;
  }

  // The smallest kept block that fits without wasting half of itself.
  Block take(std::size_t bytes) {
    Block* best = nullptr;
    for (int i = 0; i < kept_.count; ++i) {
      Block& block = kept_.blocks[i];
      const bool fits = block.bytes >= bytes && block.bytes / 2 <= bytes;
      if (fits && (best == nullptr || block.bytes <= best->bytes)) best = &block;
    }
    return best == nullptr ? Block{} : remove(static_cast<int>(best - kept_.blocks));
  }

  void give(Block block) {
    while (kept_.count == KeptBlocks::kMost ||
           (kept_.count > 0 && kept_.bytes + block.bytes > kMaxBytes))
      std::free(remove(0).memory);
    kept_.blocks[kept_.count++] = block;
    kept_.bytes += block.bytes;
  }

  void clear() {
    while (kept_.count > 0) std::free(remove(kept_.count - 1).memory);
  }

  ~BlockPool() {
    clear();
    kept_.closed = true;
  }

 private:
  static constexpr std::size_t kMaxBytes = std::size_t{1} << 30;

  Block remove(int index) {
    const Block block = kept_.blocks[index];
    for (int i = index + 1; i < kept_.count; ++i) kept_.blocks[i - 1] = kept_.blocks[i];
    --kept_.count;
    kept_.bytes -= block.bytes;
    return block;
  }

  KeptBlocks& kept_ = kept_blocks;
};

}  // namespace PERFORATE_ISA

enum class Origin { heap, pool };

// std::swap, which has one copy for all instruction sets.
template <class T>
PERFORATE_PER_ISA void trade(T& a, T& b) noexcept {
  T held = static_cast<T&&>(a);
  a = static_cast<T&&>(b);
  b = static_cast<T&&>(held);
}

// An uninitialised array of trivially copyable T.
template <class T>
class Buffer {
 public:
  PERFORATE_PER_ISA Buffer() = default;

  PERFORATE_PER_ISA explicit Buffer(std::size_t size, Origin origin = Origin::pool)
      : origin_(origin) {
    const std::size_t bytes = size * sizeof(T) + kAlignment;
    if (BlockPool* source = pool()) block_ = source->take(bytes);
    // Aligned by hand: glibc's aligned_alloc does not reuse a freed block of the same size.
    if (block_.memory == nullptr) block_ = {std::malloc(bytes), bytes};
    if (block_.memory == nullptr) detail::raise<std::bad_alloc>();
    const std::size_t excess = reinterpret_cast<std::uintptr_t>(block_.memory) % kAlignment;
    data_ = reinterpret_cast<T*>(static_cast<char*>(block_.memory) + (kAlignment - excess));
  }

  PERFORATE_PER_ISA Buffer(Buffer&& other) noexcept { swap(other); }
  PERFORATE_PER_ISA Buffer& operator=(Buffer&& other) noexcept {
    Buffer(std::move(other)).swap(*this);
    return *this;
  }

  PERFORATE_PER_ISA ~Buffer() {
    if (block_.memory == nullptr) return;
    if (BlockPool* home = pool())
      home->give(block_);
    else
      std::free(block_.memory);
  }

  PERFORATE_PER_ISA T* data() const { return data_; }
  PERFORATE_PER_ISA T& operator[](std::ptrdiff_t index) const { return data_[index]; }

 private:
  PERFORATE_PER_ISA BlockPool* pool() const {
    return origin_ == Origin::pool ? BlockPool::of_this_thread() : nullptr;
  }

  PERFORATE_PER_ISA void swap(Buffer& other) noexcept {
    trade(data_, other.data_);
    trade(block_, other.block_);
    trade(origin_, other.origin_);
  }

  T* data_ = nullptr;
  Block block_{};
  Origin origin_ = Origin::heap;
};

}  // namespace perforate::detail

namespace perforate {

// Frees the memory that variants keep between calls on this thread.
PERFORATE_PER_ISA inline void release_buffers() {
  if (detail::BlockPool* pool = detail::BlockPool::of_this_thread()) pool->clear();
}

}  // namespace perforate
