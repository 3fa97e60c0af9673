#include "transforms/emit/dump.hpp"

#include <fmt/format.h>

#include "transforms/emit/printer.hpp"

namespace perforate::transforms {
namespace {

std::string word_for(const Node& node) {
  static const std::map<Op, const char*> kWords = {
      {Op::slice, "slice"},     {Op::absolute, "abs"},     {Op::rounded, "rounded"},
      {Op::select, "select"},   {Op::minimum, "min"},      {Op::maximum, "max"},
      {Op::opaque, "opaque"},   {Op::tap_range, "taps"},   {Op::colours, "colours"},
      {Op::fill, "fill"},       {Op::reserve, "reserve"},  {Op::sort, "sort"},
      {Op::branch, "if"},       {Op::loop, "while"},       {Op::scope, "scope"},
      {Op::leave, "leave"},     {Op::check, "assert"},     {Op::fail, "fail"},
      {Op::settled, "settled"}, {Op::sum, "sum"},          {Op::taps, "taps"},
      {Op::exit, "exit if"},    {Op::spread, "spread"},    {Op::by_value, "by value"},
      {Op::masked, "where"},    {Op::source, "as written"}};
  const auto found = kWords.find(node.op);
  const std::string word = found == kWords.end() ? "" : found->second;
  return node.label < 0 ? word : fmt::format("{}#{}", word, node.label);
}

class Dumper {
 public:
  explicit Dumper(const Work& work) : work_(work) {}

  std::string lines(const std::vector<Node>& statements, int depth) const {
    std::string text;
    for (const Node& node : statements)
      text += std::string(2 * static_cast<std::size_t>(depth), ' ') + spell(node, depth) + "\n";
    return text;
  }

 private:
  std::string name(int variable) const { return work_.variables[variable].name; }

  // Operands in brackets, then blocks.
  std::string operands(const Node& node, int depth) const {
    std::string values;
    std::string blocks;
    for (const Node& child : node.children) {
      if (child.op != Op::block)
        values += (values.empty() ? "" : ", ") + spell(child, depth);
      else if (!child.children.empty() || blocks.empty())
        blocks += (blocks.empty() ? " " : " else ") + spell(child, depth);
    }
    return (values.empty() ? "" : "(" + values + ")") + blocks;
  }

  std::string declaration(int ref) const {
    const Variable& variable = work_.variables[ref];
    std::string text =
        (variable.varies ? "varying " : "") + variable.type.spelling + " " + variable.name;
    if (variable.is_array())
      text += variable.length > 0 ? fmt::format("[{}]", variable.length) : "[]";
    if (variable.range.is_known() && variable.range != interval_of(variable.type))
      text += fmt::format(" in {}..{}", variable.range.low, variable.range.high);
    return text;
  }

  std::string spell(const Node& node, int depth) const {
    const auto part = [&](std::size_t index) { return spell(node[index], depth); };
    if (const std::string symbol(symbol_of(node.op)); !symbol.empty())
      return node.children.size() == 1 ? symbol + part(0)
                                       : "(" + part(0) + " " + symbol + " " + part(1) + ")";
    switch (node.op) {
      case Op::constant: return spelling_of_constant(node);
      case Op::variable: return name(node.ref);
      case Op::item: return name(node.ref) + "[" + part(0) + "]";
      case Op::outer: return node.name;
      case Op::member: return part(0) + "." + node.name;
      case Op::element: return part(0) + "[" + part(1) + "]";
      case Op::extent: return work_.images[node.ref].text + ".extent" + operands(node, depth);
      case Op::handed:
      case Op::lane_pixel:
      case Op::pixel:
        return work_.images[node.ref].text + (node.is_clamped ? ".clamped" : "") +
               operands(node, depth);
      case Op::convert: return node.type.spelling + operands(node, depth);
      case Op::maths:
        return (node.is_exact_maths                  ? ""
                : node.accuracy == Accuracy::library ? "library "
                : node.accuracy == Accuracy::rough   ? "rough "
                                                     : "") +
               node.name + operands(node, depth);
      case Op::binding: return node.name + (mutates(node.use) ? " <-> " : " <- ") + part(0);
      case Op::text:
      case Op::runtime: {
        std::string text = node.text[0];
        for (std::size_t at = 0; at < node.children.size(); ++at)
          text += part(at) + node.text[at + 1];
        for (std::size_t at = 0; (at = text.find("@::", at)) != std::string::npos;)
          text.erase(at, 3);
        return text;
      }
      case Op::block:
        return "{\n" + lines(node.children, depth + 1) +
               std::string(2 * static_cast<std::size_t>(depth), ' ') + "}";
      case Op::declare:
        return declaration(node.ref) + (node.children.empty() ? "" : " = " + part(0));
      case Op::assign: return part(0) + " = " + part(1);
      case Op::count:
        return fmt::format("count{} {} from {} while {} {} by {}{} {}", word_for(node),
                           declaration(node.ref), part(kFirst), symbol_of(node.test), part(kLimit),
                           part(kStep), node[kProceed].value == 1 ? "" : " and " + part(kProceed),
                           part(kBody));
      default:
        return word_for(node) +
               (node.ref >= 0 && node.op != Op::slice && node.op != Op::tap_range
                    ? " " + name(node.ref)
                    : "") +
               operands(node, depth);
    }
  }

  const Work& work_;
};

}  // namespace

std::string dump(const Work& work) {
  const Dumper dumper(work);
  std::string text;
  if (!work.set_up.empty()) text += "before:\n" + dumper.lines(work.set_up, 1);
  text += "body:\n" + dumper.lines(work.body.children, 1);
  if (!work.epilogue.empty()) text += "after:\n" + dumper.lines(work.epilogue, 1);
  return text;
}

}  // namespace perforate::transforms
