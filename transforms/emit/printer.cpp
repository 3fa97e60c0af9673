#include "transforms/emit/printer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace perforate::transforms {
namespace {

// How tightly code binds, as C++ ranks its operators.
enum Rank {
  kAny,
  kChoice,
  kOr,
  kAnd,
  kBits,
  kComparison,
  kShift,
  kSum,
  kProduct,
  kPrefix,
  kPostfix
};

struct Operator {
  Op op;
  std::string_view symbol;
  Rank rank;
};

constexpr Operator kOperators[] = {{Op::negate, "-", kPrefix},
                                   {Op::complement, "~", kPrefix},
                                   {Op::logical_not, "!", kPrefix},
                                   {Op::add, "+", kSum},
                                   {Op::subtract, "-", kSum},
                                   {Op::multiply, "*", kProduct},
                                   {Op::divide, "/", kProduct},
                                   {Op::remainder, "%", kProduct},
                                   {Op::shift_left, "<<", kShift},
                                   {Op::shift_right, ">>", kShift},
                                   {Op::bit_and, "&", kBits},
                                   {Op::bit_or, "|", kBits},
                                   {Op::bit_xor, "^", kBits},
                                   {Op::less, "<", kComparison},
                                   {Op::less_equal, "<=", kComparison},
                                   {Op::greater, ">", kComparison},
                                   {Op::greater_equal, ">=", kComparison},
                                   {Op::equal, "==", kComparison},
                                   {Op::not_equal, "!=", kComparison},
                                   {Op::logical_and, "&&", kAnd},
                                   {Op::logical_or, "||", kOr}};

const Operator* operator_of(Op op) {
  const auto* found = std::ranges::find(kOperators, op, &Operator::op);
  return found == std::end(kOperators) ? nullptr : found;
}

std::string cast(const Type& type, const std::string& value) {
  const bool is_one_word = type.spelling.find(' ') == std::string::npos;
  return fmt::format(fmt::runtime(is_one_word ? "{}({})" : "static_cast<{}>({})"), type.spelling,
                     value);
}

class Printer {
 public:
  explicit Printer(const Work& work) : work_(work), alias_(work.in.pipeline.alias) {}

  std::string statement(const Node& node) const { return node.comment + bare_statement(node); }

 private:
  struct Code {
    std::string text;
    Rank rank = kPostfix;
  };

  const std::string& name(int variable) const { return work_.variables[variable].name; }
  std::string vector_of(const Type& type) const {
    return fmt::format("{}::Vec<{}, {}>", alias_, type.spelling, name(work_.lanes));
  }

  std::string value(const Node& node, Rank least = kAny) const {
    const Code code = spell(node);
    return code.rank < least ? "(" + code.text + ")" : code.text;
  }

  std::string list(const std::vector<Node>& nodes) const {
    std::string text;
    for (const Node& node : nodes) text += (text.empty() ? "" : ", ") + value(node);
    return text;
  }

  Code call(const std::string& function, const Node& node) const {
    return {fmt::format("{}::{}({})", alias_, function, list(node.children))};
  }

  Code spell(const Node& node) const {
    if (const Operator* known = operator_of(node.op)) return operation(node, *known);
    switch (node.op) {
      case Op::constant: {
        const std::string text = spelling_of_constant(node);
        return {text, text.starts_with('-') ? kPrefix : kPostfix};
      }
      case Op::variable: return {name(node.ref)};
      case Op::item: return {name(node.ref) + "[" + value(node[0]) + "]"};
      case Op::outer: return {node.name};
      case Op::member: return {value(node[0], kPostfix) + "." + node.name};
      case Op::element: return {value(node[0], kPostfix) + "[" + value(node[1]) + "]"};
      case Op::extent: return {work_.images[node.ref].text + extent(node)};
      case Op::convert:
        return node.varies ? call("to<" + node.type.spelling + ">", node)
                           : Code{cast(node.type, value(node[0]))};
      case Op::absolute: return call("absolute", node);
      case Op::rounded: return call("rounded", node);
      case Op::minimum: return call("minimum", node);
      case Op::maximum: return call("maximum", node);
      case Op::spread: return {vector_of(node.type) + "(" + value(node[0]) + ")"};
      case Op::select:
        if (node[0].varies) return call("select", node);
        return {
            value(node[0], kAnd) + " ? " + value(node[1], kOr) + " : " + value(node[2], kChoice),
            kChoice};
      case Op::maths: return maths(node);
      case Op::opaque: return {value(node.children.back())};
      case Op::text:
      case Op::runtime: return {filled(node)};
      default: return {statement(node)};
    }
  }

