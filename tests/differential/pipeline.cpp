#include "tests/differential/pipeline.hpp"

#include <algorithm>

#include "tests/differential/expressions.hpp"
#include "tests/differential/probes.hpp"
#include "tests/differential/statements.hpp"

namespace perforate::differential {
namespace {

using namespace transforms;

const std::string kFullSize = "width, height";

class PipelineWriter {
 public:
  explicit PipelineWriter(int seed) : random_(seed) { pipeline_.seed = seed; }

  GeneratedPipeline write() {
    pipeline_.is_smooth = random_.percent(30);
    invites_proofs_ = random_.percent(55);
    has_habits_ = random_.percent(65);
    code_ =
        "const int width = in.width(), height = in.height();\n"
        "int reach = 1;\nfloat gain = 0.75F;\n";
    if (has_habits_) code_ += "const float level = unforeseen(60.0F / 255);\nfloat seen = 0;\n";
    images_ = {{"in", "float", kFullSize}};
    if (!pipeline_.is_smooth && random_.percent(20)) {
      code_ += "const auto bytes = converted<std::uint8_t>(in, 255);\n";
      images_.push_back({"bytes", "std::uint8_t", kFullSize});
    }
    first_own_image_ = images_.size();
    const int stages = random_.between(1, 5);
    for (stage_ = 1; stage_ < stages; ++stage_) {
      add_inner_stage();
      add_statement_between_stages();
    }
    add_last_stage();
    pipeline_.body = code_ + (has_habits_ ? "out(0, 0, 0) += seen;\n" : "");
    return pipeline_;
  }

 private:
  // For what keeps an image stored.
  bool rarely(int percent) { return !invites_proofs_ && random_.percent(percent); }

  std::string stage_name() const {
    return "p" + std::to_string(pipeline_.seed) + "_" + std::to_string(stage_);
  }

  ImageSpec random_image(const std::string& name) {
    ImageSpec image{name, "float", kFullSize};
    if (!pipeline_.is_smooth && random_.percent(55))
      image.pixel =
          random_.pick({"std::uint8_t", "std::uint8_t", "std::uint16_t", "int", "double"});
    if (random_.percent(30))
      image.extents =
          random_.pick({"(width + 1) / 2, (height + 1) / 2", "2 * width, height / 2 + 1",
                        "width / 3 + 1, height + 1", "height, width", "7, 3"});
    image.channels = random_.pick({1, 2, 3, 3, 3, 4});
    return image;
  }

  void declare(const ImageSpec& image) {
    code_ += "pf::Image<" + image.pixel + ", " + std::to_string(image.axes + 1) + "> " +
             image.name + (random_.percent(10) ? ";\n" + image.name + ".resize(" : "(") +
             image.extents + ", " + std::to_string(image.channels) + ");\n";
  }

  Scope scope_over(const ImageSpec& domain) {
    Scope scope;
    scope.domain = domain;
    scope.sources = images_;
    scope.is_smooth = pipeline_.is_smooth;
    scope.invites_proofs = invites_proofs_;
    scope.coordinates = random_.percent(90) ? Names{"x", "y"} : Names{"lane", "strip"};
    if (domain.axes == 3) scope.coordinates.emplace_back("z");
    if (has_habits_ && random_.percent(80)) scope.surroundings = &surroundings_;
    return scope;
  }

  void add_surrounded(const std::string& stage) {
    code_ += surroundings_.before + stage + surroundings_.after;
    surroundings_ = {};
  }

  // The rectangle may be empty.
  std::string within(Scope& scope) {
    const std::string width = scope.domain.name + ".width()";
    const std::string height = scope.domain.name + ".height()";
    if (random_.percent(35))
      return ".within(pf::range(" + width + " / 3, " + width + "), pf::range(reach, " + height +
             " / 2 + 1))";
    scope.margin = random_.between(1, 2);
    const std::string margin = std::to_string(scope.margin);
    return ".within(pf::range(" + margin + ", " + width + " - " + margin + "), pf::range(" +
           margin + ", " + height + " - " + margin + "))";
  }

  std::string header(Scope& scope) {
    std::string code = "for (auto [" + scope.coordinates[0];
    for (int axis = 1; axis < scope.domain.axes; ++axis) code += ", " + scope.coordinates[axis];
    code += "] : pf::each(" + scope.domain.name + ", \"" + stage_name() + "\")";
    if (kWritesWithin && has_habits_ && scope.domain.axes == 2 && random_.percent(15))
      code += within(scope);
    for (const char* hint : {".guide(", ".importance("})
      if (const ImageSpec image = random_.pick(images_);
          image.axes == scope.domain.axes && random_.percent(12))
        code += hint + image.name + ")";
    return code + ") {\n";
  }

  void add_stage(const std::vector<ImageSpec>& targets) {
    Scope scope = scope_over(targets[0]);
    scope.targets = targets;
    std::string stage = header(scope);
    stage += stage_body(random_, scope, stage_name()) + "}\n";
    const int setting = invites_proofs_ ? 100 : random_.below(50);
    if (setting < 4)
      stage = "for (int pass = 0; pass < 2; ++pass, ++reach)\n" + stage;
    else if (setting < 7)
      stage = "if (width > 1)\n" + stage;
    else if (setting < 10)
      stage = "{\nconst auto step = [&] {\n" + stage + "};\nstep();\ngain /= 2;\nstep();\n}\n";
    add_surrounded(stage);
  }

