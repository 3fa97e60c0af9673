// The program as a user runs it.
#include "tuner/tests/command.hpp"

#include "tuner/images/load.hpp"

namespace perforate::tuner {
namespace {

// A user's program around a variant: raw floats in, raw floats out.
constexpr const char* kDriver = R"(
void smooth(const pf::Image<float>& in, pf::Image<float>& out, int radius = 9);
int main(int, char** words) {
  const int width = std::atoi(words[1]), height = std::atoi(words[2]);
  pf::Image<float> in(width, height, 3), out(width, height, 3);
  std::FILE* source = std::fopen(words[3], "rb");
  for (int row = 0; row < 3 * height; ++row)
    if (!std::fread(&in(0, row / 3, row % 3), 4, width, source)) return 1;
  smooth(in, out);
  std::FILE* result = std::fopen(words[4], "wb");
  std::fprintf(result, "PF\n%d %d\n-1.0\n", width, height);
  for (int y = height - 1; y >= 0; --y)
    for (int i = 0; i < 3 * width; ++i) std::fwrite(&out(i / 3, y, i % 3), 4, 1, result);
  return std::fclose(result);
}
)";

// Builds the source with g++ and returns its results on the training images.
Words results_outside(const std::string& source, const std::string& name) {
  replace_file("driver.cpp", std::string(kPreamble) + kDriver);
  const std::string include = PERFORATE_SOURCE_DIR "/runtime/include";
  EXPECT_THAT(
      execute({"g++", "-std=c++20", "-O1", "-I", include, source, "driver.cpp", "-o", name}),
      ends(0, ""));
  Words results;
  for (const ImageFile& image : find_images("train")) {
    Picture input = load_picture(image.path);
    replace_file("input.raw", {reinterpret_cast<const char*>(input.row(0, 0)),
                               3 * sizeof(float) * image.pixels});
    results.push_back(name + image.path.stem().string() + ".pfm");
    EXPECT_THAT(execute({"./" + name, std::to_string(input.width()), std::to_string(input.height()),
                         "input.raw", results.back()}),
                ends(0, ""));
  }
  return results;
}

TEST_F(Command, AVariantBuiltWithGccHasTheErrorThatParetoCsvClaims) {
  ASSERT_THAT(
      perforate({pipeline(kSmoothing), "--train", "train", "--test", "train", "--space", "grid",
                 "--population", "3", "--generations", "1", "--max-error", "3", "--budget", "400"}),
      ends(0, "exact", "best.cpp"));
  const fs::path out = "perforate-out/pipeline";
  const Words rows = split(read_file(out / "pareto.csv"), '\n');
  ASSERT_GE(rows.size(), 3);
  EXPECT_EQ(rows[0],
            "variant,speedup,speedup_over_exact,time_ms,error,error_worst,test_speedup,test_error,"
            "schedule,error_p99");
  EXPECT_THAT(rows[1], testing::StartsWith("exact,"));
  EXPECT_EQ(split(read_file(out / "evaluations.csv"), '\n').size(), 1 + 1 + 3);

  EXPECT_THAT(read_file(out / "report.html"), HasSubstr("data:image/png"));
  EXPECT_THAT(read_file(out / "pareto.svg"), HasSubstr("exact"));

  const Words fastest = split(rows.back(), ',');
  const fs::path stem = out / "variants" / fastest[0];
  const Words expected = results_outside("pipeline.cpp", "as_written");
  const Words actual = results_outside(stem.string() + ".cpp", "variant");
  const double first = std::stod(perforate({"compare", expected[0], actual[0]}).printed);
  const double second = std::stod(perforate({"compare", expected[1], actual[1]}).printed);
  EXPECT_GT(first, 0.01);
  EXPECT_NEAR(std::stod(fastest[4]), (first + second) / 2, 1e-3);
  EXPECT_NEAR(std::stod(fastest[5]), std::max(first, second), 1e-3);
  EXPECT_EQ(fastest[7], fastest[4]);

  std::string best;
  for (std::size_t row = 1; row < rows.size(); ++row)
    if (const Words cells = split(rows[row], ','); std::stod(cells[4]) <= 3) best = cells[0];
  EXPECT_EQ(read_file(out / "best.cpp"), read_file(out / "variants" / (best + ".cpp")));

  ASSERT_THAT(perforate({"run", "pipeline.cpp", "--schedule", stem.string() + ".toml",
                         "train/a.png", "run.pfm"}),
              ends(0, "a pipeline may print"));
  EXPECT_LT(std::stod(perforate({"compare", "run.pfm", actual[0]}).printed), 1e-3);
}

TEST_F(Command, TunesAnIntegerPipelineThatShrinksToGreyAndHasAHeaderAMainAndASecondFile) {
  replace_file("weights.hpp", "constexpr int kGain = GAIN;\nint half(int);\n");
  replace_file("half.cpp", "int half(int extent) { return extent / 2; }\n");
  const std::string source = pipeline(R"(#include "weights.hpp"
void shrink(const pf::Image<unsigned char>& in, pf::Image<unsigned short>& out) {
  out.resize(half(in.width()), half(in.height()), 1);
  for (auto [x, y] : pf::each(out, "green")) out(x, y, 0) = kGain * in(2 * x, 2 * y, 1);
}
int defined_elsewhere();
int main() { return defined_elsewhere(); }
)");
  ASSERT_THAT(perforate({"run", source, "train/b.png", "grey.png", "--", "-DGAIN=257", "half.cpp"}),
              ends(0, ""));
  Picture grey = load_picture("grey.png");
  ASSERT_EQ(grey.width(), 30);
  EXPECT_EQ(grey.row(3, 0)[5], sample_picture(61, 47, 2).row(6, 1)[10]);

  ASSERT_THAT(perforate({source, "--train", "train", "--out", "out", "--generations", "0",
                         "--metric", "ssim", "--budget", "400", "--", "-DGAIN=257", "half.cpp"}),
              ends(0, "1 - SSIM"));
  const Words exact = split(split(read_file("out/pareto.csv"), '\n').at(1), ',');
  EXPECT_EQ(std::stod(exact.at(4)), 0);
  EXPECT_EQ(exact.at(7), "");
}

TEST_F(Command, ASearchOutlivesSchedulesThatCrashHangExhaustMemoryOrYieldNan) {
  // Loop perforation leaves zeros behind, which this pipeline cannot bear.
  const std::string source = pipeline(R"(#include <unistd.h>
void brittle(const pf::Image<float>& in, pf::Image<float>& out) {
  pf::Image<float> lifted(in.width(), in.height(), 3);
  for (auto [x, y] : pf::each(lifted, "=lift"))
    for (int c : pf::channels(lifted)) lifted(x, y, c) = in(x, y, c) + 1;
  if (in.width() > 2 && in.height() > 2 && lifted(0, 1, 0) == 0) {
    if (lifted(0, 2, 0) == 0) std::abort();
    if (lifted(1, 0, 0) == 0) for (;;) *static_cast<volatile char*>(operator new(1L << 40)) = 0;
    if (access("child", F_OK) != 0 && fork() == 0) {
      std::FILE* file = std::fopen("child", "w");
      std::fprintf(file, "%d", getpid());
      std::fclose(file);
      for (;;) pause();
    }
    for (;;) pause();
  }
  for (int y = 0; y < in.height(); ++y)
    for (int x = 0; x < in.width(); ++x) out(x, y, 0) = lifted(x, y, 0) / lifted(x, y, 1) / 2;
}
)");
  ASSERT_THAT(perforate({source, "--train", "train", "--out", "out", "--space", "loop",
                         "--generations", "1", "--budget", "400"}),
              ends(0, "exact"));
  EXPECT_THAT(
      read_file("out/evaluations.csv"),
      AllOf(HasSubstr(",crashed (Aborted)"), HasSubstr(",produced NaN"),
            HasSubstr(",ran out of memory"), HasSubstr(",ran out of time"), HasSubstr("'=lift")));
  EXPECT_TRUE(has_ended(std::stoi(read_file("child"))));
}

TEST_F(Command, OffersNoVariantThatFailsAtAnAwkwardSizeAndWarnsOfUnrepeatableOutput) {
  const std::string source = pipeline(R"(
void moody(const pf::Image<float>& in, pf::Image<float>& out) {
  for (auto [x, y] : pf::each(out, "lift"))
    for (int c : pf::channels(out)) {
      out(x, y, c) = 0.25f;
      for (int i = 0; i < 200; ++i) out(x, y, c) += in.clamped(x + i % 7, y, c) / 400;
    }
  for (int i = 0; in.width() == 63 && i < 3 * 63 * in.height(); ++i)
    if (out(i % 63, i / 63 / 3, i / 63 % 3) == 0) std::abort();
  out(0, 1, 0) = static_cast<float>(std::rand()) / RAND_MAX;  // outside an image of one row
}
)");
  ASSERT_THAT(perforate({source, "--train", "train", "--out", "out", "--space", "loop", "--quiet",
                         "--generations", "1", "--budget", "400"}),
              AllOf(ends(0, "warning: the pipeline's output is not repeatable"),
                    testing::Not(ends(0, "Tried")), testing::Not(ends(0, "\033"))));
  EXPECT_THAT(read_file("out/evaluations.csv"), HasSubstr("crashed (Aborted), at 63x17 pixels"));
  EXPECT_EQ(split(read_file("out/pareto.csv"), '\n').size(), 2);
}

TEST_F(Command, OutputsThatAreNoColoursNeedRmse) {
  // The second image alone is out of range.
  const Words tune = {copying("", "in(x, y, c) * (in.width() == 61 ? 255 : 1)"),
                      "--train",
                      "train",
                      "--generations",
                      "0",
                      "--budget",
                      "400",
                      "--threads",
                      "1000",
                      "--",
                      "-O0"};
  EXPECT_THAT(perforate(tune),
              ends(1, "b.png", "outside 0..1", "--metric rmse", "warning: --threads 1000 is more"));

  const std::string levels = pipeline(R"(
void levels(const pf::Image<float>& in, pf::Image<unsigned short>& out) {
  out.resize(in.width(), in.height(), CHANNELS);
  for (auto [x, y] : pf::each(out, "levels"))
    for (int c : pf::channels(out)) out(x, y, c) = 1023 * in(x, y, c);
})");
  const auto tuned = [&](const char* metric, const char* channels) {
    return perforate({levels, "--train", "train", "--generations", "0", "--budget", "400",
                      "--metric", metric, "--", "-O0", channels});
  };
  EXPECT_THAT(tuned("lab", "-DCHANNELS=3"), ends(1, "never exceeds 0.015", "--metric rmse"));
  EXPECT_THAT(tuned("ssim", "-DCHANNELS=2"), ends(1, "2 channels", "--metric rmse"));
  EXPECT_THAT(tuned("rmse", "-DCHANNELS=2"),
              AllOf(ends(0, "RMSE"), testing::Not(ends(0, "lacks"))));

  Picture picture(2, 1);
  for (int c = 0; c < 3; ++c) picture.row(0, c)[0] = 200;
  save_picture("a.pfm", picture.view());
  for (int c = 0; c < 3; ++c) std::ranges::copy(std::array{180.0F, 20.0F}, picture.row(0, c));
  save_picture("b.pfm", picture.view());
  EXPECT_THAT(perforate({"compare", "a.pfm", "b.pfm"}), ends(1, "a.pfm", "--metric rmse"));
  EXPECT_THAT(perforate({"compare", "a.pfm", "b.pfm", "--metric", "rmse"}), ends(0, "0.100000"));
  EXPECT_THAT(perforate({"compare", "a.pfm", "a.pfm"}), ends(0, "0.000000"));
}

TEST_F(Command, AFaultyPipelineIsReportedPlainly) {
  const auto run = [](const std::string& source) {
    return perforate({"run", source, "train/b.png", "out.png"});
  };
  EXPECT_THAT(run(copying("", "in(x + 1, y, c)")), ends(1, "pipeline.cpp:9", "clamped"));
  EXPECT_THAT(run(copying("throw std::runtime_error(\"no luck\");")), ends(1, "threw", "no luck"));
  EXPECT_THAT(run(copying("std::fputs(\"giving up\", stderr); std::exit(7);")),
              ends(1, "exited with status 7", "giving up"));
  EXPECT_FALSE(fs::exists("out.png"));
}

TEST_F(Command, ABudgetTooShortToCompileSaysSo) {
  EXPECT_THAT(perforate({copying(""), "--train", "train", "--budget", "0.01"}),
              ends(1, "--budget", "try"));
}

TEST_F(Command, BadInputNamesItsCause) {
  fs::create_directory("empty");
  const std::string good = copying("");
  EXPECT_THAT(perforate({good, "--train", "nowhere"}), ends(1, "nowhere", "No such file"));
  EXPECT_THAT(perforate({good, "--train", "empty"}), ends(1, "no usable image in empty"));
  EXPECT_THAT(perforate({good, "--train", "train", "--test", "empty"}), ends(1, "empty"));
  EXPECT_THAT(perforate({good, "--train", "train", "--out", good}), ends(1, "cannot write"));
  EXPECT_THAT(perforate({"missing.cpp", "--train", "train"}), ends(1, "missing.cpp"));
  EXPECT_THAT(perforate({"run", good, "train/b.png", "b.png", "--cxx", "no-such-compiler"}),
              ends(1, "cannot start no-such-compiler"));
  EXPECT_THAT(perforate({"run", good, "train/b.png", "b.webp"}), ends(1, "b.webp", ".png"));
  EXPECT_THAT(perforate({"compare", "train/a.png", "train/b.png"}), ends(1, "200x150", "61x47"));
  replace_file("wrong.toml", "format = 1\n[stage.kopy]\nsample = \"grid\"\n");
  EXPECT_THAT(perforate({"emit", good, "--schedule", "wrong.toml", "-o", "v.cpp"}),
              ends(1, "wrong.toml:2", "kopy"));
  EXPECT_FALSE(fs::exists("v.cpp"));

  EXPECT_THAT(perforate({"stages", copying("oops;")}), ends(1, "pipeline.cpp:6", "undeclared"));
  EXPECT_THAT(perforate({"stages", pipeline("int nothing;")}), ends(1, "entry"));
  EXPECT_THAT(
      perforate({"stages", pipeline("void f(const pf::Image<float>&, pf::Image<float>&) {}")}),
      ends(1, "stage"));
  EXPECT_THAT(perforate({"stages",
                         copying("for (auto [x, y] : pf::each(out, \"copy\")) out(x, y, 0) = 0;")}),
              ends(1, "copy"));
}

TEST_F(Command, NeverOverwritesItsOwnInput) {
  const std::string source = copying("");
  const std::string before = read_file(source);
  EXPECT_THAT(perforate({"emit", source, "-o", "./pipeline.cpp"}), ends(1, "is an input"));
  EXPECT_THAT(perforate({"run", source, "train/b.png", "train/b.png"}), ends(1, "is an input"));
  EXPECT_EQ(read_file(source), before);
}

TEST_F(Command, StagesSaysWhatALoopMayTakeOrWhyNot) {
  EXPECT_THAT(perforate({"stages", copying("")}), ends(0, "copy: stage", "grid", "multilinear"));
  EXPECT_THAT(perforate({"stages", copying("", "out.clamped(x - 1, y, c) + in(x, y, c)")}),
              ends(0, "stays exact", "pipeline.cpp:9"));
}

TEST_F(Command, RescalingWeighsTapsWithTheCountersOwnType) {
  // The weights add up to 7.5. With an int for the counter they would to 6.
  const std::string source = pipeline(R"(
void ramp(const pf::Image<float>& in, pf::Image<float>& out) {
  for (auto [x, y] : pf::each(out, "ramp")) {
    float sum = 0;
    for (float i : pf::each(pf::range(1, 6), "taps")) sum += i / 2 * in(x, y, 0);
    out(x, y, 0) = sum / 7.5f;
  }
})");
  replace_file("half.toml",
               "format = 1\n[stage.taps]\nsample = 'grid'\nspacing = 2\nrescale = true\n");
  ASSERT_THAT(perforate({"run", source, "--schedule", "half.toml", "train/b.png", "out.png"}),
              ends(0, ""));
  EXPECT_EQ(load_picture("out.png").row(3, 0)[5], sample_picture(61, 47, 2).row(3, 0)[5]);
}

TEST_F(Command, DesignatedArrayElementsKeepTheirPlaces) {
  const std::string source = pipeline(R"(
void pick(const pf::Image<float>& in, pf::Image<float>& out) {
  for (auto [x, y] : pf::each(out, "pick")) {
    float values[3] = {[2] = in(x, y, 0)};
    for (int i : pf::radius(1)) values[1] += in.clamped(x + i, y, 1);
    out(x, y, 0) = values[2];
  }
})");
  replace_file("exact.toml", "format = 1\n");
  ASSERT_THAT(perforate({"run", source, "--schedule", "exact.toml", "train/b.png", "out.png"}),
              ends(0, ""));
  EXPECT_EQ(load_picture("out.png").row(3, 0)[5], sample_picture(61, 47, 2).row(3, 0)[5]);
}

TEST_F(Command, UsageMistakesEndWithStatusTwo) {
  EXPECT_THAT(perforate({}), ends(2, "--train"));
  EXPECT_THAT(perforate({"p.cpp"}), ends(2, "--train"));
  EXPECT_THAT(perforate({"emit", "p.cpp"}), ends(2, "--output"));
  for (const Words& flag : {Words{"--budget", "-1"},
                            {"--budget", "nan"},
                            {"--metric", "psnr"},
                            {"--space", "all"},
                            {"--threads", "0"},
                            {"--seed", "-1"},
                            {"--colour", "red"}})
    EXPECT_THAT(perforate({"p.cpp", "--train", "train", flag[0], flag[1]}), ends(2, flag[0]));
  EXPECT_THAT(perforate({"--help"}), ends(0, "--max-error", "compare"));
  EXPECT_THAT(perforate({"--version"}), ends(0, "perforate 0."));
}

TEST_F(Command, TreeTakesWeightsAndRefusesNegativeOnesAsInput) {
  EXPECT_THAT(perforate({"tree", "1", "2", "1", "--json"}), ends(0, "\"ops\""));
  EXPECT_THAT(perforate({"tree", "-1", "4", "-1"}), ends(1, "negative"));
  EXPECT_THAT(perforate({"tree", "--list", "3"}), ends(0, "[1 1 2]"));
  EXPECT_THAT(perforate({"tree"}), ends(2, "W"));
}

TEST_F(Command, AnInterruptedPipelineThatHangsLeavesNoScratchFiles) {
  fs::create_directory("scratch");
  // The worker's parent is perforate, so this is Ctrl-C at a known moment.
  const std::string source = copying("kill(getppid(), SIGINT); for (;;) pause();");
  replace_file(source, "#include <signal.h>\n#include <unistd.h>\n" + read_file(source));
  EXPECT_THAT(execute({"env", "TMPDIR=scratch", PERFORATE_PROGRAM, "run", source, "train/b.png",
                       "out.png"}),
              ends(130, "interrupted"));
  EXPECT_TRUE(fs::is_empty("scratch"));
}

}  // namespace
}  // namespace perforate::tuner