  Code operation(const Node& node, const Operator& known) const {
    const std::string symbol(known.symbol);
    if (node.children.size() == 1) return {symbol + value(node[0], kPostfix), kPrefix};
    // Compilers warn of mixtures that people misread.
    const Rank clear = known.rank == kOr                             ? kComparison
                       : known.rank == kBits || known.rank == kShift ? kPrefix
                       : known.rank == kComparison                   ? kSum
                       : known.rank == kAnd                          ? kComparison
                                            : static_cast<Rank>(known.rank + 1);
    const bool chains = node[0].op == node.op || known.rank == kSum || known.rank == kProduct;
    const Rank left = known.rank == kComparison && node[0].op == Op::logical_not ? kPostfix
                      : chains && known.rank != kComparison                      ? known.rank
                                                                                 : clear;
    return {value(node[0], left) + " " + symbol + " " + value(node[1], clear), known.rank};
  }

  std::string extent(const Node& node) const {
    const int axes = work_.images[node.ref].axes;
    if (node[0].value == axes) return ".channels()";
    return node[0].value == 0   ? ".width()"
           : node[0].value == 1 ? ".height()"
                                : ".extent(" + value(node[0]) + ")";
  }

  Code maths(const Node& node) const {
    if (!node.varies && !node.is_runtime_maths)
      return {"std::" + node.name + "(" + list(node.children) + ")"};
    const char* tier = node.is_exact_maths || node.accuracy == Accuracy::close ? "math::"
                       : node.accuracy == Accuracy::rough                      ? "math::fast::"
                                                                               : "math::exact::";
    return call(tier + node.name, node);
  }

  std::string filled(const Node& node) const {
    std::string text;
    for (std::size_t at = 0; at < node.text.size(); ++at) {
      for (const char letter : node.text[at]) {
        if (letter == '@' && node.op == Op::runtime)
          text += alias_;
        else
          text += letter;
      }
      if (at == node.children.size()) break;
      const std::string& next = node.text[at + 1];
      text += value(node[at], next.starts_with('.') || next.starts_with('[') ? kPostfix : kAny);
    }
    return text;
  }

  std::string bare_statement(const Node& node) const {
    switch (node.op) {
      case Op::block: {
        std::string text = "{\n";
        for (const Node& part : node.children) text += statement(part) + "\n";
        return text + "}";
      }
      case Op::declare: return declaration(node);
      case Op::assign: return value(node[0]) + assignment(node);
      case Op::masked:
        return fmt::format("{}::where({}, {}){}", alias_, value(node[2]), value(node[0]),
                           assignment(node));
      case Op::branch: {
        const std::string text = "if (" + value(node[0]) + ") " + statement(node[1]);
        const bool chains = node[2].children.size() == 1 && node[2][0].op == Op::branch &&
                            node[2][0].comment.empty();
        return node[2].children.empty()
                   ? text
                   : text + " else " + statement(chains ? node[2][0] : node[2]);
      }
      case Op::loop: return "while (" + value(node[0]) + ") " + statement(node[1]);
      case Op::count: return counted(node);
      case Op::taps: {
        const std::string counters =
            node.children.size() == 5 ? fmt::format("auto [{}, {}]", value(node[0]), value(node[1]))
                                      : (node[0].type == kInt ? "int " : "auto& ") + value(node[0]);
        return fmt::format("for (const {} : {}) {}", counters, value(node.children.end()[-3]),
                           statement(node.children.back()));
      }
      case Op::by_value:
        return fmt::format("for (const auto [{}, {}] : {}::values_of({}, {})) {}", name(node.ref),
                           value(node[2]), alias_, value(node[0]), value(node[1]),
                           statement(node[3]));
      case Op::exit: return "if (" + value(node[0]) + ") break;";
      case Op::source: return node.name;
      case Op::opaque: return value(node);
      case Op::runtime: return value(node) + ";";
      default: throw std::logic_error("a node of the vector form has outlived its pass");
    }
  }