  // One that adds to other pixels, or that reads its own image's neighbours.
  void add_ordered_stage(const ImageSpec& target) {
    const bool scatters = random_.percent(60);
    Scope scope = scope_over(scatters ? images_.back() : target);
    Expressions expressions(random_, scope);
    std::string stage = header(scope);
    stage += computation(random_, scope, stage_name());
    const std::string& name = target.name;
    stage += expressions.fill(
        scatters ? name + "(inside($X, " + name + ".width()), $y % " + name +
                       ".height(), 0) += squash(total) / float(width * height);\n}\n"
                 : name + "($x, $y, 0) = squash(total + " + name +
                       ".clamped($x - 1, $y - 1, 0) / 2);\n}\n");
    add_surrounded(stage);
  }

  void add_inner_stage() {
    if (images_.size() > first_own_image_ && rarely(20)) {
      // Writes an earlier image again.
      const auto earlier = images_.begin() + random_.between(first_own_image_, images_.size() - 1);
      const ImageSpec target = std::move(*earlier);
      images_.erase(earlier);
      add_stage({target});
      return images_.push_back(target);
    }
    ImageSpec target = random_image("image" + std::to_string(stage_));
    if (rarely(15)) {
      target.pixel = "float";
      declare(target);
      add_ordered_stage(target);
      return images_.push_back(target);
    }
    if (random_.percent(7)) {
      target.axes = 3;
      target.extents = "(width + 1) / 2, (height + 1) / 2, 3";
    }
    std::vector<ImageSpec> targets{target};
    if (random_.percent(8)) {
      target.name += "_twin";
      target.pixel = random_image("").pixel;
      targets.push_back(target);
    }
    for (const ImageSpec& image : targets) declare(image);
    add_stage(targets);
    images_.insert(images_.end(), targets.begin(), targets.end());
  }

  void add_statement_between_stages() {
    if (random_.percent(20))
      code_ += random_.pick({"reach = 2;\n", "reach = 0;\n", "gain = 1.25F - gain;\n"});
    if (rarely(8))
      code_ += images_.back().name + (images_.back().axes == 3 ? "(0, 0, 0, 0)" : "(0, 0, 0)") +
               " = 1;\n";
  }

  void add_last_stage() {
    if (random_.percent(65)) {
      pipeline_.works_in_place = !pipeline_.is_smooth;
      return add_stage({{"out", "float", kFullSize}});
    }
    ImageSpec result = random_image("result");
    if (result.pixel == "float") {
      result.name = "out";
      code_ += "out.resize(" + result.extents + ", " + std::to_string(result.channels) + ");\n";
      return add_stage({result});
    }
    declare(result);
    add_stage({result});
    code_ += "out = converted<float>(result, 1);\n";
  }

  Random random_;
  GeneratedPipeline pipeline_;
  std::string code_;
  std::vector<ImageSpec> images_;
  std::size_t first_own_image_ = 0;
  Surroundings surroundings_;
  bool invites_proofs_ = false;
  bool has_habits_ = false;
  int stage_ = 0;
};

}  // namespace

GeneratedPipeline generate_pipeline(int seed) {
  constexpr int kSeedsPerProbe = 4;
  return seed % kSeedsPerProbe == 2 ? generate_probe(seed, seed / kSeedsPerProbe)
                                    : PipelineWriter(seed).write();
}

PlanGenerator::PlanGenerator(const GeneratedPipeline& pipeline)
    : random_(-pipeline.seed),
      is_smooth_(pipeline.is_smooth),
      promise_(pipeline.promise),
      usual_spacing_(random_.between(2, 4)) {}

Plan PlanGenerator::any_plan(const LoopChoices& loop) {
  const bool is_stage = loop.kind == LoopKind::stage;
  Plan plan;
  const bool is_probe = promise_ != Promise::none;
  plan.sample = random_.percent(is_probe ? 35 : 75) ? Sample::grid : random_.pick(loop.samplers);
  for (int axis = 0; axis < loop.axes; ++axis)
    plan.spacing[axis] = random_.percent(65) ? usual_spacing_ : random_.pick({1, 1, 2, 3, 4, 5, 8});
  plan.fraction = static_cast<float>(random_.between(5, 95)) / 100;
  if (is_stage) plan.reconstruct = random_.pick(loop.reconstructors);
  if (is_stage && !is_probe && plan.sample == Sample::grid && random_.percent(70))
    plan.reconstruct = is_smooth_ ? Reconstruct::multilinear
                                  : random_.pick({Reconstruct::multilinear, Reconstruct::nearest,
                                                  Reconstruct::cubic, Reconstruct::tree});
  plan.sigma = random_.pick({0.0F, 0.0F, 0.5F, 1.5F});
  plan.on_demand = is_stage && plan.sample == Sample::grid && random_.percent(90);
  plan.channels = loop.channels && random_.percent(6) ? random_.between(1, 2) : 0;
  plan.prefilter = loop.prefilter && !is_probe && random_.percent(30);
  plan.rescale = loop.rescale && random_.percent(60);
  plan.dither = random_.pick({Dither::ostromoukhov, Dither::floyd_steinberg});
  return plan;
}

Plan PlanGenerator::next(const LoopChoices& loop) {
  const bool is_stage = loop.kind == LoopKind::stage;
  if (loop.samplers.empty() || loop.name.ends_with("_exact")) return {};
  if (promise_ == Promise::none && random_.percent(is_stage ? 12 : 40)) return {};
  while (true) {
    const Plan plan = any_plan(loop);
    // These samplers would make a smooth pipeline's values jump.
    const bool follows_pixels =
        plan.sample == Sample::adaptive || plan.sample == Sample::importance;
    if (is_smooth_ && follows_pixels && promise_ == Promise::none) continue;
    if (is_stage && promise_ != Promise::none && plan.reconstruct == Reconstruct::none) continue;
    if (!refusal(loop, plan)) return canonical(loop, plan);
  }
}

}  // namespace perforate::differential
