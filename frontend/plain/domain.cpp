#include "frontend/plain/domain.hpp"

#include <algorithm>

#include "frontend/pipeline.hpp"
#include "frontend/plain/accesses.hpp"
#include "frontend/plain/carrying.hpp"
#include "frontend/plain/tidying.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

// Unless they are marked, loops over fewer are taken for those over a kernel or a table.
constexpr int kLeastSide = 16;
constexpr int kLeastPixels = 1024;
constexpr int kLeastUnreadPixels = 8192;

// The counter of a loop of one turn.
const std::string kEdge = "edge";

struct Turns {
  Polynomial first;
  Polynomial turns;
  int atom;
};

class Chooser {
 public:
  Chooser(Stage& nest, const Setting& setting)
      : nest_(nest), setting_(setting), algebra_(nest), flow_(algebra_) {
    accesses_ = list_accesses(
        algebra_, flow_,
        {.after_operands =
             [&](Node& statement) { note_last_value(algebra_, flow_, statement, last_values_); },
         .inside =
             [&](Node& count) {
               const Polynomial first = flow_.polynomial(count[kFirst]);
               counts_[count.ref] = {first, flow_.polynomial(count[kLimit]) - first,
                                     flow_.polynomial(variable(nest, count.ref)).atom()};
             }});
    const bool stores = std::ranges::any_of(accesses_, &Access::is_store);
    for (const Access& access : accesses_) {
      const bool moves = access.is_pixel() || algebra_.depends(access.bytes) != 0 ||
                         algebra_.depends(access.place.root) != 0;
      reads_images_ = reads_images_ || (moves && !access.is_store);
      if (stores ? access.is_store : moves) anchors_[access.node.label] = &access;
    }
  }

  // Nothing if the nest had to be rewritten first.
  std::optional<Domain> choose() {
    if (!find_loops()) return std::nullopt;
    part_pixels(nest_, last_values_, columns_.empty() ? -1 : outer_,
                columns_.empty() ? std::set{outer_} : columns_);
    for (const char* name : {"x", "y"}) {
      nest_.coordinates.push_back(nest_.add_variable(name, kInt));
      nest_.variables.back().is_fixed = true;
    }
    if (columns_.empty())
      unfold();
    else
      orient();
    nest_.body.rewrite([&](Node& node) {
      if (node.op == Op::count && values_.contains(node.ref)) dissolve(node);
    });
    tidy(nest_);
    return domain_;
  }

 private:
  Node coordinate(int axis) const { return variable(nest_, nest_.coordinates[axis]); }
  Node spelled(const Polynomial& invariant) const { return *algebra_.spell(invariant); }
  [[noreturn]] void refuse(const std::string& why) const { throw Reason{where_, why}; }
  [[noreturn]] void pass_over(const std::string& why) const { throw NoNest{{where_, why}}; }

  // The outermost loops in the code that hold anchors. `stray` is set to an anchor outside them.
  void list_loops(const Node& code, std::vector<const Node*>& loops, const Access*& stray) const {
    const auto is_anchor = [&](const Node& node) {
      return (is_access(node) || node.op == Op::pixel) && anchors_.contains(node.label);
    };
    if (is_anchor(code)) stray = anchors_.at(code.label);
    if (is_loop(code) && !code.find(is_anchor)) return;
    if (is_loop(code) && !is_over_channels(code) && !is_over_taps(code))
      return loops.push_back(&code);
    const std::size_t known = loops.size();
    for (const Node& child : code.children) list_loops(child, loops, stray);
    passes_channels_ = passes_channels_ || (is_loop(code) && loops.size() > known);
  }

  // Between the two over pixels, as where each tap is added to a whole row.
  bool is_over_taps(const Node& loop) const {
    if (outer_ < 0 || loop.op != Op::count || !counts_.contains(loop.ref) || is_left(loop))
      return false;
    return std::ranges::all_of(anchors_,
                               [&](const auto& anchor) {
                                 return anchor.second->is_store &&
                                        step_of(*anchor.second, {loop.ref}).is_zero();
                               }) &&
           loop[kBody].find([&](const Node& inner) {
             return is_loop(inner) && !is_over_channels(inner) && inner.find([&](const Node& node) {
               return is_access(node) && anchors_.contains(node.label);
             });
           });
  }

