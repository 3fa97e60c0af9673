#include "frontend/plain/images.hpp"

#include <algorithm>
#include <cctype>

#include "frontend/pipeline.hpp"
#include "frontend/plain/regions.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

const Type kLong{Type::Class::integer, "long", 64, true};

// With more channels than this between them, two stores are to different images.
constexpr int kWidestPixel = 16;

struct Image {
  std::vector<Member> members;
  bool is_target = false;

  const Access& access() const { return *members[0].access; }
  const Split& split() const { return members[0].split; }
};

std::string stem_of(const Node& root) {
  std::string name = root.op == Op::member && root.name != "data" ? name_of(root) + "_" + root.name
                                                                  : name_of(root);
  name.erase(0, name.find_last_of(">:") + 1);
  std::erase_if(name, [](unsigned char letter) { return !std::isalnum(letter) && letter != '_'; });
  while (name.ends_with('_')) name.pop_back();
  return name;
}

class Recovery {
 public:
  Recovery(Stage& stage, const Domain& domain, const Setting& setting)
      : stage_(stage),
        domain_(domain),
        algebra_(stage),
        flow_(algebra_),
        taken_(setting.identifiers) {
    domain.enter(stage, flow_);
    measurer_.emplace(algebra_, domain, flow_.polynomial(coordinate(0)),
                      flow_.polynomial(coordinate(1)));
    accesses_ = list_accesses(algebra_, flow_);
    std::erase_if(accesses_, [&](const Access& access) {
      return access.is_pixel() || (!access.is_store && algebra_.depends(access.place.root) != 0);
    });
    // The store that lies first in a pixel says where that begins.
    std::ranges::sort(accesses_, {}, [](const Access& access) {
      return std::tuple(!access.is_store, access.is_store ? access.bytes.constant() : 0,
                        access.node.label);
    });
    for (const Access& access : accesses_) {
      if (join_target(access)) continue;
      if (access.is_store)
        add_target(access);
      else
        add_source(access);
    }
    for (const Image& image : images_) declare(image);
    replace(stage.body);
    measurer_->mark_extents(boxes_);
  }

 private:
  Node coordinate(int axis) const { return variable(stage_, stage_.coordinates[axis]); }
  Node spelled(const Polynomial& invariant) const { return *algebra_.spell(invariant); }

  // As an access to the stage's own pixel of an image that starts at `start`.
  std::optional<Split> as_own(const Access& access, const Polynomial& start,
                              const Polynomial (&steps)[3]) {
    const auto& [x, y] = measurer_->coordinates;
    const auto [channel, rest] =
        (access.bytes - start - steps[0] * x - steps[1] * y).divided_by(steps[2]);
    const std::optional<Bound> low = algebra_.bound(channel, access.path, false);
    const std::optional<Bound> high = algebra_.bound(channel, access.path, true);
    if (!rest.is_zero() || !low || !high || !low->value.value() ||
        !algebra_.spell(channel, access.scope))
      return std::nullopt;
    const bool is_planar = steps[2] != access.size();
    const long long room =
        is_planar || !steps[0].value() ? kWidestPixel : steps[0].content() / access.size();
    // What is written says where a pixel starts only to within its step.
    if (low->value.value() <= -room || high->value.value().value_or(0) >= room ||
        (!high->value.value() && !is_planar && room == 1))
      return std::nullopt;
    return Split{start, {steps[0], steps[1], steps[2]}, {x, y, channel}};
  }

  // Whether its pixels exist is judged by where the user's code puts them.
  Member measured(const Access& access, const Split& own) {
    const std::optional<Split> placed = split_along(algebra_, access, own.steps[0], own.steps[1]);
    const std::optional<Member> trusted =
        placed ? measurer_->measure(access, *placed) : std::nullopt;
    std::optional<Member> member = trusted;
    if (!member)
      access.refuse("touches " + access.quoted() +
                    " under a condition that may be all that keeps it inside");
    member->split = own;
    for (int axis = 0; axis < 3; ++axis) {
      member->box.low[axis] = algebra_.bound(own.at[axis], access.path, false)->value;
      member->box.high[axis] = algebra_.bound(own.at[axis], access.path, true)->value;
    }
    return *member;
  }

  bool join_target(const Access& access) {
    for (Image& image : images_) {
      if (!image.is_target || !image.access().place.root.same_code(access.place.root) ||
          image.access().node.type != access.node.type)
        continue;
      const std::optional<Split> own = as_own(access, image.split().offset, image.split().steps);
      if (!own) continue;
      const Member member = measured(access, *own);
      // In a pixel of 3 values, the channel -1 and the channel 2 are not both there.
      const Polynomial& step = own->steps[0];
      const auto is_too_far = [&](const Member& other) {
        const auto spans = [&](const Member& a, const Member& b) {
          return (a.box.high[2] - b.box.low[2]).value().value_or(0) * access.size() >=
                 step.content();
        };
        return step.value() && own->steps[2] == access.size() &&
               (spans(member, other) || spans(other, member));
      };
      if (std::ranges::any_of(image.members, is_too_far)) continue;
      image.members.push_back(member);
      return true;
    }
    return false;
  }

