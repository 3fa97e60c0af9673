#include "perforate/stage/parallel.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

namespace perforate::engine {
namespace {

// Each call waits, inside its first band, until all are under way.
TEST(Threads, CallsRunSideBySide) {
  constexpr int kCallers = 6;
  std::mutex mutex;
  std::condition_variable changed;
  int inside = 0;
  int met = 0;
  const auto work = [&](int first, int) {
    if (first != 0) return;
    std::unique_lock lock(mutex);
    ++inside;
    changed.notify_all();
    met += changed.wait_for(lock, std::chrono::seconds(20), [&] { return inside == kCallers; });
  };
  std::vector<std::thread> callers(kCallers);
  for (std::thread& caller : callers)
    caller = std::thread([&] { threads<2>().for_bands(8, work); });
  for (std::thread& caller : callers) caller.join();
  EXPECT_EQ(met, kCallers);
}

TEST(Threads, MoreThanTheMachineHasAreQuiet) {
  std::atomic<int> rows = 0;
  ::testing::internal::CaptureStderr();
  threads<200>().for_bands(1000, [&](int first, int last) { rows += last - first; });
  EXPECT_EQ(::testing::internal::GetCapturedStderr(), "");
  EXPECT_EQ(rows, 1000);
}

}  // namespace
}  // namespace perforate::engine
