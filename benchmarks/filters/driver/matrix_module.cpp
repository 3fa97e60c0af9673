// Compiled behind a filter on cv::Mat, or one of its variants, which FILTER names.
#include <perforate/perforate.hpp>

#include "matrix_form.hpp"

namespace perforate::filters {
namespace {

// Each module keeps freed memory for itself, which would hide what a run needs.
class FreshForm final : public MatrixForm<FILTER> {
 public:
  void load(const Frame& photograph, const Extents& result) override {
    release_buffers();
    MatrixForm::load(photograph, result);
  }
};

}  // namespace
}  // namespace perforate::filters

perforate::filters::Form* make_form() { return new perforate::filters::FreshForm; }