  bool is_over_channels(const Node& loop) const {
    if (loop.op != Op::count || !counts_.contains(loop.ref) ||
        nest_.variables[loop.ref].name == kEdge)
      return false;
    const Turns& count = counts_.at(loop.ref);
    return counts_channels(algebra_, count.turns) ||
           is_named_like(algebra_, count.atom, {"chan"}, {"ch"});
  }

  const Turns& checked(const Node& loop) const {
    const auto fault = [&](const std::string& why) { throw Reason{loop.location, why}; };
    if (loop.op != Op::count || !counts_.contains(loop.ref))
      fault("has a loop whose turns cannot be counted beforehand");
    if (is_left(loop)) fault("breaks out of the loop");
    const Turns& count = counts_.at(loop.ref);
    if (algebra_.depends(count.turns) != 0 || algebra_.depends(count.first) != 0)
      fault("has a loop whose bounds change from row to row");
    return count;
  }

  bool find_loops() {
    where_ = nest_.body.find(is_loop) ? nest_.body.find(is_loop)->location : Location();
    std::vector<const Node*> loops;
    const Access* stray = nullptr;
    list_loops(nest_.body, loops, stray);
    if (anchors_.empty()) pass_over("touches no pixels");
    if (loops.empty()) pass_over("has too few turns to go over an image");
    if (loops.size() > 1 || (stray && stray->is_store)) refuse("holds more than one nest");
    const Node& outer = *loops[0];
    outer_ = outer.ref;
    loops.clear();
    stray = nullptr;
    list_loops(outer[outer.children.size() - 1], loops, stray);
    checked(outer);
    if (!loops.empty() && stray && stray->is_store) {
      give_loop(*stray, loops);
      return false;
    }
    for (const Node* loop : loops) {
      checked(*loop);
      columns_.insert(loop->ref);
    }
    if (loops.size() > 1) join_columns(loops);
    check_between(nest_.body);
    domain_.is_reordered = passes_channels_ || loops.size() > 1;
    return true;
  }

  // What stands between the loops will be done for each pixel, so it must not be a sweep itself.
  void check_between(const Node& code) const {
    const auto is_column = [&](const Node& node) {
      return node.op == Op::count &&
             (columns_.empty() ? node.ref == outer_ : columns_.contains(node.ref));
    };
    if (is_column(code)) return;
    if (is_loop(code) && !code.find(is_column) && code.find(is_access)) {
      bool is_long = code.op != Op::count || !counts_.contains(code.ref);
      const Polynomial turns = is_long ? 0 : counts_.at(code.ref).turns;
      for (const int counter : {outer_, columns_.empty() ? outer_ : *columns_.begin()})
        for (const auto& [atoms, factor] : counts_.at(counter).turns.terms)
          for (const int atom : atoms) is_long = is_long || (factor > 0 && turns.has(atom));
      if (is_long || turns.value() > 2 * kLeastSide)
        throw Reason{code.location, "needs a pass over other pixels before it can store its own"};
    }
    for (const Node& child : code.children) check_between(child);
  }

  // A store to the first or last pixel of a row becomes a loop over that one.
  void give_loop(const Access& stray, const std::vector<const Node*>& loops) {
    std::set<int> counters;
    for (const Node* loop : loops)
      if (loop->op == Op::count && counts_.contains(loop->ref)) counters.insert(loop->ref);
    const Access* first = nullptr;  // of the stores to a pixel of the same row
    for (const auto& [label, other] : anchors_)
      if (!stray.is_pixel() && other->place.root.same_code(stray.place.root) &&
          !step_of(*other, counters).is_zero() &&
          step_of(*other, {outer_}) == step_of(stray, {outer_}) &&
          (!first || other->bytes.constant() < first->bytes.constant()))
        first = other;
    if (first) {
      const Polynomial step = step_of(*first, counters);
      const auto [column, rest] =
          algebra_.invariant_part(stray.bytes - first->bytes).divided_by(step);
      if (rest.value() && wrap(stray, column, step)) return;
    }
    stray.refuse("stores to " + stray.quoted() + " outside the loop over a row");
  }

