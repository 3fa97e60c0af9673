#include "transforms/passes/sums.hpp"

#include "transforms/analysis/scene.hpp"

namespace perforate::transforms {

std::vector<Node*> additions_in(Node& loop) {
  std::set<int> own;
  loop.walk([&](const Node& node) {
    if (node.op == Op::declare) own.insert(node.ref);
  });
  std::vector<Node*> additions;
  loop.rewrite([&](Node& node) {
    if (node.op == Op::assign && !own.contains(variable_changed(node))) additions.push_back(&node);
  });
  return additions;
}

Node& term_of(Node& addition) {
  return (addition[1].op == Op::convert ? addition[1][0] : addition[1])[1];
}

Node points_of(const Node& loop) {
  const std::vector<const Node*> nest = nest_of(loop);
  const Node& inner = *nest.back();
  if (nest.size() == 1)
    return runtime("::perforate::Range{$, $}", {loop[kFirst], loop[kLimit]}, kAuto);
  return runtime("::perforate::Box<2>{{{$, $}, {$, $}}}",
                 {inner[kFirst], inner[kLimit], loop[kFirst], loop[kLimit]}, kAuto);
}

std::optional<Node> gain_of(Work& work, const Node& sum) {
  const Node& loop = sum[0][0];
  const Plans& plans = work.in.plans;
  if (loop.kernel < 0 || !plans.skips(loop.kernel) ||
      !(plans.searchable() || plans[loop.kernel].rescale))
    return std::nullopt;
  const std::vector<const Node*> nest = nest_of(loop);
  std::vector<Node> parts{work.name(work.runner), points_of(loop), work.name(nest.back()->ref)};
  if (nest.size() == 2) parts.push_back(work.name(loop.ref));
  parts.push_back(sum[1]);
  const std::string counter = "int $";
  const std::string pattern = "@::gain($, $, " + plans.code(loop.kernel) + ", [&](" + counter +
                              (nest.size() == 2 ? ", " + counter : "") + ") { return $; })";
  return work.define("gain", runtime(pattern, std::move(parts), kFloat), work.set_up);
}

bool can_prefilter(const StageImage& image) {
  const Type& pixel = image.pixel;
  return image.axes == 2 && (pixel == kFloat || pixel.spelling == "unsigned char" ||
                             pixel.spelling == "unsigned short");
}

Node source_for(Work& work, int image, int kernel) {
  const Plans& plans = work.in.plans;
  if (kernel < 0 || !can_prefilter(work.images[image])) return work.image(image);
  work.found.can_prefilter.insert(kernel);
  if (!plans.skips(kernel) || !(plans.searchable() || plans[kernel].prefilter))
    return work.image(image);
  const Node copy =
      work.set_up_once(work.images[image].text, "filtered",
                       runtime("$.prefiltered($, " + plans.code(kernel) + ")",
                               {work.name(work.runner), work.image(image)}, kAutoReference));
  work.variables[copy.ref].is_fixed = false;
  return copy;
}

}  // namespace perforate::transforms
