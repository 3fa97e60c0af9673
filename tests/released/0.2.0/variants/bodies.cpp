// A variant of bodies.cpp, made by Perforate. Build it in that file's place.
//
// format = 1

#include <perforate/lowered.hpp>

namespace pfl = perforate::lowered;

PERFORATE_BEGIN_VARIANT

// Every form that a stage's body took. Nothing is skipped.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>
#include <vector>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void spans(const Picture& in, Picture& out, int reach) {
  static const int kSteps[] = {-3, 1, 2};
  const std::vector<int> hops{-reach, 0, 2 * reach};
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    stage.expect((in.width() - 1) == in.extent(0) - 1);
    const auto in_key = stage.window(
        in,
        pfl::Span::either(
            pfl::Span::either(
                pfl::Span::either(
                    pfl::Span::either(
                        pfl::Span::either(
                            -pfl::Span::of(pf::radius(reach)),
                            ((pfl::Span::between(pfl::Span(0), pfl::Span(2 * reach) - 1) / 2))),
                        ((pfl::Span::between(pfl::Span(0) + 1, pfl::Span(reach)) *
                          pfl::Span(reach)))),
                    pfl::Span::between(-3, 2)),
                ((pfl::Span::between(
                      (pfl::Span::between(pfl::Span(0), pfl::Span(2) - 1) - pfl::Span(1)),
                      (pfl::Span::between(pfl::Span(0), pfl::Span(2) - 1) + pfl::Span(2))) *
                  (pfl::Span::between(pfl::Span(0), pfl::Span(2) - 1) + pfl::Span(1))))),
            pfl::Span(-2, 2, 1)),
        pfl::Span::either(
            pfl::Span::either(
                pfl::Span::either(
                    pfl::Span::either(
                        pfl::Span::either(
                            pfl::Span::either(
                                (pfl::Span::either(pfl::Span::of(pf::radius(reach)),
                                                   -pfl::Span::of(pf::radius(reach)))),
                                ((pfl::Span::between(pfl::Span(0), pfl::Span(2 * reach) - 1) % 3))),
                            ((-pfl::Span::between(pfl::Span(0) + 1, pfl::Span(reach))))),
                        (pfl::Span::either(pfl::Span::between(-3, 2), pfl::Span(0)))),
                    pfl::Span::of_values(hops)),
                ((pfl::Span::between(pfl::Span(0), pfl::Span(2) - 1) -
                  pfl::Span::between(
                      (pfl::Span::between(pfl::Span(0), pfl::Span(2) - 1) - pfl::Span(1)),
                      (pfl::Span::between(pfl::Span(0), pfl::Span(2) - 1) + pfl::Span(2)))))),
            pfl::Span(0, 1, 1)));
    const auto in_key_2 =
        stage.window(in, pfl::Reach{pfl::Span(1), 2, 1}, pfl::Reach{pfl::Span(0), 1, 2});
    if (stage.can_run()) {
      stage.run([&, out_key, in_key, in_key_2](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        const auto in_window_2 = tile[in_key_2];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          pfl::Lanes<float> sum{};
          const auto in_tap = in_window.at(strip, -2, 0, 0);
          const auto in_tap_2 = in_window.at(strip, 2, 1, 0);
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            sum[lane] = in_tap[lane] + in_tap_2[lane];
          }
          PERFORATE_KEEP_LOOP
          for (int i : pf::radius(reach)) {
            const auto in_tap_3 = in_window.at(strip, -i, (std::abs(i)), 1);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              sum[lane] += in_tap_3[lane];
            }
          }
          PERFORATE_KEEP_LOOP
          for (int i = 0; i < 2 * reach; ++i) {
            const auto in_tap_3 = in_window.at(strip, (i / 2), (i % 3), 2);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              sum[lane] += in_tap_3[lane];
            }
          }
          PERFORATE_KEEP_LOOP
          for (int i = reach; i > 0; --i) {
            const auto in_tap_3 = in_window.at(strip, (i * reach), (-i), 0);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              sum[lane] += in_tap_3[lane];
            }
          }
          PERFORATE_KEEP_LOOP
          for (int i : kSteps) {
            const auto in_tap_3 = in_window.at(strip, i, (std::min(i, 0)), 1);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              sum[lane] += in_tap_3[lane];
            }
          }
          PERFORATE_KEEP_LOOP
          for (int hop : hops) {
            const auto in_tap_3 = in_window.at(strip, 0, hop, 2);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              sum[lane] += in_tap_3[lane];
            }
          }
          for (int i = 0; i < 2; ++i) {
            PERFORATE_KEEP_LOOP
            for (int j : pf::range(i - 1, i + 2)) {
              const auto in_tap_3 = in_window.at(strip, (j * (i + 1)), (i - j), 0);
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                sum[lane] += in_tap_3[lane];
              }
            }
          }
          const auto in_tap_3 = in_window_2.at(strip, 1, 0, 1);
          const auto in_tap_4 = in_window.at(strip, 1, 0, 2);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            out_pixels[lane] = sum[lane] / 32;
            out_pixels_2[lane] = in_tap_3[lane];
            out_pixels_3[lane] = in_tap_4[lane];
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "spans")) {
        float sum = in.clamped(x - 2, y, 0) + in.clamped(x + 2, y + 1, 0);
        for (int i : pf::radius(reach)) sum += in.clamped(x - i, y + std::abs(i), 1);
        for (int i = 0; i < 2 * reach; ++i) sum += in.clamped(x + i / 2, y + i % 3, 2);
        for (int i = reach; i > 0; --i) sum += in.clamped(x + i * reach, y + (-i), 0);
        for (int i : kSteps) sum += in.clamped(x + i, y + std::min(i, 0), 1);
        for (int hop : hops) sum += in.clamped(x, y + hop, 2);
        for (int i = 0; i < 2; ++i)
          for (int j : pf::range(i - 1, i + 2)) sum += in.clamped(x + j * (i + 1), y + (i - j), 0);
        out(x, y, 0) = sum / 32;
        out(x, y, 1) = in.clamped(2 * x + 1, y / 2, 1);
        out(x, y, 2) = in(std::clamp(x + 1, 0, in.width() - 1), y, 2);
      }
    }
  }
}

