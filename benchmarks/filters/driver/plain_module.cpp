// Compiled behind a plain filter, which FILTER names.
#include "form.hpp"

namespace perforate::filters {
namespace {

template <class Pixel>
class PlainForm final : public Form {
 public:
  void load(const Frame& photograph, const Extents& result) override {
    from_ = photograph.extents;
    to_ = result;
    in_.clear();
    for (const float value : photograph.values) in_.push_back(from_byte<Pixel>(value));
    out_.assign(to_.size(), 0);
  }

  void run() override {
    returned_ = value_of([&] {
      // Some take a stride as well.
      if constexpr (requires { ::FILTER(in_.data(), out_.data(), 1, 1); })
        return ::FILTER(in_.data(), out_.data(), from_.width, from_.height);
      else
        return ::FILTER(in_.data(), out_.data(), from_.width, from_.height, 3 * from_.width);
    });
  }

  Frame result() const override {
    return {to_, {out_.begin(), out_.end()}, std::is_integral_v<Pixel>, returned_};
  }

 private:
  Extents from_;
  Extents to_;
  std::vector<Pixel> in_;
  std::vector<Pixel> out_;
  double returned_ = 0;
};

template <class Result, class Pixel, class... Others>
Form* form_for(Result (*)(const Pixel*, Pixel*, Others...)) {
  return new PlainForm<Pixel>;
}

}  // namespace
}  // namespace perforate::filters

perforate::filters::Form* make_form() { return perforate::filters::form_for(FILTER); }
