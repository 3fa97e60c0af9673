// The comparison's results, and their Markdown.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "benchmarks/peers/contender.hpp"

namespace perforate::peers {

struct Size {
  std::string_view flag;
  std::string_view name;
  int width;
  int height;
};

inline constexpr Size kSizes[] = {{"small", "820x614", 820, 614}, {"large", "12 MP", 4000, 3000}};
inline constexpr const Size* kSmall = &kSizes[0];
inline constexpr const Size* kLarge = &kSizes[1];
inline constexpr int kThreadCounts[] = {1, 2};

struct Timing {
  const Size* size;
  int threads;
  Role role;
  std::string name;
  std::string layout;
  double seconds;
};

struct PipelineResults {
  const Pipeline* pipeline;
  std::vector<Timing> timings;
  std::map<std::string, double> test_errors;  // by name; empty if not measured
  std::optional<double> tuned_extra_memory;   // at the large size, in images
};

void print_method(int test_images);
void print_table(const PipelineResults& results);

}  // namespace perforate::peers