void float_maths(const Picture& in, Picture& out) {
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 0);
          const auto in_tap_2 = in_window.at(strip, 0, 0, 1);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            const float a = in_tap[lane] + float(0.25);
            const float b = in_tap_2[lane] + float(0.5);
            out_pixels[lane] = pfl::math::exp(-a) + pfl::math::exp2(b) + pfl::math::log(a) +
                               pfl::math::log2(b) + pfl::math::log10(a) + pfl::math::pow(a, b) +
                               pfl::math::cbrt(b) + pfl::math::hypot(a, b) + pfl::math::sqrt(a);
            out_pixels_2[lane] = pfl::math::sin(3 * a) + pfl::math::cos(5 * b) +
                                 pfl::math::tan(a / 2) + pfl::math::tanh(b) + pfl::math::atan(a) +
                                 pfl::math::atan2(a - 1, b);
            out_pixels_3[lane] = pfl::math::floor(8 * a) + pfl::math::ceil(4 * b) +
                                 pfl::math::trunc(-4 * a) + pfl::math::round(2 * b) +
                                 pfl::math::fmin(a, b) + pfl::math::fmax(a, float(1)) +
                                 float(pfl::lround(16 * a));
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "float_maths")) {
        const float a = in(x, y, 0) + float(0.25);
        const float b = in(x, y, 1) + float(0.5);
        out(x, y, 0) = std::exp(-a) + std::exp2(b) + std::log(a) + std::log2(b) + std::log10(a) +
                       std::pow(a, b) + std::cbrt(b) + std::hypot(a, b) + std::sqrt(a);
        out(x, y, 1) = std::sin(3 * a) + std::cos(5 * b) + std::tan(a / 2) + std::tanh(b) +
                       std::atan(a) + std::atan2(a - 1, b);
        out(x, y, 2) = std::floor(8 * a) + std::ceil(4 * b) + std::trunc(-4 * a) +
                       std::round(2 * b) + std::fmin(a, b) + std::fmax(a, float(1)) +
                       float(std::lround(16 * a));
      }
    }
  }
}

