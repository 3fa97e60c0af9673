// Finding the entry, the stages, and what keeps a stage exact.
#include <gmock/gmock.h>
#include <unistd.h>

#include "frontend/pipeline.hpp"
#include "frontend/tests/notes.hpp"

namespace perforate::frontend {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(Obstacles, AreFoundOnTheLineThatCausesThem) {
  const ParseOptions options = testing::options_for("frontend/tests/obstacles.cpp");
  std::vector<testing::Note> found;
  for (const Loop& loop : parse(options).loops) {
    if (loop.obstacle)
      found.push_back({loop.obstacle->location, "exact", loop.obstacle->text});
    else if (loop.kind == LoopKind::scatter)
      found.push_back({loop.location, "scatter", ""});
  }
  testing::expect_notes(found, testing::notes_in(options.pipeline, {"exact", "scatter"}));
}

// Sources too small, or too wrong, for files of their own.
class Sources : public ::testing::Test {
 protected:
  Sources() { std::filesystem::create_directories(folder); }
  ~Sources() override { std::filesystem::remove_all(folder); }

  // The code starts on line 3.
  Pipeline parse_code(const std::string& code, const std::string& entry = "",
                      const std::vector<std::string>& flags = {}) const {
    std::ofstream(folder / "p.cpp")
        << "\xEF\xBB\xBF#include <perforate/image.hpp>\r\n"
        << "#include <perforate/each.hpp>\r\n"
        << "namespace pf = perforate; using I = pf::Image<float>;" << code;
    ParseOptions options = testing::options_for(folder / "p.cpp");
    options.entry = entry;
    options.flags = flags;
    return parse(options);
  }

  void expect_error(const std::string& code, const std::string& message,
                    const std::string& entry = "") const {
    EXPECT_THAT([&] { parse_code(code, entry); }, ThrowsMessage<UserError>(HasSubstr(message)))
        << code;
  }

  static std::string stage(const std::string& name) {
    return "{ for (auto [x, y] : pf::each(out, " + name + ")) out(x, y, 0) = 1; }\n";
  }