  bool wrap(const Access& stray, const Polynomial& column, const Polynomial& step) {
    bool is_done = false;
    nest_.body.rewrite([&](Node& store) {
      if (store.op != Op::assign || !is_access(store[0]) || store[0].label != stray.node.label)
        return;
      Node* element = &store[0];
      while (element->op == Op::member || (element->length > 0 && place_of((*element)[0]) &&
                                           !step.divided_by(element->ref).rest.is_zero()))
        element = &(*element)[0];
      const auto [items, rest] = step.divided_by(element->ref);
      if (!rest.is_zero() || algebra_.depends(items) != 0) return;
      const int counter = nest_.add_variable(kEdge, kInt);
      nest_.variables[counter].is_fixed = true;
      (*element)[1] = (*element)[1] + (variable(nest_, counter) - spelled(column)) * spelled(items);
      store = form::count(counter, spelled(column), spelled(column + 1), block({store}));
      is_done = true;
    });
    return is_done;
  }

  // As for the left border, the middle and the right border: each keeps to its part of the whole.
  void join_columns(const std::vector<const Node*>& loops) {
    Polynomial first = counts_.at(loops.front()->ref).first;
    Polynomial end = counts_.at(loops.back()->ref).first + counts_.at(loops.back()->ref).turns;
    for (const Node* loop : loops) {
      const Turns& count = counts_.at(loop->ref);
      if (count.first.value() && (!first.value() || count.first.value() < first.value()))
        first = count.first;
      if ((count.first + count.turns - end).value() > 0 ||
          (end.value() && !(count.first + count.turns).value()))
        end = count.first + count.turns;
    }
    for (const Node* loop : loops) {
      Turns& count = counts_.at(loop->ref);
      const Polynomial own_end = count.first + count.turns;
      if (!algebra_.assumes(count.first - first) || !algebra_.assumes(end - own_end))
        throw Reason{loop->location,
                     "goes over a row in several loops, and not from left to right"};
      const Node counter = variable(nest_, loop->ref);
      Node& is_within = parts_[loop->ref] = boolean(true);
      if (count.first != first)
        is_within = binary(Op::greater_equal, counter, spelled(count.first));
      if (own_end != end) is_within = both(is_within, binary(Op::less, counter, spelled(own_end)));
      count = {first, end - first, count.atom};
    }
  }

  // How an anchor's address moves with a counter.
  Polynomial step_of(const Access& access, const std::set<int>& counters) const {
    Polynomial step;
    for (const int counter : counters) {
      const int atom = counts_.at(counter).atom;
      if (!access.is_pixel()) step = step + access.bytes.factor_of(atom);
      for (std::size_t axis = 0; axis < access.indices.size() && axis < 2; ++axis)
        if (access.indices[axis].has(atom)) step = axis == 0 ? 1 : INT_MAX;
    }
    return step;
  }

  void check_size(const Turns& columns, const Turns& rows) const {
    if (setting_.is_marked) return;
    if (setting_.enclosing_loops > 1 && std::ranges::none_of(accesses_, &Access::is_store))
      refuse("seems to go over the taps of one pixel");
    for (const Turns* count : {&columns, &rows})
      if (count->turns.value() < kLeastSide && count->turns.value())
        refuse("has too few turns to go over an image");
    const auto is_centred = [](const Turns& count) { return count.first * 2 + count.turns == 1; };
    const std::optional<long long> pixels = (columns.turns * rows.turns).value();
    if (is_centred(columns) || is_centred(rows) ||
        (pixels ? pixels < (reads_images_ ? kLeastPixels : kLeastUnreadPixels)
                : !reads_images_ && columns.turns == rows.turns))
      refuse("seems to go over a kernel or a table, and not over an image");
  }