  void add_target(const Access& access) {
    const auto& [x, y] = measurer_->coordinates;
    const std::string scatters =
        "stores to " + access.quoted() + " at other places than its own pixel";
    Polynomial steps[] = {access.bytes.factor_of(x.atom()), access.bytes.factor_of(y.atom()),
                          access.size()};
    if (algebra_.depends(steps[0] + steps[1]) != 0 || steps[0].is_zero() || steps[1].is_zero() ||
        algebra_.depends(access.place.root) != 0)
      access.refuse(scatters);
    Polynomial rest = access.bytes;
    if (const auto planes = take_planes(algebra_, rest, steps[0], steps[1], access.path))
      steps[2] = planes->first;
    const std::optional<Split> own = as_own(access, algebra_.invariant_part(rest), steps);
    if (!own) access.refuse(scatters);
    if (!domain_.first[0].same_code(integer(0)) || !domain_.first[1].same_code(integer(0)))
      access.refuse("stores to a part of an image, and to " + access.quoted() + " too");
    images_.push_back({{measured(access, *own)}, true});
    known_steps_.push_back(steps[0]);
  }

  // An invariant that is not known may yet take it clear of what is written.
  void check_independent(const Access& access) {
    for (const Image& image : images_) {
      if (!image.is_target || !image.access().place.root.same_code(access.place.root)) continue;
      const Split& own = image.split();
      const Polynomial apart = algebra_.invariant_part(access.bytes) - own.offset;
      const auto [rows, in_row] = apart.divided_by(own.steps[1]);
      const auto [columns, rest] = in_row.divided_by(own.steps[0]);
      const bool is_field = access.node.type != image.access().node.type && !access.place.is_cast &&
                            algebra_.depends(access.bytes) == 0;
      if (!is_field && rows.value() && columns.value() && rest.value())
        access.refuse("reads " + access.quoted() + ", which it also writes, at another pixel");
    }
  }

  void add_source(const Access& access) {
    check_independent(access);
    const std::optional<Split> split = split_address(algebra_, access, known_steps_);
    const auto is_spelled = [&](const Polynomial& at) {
      return algebra_.spell(at, access.scope).has_value();
    };
    if (!split || !std::ranges::all_of(split->at, is_spelled) || access.node.type.is_bool()) return;
    const std::optional<Member> member = measurer_->measure(access, *split);
    if (!member) return;
    // A few values that repeat, such as a dithering matrix, are looked up faster than laid out.
    constexpr int kLargestPattern = 32;
    if (member->box.high[0].value() && member->box.high[0].value() < kLargestPattern) return;
    for (Image& image : images_) {
      if (!image.is_target && image.access().place.root.same_code(access.place.root) &&
          image.access().node.type == access.node.type && image.split().offset == split->offset &&
          std::ranges::equal(image.split().steps, split->steps) &&
          std::ranges::equal(image.members[0].shift, member->shift))
        return image.members.push_back(*member);
    }
    images_.push_back({{*member}, false});
  }

  void declare(const Image& image) {
    Polynomial origin[3];
    Polynomial start = image.split().offset;
    for (int axis = image.is_target ? 2 : 0; axis < 3; ++axis) {
      origin[axis] = measurer_->origin(image.members, axis);
      start = start + origin[axis] * image.split().steps[axis];
    }
    const auto index = static_cast<int>(stage_.images.size());
    StageImage& described = stage_.images.emplace_back();
    described.text = claim_name(stem_of(image.access().place.root) + "_view", taken_);
    described.axes = 2;
    described.pixel = image.access().node.type;
    described.fits_lanes = described.is_view = described.is_recovered = true;
    stage_.images_in_order.push_back(index);
    if (image.is_target && stage_.domain < 0) stage_.domain = index;

    std::vector<Box> boxes;
    for (const Member& member : image.members) {
      boxes.push_back(member.box);
      Node& pixel = pixels_[member.access->node.label] =
          make(Op::pixel, described.pixel, {}, index);
      for (int axis = 0; axis < 3; ++axis)
        pixel.children.push_back(
            *algebra_.spell(member.split.at[axis] - origin[axis], member.access->scope));
      pixel.location = member.access->node.location;
    }
    boxes = measurer_->merged(std::move(boxes));
    std::ranges::copy(boxes, std::back_inserter(boxes_));
    const Node name = outer(described.text);
    stage_.regions.push_back(
        runtime("const auto $ = $", {name, region(image, boxes, start, origin)}));
    if (std::ranges::any_of(image.members, &Member::needs_size))
      stage_.expectations.push_back(
          runtime("$.lies_in($)", {name, image.access().place.root}, kBool));
  }

