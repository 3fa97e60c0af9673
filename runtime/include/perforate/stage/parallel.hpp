// Runs stages on oneTBB. The one header of the runtime that needs a library: link with -ltbb.
#ifndef PERFORATE_STAGE_PARALLEL_HPP
#define PERFORATE_STAGE_PARALLEL_HPP

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include "perforate/rows/executor.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Each calling thread has an arena of its own, so that calls run side by side. oneTBB warns of an
// arena that asks for more threads than it allows.
template <int Threads>
Executor threads() {
  return {Threads, [](int, int tasks, Executor::Task task, const void* context) {
            const auto allowed = static_cast<int>(
                tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism));
            static thread_local tbb::task_arena arena(detail::min(Threads, allowed));
            arena.execute([&] {
              tbb::parallel_for(
                  0, tasks, [&](int index) { task(context, index); }, tbb::simple_partitioner());
            });
          }};
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
