// A module is a pipeline or a variant compiled into a shared object; this is what it exports.
#pragma once

#include <cstddef>

namespace perforate_tuning {

// Plain functions, since another compiler may have built the module. Any of them may throw.
struct Module {
  // Makes the entry's two images. `rgb` holds each row's three channels one after the other.
  void* (*open)(const float* rgb, int width, int height);
  void (*call)(void* images);
  // Gives the output the input's extents again.
  void (*reset)(void* images);
  // The output scaled to 0..1. Fills in width, height, channels and the distance between channels.
  const float* (*output)(void* images, int* layout);
  void (*close)(void* images);
  // Where the searchable variant keeps its schedule; null in others.
  void* plans;
};

}  // namespace perforate_tuning
