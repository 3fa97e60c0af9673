// What -p makes of a compilation database.
#include "frontend/compile_commands.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <fstream>

#include "frontend/error.hpp"

namespace perforate::frontend {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class CompileCommands : public testing::Test {
 protected:
  CompileCommands() { fs::create_directories(build); }
  ~CompileCommands() override { fs::remove_all(root); }

  void write(const std::string& name, const std::string& text) const {
    std::ofstream(build + "/" + name) << text;
  }

  std::string entry(const std::string& file, const std::string& command) const {
    return R"({"directory": ")" + build + R"(", "file": "../)" + file + R"(", "command": ")" +
           command + " -c ../" + file + R"("})";
  }

  RecordedFlags read() const { return recorded_flags(build, root + "/blur.cpp"); }

  RecordedFlags from(const std::string& command) const {
    write("compile_commands.json", "[" + entry("blur.cpp", command) + "]");
    return read();
  }

  auto is_refused_with(const std::string& words) const {
    return testing::ThrowsMessage<UserError>(HasSubstr(words));
  }

  std::string root = fs::temp_directory_path() / ("perforate flags " + std::to_string(getpid()));
  std::string build = root + "/build";
};

TEST_F(CompileCommands, KeepsWhatDecidesMeaningAndSpeedInItsOrder) {
  EXPECT_THAT(from("ccache g++ -D A=1 '-DB=two words' -UC -O2 -std=gnu++23 -funsigned-char "
                   "-ffp-contract=off -fno-math-errno -pthread -Wp,-DD")
                  .flags,
              ElementsAre("-DA=1", "-DB=two words", "-UC", "-O2", "-std=gnu++23", "-funsigned-char",
                          "-ffp-contract=off", "-fno-math-errno", "-pthread", "-DD"));
}

TEST_F(CompileCommands, DropsWhatWouldBreakOrSlowAVariant) {
  const RecordedFlags recorded = from(
      "env X=1 g++ -O0 -Og -g -std=c++17 -Wall -Werror -fsanitize=address --coverage -fPIE "
      "-flto=auto -fno-exceptions -fipa-pta -fconcepts-diagnostics-depth=2 --param a=1 -MD -MT "
      "blur.o -MF blur.d @blur.o.modmap -x c++ -o blur.o -DKEPT");
  EXPECT_THAT(recorded.flags, ElementsAre("-DKEPT"));
  EXPECT_THAT(recorded.warnings, IsEmpty());
}

TEST_F(CompileCommands, WarnsOfFastMathAndOfFlagsForAnotherMachine) {
  const RecordedFlags recorded =
      from("g++ -Ofast -ffast-math -march=none -mgcc-only -mtune=generic");
  EXPECT_THAT(recorded.flags, ElementsAre("-mtune=generic"));
  EXPECT_THAT(recorded.warnings, ElementsAre(HasSubstr("-Ofast"), HasSubstr("-ffast-math"),
                                             HasSubstr("-march=none"), HasSubstr("-mgcc-only")));
}

TEST_F(CompileCommands, PathsAndResponseFilesAreRelativeToTheEntrysFolder) {
  write("more.rsp", "-isystem 'third party' -I/absolute");
  EXPECT_THAT(from("g++ -Igenerated @more.rsp").flags,
              ElementsAre("-I", build + "/generated", "-isystem", build + "/third party", "-I",
                          "/absolute"));
}

TEST_F(CompileCommands, APrecompiledHeaderIsIncludedAsText) {
  write("pch.hxx", "");
  EXPECT_THAT(from("clang++ -include on_the_path.h -Xclang -include-pch -Xclang pch.hxx.pch "
                   "-Xclang -include -Xclang pch.hxx")
                  .flags,
              ElementsAre("-Xpreprocessor", "-include", "-Xpreprocessor", "on_the_path.h",
                          "-Xpreprocessor", "-include", "-Xpreprocessor", build + "/pch.hxx"));
}

TEST_F(CompileCommands, AFileThatIsNotListedTakesAfterASimilarOne) {
  write("compile_commands.json", "[" + entry("main.cpp", "g++ -DMAIN") + "," +
                                     entry("variants/blur.cpp", "g++ -DBLUR") + "]");
  const RecordedFlags recorded = read();
  EXPECT_THAT(recorded.flags, ElementsAre("-DBLUR"));
  EXPECT_THAT(recorded.notes, ElementsAre(HasSubstr("variants/blur.cpp")));
}

TEST_F(CompileCommands, TheFirstOfSeveralCommandsIsTaken) {
  write("compile_commands.json",
        "[" + entry("blur.cpp", "g++ -DFIRST") + "," + entry("blur.cpp", "g++ -DSECOND") + "]");
  const RecordedFlags recorded = read();
  EXPECT_THAT(recorded.flags, ElementsAre("-DFIRST"));
  EXPECT_THAT(recorded.notes, ElementsAre(HasSubstr("2 commands")));
}

TEST_F(CompileCommands, APlainListOfFlagsServesEveryFile) {
  write("compile_flags.txt", "-Ia folder\n-Wall\n");
  EXPECT_THAT(read().flags, ElementsAre("-I", build + "/a folder"));
}

TEST_F(CompileCommands, AFaultyDatabaseIsNamed) {
  const auto reading = [&] { read(); };
  EXPECT_THAT(reading, is_refused_with("CMAKE_EXPORT_COMPILE_COMMANDS"));
  for (const char* text : {"", "{}", R"([{"file": "blur.cpp"}])"}) {
    write("compile_commands.json", text);
    EXPECT_THAT(reading, is_refused_with("cannot read " + build + "/compile_commands.json"));
  }
  write("compile_commands.json", "[]");
  EXPECT_THAT(reading, is_refused_with("no command for"));
  EXPECT_THAT([&] { from("g++ @gone.rsp"); }, is_refused_with(build + "/gone.rsp"));
}

}  // namespace
}  // namespace perforate::frontend