void double_maths(const Picture& in, Picture& out) {
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 0);
          const auto in_tap_2 = in_window.at(strip, 0, 0, 1);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            const double a = in_tap[lane] + double(0.25);
            const double b = in_tap_2[lane] + double(0.5);
            out_pixels[lane] = pfl::math::exp(-a) + pfl::math::exp2(b) + pfl::math::log(a) +
                               pfl::math::log2(b) + pfl::math::log10(a) + pfl::math::pow(a, b) +
                               pfl::math::cbrt(b) + pfl::math::hypot(a, b) + pfl::math::sqrt(a);
            out_pixels_2[lane] = pfl::math::sin(3 * a) + pfl::math::cos(5 * b) +
                                 pfl::math::tan(a / 2) + pfl::math::tanh(b) + pfl::math::atan(a) +
                                 pfl::math::atan2(a - 1, b);
            out_pixels_3[lane] = pfl::math::floor(8 * a) + pfl::math::ceil(4 * b) +
                                 pfl::math::trunc(-4 * a) + pfl::math::round(2 * b) +
                                 pfl::math::fmin(a, b) + pfl::math::fmax(a, double(1)) +
                                 double(pfl::lround(16 * a));
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "double_maths")) {
        const double a = in(x, y, 0) + double(0.25);
        const double b = in(x, y, 1) + double(0.5);
        out(x, y, 0) = std::exp(-a) + std::exp2(b) + std::log(a) + std::log2(b) + std::log10(a) +
                       std::pow(a, b) + std::cbrt(b) + std::hypot(a, b) + std::sqrt(a);
        out(x, y, 1) = std::sin(3 * a) + std::cos(5 * b) + std::tan(a / 2) + std::tanh(b) +
                       std::atan(a) + std::atan2(a - 1, b);
        out(x, y, 2) = std::floor(8 * a) + std::ceil(4 * b) + std::trunc(-4 * a) +
                       std::round(2 * b) + std::fmin(a, b) + std::fmax(a, double(1)) +
                       double(std::lround(16 * a));
      }
    }
  }
}

float halfway(const Picture& in, int x, int y, float other) { return (in(x, y, 2) + other) / 2; }

float roots(float value) {
  float sum = 0;
  for (int power = 1; power < 4; ++power) sum += pfl::math::pow(value + 1, 1.0F / float(power));
  return sum;
}

void helpers(const Picture& in, Picture& out) {
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) __attribute__((flatten)) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 2);
          const auto in_tap_2 = in_window.at(strip, 0, 0, 0);
          const auto in_tap_3 = in_window.at(strip, 0, 0, 1);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            out_pixels[lane] =
                pfl::as((in_tap[lane] + pfl::as(in_tap_2[lane] * in_tap_3[lane])) / 2);
            out_pixels_2[lane] = roots(in_tap_3[lane]);
            out_pixels_3[lane] = float(pfl::call<double, pfl::math::pow>(in_tap[lane], 2) +
                                       pfl::call<double, pfl::math::sqrt>(x + y) / 8);
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "helpers")) {
        out(x, y, 0) = halfway(in, x, y, in(x, y, 0) * in(x, y, 1));
        out(x, y, 1) = roots(in(x, y, 1));
        out(x, y, 2) = float(std::pow(in(x, y, 2), 2) + std::sqrt(x + y) / 8);
      }
    }
  }
}

struct Pair {
  float low, high;
};

