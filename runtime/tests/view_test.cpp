// Stages over somebody else's memory, with a guard page on either side of every row.
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <vector>

#include "perforate/engine.hpp"

namespace {

namespace pf = perforate;
namespace pfe = perforate::engine;

// Each row has a page to itself, and touches its start or its end.
template <class T>
class FencedRows {
 public:
  FencedRows(int width, int height, int channels, bool at_end, bool upside_down)
      : size_((2 * height + 1) * page_),
        memory_(static_cast<char*>(
            mmap(nullptr, size_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
    for (int y = 0; y < height; ++y)
      mprotect(memory_ + (2 * y + 1) * page_, page_, PROT_READ | PROT_WRITE);
    char* first = memory_ + (upside_down ? 2 * height - 1 : 1) * page_;
    if (at_end) first += page_ - sizeof(T) * width * channels;
    view = {reinterpret_cast<T*>(first), width, height, channels, (upside_down ? -2 : 2) * page_};
    for (const auto [x, y] : pf::each(view, ""))
      for (const int c : pf::channels(view)) view(x, y, c) = T((7 * x + 31 * y + 57 * c) % 251);
  }
  FencedRows(const FencedRows&) = delete;
  FencedRows& operator=(const FencedRows&) = delete;
  ~FencedRows() { munmap(memory_, size_); }

  pf::View<T> view;

 private:
  std::ptrdiff_t page_ = sysconf(_SC_PAGESIZE);
  std::size_t size_;
  char* memory_;
};

// The first `used` channels become the pixel up and to the right, plus one from across the image.
template <pfe::Features Needed, class T>
bool shift(pf::View<const T> in, pf::View<T> out, int used, const pfe::Plan& plan = {}) {
  pfe::Stage<Needed> stage(out, plan);
  const auto pixels = stage.writes(out, used, used);
  const auto taps = stage.window(in, 1, -1);
  const auto anywhere = pfe::stored(stage, in);
  return pfe::run<1>(stage, [&]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
    for (int c = 0; c < used; ++c) {
      const auto far = anywhere.clamped(in.width() - 1 - strip.x(), strip.x() & 3, c);
      strip.write(pixels, c, pfe::maximum(strip.read(taps, 1, -1, c), pfe::to<T>(far)));
    }
  });
}

template <class T>
T shifted(pf::View<const T> in, int x, int y, int c) {
  return std::max(in.clamped(x + 1, y - 1, c), in.clamped(in.width() - 1 - x, x & 3, c));
}

template <class T>
void check_every_layout() {
  for (const int width : {1, 3, 64, 65, 203})
    for (int channels = 1; channels <= 5; ++channels)
      for (int variant = 0; variant < 8; ++variant) {
        const int used = variant < 4 ? channels : variant < 6 ? 1 : std::max(channels - 1, 1);
        const FencedRows<T> in(width, 5, channels, variant % 2 == 0, variant % 4 < 2);
        const FencedRows<T> out(width, 5, channels, variant % 2 == 0, variant % 3 == 0);
        ASSERT_TRUE((shift<0, T>(in.view, out.view, used)));
        for (const auto [x, y] : pf::each(out.view, ""))
          for (const int c : pf::channels(out.view))
            ASSERT_EQ(out.view(x, y, c), c < used ? shifted<T>(in.view, x, y, c) : in.view(x, y, c))
                << width << " by " << channels << " at " << x << ", " << y << ", " << c;
      }
}

TEST(View, StagesTouchOnlyTheirRowsAndChannels) {
  check_every_layout<std::uint8_t>();
  check_every_layout<float>();
}

TEST(View, AGridKeepsItsSamplesAndTheOtherChannels) {
  constexpr pfe::Plan kPlan{
      .sample = pfe::Sample::grid, .spacing = {2, 2}, .reconstruct = pfe::Reconstruct::nearest};
  const FencedRows<std::uint8_t> in(131, 7, 4, true, false);
  const FencedRows<std::uint8_t> out(131, 7, 4, true, true);
  ASSERT_TRUE((shift<pfe::needs(kPlan), std::uint8_t>(in.view, out.view, 3, kPlan)));
  for (const auto [x, y] : pf::each(out.view, "")) {
    ASSERT_EQ(out.view(x, y, 3), in.view(x, y, 3));
    if (x % 2 == 0 && y % 2 == 0) {
      ASSERT_EQ(out.view(x, y, 1), shifted<std::uint8_t>(in.view, x, y, 1));
    }
  }
}

TEST(View, OverlapsRunAsWrittenButNeighboursDoNot) {
  std::vector<std::uint8_t> bytes(40 * 12);
  const auto at = [&](int x, int y, int stride = 40) {
    return pf::View<std::uint8_t>(bytes.data() + y * 40 + x * 2, 10, 5, 2, stride);
  };
  const auto runs = [](pf::View<std::uint8_t> in, pf::View<std::uint8_t> out) {
    return shift<0, std::uint8_t>(in, out, 2);
  };
  EXPECT_FALSE(runs(at(0, 0), at(0, 0)));
  EXPECT_FALSE(runs(at(0, 0), at(9, 4)));
  EXPECT_FALSE(runs(at(0, 0), at(0, 6, 19)));  // its rows overlap each other
  EXPECT_TRUE(runs(at(0, 0), at(10, 0)));
  EXPECT_TRUE(runs(at(0, 0), at(0, 5)));
  EXPECT_TRUE(runs(at(0, 0, 80), at(0, 1, 80)));
}

TEST(View, StandsForAnImageInTheFunctionsOfWholeImages) {
  const FencedRows<float> in(9, 5, 3, true, true);
  const FencedRows<float> out(5, 3, 3, true, false);
  pf::Image<float> image;
  pf::from_interleaved(in.view.data(), 9, 5, 3, in.view.stride(), image);
  pf::downsample2x(image, image);
  pf::downsample2x(in.view, out.view);
  for (const auto [x, y] : pf::each(image, "")) EXPECT_EQ(out.view(x, y, 2), image(x, y, 2));
  EXPECT_THROW(pf::rgb_to_yuv(in.view, out.view), std::invalid_argument);
}

}  // namespace