  void orient() {
    std::set<int> counters[] = {columns_, {outer_}};
    const Access* anchor = nullptr;
    for (const auto& [label, access] : anchors_) {
      if (!access->is_pixel() && algebra_.depends(access->place.root) != 0)
        access->refuse("reaches " + access->quoted() + " through a pointer that it looks up");
      const bool moves =
          !step_of(*access, counters[0]).is_zero() && !step_of(*access, counters[1]).is_zero();
      if (!moves && access->is_store)
        access->refuse("stores to " + (access->is_pixel() ? "an image" : access->quoted()) +
                       " at places that do not follow both loops");
      if (moves && !anchor) anchor = access;
    }
    if (!anchor) refuse("reads no image pixel by pixel");
    Polynomial steps[] = {step_of(*anchor, counters[0]), step_of(*anchor, counters[1])};
    const auto without_factor = [](const Polynomial& step) {
      return Polynomial::of(step.leading().first);
    };
    const bool is_alike = steps[0].degree() == steps[1].degree() && steps[0].degree() > 0;
    if (is_alike ? counts_channels(algebra_, without_factor(steps[1]))
                 : is_shorter(steps[1], steps[0])) {
      std::swap(counters[0], counters[1]);
      std::swap(steps[0], steps[1]);
      domain_.is_reordered = true;
    }
    check_size(counts_.at(*counters[0].begin()), counts_.at(*counters[1].begin()));
    const bool keeps_counters = anchor->is_pixel() && anchor->is_store;
    for (const int axis : {0, 1}) {
      const Turns& count = counts_.at(*counters[axis].begin());
      Polynomial turns = count.turns;
      Node value = coordinate(axis);
      if (axis == 0 && !anchor->is_pixel() && steps[0] == anchor->size())
        value = split_channels(turns, value);
      const bool is_reversed = steps[axis].leading().second < 0;
      domain_.is_reordered = domain_.is_reordered || is_reversed;
      domain_.first[axis] = keeps_counters ? spelled(count.first) : integer(0);
      domain_.end[axis] = spelled(keeps_counters ? count.first + turns : turns);
      domain_.corner[axis] =
          keeps_counters || is_reversed || turns != count.turns ? integer(0) : spelled(count.first);
      if (is_reversed) value = spelled(count.first + turns - 1) - value;
      if (!is_reversed && !keeps_counters) value = value + spelled(count.first);
      for (const int counter : counters[axis]) values_[counter] = value;
      if (axis == 0) split_ = counters[0];
      if (value.op == Op::variable)
        nest_.variables[value.ref].name = nest_.variables[*counters[axis].begin()].name;
    }
  }

  // A loop over the values of a row, and not over its pixels, becomes two.
  Node split_channels(Polynomial& turns, const Node& pixel) {
    Polynomial channels = turns.value() ? 1 : turns.content();
    if (channels != 3 && channels != 4) channels = 1;
    for (const int atom : turns.leading().first)
      if (turns.degree() > 1 && counts_channels(algebra_, Polynomial::of({atom})))
        channels = Polynomial::of({atom});
    const auto [pixels, rest] = turns.divided_by(channels);
    if (channels == 1 || !rest.is_zero() || !algebra_.assumes(channels - 1)) return pixel;
    turns = pixels;
    channels_ = spelled(channels);
    channel_ = nest_.add_variable("c", kInt);
    nest_.variables[channel_].is_fixed = true;
    return *channels_ * pixel + variable(nest_, channel_);
  }

  // Of a product, the factor that counts the pixels of a row.
  Polynomial width_in(const Polynomial& pixels) {
    std::set<int> divisors;
    for (const Atom& atom : algebra_.atoms)
      if (atom.kind == Atom::Kind::remainder || atom.kind == Atom::Kind::quotient)
        divisors.insert(atom.operands[1].atom());
    Polynomial best;
    int best_score = INT_MIN;
    for (const int atom : pixels.leading().first) {
      const auto [others, rest] = pixels.divided_by(Polynomial::of({atom}));
      if (!rest.is_zero()) continue;
      const bool is_height =
          is_named_like(algebra_, atom, {"height", "rows", "lines"}, {"h", "ny"});
      const int score = 4 * divisors.contains(atom) + is_height +
                        2 * is_named_like(algebra_, atom,
                                          {"width", "col", "stride", "pitch", "step"}, {"w", "nx"});
      if (score > best_score) best = score == 1 ? others : Polynomial::of({atom});
      best_score = std::max(best_score, score);
    }
    return best;
  }

