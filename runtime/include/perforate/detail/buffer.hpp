// Aligned memory, optionally recycled through a per-thread pool.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <utility>

namespace perforate::detail {

inline constexpr std::size_t kAlignment = 64;

struct Block {
  void* memory = nullptr;
  std::size_t bytes = 0;
};

// Fresh pages cost a fault each, which is more than a perforated stage spends on them.
class BlockPool {
 public:
  // Null once the thread's destructors have run; static images can outlive the pool.
  static BlockPool* of_this_thread() {
    if (closed()) return nullptr;
    static thread_local BlockPool pool;
    return &pool;
  }

  // The smallest kept block that fits without wasting half of itself.
  Block take(std::size_t bytes) {
    Block* best = nullptr;
    for (int i = 0; i < count_; ++i) {
      Block& block = blocks_[i];
      const bool fits = block.bytes >= bytes && block.bytes / 2 <= bytes;
      if (fits && (best == nullptr || block.bytes <= best->bytes)) best = &block;
    }
    return best == nullptr ? Block{} : remove(static_cast<int>(best - blocks_));
  }

  void give(Block block) {
    while (count_ == kMaxBlocks || (count_ > 0 && bytes_ + block.bytes > kMaxBytes))
      std::free(remove(0).memory);
    blocks_[count_++] = block;
    bytes_ += block.bytes;
  }

  void clear() {
    while (count_ > 0) std::free(remove(count_ - 1).memory);
  }

  ~BlockPool() {
    clear();
    closed() = true;
  }

 private:
  static constexpr int kMaxBlocks = 64;
  static constexpr std::size_t kMaxBytes = std::size_t{1} << 30;

  static bool& closed() {
    static thread_local bool flag = false;
    return flag;
  }

  Block remove(int index) {
    const Block block = blocks_[index];
    for (int i = index + 1; i < count_; ++i) blocks_[i - 1] = blocks_[i];
    --count_;
    bytes_ -= block.bytes;
    return block;
  }

  Block blocks_[kMaxBlocks];  // oldest first
  int count_ = 0;
  std::size_t bytes_ = 0;
};

enum class Origin { heap, pool };

// An uninitialised array of trivially copyable T.
template <class T>
class Buffer {
 public:
  Buffer() = default;

  explicit Buffer(std::size_t size, Origin origin = Origin::pool) : origin_(origin) {
    const std::size_t bytes = size * sizeof(T) + kAlignment;
    if (BlockPool* source = pool()) block_ = source->take(bytes);
    // Aligned by hand: glibc's aligned_alloc does not reuse a freed block of the same size.
    if (block_.memory == nullptr) block_ = {std::malloc(bytes), bytes};
    if (block_.memory == nullptr) throw std::bad_alloc();
    const std::size_t excess = reinterpret_cast<std::uintptr_t>(block_.memory) % kAlignment;
    data_ = reinterpret_cast<T*>(static_cast<char*>(block_.memory) + (kAlignment - excess));
  }

  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    Buffer(std::move(other)).swap(*this);
    return *this;
  }

  ~Buffer() {
    if (block_.memory == nullptr) return;
    if (BlockPool* home = pool())
      home->give(block_);
    else
      std::free(block_.memory);
  }

  T* data() const { return data_; }
  T& operator[](std::ptrdiff_t index) const { return data_[index]; }

 private:
  BlockPool* pool() const {
    return origin_ == Origin::pool ? BlockPool::of_this_thread() : nullptr;
  }

  void swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(block_, other.block_);
    std::swap(origin_, other.origin_);
  }

  T* data_ = nullptr;
  Block block_;
  Origin origin_ = Origin::heap;
};

}  // namespace perforate::detail

namespace perforate {

// Frees the memory that variants keep between calls on this thread.
inline void release_buffers() {
  if (detail::BlockPool* pool = detail::BlockPool::of_this_thread()) pool->clear();
}

}  // namespace perforate
