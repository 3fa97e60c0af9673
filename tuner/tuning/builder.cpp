#include "tuner/tuning/builder.hpp"

#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <functional>

#include "tuner/system/clock.hpp"
#include "tuner/system/limits.hpp"

namespace perforate::tuner {
namespace {

void run_in_order(const std::vector<std::function<void()>>& tasks) {
  std::atomic<std::size_t> next = 0;
  tbb::task_group lanes;
  for (int lane = 0; lane < Builder::parallel_compiles(); ++lane)
    lanes.run([&] {
      for (std::size_t task = next++; task < tasks.size(); task = next++) {
        if (tbb::is_current_task_group_canceling()) return;
        tasks[task]();
      }
    });
  lanes.wait();
}

}  // namespace

Builder::Builder(const transforms::Compiler& compiler, const BuildOptions& options,
                 const std::filesystem::path& scratch)
    : compiler_(compiler), toolchain_(options, compiler, scratch) {
  emit_options_.threads = options.threads;
  emit_options_.targets = options.targets;
}

int Builder::parallel_compiles() {
  static const int count = resource_limits().compilers();
  return count;
}

BuiltVariant Builder::emit(const transforms::Schedule& schedule) {
  BuiltVariant variant;
  variant.schedule = schedule;
  const std::lock_guard lock(compiler_in_use_);
  const double start = now();
  try {
    variant.source = compiler_.emit(schedule, emit_options_).source;
  } catch (const UserError& refusal) {
    variant.failure = refusal.what();
  } catch (const std::exception& fault) {  // one schedule must not cost the whole search
    variant.failure = std::string("internal error: ") + fault.what();
  }
  variant.emit_seconds = now() - start;
  return variant;
}

BuiltVariant Builder::build(const transforms::Schedule& schedule, double deadline) {
  throw_if_interrupted();
  if (now() >= deadline) return {};
  BuiltVariant variant = emit(schedule);
  if (!variant.failure.empty()) return variant;
  const double start = now();
  try {
    variant.module = toolchain_.compile_variant(variant.source, deadline);
  } catch (const UserError& refusal) {
    variant.failure = refusal.what();
  }
  variant.compile_seconds = now() - start;
  return variant;
}

Groundwork Builder::build_groundwork(double deadline, double optional_deadline) {
  Groundwork built;
  std::string searchable_failure;
  std::vector<std::function<void()>> tasks = {
      [&] { built.as_written = toolchain_.compile_pipeline(ModuleKind::plain, deadline); },
      [&] {
        built.bounds_checked = toolchain_.compile_pipeline(ModuleKind::bounds_checked, deadline);
      },
      [&] { built.exact = build(transforms::Schedule(compiler_.loops().size()), deadline); },
      [&] { toolchain_.precompile_runtime(optional_deadline); }};
  // It takes longest, so it starts first, unless it would keep the essential ones waiting.
  tasks.insert(parallel_compiles() > 1 ? tasks.begin() : tasks.end(), [&] {
    std::unique_lock lock(compiler_in_use_);
    const std::string source = compiler_.emit_searchable(emit_options_);
    lock.unlock();
    try {
      built.searchable = toolchain_.compile_searchable(source, optional_deadline);
    } catch (const UserError& refusal) {
      searchable_failure = refusal.what();
    }
  });
  run_in_order(tasks);
  if (built.exact.failure.find(frontend::kGuardMessage) != std::string::npos)
    throw UserError(
        "the compiler decides a condition in the pipeline otherwise than Clang 19, which parses "
        "it; settle that condition with a macro of your own\n" +
        built.exact.failure);
  // Only now is it clear that the pipeline itself compiles, and that the fault is ours.
  for (const std::string& failure : {built.exact.failure, searchable_failure})
    if (!failure.empty())
      throw std::logic_error("the pipeline compiles, but what was made of it does not\n" + failure);
  // Once more as the finalists will be, which also tells how long they will take.
  if (toolchain_.shares_engine())
    if (BuiltVariant again = build(built.exact.schedule, (now() + deadline) / 2); again.module)
      built.exact = std::move(again);
  return built;
}

Comparison Builder::build_comparison(const transforms::Schedule& schedule) {
  Comparison built;
  BuiltVariant variant;
  run_in_order({[&] { variant = build(schedule, kNever); },
                [&] { built.as_written = *toolchain_.compile_pipeline(ModuleKind::plain, kNever); },
                [&] {
                  built.bounds_checked =
                      *toolchain_.compile_pipeline(ModuleKind::bounds_checked, kNever);
                }});
  if (!variant.module) throw UserError("the variant cannot be built\n" + variant.failure);
  built.variant = *variant.module;
  return built;
}

std::vector<BuiltVariant> Builder::build(const std::vector<transforms::Schedule>& schedules,
                                         double deadline) {
  std::vector<BuiltVariant> variants(schedules.size());
  std::vector<std::function<void()>> tasks(schedules.size());
  for (std::size_t i = 0; i < schedules.size(); ++i)
    tasks[i] = [&, i] { variants[i] = build(schedules[i], deadline); };
  run_in_order(tasks);
  return variants;
}

}  // namespace perforate::tuner
