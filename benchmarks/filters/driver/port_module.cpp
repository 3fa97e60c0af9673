// Compiled behind a port or one of its variants, whose entry FILTER names.
#include <perforate/perforate.hpp>

#include "form.hpp"

namespace perforate::filters {
namespace {

template <class Pixel>
class PortForm final : public Form {
 public:
  ~PortForm() override { release_buffers(); }

  void load(const Frame& photograph, const Extents&) override {
    const auto [width, height, channels] = photograph.extents;
    in_.resize(width, height, channels);
    const float* value = photograph.values.data();
    for (int y = 0; y < height; ++y)
      for (int x = 0; x < width; ++x)
        for (int c = 0; c < channels; ++c) in_(x, y, c) = from_byte<Pixel>(*value++);
    out_ = Image<Pixel>(width, height, channels);
  }

  void run() override {
    returned_ = value_of([&] { return ::FILTER(in_, out_); });
  }

  Frame result() const override {
    Frame frame{
        {out_.width(), out_.height(), out_.channels()}, {}, std::is_integral_v<Pixel>, returned_};
    frame.values.reserve(frame.extents.size());
    for (int y = 0; y < out_.height(); ++y)
      for (int x = 0; x < out_.width(); ++x)
        for (int c = 0; c < out_.channels(); ++c) frame.values.push_back(out_(x, y, c));
    return frame;
  }

 private:
  Image<Pixel> in_;
  Image<Pixel> out_;
  double returned_ = 0;
};

template <class Result, class Pixel, class... Others>
Form* form_for(Result (*)(const Image<Pixel>&, Image<Pixel>&, Others...)) {
  return new PortForm<Pixel>;
}

}  // namespace
}  // namespace perforate::filters

perforate::filters::Form* make_form() { return perforate::filters::form_for(FILTER); }
