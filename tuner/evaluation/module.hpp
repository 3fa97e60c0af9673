// A module is a pipeline or a variant compiled into a shared object; this is what it exports.
#pragma once

#include <cstddef>
#include <perforate/harness.hpp>

namespace perforate_tuning {

// What the worker lends a module.
struct Host {
  const perforate::detail::TunerHooks* hooks;
  // Zero-filled, for interleaved pixels. It lasts until the images are closed.
  void* (*allocate)(std::size_t row_bytes, int rows);
};

// Plain functions, since another compiler may have built the module. Any of them may throw.
struct Module {
  // Makes the entry's two images. `values` holds each row's channels one after the other.
  void* (*open)(const Host& host, const float* values, int width, int height);
  void (*call)(void* images);
  // Gives the output the input's extents again.
  void (*reset)(void* images);
  // The output scaled to 0..1. Fills in width, height, channels and the distance between channels.
  const float* (*output)(void* images, int* layout);
  void (*close)(void* images);
  int channels;  // of the input
};

}  // namespace perforate_tuning