void branches(const Picture& in, Picture& out) {
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    const auto in_key = stage.window(
        in, pfl::Span::either(pfl::Span::between(pfl::Span(-3), pfl::Span(3)), pfl::Span(0)),
        pfl::Span::either(pfl::Span::between(pfl::Span(-3), pfl::Span(3)), pfl::Span(0)));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          pfl::Lanes<Pair> ends{};
          const auto in_tap = in_window.at(strip, 0, 0, 0);
          const auto in_tap_2 = in_window.at(strip, 0, 0, 1);
          pfl::Lanes<float> first{};
          pfl::Lanes<float> second{};
          const auto in_tap_3 = in_window.at(strip, 0, 0, 2);
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            auto& ends_slot = ends[lane];
            {
              Pair ends{in_tap[lane], in_tap_2[lane]};
              pfl::assign(ends_slot, ends);
            }
            first[lane] = 1;
            second[lane] = in_tap_3[lane];
          }
          const auto in_tap_4 = in_window.at(strip, 0, 0, 0);
          pfl::Lanes<int> taken{};
          pfl::Lanes<int> skipped{};
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            taken[lane] = static_cast<bool>(in_tap_4[lane] > 0.5F);
            skipped[lane] = !taken[lane];
          }
          if (pfl::any(taken)) {
            PERFORATE_KEEP_LOOP
            for (int i = -3; i <= 3; ++i) {
              const auto in_tap_5 = in_window.at(strip, i, 0, 0);
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                if (!taken[lane]) continue;
                ends[lane].low = std::min(ends[lane].low, in_tap_5[lane]);
              }
            }
          }
          if (pfl::any(skipped)) {
            PERFORATE_KEEP_LOOP
            for (int j = -3; j <= 3; ++j) {
              const auto in_tap_5 = in_window.at(strip, 0, j, 1);
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                if (!skipped[lane]) continue;
                ends[lane].high = std::max(ends[lane].high, in_tap_5[lane]);
              }
            }
          }
          const auto in_tap_5 = in_window.at(strip, 0, 0, 2);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            for (int i = 0; i < int(in_tap_5[lane] * 4); ++i) {
              first[lane] += second[lane];
            }
            out_pixels[lane] = ends[lane].low;
            out_pixels_2[lane] = ends[lane].high;
            out_pixels_3[lane] = first[lane];
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "branches")) {
        Pair ends{in(x, y, 0), in(x, y, 1)};
        float first = 1, second = in(x, y, 2);
        if (in(x, y, 0) > 0.5F) {
          for (int i = -3; i <= 3; ++i) ends.low = std::min(ends.low, in.clamped(x + i, y, 0));
        } else {
          for (int j = -3; j <= 3; ++j) ends.high = std::max(ends.high, in.clamped(x, y + j, 1));
        }
        for (int i = 0; i < int(in(x, y, 2) * 4); ++i) first += second;
        out(x, y, 0) = ends.low;
        out(x, y, 1) = ends.high;
        out(x, y, 2) = first;
      }
    }
  }
}

