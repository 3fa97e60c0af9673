#include "frontend/plain/tables.hpp"

#include <algorithm>

#include "frontend/pipeline.hpp"
#include "frontend/plain/accesses.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

class Guard {
 public:
  Guard(Stage& stage, const Setting& setting, const std::function<void(Flow&)>& start)
      : stage_(stage),
        algebra_(stage),
        flow_(algebra_),
        taken_(setting.identifiers),
        alias_(setting.alias) {
    for (int image = 0; image < std::ssize(stage.images); ++image)
      if (stage.images[image].is_view && writes_pixels(stage.body, image))
        targets_.push_back(image);
    start(flow_);
    for (const Access& access : list_accesses(algebra_, flow_))
      if (!access.is_pixel()) examine(access);
    for (const std::string& reference : setting.references)
      if (!targets_.empty()) consult(runtime("@::bytes_of_object($)", {outer(reference)}));
    stage.body.rewrite([&](Node& node) {
      if (node.op == Op::block) add_checks(node);
    });
    stage.body.rewrite([&](Node& node) {
      if (is_access(node) && respelled_.contains(node.label)) node = respelled_.at(node.label);
      if (node.op == Op::element) node.name.clear();
    });
  }

 private:
  void consult(Node bytes) {
    if (std::ranges::none_of(stage_.tables,
                             [&](const Node& known) { return known.same_code(bytes); }))
      stage_.tables.push_back(std::move(bytes));
  }

  // Code that stores pixels over a table of another type, and reads on in it, is nonsense.
  bool is_suspect(const Access& access) const {
    const Node& root = access.place.root;
    if (root.op == Op::outer && stage_.constant_tables.contains(root.name)) return false;
    return std::ranges::any_of(targets_, [&](int image) {
      const Type& pixel = stage_.images[image].pixel;
      return access.size() == 1 || !pixel.is_number() ||
             (pixel.bits == access.node.type.bits && pixel.of == access.node.type.of);
    });
  }

  void examine(const Access& access) {
    const Place& place = access.place;
    if (place.root.find(
            [](const Node& part) { return part.op == Op::element && part.name == kCast; }))
      access.refuse("follows a pointer that lies behind a cast");
    const bool is_looked_up = access.is_in_listed_row || algebra_.depends(place.root) != 0;
    const unsigned depends = algebra_.depends(place.root) | algebra_.depends(access.bytes);
    if (is_looked_up &&
        (place.is_cast || place.is_checked || (is_suspect(access) && (depends & kOnPlace) != 0)))
      access.refuse("reaches " + access.quoted() + " through a pointer that it looks up");
    if (is_looked_up) return;
    if (place.is_cast) respell(access);
    if (place.is_checked) check_index(access);
    if (!is_suspect(access)) return;
    const Node happens = guard_of(algebra_, access);
    const auto guarded = [&](const Node& bytes) {
      return happens.value || !may_crash(bytes) ? bytes
                                                : runtime("$ ? $ : @::Bytes()", {happens, bytes});
    };
    if (place.is_sized || place.size > 0)
      return consult(guarded(runtime("@::bytes_of_items($)", {place.root})));
    const std::optional<Bound> low = algebra_.bound(access.bytes, access.path, false);
    const std::optional<Bound> high = algebra_.bound(access.bytes, access.path, true);
    const Node address = runtime("@::address_of($)", {place.root});
    if (low && high)
      return consult(guarded(runtime(
          "@::bytes_from($, $, $)",
          {address, *algebra_.spell(low->value), *algebra_.spell(high->value + access.size())})));
    if (!happens.value && may_crash(address))
      access.refuse("may read its own pixels through " + access.quoted());
    watch(access, address);
  }

  // Each such read must look whether it has come upon a pixel of the stage.
  void watch(const Access& access, const Node& address) {
    const Node bytes = place_of(access.node)->bytes;
    for (const int target : targets_) {
      const Node clash = runtime("@::clash($, $)", {address, outer(stage_.images[target].text)});
      auto known = std::ranges::find_if(
          stage_.regions, [&](const Node& declaration) { return declaration[1].same_code(clash); });
      if (known == stage_.regions.end())
        known = stage_.regions.insert(
            known, runtime("const auto $ = $", {outer(claim_name("clash", taken_)), clash}));
      const std::string& name = (*known)[0].name;
      fail_if(access, both(binary(Op::greater, bytes,
                                  outer(name + ".first", kInt) - integer(access.size())),
                           binary(Op::less, bytes, outer(name + ".last", kInt))));
    }
  }

