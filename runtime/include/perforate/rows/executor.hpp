// Splits rows into bands for threads, without knowing the library that runs them.
#ifndef PERFORATE_ROWS_EXECUTOR_HPP
#define PERFORATE_ROWS_EXECUTOR_HPP

#include "perforate/detail/shape.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// One thread, unless it comes from parallel.hpp.
struct Executor {
  using Task = void (*)(const void* context, int index);

  int threads = 1;
  void (*run)(int threads, int tasks, Task task, const void* context) = nullptr;

  // Calls work(first, last) for bands that cover 0..rows.
  template <class Work>
  void for_bands(int rows, const Work& work) const {
    // Several bands a thread even out uneven rows; each band recomputes a few rows at its top.
    const int bands = detail::min(threads * detail::clamp(rows / (threads * 256), 1, 4), rows);
    if (run == nullptr || bands < 2) return work(0, rows);
    const auto band = [&](int index) {
      work(static_cast<int>(1LL * rows * index / bands),
           static_cast<int>(1LL * rows * (index + 1) / bands));
    };
    run(
        threads, bands,
        [](const void* context, int index) { (*static_cast<decltype(&band)>(context))(index); },
        &band);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