void own_pixels(const Picture& in, Picture& out) {
  out = in;
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 0);
    if (stage.can_run()) {
      stage.run([&, out_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            out_target.pixel(strip, lane, (x + y) % 3) += 0.5F;
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "chosen_channel")) out(x, y, (x + y) % 3) += 0.5F;
    }
  }
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    stage.reads(in);
    const auto in_key = stage.window(in, pfl::Span(0, 1, 1), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 0);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            out_pixels[lane] = in.clamped(x + int(in_tap[lane] * 8), y, 1);
            out_pixels_2[lane] = out_pixels[lane] * in_window.at(strip, 1, 0, x % 3)[lane];
            out_pixels_3[lane] = out_pixels_2[lane] + 1;
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "read_back")) {
        out(x, y, 0) = in.clamped(x + int(in(x, y, 0) * 8), y, 1);
        out(x, y, 1) = out(x, y, 0) * in.clamped(x + 1, y, x % 3);
        out(x, y, 2) = out(x, y, 1) + 1;
      }
    }
  }
  Picture twice(in.width(), in.height(), 3);
  {
    pfl::Stage<> stage(twice);
    const auto twice_key =
        stage.writes(twice, (::perforate::detail::min)(twice.channels(), in.channels()));
    const auto out_key = stage.window(out, pfl::Span(0), pfl::Span(0));
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, twice_key, out_key, in_key](const pfl::Tile& tile) {
        const auto twice_target = tile[twice_key];
        const auto out_window = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          pfl::Lanes<int> taken{};
          pfl::Lanes<int> skipped{};
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            taken[lane] = static_cast<bool>(x % 2 == 0);
            skipped[lane] = !taken[lane];
          }
          if (pfl::any(taken)) {
            PERFORATE_KEEP_LOOP
            for (int c : pf::channels(twice)) {
              const auto out_tap = out_window.at(strip, 0, 0, c);
              auto twice_pixels = twice_target.load(strip, c);
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                if (!taken[lane]) continue;
                twice_pixels[lane] = out_tap[lane];
              }
              twice_target.store(strip, c, twice_pixels);
            }
          }
          if (pfl::any(skipped)) {
            PERFORATE_KEEP_LOOP
            for (int c : pf::channels(in)) {
              const auto in_tap = in_window.at(strip, 0, 0, c);
              auto twice_pixels = twice_target.load(strip, c);
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                if (!skipped[lane]) continue;
                twice_pixels[lane] = in_tap[lane];
              }
              twice_target.store(strip, c, twice_pixels);
            }
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(twice, "covered")) {
        if (x % 2 == 0)
          for (int c : pf::channels(twice)) twice(x, y, c) = out(x, y, c);
        else
          for (int c : pf::channels(in)) twice(x, y, c) = in(x, y, c);
      }
    }
  }
  out = twice;
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 0);
    if (stage.can_run()) {
      stage.run([&, out_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          pfl::Lanes<float> sum{};
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            sum[lane] = float(strip.x(lane)) / 64;
          }
          for (int x = 0; x < 2; ++x) {
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              sum[lane] += float(x);
            }
          }
          auto out_pixels = out_target.load(strip, 0);
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            out_pixels[lane] += sum[lane];
          }
          out_target.store(strip, 0, out_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "shadowed")) {
        float sum = float(x) / 64;
        for (int x = 0; x < 2; ++x) sum += float(x);
        out(x, y, 0) += sum;
      }
    }
  }
}

void sorting(const Picture& in, Picture& out, int count) {
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    const auto in_key = stage.window(
        in,
        pfl::Span::either(
            pfl::Span::either(pfl::Span::between(pfl::Span(0), pfl::Span(5) - 1) - 2,
                              -pfl::Span::between(pfl::Span(1), pfl::Span(count) - 1)),
            pfl::Span(0)),
        pfl::Span::either(pfl::Span::between(pfl::Span(0), pfl::Span(count) - 1), pfl::Span(0)));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          pfl::Lanes<float> plain[5] = {};
          std::array<pfl::Lanes<unsigned char>, 3> levels{};
          std::vector<pfl::Lanes<float>> grown;
          std::vector<pfl::Lanes<double>> filled(count);
          for (auto& element : filled)
            for (auto& value_2 : element.values) value_2 = 0.5;
          PERFORATE_KEEP_LOOP
          for (int i = 0; i < 5; ++i) {
            const auto in_tap = in_window.at(strip, i - 2, 0, 0);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              plain[i][lane] = in_tap[lane];
            }
          }
          for (int c = 0; c < 3; ++c) {
            const auto in_tap = in_window.at(strip, 0, 0, c);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              levels[c][lane] = pfl::narrow<unsigned char>(in_tap[lane] * 255);
            }
          }
          PERFORATE_KEEP_LOOP
          for (int j = 0; j < count; ++j) {
            const auto in_tap = in_window.at(strip, 0, j, 1);
            auto& pushed = grown.emplace_back();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              pushed[lane] = in_tap[lane];
            }
          }
          PERFORATE_KEEP_LOOP
          for (int j = 1; j < count; ++j) {
            const auto in_tap = in_window.at(strip, -j, 0, 2);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              filled[j][lane] = in_tap[lane];
            }
          }
          pfl::sort(plain, plain + 5);
          pfl::sort(levels.begin(), levels.end());
          const auto middle = grown.begin() + count / 2;
          pfl::nth_element(grown.begin(), middle, grown.end());
          pfl::nth_element(filled.data(), filled.data() + 1, filled.data() + count);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            out_pixels[lane] = plain[1][lane] + float(levels.back()[lane]) / 256;
            out_pixels_2[lane] = (*middle)[lane];
            out_pixels_3[lane] = float(filled[1][lane]);
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "sorting")) {
        float plain[5];
        std::array<std::uint8_t, 3> levels{};
        std::vector<float> grown;
        std::vector<double> filled(count, 0.5);
        for (int i = 0; i < 5; ++i) plain[i] = in.clamped(x + i - 2, y, 0);
        for (int c = 0; c < 3; ++c) levels[c] = std::uint8_t(in(x, y, c) * 255);
        for (int j = 0; j < count; ++j) grown.push_back(in.clamped(x, y + j, 1));
        for (int j = 1; j < count; ++j) filled[j] = in.clamped(x - j, y, 2);
        std::sort(plain, plain + 5);
        std::sort(levels.begin(), levels.end());
        const auto middle = grown.begin() + count / 2;
        std::nth_element(grown.begin(), middle, grown.end());
        std::nth_element(filled.data(), filled.data() + 1, filled.data() + count);
        out(x, y, 0) = plain[1] + float(levels.back()) / 256;
        out(x, y, 1) = *middle;
        out(x, y, 2) = float(filled[1]);
      }
    }
  }
}

