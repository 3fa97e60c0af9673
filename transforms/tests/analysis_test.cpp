// What the compiler makes of the test pipelines, against the comments in them.
#include <gmock/gmock.h>

#include "frontend/tests/notes.hpp"
#include "transforms/compiler.hpp"
#include "transforms/prepare.hpp"

namespace perforate::transforms {
namespace {

using ::testing::Contains;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using testing::Note;

frontend::ParseOptions pipeline_named(const std::string& name) {
  return testing::options_for("transforms/tests/pipelines/" + name + ".cpp");
}

class Analysis : public ::testing::TestWithParam<std::string> {};

TEST_P(Analysis, OrdinaryBodiesAreVectorisedAndOrdinaryTapsUseWindows) {
  const Prepared prepared(pipeline_named(GetParam()));
  const Pipeline& pipeline = prepared.pipeline;
  std::vector<Note> found;
  for (std::size_t index = 0; index < pipeline.loops.size(); ++index) {
    const Loop& loop = pipeline.loops[index];
    if (loop.obstacle) found.push_back({loop.obstacle->location, "exact", loop.obstacle->text});
    if (loop.kind == LoopKind::scatter) found.push_back({loop.location, "scatter", ""});
    for (const Slowness& slow : prepared.findings[index].slow_parts) {
      EXPECT_FALSE(slow.remedy.empty()) << slow.text;
      const char* kinds[] = {"gather", "scalar", "loses"};
      found.push_back({slow.location, kinds[static_cast<int>(slow.kind)], slow.text});
    }
  }
  std::vector<Note> expected;
  for (const frontend::SourceFile& file : pipeline.files)
    for (const Note& note :
         testing::notes_in(file.path, {"exact", "scatter", "scalar", "gather", "loses"}))
      expected.push_back(note);
  testing::expect_notes(found, expected);
}

INSTANTIATE_TEST_SUITE_P(Pipelines, Analysis,
                         ::testing::Values("functions", "habits", "images", "statements",
                                           "windows"),
                         [](const auto& info) { return info.param; });

class Explain : public ::testing::Test {
 protected:
  const frontend::ParseOptions options = pipeline_named("perforated");
  const Compiler compiler{options};
  const Schedule schedule = read_schedule(
      std::filesystem::path(options.pipeline).replace_extension("toml"), compiler.loops());
};

TEST_F(Explain, SaysHowEachReadOfAnOnDemandImageIsMade) {
  std::vector<Note> found;
  for (const std::string& line : compiler.emit(schedule).explanations) {
    const std::string file = options.pipeline.string();
    ASSERT_THAT(line, ::testing::StartsWith(file + ":"));
    found.push_back({{file, std::stoi(line.substr(file.size() + 1))},
                     "is",
                     line.substr(line.find(": ", file.size()))});
  }
  testing::expect_notes(found, testing::notes_in(options.pipeline, {"is"}));
}

TEST_F(Explain, WithoutProofsEveryReadIsInterpolated) {
  const Variant variant = compiler.emit(schedule, {1, false});
  EXPECT_THAT(variant.explanations, Contains(EndsWith(": interpolated")));
  for (const char* proved : {"direct", "constant weights", "merged"})
    EXPECT_THAT(variant.explanations, Not(Contains(HasSubstr(proved))));
}

TEST_F(Explain, WholeImageReconstructorsFallBackToStored) {
  const Schedule gaussian = parse_schedule(
      "[stage.full]\nsample = 'grid'\nspacing = 2\nreconstruct = 'gaussian'\non_demand = true", "s",
      compiler.loops());
  EXPECT_THAT(
      compiler.emit(gaussian).explanations,
      ::testing::ElementsAre(EndsWith("\"full\" falls back from on_demand to a stored image: "
                                      "reconstruct = \"gaussian\" works on whole images")));
}

// Any of these could fall back to the general path, and still give the right pixels.
TEST(Rewrites, EachIsMadeAndNamed) {
  const Compiler compiler(testing::options_for("transforms/tests/pipelines/windows.cpp"));
  const std::vector<std::string> lines = compiler.emit(Schedule(compiler.loops().size())).rewrites;
  const std::pair<const char*, int> expected[] = {
      {"sum by a filter", 8},     {"5x5 taps, separable, on integer lanes", 1},
      {"minimum by a filter", 1}, {"maximum by a filter", 1},
      {"rank by a filter", 5},    {"sum written out", 1},
      {"is a table", 1},          {"16-bit lanes", 5},
      {"fetched as one cell", 1}, {"scattered a strip at a time", 1},
      {"only copies", 2},         {"fused", 5}};
  for (const auto& [words, count] : expected)
    EXPECT_THAT(lines, Contains(HasSubstr(words)).Times(::testing::Ge(count))) << words;
  EXPECT_THAT(lines, Contains(HasSubstr("proved to sort")).Times(2));
}

TEST_F(Explain, AVariantKeepsCommentsAndNeedsThreadsOnlyIfAsked) {
  const std::string source = compiler.emit(schedule).source;
  EXPECT_THAT(source, HasSubstr("// Division rounds towards zero"));
  EXPECT_THAT(source, HasSubstr("// [stage.chain_1]"));
  EXPECT_THAT(source, Not(HasSubstr("parallel.hpp")));
  EXPECT_EQ(source, compiler.emit(schedule).source);
  EXPECT_THAT(compiler.emit(schedule, {2, true}).source, HasSubstr("parallel.hpp"));
}

}  // namespace
}  // namespace perforate::transforms