  std::string assignment(const Node& node) const {
    const Node& result = node[1];
    const bool updates =
        result.op >= Op::add && result.op <= Op::bit_xor && result[0].same_code(node[0]);
    if (updates) return fmt::format(" {}= {};", operator_of(result.op)->symbol, value(result[1]));
    return " = " + value(result) + ";";
  }

  std::string counted(const Node& node) const {
    const std::string& counter = name(node.ref);
    const Node& step = node[kStep];
    const std::string advance = step.value == 1    ? "++" + counter
                                : step.value == -1 ? "--" + counter
                                                   : counter + " += " + value(step);
    const std::string hint =
        node.unroll > 0 ? fmt::format("PERFORATE_UNROLL({})\n", node.unroll) : "";
    const std::string proceed =
        node[kProceed].value == 1 ? "" : value(node[kProceed], kAnd) + " && ";
    return fmt::format("{}for ({} {} = {}; {}{} {} {}; {}) {}", hint, node[kFirst].type.spelling,
                       counter, value(node[kFirst]), proceed, counter,
                       operator_of(node.test)->symbol, value(node[kLimit], kSum), advance,
                       statement(node[kBody]));
  }

  std::string declaration(const Node& node) const {
    const Variable& variable = work_.variables[node.ref];
    const std::string& own = variable.name;
    if (!variable.table.empty())
      return fmt::format("static constexpr {} {}[] = {{{}}};", variable.type.spelling, own,
                         list(variable.table));
    if (variable.length == Variable::kGrowing)
      return fmt::format("{}::Column<{}, {}> {};", alias_, variable.type.spelling,
                         name(work_.lanes), own);
    const std::string type = !variable.type.is_number()
                                 ? (variable.type == kAutoReference ? "auto&" : "auto")
                             : variable.varies ? vector_of(variable.type)
                                               : variable.type.spelling;
    // Clearing a long array would cost more than the code that fills it.
    if (variable.is_array())
      return fmt::format("{} {}[{}]{};", type, own, variable.length,
                         variable.length <= 16 ? " = {}" : "");
    if (node.children.empty()) return type + " " + own + "{};";
    return fmt::format("{}{} {} = {};", variable.is_fixed ? "const " : "", type, own,
                       value(node[0]));
  }

  const Work& work_;
  const std::string& alias_;
};

}  // namespace

std::string print(const Work& work) { return Printer(work).statement(work.body); }

std::string_view symbol_of(Op op) { return operator_of(op) ? operator_of(op)->symbol : ""; }

std::string spelling_of_constant(const Node& constant) {
  const Type& type = constant.type;
  if (!constant.name.empty()) return constant.name;
  if (type.is_bool()) return *constant.value ? "true" : "false";
  if (type.is_real()) {
    const double number = constant.real;
    if (!std::isfinite(number))
      return cast(type, std::isnan(number) ? "__builtin_nan(\"\")"
                        : number > 0       ? "__builtin_inf()"
                                           : "-__builtin_inf()");
    std::string digits =
        type == kFloat ? fmt::format("{}", static_cast<float>(number)) : fmt::format("{}", number);
    if (digits.find_first_of(".e") == std::string::npos) digits += ".0";
    return type == kFloat ? digits + "F" : digits;
  }
  static const std::map<std::string, std::string> kSuffixes = {
      {"int", ""},         {"unsigned int", "U"},        {"long", "L"}, {"unsigned long", "UL"},
      {"long long", "LL"}, {"unsigned long long", "ULL"}};
  const long long number = *constant.value;
  const auto suffix = kSuffixes.find(type.spelling);
  if (suffix == kSuffixes.end()) return cast(type, std::to_string(number));
  if (!type.is_signed)
    return std::to_string(static_cast<unsigned long long>(number)) + suffix->second;
  // The least number has no literal.
  const bool is_least = number == (type.bits == 64 ? LLONG_MIN : INT_MIN);
  return is_least ? fmt::format("({}{} - 1)", number + 1, suffix->second)
                  : std::to_string(number) + suffix->second;
}

}  // namespace perforate::transforms