  // One loop goes over all rows.
  void unfold() {
    const Turns& count = counts_.at(outer_);
    const Access* anchor = nullptr;
    for (const auto& [label, access] : anchors_) {
      const Polynomial step = step_of(*access, {outer_});
      if (!anchor && !access->is_pixel() && step.leading().second > 0) anchor = access;
      if (access->is_store && (access->is_pixel() || step.leading().second <= 0))
        pass_over("stores at places that do not follow its counter");
    }
    if (!anchor) pass_over("reads no image pixel by pixel");
    Polynomial pixels = count.turns;
    const bool splits = step_of(*anchor, {outer_}) == anchor->size() && pixels.degree() > 1;
    Node value = splits ? split_channels(pixels, coordinate(0)) : coordinate(0);
    const Polynomial width = pixels.degree() > 1 ? width_in(pixels) : 0;
    const Polynomial height = pixels.divided_by(width).quotient;
    if (!setting_.is_marked) check_worth(*anchor, width.is_zero(), width == height);
    Node row = spelled(width);
    domain_.end[1] = spelled(height);
    if (width.is_zero()) {
      std::set<std::string> taken = setting_.identifiers;
      row = outer(claim_name("row_length", taken), kInt);
      nest_.regions.push_back(runtime("const int $ = @::row_length($)", {row, spelled(pixels)}));
      nest_.expectations.push_back(binary(Op::greater_equal, row, integer(kLeastSide)));
      domain_.has_rows = false;
      domain_.end[1] = binary(Op::divide, spelled(pixels), row);
    }
    domain_.end[0] = row;
    for (const int axis : {0, 1}) domain_.first[axis] = domain_.corner[axis] = integer(0);
    values_[outer_] =
        coordinate(1) * row * channels_.value_or(integer(1)) + value + spelled(count.first);
    split_ = {outer_};
  }

  void check_worth(const Access& anchor, bool has_no_rows, bool is_square) const {
    const Polynomial& turns = counts_.at(outer_).turns;
    const auto is_source = [&](const Access& access) {
      return !access.is_store && !access.place.root.same_code(anchor.place.root) &&
             access.bytes.has(counts_.at(outer_).atom);
    };
    const bool works_on_pixels = (reads_images_ && anchor.size() <= 2) ||
                                 (anchor.is_store && std::ranges::any_of(accesses_, is_source) &&
                                  counts_.at(outer_).first == 0);
    if ((turns.value() && turns.value() < kLeastUnreadPixels) ||
        ((has_no_rows || is_square) && (!works_on_pixels || setting_.enclosing_loops > 0)))
      pass_over("does not seem to go over an image");
    const Node* loop = nest_.body.find(
        [&](const Node& node) { return node.op == Op::count && node.ref == outer_; });
    const auto only_moves = [](const Node& statement) {
      return statement.op == Op::declare ||
             (statement.op == Op::assign && is_access(statement[0]) &&
              (is_access(statement[1]) || statement[1].children.empty()));
    };
    if (accesses_.size() <= 2 && (*loop)[kBody].children.size() == 1 &&
        only_moves((*loop)[kBody][0]))
      pass_over("only copies or fills");
  }

  void dissolve(Node& count) {
    const Node& value = values_.at(count.ref);
    Node body = std::move(count[kBody]);
    if (parts_.contains(count.ref) && !parts_.at(count.ref).value)
      body = block({branch(parts_.at(count.ref), std::move(body))});
    if (value.op == Op::variable)
      substitute(body, count.ref, value);
    else
      body.children.insert(body.children.begin(), declare(count.ref, value));
    if (channels_ && split_.contains(count.ref))
      body = block({form::count(channel_, integer(0), *channels_, std::move(body))});
    body.comment = count.comment;
    count = std::move(body);
  }

  Stage& nest_;
  const Setting& setting_;
  Algebra algebra_;
  Flow flow_;
  std::vector<Access> accesses_;
  std::map<int, const Access*> anchors_;  // the stores, or if there are none the loads, by label
  std::map<int, Turns> counts_;           // by counter
  LastValues last_values_;
  bool reads_images_ = false;
  mutable bool passes_channels_ = false;  // a loop over channels is around one over pixels
  Location where_;

  int outer_ = -1;
  std::set<int> columns_;       // the counters of the inner loops
  std::map<int, Node> values_;  // of the counters, in coordinates
  std::map<int, Node> parts_;   // of the row that they keep to
  std::optional<Node> channels_;
  int channel_ = -1;
  std::set<int> split_;
  Domain domain_;
};

}  // namespace

void Domain::enter(const Stage& stage, Flow& flow) const {
  flow.add_coordinate(stage.coordinates[1], kOnY, first[1], end[1]);
  flow.add_coordinate(stage.coordinates[0], kOnX, first[0], end[0]);
}

Domain choose_domain(Stage& nest, const Setting& setting) {
  constexpr int kMostEdgeStores = 16;
  for (int attempt = 0; attempt <= kMostEdgeStores; ++attempt)
    if (const std::optional<Domain> domain = Chooser(nest, setting).choose()) return *domain;
  throw Reason{{}, "stores to many pixels outside the loop over a row"};
}

}  // namespace perforate::frontend::plain