void other_images(const Picture& in, Picture& out) {
  pf::Image<std::uint16_t, 4> cells(pfl::lazy, in.width(), in.height(), 3, 1);
  pf::Image<int, 2> ramp{pfl::lazy, in.width(), 1};
  auto thirds = pf::Image<double>(pfl::lazy, in.width(), in.height(), 1);
  Picture late(pfl::lazy);
  late.resize(in.width(), in.height(), 1);
  {
    pfl::Stage<> stage(late);
    const auto late_key = stage.writes(late, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, late_key, in_key](const pfl::Tile& tile) {
        const auto late_target = tile[late_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 0);
          auto late_pixels = late_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            late_pixels[lane] = 64 * in_tap[lane];
          }
          late_target.store(strip, 0, late_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(late, "late")) late(x, y, 0) = 64 * in(x, y, 0);
    }
  }
  {
    pfl::Stage<> stage(cells);
    const auto cells_key = stage.writes(cells, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, cells_key, in_key](const pfl::Tile& tile) {
        const auto cells_target = tile[cells_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          [[maybe_unused]] const int z = tile.origin[2];
          const auto in_tap = in_window.at(strip, 0, 0, z);
          auto cells_pixels = cells_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            cells_pixels[lane] = pfl::narrow<unsigned short>(in_tap[lane] * 1024);
          }
          cells_target.store(strip, 0, cells_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y, z] : pf::each(cells, "cells")) cells(x, y, z, 0) = in(x, y, z) * 1024;
    }
  }
  {
    pfl::Stage<> stage(ramp);
    const auto ramp_key = stage.writes(ramp, 1);
    if (stage.can_run()) {
      stage.run([&, ramp_key](const pfl::Tile& tile) {
        const auto ramp_target = tile[ramp_key];
        for (const pfl::Strip strip : tile) {
          auto ramp_pixels = ramp_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            const int x = strip.x(lane);
            ramp_pixels[lane] = 3 * x - 7;
          }
          ramp_target.store(strip, 0, ramp_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x] : pf::each(ramp, "ramp")) ramp(x, 0) = 3 * x - 7;
    }
  }
  {
    pfl::Stage<> stage(thirds);
    stage.fuse();
    const auto thirds_key = stage.writes(thirds, 1);
    const auto cells_key =
        stage.window(cells, pfl::Span(0), pfl::Span(0), pfl::Reach{pfl::Span(1), 0, 1});
    if (stage.can_run()) {
      stage.run([&, thirds_key, cells_key](const pfl::Tile& tile) {
        const auto thirds_target = tile[thirds_key];
        const auto cells_window = tile[cells_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto cells_tap = cells_window.at(strip, 0, 0, 1, 0);
          auto thirds_pixels = thirds_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            thirds_pixels[lane] = cells_tap[lane] / 3.0;
          }
          thirds_target.store(strip, 0, thirds_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(thirds, "thirds")) thirds(x, y, 0) = cells(x, y, 1, 0) / 3.0;
    }
  }
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, out.channels());
    const auto cells_key = stage.window(cells, pfl::Span(1), pfl::Span(0),
                                        pfl::Reach{pfl::Span::of(pf::channels(out)), 0, 1});
    const auto ramp_key = stage.window(ramp, pfl::Span(0));
    const auto thirds_key = stage.window(thirds, pfl::Span(0), pfl::Span(0));
    const auto late_key = stage.window(late, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, cells_key, ramp_key, thirds_key, late_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto cells_window = tile[cells_key];
        const auto ramp_window = tile[ramp_key];
        const auto thirds_window = tile[thirds_key];
        const auto late_window = tile[late_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : pf::channels(out)) {
            const auto cells_tap = cells_window.at(strip, 1, 0, c, 0);
            const auto ramp_tap = ramp_window.at(strip, 0, 0);
            const auto thirds_tap = thirds_window.at(strip, 0, 0, 0);
            const auto late_tap = late_window.at(strip, 0, 0, 0);
            auto out_pixels = out_target.blank();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              out_pixels[lane] =
                  (cells_tap[lane] + ramp_tap[lane] + thirds_tap[lane] + late_tap[lane]) / 1024;
            }
            out_target.store(strip, c, out_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "from_others"))
        for (int c : pf::channels(out))
          out(x, y, c) =
              (cells.clamped(x + 1, y, c, 0) + ramp(x, 0) + thirds(x, y, 0) + late(x, y, 0)) / 1024;
    }
  }
}

