#include "transforms/passes/reads.hpp"

namespace perforate::transforms {
namespace {

void fit_window(const StageBody& stage, const Indices& indices, Read& read) {
  const Node& access = *read.access;
  if (read.in_lambda || !stage.images[read.image].fits_lanes ||
      access.find([](const Node& node) { return mutates(node.use); }))
    return;
  std::vector<AxisIndex> axes;
  std::vector<std::string> spans;
  for (int axis = 0; axis < stage.images[read.image].axes; ++axis) {
    const std::optional<AxisIndex> index = indices.follow(access[axis], axis);
    const std::optional<std::string> span = index ? indices.span(index->offset) : std::nullopt;
    if (!span || (axis == 0 && index->scale == 0)) return;
    axes.push_back(*index);
    spans.push_back(*span);
  }
  read.axes = std::move(axes);
  read.spans = std::move(spans);
}

// The marked loop that `node` is, or whose merged taps it runs over; else -1.
int kernel_of(const Node& node) {
  if (node.kind != Kind::loop || node.op != "range") return -1;
  return node[0].ungrouped().kind == Kind::taps ? node[0].ungrouped().ref : node.ref;
}

void collect(const StageBody& stage, const Indices& indices, const Node& node,
             std::vector<const Node*> kernels, bool in_lambda, std::vector<Read>& reads) {
  if (node.kind == Kind::access && !stage.images[node.ref].is_target) {
    Read read{&node, node.ref, {}, {}, -1, in_lambda};
    for (const Node* loop : kernels)
      if (indices.depends_on(node, loop->declares)) read.kernel = kernel_of(*loop);
    fit_window(stage, indices, read);
    reads.push_back(std::move(read));
  }
  if (kernel_of(node) >= 0) kernels.push_back(&node);
  for (const Node& child : node.children)
    collect(stage, indices, child, kernels, in_lambda || node.kind == Kind::lambda, reads);
}

}  // namespace

std::vector<Read> find_reads(const StageBody& stage, const Indices& indices) {
  std::vector<Read> reads;
  collect(stage, indices, stage.body, {}, false, reads);
  return reads;
}

std::vector<const Node*> handed_images(const StageBody& stage) {
  std::vector<const Node*> uses;
  stage.body.walk([&](const Node& node) {
    if (node.kind == Kind::image && node.use != Use::inspect) uses.push_back(&node);
  });
  return uses;
}

std::vector<int> guide_candidates(const StageBody& stage) {
  std::vector<int> images;
  const auto offer = [&](int index) {
    const StageImage& image = stage.images[index];
    if (image.axes == stage.images[stage.domain].axes && image.pixel.is_number())
      images.push_back(index);
  };
  if (stage.guide >= 0) {
    offer(stage.guide);
    return images;
  }
  // Its own image comes last: the old pixels there are often just zero.
  for (const bool own : {false, true}) {
    stage.body.walk([&](const Node& node) {
      const bool is_use = node.kind == Kind::access || node.kind == Kind::image;
      if (is_use && node.use == Use::read && stage.images[node.ref].is_target == own)
        offer(node.ref);
    });
  }
  return images;
}

bool can_prefilter(const StageBody& stage, const Read& read) {
  const StageImage& image = stage.images[read.image];
  const bool is_filterable = image.pixel.spelling == "float" ||
                             image.pixel.spelling == "unsigned char" ||
                             image.pixel.spelling == "unsigned short";
  return read.kernel >= 0 && !read.in_lambda && image.axes == 2 && is_filterable;
}

}  // namespace perforate::transforms