  // at() throws, so the loops as written must get to do that.
  void check_index(const Access& access) {
    const Node* element = &access.node;
    while (element->name != kChecked) element = &(*element)[0];
    const Node size = element->length > 0
                          ? integer(element->length)
                          : make(Op::opaque, kInt,
                                 {code(Op::text, "static_cast<int>($.size())", {(*element)[0]})});
    const Node& index = (*element)[1];
    fail_if(access,
            either(binary(Op::less, index, integer(0)), binary(Op::greater_equal, index, size)));
  }

  void fail_if(const Access& access, const Node& condition) {
    const auto [known, is_first] = faults_.emplace(access.node.label, condition);
    if (!is_first) known->second = either(known->second, condition);
  }

  // The printer knows only elements of their own type.
  void respell(const Access& access) {
    Polynomial index;
    for (const auto& [atoms, factor] : access.bytes.terms) {
      if (factor % access.size() == 0) {
        index.add(atoms, factor / access.size());
        continue;
      }
      Monomial parts[2];
      for (const int atom : atoms) parts[algebra_.atoms[atom].depends != 0].push_back(atom);
      const Node step = *algebra_.spell(Polynomial::of(parts[0], factor));
      const Node size = integer(access.size());
      const Node is_whole = binary(Op::equal, binary(Op::remainder, step, size), integer(0));
      if (is_whole.value == 0) access.refuse("reads " + access.quoted() + " out of line");
      algebra_.expect(either(negation(guard_of(algebra_, access)), is_whole));
      index = index +
              algebra_.polynomial(binary(Op::divide, step, size), {}) * Polynomial::of(parts[1]);
    }
    const std::optional<Node> spelled = algebra_.spell(index, access.scope);
    if (!spelled)
      access.refuse("reads " + access.quoted() + " at an address that cannot be followed");
    const Type& type = access.node.type;
    const Node items = make(
        Op::opaque, {},
        {code(Op::text, alias_ + "::items_as<" + type.spelling + ">($)", {access.place.root})});
    Node& element = respelled_[access.node.label] = make(Op::element, type, {items, *spelled});
    element.ref = static_cast<int>(access.size());
    element.location = access.node.location;
  }

  void list_checks(const Node& value, const Node& reached, std::vector<Node>& out) const {
    const bool chooses =
        value.op == Op::select || value.op == Op::logical_and || value.op == Op::logical_or;
    for (std::size_t index = 0; index < value.children.size(); ++index) {
      if (value[index].op == Op::block) continue;
      const bool holds = index == 1 && value.op != Op::logical_or;
      list_checks(
          value[index],
          chooses && index > 0 ? both(reached, holds ? value[0] : negation(value[0])) : reached,
          out);
    }
    if (!is_access(value) || !faults_.contains(value.label)) return;
    Node failure = make(Op::fail);
    failure.use = Use::escape;
    out.push_back(branch(both(reached, faults_.at(value.label)), block({std::move(failure)})));
  }

  void add_checks(Node& block) const {
    if (faults_.empty()) return;
    std::vector<Node> out;
    for (Node& statement : block.children) {
      const std::size_t known = out.size();
      if (statement.op != Op::block) list_checks(statement, boolean(true), out);
      if (statement.op == Op::loop && out.size() > known)
        throw Reason{statement.location, "may read its own pixels in a loop's condition"};
      out.push_back(std::move(statement));
    }
    block.children = std::move(out);
  }

  Stage& stage_;
  Algebra algebra_;
  Flow flow_;
  std::set<std::string> taken_;
  std::string alias_;
  std::vector<int> targets_;
  std::map<int, Node> faults_;  // by the label of an access
  std::map<int, Node> respelled_;
};

}  // namespace

void guard_tables(Stage& stage, const Setting& setting, const std::function<void(Flow&)>& start) {
  const Guard guard(stage, setting, start);
}

}  // namespace perforate::frontend::plain