  Node region(const Image& image, const std::vector<Box>& boxes, Polynomial start,
              const Polynomial (&origin)[3]) {
    Node happens = boolean(false);
    for (const Box& box : boxes)
      happens = box.happens.value ? box.happens : either(happens, box.happens);
    const auto guarded = [](const Node& condition, const Node& value) {
      return may_crash(value) ? select(condition, value, zero(value.type)) : value;
    };
    const auto in_bytes = [&](const Polynomial& value) {
      return value.value() ? spelled(value) : guarded(happens, *algebra_.spell(value, {}, kLong));
    };
    const Node first = runtime("@::address_of($)", {image.access().place.root});
    Polynomial steps[] = {image.split().steps[0], image.split().steps[1], image.split().steps[2]};
    const bool is_listed = image.access().is_in_listed_row;
    Polynomial rows[2];  // the index of the first, and the step to the next
    if (is_listed) {
      const Polynomial far = far_stride(algebra_);
      rows[0] = start.divided_by(far).quotient;
      rows[1] = steps[1].divided_by(far).quotient;
      start = start - rows[0] * far;
      steps[1] = steps[1] - rows[1] * far;
      if (!steps[1].is_zero() || (start + steps[0] + steps[2]).has(far.leading().first[0]) ||
          image.access().place.is_checked)
        image.access().refuse("reaches " + image.access().quoted() +
                              " through a pointer that it looks up");
    }
    Node address = is_listed ? runtime("@::kInEachRow") : first;
    if (!happens.value && may_crash(address))
      address = runtime("($ ? $ : @::Address())", {happens, address});
    if (!start.is_zero()) address = runtime("$ + ($)", {address, in_bytes(start)});
    Node all = runtime("@::Region<" + image.access().node.type.spelling + ">($, {$, $, $})",
                       {address, in_bytes(steps[0]), in_bytes(steps[1]), in_bytes(steps[2])});
    for (const Box& box : boxes) {
      std::vector<Node> parts{all};
      for (int axis = 0; axis < 3; ++axis)
        for (const Polynomial& end : {box.low[axis], box.high[axis] + 1})
          parts.push_back(guarded(box.happens, spelled(end - origin[axis])));
      if (!box.happens.value) parts.push_back(box.happens);
      all = runtime(box.happens.value ? "$.touches({$, $}, {$, $}, {$, $})"
                                      : "$.touches({$, $}, {$, $}, {$, $}, $)",
                    parts);
    }
    const Node row = outer(kRowIndex, kInt);
    if (is_listed)
      all = runtime("$.in_rows($, $, [&](int $) { return $; })",
                    {all, spelled(rows[0]), spelled(rows[1]), row, first});
    const auto fills = [&](int axis) {
      return boxes.size() == 1 && boxes[0].happens.value && boxes[0].low[axis] == origin[axis] &&
             boxes[0].high[axis] + 1 - origin[axis] == measurer_->size[axis];
    };
    if (fills(0) && fills(1)) return all;
    if (image.is_target) return runtime("$.sized($, $)", {all, domain_.end[0], domain_.end[1]});
    if (!std::ranges::all_of(image.members,
                             [&](const Member& member) { return keeps_scale(member); }))
      return all;
    const auto place = [&](int axis) {
      return spelled(measurer_->corner[axis] + image.members[0].shift[axis] - origin[axis]);
    };
    return may_crash(place(0) + place(1)) ? all
                                          : runtime("$.around($, $)", {all, place(0), place(1)});
  }

  // Whether the image could guide the stage, as one that is being resized or warped cannot.
  bool keeps_scale(const Member& member) const {
    const auto follows = [&](const auto& self, const Polynomial& at, int axis) -> bool {
      if (at.factor_of(measurer_->coordinates[axis].atom()) == 1) return true;
      return std::ranges::any_of(algebra_.varying_terms(at), [&](const auto& term) {
        const Atom& atom = algebra_.atoms[term.first[0]];
        if (atom.kind == Atom::Kind::counter)
          return (atom.depends & kOnTap) != 0 && (atom.depends & kOnPlace) != 0;
        return atom.kind != Atom::Kind::quotient &&
               std::ranges::any_of(atom.operands, [&](const Polynomial& operand) {
                 return self(self, operand, axis);
               });
      });
    };
    return follows(follows, member.split.at[0], 0) && follows(follows, member.split.at[1], 1);
  }

  // An index may hold another access.
  void replace(Node& node) {
    if (is_access(node) && pixels_.contains(node.label)) node = pixels_.at(node.label);
    for (Node& child : node.children) replace(child);
  }

  Stage& stage_;
  const Domain& domain_;
  Algebra algebra_;
  Flow flow_;
  std::set<std::string> taken_;
  std::optional<Measurer> measurer_;
  std::vector<Access> accesses_;
  std::vector<Image> images_;
  std::vector<Polynomial> known_steps_;
  std::vector<Box> boxes_;
  std::map<int, Node> pixels_;  // by the label of an access
};

}  // namespace

void recover_images(Stage& stage, const Domain& domain, const Setting& setting) {
  const Recovery recovery(stage, domain, setting);
}

}  // namespace perforate::frontend::plain