  const std::filesystem::path folder =
      ::testing::TempDir() + "front end-" + std::to_string(getpid());
};

TEST_F(Sources, TheEntryIsTheOneExternalFunctionThatFits) {
  const Entry entry = parse_code(
                          "static void helper(const I&, I&) {}\n"
                          "inline void shared(const I&, I&) {}\n"
                          "void needs_more(const I&, I&, int) {}\n"
                          "namespace app { void go(const pf::Image<unsigned char>&, "
                          "pf::Image<double>& out, int = 3)" +
                          stage("\"s\"") + "}")
                          .entry;
  EXPECT_EQ(entry.name, "app::go");
  EXPECT_EQ(entry.input_pixel, "unsigned char");
  EXPECT_EQ(entry.output_pixel, "double");
  EXPECT_EQ(entry.location.line, 6);
}

TEST_F(Sources, AFileWithoutAnEntryGetsItsNearMissesAndAHarnessThatFits) {
  const std::string body = "{ I out(1, 1, 1); " + stage("\"s\"") + "}";
  const std::string code =
      "void nearly(const I&, I&, int radius) {}\n"
      "void raw(const float* from, float* to, int w, int h, float sigma)" +
      body;
  std::string message;
  try {
    parse_code(code);
  } catch (const UserError& error) {
    message = error.what();
  }
  EXPECT_THAT(
      message,
      AllOf(
          HasSubstr("p.cpp:3: note: 'nearly' has no default for the parameter 'radius'"),
          HasSubstr("p.cpp:4: note: 'raw' has the parameter 'from', which is no"),
          HasSubstr("raw(in.data(), out.data(), in.width(), in.height(), /* sigma */ pf::vary(")));
  ParseOptions options = testing::options_for(folder / "p.cpp");
  options.needs_entry = false;
  EXPECT_EQ(parse(options).loops.size(), 1U);

  options.harness = folder / "harness.cpp";
  std::ofstream(options.harness) << message.substr(message.find("#include"));
  const Entry entry = parse(options).entry;
  EXPECT_EQ(entry.name, "harness");
  EXPECT_EQ(entry.input, Entry::Holder::view);
  EXPECT_EQ(entry.output_pixel, "float");

  std::ofstream(options.harness) << "#include \"p.cpp\"\nvoid harness(const I&, I&) {}";
  EXPECT_THAT([&] { parse(options); }, ThrowsMessage<UserError>(HasSubstr("never run a variant")));
  expect_error(
      "\n#include <perforate/harness.hpp>\n"
      "void f(const I&, I& out) { static int r = 2 * pf::vary({1, 2}); " +
          stage("\"s\"") + "}",
      "p.cpp:5: error: 'r' would keep the first value");
}

TEST_F(Sources, SeveralEntriesNeedAChoice) {
  const std::string two = "void a(const I&, I& out)" + stage("\"s\"") +
                          "namespace n { void b(const I&, I& out)" + stage("\"s\"") + "}";
  expect_error(two, "several possible entries (a, n::b); choose one with --entry");
  expect_error(two, "no entry named 'c'; it has: a, n::b", "c");
  for (const char* name : {"b", "n::b"}) {
    const Pipeline pipeline = parse_code(two, name);
    ASSERT_EQ(pipeline.loops.size(), 1U);
    EXPECT_EQ(pipeline.loops[0].location.line, 4);
  }
}

TEST_F(Sources, ACheckForOneImagePassedTwiceCannotGoInsideAMacro) {
  const Pipeline pipeline = parse_code(
      "\n#define FILTER(name) void name(const I& in, I& out) { const I* from[] = {&in};\n"
      "FILTER(f) for (auto [x, y] : pf::each(out, \"s\")) out(x, y, 0) = (*from[x / 99])(0, 0, 0); "
      "}");
  ASSERT_TRUE(pipeline.loops[0].obstacle);
  EXPECT_THAT(pipeline.loops[0].obstacle->text, HasSubstr("from inside a macro"));
}

TEST_F(Sources, FaultsAreNamed) {
  expect_error("static void f(const I&, I& out)" + stage("\"s\""), "has no entry");
  expect_error("void f(I&, I& out)" + stage("\"s\""), "has no entry");
  expect_error("void f(const I&, I&) {}", "p.cpp:3: error: 'f' has no stage");
  expect_error("void f(const I&, I&) { for (int i : pf::each(pf::radius(1), \"k\")) (void)i; }",
               "has no stage");
  expect_error("struct P { int v; };\nvoid f(const I&, pf::Image<P>&) {}",
               "p.cpp:4: error: the entry's pixels must be numbers");
  expect_error("void f(const I&, I& out) { nonsense; }", "does not compile");
  EXPECT_THAT(
      [&] { parse_code("void f(const I&, I& out) {" + stage("\"s\"") + stage("\"s\"") + "}"); },
      ThrowsMessage<UserError>(AllOf(HasSubstr("p.cpp:4: error: the stage name \"s\" is repeated"),
                                     ::testing::EndsWith("p.cpp:3"))));
  EXPECT_THAT([&] { parse(testing::options_for(folder)); },
              ThrowsMessage<UserError>(HasSubstr("cannot read the pipeline")));
}

TEST_F(Sources, StagesAreFoundWhereverTheEntryReachesThem) {
  std::ofstream(folder / "sibling.hpp")
      << "#pragma once\ninline void header(I& out)" << stage("\"header\"");
  const Pipeline pipeline = parse_code(
      "\n#include \"sibling.hpp\"\n"
      "constexpr char kName[] = \"constant\";\n"
      "static void twice(I& out)" +
          stage("kName") + "static void named(I& out, const char* name)" + stage("name") +
          "[[maybe_unused]] static void unused(I& out)" + stage("\"unused\"") +
          "template <class T> void generic(pf::Image<T>& out)" + stage("\"template\"") +
          "struct Object { explicit Object(I& out)" + stage("\"constructor\"") +
          "};\n"
          "void f(const I&, I& out) {\n"
          "  pf::Image<int> whole;\n"
          "  header(out), twice(out), twice(out), named(out, \"n\"), generic(out), generic(whole), "
          "Object{out};\n"
          "  [&]" +
          stage("FROM_FLAG") +
          "();\n"
          "  for (auto [x, y] : pf::each(out, \"outer\"))\n"
          "    for (auto [i, j] : pf::each(pf::radius(1), pf::radius(1), \"taps\")) out(x, y, 0) "
          "+= i * j;\n"
          "}",
      "", {"-DFROM_FLAG=\"lambda\""});
  std::vector<std::string> names;
  for (const Loop& loop : pipeline.loops) {
    names.push_back(loop.name);
    EXPECT_FALSE(loop.obstacle) << loop.name;
  }
  ASSERT_THAT(names, ElementsAre("header", "constant", "named_7", "template", "constructor",
                                 "lambda", "outer", "taps"));
  EXPECT_EQ(pipeline.loops[0].location.str(), (folder / "sibling.hpp:2").string());
  EXPECT_EQ(pipeline.loops[3].bodies.size(), 2U);
  EXPECT_EQ(pipeline.loops[7].kind, LoopKind::kernel);
  EXPECT_EQ(pipeline.loops[7].axes, 2);
  EXPECT_EQ(pipeline.loops[7].parent, 6);
}

}  // namespace
}  // namespace perforate::frontend
