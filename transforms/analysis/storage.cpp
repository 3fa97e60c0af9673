#include "transforms/analysis/storage.hpp"

#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {

Storage::Storage(const Pipeline& pipeline, const std::vector<std::vector<Traffic>>& traffic)
    : pipeline_(pipeline), stages_(pipeline.loops.size()), writers_(pipeline.objects.size()) {
  const auto count = static_cast<int>(pipeline.loops.size());
  for (const auto note : {&Storage::note_writes, &Storage::note_reads})
    for (int loop = 0; loop < count; ++loop)
      for (std::size_t instance = 0; instance < traffic[loop].size(); ++instance)
        (this->*note)(loop, pipeline.loops[loop].bodies[instance], traffic[loop][instance]);
  // Two windows would each compute the rows, and so would each slice of a deeper image.
  for (int loop = 0; loop < count; ++loop) {
    Facts& facts = stages_[loop];
    const int consumer = pipeline.loops[loop].sole_consumer;
    facts.may_fuse = consumer >= 0 && !facts.stored_because && facts.only_windows &&
                     facts.windows == 1 && pipeline.loops[loop].axes == 2 &&
                     pipeline.loops[consumer].axes == 2;
  }
}

void Storage::note_writes(int loop, const Stage& stage, const Traffic& traffic) {
  const Location& here = pipeline_.loops[loop].location;
  std::optional<Reason>& stored = stages_[loop].stored_because;
  for (int index = 0; index < static_cast<int>(stage.images.size()); ++index) {
    const StageImage& image = stage.images[index];
    if (!image.is_target) continue;
    std::optional<Reason> why = Reason{here, "'" + image.text + "' is not a local variable"};
    for (const int object : image.objects)
      if (why) why = pipeline_.objects[object].escape;
    const bool has_old_pixels = std::ranges::any_of(image.objects, [&](int object) {
      return !writers_[object].empty() && writers_[object].back() != loop;
    });
    if (!why && has_old_pixels && traffic.kept.contains(index))
      why = Reason{here, "the stage keeps or reads earlier pixels of '" + image.text + "'"};
    if (!stored) stored = why;
    for (const int object : image.objects) writers_[object].push_back(loop);
  }
  if (!stored && !stage.within.empty()) stored = Reason{here, "the stage covers only a rectangle"};
  if (!stored && traffic.may_fail)
    stored = Reason{here, "the stage may have to start over as written"};
  if (!stored) stored = pipeline_.loops[loop].unperforated;
}

void Storage::note_reads(int loop, const Stage& stage, const Traffic& traffic) {
  std::set<int> windows;
  for (const Traffic::Read& read : traffic.reads) {
    const StageImage& image = stage.images[read.image];
    const int source = writer(image, loop);
    if (source < 0) continue;
    Facts& facts = stages_[source];
    const char* needs_storage =
        read.is_opaque ? "is handed to code that needs all its pixels"
        : read.window < 0 && !has_one_writer(image)
            ? "is read at arbitrary places, and may not come from just one run of one stage"
            : nullptr;
    if (needs_storage && !facts.stored_because)
      facts.stored_because = Reason{read.location, "'" + image.text + "' " + needs_storage};
    facts.only_windows = facts.only_windows && read.window >= 0;
    facts.windows += windows.insert(read.window).second;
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
