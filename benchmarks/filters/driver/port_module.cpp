// Compiled behind a port or one of its variants, whose entry FILTER names.
#include <perforate/perforate.hpp>

#include "form.hpp"

namespace perforate::filters {
namespace {

template <class Pixel>
class PortForm final : public Form {
 public:
  explicit PortForm(bool converts) : converts_(converts) {}
  ~PortForm() override { release_buffers(); }

  void load(const Frame& photograph, const Extents& result) override {
    const auto [width, height, channels] = photograph.extents;
    in_.resize(width, height, channels);
    source_.clear();
    for (const float value : photograph.values) source_.push_back(from_byte<Pixel>(value));
    result_.assign(result.size(), 0);
    convert_source();
    out_ = Image<Pixel>(width, height, channels);
  }

  void run() override {
    if (converts_) convert_source();
    returned_ = value_of([&] { return ::FILTER(in_, out_); });
    if (converts_) to_interleaved(out_, result_.data(), stride_of(out_));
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
  static std::ptrdiff_t stride_of(const Image<Pixel>& image) {
    return image.width() * image.channels() * sizeof(Pixel);
  }

  void convert_source() {
    from_interleaved(source_.data(), in_.width(), in_.height(), in_.channels(), stride_of(in_),
                     in_);
  }

  bool converts_;
  std::vector<Pixel> source_;
  std::vector<Pixel> result_;
  Image<Pixel> in_;
  Image<Pixel> out_;
  double returned_ = 0;
};

template <class Result, class Pixel, class... Others>
Form* form_for(Result (*)(const Image<Pixel>&, Image<Pixel>&, Others...), bool converts) {
  return new PortForm<Pixel>(converts);
}

}  // namespace
}  // namespace perforate::filters

perforate::filters::Form* make_form() { return perforate::filters::form_for(FILTER, false); }
perforate::filters::Form* make_converting_form() {
  return perforate::filters::form_for(FILTER, true);
}
