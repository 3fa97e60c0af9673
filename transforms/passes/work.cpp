#include "transforms/passes/work.hpp"

#include <cctype>

namespace perforate::transforms {

std::string stem_of(const std::string& code) {
  std::string stem = "image";
  for (std::size_t at = 0; at < code.size() && code[at] != '[';) {
    std::size_t end = at;
    while (end < code.size() &&
           (std::isalnum(static_cast<unsigned char>(code[end])) || code[end] == '_'))
      ++end;
    if (end > at && std::isalpha(static_cast<unsigned char>(code[at])))
      stem = code.substr(at, end - at);
    at = std::max(end, at + 1);
  }
  while (stem.ends_with('_')) stem.pop_back();
  return stem;
}

std::vector<int> guide_candidates(const Stage& stage) {
  const auto is_read = [&](int image) {
    int reads = 0;
    stage.body.walk([&](const Node& node) {
      const bool is_access =
          node.op == Op::pixel || node.op == Op::lane_pixel || node.op == Op::handed;
      reads += is_access && node.ref == image && node.use == Use::read;
      reads -= node.op == Op::assign && node[0].op == Op::pixel && node[0].ref == image;
    });
    return reads > 0;
  };
  std::vector<int> images;
  // Its own image comes last: the old pixels there are often just zero.
  for (const bool own : {false, true})
    for (const int image : stage.images_in_order)
      if (stage.images[image].is_target == own && is_read(image)) images.push_back(image);
  if (stage.guide >= 0) images = {stage.guide};
  std::erase_if(images, [&](int image) {
    return stage.images[image].axes != stage.images[stage.domain].axes ||
           !stage.images[image].pixel.is_number();
  });
  return images;
}

Work::Work(const Lowering& lowering, int index, Stage stage)
    : Stage(std::move(stage)),
      in(lowering),
      loop(index),
      runner(add_variable("stage", kAuto)),
      strip(add_variable("strip", kAuto)),
      lanes(add_variable("N", kInt)),
      kind(add_variable("Kind", kAuto)),
      mask(add_variable("active", kBool)),
      guides(guide_candidates(*this)) {}

Node Work::define(const std::string& name, Node value, std::vector<Node>& statements) {
  const int index = add_variable(name, value.type);
  variables[index].is_fixed = true;
  variables[index].varies = value.varies;
  statements.push_back(declare(index, std::move(value)));
  return variable(*this, index);
}

Node Work::set_up_once(const std::string& stem, const std::string& role, Node value) {
  for (const Node& statement : set_up)
    if (statement.op == Op::declare && statement[0].same_code(value)) return name(statement.ref);
  return define(stem_of(stem) + "_" + role, std::move(value), set_up);
}

void Work::tell(std::string_view pattern, std::vector<Node> arguments) {
  arguments.insert(arguments.begin(), name(runner));
  Node call = runtime(pattern, std::move(arguments));
  if (std::ranges::none_of(set_up, [&](const Node& made) { return made.same_code(call); }))
    set_up.push_back(std::move(call));
}

void Work::expect_last_index(const Node& bound, int image, int axis) {
  const Node last = make(Op::extent, kInt, {integer(axis)}, image) - integer(1);
  // No read goes past a recovered image, so a clamp beyond it may as well be to its edge.
  const Op test = images[image].is_recovered ? Op::greater_equal : Op::equal;
  if (!bound.same_code(last)) tell("$.expect($)", {binary(test, bound, last)});
}

Node Work::from_strip(std::string_view pattern, std::vector<Node> arguments,
                      const Type& type) const {
  arguments.insert(arguments.begin(), name(strip));
  Node value = runtime(pattern, std::move(arguments), type);
  value.varies = true;
  return value;
}

int Work::parameter(const std::string& name, const Type& type) {
  const auto [known, is_new] = parameters.try_emplace(type.spelling + " " + name);
  if (is_new) known->second = add_variable(name, type);
  return known->second;
}

void Work::explain(const Location& where, const std::string& text) {
  const std::string line =
      (where.line > 0 ? where : in.pipeline.loops[loop].location).str() + ": " + text;
  if (std::ranges::count(found.rewrites, line) == 0) found.rewrites.push_back(line);
}

void Work::note_slow(Slowness::Kind kind, const Location& where, std::string text,
                     std::string remedy) {
  const Location& place = where.line > 0 ? where : in.pipeline.loops[loop].location;
  const auto is_said = [&](const Slowness& said) {
    return said.location.str() == place.str() && said.text == text;
  };
  if (std::ranges::none_of(found.slow_parts, is_said))
    found.slow_parts.push_back({place, kind, std::move(text), std::move(remedy)});
}

void Work::note_gather(const Node& read, bool keeps_to_row) {
  const std::string name = "'" + images[read.ref].text + "'";
  note_slow(Slowness::Kind::gather, read.location,
            name + (keeps_to_row ? " is read at a column that does not follow x"
                                 : " is read in a row or channel that differs by pixel"),
            "where the filter allows, index it as x and y plus offsets that all pixels share");
}

const Plan* Work::on_demand_plan(int image) const {
  const int writer = in.storage ? in.storage->writer(images[image], loop) : -1;
  if (writer < 0 || !in.plans[writer].on_demand ||
      in.storage->stored_because(writer, in.plans[writer]))
    return nullptr;
  return &in.plans[writer];
}

}  // namespace perforate::transforms
