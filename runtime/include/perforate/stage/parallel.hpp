// Runs stages on oneTBB. The one header of the runtime that needs a library: link with -ltbb.
#pragma once

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include "perforate/rows/executor.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <int Threads>
Executor threads() {
  return {Threads, [](int, int tasks, Executor::Task task, const void* context) {
            static tbb::task_arena arena(Threads);
            arena.execute([&] {
              tbb::parallel_for(
                  0, tasks, [&](int index) { task(context, index); }, tbb::simple_partitioner());
            });
          }};
}

}  // namespace perforate::engine::inline PERFORATE_ISA
