// The functions of whole images, where one of the two is a view. They work on copies.
#pragma once

#include "perforate/averaging.hpp"
#include "perforate/colour.hpp"
#include "perforate/downsample.hpp"
#include "perforate/view.hpp"

namespace perforate {

namespace detail {

template <class Pixels>
concept HasStride = requires(const Pixels& pixels) { pixels.stride(); };

template <class From, class To>
PERFORATE_PER_ISA void copy_pixels(const From& from, To& to) {
  to.resize(from.width(), from.height(), from.channels());
  for (int y = 0; y < from.height(); ++y)
    for (int c = 0; c < from.channels(); ++c)
      for (int x = 0; x < from.width(); ++x) to(x, y, c) = from(x, y, c);
}

}  // namespace detail

#define PERFORATE_ON_VIEWS(filter)                           \
  template <class In, class Out>                             \
    requires detail::HasStride<In> || detail::HasStride<Out> \
  PERFORATE_PER_ISA void filter(const In& in, Out&& out) {   \
    Image<typename In::value_type> copy;                     \
    detail::copy_pixels(in, copy);                           \
    filter(copy, copy);                                      \
    detail::copy_pixels(copy, out);                          \
  }
PERFORATE_ON_VIEWS(downsample2x)
PERFORATE_ON_VIEWS(upsample2x)
PERFORATE_ON_VIEWS(srgb_to_linear)
PERFORATE_ON_VIEWS(linear_to_srgb)
PERFORATE_ON_VIEWS(rgb_to_yuv)
PERFORATE_ON_VIEWS(yuv_to_rgb)
PERFORATE_ON_VIEWS(rgb_to_lab)
PERFORATE_ON_VIEWS(lab_to_rgb)
#undef PERFORATE_ON_VIEWS

}  // namespace perforate
