#include "transforms/passes/storage.hpp"

#include <algorithm>

#include "transforms/passes/coverage.hpp"
#include "transforms/passes/reads.hpp"
#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {

Storage::Storage(const Pipeline& pipeline)
    : pipeline_(pipeline), stages_(pipeline.loops.size()), writers_(pipeline.objects.size()) {
  const auto count = static_cast<int>(pipeline.loops.size());
  for (int loop = 0; loop < count; ++loop)
    if (pipeline.loops[loop].is_lowered()) note_writes(loop);
  for (int loop = 0; loop < count; ++loop)
    if (pipeline.loops[loop].is_lowered()) note_reads(loop);
  // Two windows would each compute the rows, and so would each slice of a deeper image.
  for (int loop = 0; loop < count; ++loop) {
    Facts& facts = stages_[loop];
    const int consumer = pipeline.loops[loop].sole_consumer;
    facts.may_fuse = consumer >= 0 && !facts.stored_because && facts.only_windows &&
                     facts.windows == 1 && pipeline.loops[loop].axes == 2 &&
                     pipeline.loops[consumer].axes == 2;
  }
}

void Storage::note_writes(int loop) {
  const Plans exact(pipeline_);
  for (const StageBody& stage : pipeline_.loops[loop].bodies) {
    const Indices indices(stage, exact);
    for (std::size_t index = 0; index < stage.images.size(); ++index) {
      const StageImage& image = stage.images[index];
      if (!image.is_target) continue;
      const Location& here = pipeline_.loops[loop].location;
      std::optional<Reason> why = Reason{here, "'" + image.text + "' is not a local variable"};
      for (const int object : image.objects)
        if (why) why = pipeline_.objects[object].escape;
      const bool has_old_pixels = std::ranges::any_of(image.objects, [&](int object) {
        return !writers_[object].empty() && writers_[object].back() != loop;
      });
      if (!why && has_old_pixels &&
          coverage(stage, indices, static_cast<int>(index)).channels == "0")
        why = Reason{here, "the stage keeps or reads earlier pixels of '" + image.text + "'"};
      if (!stages_[loop].stored_because) stages_[loop].stored_because = why;
      for (const int object : image.objects) writers_[object].push_back(loop);
    }
  }
}

void Storage::note_reads(int loop) {
  const Plans exact(pipeline_);
  for (const StageBody& stage : pipeline_.loops[loop].bodies) {
    const auto needs_storage = [&](int image, const Location& where, const char* how) {
      const int source = writer(stage.images[image], loop);
      if (source >= 0 && !stages_[source].stored_because)
        stages_[source].stored_because = Reason{where, "'" + stage.images[image].text + "' " + how};
    };
    for (const Node* use : handed_images(stage))
      needs_storage(use->ref, use->location, "is handed to code that needs all its pixels");
    const Indices indices(stage, exact);
    std::set<std::vector<long long>> windows;
    for (const Read& read : find_reads(stage, indices)) {
      const StageImage& image = stage.images[read.image];
      const int source = writer(image, loop);
      if (source < 0) continue;
      if (read.in_lambda)
        needs_storage(read.image, read.access->location, "is read inside a lambda");
      else if (!read.fits_window() && !has_one_writer(image))
        needs_storage(
            read.image, read.access->location,
            "is read at arbitrary places, and may not come from just one run of one stage");
      stages_[source].only_windows = stages_[source].only_windows && read.fits_window();
      std::vector<long long> key{read.image};
      for (const AxisIndex& axis : read.axes) key.insert(key.end(), {axis.scale, axis.divisor});
      stages_[source].windows += windows.insert(key).second;
    }
  }
}

std::optional<Reason> Storage::stored_because(int loop, const Plan& plan) const {
  if (stages_[loop].stored_because) return stages_[loop].stored_because;
  const Location& here = pipeline_.loops[loop].location;
  if (plan.channels > 0) return Reason{here, "the skipped channels are copied from the guide"};
  const Reconstruct method = plan.reconstruct;
  const std::string name = "reconstruct = \"" + std::string(name_of(method)) + "\"";
  if (info(method).whole_images) return Reason{here, name + " works on whole images"};
  if (!stages_[loop].only_windows && (method == Reconstruct::tree || method == Reconstruct::none))
    return Reason{here, name + " works on whole rows, and the image is read at arbitrary places"};
  return std::nullopt;
}

int Storage::writer(const StageImage& image, int reader) const {
  int before = -1;
  int after = -1;  // a helper's stage may stand later in the source, and still run first
  for (const int object : image.objects) {
    if (pipeline_.objects[object].escape) continue;
    for (const int loop : writers_[object]) {
      if (loop < reader) before = std::max(before, loop);
      if (loop > reader) after = std::max(after, loop);
    }
  }
  return before >= 0 ? before : after;
}

bool Storage::has_one_writer(const StageImage& image) const {
  return image.is_certain && writers_[image.objects[0]].size() == 1 &&
         pipeline_.loops[writers_[image.objects[0]][0]].runs_once;
}

}  // namespace perforate::transforms
