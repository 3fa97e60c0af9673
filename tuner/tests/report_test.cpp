// The report: what is gathered for it, and the page as a browser shows it.
#include <gmock/gmock.h>
#include <unistd.h>

#include "transforms/compiler.hpp"
#include "tuner/images/save.hpp"
#include "tuner/report/drawing.hpp"
#include "tuner/report/gathering.hpp"
#include "tuner/report/markup.hpp"
#include "tuner/report/page.hpp"
#include "tuner/report/plot.hpp"
#include "tuner/report/wording.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/tests/helpers.hpp"

namespace perforate::tuner {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using transforms::LoopChoices;
using transforms::LoopKind;
using transforms::Reconstruct;
using transforms::Sample;

const std::string kAwkward = "<!--<script><marquee>\"'&amp;{data}\xFF";
const std::string kAwkwardShown = "<!--<script><marquee>\"'&amp;{data}\uFFFD";

LoopChoices loop_named(const std::string& name, LoopKind kind = LoopKind::stage, int axes = 2) {
  LoopChoices loop;
  loop.name = name;
  loop.kind = kind;
  loop.axes = axes;
  return loop;
}

// Point n is n + 2 times as fast, and its error on image i is n * (i + 1) / 10.
Results made_up_results(int points, int stages, int images, const std::string& name) {
  Results results;
  results.subject = {{name + ".cpp", "include", {"-DA=b c"}, ""}, {}, "c++", 1, "it's out", 0.25};
  for (int stage = 0; stage < stages; ++stage)
    results.subject.loops.push_back(loop_named("</script>" + name + std::to_string(stage)));
  results.train_images = results.test_images = images;
  results.best = 1;
  for (int n = 0; n < points; ++n) {
    FrontierPoint& point = results.frontier.emplace_back();
    point.name = n == 0 ? "exact" : "v" + std::to_string(n);
    point.toml = "format = 1\n";
    point.train = {"", n + 2.0, n / 2.0 + 1, 0.004, n * (images + 1) / 20.0, n * images / 10.0};
    for (int i = 0; i < images; ++i)
      point.train.by_image.push_back(
          {{"/private/" + std::to_string(i) + name, 100}, n * (i + 1) / 10.0});
    point.test = point.train;
    point.schedule.resize(stages);
    if (n > 0) point.schedule[0] = {Sample::grid, {2, n}, 1, Reconstruct::cubic};
  }
  return results;
}

SampleMap every_other_column(int width, int height) {
  SampleMap map = {width, height, std::vector<std::uint8_t>(width * height)};
  for (int i = 0; i < width * height; ++i) map.computed[i] = i % width % 2 == 0;
  return map;
}

Picture flat(int width, int height, int channels, float value) {
  Picture picture(width, height, channels);
  std::fill_n(picture.row(0, 0), width * height * channels, value);
  return picture;
}

Picture decoded(const Png& png) {
  const ScratchFolder scratch;
  replace_file(scratch.path() / "picture.png", *png);
  return load_picture(scratch.path() / "picture.png");
}

// The lines that report_probe.js leaves.
std::string seen_in_browser(const Results& results) {
  const ScratchFolder scratch;
  const fs::path page = scratch.path() / "report.html";
  replace_file(page, report_html(results) + "<script type=module>window.paretoSvg = " +
                         "new TextDecoder('utf-8', {fatal: true}).decode(Uint8Array.from(atob('" +
                         base64(pareto_svg(results)) + "'), (byte) => byte.charCodeAt()));\n" +
                         read_file(PERFORATE_SOURCE_DIR "/tuner/tests/report_probe.js") +
                         "</script>");
  std::vector<std::string> command = {"chromium",
                                      "--headless",
                                      "--disable-gpu",
                                      "--disable-quic",
                                      "--no-first-run",
                                      "--disable-background-networking",
                                      "--disable-component-update",
                                      "--disable-sync",
                                      "--log-level=3",
                                      "--user-data-dir=" + (scratch.path() / "profile").string(),
                                      "--window-size=1300,900",
                                      "--virtual-time-budget=10000",
                                      "--dump-dom",
                                      page.string()};
  if (geteuid() == 0) command.emplace_back("--no-sandbox");  // or it refuses to start
  Process browser(command);
  EXPECT_EQ(browser.wait(kNever), 0);
  return browser.output();
}

void expect_lines(const std::string& seen, const std::vector<std::string>& lines) {
  for (const std::string& line : lines) EXPECT_THAT(seen, HasSubstr("\n" + line + "\n"));
  EXPECT_THAT(seen, testing::Not(HasSubstr("\nfailure: ")));
}

TEST(Page, AnswersMouseAndKeyboardAndKeepsNamesAsText) {
  Results results = made_up_results(4, 2, 3, kAwkward);
  Exhibit exhibit;
  exhibit.image = 2;
  exhibit.photo = {6000, 4000};
  exhibit.input = exhibit.output = {900, 600};
  exhibit.crop = {100, 50, 120, 90};
  exhibit.hotspot = {152, 87, 16, 16};
  exhibit.error = 7;
  exhibit.overview = exhibit.reference = png_of(flat(120, 90, 3, 0.2f).view());
  exhibit.variant = png_of(flat(120, 90, 1, 0.4f).view());
  exhibit.heat = draw_heat(flat(120, 90, 1, 99).view(), HeatScale(Metric::lab));
  exhibit.samples = {draw_samples(0, every_other_column(450, 300), exhibit.output, exhibit.crop)};
  results.frontier[1].exhibits = {{1, 6, 1}, exhibit, std::nullopt};

  const std::string stage = "</script>" + kAwkwardShown;
  const std::string seen = seen_in_browser(results);
  expect_lines(
      seen,
      {"svg: " + kAwkwardShown + ".cpp", "title: " + kAwkwardShown + ".cpp · Perforate",
       "first: v1", "clicked: v2 | 4.00× | 2.00× | 4.00 ms | 0.40 | 0.60 | 4.00× | 0.40",
       "home: exact | true", "right: v1 | #v1", "next: v2", "row: v1",
       "stages: " + stage +
           "0 | Computes every 2nd pixel in x. The others are interpolated with cubics. | "
           "0.500 ms13% | " +
           stage +
           "1 | Computes every pixel. | 3.00 ms75% | The rest | Allocation, and code outside the "
           "stages. | 0.500 ms13%",
       "reference: 120x90 51,51,51,255", "variant: 120x90 102,102,102,255",
       "heat: 120x90 255,246,190,255", "samples: 60x45 125,240,255,255",
       "zoomed: 3200% | 3840 | 1920", "dragged: 64 | 64", "panned: 16 | v1", "split: 25",
       "injected: 0", "fetched: 0"});
  for (const std::string& part : std::vector<std::string>{
           "images: 3 training images, worst first; mean 0.20 (dashed) | 2" + kAwkwardShown +
               "0.30",
           "-march=native -I include '-DA=b c' -c 'it'\\''s out/variants/v1.cpp' | perforate_add",
           stage + "0: 50% computed", "A 120×90 crop at (100, 50) of the 900×600 output",
           "the central 900×600 of the 6000×4000 image",
           "missing: The run ended before it could make these pictures."})
    EXPECT_THAT(seen, HasSubstr(part));
}

TEST(Page, SaysWhatAnInterruptedRunLacks) {
  Results results = made_up_results(3, 1, 2, "blur");
  results.estimated = true;
  results.test_images = 0;
  results.best.reset();
  for (FrontierPoint& point : results.frontier) {
    point.train.by_image.clear();
    point.test.reset();
  }
  const std::string seen = seen_in_browser(results);
  expect_lines(seen, {"svg: blur.cpp (the search's estimates)", "row: v1",
                      "clicked: v2 | 4.00× | 2.00× | 4.00 ms | 0.30 | 0.40",
                      "images: Missing: the run ended before they were measured."});
  for (const char* part : {"The figures are the search's estimates", "There are no pictures",
                           "Times per stage are missing", "variants/v1.toml"})
    EXPECT_THAT(seen, HasSubstr(part));
}

TEST(Page, StaysWithinItsSizeWhateverItIsGiven) {
  // Each of these characters takes six bytes in the page.
  Results results = made_up_results(25, 40, 3000, std::string(200, '<'));
  std::minstd_rand random(1);
  for (int i = 0; i < 100'000; ++i)
    results.evaluations.push_back({0, "", "", "", std::pow(33, random() % 1000 / 1000.0),
                                   std::pow(5000, 1 + random() % 1000 / 1000.0) / 5000});
  for (FrontierPoint& point : results.frontier) {
    point.toml = std::string(1'000'000, '<');
    std::ranges::shuffle(point.train.by_image, random);
    for (ImageFigures& figures : point.train.by_image) figures.error = random() % 1000;
    Exhibit& exhibit = point.exhibits.worst.emplace();
    exhibit.reference = std::make_shared<const std::string>(500'000, 'x');
    exhibit.variant = std::make_shared<const std::string>(500'000, 'y');
  }
  const std::string page = report_html(results);
  EXPECT_LT(page.size(), kMostReportBytes);
  EXPECT_GT(page.size(), kMostReportBytes - 700'000);
  EXPECT_EQ(page.find("/private"), std::string::npos);
  EXPECT_LT(pareto_svg(results).size(), 500'000);
}

TEST(Plot, HasOnlyFiniteCoordinatesForALoneExactVariantAndOddEvaluations) {
  Results results = made_up_results(1, 1, 1, "a");
  results.subject.max_error = 0;
  results.evaluations = {{0, "", "", "", 2, 0},
                         {0, "", "", "", INFINITY, 1},
                         {0, "", "", "", 0, NAN},
                         {0, "", "crashed", "", 2, 1}};
  const std::string svg = pareto_svg(results);
  EXPECT_THAT(svg, testing::Not(testing::AnyOf(HasSubstr("nan"), HasSubstr("inf"))));
  EXPECT_THAT(svg, testing::ContainsRegex("d=\"M92.0 [0-9.]+h0\""));
}

TEST(Markup, EscapesAndEncodes) {
  EXPECT_EQ(xml_text("é<\x01\uFFFF\xC3"), "é&#60;\uFFFD\uFFFD\uFFFD");
  EXPECT_EQ(shortened("ééééé", 6), "é…é");
  EXPECT_EQ(base64("\xFF"), "/w==");
  EXPECT_EQ(base64("fooba"), "Zm9vYmE=");
}

TEST(Wording, SaysWhatAPlanSkips) {
  const LoopChoices stage = loop_named("s");
  EXPECT_EQ(in_plain_words({Sample::grid, {3, 12}, 1, Reconstruct::nearest, 0, true}, stage),
            "Computes every 3rd pixel in x and every 12th in y, or 1 in 36. The others copy the "
            "nearest sample, only when they are read.");
  EXPECT_EQ(in_plain_words({.sample = Sample::head, .fraction = 0.025f, .channels = 1}, stage),
            "Computes the first 2.5% of the pixels. The others are left at zero. Only the first "
            "channel is computed; the rest are copied from the guide image.");
  EXPECT_EQ(in_plain_words({.sample = Sample::grid, .spacing = {2}, .rescale = true},
                           loop_named("taps", LoopKind::kernel, 1)),
            "Visits every 2nd tap. The sum is scaled up for the weight of the skipped taps.");
}

TEST(Wording, QuotesPathsForCMake) {
  const TunedPipeline subject = {{"a \"${b}\".cpp", "", {}, "ns::f"}, {}, "", 2, "out", {}};
  EXPECT_EQ(cmake_call(subject, "v01"),
            R"(perforate_add_variant(my_app PIPELINE "a \"\${b}\".cpp" )"
            "SCHEDULE out/variants/v01.toml ENTRY ns::f THREADS 2)");
}

TEST(Drawing, ErrorMapsAverageToTheMetric) {
  const Picture picture = sample_picture(37, 23, 2);
  for (const MetricInfo& each : kMetrics) {
    const Picture prepared = prepare_reference(each.metric, sample_picture(37, 23, 1).view());
    Picture map = error_map(each.metric, prepared.view(), picture.view());
    const int power = each.metric == Metric::rmse ? 2 : 1;
    for (int at = 0; at < 37 * 23; ++at) map.row(0, 0)[at] = std::pow(map.row(0, 0)[at], power);
    EXPECT_NEAR(std::pow(ErrorSums(map.view()).within({0, 0, 37, 23}) / (37 * 23), 1.0 / power),
                mean_error(each.metric, prepared.view(), picture.view()), 1e-3);
  }
}

TEST(Drawing, CropsAroundTheWorstErrorEvenInACorner) {
  Picture errors = flat(333, 205, 1, 0.01f);
  errors.row(204, 0)[332] = 500;
  EXPECT_EQ(ErrorSums(errors.view()).worst_region({64, 48}), (Region{269, 157, 64, 48}));
  errors.row(20, 0)[100] = 900;
  const ErrorSums sums(errors.view());
  EXPECT_EQ(sums.worst_block(sums.worst_region({64, 480})), (Region{96, 16, 16, 16}));
  EXPECT_EQ(ErrorSums(flat(1, 1, 1, 0).view()).worst_region({64, 48}), (Region{0, 0, 1, 1}));
}

TEST(Gathering, TheTypicalImageIsTheMedianOne) {
  Results results = made_up_results(3, 1, 5, "a");
  for (FrontierPoint& point : results.frontier) point.test.reset();
  EXPECT_EQ(typical_image(results.frontier), 2);
  EXPECT_EQ(worst_image(results.frontier[1]), 4);
}

// A fused stage, a kernel loop, a scatter and a stage that stays exact; the output is small and
// grey.
constexpr const char* kPipeline = R"(#include <perforate/perforate.hpp>
namespace pf = perforate;
void shrink(const pf::Image<float>& in, pf::Image<float>& out) {
  pf::Image<float> sums(2, 1, 1);
  for (auto [x, y] : pf::each(in, "scatter")) sums(x % 2, 0, 0) += in(x, y, 0);
  for (auto [x, y] : pf::each(sums, "chain")) sums(x, y, 0) += sums.clamped(x - 1, y, 0);
  out.resize(in.width() / 2, in.height() / 2, 1);
  pf::Image<float> rows(out.width(), out.height(), 1);
  for (auto [x, y] : pf::each(rows, "fused")) {
    float sum = 0;
    for (int i : pf::each(pf::range(0, 2), "taps")) sum += in(2 * x + i, 2 * y, 1);
    rows(x, y, 0) = sum / 2;
  }
  for (auto [x, y] : pf::each(out, "last")) out(x, y, 0) = rows(x, y, 0);
})";

TEST(Gathering, ShowsWhatTheVariantReallyComputes) {
  const ScratchFolder scratch;
  const frontend::ParseOptions parse = {
      scratch.path() / "shrink.cpp", PERFORATE_SOURCE_DIR "/runtime/include", {"-O0"}, ""};
  replace_file(parse.pipeline, kPipeline);
  const transforms::Compiler compiler(parse);
  const transforms::Schedule schedule = {
      {Sample::grid, {4, 2}}, {}, {}, {}, {Sample::grid, {1, 3}, 1, Reconstruct::nearest}};
  Toolchain toolchain({parse}, compiler, scratch.path());
  const ModuleId as_written = *toolchain.compile_pipeline(ModuleKind::plain, kNever);
  const ModuleId searchable = *toolchain.compile_searchable(compiler.emit_searchable(), kNever);

  Results results = made_up_results(2, 5, 2, "a");
  results.frontier[0].module = as_written;
  FrontierPoint& point = results.frontier[1];
  point.schedule = schedule;
  point.module = toolchain.compile_variant(compiler.emit(schedule).source, kNever);
  EXPECT_TRUE(toolchain.shares_engine()) << "the finalist was linked with it";
  const Picture photos[] = {sample_picture(48, 24, 1), sample_picture(1200, 60, 2)};
  for (FrontierPoint& each : results.frontier) {
    each.test.reset();
    for (int i = 0; i < 2; ++i) {
      each.train.by_image[i].image = {scratch.path() / (std::to_string(i) + ".png"),
                                      photos[i].view().pixels()};
      save_picture(each.train.by_image[i].image.path, photos[i].view());
    }
  }
  Worker worker(PERFORATE_WORKER, scratch.path());

  gather_exhibits(worker, {as_written, searchable, 1e6, 0, now()}, results);
  EXPECT_FALSE(point.exhibits.typical || point.exhibits.worst);

  gather_exhibits(worker, {as_written, searchable, 1e6, 0, kNever}, results);
  using testing::Ge;
  using testing::Gt;
  EXPECT_THAT(point.exhibits.stage_seconds,
              testing::ElementsAre(Gt(0), Gt(0), Gt(0), 0, Gt(0), Ge(0)));
  ASSERT_TRUE(point.exhibits.typical && point.exhibits.worst);
  EXPECT_EQ(point.exhibits.typical->crop, (Region{0, 0, 24, 12}));
  EXPECT_EQ(results.frontier[0].exhibits.typical->variant, point.exhibits.typical->reference);

  const Exhibit& worst = *point.exhibits.worst;
  EXPECT_EQ(worst.output, (Extents{600, 30}));
  ASSERT_EQ(worst.crop.width, 512);
  // The fused stage is asked only for the rows that its reader samples.
  using testing::DoubleEq;
  using testing::Field;
  const auto stage = [](int loop, double share) {
    return AllOf(Field(&StageSamples::loop, loop), Field(&StageSamples::share, DoubleEq(share)));
  };
  ASSERT_THAT(worst.samples, ElementsAre(stage(0, 1.0 / 8), stage(1, 1), stage(2, 11.0 / 30),
                                         stage(4, 11.0 / 30)));
  const Picture reference = decoded(worst.reference);
  const Picture variant = decoded(worst.variant);
  const Picture samples = decoded(worst.samples[3].map);
  for (int y = 0; y < 30; ++y)
    for (int x = 0; x < 512; ++x) {
      const float* green = photos[1].view().row(2 * y, 1) + 2 * (worst.crop.x + x);
      ASSERT_NEAR(reference.view().row(y, 0)[x], (green[0] + green[1]) / 2, 0.51 / 255);
      const int nearest = y == 29 ? 29 : (y + 1) / 3 * 3;  // the last row is sampled too
      ASSERT_EQ(variant.view().row(y, 0)[x], reference.view().row(nearest, 0)[x]) << y;
      ASSERT_EQ(samples.view().row(y, 2)[x], y % 3 == 0 || y == 29 ? 1 : 0);
    }
  EXPECT_NEAR(worst.error,
              mean_error(Metric::lab, prepare_reference(Metric::lab, reference.view()).view(),
                         variant.view()),
              0.05);
}

}  // namespace
}  // namespace perforate::tuner
