#include "transforms/emit/targets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <stdexcept>

namespace perforate::transforms {
namespace {

constexpr std::string_view kLevelNames[] = {"x86-64", "x86-64-v2", "x86-64-v3", "x86-64-v4"};
constexpr int kTopLevel = std::size(kLevelNames);

// Where the literal or comment that may begin here ends; else `at` itself.
std::size_t past_quotation(std::string_view code, std::size_t at) {
  const std::string_view rest = code.substr(at);
  const auto past = [&](std::string_view end, std::size_t from) {
    return std::min(code.find(end, from), code.size() - end.size()) + end.size();
  };
  if (rest.starts_with("//")) return past("\n", at);
  if (rest.starts_with("/*")) return past("*/", at + 2);
  if (rest.starts_with("'\"'") || rest.starts_with("'('") || rest.starts_with("')'")) return at + 3;
  if (rest.starts_with("'\\\"'")) return at + 4;
  if (!rest.starts_with('"')) return at;
  for (++at; at < code.size() && code[at] != '"';) at += code[at] == '\\' ? 2 : 1;
  return std::min(at + 1, code.size());
}

// Puts the attribute after the parameters of each lambda that has a default capture, as all of ours
// do.
std::string with_lambdas_marked(std::string_view code, const std::string& attribute) {
  std::string marked;
  std::vector<int> open_lambdas;  // the depth of brackets around each one's parameters
  int depth = 0;
  for (std::size_t at = 0; at < code.size();) {
    const std::size_t end = std::max(past_quotation(code, at), at + 1);
    const std::string_view rest = code.substr(at);
    if (rest.starts_with("[&]") || rest.starts_with("[&,") || rest.starts_with("[=]"))
      open_lambdas.push_back(depth);
    marked += code.substr(at, end - at);
    depth += (code[at] == '(') - (code[at] == ')');
    if (!open_lambdas.empty() && open_lambdas.back() == depth &&
        (code[at] == ')' || code[at] == '{')) {
      if (code[at] == ')' && code.substr(code.find_first_not_of(" \n", end)).starts_with('{'))
        marked += attribute;
      open_lambdas.pop_back();
    }
    at = end;
  }
  return marked;
}

}  // namespace

std::optional<int> level_of_target(std::string_view name) {
  if (name == "aarch64") return 1;
  const auto* found = std::ranges::find(kLevelNames, name);
  if (found == std::end(kLevelNames)) return std::nullopt;
  return static_cast<int>(found - kLevelNames) + 1;
}

Targets::Targets(const std::vector<std::string>& names) {
  std::set<int> levels;
  for (const std::string& name : names) levels.insert({1, level_of_target(name).value()});
  levels_.assign(levels.begin(), levels.end());
}

int Targets::level_taken_by(int level) const {
  return levels_.empty() ? 1 : *(std::ranges::upper_bound(levels_, level) - 1);
}

std::string Targets::includes(const std::vector<std::string>& headers,
                              const std::string& alias) const {
  std::string lines;
  for (const std::string& header : headers)
    lines += fmt::format("#include <perforate/{}>\n", header);
  if (levels_.empty()) return fmt::format("{}\nnamespace {} = perforate::engine;\n", lines, alias);
  std::string text = "#include <perforate/targets.hpp>\n";
  for (const int level : levels_) {
    const std::string copy = fmt::format(
        "#define PERFORATE_LEVEL {}\n#include <perforate/targets/begin.hpp>\n{}"
        "#include <perforate/targets/end.hpp>\n",
        level, lines);
    text += level == 1 ? "\n" + copy
                       : fmt::format("\n#if PERFORATE_HAS_LEVEL({})\n{}#endif\n", level, copy);
  }
  return fmt::format("{}\nnamespace {} = perforate::level_1::engine;\n", text, alias);
}

std::string Targets::stage(const std::string& code, const std::string& as_written,
                           const std::string& alias, const std::string& flag) const {
  if (levels_.empty()) return code;
  // The loop as written stays in the user's function, once.
  const std::size_t open = code.find('{');
  std::string body = code.substr(0, open) + code.substr(open + 1, code.rfind('}') - open - 1);
  if (body.find(as_written) == body.npos)
    throw std::logic_error("a stage has lost its loop as written");
  for (std::size_t at = 0; (at = body.find(as_written, at)) != body.npos;)
    body.replace(at, as_written.size(), "return false;");
  body.erase(body.find_last_not_of(" \n") + 1);

  std::string text = fmt::format(
      "{{\n// The same code for each target; the best one for the processor runs.\nbool {} = "
      "false;\n",
      flag);
  int last = kTopLevel;
  for (auto level = levels_.rbegin(); level != levels_.rend(); last = *level++ - 1) {
    const std::string form = fmt::format("{} = [&]() {{{}\nreturn true;\n}}();", flag, body);
    text += fmt::format("#if PERFORATE_HAS_LEVEL({0})\nif (PERFORATE_LEVEL_WITHIN({0}, {1})) {{",
                        *level, last);
    text += *level == 1 ? "  // any other processor\n" + form
                        : fmt::format("  // {}\nnamespace {} = ::perforate::level_{}::engine;\n{}",
                                      kLevelNames[*level - 1], alias, *level,
                                      with_lambdas_marked(
                                          form, fmt::format(" PERFORATE_FOR_LEVEL({})", *level)));
    text += "\n}\n#endif\n";
  }
  return fmt::format("{}if (!{}) {{\n{}\n}}\n}}", text, flag, as_written);
}

}  // namespace perforate::transforms
