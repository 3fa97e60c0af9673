#include "frontend/plain/accesses.hpp"

#include <algorithm>
#include <cctype>

namespace perforate::frontend::plain {

using namespace form;

namespace {

void list_rows(Algebra& algebra, Access& access) {
  Node root = access.place.root;
  Node* row = &root;
  while (row->op == Op::member) row = &(*row)[0];
  if (row->op != Op::element || !row->name.empty() || algebra.depends((*row)[0]) != 0) return;
  const Node index = std::exchange((*row)[1], outer(kRowIndex, kInt));
  access.bytes = access.bytes + algebra.polynomial(index, access.path) * far_stride(algebra);
  access.place.root = std::move(root);
  access.place.is_sized = false;
  access.is_in_listed_row = true;
}

}  // namespace

Polynomial far_stride(Algebra& algebra) {
  const int atom = algebra.polynomial(outer("rows apart", kInt), {}).atom();
  return Polynomial::of({atom, atom, atom, atom});
}

std::vector<Access> list_accesses(Algebra& algebra, Flow& flow, Flow::Visitor visitor) {
  int labels = 0;
  algebra.stage.body.rewrite([&](Node& node) {
    if (is_access(node) || node.op == Op::pixel) node.label = labels++;
  });
  std::vector<Access> accesses;
  visitor.value = [&](Node& node, bool is_stored) {
    if (!is_access(node) && node.op != Op::pixel) return;
    Access access{node, is_stored, {}, {}, {}, false, flow.path(), {}};
    if (node.op == Op::pixel) {
      for (const Node& index : node.children) access.indices.push_back(flow.polynomial(index));
    } else {
      access.place = *place_of(flow.stamped(node));
      access.bytes = algebra.polynomial(access.place.bytes, flow.path());
      if (algebra.depends(access.place.root) != 0) list_rows(algebra, access);
    }
    access.scope = flow.scope();
    accesses.push_back(std::move(access));
  };
  flow.run(algebra.stage.body, visitor);
  return accesses;
}

Node guard_of(const Algebra& algebra, const Access& access) {
  Node all = boolean(true);
  for (const int index : access.path)
    if (const Condition& condition = algebra.conditions[index];
        condition.depends == 0 && condition.kind == Condition::Kind::test)
      all = both(all, condition.node);
  return all;
}

bool is_named_like(const Algebra& algebra, int atom, std::initializer_list<std::string_view> parts,
                   std::initializer_list<std::string_view> words) {
  if (atom < 0 || algebra.atoms[atom].spellings.empty()) return false;
  const Node* named = &algebra.atoms[atom].spellings[0];
  while (named->op == Op::convert || named->op == Op::opaque) named = &named->children.back();
  std::string name = named->op == Op::text       ? named->text.back()
                     : named->op == Op::variable ? algebra.stage.variables[named->ref].name
                                                 : named->name;
  if (named->op == Op::extent)
    name = (*named)[0].value == 0 ? "width" : (*named)[0].value == 1 ? "height" : "channels";
  name.erase(0, name.find_last_of(">:.") + 1);
  if (name.starts_with("m_")) name.erase(0, 2);
  std::erase_if(name, [](unsigned char letter) { return !std::isalpha(letter); });
  for (char& letter : name) letter = static_cast<char>(std::tolower(letter));
  return std::ranges::count(words, name) > 0 || std::ranges::any_of(parts, [&](auto part) {
           return name.find(part) != std::string::npos;
         });
}

bool counts_channels(const Algebra& algebra, const Polynomial& count) {
  if (count.value()) return *count.value() <= kMostChannels;
  return is_named_like(algebra, count.atom(), {"chan", "comp", "planes", "bands", "perpixel"},
                       {"ch", "cn", "nc", "nch", "chs", "bpp", "spp", "depth", "elemsize"});
}

}  // namespace perforate::frontend::plain
