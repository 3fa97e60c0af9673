// Filters on plain buffers, as check.cpp calls them. Their file is built twice: as written, and as
// its variant. CASES names its table in each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

enum Demands : unsigned {
  kNoGaps = 1,       // between rows
  kApart = 2,        // the buffers must not overlap
  kFallsBack = 4,    // its checks may fail on ordinary buffers too
  kApproximate = 8,  // it runs under a schedule, on a smooth picture
};

struct Case {
  struct Values {
    int bytes;
    bool is_real;
  };

  const char* name = nullptr;
  void (*run)(const void* src, void* dst, int width, int height, int stride) = nullptr;
  Values in{};
  Values out{};
  int channels = 3;  // of both buffers, which have one stride, in values
  unsigned demands = 0;
  int least_side = 1;
};

template <auto Filter, class In, class Out>
constexpr Case case_of(void (*)(const In*, Out*, int, int, int), const char* name, int channels = 3,
                       unsigned demands = 0, int least_side = 1) {
  return {name,
          [](const void* src, void* dst, int width, int height, int stride) {
            Filter(static_cast<const In*>(src), static_cast<Out*>(dst), width, height, stride);
          },
          {sizeof(In), std::is_floating_point_v<In>},
          {sizeof(Out), std::is_floating_point_v<Out>},
          channels,
          demands,
          least_side};
}

#define CASE(filter, ...) case_of<filter>(filter, #filter __VA_OPT__(, ) __VA_ARGS__)

// Each ends with an empty case.
extern const Case written_cases[];
extern const Case variant_cases[];
#ifndef CASES
#define CASES written_cases
#endif

// How often the variant has run loops as written.
extern int fallbacks;
