#include "transforms/emit/read_binder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

namespace perforate::transforms {

// Reads of one image that move alike.
struct ReadBinder::Window {
  std::string image;
  std::vector<std::pair<long long, long long>> ratios;  // scale and divisor, by axis
  std::vector<std::vector<std::string>> spans;          // by axis
  std::vector<std::set<long long>> constants;           // offsets that need no Span of their own
  std::string name;
};

// The plan by which the image is reconstructed as it is read, if it is.
const Plan* ReadBinder::on_demand_plan(int image) const {
  const int writer = in_.storage.writer(stage_.images[image], loop_);
  if (writer < 0 || !plans_[writer].on_demand || in_.storage.stored_because(writer, plans_[writer]))
    return nullptr;
  return &plans_[writer];
}

bool ReadBinder::is_prefiltered(const Read& read) const {
  return can_prefilter(stage_, read) && plans_.skips(read.kernel) &&
         (plans_.searchable() || plans_[read.kernel].prefilter);
}

bool ReadBinder::wants_merging(const Read& read) const {
  if (!in_.options.proofs) return false;
  if (plans_.searchable()) {
    const int writer = in_.storage.writer(stage_.images[read.image], loop_);
    return writer >= 0 && !in_.storage.stored_because(writer);
  }
  const Plan* source = on_demand_plan(read.image);
  if (!source || source->reconstruct != Reconstruct::multilinear || is_prefiltered(read))
    return false;
  const Indices indices(stage_, plans_);
  CongruenceProver prover(stage_, indices, plans_.schedule(), loop_);
  for (int axis = 0; axis < static_cast<int>(read.axes.size()); ++axis) {
    const AxisIndex& index = read.axes[axis];
    const int step = source->step(axis);
    if (step > 1 && index.scale >= 0 && index.scale * plan_.step(axis) % step == 0 &&
        prover.remainder(*index.unclamped, step) != 0)
      return true;
  }
  return false;
}

// Each sampled axis's remainder, where it is proved; kAnyPhase (-1) elsewhere.
std::vector<int> ReadBinder::prove_phases(const Read& read, const Plan& source,
                                          const Indices& indices) {
  std::vector<int> phases;
  for (int axis = 0; axis < stage_.images[read.image].axes; ++axis) {
    const Node& index = read.fits_window() ? *read.axes[axis].unclamped : (*read.access)[axis];
    // Past the edge, a cubic image is not what its repeated samples would give.
    const bool holds = read.fits_window() || source.reconstruct != Reconstruct::cubic ||
                       read.access->op != "clamped";
    if (source.step(axis) == 1) {
      phases.push_back(0);
    } else if (!holds || !in_.options.proofs) {
      phases.push_back(-1);
    } else {
      if (!prover_) prover_.emplace(stage_, indices, plans_.schedule(), loop_);
      phases.push_back(prover_->remainder(index, source.step(axis)).value_or(-1));
    }
  }
  return phases;
}

void ReadBinder::explain(const Read& read, const std::vector<int>& phases,
                         const MergedSum* merged) {
  bool all_known = true;
  bool all_zero = !merged;
  for (std::size_t axis = 0; axis < phases.size(); ++axis) {
    const Plan& source = *on_demand_plan(read.image);
    const bool is_merged = merged && merged->scales[axis] >= 0 &&
                           merged->scales[axis] * plan_.step(static_cast<int>(axis)) %
                                   source.step(static_cast<int>(axis)) ==
                               0;
    all_known = all_known && (is_merged || phases[axis] >= 0);
    all_zero = all_zero && phases[axis] == 0;
  }
  explanations_.push_back(fmt::format("{}: {}{}", read.access->location.str(),
                                      all_zero    ? "direct"
                                      : all_known ? "constant weights"
                                                  : "interpolated",
                                      merged ? ", taps merged" : ""));
}

std::string ReadBinder::image_for(const Read& read) {
  const std::string& image = stage_.images[read.image].text;
  if (!is_prefiltered(read)) return image;
  return set_up_.declare_once(
      image, "filtered", "const auto&",
      fmt::format("{}.prefiltered({}, {})", set_up_.name, image, plans_.code(read.kernel)));
}

std::size_t ReadBinder::add_to_window(const Read& read, const std::vector<int>& phases,
                                      const Indices& indices, std::vector<Window>& windows) {
  Window wanted{image_for(read), {}, {}, {}, {}};
  for (const AxisIndex& axis : read.axes) wanted.ratios.emplace_back(axis.scale, axis.divisor);
  auto window = std::ranges::find_if(windows, [&](const Window& known) {
    return known.image == wanted.image && known.ratios == wanted.ratios;
  });
  if (window == windows.end()) window = windows.insert(window, wanted);
  window->spans.resize(read.axes.size());
  window->constants.resize(read.axes.size());
  for (int axis = 0; axis < static_cast<int>(read.axes.size()); ++axis) {
    const AxisIndex& index = read.axes[axis];
    for (const Node* bound : index.upper_bounds)
      set_up_.expect(fmt::format("({}) == {}.extent({}) - 1", indices.hoisted(*bound),
                                 stage_.images[read.image].text, axis));
    std::string span = read.spans[axis];
    const int step = phases.empty() ? 1 : on_demand_plan(read.image)->step(axis);
    if (step > 1 && phases[axis] >= 0 && index.divisor == 1)
      span = fmt::format("({}).congruent({}, {})", span, phases[axis], step);
    if (index.offset.terms.empty())
      window->constants[axis].insert(index.offset.constant);
    else if (std::ranges::count(window->spans[axis], span) == 0)
      window->spans[axis].push_back(span);
  }
  return window - windows.begin();
}

std::string ReadBinder::reach(const Window& window, std::size_t axis) const {
  const std::string type = plans_.qualified("Span");
  std::vector<std::string> spans = window.spans[axis];
  if (const std::set<long long>& offsets = window.constants[axis]; !offsets.empty()) {
    long long step = 0;
    for (const long long offset : offsets) step = std::gcd(step, offset - *offsets.begin());
    spans.push_back(
        step == 0 ? fmt::format("{}({})", type, *offsets.begin())
                  : fmt::format("{}({}, {}, {})", type, *offsets.begin(), *offsets.rbegin(), step));
  }
  std::string all = spans[0];
  for (std::size_t index = 1; index < spans.size(); ++index)
    all = fmt::format("{}::either({}, {})", type, all, spans[index]);
  const auto [scale, divisor] = window.ratios[axis];
  return scale == 1 && divisor == 1
             ? all
             : fmt::format("{}{{{}, {}, {}}}", plans_.qualified("Reach"), all, scale, divisor);
}

std::string ReadBinder::bind_gather(const Read& read, const std::vector<int>& phases) {
  const std::string image = image_for(read);
  if (phases.empty()) {
    set_up_.call("reads", image);
    return is_prefiltered(read) ? image + (read.access->op.empty() ? "" : "." + read.access->op)
                                : "";
  }
  const Plan& source = *on_demand_plan(read.image);
  const std::string reader = set_up_.declare_once(
      image, "samples", "const auto",
      fmt::format("{}.template samples<{}, {}>({})", set_up_.name, plans_.code(source.reconstruct),
                  fmt::join(source.spacing, source.spacing + phases.size(), ", "), image));
  return fmt::format("{}.template read<{}>", reader, fmt::join(phases, ", "));
}

void ReadBinder::bind(const std::vector<Read>& reads, const std::vector<MergedSum>& merged,
                      const Indices& indices, StripContext& context) {
  for (const Node* use : handed_images(stage_)) set_up_.call("reads", stage_.images[use->ref].text);
  std::vector<Window> windows;
  std::map<const Node*, std::size_t> window_of;
  for (const Read& read : reads) {
    std::vector<int> phases;
    const bool readable =
        read.fits_window() ||
        (!read.in_lambda && in_.storage.has_one_writer(stage_.images[read.image]));
    if (const Plan* source = on_demand_plan(read.image);
        source && readable && !is_prefiltered(read)) {
      phases = prove_phases(read, *source, indices);
      const auto sum = std::ranges::find_if(
          merged, [&](const MergedSum& known) { return known.owns(*read.access, indices); });
      explain(read, phases, sum == merged.end() ? nullptr : &*sum);
    }
    BoundRead& bound = context.reads[read.access];
    bound.read = &read;
    if (read.fits_window())
      window_of[read.access] = add_to_window(read, phases, indices, windows);
    else
      bound.callee = bind_gather(read, phases);
    for (const AxisIndex& axis : read.axes)
      context.bypassed.insert(axis.bypassed.begin(), axis.bypassed.end());
  }
  for (Window& window : windows) {
    std::vector<std::string> reaches;
    reaches.reserve(window.ratios.size());
    for (std::size_t axis = 0; axis < window.ratios.size(); ++axis)
      reaches.push_back(reach(window, axis));
    window.name = set_up_.bind_key(window.image, "window", "window",
                                   fmt::format("{}", fmt::join(reaches, ", ")));
  }
  for (const auto& [access, window] : window_of)
    context.reads[access].window = windows[window].name;
  // A local that only served as an index of the stage's own pixel, or a clamp's bound, goes
  // unused too.
  stage_.body.walk([&](const Node& node) {
    if (node.kind != Kind::access ||
        (!context.targets.contains(node.ref) && !window_of.contains(&node)))
      return;
    indices.involves(node, [&](const Node& part) {
      if (indices.definition(part)) context.bypassed.insert(part.ref);
      return false;
    });
  });
}

}  // namespace perforate::transforms
