// Calls the pipelines that halide_generator.cpp compiled.
#include <HalideRuntime.h>

#include <stdexcept>

#include "benchmarks/peers/contender.hpp"

extern "C" {
int halide_blur(halide_buffer_t* in, int width, halide_buffer_t* out);
int halide_unsharp(halide_buffer_t* in, int width, halide_buffer_t* out);
int halide_bilateral_grid(halide_buffer_t* in, int width, halide_buffer_t* out);
}

namespace perforate::peers {
namespace {

// Halide gets planar rows with their padding, so that it needs no unaligned or partial vectors.
class PaddedBuffer {
 public:
  explicit PaddedBuffer(const Frame& frame) {
    const detail::Shape& shape = frame.pixels().shape;
    dimensions_[0] = {0, shape.padded_width(), 1};
    dimensions_[1] = {0, shape.height(), shape.row_stride};
    dimensions_[2] = {0, shape.channels, shape.pitch};
    buffer_.host = reinterpret_cast<std::uint8_t*>(frame.pixels().data());
    buffer_.type = halide_type_of<float>();
    buffer_.dimensions = 3;
    buffer_.dim = dimensions_;
  }
  PaddedBuffer(const PaddedBuffer&) = delete;

  halide_buffer_t* get() { return &buffer_; }

 private:
  halide_dimension_t dimensions_[3];
  halide_buffer_t buffer_ = {};
};

}  // namespace

Contenders halide_contenders(const Pipeline& pipeline, int threads) {
  const auto compiled = pipeline.name == "blur"             ? halide_blur
                        : pipeline.name == "unsharp"        ? halide_unsharp
                        : pipeline.name == "bilateral_grid" ? halide_bilateral_grid
                                                            : nullptr;
  if (compiled == nullptr) return {};
  // Workers that exist stay at work whatever the count.
  halide_shutdown_thread_pool();
  halide_set_num_threads(threads);
  return {{Role::exact_peer, "Halide", "", true, [=](const Frame& in, Frame& out) {
             return Run{[&in, &out, compiled] {
               if (compiled(PaddedBuffer(in).get(), in.width(), PaddedBuffer(out).get()) != 0)
                 throw std::runtime_error("the Halide pipeline failed");
             }};
           }}};
}

}  // namespace perforate::peers
