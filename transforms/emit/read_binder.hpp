// Gives each read of a stage its window or its reader, simplified by what can be proved of its
// indices, and says how it is made.
#pragma once

#include "transforms/emit/set_up.hpp"
#include "transforms/emit/stage.hpp"
#include "transforms/emit/strip_context.hpp"
#include "transforms/passes/congruence.hpp"
#include "transforms/passes/merge_taps.hpp"

namespace perforate::transforms {

class ReadBinder {
 public:
  ReadBinder(const Lowering& lowering, int loop, const StageBody& stage, SetUp& set_up,
             std::vector<std::string>& explanations)
      : in_(lowering),
        plans_(lowering.plans),
        loop_(loop),
        plan_(plans_[loop]),
        stage_(stage),
        set_up_(set_up),
        explanations_(explanations) {}

  // `read` has only the axes that its loop moves; the others have a negative scale.
  bool wants_merging(const Read& read) const;

  // The image, or the copy that a kernel loop's prefilter makes of it.
  std::string image_for(const Read& read);

  void bind(const std::vector<Read>& reads, const std::vector<MergedSum>& merged,
            const Indices& indices, StripContext& context);

 private:
  struct Window;

  const Plan* on_demand_plan(int image) const;
  bool is_prefiltered(const Read& read) const;
  std::vector<int> prove_phases(const Read& read, const Plan& source, const Indices& indices);
  void explain(const Read& read, const std::vector<int>& phases, const MergedSum* merged);

  std::size_t add_to_window(const Read& read, const std::vector<int>& phases,
                            const Indices& indices, std::vector<Window>& windows);
  std::string reach(const Window& window, std::size_t axis) const;
  std::string bind_gather(const Read& read, const std::vector<int>& phases);

  const Lowering& in_;
  const Plans& plans_;
  int loop_;
  const Plan& plan_;
  const StageBody& stage_;
  SetUp& set_up_;
  std::vector<std::string>& explanations_;
  std::optional<CongruenceProver> prover_;
};

}  // namespace perforate::transforms
