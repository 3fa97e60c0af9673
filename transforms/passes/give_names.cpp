// Gives each variable the name that it asks for, with a number if that would hide something.
#include <cctype>

#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// The names that C++ would look up in scope.
void add_words(std::string_view code, std::set<std::string>& words) {
  const auto is_letter = [](char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) || letter == '_' || letter == '$' ||
           letter < 0;
  };
  for (std::size_t at = 0; at < code.size(); ++at) {
    const std::size_t begin = at;
    while (at < code.size() && is_letter(code[at])) ++at;
    if (at > begin &&
        (begin == 0 || (code[begin - 1] != '.' && !code.substr(0, begin).ends_with("::"))))
      words.emplace(code.substr(begin, at - begin));
  }
}

class Namer {
 public:
  explicit Namer(Work& work) : work_(work), named_(work.variables.size()) {
    std::set<std::string> taken = work.in.pipeline.reserved;
    taken.insert({work.in.pipeline.alias, "std", std::string(kPlanTable)});
    std::set<std::string> written;
    work.body.walk([&](const Node& node) {
      if (node.op == Op::outer) add_words(node.name, taken);
      if (node.op == Op::extent) add_words(work.images[node.ref].text, taken);
      if (node.op == Op::source) add_words(node.name, written);
      for (const std::string& piece : node.op == Op::text ? node.text : std::vector<std::string>())
        add_words(piece, taken);
    });

    // The loop as written stands in the scope of the set-up.
    std::set<std::string> for_set_up = taken;
    for_set_up.insert(written.begin(), written.end());
    const auto name_for_all = [&](int variable) {
      name(variable, for_set_up);
      taken.insert(work.variables[variable].name);
    };
    name_for_all(work.runner);
    // Under a precondition, the set-up has a block of its own.
    const Node& set_up = work.precondition ? work.body[1][1] : work.body;
    if (work.precondition) name_for_all(work.body[0].ref);
    for (const Node& statement : set_up.children) {
      if (statement.op == Op::declare) name_for_all(statement.ref);
      for (const Node& part :
           statement.op == Op::runtime ? statement.children : std::vector<Node>())
        if (part.op == Op::variable) name_for_all(part.ref);
    }
    // The user's own come before those of the passes.
    std::set<std::string> for_strip = taken;
    work.body.walk([&](const Node& node) {
      if (node.op == Op::declare || node.op == Op::count)
        for_strip.insert(work.variables[node.ref].name);
    });
    for (const int variable : {work.strip, work.lanes, work.kind}) {
      name(variable, for_strip);
      taken.insert(work.variables[variable].name);
    }
    name_declared(work.body, taken);

    // The parameters of small lambdas must hide nothing.
    for (std::size_t index = 0; index < named_.size(); ++index)
      if (named_[index]) taken.insert(work.variables[index].name);
    for (const Node& statement : set_up.children) {
      std::set<std::string> visible = taken;
      statement.walk([&](const Node& node) {
        if (node.op == Op::variable) name(node.ref, visible);
      });
      statement.walk([&](const Node& node) {
        if (node.op == Op::variable) taken.insert(work.variables[node.ref].name);
      });
    }
  }

 private:
  void name(int variable, std::set<std::string>& taken) {
    if (named_[variable]) return;
    named_[variable] = true;
    work_.variables[variable].name = frontend::claim_name(work_.variables[variable].name, taken);
  }

  void name_declared(const Node& node, std::set<std::string>& visible) {
    if (node.op == Op::declare) name(node.ref, visible);
    if (node.op != Op::block && !is_loop(node) && node.op != Op::by_value) {
      for (const Node& child : node.children) name_declared(child, visible);
      return;
    }
    std::set<std::string> inside = visible;
    if (node.op == Op::count || node.op == Op::by_value) name(node.ref, inside);
    if (node.op == Op::by_value) name(node[2].ref, inside);
    for (std::size_t at = 0; node.op == Op::taps && at + 3 < node.children.size(); ++at)
      name(node[at].ref, inside);
    for (const Node& child : node.children) name_declared(child, inside);
  }

  Work& work_;
  std::vector<bool> named_;
};

}  // namespace

void give_names(Work& work) { const Namer namer(work); }

}  // namespace perforate::transforms