void hidden_reads(const Picture& in, Picture& out) {
  Picture flipped(in.width(), in.height(), in.channels());
  {
    pfl::Stage<> stage(flipped);
    const auto flipped_key = stage.writes(flipped, in.channels());
    stage.reads(in);
    if (stage.can_run()) {
      stage.run([&, flipped_key](const pfl::Tile& tile) {
        const auto flipped_target = tile[flipped_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : pf::channels(in)) {
            const auto width_value = in.width();
            auto flipped_pixels = flipped_target.blank();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < strip.count; ++lane) {
              const int x = strip.x(lane);
              flipped_pixels[lane] = in(width_value - 1 - x, y, c);
            }
            flipped_target.store(strip, c, flipped_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(flipped, "flipped"))
        for (int c : pf::channels(in)) flipped(x, y, c) = in(in.width() - 1 - x, y, c);
    }
  }
  {
    pfl::Stage<> stage(out);
    stage.expect(pfl::AliasWatch::all_distinct());
    const auto out_key = stage.writes(out, out.channels());
    stage.reads(in);
    stage.reads(flipped);
    if (stage.can_run()) {
      stage.run([&, out_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            const Picture& source = x % 2 == 0 ? in : flipped;
            for (int c : pf::channels(out)) {
              out_target.pixel(strip, lane, c) = source.clamped(x - 1, y, c);
            }
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "either")) {
        const Picture& source = x % 2 == 0 ? in : flipped;
        for (int c : pf::channels(out)) out(x, y, c) = source.clamped(x - 1, y, c);
      }
    }
  }
}

}  // namespace

const char* bodies(const Picture& in, Picture& out, int which = 0) {
  const pfl::AliasWatch alias_watch(in, out);
  switch (which) {
    case 0:
      return spans(in, out, 2), "spans";
    case 1:
      return float_maths(in, out), "float_maths";
    case 2:
      return double_maths(in, out), "double_maths";
    case 3:
      return helpers(in, out), "helpers";
    case 4:
      return branches(in, out), "branches";
    case 5:
      return own_pixels(in, out), "own_pixels";
    case 6:
      return sorting(in, out, 7), "sorting";
    case 7:
      return other_images(in, out), "other_images";
    case 8:
      return hidden_reads(in, out), "hidden_reads";
    default:
      return nullptr;
  }
}

PERFORATE_END_VARIANT
