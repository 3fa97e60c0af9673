// Fuzzes the schedule reader and its text decoding. What it accepts must be legal, and must come
// back unchanged from the writer.
#include "transforms/schedule/methods.hpp"

#include <cstdint>

#include "frontend/error.hpp"
#include "tests/fuzz/harness.hpp"
#include "transforms/schedule/text_file.hpp"

namespace perforate::fuzz {
namespace {

using namespace transforms;

LoopChoices loop_named(const std::string& name, LoopKind kind, int axes) {
  LoopChoices loop;
  loop.name = name;
  loop.kind = kind;
  loop.axes = axes;
  offer_methods({kind, axes, true, true, true}, loop);
  loop.prefilter = loop.rescale = kind == LoopKind::kernel;
  loop.channels = kind == LoopKind::stage;
  if (kind == LoopKind::stage) loop.arithmetics = {Arithmetic::single};
  return loop;
}

std::vector<LoopChoices> make_loops() {
  std::vector<LoopChoices> loops = {
      loop_named("a", LoopKind::stage, 2),    loop_named("b", LoopKind::stage, 7),
      loop_named("c", LoopKind::kernel, 1),   loop_named("d", LoopKind::scatter, 2),
      loop_named("é \"", LoopKind::stage, 1), loop_named("f", LoopKind::stage, 2)};
  loops[4].reconstructors = {Reconstruct::none, Reconstruct::nearest, Reconstruct::tree};
  loops[5].obstacle = Reason{{"p.cpp", 7}, "breaks out of the loop"};
  return loops;
}

const std::vector<LoopChoices> kLoops = make_loops();

std::vector<std::string> seeds() {
  std::vector<std::string> files = {"[stage]\r\na = {sample = 'GRID', spacing = 0x4} # note\r\n"};
  for (std::size_t index = 0; index < kLoops.size(); ++index)
    for (const Sample sample : kLoops[index].samplers)
      for (const Reconstructor& method : all_reconstructors()) {
        const LoopChoices& loop = kLoops[index];
        Schedule schedule(kLoops.size());
        schedule[index] = {.sample = sample,
                           .spacing = {2, 4, 1, 2, 2, 2, 2},
                           .fraction = 0.5,
                           .reconstruct = method.id,
                           .sigma = 1.5,
                           .on_demand = sample == Sample::grid && loop.channels,
                           .channels = loop.channels ? 1 : 0,
                           .prefilter = sample == Sample::grid && loop.prefilter,
                           .rescale = loop.rescale,
                           .dither = Dither::floyd_steinberg,
                           .arithmetic = Arithmetic::fast};
        files.push_back(to_toml(schedule, kLoops));
      }
  std::string little = "\xFF\xFE";
  std::string big;
  for (const char letter : files[1]) {
    little += {letter, '\0'};
    big += {'\0', letter};
  }
  files.insert(files.end(), {little, big, "\xEF\xBB\xBF" + files[1]});
  return files;
}

void read(const std::string& bytes) {
  const std::optional<std::string> text = decode_text(bytes);
  if (!text) return;
  Schedule schedule;
  try {
    schedule = parse_schedule(*text, "s.toml", kLoops);
  } catch (const UserError& error) {
    const std::string_view message = error.what();
    require(message.starts_with("s.toml:") && !message.starts_with("s.toml:0"),
            "a refusal names its line");
    return;
  }
  for (std::size_t index = 0; index < kLoops.size(); ++index)
    require(!refusal(kLoops[index], schedule[index]), "an accepted plan is legal");
  require(parse_schedule(to_toml(schedule, kLoops), "s.toml", kLoops) == schedule,
          "a schedule survives a round trip");
}

}  // namespace
}  // namespace perforate::fuzz

extern "C" int LLVMFuzzerInitialize(int*, char***) {
  perforate::fuzz::write_seeds(perforate::fuzz::seeds());
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  perforate::fuzz::read({reinterpret_cast<const char*>(data), size});
  return 0;
}
