// One form of a filter, as its module offers it. Modules are built by different compilers, and the
// plain one knows none of our headers, so pictures cross over as plain numbers.
#pragma once

#include <cstddef>
#include <type_traits>
#include <vector>

namespace perforate::filters {

struct Extents {
  int width = 0;
  int height = 0;
  int channels = 0;

  std::size_t size() const { return static_cast<std::size_t>(width) * height * channels; }
  bool operator==(const Extents&) const = default;
};

struct Frame {
  Extents extents;
  std::vector<float> values;  // interleaved; from 0 to 255 if of bytes, else from 0 to 1
  bool of_bytes = false;
  double returned = 0;  // by the filter
};

class Form {
 public:
  virtual ~Form() = default;

  // `photograph` is of bytes. A plain filter's caller has to know the extents of its result.
  virtual void load(const Frame& photograph, const Extents& result) = 0;
  virtual void run() = 0;
  virtual Frame result() const = 0;
};

template <class Pixel>
Pixel from_byte(float value) {
  return static_cast<Pixel>(std::is_integral_v<Pixel> ? value : value / 255);
}

template <class Call>
double value_of(const Call& call) {
  if constexpr (std::is_void_v<decltype(call())>)
    return call(), 0;
  else
    return call();
}

}  // namespace perforate::filters

extern "C" [[gnu::visibility("default")]] perforate::filters::Form* make_form();
// Of a port: from interleaved buffers to interleaved buffers, as its plain version works.
extern "C" [[gnu::visibility("default")]] perforate::filters::Form* make_converting_form();
